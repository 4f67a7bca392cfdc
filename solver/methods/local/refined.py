"""A local scheme on a finer mesh, which stands in for the entropy solution where that has no formula."""

import math
from dataclasses import replace

import numpy as np

from nonlocal_traffic.solver.methods.frames import NO_FRAMES, FrameBuffer, Line
from nonlocal_traffic.solver.methods.local.schemes import local_scheme, scheme_work
from nonlocal_traffic.solver.model.boundaries import LINE, TRUNCATED
from nonlocal_traffic.solver.numerics.problem import Problem

REFINEMENT = 8


class RefinedScheme:
    takes_frames = False

    def __init__(self, problem: Problem) -> None:
        self._fine, self._substeps = local_scheme(_refined(problem), upwind=False), _substeps(problem)
        self.label = f"{self._fine.label}, {REFINEMENT}× finer"

    def step_cost(self) -> float:
        return self._substeps * self._fine.step_cost()

    def advance(self, t: float, buffer: FrameBuffer = NO_FRAMES) -> None:
        self._fine.advance(t)

    def line(self, whole: bool) -> Line:
        (fine,), padding = self._fine.line(whole)
        before = REFINEMENT + -padding % REFINEMENT
        fine = np.pad(fine, (before, REFINEMENT + -(before + len(fine)) % REFINEMENT), "edge")
        return Line(fine.reshape(1, -1, REFINEMENT).mean(axis=2), (before + padding) // REFINEMENT)


def refined_work(problem: Problem) -> float:
    return scheme_work(_refined(problem))


def _substeps(problem: Problem) -> int:
    """Fine steps for each coarse one: as few as are stable, whatever the coarse λ."""
    equation, mesh = problem.equation, problem.mesh
    waves = equation.forward_speed + equation.braking_speed
    waves = waves if len(equation.classes) > 1 else equation.local_flux.wave_speed
    # Where a jumps, a cell can fill through one edge with nothing leaving through the other.
    fastest = waves * problem.top_limit * (2 if equation.speed_limit else 1)
    return max(1, math.ceil(REFINEMENT * mesh.ratio * fastest + mesh.tau * problem.top_ramps))


def _refined(problem: Problem) -> Problem:
    mesh, ratio = problem.mesh, REFINEMENT * problem.mesh.ratio / _substeps(problem)
    fine = replace(mesh, h=mesh.h / REFINEMENT, cells=mesh.cells * REFINEMENT, ratio=ratio)
    boundary = LINE if problem.boundary == TRUNCATED else problem.boundary
    return replace(problem.first_datum(), mesh=fine, boundary=boundary)
