"""What the page shows of a scenario apart from its run: its formulas, their sketches, and its hypotheses."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nonlocal_traffic.solver import Scenario, hypotheses_of
from nonlocal_traffic.solver.diagnostics.cars import IN_A_JAM, rates_of
from nonlocal_traffic.solver.diagnostics.theory import obstacles, safe_cfl
from nonlocal_traffic.solver.model.boundaries import GIVEN
from nonlocal_traffic.solver.model.data import Datum, Points, Steps
from nonlocal_traffic.solver.model.kernels import Kernel
from nonlocal_traffic.solver.model.typed_velocities import velocity_from
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.runs.result import ClassRun
from nonlocal_traffic.solver.scenario.classes import flattened, value_of
from nonlocal_traffic.solver.scenario.readings import readings
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.text import Fields
from nonlocal_traffic.solver.support.arrays import Array

_SKETCH = np.linspace(0, 1, 49)
_DATA = ("datum", "second_datum")
_STRIPS = 16
_FAINT = 0.02
"""The mass of an endless kernel's tail that is not drawn."""
_PLACES = 400
_FEW = 1e-6
"""A class with a lower mean density is not on the road, and has no mean speed."""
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


def data(scenario: Scenario) -> dict[str, Datum]:
    """Each datum as it was given, before the classes share it: by field, or by a key like `trucks.datum`."""
    problem = problem_of(scenario)
    if not scenario.classes:
        return dict(zip(_DATA, problem.data, strict=False))
    given = {
        key: key.rpartition(".") for key, value in flattened(vars(scenario)).items() if value is not None
    }
    return {
        key: Fields(scenario, name).datum(field, scenario.road)
        for key, (name, _, field) in given.items()
        if field in _DATA
    }


def unused(scenario: Scenario) -> set[str]:
    """The scenario's fields that every class sets for itself."""
    own = [set(fields) for fields in (scenario.classes or {}).values()]
    return set.intersection(*own) if own else set()


def functions(scenario: Scenario) -> dict[str, Shown]:
    """By field, or by a key like `trucks.kernel`."""
    equation, given, found = problem_of(scenario).equation, data(scenario), {}
    for key, read in readings(scenario).items():
        name, _, field = key.rpartition(".")
        fields, sketch, behind = Fields(scenario, name), None, False
        named: Any = given.get(key)
        if field == "kernel":
            named = fields.kernel() if scenario.classes else equation.kernel
            low, high = _window(named)
            sketch, behind = named.density(low + (high - low) * _SKETCH * (1 - 1e-9)), low < 0
        elif field in ("velocity", "mobility"):
            own = field == "velocity" and scenario.classes
            named = fields.read(field, velocity_from) if own else getattr(equation, field)
            sketch = named(_SKETCH)
        note = read.text if read.mathml is None else ""
        note = ", ".join(filter(None, [note, read.remark if read.typed or behind else ""]))
        text = value_of(scenario, key) if read.typed else named.formula
        found[key] = Shown(str(text) if read.mathml else "", read.mathml or "", note, sketch)
    for key, datum in given.items():
        if isinstance(datum, Steps):
            found.setdefault(key, Shown(note=f"{len(datum.values):,} steps" if datum.breaks else "level"))
        elif isinstance(datum, Points):
            found.setdefault(key, Shown(note=f"{len(datum.x):,} points, joined by lines"))
    return found


def windows(scenario: Scenario) -> list[dict[str, Any]]:
    """For each class, the road that a driver looks at, and the weights of its equal strips."""
    found = []
    for each in problem_of(scenario).equation.classes:
        low, high = _window(each.kernel)
        weights = each.kernel.density(low + (high - low) * (np.arange(_STRIPS) + 0.5) / _STRIPS)
        weights = (weights / (weights.max() or 1)).round(2)
        found.append({"from": low * each.epsilon, "to": high * each.epsilon, "weights": weights})
    return found


def opening(scenario: Scenario) -> dict[str, Any]:
    """What the player needs before any frame. Several classes are listed; a single one is at the top."""
    problem = problem_of(scenario)
    classes = problem.equation.classes
    drivers = [
        {"window": window} | {key: getattr(each, key) for key in ("name", "delay") if getattr(each, key)}
        for each, window in zip(classes, windows(scenario), strict=True)
    ]
    return {
        "road": scenario.road,
        "ring": problem.ring,
        "t_end": scenario.t_end,
        "local": scenario.local,
        "top_speed": max(each.velocity.top_speed for each in classes) * problem.top_limit,
        "top_limit": problem.top_limit,
        "cars_in_a_jam": IN_A_JAM,
        "safe_cfl": safe_cfl(scenario),
    } | ({"classes": drivers} if len(drivers) > 1 else drivers[0])


def speed_limits(problem: Problem, times: Array) -> Array | None:
    """The speed limit along the road at each time, unless it is 1 everywhere.

    Each place has the least value in its stretch of road, so that a narrow light is not missed.
    """
    if not (limit := problem.equation.speed_limit):
        return None
    if not len(times):
        return np.empty((0, _PLACES))
    distinct, which = limit.phases(times)
    edges = np.linspace(limit.x_min, limit.x_max, _PLACES + 1)
    cuts = np.union1d(edges, limit.corners(float(times[0])))
    values = limit((cuts[:-1] + cuts[1:]) / 2, distinct[:, None])
    return np.minimum.reduceat(values, np.searchsorted(cuts, edges[:-1]), axis=1)[which]


def ramp_rates(problem: Problem, times: Array) -> dict[str, Array]:
    """For each kind of ramp that the road has, the classes' rates along it at each time, added up."""
    found = {}
    for kind in ("on_ramp", "off_ramp") if len(times) else ():
        if ramps := [ramp for each in problem.equation.classes if (ramp := getattr(each, kind))]:
            edges = np.linspace(problem.mesh.x_min, problem.mesh.x_max, _PLACES + 1)
            found[kind] = np.sum([rates_of(ramp, edges, times) for ramp in ramps], axis=0)
    return found


def arriving(problem: Problem, times: Array) -> Array | None:
    """The total density upstream at each time, if the road is open."""
    if problem.boundary.ghosts != GIVEN or not len(times):
        return None
    return problem.beyond_ends(times)[:, 0, :, 0].sum(axis=1)


def diagrams(problem: Problem) -> Array:
    """The local model's flow at evenly spread densities, for each class if it had the road to itself."""
    return np.array([flux(np.linspace(0, 1, 101)) for flux in problem.equation.local_fluxes])


def mean_speed(own: ClassRun) -> Array:
    """In each frame, a class's flow over its density, both summed along the road."""
    amounts = own.rho.mean(axis=1)
    with np.errstate(all="ignore"):
        return np.where(amounts > _FEW, own.flow.mean(axis=1) / amounts, np.nan)


def hypotheses(scenario: Scenario) -> tuple[list[str], list[str]]:
    """Those that are met, and every reason for which a statement is not proved."""
    unmet = list(dict.fromkeys(filter(None, obstacles(scenario).values())))
    if not method_of(scenario).on_cells or len(scenario.classes or ()) > 1:  # each class has its own weights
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
