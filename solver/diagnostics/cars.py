"""Cars for a run's frames.

Nobody overtakes, so a car is marked for good by the amount of traffic behind it. Placing the cars at even
amounts keeps them true to ρ however far apart the frames are, and makes them move at their speed.
"""

from dataclasses import dataclass

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.convolution.convolve import means
from nonlocal_traffic.solver.model.flux import godunov
from nonlocal_traffic.solver.resolve import problem_of
from nonlocal_traffic.solver.result import Run
from nonlocal_traffic.solver.scenario import Scenario

IN_A_JAM = 56
"""How many cars the road holds bumper to bumper."""
SLOTS = 72
"""Room for the cars of one frame. ρ passes 1 only where no theorem holds."""


@dataclass(frozen=True)
class CarFrames:
    first: Array
    """For each frame, the number of the hindmost car on the road. Numbers rise towards the front."""
    x: Array
    """Frames × SLOTS positions, from the hindmost car on, and NaN after the last."""
    w: Array
    """What each driver sees."""
    speed: Array


class Cars:
    """Give `follow` a whole run, or each chunk of a stream in turn."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._problem = scenario, problem_of(scenario)
        self._each = (scenario.x_max - scenario.x_min) / IN_A_JAM
        self._last: tuple[float, float] | None = None
        self._entered = 0.0
        self.on_ring = 0
        """The number of cars on a ring. A car that starts another lap has its number lowered by this."""

    def follow(self, run: Run) -> CarFrames:
        x, speed = np.full((2, len(run.t), SLOTS), np.nan)
        if not len(run.t):
            return CarFrames(np.zeros(0), x, x, speed)
        edges = self._scenario.x_min + run.h * np.arange(len(run.x) + 1)
        ring = self._scenario.boundary == "ring"
        behind = np.zeros((len(run.t), len(edges)))
        with np.errstate(all="ignore"):  # the last frames before a blow-up hold wild values
            np.cumsum(run.h * np.maximum(run.rho, 0), axis=1, out=behind[:, 1:])
            if self._last is None and ring and (count := round(behind[0, -1] / self._each)):
                self.on_ring, self._each = count, behind[0, -1] / count
            equation = self._problem.equation
            speeds = (
                means(self._problem.weights, equation.velocity(run.rho), ring)
                if equation.averages_velocity
                else None
            )
            at_end = equation.velocity(np.clip(run.w[:, 0], 0, None)) if speeds is None else speeds[:, 0]
            flows = godunov(equation.mobility, run.rho[:, -1 if ring else 0], run.rho[:, 0])
            inflows = equation.limit(np.full(len(run.t), edges[0]), run.t) * flows * at_end
            entered = self._entered_by(run.t, np.nan_to_num(inflows))
            first = np.ceil(-entered / self._each - 0.5)
            marks = (first[:, None] + 0.5 + np.arange(SLOTS)) * self._each + entered[:, None]
            w = np.empty_like(x)
            for i in range(len(run.t)):
                x[i] = np.interp(marks[i], behind[i], edges, right=np.nan)
                w[i] = np.interp(x[i], edges[:-1], run.w[i])
                if speeds is not None:
                    speed[i] = np.interp(x[i], edges[:-1], speeds[i])
            there = np.isfinite(x) & np.isfinite(w)
            frame, at = np.nonzero(there)[0], x[there]
            rho = run.rho[frame, np.minimum((at - edges[0]) / run.h, len(run.x) - 1).astype(int)]
            mean_speed = equation.velocity(w[there]) if speeds is None else speed[there]
            speed[there] = equation.car_speed(rho, mean_speed, at, run.t[frame])
        return CarFrames(first, x, w, speed)

    def _entered_by(self, t: Array, inflows: Array) -> Array:
        """The traffic that has come onto the road by each time, by the trapezoidal rule."""
        since, before = self._last or (t[0], inflows[0])
        gains = np.diff(t, prepend=since) * (inflows + np.append(before, inflows[:-1])) / 2
        entered = np.cumsum(np.append(self._entered, gains))[1:]
        self._last, self._entered = (t[-1], inflows[-1]), entered[-1]
        return entered
