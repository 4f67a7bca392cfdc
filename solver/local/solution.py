"""The local solution that a scenario asks for."""

from typing import Protocol

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.local.exact import LaxOleinik, OneJump
from nonlocal_traffic.solver.local.hull import bend, hull_of
from nonlocal_traffic.solver.local.pieces import FEWEST_PIECES, Pieces, pieces_of
from nonlocal_traffic.solver.local.refined import RefinedGodunov, refined_work
from nonlocal_traffic.solver.local.schemes import LocalScheme, scheme_work
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.model.velocities import Velocity
from nonlocal_traffic.solver.scenario import Scenario, data_of, velocity_of

_CALLS = 2000
"""The overhead of one frame's NumPy calls, in cells."""
_MOST_OVERLAP = 1e6
"""Lax and Oleinik's formula holds every wave that covers a cell in memory. Noisy data have too many."""


class LocalSolution(Protocol):
    label: str
    """What it is, in a few words for a legend."""

    def step_cost(self) -> float:
        """The work of one mesh step, in cell updates of the nonlocal scheme."""

    def advance(self, step: int) -> None:
        """Go on to the time of this mesh step."""

    def profile(self) -> Array:
        """The averages over the road's cells now. Valid until the next call."""


def local_solution(scenario: Scenario, mesh: Mesh) -> LocalSolution | None:
    if scenario.local == "exact":
        return entropy_solution(scenario, mesh)
    return None if scenario.local == "none" else LocalScheme(scenario, mesh, scenario.cfl)


def local_work(scenario: Scenario, mesh: Mesh) -> float:
    """The whole run's work, found without doing any of it."""
    if scenario.local == "exact":
        frame_work = _formula_work(scenario, mesh)
        return refined_work(scenario, mesh) if frame_work is None else mesh.frames * frame_work
    return 0.0 if scenario.local == "none" else scheme_work(scenario, mesh)


def entropy_solution(scenario: Scenario, mesh: Mesh) -> LocalSolution:
    """By formula where there is one. A truncated road is a window on the whole line."""
    frame_work = _formula_work(scenario, mesh)
    if frame_work is None:
        return RefinedGodunov(scenario, mesh)
    velocity, ring = velocity_of(scenario), scenario.boundary == "ring"
    pieces = _pieces(scenario)
    if _one_jump(pieces) and not ring:
        return OneJump(pieces, velocity, mesh, frame_work)
    side = _bend(velocity, pieces)
    pieces = _pieces(scenario, _piece_count(mesh))
    hull = hull_of(velocity, pieces.line.min(), pieces.line.max(), side)
    return LaxOleinik(pieces, hull, mesh, frame_work, ring)


def _formula_work(scenario: Scenario, mesh: Mesh) -> float | None:
    """The work of one frame by formula, or None if no formula serves."""
    velocity, pieces = velocity_of(scenario), _pieces(scenario)
    if _one_jump(pieces) and scenario.boundary != "ring":
        return 40.0 * (mesh.cells + _CALLS)
    if not (side := _bend(velocity, pieces)):
        return None
    speeds = hull_of(velocity, pieces.line.min(), pieces.line.max(), side).wave_speed(pieces.line)
    folds = np.abs(np.diff(speeds, append=speeds[0])) * mesh.t_end / mesh.h
    overlap = float((folds if scenario.boundary == "ring" else folds.clip(0, mesh.cells)).sum()) / 2
    if overlap > _MOST_OVERLAP:
        return None
    return 40.0 * (mesh.cells + overlap + _CALLS) + 10.0 * len(speeds) * _piece_count(mesh) / FEWEST_PIECES


def _pieces(scenario: Scenario, count: int = FEWEST_PIECES) -> Pieces:
    return pieces_of(data_of(scenario)[0], scenario.x_min, scenario.x_max, count)


def _piece_count(mesh: Mesh) -> int:
    """At least eight to a cell, as far as memory allows. The error falls with the square of their width."""
    return min(max(2 ** (8 * mesh.cells - 1).bit_length(), FEWEST_PIECES), 2**19)


def _one_jump(pieces: Pieces) -> bool:
    return len(pieces.values) == 2 and tuple(pieces.values) == pieces.ends


def _bend(velocity: Velocity, pieces: Pieces) -> int:
    return bend(velocity, float(pieces.line.min()), float(pieces.line.max()))
