"""The runs that studies are made of. Each returns only the little that its study needs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.diagnostics.theory import error_bound
from nonlocal_traffic.solver.errors import ScenarioError
from nonlocal_traffic.solver.growth import thin
from nonlocal_traffic.solver.limits import DEFAULT_LIMITS, Limits, cost, within
from nonlocal_traffic.solver.notices.before import unsafe_step
from nonlocal_traffic.solver.resolve import method_of, problem_of
from nonlocal_traffic.solver.result import Run
from nonlocal_traffic.solver.run import solve
from nonlocal_traffic.solver.scenario import Scenario

_TRACE_BINS = 200


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    """The run as a user would open it. The task itself stores only `frames` frames."""
    limits: Limits = DEFAULT_LIMITS
    frames: int = 2

    def __call__(self) -> Any:
        return self._measure(solve(self._lean, limits=self.limits))

    @cached_property
    def _needs(self) -> Limits:
        return cost(self._lean, self.limits.memory)

    @property
    def work(self) -> float:
        return self._needs.work

    @property
    def fits(self) -> bool:
        return within(self._needs, self.limits)

    @property
    def _lean(self) -> Scenario:
        return self.scenario.replace(frames=self.frames, times=None)

    @property
    def _caution(self) -> str:
        return unsafe_step(problem_of(self.scenario), method_of(self.scenario))

    def _measure(self, run: Run) -> Any:
        raise NotImplementedError


@dataclass(frozen=True)
class Errors:
    """L¹ distances from the entropy solution at t_end, over the road. NaN if the run failed."""

    w: float = math.nan
    rho: float = math.nan
    bound: float | None = None
    """The proved bound for W, if there is one."""
    reference: str = ""
    failure: str | None = None
    widened: bool = False
    """Waves left the road, so the errors were taken over a longer one."""
    doubt: str | None = None
    """Why these errors must not be fitted with a rate."""
    caution: str = ""
    """That the step is unsafe, if it is."""


class MeasureErrors(Task):
    def __call__(self) -> Errors:
        try:
            return super().__call__()
        except ScenarioError as error:  # one impossible mesh is a gap in the study, not its end
            return Errors(failure=str(error))

    def _measure(self, run: Run) -> Errors:
        if run.stopped:
            return Errors(failure=run.stopped)
        bound = error_bound(self.scenario, self.scenario.t_end)
        distances = float(run.distance_w[-1]), float(run.distance_rho[-1])
        return Errors(*distances, bound, run.local_label, caution=self._caution)


@dataclass(frozen=True, eq=False)
class RunHistory:
    """A run's few frames, and its traces thinned so that every peak survives."""

    x: Array
    t: Array
    rho: Array
    w: Array
    local: Array
    distance_w: Array
    trace_t: Array
    tv_rho: Array
    tv_w: Array
    tv_w_rise: float
    """The most that TV(W) ever stands above an earlier value, judged before thinning."""
    entropy_rho: float
    entropy_w: float


class RecordHistory(Task):
    def _measure(self, run: Run) -> RunHistory:
        kept = thin(np.array([run.tv_rho, run.tv_w]), len(run.trace_t) // _TRACE_BINS)
        return RunHistory(
            run.x, run.t, run.rho, run.w, run.local, run.distance_w,
            run.trace_t[kept], run.tv_rho[kept], run.tv_w[kept],
            float((run.tv_w - np.minimum.accumulate(run.tv_w)).max()),
            float(run.entropy_rho[-1]), float(run.entropy_w[-1]),
        )  # fmt: skip
