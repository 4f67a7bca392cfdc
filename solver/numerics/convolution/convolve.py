"""γ⋆u at the edges −1 … N for any weights, which may start behind the driver or well ahead."""

from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.numerics.compiled import hot
from nonlocal_traffic.solver.numerics.convolution.plan import RUNNING_SUMS, SumPlan, make_plan
from nonlocal_traffic.solver.numerics.convolution.sums import look_ahead
from nonlocal_traffic.solver.numerics.convolution.weights import Weights
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, allocate
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, fma, load, splat, store
from nonlocal_traffic.solver.support.arrays import Array


class Convolution(NamedTuple):
    """The sums only look ahead, so they are taken over a copy of u that is shifted to the first weight."""

    plan: SumPlan
    lead: float
    shift: int
    """The cell of u at which the copy starts."""
    length: int
    copy: Array
    sums: Array


def convolution_for(weights: Weights, cells: int, ring: bool) -> Convolution:
    length = cells if ring else cells + max(2, 1 - weights.first)
    plan = make_plan(weights, length, ring)
    lead = weights.lead if plan.kind == RUNNING_SUMS else 0.0
    return Convolution(plan, lead, weights.first - (not ring), length, *allocate(2, length + plan.ghosts))


@hot
def _copy_in(u: Array, cells: int, by: Convolution) -> None:
    done = 0
    while done < by.length:  # each stretch overwrites what the one before wrote past its end
        at = (done + by.shift) % cells if by.plan.ring else done + by.shift
        count = by.length - done if at >= cells else min(by.length - done, -at if at < 0 else cells - at)
        if 0 <= at < cells:
            for k in range(0, count, WIDTH):
                store(by.copy, FIRST + done + k, load(u, FIRST + at + k))
        else:
            level = splat(u[FIRST] if at < 0 else u[FIRST + cells - 1])
            for k in range(0, count, WIDTH):
                store(by.copy, FIRST + done + k, level)
        done += count


@hot
def _copy_out(out: Array, cells: int, by: Convolution, add: bool) -> None:
    skip = 0 if by.plan.ring else 1
    for j in range(0, FIRST + cells + 1, WIDTH):
        mean = load(by.sums, j + skip)
        if by.lead:
            mean = fma(load(by.copy, j + skip), by.lead, mean)
        store(out, j, mean + load(out, j) if add else mean)


@hot
def convolve(u: Array, out: Array, cells: int, by: Convolution, add: bool) -> None:
    """Write γ⋆u into `out`, or add it."""
    _copy_in(u, cells, by)
    look_ahead(by.copy, by.sums, by.length, by.plan, 0.0)
    _copy_out(out, cells, by, add)


def means(weights: Weights, rows: Array, ring: bool) -> Array:
    """γ⋆u at each cell's left edge, for plain rows of cells that wrap round or go on at their end values."""
    cells = rows.shape[1]
    by, (u, out), found = convolution_for(weights, cells, ring), allocate(2, cells), np.empty_like(rows)
    for row, mean in zip(rows, found, strict=True):
        u[FIRST : FIRST + cells] = row
        convolve(u, out, cells, by, False)
        mean[:] = out[FIRST : FIRST + cells]
    return found
