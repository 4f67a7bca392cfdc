"""Following single cars. The run is made again for that, so the answer does not depend on its frames."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from nonlocal_traffic.solver.methods.frames import Line
from nonlocal_traffic.solver.methods.march import march_to
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.runs.changed_functions import check_unchanged
from nonlocal_traffic.solver.runs.result import Run
from nonlocal_traffic.solver.scenario.fields import as_number
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import refuse

_FARTHEST = 0.5
"""The cells that a car may cross between two looks at the speeds. So it cannot jump a red light."""


class _Span(NamedTuple):
    """A short while, with the cars' speeds at the edges when it starts and when it ends."""

    problem: Problem
    start: float
    end: float
    speeds: tuple[Line, Line]

    def moved(self, x: Array) -> Array:
        """By Heun's method. On a ring, positions count the laps."""
        first = self._speed(0, x) * (length := self.end - self.start)
        return x + (first + self._speed(1, x + first) * length) / 2

    def _speed(self, when: int, x: Array) -> Array:
        mesh, ((speeds,), padding) = self.problem.mesh, self.speeds[when]
        at = (x - mesh.x_min) / mesh.h
        at = (at % mesh.cells if self.problem.ring else at + padding).clip(0, len(speeds) - 1)
        edge = np.minimum(at.astype(int), len(speeds) - 2)
        return speeds[edge] + (at - edge) * (speeds[edge + 1] - speeds[edge])


def trajectories(run: Run, starts: Any, vehicle_class: int | None) -> Array:
    problem = problem_of(run.scenario)
    if np.ndim(starts) > 1:
        raise refuse("starts", starts, "is not a list of positions", "Write it like [-0.5, 0]")
    x = np.array([_place(problem, "starts", each) for each in np.atleast_1d(starts).tolist()], float)
    places, mesh = np.full((len(run.t), len(x)), np.nan), problem.mesh
    places[:1], frame, gone = x, 1, np.zeros(len(x), bool)
    for span in _spans(run, problem, vehicle_class):
        x = span.moved(x)
        if not (problem.ring or problem.boundary.endless):
            gone |= (x < mesh.x_min) | (x > mesh.x_max)
        if span.end == run.t[frame]:
            places[frame], frame = np.where(gone, np.nan, x), frame + 1
    return mesh.x_min + (places - mesh.x_min) % (mesh.x_max - mesh.x_min) if problem.ring else places


def travel_times(run: Run, start: Any, end: Any, vehicle_class: int | None) -> Array:
    problem = problem_of(run.scenario)
    start, end = _place(problem, "start", start), _place(problem, "end", end)
    if problem.ring and end <= start:
        length = problem.mesh.x_max - problem.mesh.x_min
        end = start + ((end - start) % length or length)
    if end <= start:
        raise refuse(
            "end", end, f"is not beyond start={start:g}", "Cars drive towards larger x, so swap the two"
        )
    times, x, cars, leaving = np.full(len(run.t), np.nan), np.empty(0), np.empty(0, int), 0
    for span in _spans(run, problem, vehicle_class):
        if span.start == run.t[leaving]:
            x, cars, leaving = np.append(x, start), np.append(cars, leaving), leaving + 1
        before, x = x, span.moved(x)
        if (there := x >= end).any():
            shares = (end - before[there]) / (x[there] - before[there])
            times[cars[there]] = span.start + shares * (span.end - span.start) - run.t[cars[there]]
            x, cars = x[~there], cars[~there]
    return times


def _place(problem: Problem, name: str, value: Any) -> float:
    x, mesh = as_number(name, value), problem.mesh
    if not (problem.ring or problem.boundary.endless or mesh.x_min <= x <= mesh.x_max):
        raise refuse(name, x, "is not on the road", f"Use a position from {mesh.x_min:g} to {mesh.x_max:g}")
    return x


def _spans(run: Run, problem: Problem, vehicle_class: int | None) -> Iterator[_Span]:
    """From the run's first frame to its last, with one that ends on each frame."""
    check_unchanged(run)
    if len(run.t) < 2:
        return
    mesh, equation = problem.mesh, problem.equation
    fastest = problem.top_limit * equation.mobility.pace(np.linspace(0, 1, 257)).max()
    fastest *= max(each.velocity.top_speed for each in equation.classes)
    stride = _FARTHEST / max(fastest * mesh.ratio, 1e-3)
    stride = math.floor(stride) if stride >= 1 else stride
    stepper = method_of(run.scenario).start(problem.first_datum())
    march_to(stepper, float(run.t[0]))
    speeds = stepper.car_speeds(vehicle_class)
    for frame, next_frame in pairwise(run.t.tolist()):
        first, last = frame / mesh.tau / stride, next_frame / mesh.tau / stride
        between = np.arange(math.floor(first + 1e-6) + 1, math.ceil(last - 1e-6)) * stride * mesh.tau
        for start, end in pairwise([frame, *between.tolist(), next_frame]):
            march_to(stepper, end)
            if stepper.stopped:
                return
            before, speeds = speeds, stepper.car_speeds(vehicle_class)
            yield _Span(problem, start, end, (before, speeds))
