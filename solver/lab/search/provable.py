"""Searching for a datum with a proof: few steps, short fractions, and a positive exact rate.

Candidates lie on coarse lattices, where the ties that many rises need, such as a level W, are common.
An estimate of the rate guides the search, and the exact rate decides.
"""

import math
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.lab.exact.attempt import SECONDS
from nonlocal_traffic.solver.lab.exact.estimate import PROMISING, Estimator
from nonlocal_traffic.solver.lab.exact.exact_problem import exact_model
from nonlocal_traffic.solver.lab.exact.rate import Rate, rate_of
from nonlocal_traffic.solver.lab.search.moves import changed, jumps, random_cells
from nonlocal_traffic.solver.lab.search.simplify import merges
from nonlocal_traffic.solver.lab.search.space import SearchSpace
from nonlocal_traffic.solver.lab.search.start import Start
from nonlocal_traffic.solver.lab.search.tasks import TaskQueue
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError

LATTICES = ((6, 4), (12, 12), (12, 12), (24, 24), (24, 24), (20, 20))
"""Cells to a horizon, and parts of a full density. Each task takes one."""
MOST_JUMPS = 10
TRIES = 2000
"""In one task. As many again go into shortening a datum that is found."""
WARMTH = 0.5
"""A change for the worse is often kept if it makes the negative rate no more than e^WARMTH times larger."""


class ProofTask(NamedTuple):
    space: SearchSpace
    parts: int
    start: Start | None
    seed: int
    evaluations: int


class ProofOutcome(NamedTuple):
    rate: Rate | None
    evaluations: int


class ProofSearch(TaskQueue[ProofTask, ProofOutcome]):
    """Independent tasks, until the first that ends in a proof."""

    def __init__(
        self,
        space: SearchSpace,
        start: Start | None,
        seed: int,
        budget: float,
        tasks: int,
        pool: Executor | None,
    ) -> None:
        super().__init__(anneal, pool)
        exact_model(space.model)  # refuses a model that has no exact rate
        self.rate: Rate | None = None
        self.space, self._start, self._unplanned, self._rng = space, start, budget, Random(seed)
        for _ in range(tasks):
            self._plan()

    @property
    def found(self) -> bool:
        return self.rate is not None

    @property
    def exhausted(self) -> bool:
        return self.found or super().exhausted

    def _record(self, outcome: ProofOutcome) -> None:
        if not self.found:
            self.evaluations += outcome.evaluations
            self.rate = outcome.rate

    def _take(self, task: ProofTask, outcome: ProofOutcome) -> None:
        self._unplanned += task.evaluations - outcome.evaluations
        self._record(outcome)
        self._plan()

    def _plan(self) -> None:
        if count := int(min(TRIES, self._unplanned)):
            self._unplanned -= count
            horizon, parts = self._rng.choice(LATTICES[1:] if self._start else LATTICES)
            space, seed = replace(self.space, horizon=horizon), self._rng.getrandbits(64)
            self._planned.append(ProofTask(space, parts, self._start, seed, count))


class _Lattice:
    def __init__(self, task: ProofTask) -> None:
        self.space, self.parts, self.rng = task.space, task.parts, Random(task.seed)
        self.horizon = int(task.space.horizon)
        self._estimate = Estimator(exact_model(task.space.model), task.space.target)

    def snapped(self, cells: Array, parts: int = 0) -> Array:
        return np.rint(cells * (parts or self.parts)) / (parts or self.parts)

    def near(self, cells: Array) -> Array:
        return self.snapped(changed(self.rng, cells, self.horizon))

    def rate(self, cells: Array, most_jumps: float) -> float:
        """Estimated. The rate 0, of ordered pairs and monotone data, would trap a search, so it is worst."""
        at = np.array(jumps(cells), int)
        rate = self._estimate(at / self.horizon, cells[:, np.r_[0, at]]) if at.size <= most_jumps else 0.0
        return rate if abs(rate) > PROMISING else -math.inf

    def merit(self, cells: Array) -> float:
        """A jump fewer is worth a rate five times smaller, and shorter fractions count too."""
        if (rate := self.rate(cells, math.inf)) < 0:
            return -math.inf
        rows, at = np.nonzero(np.diff(cells))
        values = np.rint(np.r_[cells[rows, at], cells[:, -1]] * self.parts).astype(int)
        bottoms = np.r_[
            self.horizon // np.gcd(at - at.min(), self.horizon), self.parts // np.gcd(values, self.parts)
        ]
        return math.log(rate) - 1.6 * at.size - 0.4 * float(np.log(bottoms).sum())

    def proof(self, cells: Array) -> Rate | None:
        with suppress(ScenarioError):
            scenario = self.space.scenario(cells, None)
            if (rate := rate_of(scenario, self.space.target, SECONDS)).proved:
                return rate
        return None


def anneal(task: ProofTask) -> ProofOutcome:
    """The outcome depends on the task alone. It ends at the first positive estimate."""
    lattice = _Lattice(task)
    rng, (rows, size) = lattice.rng, task.space.shape
    cells = lattice.snapped(task.start.cells(task.space) if task.start else np.zeros((rows, size)))
    most = max(MOST_JUMPS, len(jumps(cells)))
    rate, count = lattice.rate(cells, most), 1
    while rate < 0 and count < task.evaluations:
        afar = rate == -math.inf and not task.start
        child = (
            lattice.snapped(random_cells(rng, rows, size, lattice.horizon)) if afar else lattice.near(cells)
        )
        childs_rate, count = lattice.rate(child, most), count + 1
        if childs_rate >= rate * math.exp(rng.expovariate(1 / WARMTH)):
            cells, rate = child, childs_rate
    if rate < 0 or not (first := lattice.proof(cells)):
        return ProofOutcome(None, count)
    shorter = filter(None, map(lattice.proof, _shortened(lattice, cells)[:-4:-1]))
    return ProofOutcome(next(shorter, first), count)


def _shortened(lattice: _Lattice, cells: Array) -> list[Array]:
    """Ever better data, by their merit."""
    rng, trail, best = lattice.rng, [cells], lattice.merit(cells)
    divisors = [parts for parts in range(1, lattice.parts + 1) if lattice.parts % parts == 0]
    simpler = merges(cells, lattice.horizon)
    for _ in range(TRIES):
        if (child := next(simpler, None)) is None:
            child = changed(rng, trail[-1], lattice.horizon)
            child = np.where(child == trail[-1], child, lattice.snapped(child, rng.choice(divisors)))
        child = lattice.snapped(child)
        if (child[0, [0, -1]] == child[-1, [0, -1]]).all() and (merit := lattice.merit(child)) > best + 1e-9:
            trail, best, simpler = [*trail, child], merit, merges(child, lattice.horizon)
    return trail
