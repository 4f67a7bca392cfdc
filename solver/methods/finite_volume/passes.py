"""The passes over the road that every finite-volume step is made of. Edge j is the left edge of cell j."""

from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.simd.curves import Curve, value
from nonlocal_traffic.solver.numerics.simd.flows import Flow, extreme, mobility
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, fill_ghosts, within
from nonlocal_traffic.solver.numerics.simd.vectors import (
    EVERY_SLOT,
    WIDTH,
    Vector,
    behind,
    fma,
    highest,
    if_above,
    larger,
    load,
    magnitude,
    smaller,
    splat,
    store,
    total,
    which_above,
)
from nonlocal_traffic.solver.support.arrays import Array


class Laws(NamedTuple):
    """The equation, as compiled code reads it."""

    g: Flow
    velocity: Curve
    limited: bool
    """Whether there is a speed limit."""
    ring: bool
    c: float
    inflections: Array
    """The densities at which a cell gets no slope."""


@hot
def speeds(velocity: Curve, u: Array, out: Array, cells: int) -> None:
    """V(u), from cell −1 to cell N."""
    for j in range(0, FIRST + cells + 1, WIDTH):
        store(out, j, value(velocity, load(u, j)))


@hot
def end_speeds(velocity: Curve, u: Array, out: Array, cells: int) -> None:
    """The same at cells −1 and N alone, where `entropy` has not left the right ones."""
    for j in (0, FIRST + cells):
        store(out, j, value(velocity, load(u, j)))


@hot
def speed_lines(velocity: Curve, rho: Array, slope: Array, mean: Array, rise: Array, cells: int) -> None:
    """The mean and the difference of V at the two ends of each cell's line."""
    for j in range(FIRST, FIRST + cells, WIDTH):
        here, half = load(rho, j), load(slope, j) * 0.5
        left, right = value(velocity, here - half), value(velocity, here + half)
        store(mean, j, (left + right) * 0.5)
        store(rise, j, right - left)


@hot
def update(
    rho: Array, start: Array, keep: float, flux: Array, limit: Array, cells: int, laws: Laws, ratio: float
) -> float:
    """One stage: an Euler step, mixed with the share `keep` of the step's start. Returns the net inflow."""
    before = splat(flux[FIRST] * limit[FIRST])
    for j in range(FIRST, FIRST + cells, WIDTH):
        out = load(flux, j + 1) * load(limit, j + 1) if laws.limited else load(flux, j + 1)
        new = fma(behind(before, out) - out, ratio, load(rho, j))
        store(rho, j, fma(load(start, j) - new, keep, new) if keep else new)
        before = out
    fill_ghosts(rho, cells, laws.ring, WIDTH + 1)
    return flux[FIRST] * limit[FIRST] - flux[FIRST + cells] * limit[FIRST + cells]


@hot
def level_at_inflections(rho: Array, slope: Array, cells: int, inflections: Array) -> None:
    """No slope where the flux has an inflection among a cell and its neighbours.

    Steep lines there would converge to a solution that breaks the entropy condition.
    """
    for inflection in inflections:
        for j in range(FIRST, FIRST + cells, WIDTH):
            back, here, forth = load(rho, j - 1), load(rho, j), load(rho, j + 1)
            least, most = smaller(smaller(back, here), forth), larger(larger(back, here), forth)
            store(slope, j, if_above((least - inflection) * (most - inflection), 0.0, load(slope, j), 0.0))


@hot
def outgrown(state: Array, cells: int, extremes: Array, ceilings: Array) -> bool:
    """Whether ρ or W has passed the values for which the step is known to be safe."""
    if extremes[1] > ceilings[0]:
        return True
    return ceilings[1] < np.inf and highest_w(state, cells) > ceilings[1]


@hot
def highest_w(state: Array, cells: int) -> float:
    most = splat(0.0)
    for row in range(1, len(state), 2):
        for j in range(FIRST, FIRST + cells, WIDTH):
            most = larger(within(load(state[row], j), j, FIRST + cells), most)
    return highest(most)


@hot
def copy_row(u: Array, out: Array, cells: int) -> None:
    for j in range(FIRST, FIRST + cells, WIDTH):
        store(out, j, load(u, j))


@inlined
def _two_point(g: Flow, a: Vector, b: Vector, at_a: Vector, at_b: Vector, speed: Vector) -> Vector:
    return speed * (a if g.linear else extreme(a, b, at_a, at_b, g.turns))


@hot
def entropy(
    u: Array, allowed: Array, speed: Array, earlier: Array, limit: Array, cells: int, laws: Laws, ratio: float
) -> tuple[float, float]:
    """TV(u), and Σ τ·max(E_j, 0) for the step that led here, whose speed limit was `earlier`.

    `allowed` holds the largest |u − c| that the local entropy condition left each cell, and is renewed
    for the next step. Past the ends of a road, u goes on at its end values. `speed` is left holding V(u).
    """
    g, c, end = laws.g, laws.c, FIRST + cells
    outside = u[FIRST - 1], u[end]
    fill_ghosts(u, cells, laws.ring, 1)
    g_c, v_c = mobility(g, splat(c)), value(laws.velocity, splat(c))
    f_c = g_c * v_c
    variation = excess = psi = g_b = splat(0.0)
    for j in range(0, end, WIDTH):  # the first round only finds the flux through the left end
        a, b, psi_before, g_before = load(u, j), load(u, j + 1), psi, g_b
        g_b, v_b = mobility(g, b), value(laws.velocity, b)
        store(speed, j + 1, v_b)
        g_a = a if g.linear else behind(g_before, g_b)
        side = which_above(a, c)
        if side == which_above(b, c) and (side == 0 or side == EVERY_SLOT):
            psi = (_two_point(g, a, b, g_a, g_b, v_b) - f_c) * (ratio if side else -ratio)
        else:
            high_a, high_b, high_v = (
                if_above(a, c, g_a, g_c),
                if_above(b, c, g_b, g_c),
                if_above(b, c, v_b, v_c),
            )
            low_a, low_b, low_v = if_above(a, c, g_c, g_a), if_above(b, c, g_c, g_b), if_above(b, c, v_c, v_b)
            high = _two_point(g, larger(a, c), larger(b, c), high_a, high_b, high_v)
            psi = (high - _two_point(g, smaller(a, c), smaller(b, c), low_a, low_b, low_v)) * ratio
        size, jump = magnitude(a - c), magnitude(b - a)
        over = size - load(allowed, j)
        if laws.limited:
            psi = psi * load(limit, j + 1)
            source = (load(earlier, j + 1) - load(earlier, j)) * f_c * ratio
            over = over + if_above(a, c, source, if_above(c, a, 0.0 - source, 0.0))
        if j + WIDTH > end:
            over, jump = within(over, j, end), within(jump, j, end)
        if j:
            store(allowed, j, size + (behind(psi_before, psi) - psi))
            variation, excess = variation + jump, excess + larger(over, 0.0)
    u[FIRST - 1], u[end] = outside
    return total(variation), total(excess)
