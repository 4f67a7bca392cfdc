"""Cars for a run's frames.

Within a class nobody overtakes, so a car is marked by the amount of its class's traffic behind it. Placing
the cars by these amounts keeps them true to ρ however far apart the frames are, and makes them move at their
speed. A ramp changes the amount behind each car that is past it, and adds or removes whole cars.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.model.ramps import Ramp
from nonlocal_traffic.solver.numerics.compiled import hot
from nonlocal_traffic.solver.numerics.convolution.convolve import means
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.runs.result import ClassRun, Run
from nonlocal_traffic.solver.runs.speed import speed_of
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array, plain

IN_A_JAM = 56
"""How many cars the road holds bumper to bumper."""
SLOTS = 72
"""Room for one class's cars in one frame. ρ passes 1 only where no theorem holds."""
_ENTRANCES = (np.arange(16) + 0.5) / 16
"""Where a car may join, as shares of all that the on-ramps let in."""


@dataclass(frozen=True)
class CarFrames:
    """Frames × slots. Each class has SLOTS of its own, and `x` is NaN in those that hold no car."""

    number: Array
    """It stays with a car. Its remainder by the number of classes is the index of the car's class."""
    x: Array
    w: Array
    """What each driver sees."""
    speed: Array

    def of_car(self, number: int, values: Array) -> Array:
        """One car's entry in each frame, or NaN while it is not on the road."""
        found = (self.number == number) & np.isfinite(self.x)
        return np.where(found.any(axis=1), values[np.arange(len(found)), found.argmax(axis=1)], np.nan)


class Cars:
    """Give `follow` a whole run, or each chunk of a stream in turn."""

    def __init__(self, scenario: Scenario) -> None:
        self._problem = problem = problem_of(scenario)
        self.classes = count = len(problem.classes)
        self.in_order = count == 1 and not problem.equation.ramps
        """Whether the numbers rise by one from each slot to the next, but for the laps of a ring."""
        self._marks = [
            (_RampMarks if each.equation.ramps else _Marks)(each, (i + 0.5) / count)
            for i, each in enumerate(problem.classes)
        ]

    @property
    def on_ring(self) -> int:
        """How many cars go round a ring `in_order`, or else 0. Their numbers start again from 0 there."""
        return self._marks[0].on_ring if self.in_order else 0

    def follow(self, run: Run) -> CarFrames:
        if not len(run.t):
            return CarFrames(*np.empty((4, 0, SLOTS * self.classes)))
        classes: list[Run | ClassRun] = [*run.classes.values()]
        with np.errstate(all="ignore"):  # the last frames before a blow-up hold wild values
            parts = [self._of_class(run, own, i) for i, own in enumerate(classes or [run])]
        return CarFrames(*map(np.hstack, zip(*parts, strict=True)))

    def _of_class(self, run: Run, own: Run | ClassRun, index: int) -> tuple[Array, ...]:
        problem, (x, w, speed) = self._problem.classes[index], np.full((3, len(run.t), SLOTS), np.nan)
        number, marks = self._marks[index].follow(run, own)
        _place(plain(own.rho), marks / run.h, x)
        frame, _ = there = np.nonzero(np.isfinite(x))
        cell = np.minimum(x[there].astype(int), len(run.x) - 1)
        share, ahead = x[there] - cell, np.minimum(cell + 1, len(run.x) - 1)
        x, equation = problem.mesh.x_min + run.h * x, problem.equation

        def at_cars(u: Array) -> Array:
            return u[frame, cell] + share * (u[frame, ahead] - u[frame, cell])

        w[there] = at_cars(own.w)
        if equation.has_delay:  # the frames need not hold what such a driver acts on, but the flow does
            speed[there] = speed_of(
                problem, run.t[frame], x[there], own.rho[frame, cell], own.flow[frame, cell]
            )
        else:
            wanted = (
                at_cars(means(problem.weights, equation.velocity(run.rho), problem.ring))
                if equation.averages_velocity
                else equation.velocity(w[there])
            )
            speed[there] = equation.car_speed(run.rho[frame, cell], wanted, x[there], run.t[frame])
        return number * self.classes + index, x, w, speed


class _Marks:
    """The amount of traffic behind each car of a class that no ramp serves.

    The first car has `phase` of a car behind it, so that equal classes do not stand side by side.
    """

    def __init__(self, problem: Problem, phase: float) -> None:
        self._problem, self._phase = problem, phase
        self._each = (problem.mesh.x_max - problem.mesh.x_min) / IN_A_JAM
        self._last: tuple[float, float] | None = None
        self._entered = 0.0
        self.on_ring = 0

    def follow(self, run: Run, own: Run | ClassRun) -> tuple[Array, Array]:
        """The cars' numbers and their marks, which rise along each row."""
        if self._last is None and self._problem.ring:
            mass = run.h * np.maximum(own.rho[0], 0).sum()
            if count := round(mass / self._each):
                self.on_ring, self._each = count, mass / count
        entered = np.cumsum(np.append(self._entered, self._arrivals(run.t, own)))[1:]
        self._entered = entered[-1]
        numbers = np.ceil(-entered / self._each - self._phase)[:, None] + np.arange(SLOTS)
        marks = (numbers + self._phase) * self._each + entered[:, None]
        if self.on_ring:  # a car on the seam must show once, whatever rounding says
            marks = np.minimum(marks, (1 - 1e-9) * self.on_ring * self._each)
            marks[:, self.on_ring :] = np.inf
            numbers %= self.on_ring
        return numbers, marks

    def _arrivals(self, t: Array, own: Run | ClassRun) -> Array:
        """The traffic that has come onto the road since the frame before, by the trapezoidal rule."""
        inflows = np.nan_to_num(own.flow[:, 0])
        since, before = self._last or (t[0], inflows[0])
        self._last = t[-1], inflows[-1]
        return np.diff(t, prepend=since) * (inflows + np.append(before, inflows[:-1])) / 2


class _RampMarks(_Marks):
    """A car joins in the widest gap beside an on-ramp, and one that has passed an off-ramp leaves."""

    def __init__(self, problem: Problem, phase: float) -> None:
        super().__init__(problem, phase)
        self._numbers = np.arange(SLOTS, dtype=float)
        self._marks = (self._numbers + phase) * self._each
        self._newest, self._entered = 0, phase * self._each
        self._joined = self._left = self._each / 2
        """With `_entered`, the traffic that has come or gone and is not yet a whole car."""
        self._before: tuple[float, Array, Array, Array] | None = None

    def follow(self, run: Run, own: Run | ClassRun) -> tuple[Array, Array]:
        (ramps,), edges = self._problem.equation.classes, self._problem.mesh.edges
        numbers, marks = np.full((len(run.t), SLOTS), np.nan), np.full((len(run.t), SLOTS), np.inf)
        rho = np.nan_to_num(own.rho).clip(0, 1e9)
        on, off = (rates_of(ramp, edges, run.t) if ramp else 0.0 for ramp in (ramps.on_ramp, ramps.off_ramp))
        rows = rho, on * np.nan_to_num(1 - run.rho).clip(0, 1), off * rho
        sums = (np.pad(run.h * np.cumsum(row, axis=1), ((0, 0), (1, 0))) for row in rows)
        for i, (arrived, *now) in enumerate(zip(self._arrivals(run.t, own), run.t, *sums, strict=True)):
            if self._before:
                self._advance(arrived, *now)
            self._keep((self._marks >= 0) & (self._marks <= now[1][-1]))
            self._before = now[0], now[1], now[2], now[3]
            numbers[i, : len(self._marks)], marks[i, : len(self._marks)] = self._numbers, self._marks
        return numbers, marks

    def _advance(self, arrived: float, t: float, mass: Array, joining: Array, leaving: Array) -> None:
        """By Heun's method. The arrays hold what lies behind each edge."""
        assert self._before
        since, old_mass, old_joining, old_leaving = self._before
        span, edges, was = t - since, np.arange(len(mass)), self._marks
        first = np.interp(was, old_mass, old_joining - old_leaving)
        second = np.interp(was + arrived + span * first, mass, joining - leaving)
        self._marks = was + arrived + span * (first + second) / 2
        start, end = np.interp(was, old_mass, edges), np.interp(self._marks, mass, edges)
        passed = np.interp(end + 1, edges, leaving) - np.interp(start - 1, edges, leaving)
        if self._problem.ring and mass[-1] > 0:
            self._marks %= mass[-1]
        else:
            self._entered += arrived
        self._joined += span * (old_joining[-1] + joining[-1]) / 2
        self._left += span * (old_leaving[-1] + leaving[-1]) / 2
        self._remove(passed > 0)
        count, self._entered = divmod(self._entered, self._each)
        for behind in self._entered + self._each * np.arange(min(count, SLOTS)):
            self._add(behind)
        count, self._joined = divmod(self._joined, self._each)
        entrances = np.interp(_ENTRANCES * joining[-1], joining, mass)
        for _ in range(int(min(count, SLOTS))):
            gaps = np.abs(entrances[:, None] - self._marks).min(axis=1, initial=np.inf)
            self._add(entrances[gaps.argmax()])

    def _remove(self, may_leave: NDArray[np.bool_]) -> None:
        """As many as are owed, beginning with the one that is closest to another."""
        while self._left >= self._each and may_leave.any():
            gaps = np.abs(self._marks[:, None] - self._marks) + np.diag(np.full(len(self._marks), 1e99))
            kept = np.arange(len(gaps)) != np.where(may_leave, gaps.min(axis=1), np.inf).argmin()
            self._numbers, self._marks, may_leave = self._numbers[kept], self._marks[kept], may_leave[kept]
            self._left -= self._each

    def _add(self, mark: float) -> None:
        self._newest -= 1
        self._numbers, self._marks = np.append(self._numbers, self._newest), np.append(self._marks, mark)

    def _keep(self, on_road: NDArray[np.bool_]) -> None:
        order = np.flatnonzero(on_road)[np.argsort(self._marks[on_road], kind="stable")][:SLOTS]
        self._numbers, self._marks = self._numbers[order], self._marks[order]


def rates_of(ramp: Ramp, edges: Array, times: Array) -> Array:
    """For each time, a ramp's mean rate between each two edges."""
    distinct, which = ramp.rate.phases(times)
    cuts = np.union1d(edges, ramp.rate.corners(float(times[0])).clip(edges[0], edges[-1]))
    amounts = ramp((cuts[:-1] + cuts[1:]) / 2, distinct[:, None]) * np.diff(cuts)
    return (np.add.reduceat(amounts, np.searchsorted(cuts, edges[:-1]), axis=1) / np.diff(edges))[which]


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
