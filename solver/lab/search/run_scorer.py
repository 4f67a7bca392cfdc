"""Scoring by `solve`, which serves for every model, method and target."""

import math
from collections.abc import Callable

import numpy as np

from nonlocal_traffic.solver.lab.search.score import SMALLEST, Score, growth_score
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.runs.limits import Limits, cost
from nonlocal_traffic.solver.runs.result import Run
from nonlocal_traffic.solver.runs.run import solve
from nonlocal_traffic.solver.runs.targets import measured
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError

_OVERHEAD = 1.5e6
"""The Python around one run, in cell updates."""
_ANY_WORK = Limits(work=math.inf)
"""A hunt's limits are applied before it starts."""


def run_work(scenario: Scenario) -> float:
    return _OVERHEAD + cost(scenario).work


class RunScorer:
    def __init__(
        self,
        scenario_of: Callable[[Array, float], Scenario],
        target: Target,
        ends: tuple[float, ...],
        unit: float,
    ) -> None:
        """A run lasts until the first of `ends`, and is made again until the next while it still rises."""
        self._scenario_of, self._target, self._ends, self._unit = scenario_of, target, ends, unit
        self.failures: list[str] = []
        self.work = 0.0

    def score(self, cells: Array) -> Score:
        target, best = self._target, Score(self._target.neutral)
        for t_end in self._ends:
            try:
                scenario = self._scenario_of(cells, t_end)
            except ScenarioError:  # with what enters an open road, the classes would not fit
                self.work += _OVERHEAD
                break
            self.work += run_work(scenario)
            run = solve(scenario, limits=_ANY_WORK)
            if run.stopped:
                self.failures.append(run.stopped)
                break
            if not target.trace:
                return self._number(run)
            trace = getattr(run, target.trace) / self._unit
            best = growth_score(run.trace_t, trace)
            if not trace[-1] > (1 + SMALLEST) * trace[-1 - len(trace) // 6]:
                break
        return best

    def _number(self, run: Run) -> Score:
        """A hunt tries level and empty roads too, on which a user's function may well divide by 0."""
        try:
            with np.errstate(all="ignore"):
                value = measured(self._target, run)
        except ArithmeticError:
            value = math.nan
        return Score(value, run.scenario.t_end) if math.isfinite(value) else Score(self._target.neutral)
