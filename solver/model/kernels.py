"""Kernels γ(s): how much attention a driver pays to the road s horizons ahead. Each has mass 1."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.polynomial import Polynomial

from nonlocal_traffic.solver.arrays import Array

_gauss_rule = cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True)
class Kernel(ABC):
    formula: str
    """γ(s) as a user would type it."""

    @abstractmethod
    def density(self, s: Array) -> Array:
        """γ(s) for s ≥ 0; zero from the horizon on, unless the kernel is exponential."""

    @abstractmethod
    def mass_within(self, s: Array) -> Array:
        """∫ γ over [0, s], for s ≥ 0."""

    def masses(self, edges: Array) -> Array:
        """∫ γ between each pair of neighbouring edges."""
        return np.diff(self.mass_within(edges))


@dataclass(frozen=True)
class ExponentialKernel(Kernel):
    """Attention fades but never ends: γ(s) = e^(−s). Convex."""

    def density(self, s: Array) -> Array:
        return np.exp(-s)

    def mass_within(self, s: Array) -> Array:
        return -np.expm1(-s)


@dataclass(frozen=True)
class PolynomialKernel(Kernel):
    """γ(s) = Σ coefficients[i]·sⁱ on [0, 1), and zero beyond."""

    coefficients: tuple[Fraction, ...]

    @property
    def polynomial(self) -> Polynomial:
        return Polynomial([float(c) for c in self.coefficients])

    def density(self, s: Array) -> Array:
        return np.where(s < 1, self.polynomial(np.minimum(s, 1)), 0.0)

    def mass_within(self, s: Array) -> Array:
        return self.polynomial.integ()(np.minimum(s, 1))

    def masses(self, edges: Array) -> Array:
        # Gauss's rule is exact here, and keeps the digits that a difference of primitives would lose.
        nodes, shares = _gauss_rule(len(self.coefficients) // 2 + 1)
        inside = np.minimum(edges, 1)
        half = np.diff(inside) / 2
        return half * (self.polynomial(inside[:-1, None] + half[:, None] * (1 + nodes)) @ shares)


KERNELS: dict[str, Kernel] = {
    "exponential": ExponentialKernel("exp(-s)"),
    "linear": PolynomialKernel("2(1-s)", (Fraction(2), Fraction(-2))),
    "constant": PolynomialKernel("1", (Fraction(1),)),
    "quadratic": PolynomialKernel("3(1-s^2)/2", (Fraction(3, 2), Fraction(0), Fraction(-3, 2))),
}
