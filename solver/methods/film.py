"""Frames that a compiled loop takes on its way. A return to Python costs as much as dozens of steps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.compiled import hot


class Film(NamedTuple):
    steps: NDArray[np.intp]
    """The step after which each frame is taken, in rising order."""
    frames: Array
    """Profiles × frames × the road's cells."""
    first: int = 0
    """The index of the road's first cell in a row of the state."""

    def seen_from(self, step: int, first: int) -> "Film":
        """For a loop that sets out from this step, and counts from 0."""
        return Film(self.steps - step, self.frames, first) if len(self.steps) else self


NO_FILM = Film(np.zeros(0, np.intp), np.zeros((0, 0, 0)))


@hot
def expose(film: Film, frame: int, done: int, state: Array) -> int:
    """Call it after each step. `frame` is 0 at first, and then what it returned last."""
    while frame < len(film.steps) and film.steps[frame] <= done:
        if film.steps[frame] == done:
            for row in range(len(state)):
                cells, taken = state[row, film.first :], film.frames[row, frame]
                for j in range(len(taken)):
                    taken[j] = cells[j]
        frame += 1
    return frame
