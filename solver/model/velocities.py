"""Velocity laws V(w): non-negative, non-increasing and Lipschitz on [0, 1]."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import comb

import numpy as np

from nonlocal_traffic.solver.support.arrays import Array


@dataclass(frozen=True)
class Velocity(ABC):
    formula: str
    """V(w) as a user would type it."""
    top_speed: float
    """A = ‖V‖ on [0, 1]."""
    steepness: float
    """B = ‖V′‖ on [0, 1]."""

    @abstractmethod
    def __call__(self, w: Array) -> Array:
        """V(w), also outside [0, 1], where unnormalised weights can take W."""

    def kinks(self) -> Array:
        """The points inside (0, 1) at which the slope may jump."""
        return np.empty(0)

    @property
    def operations(self) -> int:
        """About how many passes over an array one evaluation takes."""
        return 2


@dataclass(frozen=True)
class PolynomialVelocity(Velocity):
    """V(w) = Σ coefficients[i]·wⁱ."""

    coefficients: tuple[Fraction, ...]

    @cached_property
    def about_jam(self) -> Array:
        """The coefficients in powers of 1 − w, which keep V's relative accuracy near a jam."""
        c = self.coefficients
        return np.array(
            [float((-1) ** k * sum(comb(i, k) * c[i] for i in range(k, len(c)))) for k in range(len(c))]
        )

    @property
    def operations(self) -> int:
        return 2 * len(self.coefficients)

    def __call__(self, w: Array) -> Array:
        return np.asarray(np.polynomial.polynomial.polyval(1 - w, self.about_jam), float)


@dataclass(frozen=True)
class Underwood(Velocity):
    """V(w) = e^(−w): traffic never quite stops."""

    def __call__(self, w: Array) -> Array:
        return np.exp(-w)


@dataclass(frozen=True)
class Clipped(Velocity):
    """V(w) = max(1 − w, 0): Greenshields' law, but nobody reverses when W passes 1."""

    def __call__(self, w: Array) -> Array:
        return np.maximum(1 - w, 0.0)


VELOCITIES: dict[str, Velocity] = {
    "greenshields": PolynomialVelocity("1-w", 1.0, 1.0, tuple(map(Fraction, (1, -1)))),
    "krystek": PolynomialVelocity("(1-w)^4", 1.0, 4.0, tuple(map(Fraction, (1, -4, 6, -4, 1)))),
    "underwood": Underwood("exp(-w)", 1.0, 1.0),
    "clipped": Clipped("max(1-w, 0)", 1.0, 1.0),
}
