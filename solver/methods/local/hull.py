"""The convex or concave hull of the flux f, from which every wave of the local model follows."""

from functools import lru_cache

import numpy as np
from scipy.optimize import isotonic_regression

from nonlocal_traffic.solver.model.flux import LocalFlux
from nonlocal_traffic.solver.support.arrays import Array

CONVEX, CONCAVE = 1, -1
_SAMPLES = 8192
_NARROWEST = 1e-7
"""Between densities closer than this, a chord's slope is mostly rounding."""


class Hull:
    """The hull of f over [low, high]: from below if `side` is CONVEX, and from above if it is CONCAVE."""

    def __init__(self, flux: LocalFlux, low: float, high: float, side: int) -> None:
        self.side, self.flux = side, flux
        self._rho = _samples(flux, low, high)
        self._f = self.flux(self._rho)
        widths = np.diff(self._rho)
        chords = side * np.diff(self._f) / widths
        # The slopes of a convex hull are the nearest rising sequence to the function's own.
        self._slopes = isotonic_regression(chords, weights=widths).x
        self._middles = self._rho[:-1] + widths / 2
        gap = np.cumsum((chords - self._slopes) * widths).max()
        self.is_flux = bool(gap <= 1e-12 * flux.top)
        """Whether the hull is f itself, so that f is convex, or concave, on the whole range."""

    @property
    def speed_range(self) -> Array:
        """The slowest and the fastest wave of the jump that the hull resolves."""
        return np.sort(self.side * self._slopes[[0, -1]])

    def wave_speed(self, rho: Array) -> Array:
        """f′(ρ), and at a kink a value between the two slopes."""
        ends = np.clip([rho - _NARROWEST, rho + _NARROWEST], self._rho[0], self._rho[-1])
        return (self.flux(ends[1]) - self.flux(ends[0])) / (ends[1] - ends[0])

    def conjugate(self, speed: Array) -> Array:
        """The greatest (CONVEX) or least (CONCAVE) of ρ·speed − f(ρ). Its slope is the density in a fan."""
        vertex = np.searchsorted(self._slopes, self.side * speed)
        between = np.interp(self.side * speed, self._slopes, self._middles)
        best = np.maximum if self.side == CONVEX else np.minimum
        return best(self._rho[vertex] * speed - self._f[vertex], between * speed - self.flux(between))


@lru_cache(maxsize=8)
def hull_of(flux: LocalFlux, low: float, high: float, side: int) -> Hull:
    return Hull(flux, low, high, side)


def bend(flux: LocalFlux, low: float, high: float) -> int:
    """CONCAVE or CONVEX if f is that between these densities, and 0 if it has an inflection there."""
    return next((side for side in (CONCAVE, CONVEX) if hull_of(flux, low, high, side).is_flux), 0)


def _samples(flux: LocalFlux, low: float, high: float) -> Array:
    high = max(high, low + 1e-13)
    rho = np.linspace(low, high, int(np.clip((high - low) / _NARROWEST, 1, _SAMPLES)) + 1)
    if len(rho) > 2:
        # A fan rests on a kink of f over a whole range of speeds, so each kink takes a sample's place.
        kinks = flux.kinks()
        kinks = kinks[(kinks > low + _NARROWEST) & (kinks < high - _NARROWEST)]
        rho[np.rint((kinks - low) / (rho[1] - low)).astype(int).clip(1, len(rho) - 2)] = kinks
    return rho
