"""Frames that a compiled loop takes on its way. A return to Python costs as much as dozens of steps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.numerics.compiled import hot
from nonlocal_traffic.solver.numerics.simd.rows import FIRST
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, load, magnitude, splat, total
from nonlocal_traffic.solver.support.arrays import Array


class Line(NamedTuple):
    """Profiles with their hidden cells. Beyond its first and its last cell, each one is level."""

    values: Array
    """Profiles × cells."""
    padding: int
    """The hidden cells before the road."""


class FrameView(NamedTuple):
    """A buffer, as one compiled loop writes to it."""

    steps: NDArray[np.intp]
    """The step after which each frame is taken, counted from the loop's start."""
    rows: NDArray[np.intp]
    """Where in the state each profile lies."""
    road: Array
    before: Array
    after: Array
    padding: int


IN_ORDER = np.outer(np.arange(32, dtype=np.intp), (0, 0, 1))
"""The `rows` of a state that holds nothing but its profiles."""


class FrameBuffer:
    """Profiles × frames × cells of the road. If `whole`, the first two also have `before` and `after` it.

    Those two lead outwards from the road, and grow with the padding. Their last cell has the far level.
    """

    def __init__(self, profiles: int, frames: int, cells: int, whole: bool) -> None:
        self.steps: NDArray[np.intp] = np.zeros(0, np.intp)
        """The whole steps after which the first frames are taken, in rising order."""
        self.road = np.empty((profiles, frames, cells))
        self.before, self.after = np.zeros((2, min(profiles, 2), frames, int(whole)))
        self.whole = whole

    def view(self, rows: NDArray[np.intp], step: int, padding: int, cells: int, parts: int = 1) -> FrameView:
        """For a loop that sets out from this step, and takes `parts` steps for each of the mesh's."""
        if len(self.steps):
            self._hold(padding, cells)
        return FrameView(self.steps * parts - step, rows, self.road, self.before, self.after, padding)

    def take(self, frame: int, line: Line) -> None:
        self._hold(line.padding, line.values.shape[1])
        at = FrameView(self.steps, IN_ORDER, self.road, self.before, self.after, line.padding)
        _copy(at, frame, np.ascontiguousarray(line.values)[None, None], 0, line.values.shape[1])

    def _hold(self, padding: int, cells: int) -> None:
        if self.whole:
            self.before = _widened(self.before, padding + 1)
            self.after = _widened(self.after, cells - padding - self.road.shape[2] + 1)


NO_FRAMES = FrameBuffer(0, 0, 0, whole=False)


def distances(buffer: FrameBuffer, local: FrameBuffer, frames: int) -> Array:
    """Σ|u − local| in the first frames, for the buffer's first two profiles.

    Beyond the road each is measured from its own far level. Two levels that differ, as by weights that do
    not sum to 1, would be infinitely far apart.
    """
    sums = np.zeros((2, frames))
    _add_distances(sums, buffer.road, local.road, False)
    if buffer.whole:
        _add_distances(sums, buffer.before, local.before, True)
        _add_distances(sums, buffer.after, local.after, True)
    return sums


@hot
def _add_distances(sums: Array, profiles: Array, local: Array, from_far_level: bool) -> None:
    """The shorter of two rows goes on at its last value."""
    for row in range(2):
        for frame in range(sums.shape[1]):
            u, v = profiles[row, frame], local[0, frame]
            far, both = u[-1] - v[-1] if from_far_level else 0.0, min(len(u), len(v))
            gaps = splat(0.0)
            for j in range(0, both - WIDTH + 1, WIDTH):
                gaps = gaps + magnitude(load(u, j) - load(v, j) - far)
            gap = total(gaps)
            for j in range(both - both % WIDTH, max(len(u), len(v))):
                gap += abs(u[min(j, len(u) - 1)] - v[min(j, len(v) - 1)] - far)
            sums[row, frame] += gap


def distance(line: Line, local: Line, cells: int, whole: bool) -> Array:
    """The same at one time."""
    buffers = FrameBuffer(len(line.values), 1, cells, whole), FrameBuffer(1, 1, cells, whole)
    buffers[0].take(0, line)
    buffers[1].take(0, local)
    return distances(*buffers, 1)[:, 0]


def _widened(cells: Array, width: int) -> Array:
    if (more := width - cells.shape[2]) <= 0:
        return cells
    return np.concatenate([cells, np.repeat(cells[:, :, -1:], more, axis=2)], axis=2)


@hot
def frame_is_due(buffer: FrameView, frame: int, done: int) -> bool:
    while frame < len(buffer.steps) and buffer.steps[frame] < done:
        frame += 1
    return frame < len(buffer.steps) and buffer.steps[frame] == done


@hot
def take_frames(buffer: FrameView, frame: int, done: int, state: Array, cells: int) -> int:
    """Call it after each step. `frame` is 0 at first, and then what it returned last."""
    while frame < len(buffer.steps) and buffer.steps[frame] <= done:
        if buffer.steps[frame] == done:
            _copy(buffer, frame, state, FIRST, cells)
        frame += 1
    return frame


@hot
def _copy(buffer: FrameView, frame: int, state: Array, first: int, cells: int) -> None:
    for row in range(len(buffer.road)):
        at = buffer.rows[row]
        line, road = state[at[0], at[1], at[2], first : first + cells], buffer.road[row, frame]
        shown = line[buffer.padding :]
        for j in range(len(road)):
            road[j] = shown[j]
        if row >= len(buffer.before):
            continue
        before, after = buffer.before[row, frame], buffer.after[row, frame]
        for j in range(len(before)):
            before[j] = line[max(buffer.padding - 1 - j, 0)]
        for j in range(len(after)):
            after[j] = shown[min(len(road) + j, len(shown) - 1)]
