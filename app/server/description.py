"""What the page shows of a scenario before any frame: its formulas, sketches and grid."""

from typing import Any

import numpy as np

from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.diagnostics.theory import hypotheses_of, safe_cfl
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.model.data import Datum, Points, Steps
from nonlocal_traffic.solver.reading import Reading, readings
from nonlocal_traffic.solver.resolve import method_of, problem_of

_SKETCH = 65
_OUTLINE = 401


def describe(scenario: Scenario) -> dict[str, Any]:
    mesh, kernel, velocity = (
        Mesh.of(scenario),
        problem_of(scenario).equation.kernel,
        problem_of(scenario).equation.velocity,
    )
    reach = min(kernel.reach[1], 4) or 1
    unit = np.linspace(0, 1, _SKETCH)
    data = problem_of(scenario).data
    holds, read = hypotheses_of(scenario), readings(scenario)
    return {
        "scenario": scenario.to_dict(),
        "grid": {"h": mesh.h, "cells": mesh.cells, "steps": mesh.steps, "frames": mesh.frames},
        "kernel": _function(read["kernel"], kernel.formula, kernel.density(reach * unit * (1 - 1e-9)))
        | {"reach": reach},
        "velocity": _function(read["velocity"], velocity.formula, velocity(unit))
        | {"top": velocity.top_speed},
        "datum": _datum_formula(scenario, data[0], read.get("datum")),
        "outlines": [_outline(datum, scenario) for datum in data],
        "hypotheses": vars(holds) if method_of(scenario).on_cells else None,
        "safe_cfl": safe_cfl(scenario),
    }


def _function(read: Reading, text: str, values: np.ndarray) -> dict[str, Any]:
    return {"text": text, "mathml": read.mathml, "sketch": values.round(5)}


def _datum_formula(scenario: Scenario, datum: Datum, read: Reading | None) -> dict[str, Any]:
    if isinstance(datum, Steps):
        return {"words": f"{len(datum.values):,} steps" if datum.breaks else "level"}
    if isinstance(datum, Points):
        return {"words": f"{len(datum.x):,} points, joined by lines"}
    return {"text": datum.formula or scenario.datum, "mathml": read and read.mathml}


def _outline(datum: Datum, scenario: Scenario) -> dict[str, Any]:
    """The datum as steps or points, for its sketch and for the editor."""
    if isinstance(datum, Steps | Points):
        return vars(datum)
    x = np.linspace(scenario.x_min, scenario.x_max, _OUTLINE)
    return {"x": x, "rho": np.clip(datum(x), 0, 1).round(5)}
