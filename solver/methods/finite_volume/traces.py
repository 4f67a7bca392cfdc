"""What is measured of the road after each step."""

from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.methods.schedule import Ramps, gain
from nonlocal_traffic.solver.methods.state import W
from nonlocal_traffic.solver.model.boundaries import COPIED, WRAPPED
from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.simd.curves import AFFINE, Curve, speed, value
from nonlocal_traffic.solver.numerics.simd.flows import Flow, extreme, mobility
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, distance, fill_ghosts, within
from nonlocal_traffic.solver.numerics.simd.vectors import (
    EVERY_SLOT,
    WIDTH,
    Vector,
    behind,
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
    """What all classes share of the equation, as compiled code reads it."""

    g: Flow
    limited: bool
    """Whether there is a speed limit."""
    ghosts: int
    """What the boundary puts in the ghost cells."""
    c: float


@hot
def outgrown(state: Array, cells: int, extremes: Array, ceilings: Array) -> bool:
    """Whether ρ or W has passed the values for which the step is known to be safe."""
    if extremes[1] > ceilings[0]:
        return True
    return ceilings[1] < np.inf and highest_w(state, cells) > ceilings[1]


@hot
def highest_w(state: Array, cells: int) -> float:
    most = splat(0.0)
    for copy in range(len(state)):
        for i in range(state.shape[1]):
            for j in range(FIRST, FIRST + cells, WIDTH):
                most = larger(within(load(state[copy, i, W], j), j, FIRST + cells), most)
    return highest(most)


@inlined
def variation(u: Array, cells: int, ghosts: int) -> float:
    return distance(u, u, 1, cells if ghosts == WRAPPED else cells - 1)


@inlined
def _two_point(plain: bool, g: Flow, a: Vector, b: Vector, at_a: Vector, at_b: Vector, v: Vector) -> Vector:
    return v * (a if plain or g.linear else extreme(a, b, at_a, at_b, g.turns))


@hot
def entropy(
    u: Array, rows: Array, velocity: Curve, limit: Array, ramps: Ramps, cells: int, laws: Laws, ratio: float
) -> tuple[float, float]:
    """TV(u), and Σ τ·max(E_j, 0) for the step that led here.

    `rows` has the largest |u − c| that the local entropy condition left each cell, and what the ramps and the
    speed limit's changes added to the cell. Both are renewed for the next step.
    """
    if laws.g.linear and velocity.kind == AFFINE and not laws.limited and not ramps.present:
        return _entropy(True, u, rows, velocity, limit, ramps, cells, laws, ratio)
    return _entropy(False, u, rows, velocity, limit, ramps, cells, laws, ratio)


@inlined
def _entropy(
    plain: bool,
    u: Array,
    rows: Array,
    velocity: Curve,
    limit: Array,
    ramps: Ramps,
    cells: int,
    laws: Laws,
    ratio: float,
) -> tuple[float, float]:
    """`plain` is a constant, which spares the commonest model every test."""
    g, c, end, allowed, sources = laws.g, laws.c, FIRST + cells, rows[0], rows[1]
    last = end if laws.ghosts == WRAPPED else end - 1
    outside = u[FIRST - 1], u[end]
    if laws.ghosts == COPIED:  # W too goes on at its end values
        fill_ghosts(u, cells, False, 1)
    g_c, v_c = mobility(g, splat(c)), value(velocity, splat(c))
    f_c = g_c * v_c
    jumps = excess = psi = g_b = splat(0.0)
    for j in range(0, end, WIDTH):  # the first round only finds the flux through the left end
        a, b, psi_before, g_before = load(u, j), load(u, j + 1), psi, g_b
        g_b, v_b = (
            b if plain else mobility(g, b),
            speed(AFFINE, velocity, 1.0, b) if plain else value(velocity, b),
        )
        g_a = a if plain or g.linear else behind(g_before, g_b)
        side = which_above(a, c)
        if side == which_above(b, c) and (side == 0 or side == EVERY_SLOT):
            psi = (_two_point(plain, g, a, b, g_a, g_b, v_b) - f_c) * (ratio if side else -ratio)
        else:
            high_a, high_b, high_v = (
                if_above(a, c, g_a, g_c),
                if_above(b, c, g_b, g_c),
                if_above(b, c, v_b, v_c),
            )
            low_a, low_b, low_v = if_above(a, c, g_c, g_a), if_above(b, c, g_c, g_b), if_above(b, c, v_c, v_b)
            high = _two_point(plain, g, larger(a, c), larger(b, c), high_a, high_b, high_v)
            psi = (high - _two_point(plain, g, smaller(a, c), smaller(b, c), low_a, low_b, low_v)) * ratio
        size, jump = magnitude(a - c), magnitude(b - a)
        over = size - load(allowed, j)
        if not plain and (laws.limited or ramps.present):
            psi, source = psi * load(limit, j + 1), load(sources, j)
            over = over - if_above(a, c, source, if_above(c, a, 0.0 - source, 0.0))
            store(sources, j, gain(ramps, j, a, a) - (load(limit, j + 1) - load(limit, j)) * f_c * ratio)
        if j + WIDTH > last:
            over, jump = within(over, j, end), within(jump, j, last)
        if j:
            store(allowed, j, size + (behind(psi_before, psi) - psi))
            jumps, excess = jumps + jump, excess + larger(over, 0.0)
    u[FIRST - 1], u[end] = outside
    return total(jumps), total(excess)
