"""The local flux f = gV, and Godunov's flux for it or for any other function of the density."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nonlocal_traffic.solver.model.mobilities import Mobility
from nonlocal_traffic.solver.model.velocities import Velocity
from nonlocal_traffic.solver.support.arrays import Array

_MOST_TURNS = 64


@dataclass(frozen=True)
class LocalFlux:
    """f(ρ) = g(ρ)V(ρ), the flow of traffic that is uniform."""

    mobility: Mobility
    velocity: Velocity

    def __call__(self, rho: Array) -> Array:
        return self.mobility(rho) * self.velocity(rho)

    @property
    def top(self) -> float:
        """A bound for f on [0, 1]."""
        return self.mobility.top * self.velocity.top_speed

    @property
    def forward_speed(self) -> float:
        """‖g′‖‖V‖: no car, and no wave that runs with the cars, is faster."""
        return self.mobility.steepness * self.velocity.top_speed

    @property
    def braking_speed(self) -> float:
        """‖g‖‖V′‖: the fastest that braking runs through the traffic."""
        return self.mobility.top * self.velocity.steepness

    @property
    def wave_speed(self) -> float:
        """A bound for |f′|. With g = ρ its two terms have opposite signs."""
        speeds = self.forward_speed, self.braking_speed
        return max(speeds) if self.mobility.is_linear else sum(speeds)

    def speeds_up_to(self, highest_rho: float, highest_w: float) -> tuple[float, float]:
        """`forward_speed` and `braking_speed`, where g and V are taken that far beyond 1."""
        top_g, steepest_g = _sizes(self.mobility, highest_rho, self.mobility.top, self.mobility.steepness)
        top_v, steepest_v = _sizes(self.velocity, highest_w, self.velocity.top_speed, self.velocity.steepness)
        return steepest_g * top_v, top_g * steepest_v

    def kinks(self) -> Array:
        return np.union1d(self.mobility.pace.kinks(), self.velocity.kinks())

    def two_point(self, left: Array, right: Array) -> Array:
        """G(l, r)·V(r): the flux that the paper's scheme has when the horizon is within one cell."""
        return godunov(self.mobility, left, right) * self.velocity(right)

    def entropy_flux(self, left: Array, right: Array, c: float) -> Array:
        """Ψ(l, r), of the local entropy condition at the level c."""
        above, below = (self.two_point(side(left, c), side(right, c)) for side in (np.maximum, np.minimum))
        return above - below


def _sizes(f: Callable[[Array], Array], end: float, top: float, steepness: float) -> tuple[float, float]:
    """‖f‖ and ‖f′‖ on [0, end], from those on [0, 1]."""
    if end <= 1 + 1e-6:
        return top, steepness
    at = np.linspace(1, end, 513)
    values = f(at)
    return max(top, np.abs(values).max()), max(steepness, np.abs(np.diff(values) / np.diff(at)).max())


def godunov(f: Callable[[Array], Array], left: Array, right: Array) -> Array:
    """The least f between left and right if left ≤ right, and otherwise the greatest."""
    low, high = np.minimum(left, right), np.maximum(left, right)
    tried = np.array([f(low), f(high), *(f(np.clip(turn, low, high)) for turn in turning_points(f)[:, 0])])
    return np.where(left <= right, tried.min(axis=0), tried.max(axis=0))


@lru_cache(maxsize=32)
def turning_points(f: Callable[[Array], Array], densest: float = 4.0) -> Array:
    """Rows (ρ, f(ρ)) for the humps and dips of f inside (0, densest); the most marked, if there are many."""
    rho = np.linspace(0, densest, int(8192 * densest) + 1)
    values = f(rho)
    rises = np.diff(values)
    moving = np.flatnonzero(np.abs(rises) > 4e-15 * np.abs(values[:8193]).max())
    turns = np.flatnonzero(np.diff(np.sign(rises[moving])))
    found = []
    for turn in turns[np.argsort(-np.abs(rises[moving[turns]]))[:_MOST_TURNS]]:
        sign, low, high = np.sign(rises[moving[turn]]), rho[moving[turn]], rho[moving[turn + 1] + 1]
        for _ in range(10):  # zooming in also finds a kink, where a root finder for f′ would not
            near = np.linspace(low, high, 65)
            best = int(np.argmax(sign * f(near)))
            low, high = near[max(best - 1, 0)], near[min(best + 1, 64)]
        found.append(near[best])
    places = np.sort(found)
    return np.column_stack([places, f(places)])


@lru_cache(maxsize=32)
def inflections(f: Callable[[Array], Array], densest: int) -> Array:
    """Where f turns from convex to concave, or back. A straight stretch in between gives both its ends."""
    rho = np.linspace(0, densest, 8192 * densest + 1)
    values = f(rho)
    bends, inner = np.diff(values, 2), rho[1:-1]
    bent = np.flatnonzero(np.abs(bends) > 1e-14 * np.abs(values).max())
    turns = np.flatnonzero(np.diff(np.sign(bends[bent])))
    last, first = bent[turns], bent[turns + 1]
    between = inner[last] + (inner[first] - inner[last]) * bends[last] / (bends[last] - bends[first])
    smooth = first - last <= 2
    return np.unique(np.r_[between[smooth], inner[last[~smooth]], inner[first[~smooth]]])
