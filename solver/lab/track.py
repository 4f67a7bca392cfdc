"""Scoring step data quickly: one whole line, laid out once and used for datum after datum."""

import math
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.engine import TRACES
from nonlocal_traffic.solver.lab.targets import Target
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.model.kernels import ExponentialKernel
from nonlocal_traffic.solver.scenario import Scenario, kernel_of, velocity_of
from nonlocal_traffic.solver.scheme import loop
from nonlocal_traffic.solver.scheme.plan import relative_cost
from nonlocal_traffic.solver.scheme.road import Road

HORIZONS = 5
"""The length of road on which a candidate may vary."""
MOST_STAGES = 24
"""A run goes on by stages, each half the time in which the fastest car covers a horizon, while it rises."""
SMALLEST = 1e-7
"""A rise below this, over a trace's size if that is above 1, does not count."""
FLOOR = 1e-3
"""Growth is measured from this at least, so that a find is large enough to see. Distances are in horizons."""


class Score(NamedTuple):
    factor: float
    peak: int
    """The step at which the factor is reached."""


def window(horizon: float) -> int:
    """The number of cells in a candidate, with `horizon` cells to a horizon."""
    return max(24, round(HORIZONS * horizon))


def stage_steps(model: Scenario) -> int:
    reach = max(model.epsilon / model.h, 4)
    speed = max(velocity_of(model).top_speed, 1e-9)
    return math.ceil(min(reach / 2 / model.cfl / speed, 1e9))


def evaluation_work(model: Scenario) -> float:
    """About what one score costs, in cell updates. The constant stands for the Python around it."""
    horizon, kernel = model.epsilon / model.h, kernel_of(model)
    cells = window(horizon) + horizon * (40 if isinstance(kernel, ExponentialKernel) else 12) + 150
    data = 1 if model.second_datum is None else 2
    return 1e5 + 2 * stage_steps(model) * cells * data * relative_cost(kernel, horizon)


class Track(Road):
    """The scheme's own road, so a score is what `solve` gives. The padding it has gained stays."""

    def __init__(self, model: Scenario, target: Target) -> None:
        self._stage, self._column = stage_steps(model), TRACES.index(target.trace)
        self._unit = model.epsilon if target.name == "contraction" else 1.0
        length = window(model.epsilon / model.h) * model.h
        t_end = min((MOST_STAGES + 1) * self._stage * model.cfl * model.h, 1e9)
        scenario = model.replace(x_min=0, x_max=length, t_end=t_end)
        super().__init__(scenario, Mesh.of(scenario))
        self.work = 0.0
        """Cell updates so far."""

    def score(self, cells: Array) -> Score:
        self._load(cells)
        trace = self._row[None, self._column] / self._unit
        best = Score(1.0, 0)
        for stage in range(1, MOST_STAGES + 1):
            rows = self.advance(min(stage * self._stage, self._mesh.steps))
            self.work += 4e4 + len(rows) * self.step_cost()
            if self.stopped:
                return Score(1.0, 0)
            trace = np.concatenate([trace, rows[:, self._column] / self._unit])
            lowest = np.minimum.accumulate(trace)
            factors = trace / np.maximum(lowest, FLOOR)
            peak = int(factors.argmax())
            if factors[peak] > 1 and trace[peak] - lowest[peak] > SMALLEST * max(1, trace[peak]):
                best = Score(float(factors[peak]), peak)
            rising = trace[-1] > (1 + SMALLEST) * trace[-len(rows) // 2 - 1]
            if not rising and (best.peak or stage > 1):
                break
        return best

    def _load(self, cells: Array) -> None:
        self.stopped, self.step = None, 0
        self._ends[:] = cells[:, [0, -1]]
        rho, first, last = self.whole()[0], self.padding, self.padding + cells.shape[1]
        rho[:, :first], rho[:, first:last], rho[:, last:] = cells[:, :1], cells, cells[:, -1:]
        for row in range(0, len(self._state), 2):
            self._look_ahead(row)
        self._pad()
        self._row = np.zeros(len(TRACES))
        loop.measure(self._state, self.cells, self._mesh.h, self._row)
