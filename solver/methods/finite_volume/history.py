"""What drivers with a delay remember: their mean at the end of each of the last steps."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.numerics.compiled import inlined
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, allocate
from nonlocal_traffic.solver.support.arrays import Array, snap_to_whole


class DelayHistory(NamedTuple):
    """Each class reuses its own rows in turn. Steps are the mesh's, even after the step has been halved."""

    rows: Array
    starts: NDArray[np.intp]
    depths: NDArray[np.intp]
    """How many steps each class keeps: 0 without a delay."""
    lags: Array
    """Each class's delay, in steps."""
    copies: int
    padding: int
    cells: int


@inlined
def row_of(history: DelayHistory, copy: int, i: int, step: int) -> int:
    return history.starts[i] + step % history.depths[i] * history.copies + copy


@inlined
def recalled(
    history: DelayHistory, copy: int, i: int, step: int, more: float, now: Array
) -> tuple[Array, Array, float]:
    """Two rows, and the second's share in the mean that class i acts on after step + more steps."""
    since = more - history.lags[i]
    if since > 0:
        return history.rows[row_of(history, copy, i, step)], now, since / more
    back = math.floor(since)
    earlier, later = max(step + back, 0), min(max(step + back + 1, 0), step)
    return (
        history.rows[row_of(history, copy, i, earlier)],
        history.rows[row_of(history, copy, i, later)],
        since - back,
    )


def depths_for(lags: Array, steps: float) -> NDArray[np.intp]:
    """No more steps are kept than the run has."""
    return np.where(lags > 0, np.ceil(np.minimum(lags, steps + 1)) + 1, 0).astype(np.intp)


def lags_of(problem: Problem) -> Array:
    lags = np.array([each.delay for each in problem.equation.classes]) / problem.mesh.tau
    return np.where(lags > 0.5, snap_to_whole(np.minimum(lags, 1e15)), lags)


def no_history(problem: Problem) -> DelayHistory:
    """One that holds nothing yet."""
    nothing = np.zeros(len(problem.given), np.intp)
    return DelayHistory(np.zeros((0, 1)), nothing, nothing, lags_of(problem), len(problem.data), 0, 0)


def laid_out(old: DelayHistory, padding: int, cells: int, steps: int, taken: int) -> DelayHistory:
    """The same memories on other hidden cells, or with room for more steps. `taken` steps have been kept."""
    depths = np.maximum(old.depths, depths_for(old.lags, steps))
    if not depths.any() or ((padding, cells) == (old.padding, old.cells) and (depths == old.depths).all()):
        return old
    starts = old.copies * (np.cumsum(depths) - depths)
    rows = allocate(old.copies * int(depths.sum()), cells)
    # Hidden cells that are new have always been level.
    shift = padding - old.padding
    first, end = max(shift, 0) + FIRST - 1, min(old.cells + shift, cells) + FIRST + 1
    for before, now, count in zip(
        old.starts, starts, old.copies * np.minimum(old.depths, taken + 1), strict=True
    ):
        if count:
            part = rows[now : now + count]
            part[:, first:end] = old.rows[before : before + count, first - shift : end - shift]
            part[:, :first], part[:, end:] = part[:, first, None], part[:, end - 1, None]
    return DelayHistory(rows, starts, depths, old.lags, old.copies, padding, cells)
