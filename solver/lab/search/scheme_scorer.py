"""Scoring the paper's case quickly: one whole line, laid out once and used for datum after datum."""

import math

import numpy as np

from nonlocal_traffic.solver.lab.search.score import MOST_STAGES, SMALLEST, Score, growth_score, stage_steps
from nonlocal_traffic.solver.methods.march import march
from nonlocal_traffic.solver.methods.scheme import scheme_stepper
from nonlocal_traffic.solver.methods.stepper import TIME, TRACES
from nonlocal_traffic.solver.numerics.convolution.plan import relative_cost
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array

HORIZONS = 5
"""The length of road on which a candidate may vary, unless another is given, and the most for the scheme."""


def window(horizon: float, horizons: int = HORIZONS) -> int:
    """The number of cells in a candidate, with `horizon` cells to a horizon."""
    return max(24, round(horizons * horizon))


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
        self.failures: list[str] = []
        self.work = 0.0
        """Cell updates so far."""

    def score(self, cells: Array) -> Score:
        stepper = self._stepper
        stepper.load(cells)
        seen, best = stepper.row[None].copy(), Score(1.0)
        for stage, (rows, _) in enumerate(march(stepper, self._stops, math.inf), 1):
            self.work += 4e4 + len(rows) * stepper.step_cost()
            if stepper.stopped:
                self.failures.append(stepper.stopped.words)
                return Score(1.0)
            seen = np.concatenate([seen, rows])
            trace = seen[:, self._column] / self._unit
            best = growth_score(seen[:, TIME], trace)
            rising = trace[-1] > (1 + SMALLEST) * trace[-len(rows) // 2 - 1]
            if not rising and (best.peak or stage > 1):
                break
        return best
