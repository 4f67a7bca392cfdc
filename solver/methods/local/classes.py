"""The local model for several classes. It has no Godunov flux, so it is solved by the scheme with W = r."""

import math
from dataclasses import replace

import numpy as np

from nonlocal_traffic.solver.methods.finite_volume.stepper import FiniteVolume
from nonlocal_traffic.solver.methods.frames import NO_FRAMES, FrameBuffer, Line
from nonlocal_traffic.solver.methods.march import march
from nonlocal_traffic.solver.model.kernels import KERNELS
from nonlocal_traffic.solver.numerics.problem import Problem

_SCHEME = FiniteVolume()


class LocalClasses:
    label, takes_frames = "scheme with W = r", True

    def __init__(self, problem: Problem) -> None:
        self._stepper = _SCHEME.stepper(_local(problem), math.inf)

    def step_cost(self) -> float:
        return self._stepper.step_cost()

    def advance(self, t: float, buffer: FrameBuffer = NO_FRAMES) -> None:
        for _ in march(self._stepper, [t], buffer=buffer):
            pass
        if self._stepper.stopped and len(buffer.steps):
            buffer.road[:, np.searchsorted(buffer.steps * self._stepper.parts, self._stepper.step) :] = np.nan

    def line(self, whole: bool) -> Line:
        rho = self._stepper.whole()[0][:1]
        return Line(rho * np.nan if self._stepper.stopped else rho, self._stepper.padding)


def classes_work(problem: Problem) -> float:
    return _SCHEME.cost(_local(problem), math.inf).work


def _local(problem: Problem) -> Problem:
    """A horizon of one cell makes W the density just ahead of each edge."""
    h, equation = problem.mesh.h, problem.equation
    classes = tuple(
        replace(each, kernel=KERNELS["constant"], epsilon=h, delay=0.0) for each in equation.classes
    )
    return replace(
        problem.first_datum(),
        equation=replace(equation, classes=classes, average="density"),
        mesh=problem.mesh.for_horizon(h),
        rule="exact",
    )
