"""The passes over the road that every finite-volume step is made of. Edge j is the left edge of cell j."""

import math
from typing import NamedTuple

from nonlocal_traffic.solver.methods.schedule import Ramps, gain
from nonlocal_traffic.solver.methods.state import BEND, FLOW, RHO, SAVED, SLOPE, START, TOTAL
from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.simd.curves import Curve, value
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, within
from nonlocal_traffic.solver.numerics.simd.vectors import (
    WIDTH,
    Vector,
    behind,
    fma,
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

_GAUSS = math.sqrt(0.15)
"""The outer two of Gauss's three points in a cell are at ξ = ± this."""


class Mixing(NamedTuple):
    """One stage of a Runge–Kutta method: an Euler step, whose result is mixed with earlier densities."""

    time: float
    """When in the step it sets out."""
    length: float = 1.0
    """Its Euler step's share of the whole step."""
    start: float = 0.0
    """The share of the step's start in its result."""
    saved: float = 0.0
    """The share of the saved densities."""
    saves: float = 0.0
    """1 if its Euler step is to be saved for a later stage."""


@hot
def speeds(velocity: Curve, u: Array, out: Array, cells: int) -> None:
    """V(u), from cell −1 to cell N."""
    for j in range(0, FIRST + cells + 1, WIDTH):
        store(out, j, value(velocity, load(u, j)))


@hot
def delayed_speeds(velocity: Curve, one: Array, other: Array, share: float, out: Array, cells: int) -> None:
    """The same, for a mean between two rows."""
    for j in range(0, FIRST + cells + 1, WIDTH):
        store(out, j, value(velocity, fma(load(other, j) - load(one, j), share, load(one, j))))


@hot
def speed_polynomials(velocity: Curve, rows: Array, degree: int, out: Array, cells: int) -> None:
    """The mean, slope and bend of V in each cell: from a line's ends, or from three points of a parabola."""
    for j in range(0, FIRST + cells + 1, WIDTH):
        here, slope = load(rows[RHO], j), load(rows[SLOPE], j)
        if degree == 1:
            half = slope * 0.5
        else:
            bend = load(rows[BEND], j)
            middle = value(velocity, fma(bend, -1 / 12, here))
            here, half = fma(bend, 1 / 15, here), slope * _GAUSS
        left, right = value(velocity, here - half), value(velocity, here + half)
        if degree == 1:
            store(out[0], j, (left + right) * 0.5)
            store(out[1], j, right - left)
        else:
            bulge = (left - middle) + (right - middle)
            store(out[0], j, fma(bulge, 5 / 18, middle))
            store(out[1], j, (right - left) * (10 / 3 * _GAUSS))
            store(out[2], j, bulge * (10 / 3))


@inlined
def _update(
    plain: bool, own: Array, r: Array, flux: Array, limit: Array, limited: bool, ramps: Ramps, cells: int,
    ratio: float, mix: Mixing,
) -> float:  # fmt: skip
    rho, end = own[RHO], FIRST + cells
    before, gained = splat(flux[FIRST] * limit[FIRST]), splat(0.0)
    for j in range(FIRST, end, WIDTH):
        out, old = load(flux, j + 1), load(rho, j)
        if not plain and limited:
            out = out * load(limit, j + 1)
        new, before = fma(behind(before, out) - out, ratio, old), out
        if not plain:
            if ramps.present:
                more = gain(ramps, j, old, load(r, j))
                new, gained = new + more, gained + within(more, j, end)
            if mix.saves:
                store(own[SAVED], j, new)
            mixed = fma(load(own[START], j) - new, mix.start, new) if mix.start else new
            new = fma(load(own[SAVED], j) - new, mix.saved, mixed) if mix.saved else mixed
        store(rho, j, new)
    return ratio * (flux[FIRST] * limit[FIRST] - flux[end] * limit[end]) + total(gained)


@hot
def update(
    own: Array, r: Array, flux: Array, limit: Array, limited: bool, ramps: Ramps, cells: int, ratio: float,
    mix: Mixing,
) -> float:  # fmt: skip
    """One stage of one class. Returns what its Euler step adds to Σρ, through the ends and the ramps."""
    if limited or ramps.present or mix.start or mix.saved or mix.saves:
        return _update(False, own, r, flux, limit, limited, ramps, cells, ratio, mix)
    return _update(True, own, r, flux, limit, limited, ramps, cells, ratio, mix)


@hot
def mean_flux(own: Array, flux: Array, limit: Array, cells: int) -> None:
    for j in range(FIRST, FIRST + cells, WIDTH):
        store(own[FLOW], j, fma(load(flux, j), load(limit, j), load(flux, j + 1) * load(limit, j + 1)) * 0.5)


@hot
def add_up(road: Array, kind: int, cells: int) -> None:
    """The total of one kind of row over several classes, with its ghosts."""
    for j in range(0, FIRST + cells + WIDTH, WIDTH):
        sums = load(road[0, kind], j)
        for i in range(1, len(road) - 1):
            sums = sums + load(road[i, kind], j)
        store(road[TOTAL, kind], j, sums)


@inlined
def _shrink(road: Array, j: int, degree: int, factor: Vector) -> None:
    for rows in range(len(road)):
        for kind in range(SLOPE, SLOPE + degree):
            store(road[rows, kind], j, load(road[rows, kind], j) * factor)


@hot
def level_at_inflections(road: Array, degree: int, cells: int, inflections: Array) -> None:
    """Make a cell level where the flux has an inflection among it and its neighbours.

    Steep polynomials there would converge to a solution that breaks the entropy condition.
    """
    r = road[TOTAL, RHO]
    for inflection in inflections:
        for j in range(FIRST, FIRST + cells, WIDTH):
            back, here, forth = load(r, j - 1), load(r, j), load(r, j + 1)
            least, most = smaller(smaller(back, here), forth), larger(larger(back, here), forth)
            _shrink(road, j, degree, if_above((least - inflection) * (most - inflection), 0.0, 1.0, 0.0))


@hot
def keep_below_jam(road: Array, degree: int, cells: int) -> None:
    """Shrink all classes' polynomials until their total is at most 1. Past that, g would be negative."""
    rows = road[TOTAL]
    for j in range(FIRST, FIRST + cells, WIDTH):
        rise, room = magnitude(load(rows[SLOPE], j)) * 0.5, larger(1.0 - load(rows[RHO], j), 0.0)
        if degree > 1:
            rise = larger(fma(load(rows[BEND], j), 1 / 6, rise), load(rows[BEND], j) * (-1 / 12))
        if which_above(rise, room):
            _shrink(road, j, degree, if_above(rise, room, room / rise, 1.0))


@hot
def copy_row(u: Array, out: Array, cells: int) -> None:
    """From cell −1 to cell N."""
    for j in range(0, FIRST + cells + 1, WIDTH):
        store(out, j, load(u, j))
