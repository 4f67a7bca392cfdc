"""Finding the largest rise of a trace, and thinning a trace without losing it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import refuse, suggest

ROUNDING = 1e-9
"""A rise below this, times the trace's size if that is above 1, is not reported. The scheme's own
rounding stays under 1e-10 on 100,000 cells."""


@dataclass(frozen=True)
class Target:
    name: str
    trace: str
    """The attribute of `Run` whose growth it is. Empty for a target that is one number of a run."""
    label: str
    """Its name in a sentence or on an axis."""
    key: str
    """The theory's statement that bounds it, if any. For a trace, also the function of its exact rate."""
    number: Callable[[Any], float] | None = None
    """From a `Run`."""
    neutral: float = 1.0
    """Its value when nothing happens: 1 for a factor, 0 for an amount, and −∞ for a user's function."""

    @property
    def is_own(self) -> bool:
        return self.neutral == -np.inf

    @property
    def is_factor(self) -> bool:
        return self.neutral == 1

    @property
    def origin(self) -> float:
        """What its size is counted from."""
        return max(self.neutral, 0.0)


GROWTHS: dict[str, Target] = {
    target.name: target
    for target in (
        Target("tv-w", "tv_w", "TV(W)", "tv_w"),
        Target("tv-rho", "tv_rho", "TV(ρ)", "tv_rho"),
        Target("contraction", "pair_distance", "‖W − W̃‖₁", "contraction"),
    )
}


def growth_of(name: object) -> Target:
    if not isinstance(name, str) or name not in GROWTHS:
        raise refuse("target", name, "is not the growth of a trace", suggest(name, GROWTHS))
    return GROWTHS[name]


@dataclass(frozen=True)
class Rise:
    """From the lowest value so far, at index `start`, to a later and higher one, at index `peak`."""

    start: int
    peak: int
    t_start: float
    t_peak: float
    low: float
    high: float

    @property
    def size(self) -> float:
        return self.high - self.low

    @property
    def factor(self) -> float:
        return self.high / max(self.low, ROUNDING)

    @property
    def from_zero(self) -> bool:
        """A speed limit makes waves on a level road. Such a rise has no factor worth showing."""
        return self.low <= ROUNDING


def largest_rise(t: Array, values: Array) -> Rise | None:
    """The rise with the largest factor (a value over the lowest before it), if any is beyond rounding."""
    lowest = np.minimum.accumulate(values)
    beyond = values - lowest > ROUNDING * np.maximum(1, values)
    if not beyond.any():
        return None
    peak = int(np.argmax(np.where(beyond, values / np.maximum(lowest, ROUNDING), 0)))
    start = int(np.argmin(values[:peak]))
    return Rise(start, peak, float(t[start]), float(t[peak]), float(values[start]), float(values[peak]))


def extremes(rows: Array, width: int) -> NDArray[np.intp]:
    """The indices of the least and greatest in each run of `width` along the last axis, in order."""
    size = rows.shape[-1]
    bins = -(-size // width)
    padded = np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(0, bins * width - size)], "edge")
    groups = padded.reshape(*rows.shape[:-1], bins, width)
    both = np.sort(np.stack([groups.argmin(-1), groups.argmax(-1)], -1)) + width * np.arange(bins)[:, None]
    return both.reshape(*rows.shape[:-1], 2 * bins)


def thin(traces: Array, width: int) -> NDArray[np.intp]:
    """Indices that keep both ends, and every trace's least and greatest value in each run of `width`."""
    size = traces.shape[-1]
    if width <= 2 or size <= 2:
        return np.arange(size)
    return np.union1d(extremes(traces, min(width, size)), [0, size - 1])


class RiseWatch:
    """`largest_rise` for a trace that comes in pieces. The indices of its `rise` mean nothing."""

    def __init__(self, noise: float = 0.0) -> None:
        self.rise: Rise | None = None
        self._noise = noise
        self._lowest: tuple[float, float] | None = None

    def add(self, t: Array, values: Array) -> Rise | None:
        if len(t):
            if self._lowest:
                t, values = np.r_[self._lowest[0], t], np.r_[self._lowest[1], values]
            self._lowest = t[values.argmin()], values.min()
            found = largest_rise(t, values)
            real = found and found.size > self._noise * max(1, found.low)
            if found and real and (self.rise is None or found.factor > self.rise.factor):
                self.rise = found
        return self.rise
