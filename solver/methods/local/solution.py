"""The local solution that a scenario asks for."""

from typing import Protocol

import numpy as np

from nonlocal_traffic.solver.methods.frames import NO_FRAMES, FrameBuffer, Line
from nonlocal_traffic.solver.methods.local.exact import LaxOleinik, OneJump
from nonlocal_traffic.solver.methods.local.hull import bend, hull_of
from nonlocal_traffic.solver.methods.local.refined import RefinedScheme, refined_work
from nonlocal_traffic.solver.methods.local.schemes import local_scheme, scheme_work
from nonlocal_traffic.solver.model.boundaries import LINE, RING, TRUNCATED
from nonlocal_traffic.solver.model.pieces import FEWEST_PIECES, Pieces, pieces_of
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.numerics.problem import Problem

_NOT_FELT = {"mobility", "average", "kernel", "delay"}
"""The departures from the paper's equation that leave the local model a plain conservation law."""
_CALLS = 2000
"""The overhead of one frame's NumPy calls, in cells."""
_MOST_OVERLAP = 1e6
"""Lax and Oleinik's formula holds every wave that covers a cell in memory. Noisy data have too many."""


class LocalSolution(Protocol):
    label: str
    """What it is, in a few words for a legend."""
    takes_frames: bool
    """Whether `advance` takes the frames of a buffer."""

    def step_cost(self) -> float:
        """The work of one mesh step, in cell updates of the nonlocal scheme."""

    def advance(self, t: float, buffer: FrameBuffer = NO_FRAMES) -> None:
        """Go on to this time."""

    def line(self, whole: bool) -> Line:
        """The cells' averages: on the road, or if `whole` as far as they vary. Valid until the next call."""


def local_solution(problem: Problem, kind: str) -> LocalSolution | None:
    """`kind` is a scenario's `local`."""
    if kind == "exact":
        return entropy_solution(problem)
    return None if kind == "none" else local_scheme(problem, upwind=kind == "upwind")


def local_work(problem: Problem, kind: str) -> float:
    """The whole run's work, found without doing any of it."""
    if kind == "exact":
        frame_work = _formula_work(problem)
        return refined_work(problem) if frame_work is None else problem.mesh.frames * frame_work
    return 0.0 if kind == "none" else scheme_work(problem)


def entropy_solution(problem: Problem) -> LocalSolution:
    """By formula where there is one. A truncated road is a window on the whole line."""
    frame_work = _formula_work(problem)
    if frame_work is None:
        return RefinedScheme(problem)
    flux, mesh, pieces = problem.equation.local_flux, problem.mesh, _pieces(problem)
    if _one_jump(pieces) and not problem.ring:
        return OneJump(pieces, flux, mesh, frame_work)
    side = bend(flux, *_span(pieces))
    pieces = _pieces(problem, _piece_count(mesh))
    return LaxOleinik(pieces, hull_of(flux, *_span(pieces), side), mesh, frame_work, problem.ring)


def _formula_work(problem: Problem) -> float | None:
    """The work of one frame by formula, or None if no formula serves."""
    if problem.boundary not in (LINE, TRUNCATED, RING) or problem.equation.departures.keys() - _NOT_FELT:
        return None
    flux, mesh, pieces = problem.equation.local_flux, problem.mesh, _pieces(problem)
    if _one_jump(pieces) and not problem.ring:
        return 40.0 * (mesh.cells + _CALLS)
    if not (side := bend(flux, *_span(pieces))):
        return None
    speeds = hull_of(flux, *_span(pieces), side).wave_speed(pieces.line)
    folds = np.abs(np.diff(speeds, append=speeds[0])) * mesh.t_end / mesh.h
    overlap = float((folds if problem.ring else folds.clip(0, mesh.cells)).sum()) / 2
    if overlap > _MOST_OVERLAP:
        return None
    return 40.0 * (mesh.cells + overlap + _CALLS) + 10.0 * len(speeds) * _piece_count(mesh) / FEWEST_PIECES


def _pieces(problem: Problem, count: int = FEWEST_PIECES) -> Pieces:
    return pieces_of(problem.data[0], problem.mesh.x_min, problem.mesh.x_max, count)


def _piece_count(mesh: Mesh) -> int:
    """At least eight to a cell, as far as memory allows. The error falls with the square of their width."""
    return min(max(2 ** (8 * mesh.cells - 1).bit_length(), FEWEST_PIECES), 2**19)


def _one_jump(pieces: Pieces) -> bool:
    return len(pieces.values) == 2 and tuple(pieces.values) == pieces.ends


def _span(pieces: Pieces) -> tuple[float, float]:
    return float(pieces.line.min()), float(pieces.line.max())
