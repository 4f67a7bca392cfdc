"""Initial data ρ₀(x), with values in [0, 1]."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import erfc

from nonlocal_traffic.solver.formula import resolution
from nonlocal_traffic.solver.model.oscillations import Unresolved
from nonlocal_traffic.solver.support.arrays import Array, snap_to_whole

OVERSHOOT = 1e-9
"""A density this far outside [0, 1] is rounding, as in the solver's own output, and is brought back."""


class Datum(ABC):
    formula: str | None = None
    """ρ₀ as a user would type it, for a named datum that has a formula."""

    @abstractmethod
    def __call__(self, x: Array) -> Array:
        """ρ₀(x)."""

    @abstractmethod
    def averages(self, x_min: float, h: float, cells: int) -> Array:
        """The mean of ρ₀ over each of `cells` cells of width h, the first edge at x_min."""

    def corners(self, x_min: float, x_max: float) -> Array:
        """The points strictly between x_min and x_max where ρ₀ jumps or has a kink, in order."""
        return np.empty(0)

    def jumps(self, x_min: float, x_max: float) -> Array:
        """Those of the corners at which ρ₀ jumps."""
        corners, hair = self.corners(x_min, x_max), 2 * resolution(x_min, x_max)
        return corners[np.abs(self(corners + hair) - self(corners - hair)) > 1e-4]

    def end_values(self, x_min: float, x_max: float) -> tuple[float, float]:
        """The densities with which the datum continues along the whole line."""
        inward = max(1e-13 * (x_max - x_min), 2 * float(np.spacing(max(abs(x_min), abs(x_max)))))
        left, right = self(np.array([x_min + inward, x_max - inward]))
        return float(left), float(right)

    def detail(self) -> Array:
        """Points in order, which crowd together wherever ρ₀ is smooth but changes quickly."""
        return np.empty(0)

    def unresolved(self) -> tuple[Unresolved, ...]:
        """The stretches beside the points where ρ₀ oscillates without end. Its local mean stands there."""
        return ()


@dataclass(frozen=True)
class Steps(Datum):
    """values[0] up to breaks[0], values[1] up to breaks[1], and so on."""

    breaks: tuple[float, ...]
    values: tuple[float, ...]

    def __call__(self, x: Array) -> Array:
        return np.array(self.values)[np.searchsorted(self.breaks, x, side="right")]

    def averages(self, x_min: float, h: float, cells: int) -> Array:
        values = np.array(self.values)
        at = snap_to_whole((np.array(self.breaks) - x_min) / h)
        means = values[np.searchsorted(at, np.arange(cells), side="right")]
        inside = (at > 0) & (at < cells) & (at != np.floor(at))
        np.add.at(means, at[inside].astype(int), (np.diff(values) * (np.ceil(at) - at))[inside])
        return np.clip(means, values.min(), values.max())

    def corners(self, x_min: float, x_max: float) -> Array:
        return np.array([x for x in self.breaks if x_min < x < x_max])


@dataclass(frozen=True)
class Points(Datum):
    """Points joined by lines, and level beyond the first and the last."""

    x: tuple[float, ...]
    rho: tuple[float, ...]

    def __call__(self, x: Array) -> Array:
        return np.interp(x, self.x, self.rho)

    def averages(self, x_min: float, h: float, cells: int) -> Array:
        at = snap_to_whole((np.array(self.x) - x_min) / h)
        cuts = np.union1d(np.arange(cells + 1.0), at[(at > 0) & (at < cells)])
        pieces = np.diff(cuts) * np.interp((cuts[:-1] + cuts[1:]) / 2, at, self.rho)
        return np.clip(np.bincount(cuts[:-1].astype(int), pieces, cells), min(self.rho), max(self.rho))

    def corners(self, x_min: float, x_max: float) -> Array:
        return np.array([x for x in self.x if x_min < x < x_max])


@dataclass(frozen=True)
class Cells:
    """The values of equal cells that fill the road, wherever that is."""

    cells: tuple[float, ...]

    def on(self, x_min: float, x_max: float) -> Steps:
        return Steps(tuple(np.linspace(x_min, x_max, len(self.cells) + 1)[1:-1].tolist()), self.cells)


@dataclass(frozen=True)
class Bell(Datum):
    """0.4 + 0.4·exp(−100x²): a smooth bump whose back steepens into a shock."""

    formula = "0.4+0.4exp(-100x^2)"

    def __call__(self, x: Array) -> Array:
        return 0.4 + 0.4 * np.exp(-100 * x**2)

    def averages(self, x_min: float, h: float, cells: int) -> Array:
        edges = 10 * (x_min + h * np.arange(cells + 1))
        # Mirror the left half, where erfc is near 2 and its differences would be noise.
        side = np.where(edges[:-1] + edges[1:] < 0, -1, 1)
        area = np.abs(erfc(side * edges[:-1]) - erfc(side * edges[1:])) * np.sqrt(np.pi) / 2
        return 0.4 + 0.4 * np.minimum(area / np.diff(edges), 1)


@dataclass(frozen=True)
class Mixture(Datum):
    """A sum of data, each times its share."""

    parts: tuple[tuple[float, Datum], ...]

    def __call__(self, x: Array) -> Array:
        return np.sum([share * datum(x) for share, datum in self.parts], axis=0)

    def averages(self, x_min: float, h: float, cells: int) -> Array:
        return np.sum([share * datum.averages(x_min, h, cells) for share, datum in self.parts], axis=0)

    def corners(self, x_min: float, x_max: float) -> Array:
        return np.unique(np.concatenate([datum.corners(x_min, x_max) for _, datum in self.parts]))

    def detail(self) -> Array:
        return np.unique(np.concatenate([datum.detail() for _, datum in self.parts]))

    def unresolved(self) -> tuple[Unresolved, ...]:
        return tuple(dict.fromkeys(each for _, datum in self.parts for each in datum.unresolved()))


def share_of(datum: Datum, share: float) -> Datum:
    return datum if share == 1 else Mixture(((share, datum),))


def total_of(data: Sequence[Datum]) -> Datum:
    return data[0] if len(data) == 1 else Mixture(tuple((1.0, datum) for datum in data))


def parts_of(data: Iterable[Datum]) -> list[Datum]:
    """The data as they were given, each once, of which these are mixed."""
    found = (
        parts_of(part for _, part in each.parts) if isinstance(each, Mixture) else [each] for each in data
    )
    return list(dict.fromkeys(part for parts in found for part in parts))


DATA: dict[str, Callable[[float, float], Datum]] = {
    "bell": lambda epsilon, delta: Bell(),
    "shock": lambda epsilon, delta: Steps((0.0,), (0.0, 0.7)),
    "rarefaction": lambda epsilon, delta: Steps((0.0,), (0.65, 0.35)),
    "tv-increase": lambda epsilon, delta: Steps((-delta, -delta / 2, 0.0), (0.0, 0.5, 0.0, 1.0)),
    "platoon": lambda epsilon, delta: Steps((0.0, epsilon / 2, epsilon), (1.0, 0.0, 1.0, 0.0)),
}
"""The named data, each as a function of ε and δ."""
