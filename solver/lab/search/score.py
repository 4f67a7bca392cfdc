"""What a hunt thinks of one candidate, and for how long it watches it."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from nonlocal_traffic.solver.runs.growth import ROUNDING
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array

MOST_STAGES = 24
"""A run goes on by stages while it rises."""
SMALLEST = 1e-7
"""A rise below this, over a trace's size if that is above 1, does not count."""
FLOOR = 1e-3
"""Growth is measured from this at least, so that a find is large enough to see. Distances are in horizons."""


class Score(NamedTuple):
    factor: float
    """The growth factor, or the target's number."""
    peak: float = 0.0
    """The time at which the factor is reached."""
    kept: float = 0.0
    """Where nothing grows, the share of the trace that is left after its fall."""

    @property
    def merit(self) -> tuple[float, float]:
        return self.factor, self.kept


class Scorer(Protocol):
    work: float
    """Cell updates so far."""
    failures: list[str]
    """For each try that gave no result, why."""

    def score(self, cells: Array) -> Score: ...


def growth_score(t: Array, trace: Array) -> Score:
    """A level trace has kept nothing, or monotone data would trap a climb. A rise from 0 has no factor."""
    lowest = np.minimum.accumulate(trace)
    factors = np.where(lowest > ROUNDING, trace / np.maximum(lowest, FLOOR), 0)
    peak = int(factors.argmax())
    if factors[peak] > 1 and trace[peak] - lowest[peak] > SMALLEST * max(1, trace[peak]):
        return Score(float(factors[peak]), float(t[peak]))
    falls = trace[0] - trace[-1] > SMALLEST
    return Score(1.0, kept=float(trace[-1] / trace[0]) if falls else 0.0)


def horizon_of(model: Scenario) -> float:
    """The longest of the classes'."""
    return max(each.epsilon for each in problem_of(model).equation.classes)


def top_speed(model: Scenario) -> float:
    return max(each.velocity.top_speed for each in problem_of(model).equation.classes)


def stage_steps(model: Scenario) -> int:
    """A stage is half the time in which the fastest car covers a horizon, and the longest delay."""
    problem = problem_of(model)
    reach, delay = max(horizon_of(model) / model.h, 4), max(each.delay for each in problem.equation.classes)
    time = reach / 2 / max(top_speed(model), 1e-9) + delay / model.h
    return math.ceil(min(time / problem.mesh.ratio, 1e9))


def stage_time(model: Scenario) -> float:
    return stage_steps(model) * problem_of(model).mesh.ratio * model.h
