"""One short task of a hunt: change a candidate at random, and keep what does no worse."""

from random import Random
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.lab.search_moves import changed, random_cells
from nonlocal_traffic.solver.lab.targets import Target
from nonlocal_traffic.solver.lab.track import Score, Track, window
from nonlocal_traffic.solver.scenario import Scenario

TASK_WORK = 1.2e8
"""Cell updates in a task: about a fifth of a second."""
FRESH = 40
"""A new climb starts from the best of at least this many random data."""


class Candidate(NamedTuple):
    cells: Array
    score: Score


class ClimbTask(NamedTuple):
    model: Scenario
    """With the h that the user chose."""
    h: float
    """The mesh of this climb, which may be coarser."""
    target: Target
    start: Array | None
    seed: int
    evaluations: int


class Outcome(NamedTuple):
    reached: Candidate
    """On the climb's mesh."""
    refined: Candidate
    """The same datum on the user's mesh."""
    evaluations: int


def climb(task: ClimbTask) -> Outcome:
    """The outcome depends on the task alone, wherever and whenever it runs."""
    rng, horizon = Random(task.seed), task.model.epsilon / task.h
    track = Track(task.model.replace(h=task.h), task.target)
    rows = 1 if task.model.second_datum is None else 2
    cells = random_cells(rng, rows, window(horizon), horizon) if task.start is None else task.start
    best, count = Candidate(cells, track.score(cells)), 1
    while count < task.evaluations and track.work < TASK_WORK:
        # Where nothing grows the landscape is flat: mostly jump afar, and sometimes wander.
        afar = (task.start is None and count < FRESH) or (best.score.factor == 1 and rng.random() < 0.7)
        cells = (
            random_cells(rng, rows, window(horizon), horizon) if afar else changed(rng, best.cells, horizon)
        )
        score = track.score(cells)
        count += 1
        if score.factor >= best.score.factor:
            best = Candidate(cells, score)
    if task.h == task.model.h:
        return Outcome(best, best, count)
    size = window(task.model.epsilon / task.model.h)
    cells = best.cells[:, np.arange(size) * best.cells.shape[1] // size]
    score = Track(task.model, task.target).score(cells) if best.score.factor > 1 else best.score
    return Outcome(best, Candidate(cells, score), count)
