"""Godunov's scheme on a finer mesh, which stands in for the entropy solution where that has no formula."""

import math
from dataclasses import replace

import numpy as np

from nonlocal_traffic.solver.methods.frames import Line
from nonlocal_traffic.solver.methods.local.schemes import LocalScheme, scheme_work
from nonlocal_traffic.solver.numerics.problem import Problem

REFINEMENT = 8


class RefinedGodunov(LocalScheme):
    takes_frames = False

    def __init__(self, problem: Problem) -> None:
        super().__init__(_refined(problem), upwind=False)
        self._substeps = _substeps(problem)
        self.label = f"Godunov, {REFINEMENT}× finer"

    def step_cost(self) -> float:
        return self._substeps * super().step_cost()

    def line(self, whole: bool) -> Line:
        (fine,), padding = super().line(whole)
        before = REFINEMENT + -padding % REFINEMENT
        fine = np.pad(fine, (before, REFINEMENT + -(before + len(fine)) % REFINEMENT), "edge")
        return Line(fine.reshape(1, -1, REFINEMENT).mean(axis=2), (before + padding) // REFINEMENT)


def refined_work(problem: Problem) -> float:
    return scheme_work(_refined(problem))


def _substeps(problem: Problem) -> int:
    """Fine steps for each coarse one: as few as are stable, whatever the coarse λ."""
    equation = problem.equation
    # Where a jumps, a cell can fill through one edge with nothing leaving through the other.
    fastest = equation.local_flux.wave_speed * problem.top_limit * (2 if equation.speed_limit else 1)
    return max(1, math.ceil(REFINEMENT * problem.mesh.ratio * fastest))


def _refined(problem: Problem) -> Problem:
    mesh, ratio = problem.mesh, REFINEMENT * problem.mesh.ratio / _substeps(problem)
    fine = replace(mesh, h=mesh.h / REFINEMENT, cells=mesh.cells * REFINEMENT, ratio=ratio)
    return replace(problem, mesh=fine, data=problem.data[:1], boundary="ring" if problem.ring else "line")
