"""Cars for a run's frames.

Nobody overtakes, so a car is marked for good by the amount of traffic behind it. Placing the cars at even
amounts keeps them true to ρ however far apart the frames are, and makes them move at their speed.
"""

from dataclasses import dataclass

import numpy as np

from nonlocal_traffic.solver.model.flux import godunov
from nonlocal_traffic.solver.numerics.compiled import hot
from nonlocal_traffic.solver.numerics.convolution.convolve import means
from nonlocal_traffic.solver.runs.result import Run
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array, plain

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
        self._each = (self._problem.mesh.x_max - self._problem.mesh.x_min) / IN_A_JAM
        self._last: tuple[float, float] | None = None
        self._entered = 0.0
        self.on_ring = 0
        """The number of cars on a ring. A car that starts another lap has its number lowered by this."""

    def follow(self, run: Run) -> CarFrames:
        x, w, speed = np.full((3, len(run.t), SLOTS), np.nan)
        if not len(run.t):
            return CarFrames(np.zeros(0), x, w, speed)
        start, ring = self._problem.mesh.x_min, self._problem.ring
        with np.errstate(all="ignore"):  # the last frames before a blow-up hold wild values
            mass = run.h * np.maximum(run.rho[0], 0).sum()
            if self._last is None and ring and (count := round(mass / self._each)):
                self.on_ring, self._each = count, mass / count
            equation = self._problem.equation
            speeds = (
                means(self._problem.weights, equation.velocity(run.rho), ring)
                if equation.averages_velocity
                else None
            )
            at_end = equation.velocity(np.clip(run.w[:, 0], 0, None)) if speeds is None else speeds[:, 0]
            flows = godunov(equation.mobility, run.rho[:, -1 if ring else 0], run.rho[:, 0])
            inflows = equation.limit(np.full(len(run.t), start), run.t) * flows * at_end
            entered = self._entered_by(run.t, np.nan_to_num(inflows))
            first = np.ceil(-entered / self._each - 0.5)
            marks = (first[:, None] + 0.5 + np.arange(SLOTS)) * self._each + entered[:, None]
            if self.on_ring:  # a car on the seam must show once, whatever rounding says
                marks = np.minimum(marks, (1 - 1e-9) * self.on_ring * self._each)
                marks[:, self.on_ring :] = np.inf
            _place(plain(run.rho), marks / run.h, x)
            frame, _ = there = np.nonzero(np.isfinite(x))
            cell = np.minimum(x[there].astype(int), len(run.x) - 1)
            share, ahead = x[there] - cell, np.minimum(cell + 1, len(run.x) - 1)
            x = start + run.h * x

            def at_cars(u: Array) -> Array:
                return u[frame, cell] + share * (u[frame, ahead] - u[frame, cell])

            w[there] = at_cars(run.w)
            mean_speed = equation.velocity(w[there]) if speeds is None else at_cars(speeds)
            speed[there] = equation.car_speed(run.rho[frame, cell], mean_speed, x[there], run.t[frame])
        return CarFrames(first, x, w, speed)

    def _entered_by(self, t: Array, inflows: Array) -> Array:
        """The traffic that has come onto the road by each time, by the trapezoidal rule."""
        since, before = self._last or (t[0], inflows[0])
        gains = np.diff(t, prepend=since) * (inflows + np.append(before, inflows[:-1])) / 2
        entered = np.cumsum(np.append(self._entered, gains))[1:]
        self._last, self._entered = (t[-1], inflows[-1]), entered[-1]
        return entered


@hot
def _place(rho: Array, marks: Array, places: Array) -> None:
    """For each frame, after how many cells Σρ reaches each mark. Those that it never reaches are left out."""
    for frame in range(len(rho)):
        car, behind = 0, 0.0
        for j, value in enumerate(rho[frame]):
            if value > 0:
                while car < SLOTS and marks[frame, car] <= behind + value:
                    places[frame, car] = j + max(marks[frame, car] - behind, 0.0) / value
                    car += 1
                behind += value
