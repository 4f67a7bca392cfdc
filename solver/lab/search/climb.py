"""One short task of a hunt: change a candidate at random, and keep what does no worse."""

from random import Random
from typing import NamedTuple

from nonlocal_traffic.solver.lab.search.moves import changed, random_cells
from nonlocal_traffic.solver.lab.search.scheme_scorer import Score
from nonlocal_traffic.solver.lab.search.space import TASK_WORK, SearchSpace
from nonlocal_traffic.solver.support.arrays import Array

FRESH = 40
"""A new climb starts from the best of at least this many random data."""


class Candidate(NamedTuple):
    cells: Array
    score: Score


class ClimbTask(NamedTuple):
    space: SearchSpace
    fine: SearchSpace
    """The space that counts. This climb's may be coarser."""
    start: Array | None
    roams: bool
    """Whether it may leave its start for random data."""
    seed: int
    evaluations: int


class ClimbOutcome(NamedTuple):
    reached: Candidate
    """On the climb's space."""
    refined: Candidate
    """The same datum on the space that counts."""
    evaluations: int


def climb(task: ClimbTask) -> ClimbOutcome:
    """The outcome depends on the task alone, wherever and whenever it runs."""
    rng, space = Random(task.seed), task.space
    scorer, horizon, (rows, size) = space.scorer(), space.horizon, space.shape
    cells = random_cells(rng, rows, size, horizon) if task.start is None else task.start
    best, count = Candidate(cells, scorer.score(cells)), 1
    while count < task.evaluations and scorer.work < TASK_WORK:
        # Where nothing grows the landscape is flat: mostly jump afar, and sometimes wander.
        flat = task.roams and best.score.factor == 1
        if (task.start is None and count < FRESH) or (flat and rng.random() < 0.7):
            cells = random_cells(rng, rows, size, horizon)
        else:
            cells = changed(rng, best.cells, horizon, wide=bool(space.nodes))
        score = scorer.score(cells)
        count += 1
        if score.factor >= best.score.factor:
            best = Candidate(cells, score)
    if space == task.fine:
        return ClimbOutcome(best, best, count)
    cells = task.fine.resampled(best.cells)
    score = task.fine.scorer().score(cells) if best.score.factor > 1 else best.score
    return ClimbOutcome(best, Candidate(cells, score), count)
