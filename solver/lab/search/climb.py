"""One short task of a hunt: change a candidate at random, and keep what does no worse."""

from random import Random
from typing import NamedTuple

from nonlocal_traffic.solver.lab.search.moves import changed, random_cells
from nonlocal_traffic.solver.lab.search.score import Score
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
    failures: list[str]


def climb(task: ClimbTask) -> ClimbOutcome:
    """The outcome depends on the task alone, wherever and whenever it runs."""
    rng, space = Random(task.seed), task.space
    scorer, horizon, style, neutral = space.scorer(), space.horizon, space.style, space.target.neutral
    cells = random_cells(rng, *space.shape, horizon, style) if task.start is None else task.start
    best, count = Candidate(cells, scorer.score(cells)), 1
    # Where nothing grows, a task either climbs towards a slower fall, or mostly jumps afar. The first alone
    # would get stuck at data whose waves never meet.
    wanders = task.roams and rng.random() < 0.5
    while count < task.evaluations and scorer.work < TASK_WORK:
        flat = wanders and best.score.factor == neutral
        if (task.start is None and count < FRESH) or (flat and rng.random() < 0.7):
            cells = random_cells(rng, *space.shape, horizon, style)
        else:
            cells = changed(rng, best.cells, horizon, style)
        score = scorer.score(cells)
        count += 1
        if score.factor >= best.score.factor if wanders else score.merit >= best.score.merit:
            best = Candidate(cells, score)
    if space == task.fine:
        return ClimbOutcome(best, best, count, scorer.failures)
    cells = task.fine.resampled(best.cells)
    score = task.fine.scorer().score(cells) if best.score.factor > neutral else best.score
    return ClimbOutcome(best, Candidate(cells, score), count, scorer.failures)
