"""The cells and time steps that a scenario asks for."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nonlocal_traffic.solver.support.arrays import Array, snap_to_whole


@dataclass(frozen=True)
class Mesh:
    x_min: float
    x_max: float
    h: float
    """The true cell width: the road's length over a whole number of cells."""
    cells: int
    cells_per_horizon: float
    ratio: float
    """λ = τ/h."""
    t_end: float
    most_frames: int
    times: tuple[float, ...] | None = None

    @classmethod
    def of(cls, scenario: Any) -> "Mesh":
        s = scenario.explicit()
        return cls.on((s.x_min, s.x_max), s.cfl, s)

    @classmethod
    def on(cls, road: tuple[float, float], ratio: float, scenario: Any) -> "Mesh":
        s, length = scenario, road[1] - road[0]
        cells = round(length / s.h)
        return cls(*road, length / cells, cells, 1.0, ratio, s.t_end, s.frames, s.times).for_horizon(
            s.epsilon
        )

    def for_horizon(self, epsilon: float) -> "Mesh":
        return replace(self, cells_per_horizon=float(snap_to_whole(epsilon / self.h)) or epsilon / self.h)

    @property
    def tau(self) -> float:
        return self.ratio * self.h

    @property
    def steps(self) -> int:
        """The last one is shortened to land on t_end."""
        whole, share = self.split(self.t_end)
        return whole + (share > 0)

    @property
    def frames(self) -> int:
        return len(self.times) if self.times else min(self.most_frames, self.steps + 1)

    @property
    def centres(self) -> Array:
        return self.x_min + self.h * (np.arange(self.cells) + 0.5)

    @property
    def edges(self) -> Array:
        return self.x_min + self.h * np.arange(self.cells + 1)

    def cells_beyond(self, first: float, last: float) -> tuple[int, int]:
        """How many cells before and after the road hold these two places, with a whole cell beyond each."""
        before, after = (self.x_min - first) / self.h, (last - self.x_max) / self.h
        return max(math.ceil(before) + 1, 0), max(math.ceil(after) + 1, 0)

    def split(self, t: float) -> tuple[int, float]:
        """The whole steps up to t, and the share of one more. A t within rounding of a step is that step."""
        count = t / self.tau
        begun = math.ceil(count * (1 - 1e-12))
        share = count - (begun - 1)
        return (begun, 0.0) if share > 1 - 1e-9 - 1e-15 * begun else (begun - 1, share)

    def frame_times(self, start: float = 0.0) -> list[float]:
        """`times`, or else evenly spread steps from `start` to t_end."""
        if self.times:
            return sorted({max(t, start) for t in self.times if t >= start * (1 - 1e-12)})
        first, last = self.split(start)[0], self.steps
        steps = np.rint(np.linspace(first, last, min(self.most_frames, last - first + 1)))
        return [start, *(self.tau * steps[1:-1]).tolist(), self.t_end] if start < self.t_end else [start]
