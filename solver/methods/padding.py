"""The hidden cells that make a finite road the whole line: when more are needed, and how many to expect."""

import math
from typing import NamedTuple

from nonlocal_traffic.solver.methods.state import RHO, W
from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.convolution.weights import cells_seen
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.rows import FIRST
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, if_above, load, magnitude, splat, total
from nonlocal_traffic.solver.support.arrays import Array

LEFT, RIGHT = 1, 2
QUIET = 1e-12
"""On the whole line, a cell this close to the datum's end value counts as undisturbed."""


class Guard(NamedTuple):
    """The cells at each end that must stay undisturbed. Both are 0 unless the road is the whole line."""

    left: int
    right: int
    levels: Array
    """For each copy and class, the first and the last value."""
    weight_totals: Array
    """For each class, the sum of its weights."""


@inlined
def _moved(rho: Array, start: int, stop: int, level: float) -> bool:
    found, whole = splat(0.0), stop - (stop - start) % WIDTH
    for j in range(start, whole, WIDTH):
        found = if_above(magnitude(load(rho, j) - level), QUIET, 1.0, found)
    count = total(found)
    for j in range(whole, stop):
        count += abs(rho[j] - level) > QUIET
    return count > 0


@hot
def disturbed_ends(state: Array, cells: int, guard: Guard) -> int:
    """LEFT, RIGHT, their sum or 0: the ends that a wave has come near."""
    if not guard.left or max(guard.left, guard.right) > cells:
        return LEFT * (guard.left > cells) + RIGHT * (guard.right > cells)
    sides, end = 0, FIRST + cells
    for copy in range(len(state)):
        levels, total_level = guard.levels[copy], 0.0
        for i in range(len(levels)):
            total_level += levels[i, 0]
        for i in range(len(levels)):
            rho, seen = state[copy, i, RHO], state[copy, i, W, FIRST] / guard.weight_totals[i]
            if _moved(rho, FIRST, FIRST + guard.left, levels[i, 0]) or abs(seen - total_level) > QUIET:
                sides |= LEFT
            if _moved(rho, end - guard.right, end, levels[i, 1]):
                sides |= RIGHT
    return sides


def expected_padding(problem: Problem, diffusion: float = 0.0) -> tuple[float, float]:
    """The hidden cells that the whole line needs from the start, and the most that waves may add.

    `diffusion` is a speed: the method's numerical viscosity over h.
    """
    if not problem.boundary.endless:
        return 0, 0
    at_first, spread = zip(*(_padding_of_class(each, diffusion) for each in problem.classes), strict=True)
    return max(at_first), max(spread)


def _padding_of_class(problem: Problem, diffusion: float) -> tuple[float, float]:
    mesh, kernel, flux = problem.mesh, problem.equation.kernel, problem.equation.local_flux
    behind, ahead = cells_seen(kernel, mesh.cells_per_horizon)
    at_first = 28 * mesh.cells_per_horizon if kernel.geometric else 3 * (behind + ahead)  # e⁻²⁸ < 1e-12
    width = mesh.cells_per_horizon if kernel.geometric else behind + ahead
    reach = problem.top_limit * mesh.t_end / mesh.h
    braking = flux.braking_speed if problem.equation.mobility.is_linear else flux.wave_speed
    back = min(braking * reach, mesh.steps * (1 + width))
    forth = min(flux.forward_speed * reach, mesh.steps * (1 + behind))
    smear = 6 * math.sqrt(back * width) * (2 if behind else 1) + 14 * math.sqrt(diffusion * reach)
    return at_first, back + smear + forth + (back if behind else 0)
