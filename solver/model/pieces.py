"""A datum as level pieces, which is the form in which the entropy solution has a formula."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nonlocal_traffic.solver.model.data import Datum, Steps
from nonlocal_traffic.solver.support.arrays import Array

FEWEST_PIECES = 2**14


@dataclass(frozen=True, eq=False)
class Pieces:
    """values[i] between cuts[i] and cuts[i + 1]. The cuts are distances from the road's left end."""

    cuts: Array
    values: Array
    ends: tuple[float, float]
    """The values with which the datum continues beyond the road."""

    @property
    def line(self) -> Array:
        """The values met from −∞ to ∞."""
        return np.r_[self.ends[0], self.values, self.ends[1]]


@lru_cache(maxsize=4)
def pieces_of(datum: Datum, x_min: float, x_max: float, count: int = FEWEST_PIECES) -> Pieces:
    """The datum itself if it consists of steps, and otherwise its means over `count` equal pieces."""
    width = (x_max - x_min) / count
    corners = datum.corners(x_min, x_max)
    cuts = np.r_[x_min, corners, x_max]
    values = datum((cuts[:-1] + cuts[1:]) / 2)
    ends, cuts = values[[0, -1]], cuts - x_min
    if not isinstance(datum, Steps):
        means = datum.averages(x_min, width, count)
        if np.abs(Steps(tuple(corners), tuple(values)).averages(x_min, width, count) - means).max() > 1e-12:
            cuts, values = width * np.arange(count + 1), means
            ends = datum(np.array([x_min, x_max]))
    changes = np.r_[True, np.diff(values) != 0]
    return Pieces(cuts[np.r_[changes, True]], values[changes], (float(ends[0]), float(ends[1])))
