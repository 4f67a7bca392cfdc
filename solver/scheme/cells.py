"""Rows of cells as the compiled code wants them: aligned, with ghost cells at both ends."""

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.compiled import hot, inlined
from nonlocal_traffic.solver.scheme.lanes import (
    WIDTH,
    Lanes,
    if_above,
    lane_numbers,
    load,
    magnitude,
    splat,
    total,
)

FIRST = WIDTH
"""The index of cell 0 in a row."""
GHOSTS = 2 * WIDTH
"""The ghost cells after the last cell that every loop may read."""


def allocate(rows: int, cells: int) -> Array:
    """Zeroed rows with room for `cells` cells and their ghosts, each starting on a cache line."""
    # Rows an odd multiple of 2 KiB apart keep loads from one clear of stores to the next (4K aliasing).
    width = (FIRST + cells + GHOSTS + 255) // 512 * 512 + 256
    block = np.zeros(rows * width + WIDTH)
    skip = -block.ctypes.data // 8 % WIDTH
    return block[skip : skip + rows * width].reshape(rows, width)


@hot
def fill_ghosts(u: Array, cells: int, ring: bool, count: int) -> None:
    """Set the ghost before the first cell, and `count` after the last: wrapped round, or copies."""
    end = FIRST + cells
    u[FIRST - 1] = u[end - 1] if ring else u[FIRST]
    for k in range(count):
        u[end + k] = u[FIRST + k] if ring else u[end - 1]


@inlined
def within(x: Lanes, j: int, end: int) -> Lanes:
    """The lanes loaded at j, with zero in those at or past `end`."""
    return if_above(end, lane_numbers(j), x, 0.0)


@hot
def distance(u: Array, v: Array, shift: int, cells: int) -> float:
    """Σ |v[j + shift] − u[j]| over the cells. With v = u and shift 1 it is the total variation."""
    end = FIRST + cells
    whole = end - cells % WIDTH
    sums = splat(0.0)
    for j in range(FIRST, whole, WIDTH):
        sums = sums + magnitude(load(v, j + shift) - load(u, j))
    return total(sums + within(magnitude(load(v, whole + shift) - load(u, whole)), whole, end))
