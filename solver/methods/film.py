"""Frames that a compiled loop takes on its way. A return to Python costs as much as dozens of steps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.compiled import hot
from nonlocal_traffic.solver.simd.rows import FIRST


class Line(NamedTuple):
    """Profiles with their hidden cells. Beyond its first and its last cell, each one is level."""

    values: Array
    """Profiles × cells."""
    padding: int
    """The hidden cells before the road."""


class Exposure(NamedTuple):
    """A film, as one compiled loop writes to it."""

    steps: NDArray[np.intp]
    """The step after which each frame is taken, counted from the loop's start."""
    road: Array
    before: Array
    after: Array
    padding: int


class Film:
    """Profiles × frames × cells: of the road and, if `whole`, of the line `before` and `after` it.

    Those two lead outwards from the road, and grow with the padding. Their last cell has the far level.
    """

    def __init__(self, profiles: int, frames: int, cells: int, whole: bool) -> None:
        self.steps: NDArray[np.intp] = np.zeros(0, np.intp)
        """The whole steps after which the first frames are taken, in rising order."""
        self.road = np.empty((profiles, frames, cells))
        self.before, self.after = np.zeros((2, profiles, frames, int(whole)))
        self.whole = whole

    def exposure(self, step: int, padding: int, cells: int, parts: int = 1) -> Exposure:
        """For a loop that sets out from this step, and takes `parts` steps for each of the mesh's."""
        if len(self.steps):
            self._hold(padding, cells)
        return Exposure(self.steps * parts - step, self.road, self.before, self.after, padding)

    def take(self, frame: int, line: Line) -> None:
        self._hold(line.padding, line.values.shape[1])
        at = Exposure(self.steps, self.road, self.before, self.after, line.padding)
        _copy(at, frame, np.ascontiguousarray(line.values), 0, line.values.shape[1])

    def _hold(self, padding: int, cells: int) -> None:
        if self.whole:
            self.before = _widened(self.before, padding + 1)
            self.after = _widened(self.after, cells - padding - self.road.shape[2] + 1)


NO_FILM = Film(0, 0, 0, whole=False)


def distances(film: Film, local: Film, frames: int) -> Array:
    """Σ|u − local| in the first frames, for the film's first two profiles.

    Beyond the road each is measured from its own far level. Two levels that differ, as by weights that do
    not sum to 1, would be infinitely far apart.
    """
    sums = np.abs(film.road[:2, :frames] - local.road[0, :frames]).sum(axis=2)
    for own, other in ((film.before, local.before), (film.after, local.after)) if film.whole else ():
        width = max(own.shape[2], other.shape[2])
        gap = _widened(own[:2, :frames], width) - _widened(other[:, :frames], width)
        sums += np.abs(gap - gap[:, :, -1:]).sum(axis=2)
    return sums


def distance(line: Line, local: Line, cells: int, whole: bool) -> Array:
    """The same at one time."""
    films = Film(len(line.values), 1, cells, whole), Film(1, 1, cells, whole)
    films[0].take(0, line)
    films[1].take(0, local)
    return distances(*films, 1)[:, 0]


def _widened(cells: Array, width: int) -> Array:
    if (more := width - cells.shape[2]) <= 0:
        return cells
    return np.concatenate([cells, np.repeat(cells[:, :, -1:], more, axis=2)], axis=2)


@hot
def expose(film: Exposure, frame: int, done: int, state: Array, cells: int) -> int:
    """Call it after each step. `frame` is 0 at first, and then what it returned last."""
    while frame < len(film.steps) and film.steps[frame] <= done:
        if film.steps[frame] == done:
            _copy(film, frame, state, FIRST, cells)
        frame += 1
    return frame


@hot
def _copy(film: Exposure, frame: int, state: Array, first: int, cells: int) -> None:
    for row in range(len(state)):
        line, road = state[row, first : first + cells], film.road[row, frame]
        before, after, shown = film.before[row, frame], film.after[row, frame], line[film.padding :]
        for j in range(len(road)):
            road[j] = shown[j]
        for j in range(len(before)):
            before[j] = line[max(film.padding - 1 - j, 0)]
        for j in range(len(after)):
            after[j] = shown[min(len(road) + j, len(shown) - 1)]
