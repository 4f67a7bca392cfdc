"""How the classes divide the traffic, and whether together they fit on the road."""

from typing import TYPE_CHECKING

import numpy as np

from nonlocal_traffic.solver.formula import resolution
from nonlocal_traffic.solver.model.boundaries import GIVEN
from nonlocal_traffic.solver.model.data import OVERSHOOT
from nonlocal_traffic.solver.model.quadrature import rounded
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.scenario.text import Fields
from nonlocal_traffic.solver.support.arrays import Array, uneven
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse

if TYPE_CHECKING:
    from nonlocal_traffic.solver.scenario.scenario import Scenario


def shares_of(s: "Scenario") -> dict[str, float]:
    """By name. Classes with no share split what is left. With no classes there is one, whose name is ""."""
    if not s.classes:
        return {"": 1.0}
    given = {name: Fields(s, name).number("share") for name, own in s.classes.items() if "share" in own}
    if (total := sum(given.values())) > 1 + OVERSHOOT:
        parts = " + ".join(f"{share:.10g} ({name})" for name, share in given.items())
        words = f"The classes' shares add up to {parts} = {total:.10g}. Lower them until they make at most 1."
        raise ScenarioError(words, f"{[*given][-1]}.share")
    rest = max(1 - total, 0.0) / max(len(s.classes) - len(given), 1)
    return {name: given.get(name, rest) for name in s.classes}


def check_totals(s: "Scenario", problem: Problem) -> None:
    """The total must be a density at the start, and beyond the ends of an open road."""
    if not s.classes:
        return
    if s.second_datum is not None and all("datum" in own for own in s.classes.values()):
        reason = "stands in for the scenario's datum, but every class has a datum of its own"
        raise refuse(
            "second_datum", s.second_datum, reason, "Give some class a share instead, or leave it out"
        )
    if any("datum" in own for own in s.classes.values()):
        for copy in range(len(problem.data)):
            x = _telling_places(problem, copy)
            _check(s, "datum", "x", x, np.array([given.data[copy](x) for given in problem.given]))
    if problem.boundary.ghosts == GIVEN:
        ends = [end for given in problem.given for end in (given.upstream, given.downstream) if end]
        t = np.unique(np.concatenate([[0.0], *(end.telling_times(s.t_end) for end in ends)]))
        for values in problem.beyond_ends(t).transpose(1, 3, 2, 0):
            _check(s, "upstream", "t", t, values[0])
            _check(s, "downstream", "t", t, values[1])


def _telling_places(problem: Problem, copy: int) -> Array:
    """Even ones, and those beside and between the corners, on which the value belongs to neither side."""
    low, high, total = problem.mesh.x_min, problem.mesh.x_max, problem.data[copy]
    corners, hair = np.r_[low, total.corners(low, high), high], 4 * resolution(low, high)
    marks = np.union1d(corners, total.detail().clip(low, high))
    x = np.r_[corners - hair, corners + hair, (marks[1:] + marks[:-1]) / 2, low + (high - low) * uneven(4096)]
    x = x[(x > low) & (x < high)]
    after = np.searchsorted(corners, x)
    return x[np.minimum(corners[after] - x, x - corners[after - 1]) > hair / 2]


def _check(s: "Scenario", field: str, variable: str, at: Array, densities: Array) -> None:
    """`densities` has a row for each class."""
    worst = int(densities.sum(axis=0).argmax())
    if (total := densities[:, worst].sum()) <= 1 + OVERSHOOT:
        return
    present = {name: rho for name, rho in zip(s.classes or (), densities[:, worst], strict=True) if rho}
    digits = 3 if total > 1.01 else 10
    parts = " + ".join(f"{rho:.{digits}g} ({name})" for name, rho in present.items())
    keys = [key for name in present if (key := Fields(s, name).key(field)) != field]
    subject = "data" if field == "datum" else f"densities {field}"
    raise ScenarioError(
        f"The classes' {subject} add up to {parts} = {total:.{digits}g} at {variable} = "
        f"{rounded(at[worst])}, which is above the jam density 1. Lower one of them.",
        keys[-1] if keys else field,
    )
