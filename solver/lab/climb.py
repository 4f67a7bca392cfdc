"""One short task of a hunt: change a candidate at random, and keep what does no worse."""

from random import Random
from typing import NamedTuple

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.lab.ground import TASK_WORK, Ground
from nonlocal_traffic.solver.lab.search_moves import changed, random_cells
from nonlocal_traffic.solver.lab.track import Score

FRESH = 40
"""A new climb starts from the best of at least this many random data."""


class Candidate(NamedTuple):
    cells: Array
    score: Score


class ClimbTask(NamedTuple):
    ground: Ground
    fine: Ground
    """The ground that counts. This climb's may be coarser."""
    start: Array | None
    roams: bool
    """Whether it may leave its start for random data."""
    seed: int
    evaluations: int


class ClimbOutcome(NamedTuple):
    reached: Candidate
    """On the climb's ground."""
    refined: Candidate
    """The same datum on the ground that counts."""
    evaluations: int


def climb(task: ClimbTask) -> ClimbOutcome:
    """The outcome depends on the task alone, wherever and whenever it runs."""
    rng, ground = Random(task.seed), task.ground
    scorer, horizon, (rows, size) = ground.scorer(), ground.horizon, ground.shape
    cells = random_cells(rng, rows, size, horizon) if task.start is None else task.start
    best, count = Candidate(cells, scorer.score(cells)), 1
    while count < task.evaluations and scorer.work < TASK_WORK:
        # Where nothing grows the landscape is flat: mostly jump afar, and sometimes wander.
        flat = task.roams and best.score.factor == 1
        if (task.start is None and count < FRESH) or (flat and rng.random() < 0.7):
            cells = random_cells(rng, rows, size, horizon)
        else:
            cells = changed(rng, best.cells, horizon, wide=bool(ground.nodes))
        score = scorer.score(cells)
        count += 1
        if score.factor >= best.score.factor:
            best = Candidate(cells, score)
    if ground == task.fine:
        return ClimbOutcome(best, best, count)
    cells = task.fine.resampled(best.cells)
    score = task.fine.scorer().score(cells) if best.score.factor > 1 else best.score
    return ClimbOutcome(best, Candidate(cells, score), count)
