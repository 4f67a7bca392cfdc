"""Several climbs side by side: which to go on with, which to give up, and where their tasks run."""

from collections import deque
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from random import Random

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.lab.climb import TASK_WORK, Candidate, ClimbTask, Outcome, climb
from nonlocal_traffic.solver.lab.search_moves import changed
from nonlocal_traffic.solver.lab.targets import Target
from nonlocal_traffic.solver.lab.track import Score, evaluation_work, window
from nonlocal_traffic.solver.scenario import Scenario
from nonlocal_traffic.solver.workers import worker_count

COARSE = 32
"""Cells to a horizon at which new climbs explore, if the user's mesh is much finer."""
PATIENCE = 1000
"""Evaluations without progress after which a climb is given up."""


@dataclass
class _Climb:
    h: float
    cells: Array | None = None
    factor: float = 1.0
    stale: int = 0


class Search:
    """Outcomes are taken in the order in which their tasks were planned, and each plans the next.

    So a seed and a number of evaluations give one result, whatever the executor and its timing.
    """

    def __init__(
        self, model: Scenario, target: Target, seed: int, budget: float, climbs: int, pool: Executor | None
    ) -> None:
        self.evaluations = 0
        self._horizon = model.epsilon / model.h
        level = np.full((1 if model.second_datum is None else 2, window(self._horizon)), 0.5)
        self.best = Candidate(level, Score(1.0, 0))
        self._model, self._target, self._pool, self._unplanned = model, target, pool, budget
        self._rng = Random(seed)
        self._coarse_h = model.epsilon / COARSE if self._horizon > 1.5 * COARSE else model.h
        self._coarse_record = 1.0
        self._planned: deque[tuple[_Climb, ClimbTask]] = deque()
        self._sent: deque[Future[Outcome]] = deque()
        """The futures of the first few planned tasks."""
        for _ in range(climbs):
            self._plan(_Climb(self._coarse_h))

    @property
    def exhausted(self) -> bool:
        return not self._planned

    def advance(self) -> None:
        """Work, or wait, for a fraction of a second."""
        if self._pool is None:
            self._take(climb(self._planned[0][1]))
            return
        running = [future for future in self._sent if not future.done()]
        while len(running) <= worker_count(self._pool) and len(self._sent) < len(self._planned):
            self._sent.append(self._pool.submit(climb, self._planned[len(self._sent)][1]))
            running.append(self._sent[-1])
        if not self._sent[0].done():
            wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
        while self._sent and self._sent[0].done():
            self._take(self._sent.popleft().result())

    def close(self) -> None:
        """Drop the tasks that are not done, and keep what the others found."""
        while self._sent:
            future = self._sent.popleft()
            if not future.cancel() and future.done() and future.exception() is None:
                self._record(future.result())

    def _record(self, outcome: Outcome) -> None:
        self.evaluations += outcome.evaluations
        if outcome.refined.score.factor > self.best.score.factor:
            self.best = outcome.refined

    def _take(self, outcome: Outcome) -> None:
        one, task = self._planned.popleft()
        self._unplanned += task.evaluations - outcome.evaluations
        self._record(outcome)
        factor = outcome.reached.score.factor
        progress = factor - 1 > 1.005 * (one.factor - 1)
        one = _Climb(one.h, outcome.reached.cells, factor, 0 if progress else one.stale + outcome.evaluations)
        if one.h != self._model.h:
            self._coarse_record = max(self._coarse_record, factor)
            leading = factor - 1 > 0.97 * (self._coarse_record - 1)
            if leading and one.stale > PATIENCE / 4:
                one = _Climb(self._model.h, outcome.refined.cells)
        self._plan(one if one.stale < PATIENCE else self._restart())

    def _restart(self) -> _Climb:
        """From nothing or, as often, from the best so far after a few blind changes."""
        if self.best.score.factor == 1 or self._rng.random() < 0.5:
            return _Climb(self._coarse_h)
        cells = self.best.cells
        for _ in range(self._rng.randint(0, 5)):
            cells = changed(self._rng, cells, self._horizon)
        return _Climb(self._model.h, cells)

    def _plan(self, one: _Climb) -> None:
        share = max(2, TASK_WORK / evaluation_work(self._model.replace(h=one.h)))
        if count := int(min(share, self._unplanned)):
            self._unplanned -= count
            task = ClimbTask(self._model, one.h, self._target, one.cells, self._rng.getrandbits(64), count)
            self._planned.append((one, task))
