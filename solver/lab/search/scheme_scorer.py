"""Scoring step data quickly: one whole line, laid out once and used for datum after datum."""

import math
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.methods.march import march
from nonlocal_traffic.solver.methods.scheme import scheme_stepper
from nonlocal_traffic.solver.methods.stepper import TRACES
from nonlocal_traffic.solver.numerics.convolution.plan import relative_cost
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array

HORIZONS = 5
"""The length of road on which a candidate may vary, unless another is given, and the most for the scheme."""
MOST_STAGES = 24
"""A run goes on by stages, each half the time in which the fastest car covers a horizon, while it rises."""
SMALLEST = 1e-7
"""A rise below this, over a trace's size if that is above 1, does not count."""
FLOOR = 1e-3
"""Growth is measured from this at least, so that a find is large enough to see. Distances are in horizons."""


class Score(NamedTuple):
    factor: float
    peak: float
    """The time at which the factor is reached."""


def window(horizon: float, horizons: int = HORIZONS) -> int:
    """The number of cells in a candidate, with `horizon` cells to a horizon."""
    return max(24, round(horizons * horizon))


def stage_steps(model: Scenario) -> int:
    reach = max(model.epsilon / model.h, 4)
    problem = problem_of(model)
    speed = max(problem.equation.velocity.top_speed, 1e-9)
    return math.ceil(min(reach / 2 / problem.mesh.ratio / speed, 1e9))


def evaluation_work(model: Scenario) -> float:
    """About what one score costs, in cell updates. The constant stands for the Python around it."""
    horizon, kernel = model.epsilon / model.h, problem_of(model).equation.kernel
    cells = window(horizon) + horizon * (40 if kernel.geometric else 12 * kernel.reach[1]) + 150
    data = 1 if model.second_datum is None else 2
    return 1e5 + 2 * stage_steps(model) * cells * data * relative_cost(kernel, horizon)


class SchemeScorer:
    """Watches the scheme's own road, so a score is what `solve` gives."""

    def __init__(self, model: Scenario, target: Target, horizons: int = HORIZONS) -> None:
        self._column = TRACES.index(target.trace)
        self._unit = model.epsilon if target.name == "contraction" else 1.0
        problem = problem_of(
            model.explicit().replace(x_min=0, x_max=window(model.epsilon / model.h, horizons) * model.h)
        )
        self._stepper = scheme_stepper(problem, math.inf)
        self._stops = (np.arange(1.0, MOST_STAGES + 1) * stage_steps(model) * problem.mesh.tau).tolist()
        self._tau = problem.mesh.tau
        self.work = 0.0
        """Cell updates so far."""

    def score(self, cells: Array) -> Score:
        stepper = self._stepper
        stepper.load(cells)
        trace = stepper.row[None, self._column] / self._unit
        best = Score(1.0, 0)
        for stage, (rows, _) in enumerate(march(stepper, self._stops, math.inf), 1):
            self.work += 4e4 + len(rows) * stepper.step_cost()
            if stepper.stopped:
                return Score(1.0, 0)
            trace = np.concatenate([trace, rows[:, self._column] / self._unit])
            lowest = np.minimum.accumulate(trace)
            factors = trace / np.maximum(lowest, FLOOR)
            peak = int(factors.argmax())
            if factors[peak] > 1 and trace[peak] - lowest[peak] > SMALLEST * max(1, trace[peak]):
                best = Score(float(factors[peak]), peak * self._tau)
            rising = trace[-1] > (1 + SMALLEST) * trace[-len(rows) // 2 - 1]
            if not rising and (best.peak or stage > 1):
                break
        return best
