"""The entropy solution by formula, on the whole line or a ring.

Both formulas give the primitive U(t, x) of ρ, which solves ∂t U + f(∂x U) = 0. Its differences between
the cells' edges are exact cell averages, also in the cell that holds a shock.
"""

from abc import ABC, abstractmethod

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.methods.film import NO_FILM, Film
from nonlocal_traffic.solver.methods.local.hull import CONCAVE, CONVEX, Hull
from nonlocal_traffic.solver.model.flux import LocalFlux
from nonlocal_traffic.solver.model.pieces import Pieces


class ByFormula(ABC):
    label, films = "exact", False

    def __init__(self, pieces: Pieces, mesh: Mesh, frame_work: float) -> None:
        self._mesh, self._frame_work, self._t = mesh, frame_work, 0.0
        self._edges = mesh.h * np.arange(mesh.cells + 1)
        self._range = pieces.line.min(), pieces.line.max()
        self._cuts, self._mass = pieces.cuts, np.r_[0, np.cumsum(pieces.values * np.diff(pieces.cuts))]

    def step_cost(self) -> float:
        return self._frame_work * self._mesh.frames / (self._mesh.steps + 1)

    def advance(self, t: float, film: Film = NO_FILM) -> None:
        self._t = t

    def profile(self) -> Array:
        primitive = self._primitive(self._t) if self._t else np.interp(self._edges, self._cuts, self._mass)
        return np.clip(np.diff(primitive) / self._mesh.h, *self._range)

    @abstractmethod
    def _primitive(self, t: float) -> Array:
        """U at the cells' edges, up to a constant."""


class OneJump(ByFormula):
    """Riemann's problem for any flux: ρ follows f's convex hull up a jump, and its concave hull down one."""

    def __init__(self, pieces: Pieces, flux: LocalFlux, mesh: Mesh, frame_work: float) -> None:
        super().__init__(pieces, mesh, frame_work)
        self._hull = Hull(flux, *self._range, CONVEX if pieces.values[0] < pieces.values[-1] else CONCAVE)

    def _primitive(self, t: float) -> Array:
        return t * self._hull.conjugate((self._edges - self._cuts[1]) / t)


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

    def _primitive(self, t: float) -> Array:
        cells, h, side = self._mesh.cells, self._mesh.h, self._hull.side
        # Stretch 2i is piece i, and 2i + 1 is the fan of cut i. Each covers the edges between two marks.
        marks = np.ceil(self._starts + t * self._speeds)
        if self._ring:
            marks = np.r_[marks[0], marks[:-2], marks[0] + cells]
        else:
            marks = np.r_[0, marks.clip(0, cells + 1), cells + 1]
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
        best = np.full(cells + 1, np.inf)
        np.minimum.at(best, edge, side * candidates)
        if self._ring:
            best[-1] = best[0] + side * self._mass[-1]
        return side * best
