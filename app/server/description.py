"""What the page shows of a scenario apart from its run: its formulas, their sketches, and its hypotheses."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nonlocal_traffic.solver import Scenario, hypotheses_of
from nonlocal_traffic.solver.diagnostics.cars import IN_A_JAM
from nonlocal_traffic.solver.diagnostics.theory import obstacles, safe_cfl
from nonlocal_traffic.solver.model.data import Datum, Points, Steps
from nonlocal_traffic.solver.model.kernels import Kernel
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.scenario.readings import readings
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.support.arrays import Array

_SKETCH = np.linspace(0, 1, 49)
_STRIPS = 16
_FAINT = 0.02
"""The mass of an endless kernel's tail that is not drawn."""
_LIMIT_PLACES = 400
_HYPOTHESES = {
    "monotone": "monotone weights",
    "normalised": "weights that sum to 1",
    "convex": "convex weights",
    "geometric": "weights in a geometric sequence",
    "step": "λ(‖V‖ + ‖V′‖) ≤ 1",
    "strict_step": "λ(‖V‖ + 2‖V′‖) ≤ 1",
}


@dataclass(frozen=True)
class Shown:
    """One function of a scenario, as it was read."""

    text: str = ""
    """A formula from which to start typing."""
    mathml: str = ""
    note: str = ""
    sketch: Array | None = None


def data(scenario: Scenario) -> tuple[Datum, ...]:
    return problem_of(scenario).data


def functions(scenario: Scenario) -> dict[str, Shown]:
    problem = problem_of(scenario)
    equation, (low, high) = problem.equation, _window(problem.equation.kernel)
    sketches = {
        "kernel": equation.kernel.density(low + (high - low) * _SKETCH * (1 - 1e-9)),
        "velocity": equation.velocity(_SKETCH),
        "mobility": equation.mobility(_SKETCH),
    }
    found = {}
    for name, read in readings(scenario).items():
        note = read.text if read.mathml is None else ""
        note = ", ".join(filter(None, [note, read.remark if read.typed or low < 0 else ""]))
        named = getattr(equation, name, None) or problem.data[name == "second_datum"]
        text = getattr(scenario, name) if read.typed else named.formula
        found[name] = Shown(str(text) if read.mathml else "", read.mathml or "", note, sketches.get(name))
    for name, datum in zip(("datum", "second_datum"), problem.data, strict=False):
        if isinstance(datum, Steps):
            found.setdefault(name, Shown(note=f"{len(datum.values):,} steps" if datum.breaks else "level"))
        elif isinstance(datum, Points):
            found.setdefault(name, Shown(note=f"{len(datum.x):,} points, joined by lines"))
    return found


def opening(scenario: Scenario) -> dict[str, Any]:
    """What the player needs before any frame."""
    problem = problem_of(scenario)
    kernel, (low, high) = problem.equation.kernel, _window(problem.equation.kernel)
    weights = kernel.density(low + (high - low) * (np.arange(_STRIPS) + 0.5) / _STRIPS)
    return {
        "road": scenario.road,
        "ring": problem.ring,
        "t_end": scenario.t_end,
        "local": scenario.local,
        "top_speed": problem.equation.velocity.top_speed * problem.top_limit,
        "top_limit": problem.top_limit,
        "cars_in_a_jam": IN_A_JAM,
        "window": {
            "from": low * scenario.epsilon,
            "to": high * scenario.epsilon,
            "weights": (weights / (weights.max() or 1)).round(2),
        },
        "safe_cfl": safe_cfl(scenario),
    }


def speed_limits(problem: Problem, times: Array) -> Array | None:
    """The speed limit along the road at each time, unless it is 1 everywhere.

    Each place has the least value in its stretch of road, so that a narrow light is not missed.
    """
    if not (limit := problem.equation.speed_limit):
        return None
    if not len(times):
        return np.empty((0, _LIMIT_PLACES))
    distinct, which = limit.phases(times)
    edges = np.linspace(limit.x_min, limit.x_max, _LIMIT_PLACES + 1)
    cuts = np.union1d(edges, limit.corners(float(times[0])))
    values = limit((cuts[:-1] + cuts[1:]) / 2, distinct[:, None])
    return np.minimum.reduceat(values, np.searchsorted(cuts, edges[:-1]), axis=1)[which]


def hypotheses(scenario: Scenario) -> tuple[list[str], list[str]]:
    """Those that are met, and every reason for which a statement is not proved."""
    unmet = list(dict.fromkeys(filter(None, obstacles(scenario).values())))
    if not method_of(scenario).on_cells:
        return [], unmet
    holds = hypotheses_of(scenario)
    return [words for name, words in _HYPOTHESES.items() if getattr(holds, name)], unmet


def _window(kernel: Kernel) -> tuple[float, float]:
    """The part of a kernel that is drawn."""
    if np.isfinite(kernel.support).all():
        return kernel.support
    s = np.linspace(*kernel.reach, 401)
    mass = kernel.mass_within(s)
    faint = np.interp([_FAINT, 1 - _FAINT], mass, s)
    low, high = np.where(np.isfinite(kernel.support), kernel.support, faint).tolist()
    return low, high
