"""The entropy solution by formula, on the whole line or a ring.

Both formulas give the primitive U(t, x) of ρ, which solves ∂t U + f(∂x U) = 0. Its differences between
the cells' edges are exact cell averages, also in the cell that holds a shock.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.methods.frames import NO_FRAMES, FrameBuffer, Line
from nonlocal_traffic.solver.methods.local.hull import CONCAVE, CONVEX, Hull
from nonlocal_traffic.solver.model.flux import LocalFlux
from nonlocal_traffic.solver.model.pieces import Pieces
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.support.arrays import Array


class ByFormula(ABC):
    label, takes_frames = "exact", False

    def __init__(self, pieces: Pieces, mesh: Mesh, frame_work: float) -> None:
        self._mesh, self._frame_work, self._t = mesh, frame_work, 0.0
        self._range = pieces.line.min(), pieces.line.max()
        self._cuts, self._mass = pieces.cuts, np.r_[0, np.cumsum(pieces.values * np.diff(pieces.cuts))]

    def step_cost(self) -> float:
        return self._frame_work * self._mesh.frames / (self._mesh.steps + 1)

    def advance(self, t: float, buffer: FrameBuffer = NO_FRAMES) -> None:
        self._t = t

    def line(self, whole: bool) -> Line:
        mesh, t = self._mesh, self._t
        before, after = mesh.cells_beyond(*(mesh.x_min + self._waves(t))) if whole and t else (0, 0)
        edges = np.arange(-before, mesh.cells + after + 1)
        primitive = self._primitive(t, edges) if t else np.interp(mesh.h * edges, self._cuts, self._mass)
        return Line(np.clip(np.diff(primitive) / mesh.h, *self._range)[None], before)

    @abstractmethod
    def _waves(self, t: float) -> Array:
        """How far from the road's left end the first wave is, and the last."""

    @abstractmethod
    def _primitive(self, t: float, edges: NDArray[np.intp]) -> Array:
        """U at these edges, which are numbered from the road's first, up to a constant."""


class OneJump(ByFormula):
    """Riemann's problem for any flux: ρ follows f's convex hull up a jump, and its concave hull down one."""

    def __init__(self, pieces: Pieces, flux: LocalFlux, mesh: Mesh, frame_work: float) -> None:
        super().__init__(pieces, mesh, frame_work)
        self._hull = Hull(flux, *self._range, CONVEX if pieces.values[0] < pieces.values[-1] else CONCAVE)

    def _waves(self, t: float) -> Array:
        return self._cuts[1] + t * self._hull.speed_range

    def _primitive(self, t: float, edges: NDArray[np.intp]) -> Array:
        return t * self._hull.conjugate((self._mesh.h * edges - self._cuts[1]) / t)


class LaxOleinik(ByFormula):
    """Any datum, for a flux with no inflection in the datum's range.

    Each level piece travels at its wave speed, and each cut between two pieces opens into a fan or folds
    over. Where several of them cover a point, the least U wins for a convex f, and the greatest otherwise.
    """

    def __init__(self, pieces: Pieces, hull: Hull, mesh: Mesh, frame_work: float, ring: bool) -> None:
        super().__init__(pieces, mesh, frame_work)
        self._hull, self._ring = hull, ring
        self._rho = np.r_[pieces.values[-1], pieces.values, pieces.values[0]] if ring else pieces.line
        self._flux = hull.flux(self._rho)
        # Each cut is followed twice: at the speed of the piece behind it, and of the piece ahead.
        self._speeds = np.repeat(hull.wave_speed(self._rho), 2)[1:-1] / mesh.h
        self._starts = np.repeat(pieces.cuts, 2) / mesh.h
        if ring:  # the last cut is the first, a lap later, whatever rounding says
            self._starts[-2:] = mesh.cells

    def _waves(self, t: float) -> Array:
        moving = (self._starts + t * self._speeds)[np.repeat(np.diff(self._rho) != 0, 2)]
        return self._mesh.h * np.array([moving.min(initial=2), moving.max(initial=self._mesh.cells - 2)])

    def _primitive(self, t: float, edges: NDArray[np.intp]) -> Array:
        cells, h, side = self._mesh.cells, self._mesh.h, self._hull.side
        first, end = edges[0], edges[-1] + 1
        # Stretch 2i is piece i, and 2i + 1 is the fan of cut i. Each covers the edges between two marks.
        marks = np.ceil(self._starts + t * self._speeds)
        if self._ring:
            marks = np.r_[marks[0], marks[:-2], marks[0] + cells]
        else:
            marks = np.r_[first, marks.clip(first, end), end]
        counts = np.diff(marks).clip(0).astype(int)
        used = np.flatnonzero(counts)
        counts = counts[used]
        stretch = np.repeat(used, counts)
        edge = np.repeat(marks[used].astype(int) - (np.cumsum(counts) - counts), counts) + np.arange(
            len(stretch)
        )

        piece, fan = stretch // 2, stretch % 2 == 1
        cut = np.minimum(piece, len(self._cuts) - 1)
        ahead = h * edge - self._cuts[cut]
        gained = self._rho[piece] * ahead - t * self._flux[piece]
        gained[fan] = t * self._hull.conjugate(ahead[fan] / t)
        candidates = self._mass[cut] + gained
        if self._ring:
            laps, edge = np.divmod(edge, cells)
            candidates -= laps * self._mass[-1]
        best = np.full(len(edges), np.inf)
        np.minimum.at(best, edge - first, side * candidates)
        if self._ring:
            best[-1] = best[0] + side * self._mass[-1]
        return side * best
