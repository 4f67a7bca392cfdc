"""The runs that studies are made of. Each returns only the little that its study needs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nonlocal_traffic.solver.diagnostics.theory import error_bound
from nonlocal_traffic.solver.runs.growth import thin
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits, cost, within
from nonlocal_traffic.solver.runs.result import Run
from nonlocal_traffic.solver.runs.run import solve
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError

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

    def _measure(self, run: Run) -> Any:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True, eq=False)
class Measured:
    """What every task reports beside its numbers."""

    failure: str | None = None
    """Why its run was refused, or ended early."""
    notices: tuple[str, ...] = ()

    @property
    def notice_text(self) -> str:
        """The notices and the failure as one text."""
        return " ".join(dict.fromkeys(filter(None, (*self.notices, self.failure))))


@dataclass(frozen=True)
class Errors(Measured):
    """L¹ distances from the entropy solution at t_end, over the road. NaN if the run failed."""

    w: float = math.nan
    rho: float = math.nan
    bound: float | None = None
    """The proved bound for W, if there is one."""
    reference: str = ""
    widened: bool = False
    """Waves left the road, so the errors were taken over a longer one."""
    doubt: str | None = None
    """Why these errors must not be fitted with a rate."""


class MeasureErrors(Task):
    def __call__(self) -> Errors:
        try:
            return super().__call__()
        except ScenarioError as error:  # one impossible mesh is a gap in the study, not its end
            return Errors(failure=str(error))

    def _measure(self, run: Run) -> Errors:
        if run.stopped:
            return Errors(failure=run.stopped, notices=run.notices)
        bound = error_bound(self.scenario, self.scenario.t_end)
        distances = float(run.distance_w[-1]), float(run.distance_rho[-1])
        return Errors(*distances, bound, run.local_label, notices=run.notices)


@dataclass(frozen=True, eq=False)
class RunHistory(Measured):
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
        of_rho, of_w = (
            np.nan if each is None else float(each[-1]) for each in (run.entropy_rho, run.entropy_w)
        )
        return RunHistory(
            run.x, run.t, run.rho, run.w, run.local, run.distance_w,
            run.trace_t[kept], run.tv_rho[kept], run.tv_w[kept],
            float((run.tv_w - np.minimum.accumulate(run.tv_w)).max()),
            of_rho, of_w, failure=run.stopped, notices=run.notices,
        )  # fmt: skip
