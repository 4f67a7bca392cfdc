"""One point of a sweep: its run, and the few numbers that are kept of it."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from nonlocal_traffic.solver.runs.limits import Limits, cost
from nonlocal_traffic.solver.runs.recorder import ENDINGS
from nonlocal_traffic.solver.runs.result import Run
from nonlocal_traffic.solver.runs.run import solve
from nonlocal_traffic.solver.runs.targets import NUMBERS, measured
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.studies.notices import digest
from nonlocal_traffic.solver.studies.sweeps.grid import changed
from nonlocal_traffic.solver.support.arrays import one_number
from nonlocal_traffic.solver.support.errors import ScenarioError, described, shown
from nonlocal_traffic.solver.support.interrupt import Interrupted

Measures = Mapping[str, Callable[[Run], float]]

QUANTITIES = {
    "growth_tv_w": "growth factor of TV(W)",
    "growth_tv_rho": "growth factor of TV(ρ)",
    "growth_contraction": "growth factor of ‖W − W̃‖₁",
    "tv_w": "TV(W) at the end",
    "tv_rho": "TV(ρ) at the end",
    "entropy_w": "entropy violation of W",
    "entropy_rho": "entropy violation of ρ",
    "distance_w": "‖W − local‖₁ at the end",
    "distance_rho": "‖ρ − local‖₁ at the end",
    "max_rho": "greatest ρ",
    "min_rho": "least ρ",
    "mean_flow": "mean flow on the road at the end",
    **{name: "growth factor of " * target.is_factor + target.label for name, target in NUMBERS.items()},
    "t_reached": "time reached",
}
"""What every sweep records, each with its name on an axis. `growth_contraction` needs a second datum."""


@dataclass(frozen=True)
class Outcome:
    status: str
    """done, refused, blew up, stopped, failed (with an error, as in the user's own code), or not run."""
    reason: str = ""
    """Why it is not done, if it is not, and its run's notices."""
    values: Mapping[str, float] = field(default_factory=dict)


NOT_RUN = Outcome("not run")


def gaps(outcomes: list[Outcome]) -> str:
    if not (missing := [each for each in outcomes if each.status != "done"]):
        return ""
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in Counter(each.status for each in missing).items())
    return (
        f"No result at {len(missing):,} of {len(outcomes):,} points ({kinds}). The first: {missing[0].reason}"
    )


def remarks(outcomes: list[Outcome]) -> str:
    """For a reader who sees only the numbers: which points have none, and which have a notice."""
    tried = [each for each in outcomes if each.status != NOT_RUN.status]
    notices = digest([each.reason if each.status == "done" else "" for each in tried], "points")
    return f"{gaps(tried)} {notices}".strip()


@dataclass(frozen=True, eq=False)
class Point:
    """Its scenario is made and checked by the worker, so that nothing waits for one core."""

    base: Scenario
    changes: Mapping[str, Any]
    measures: Measures
    limits: Limits
    raises: bool
    """Whether an error ends the sweep. At the first point it is surely a slip."""

    def __call__(self) -> Outcome:
        try:
            return self._outcome(solve(self._lean(), limits=self.limits))
        except ScenarioError as error:
            if self.raises and error.field == "measure":
                raise
            return Outcome("refused", str(error))
        except Exception as error:
            if self.raises or isinstance(error, Interrupted):
                raise
            return Outcome("failed", described(error))

    @cached_property
    def scenario(self) -> Scenario | None:
        """None if it is refused, or the user's own code fails. The run reports that."""
        try:
            return changed(self.base, self.changes)
        except Exception:
            return None

    @property
    def work(self) -> float:
        try:
            return cost(self._lean(), self.limits.memory).work
        except Exception:  # left for the run to report
            return 0.0

    def _lean(self) -> Scenario:
        """Only the user's own measures can look at the frames between the first and the last."""
        return changed(self.base, {**self.changes, **({} if self.measures else {"frames": 2, "times": None})})

    def _outcome(self, run: Run) -> Outcome:
        values = {"t_reached": float(run.trace_t[-1])}
        if run.stopped:
            reason = " ".join(dict.fromkeys((run.stopped, *run.notices)))
            return Outcome("blew up" if run.blew_up else "stopped", reason, values)
        values |= {"growth_tv_w": run.growth("tv-w"), "growth_tv_rho": run.growth("tv-rho")}
        if run.pair_distance is not None:
            values["growth_contraction"] = run.growth("contraction")
        for name in "tv_w", "tv_rho", "entropy_w", "entropy_rho", "distance_w", "distance_rho":
            values[name] = math.nan if (trace := getattr(run, name)) is None else float(trace[-1])
        values["mean_flow"] = float(run.flow[-1].mean())
        if run.t[-1] < run.scenario.t_end:  # `times` ends earlier
            values |= dict.fromkeys(("distance_w", "distance_rho", "mean_flow"), math.nan)
        low, high = ENDINGS[run].stepper.extremes
        values |= {"min_rho": float(min(low, run.rho.min())), "max_rho": float(max(high, run.rho.max()))}
        values |= {name: measured(each, run) for name, each in NUMBERS.items() if name not in self.changes}
        values |= {name: _number(name, measure(run)) for name, measure in self.measures.items()}
        return Outcome("done", " ".join(run.notices), values)


def _number(name: str, value: Any) -> float:
    if (number := one_number(value)) is None:
        raise ScenarioError(f"The measure {shown(name)} returned {shown(value)}, not one number.", "measure")
    return number
