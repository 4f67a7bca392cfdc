"""Several climbs side by side: which to go on with, and which to give up."""

import math
from collections import deque
from concurrent.futures import Executor
from dataclasses import dataclass
from random import Random

from nonlocal_traffic.solver.lab.search.climb import Candidate, ClimbOutcome, ClimbTask, climb
from nonlocal_traffic.solver.lab.search.moves import changed
from nonlocal_traffic.solver.lab.search.score import Score
from nonlocal_traffic.solver.lab.search.space import TASK_WORK, SearchSpace
from nonlocal_traffic.solver.lab.search.start import Start
from nonlocal_traffic.solver.lab.search.tasks import TaskQueue
from nonlocal_traffic.solver.support.arrays import Array


@dataclass
class _Climb:
    space: SearchSpace
    cells: Array | None = None
    factor: float = -math.inf
    stale: int = 0


class Search(TaskQueue[ClimbTask, ClimbOutcome]):
    def __init__(
        self, coarse: SearchSpace, fine: SearchSpace, start: Start | None, seed: int, budget: float,
        climbs: int, pool: Executor | None,
    ) -> None:  # fmt: skip
        super().__init__(climb, pool)
        self.space = fine
        self.best = Candidate(start.cells(fine) if start else fine.level, Score(fine.target.neutral))
        self._coarse, self._start, self._unplanned = coarse, start, budget
        self._rng = Random(seed)
        self.failed, self.first_failure = 0, ""
        """How many runs stopped early, and why the first did."""
        self._coarse_record = fine.target.neutral
        self._climbs: deque[_Climb] = deque()
        """One for each planned task."""
        for number in range(climbs):  # the user's datum is scored as it is, before anything coarser
            self._plan(_Climb(fine, self.best.cells) if start and not number else self._fresh())

    @property
    def found(self) -> bool:
        return self.best.score.factor > self.space.target.neutral

    def _record(self, outcome: ClimbOutcome) -> None:
        self.evaluations += outcome.evaluations
        self.failed += len(outcome.failures)
        self.first_failure = self.first_failure or next(iter(outcome.failures), "")
        if outcome.refined.score.factor > self.best.score.factor:
            self.best = outcome.refined

    def _take(self, task: ClimbTask, outcome: ClimbOutcome) -> None:
        one = self._climbs.popleft()
        self._unplanned += task.evaluations - outcome.evaluations
        self._record(outcome)
        factor, target, most_stale = outcome.reached.score.factor, self.space.target, self.space.most_stale
        gain = factor - target.origin
        better = factor > target.neutral and factor - one.factor > 0.005 * abs(gain)
        one = _Climb(
            one.space, outcome.reached.cells, factor, 0 if better else one.stale + outcome.evaluations
        )
        if one.space != self.space:
            self._coarse_record = max(self._coarse_record, factor)
            if gain > 0.97 * (self._coarse_record - target.origin) and one.stale > most_stale / 4:
                one = _Climb(self.space, outcome.refined.cells)
        self._plan(one if one.stale < most_stale else self._restart())

    def _fresh(self) -> _Climb:
        return _Climb(self._coarse, self._start.cells(self._coarse) if self._start else None)

    def _restart(self) -> _Climb:
        """Afresh or, as often, from the best so far after a few blind changes."""
        if not self.found or self._rng.random() < 0.5:
            return self._fresh()
        cells = self.best.cells
        for _ in range(self._rng.randint(0, 5)):
            cells = changed(self._rng, cells, self.space.horizon, self.space.style)
        return _Climb(self.space, cells)

    def _plan(self, one: _Climb) -> None:
        if count := int(min(max(2, TASK_WORK / one.space.least_work), self._unplanned)):
            self._unplanned -= count
            seed = self._rng.getrandbits(64)
            self._climbs.append(one)
            self._planned.append(ClimbTask(one.space, self.space, one.cells, not self._start, seed, count))
