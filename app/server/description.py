"""What the page shows of a scenario before any frame: its formulas, sketches and grid."""

from functools import lru_cache
from typing import Any

import numpy as np

from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.diagnostics.hypotheses import hypotheses_of
from nonlocal_traffic.solver.formula import parse
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.model.data import DATA, Datum, Points, Steps
from nonlocal_traffic.solver.model.kernels import ExponentialKernel
from nonlocal_traffic.solver.scenario import data_of, kernel_of, velocity_of

_SKETCH = 65
_OUTLINE = 401
_BELL = "0.4+0.4exp(-100x^2)"


def describe(scenario: Scenario) -> dict[str, Any]:
    mesh, kernel, velocity = Mesh.of(scenario), kernel_of(scenario), velocity_of(scenario)
    reach = 4 if isinstance(kernel, ExponentialKernel) else 1
    unit = np.linspace(0, 1, _SKETCH)
    data = data_of(scenario)
    holds = hypotheses_of(scenario)
    return {
        "scenario": scenario.to_dict(),
        "grid": {"h": mesh.h, "cells": mesh.cells, "steps": mesh.steps, "frames": mesh.frames},
        "kernel": _function(kernel.formula, "s", kernel.density(reach * unit * (1 - 1e-9)))
        | {"reach": reach},
        "velocity": _function(velocity.formula, "w", velocity(unit)) | {"top": velocity.top_speed},
        "datum": _datum_formula(scenario, data[0]),
        "outlines": [_outline(datum, scenario) for datum in data],
        "hypotheses": vars(holds) if scenario.method == "scheme" else None,
        "safe_cfl": holds.safe_cfl if scenario.method == "scheme" and not holds.tv_step else None,
    }


@lru_cache(maxsize=64)
def _typeset(text: str, variable: str) -> dict[str, str]:
    return {"text": text, "mathml": parse(text, variable).mathml()}


def _function(text: str, variable: str, values: np.ndarray) -> dict[str, Any]:
    return _typeset(text, variable) | {"sketch": values.round(5)}


def _datum_formula(scenario: Scenario, datum: Datum) -> dict[str, str]:
    if isinstance(datum, Steps):
        return {"words": f"{len(datum.values):,} steps" if datum.breaks else "level"}
    if isinstance(datum, Points):
        return {"words": f"{len(datum.x):,} points, joined by lines"}
    return _typeset(_BELL if scenario.datum in DATA else str(scenario.datum), "x")


def _outline(datum: Datum, scenario: Scenario) -> dict[str, Any]:
    """The datum as steps or points, for its sketch and for the editor."""
    if isinstance(datum, Steps | Points):
        return vars(datum)
    x = np.linspace(scenario.x_min, scenario.x_max, _OUTLINE)
    return {"x": x, "rho": np.clip(datum(x), 0, 1).round(5)}
