"""γ⋆u at the edges −1 … N for any weights, which may start behind the driver or well ahead."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.convolution.plan import RUNNING_SUMS, SumPlan, WindowEnds, make_plan
from nonlocal_traffic.solver.numerics.convolution.sums import look_ahead
from nonlocal_traffic.solver.numerics.convolution.weights import Weights
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, aligned, allocate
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


class Convolutions(NamedTuple):
    """Several in one set of arrays, so that their number is no part of the compiled type."""

    rows: Array
    """The numbers of each, in the order in which `_unpacked` reads them. All are 0 where there is none."""
    numbers: Array
    """Their plans' taps and tables."""
    ring: bool
    copy: Array
    sums: Array


def convolutions_for(listed: Sequence[Weights | None], cells: int, ring: bool) -> Convolutions:
    rows, longest = np.zeros((len(listed), 19)), 0
    parts: list[Array] = []
    for row, weights in zip(rows, listed, strict=True):
        if weights is None:
            continue
        length = cells if ring else cells + max(2, 2 - weights.first)
        plan, at = make_plan(weights, length, ring), sum(map(len, parts))
        parts += [np.append(part, np.zeros(-part.size % 8)) for part in (plan.taps, plan.table)]
        table = at + len(parts[-2])
        row[:6] = length, weights.first - (not ring), plan.kind, plan.ghosts, plan.reach, plan.block
        row[6:11] = at, *plan.taps.shape, table, table + plan.table.size
        row[11:] = plan.total, weights.lead if plan.kind == RUNNING_SUMS else 0.0, *plan.ends
        longest = max(longest, length + plan.ghosts)
    return Convolutions(rows, aligned(np.concatenate(parts)), ring, *allocate(2, longest))


@inlined
def _unpacked(packed: Convolutions, which: int) -> Convolution:
    row = packed.rows[which]
    length, shift, kind, ghosts, reach = int(row[0]), int(row[1]), int(row[2]), int(row[3]), int(row[4])
    block, at, count, size = int(row[5]), int(row[6]), int(row[7]), int(row[8])
    taps = packed.numbers[at : at + count * size].reshape((count, size))
    table = packed.numbers[int(row[9]) : int(row[10])]
    ends = WindowEnds(row[13], row[14], row[15], row[16], row[17], row[18])
    plan = SumPlan(kind, packed.ring, row[11], taps, table, ends, ghosts, reach, block)
    return Convolution(plan, row[12], shift, length, packed.copy, packed.sums)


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
            level = splat(u[FIRST - 1] if at < 0 else u[FIRST + cells])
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
def convolve(u: Array, out: Array, cells: int, packed: Convolutions, which: int, add: bool) -> None:
    """Write γ⋆u into `out`, or add it. Beyond the ends of a road, u goes on as its nearest ghosts."""
    if packed.rows[which, 0]:
        by = _unpacked(packed, which)
        _copy_in(u, cells, by)
        look_ahead(by.copy, by.sums, by.length, by.plan, 0.0)
        _copy_out(out, cells, by, add)


def means(weights: Weights, rows: Array, ring: bool) -> Array:
    """γ⋆u at each cell's left edge, for plain rows of cells that wrap round or go on at their end values."""
    cells = rows.shape[1]
    by, (u, out), found = convolutions_for([weights], cells, ring), allocate(2, cells), np.empty_like(rows)
    for row, mean in zip(rows, found, strict=True):
        u[FIRST - 1], u[FIRST : FIRST + cells], u[FIRST + cells] = row[0], row, row[-1]
        convolve(u, out, cells, by, 0, False)
        mean[:] = out[FIRST : FIRST + cells]
    return found
