"""Where the road and its cells make another problem of the one that was meant."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.methods.schedule import narrow_dips
from nonlocal_traffic.solver.model.data import Cells, parts_of
from nonlocal_traffic.solver.numerics.brief_phases import brief_phase
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.scenario.classes import flattened
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array, snap_to_whole


def mesh_notices(scenario: Scenario, problem: Problem) -> Iterator[str]:
    mesh = problem.mesh
    arrays = [datum for datum in flattened(vars(scenario)).values() if isinstance(datum, Cells)]
    if counts := [len(datum.cells) for datum in arrays if len(datum.cells) != mesh.cells]:
        yield (
            f"The datum's {counts[0]:,} values are spread over the road, and averaged onto its "
            f"{mesh.cells:,} "
            f"cells. For a cell each, set h={(mesh.x_max - mesh.x_min) / counts[0]:.12g}."
        )
    elif not any(datum.unresolved() for datum in problem.data):  # no mesh could fit all its jumps
        yield _misfit(scenario, problem)
    yield _narrow_limit(problem)
    if phase := brief_phase(problem):
        yield phase.words


def _misfit(scenario: Scenario, problem: Problem) -> str:
    """A jump inside a cell starts out smeared, and a rounded h can spoil a whole ε/h."""
    mesh, jumps, asked = problem.mesh, _jumps(problem), problem.equation.epsilon / scenario.h
    inside = jumps[~_is_whole((jumps - mesh.x_min) / mesh.h)]
    spoilt = asked > 0.5 and _is_whole(asked) and not _is_whole(mesh.cells_per_horizon)
    if not inside.size and not spoilt:
        return ""
    facts = []
    if abs(mesh.h / scenario.h - 1) > 1e-9:
        facts.append(f"h is rounded to {mesh.h:.6g} to fit the road, so ε/h is {mesh.cells_per_horizon:.5g}")
    if inside.size:
        more = f" and {inside.size - 1:,} more fall" if inside.size > 1 else " falls"
        facts.append(
            f"the datum's jump at x = {inside[0]:.6g}{more} inside a cell, which smears it from the start"
        )
    words = ", and ".join(facts)
    words = words if words.startswith("h ") else words.capitalize()
    return f"{words}. Growth factors depend on that. {_remedy(scenario, jumps)}."


def _remedy(s: Scenario, jumps: Array) -> str:
    x_min, x_max = s.road
    anchor = jumps[0] if jumps.size else x_min
    if s.boundary != "ring" and _is_whole((jumps - anchor) / s.h).all():
        before, after = (math.ceil(snap_to_whole(gap / s.h)) for gap in (anchor - x_min, x_max - anchor))
        return f"To avoid it, set x_min={anchor - before * s.h:.12g} and x_max={anchor + after * s.h:.12g}"
    length = x_max - x_min
    shares = np.r_[(jumps[:50] - x_min) / length, s.epsilon / length if _is_whole(s.epsilon / s.h) else 0]
    unit = math.lcm(*(Fraction(share).limit_denominator(10**6).denominator for share in shares))
    if unit < 8 * length / s.h and _is_whole((jumps - x_min) / length * unit).all():
        return f"To avoid it, set h={length / (unit * math.ceil(length / s.h / unit)):.15g}"
    return 'Lower h to lessen it, or use method="characteristics", which has no cells'


def _jumps(problem: Problem) -> Array:
    mesh = problem.mesh
    return np.unique(
        np.concatenate([datum.jumps(mesh.x_min, mesh.x_max) for datum in parts_of(problem.data)])
    )


def _is_whole(values: Array | float) -> NDArray[np.bool_]:
    return snap_to_whole(values) % 1 == 0


def _narrow_limit(problem: Problem) -> str:
    mesh, limit = problem.mesh, problem.equation.speed_limit
    if limit is None or not (dips := narrow_dips(limit, mesh)):
        return ""
    return (
        f"The speed limit drops near x = {dips[0].middle:.6g} between two edges of the mesh, so it acts at "
        f"the nearer edge. To resolve it, widen that stretch, or lower h below {dips[0].width:.2g}."
    )
