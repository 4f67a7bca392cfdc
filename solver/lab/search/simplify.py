"""Fewer steps and rounder numbers, for as long as most of the growth stays."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from nonlocal_traffic.solver.lab.search.climb import Candidate
from nonlocal_traffic.solver.lab.search.moves import DIGITS, jumps
from nonlocal_traffic.solver.lab.search.space import CarSpace, SearchSpace
from nonlocal_traffic.solver.support.arrays import Array

KEPT = 0.95
"""The share of its gain, such as factor − 1, that a simplified find keeps."""
MOST_WORK = 8e8
"""Cell updates: about a second."""

Edits = Callable[[Array, float], Iterator[Array]]


def simplified(found: Candidate, space: SearchSpace) -> Candidate:
    """Harmless edits come first, so that what may be lost is spent on those that cost something."""
    scorer, value = space.scorer(), found.score.factor
    gain = value - (scorer.score(space.level).factor if space.target.is_own else space.target.neutral)
    # In a wide find every block adds its share, so there is less to spare.
    spare = (0.2 if isinstance(space, CarSpace) else 1) * (max(gain, 0) if math.isfinite(gain) else 0)
    passes: list[tuple[Edits, float]] = [
        (merges, 0.999), (merges, 0.985), (merges, 0.965), (_roundings, 0.955), (_snaps, KEPT),
    ]  # fmt: skip

    def first_good(
        edits: Iterator[Array], cells: Array, enough: float, failed: set[bytes]
    ) -> Candidate | None:
        """An edit is known by what it changes, so one that has failed is not tried after every success."""
        for edit in edits:
            if scorer.work > max(MOST_WORK, min(400 * space.least_work, 5 * MOST_WORK) * space.style.graded):
                break
            key = np.where(edit == cells, -1, edit).tobytes()
            if key in failed or (space.style.paired and (edit[0, [0, -1]] != edit[1, [0, -1]]).any()):
                continue
            if (score := scorer.score(edit)).factor >= enough:
                return Candidate(edit, score)
            failed.add(key)
        return None

    best = found
    for edits, share in passes:
        failed: set[bytes] = set()
        enough = value - (1 - share) * spare
        while simpler := first_good(edits(best.cells, space.horizon), best.cells, enough, failed):
            best = simpler
    return best


def _jump_count(cells: Array) -> int:
    return int(np.count_nonzero(np.diff(cells)))


def merges(cells: Array, horizon: float) -> Iterator[Array]:
    """Edits that leave fewer jumps: level one to three neighbouring steps, the shortest first."""
    size, count = cells.shape[1], _jump_count(cells)
    for rows in [slice(None), *(slice(row, row + 1) for row in range(len(cells)) if len(cells) > 1)]:
        edges = [0, *jumps(cells[rows]), size]
        spans = [span for steps in (1, 2, 3) for span in zip(edges, edges[steps:], strict=False)]
        for start, end in sorted(spans, key=lambda span: span[1] - span[0]):
            mean = cells[rows, start:end].mean(axis=1).round(DIGITS)
            for value in (cells[rows, max(start - 1, 0)], cells[rows, min(end, size - 1)], mean):
                edit = cells.copy()
                edit[rows, start:end] = value[:, None]
                if _jump_count(edit) < count:
                    yield edit


def _roundings(cells: Array, horizon: float) -> Iterator[Array]:
    for value in np.unique(cells).tolist():
        for parts in (1, 2, 10, 20, 100):
            if (rounder := round(value * parts) / parts) == value:
                break
            yield np.where(cells == value, rounder, cells)


def _snaps(cells: Array, horizon: float) -> Iterator[Array]:
    """Move a jump to a simple fraction of the horizon from the first jump, which will be x = 0."""
    whole = round(horizon)
    units = [whole // parts for parts in (1, 2, 4, 5, 8, 10, 16, 20) if whole % parts == 0 and whole > parts]
    edges = [*jumps(cells), cells.shape[1]]
    for before, (at, after) in zip(edges, pairwise(edges[1:]), strict=False):
        for unit in units:
            goal = edges[0] + round((at - edges[0]) / unit) * unit
            if goal == at:
                break
            if before < goal < after:
                edit = cells.copy()
                edit[:, min(at, goal) : max(at, goal)] = cells[:, [at if goal < at else at - 1]]
                yield edit
