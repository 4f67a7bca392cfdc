"""Rows of cells as the compiled code wants them: aligned, with ghost cells at both ends."""

import numpy as np

from nonlocal_traffic.solver.model.boundaries import GIVEN, WRAPPED
from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.simd.vectors import (
    WIDTH,
    Vector,
    highest,
    if_above,
    larger,
    load,
    magnitude,
    slot_numbers,
    smaller,
    splat,
    store,
    total,
)
from nonlocal_traffic.solver.support.arrays import Array

FIRST = WIDTH
"""The index of cell 0 in a row."""
GHOSTS = 2 * WIDTH
"""The ghost cells after the last cell that every loop may read."""


def aligned(values: Array) -> Array:
    """A copy that starts on a cache line."""
    copy = _zeros(values.size)
    copy[:] = values
    return copy


def _zeros(size: int) -> Array:
    block = np.zeros(size + 8)
    skip = -block.ctypes.data // 8 % 8
    return block[skip : skip + size]


def allocate(rows: int, cells: int) -> Array:
    """Zeroed rows with room for `cells` cells and their ghosts, each starting on a cache line."""
    # Rows an odd multiple of 2 KiB apart keep loads from one clear of stores to the next (4K aliasing).
    width = (FIRST + cells + GHOSTS + 255) // 512 * 512 + 256
    return _zeros(rows * width).reshape(rows, width)


@hot
def fill_ghosts(u: Array, cells: int, ring: bool, count: int) -> None:
    """Set the ghost before the first cell, and `count` after the last: wrapped round, or copies."""
    end = FIRST + cells
    u[FIRST - 1] = u[end - 1] if ring else u[FIRST]
    for k in range(count):
        u[end + k] = u[FIRST + k] if ring else u[end - 1]


@hot
def fill_ends(u: Array, cells: int, ghosts: int, left: float, right: float) -> None:
    """Set two ghosts before the first cell, and more than a vector after the last, as a boundary says."""
    end = FIRST + cells
    if ghosts == WRAPPED:
        u[FIRST - 1] = u[end - 1]
        u[FIRST - 2] = u[end - 2]
        for k in range(WIDTH + 2):
            u[end + k] = u[FIRST + k]
    else:
        u[FIRST - 2] = u[FIRST - 1] = left if ghosts == GIVEN else u[FIRST]
        level = splat(right if ghosts == GIVEN else u[end - 1])
        store(u, end, level)
        store(u, end + WIDTH, level)


@inlined
def within(x: Vector, j: int, end: int) -> Vector:
    """The slots loaded at j, with zero in those at or past `end`."""
    return if_above(end, slot_numbers(j), x, 0.0)


@hot
def distance(u: Array, v: Array, shift: int, cells: int) -> float:
    """Σ |v[j + shift] − u[j]| over the cells. With v = u and shift 1 it is the total variation."""
    end = FIRST + cells
    whole = end - cells % WIDTH
    sums = splat(0.0)
    for j in range(FIRST, whole, WIDTH):
        sums = sums + magnitude(load(v, j + shift) - load(u, j))
    return total(sums + within(magnitude(load(v, whole + shift) - load(u, whole)), whole, end))


@hot
def widen(extremes: Array, u: Array, cells: int, whole: bool) -> None:
    """Lower extremes[0] and raise extremes[1] to take in these cells.

    If they are not the `whole` density but one class's, only a negative value counts.
    """
    end, first = FIRST + cells, splat(u[FIRST])
    last = end - cells % WIDTH
    least = most = if_above(end, slot_numbers(last), load(u, last), first)
    for j in range(FIRST, last, WIDTH):
        least, most = smaller(load(u, j), least), larger(load(u, j), most)
    low, high = -highest(0.0 - least), highest(most)
    if low < extremes[0] and (whole or low < 0):
        extremes[0] = low
    if high > extremes[1]:
        extremes[1] = high
