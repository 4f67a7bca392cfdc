"""Kernels γ(s): how much attention a driver pays to the road s horizons ahead. Each has mass 1."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray
from scipy.special import erf, erfc

from nonlocal_traffic.solver.support.arrays import Array

Complex = NDArray[np.complex128]
gauss_rule = cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True)
class Kernel(ABC):
    """A kernel declares its support and its structure, and the solver finds the quick way from those."""

    formula: str
    """γ(s) as a user would type it."""
    coefficients: tuple[Fraction, ...] | None = None
    """If γ is a polynomial on its support, the exact coefficients from the constant up."""
    _: KW_ONLY
    support: tuple[float, float] = (0.0, 1.0)
    """γ is zero outside [s_min, s_max). s < 0 is behind the driver, and either end may be infinite."""
    geometric: bool = False
    """Whether γ is e^(−s), so that its weights are a geometric sequence."""

    @abstractmethod
    def density(self, s: Array) -> Array:
        """γ(s), for any s."""

    @abstractmethod
    def mass_within(self, s: Array) -> Array:
        """∫ γ up to s."""

    @property
    def reach(self) -> tuple[float, float]:
        """The support, cut where the mass left out is below rounding."""
        return self.support

    @property
    def knots(self) -> Array:
        """Points across `reach`, between which γ is a polynomial of low degree, to rounding."""
        return np.linspace(*self.reach, 65)

    @cached_property
    def monotone(self) -> bool:
        """Whether γ starts at the driver, and never increases."""
        cuts = np.union1d(self.knots, np.linspace(*self.reach, 1025))
        values = self.density((cuts[1:] + cuts[:-1]) / 2)
        return self.reach[0] == 0 and bool(np.diff(values).max() <= 1e-12 * values.max())

    @cached_property
    def polynomial(self) -> Polynomial | None:
        """γ in floating point, if it is a polynomial whose sums of powers keep their digits."""
        return Polynomial([float(c) for c in self.coefficients]) if self.is_tame else None  # type: ignore[union-attr]

    @property
    def is_tame(self) -> bool:
        if self.coefficients is None or len(self.coefficients) > 7:
            return False
        far, width = max(map(abs, self.support)), self.support[1] - self.support[0]
        return width * sum(abs(c) * far**i for i, c in enumerate(self.coefficients)) <= 1000

    @property
    def modes(self) -> tuple[Complex, Complex] | None:
        """Eight amplitudes c and rates z with γ(s) = Re Σ c·e^(−zs) for s ≥ 0, if there are such."""
        return None

    def masses(self, edges: Array) -> Array:
        """∫ γ between each pair of neighbouring edges."""
        return np.diff(self.mass_within(edges))

    def moments(self, edges: Array, shape: Callable[[Array], Array]) -> Array:
        """∫ γ(s)·shape(ξ) between each pair of neighbouring edges, where ξ goes from −½ to ½."""
        cuts = np.union1d(edges, self.knots.clip(edges[0], edges[-1]))
        cell = np.searchsorted(edges, cuts[:-1], side="right") - 1
        half, (nodes, shares) = np.diff(cuts) / 2, gauss_rule(8)
        at = cuts[:-1, None] + half[:, None] * (1 + nodes)
        across = (at - edges[cell, None]) / np.diff(edges)[cell, None] - 0.5
        parts = half * ((self.density(at) * shape(across)) @ shares)
        return np.bincount(cell, parts, len(edges) - 1).astype(float)


@dataclass(frozen=True)
class ExponentialKernel(Kernel):
    """Attention fades but never ends: γ(s) = e^(−s). Convex."""

    @property
    def reach(self) -> tuple[float, float]:
        return 0.0, 37.0

    def density(self, s: Array) -> Array:
        return np.exp(-np.maximum(s, 0)) * (s >= 0)

    def mass_within(self, s: Array) -> Array:
        return -np.expm1(-np.maximum(s, 0))


@dataclass(frozen=True)
class GaussianKernel(Kernel):
    """The half of a bell curve that lies ahead: γ(s) = 2e^(−s²)/√π. Monotone, but not convex."""

    @property
    def reach(self) -> tuple[float, float]:
        return 0.0, 6.0

    def density(self, s: Array) -> Array:
        return 2 / math.sqrt(math.pi) * np.exp(-(s**2)) * (s >= 0)

    def mass_within(self, s: Array) -> Array:
        return erf(np.maximum(s, 0))

    def masses(self, edges: Array) -> Array:
        return -np.diff(erfc(np.maximum(edges, 0)))  # which keeps the digits of the tail

    @cached_property
    def modes(self) -> tuple[Complex, Complex]:
        """The rates are from a matrix-pencil fit. With them the sum is within 2e-13 of γ."""
        # fmt: off
        rates = np.array([
            4.704176233 + 8.115602312j, 4.813985636 + 6.676686002j, 4.891534398 + 5.470212140j,
            4.949416819 + 4.377302075j, 4.992515597 + 3.351607142j, 5.023330678 + 2.368264437j,
            5.043263295 + 1.411289815j, 5.053066834 + 0.468874421j,
        ])
        # fmt: on
        s = 12 * np.linspace(0, 1, 801) ** 2
        waves = np.exp(-np.outer(s, rates))
        basis, parts = np.c_[waves.real, -waves.imag], np.zeros(16)
        for _ in range(2):  # the second round mends the rounding of the first
            parts += np.linalg.lstsq(basis, self.density(s) - basis @ parts, rcond=1e-16)[0]
        return parts[:8] + 1j * parts[8:], rates


@dataclass(frozen=True)
class PolynomialKernel(Kernel):
    """γ(s) = Σ coefficients[i]·sⁱ on its support."""

    @property
    def _curve(self) -> Polynomial:
        assert self.polynomial is not None
        return self.polynomial

    @property
    def knots(self) -> Array:
        return np.array(self.support)

    def density(self, s: Array) -> Array:
        low, high = self.support
        return np.where((s >= low) & (s < high), self._curve(np.clip(s, low, high)), 0.0)

    def mass_within(self, s: Array) -> Array:
        return self._curve.integ(lbnd=self.support[0])(np.clip(s, *self.support))

    def masses(self, edges: Array) -> Array:
        # Gauss's rule is exact here, and keeps the digits that a difference of primitives would lose.
        nodes, shares = gauss_rule(len(self._curve.coef) // 2 + 1)
        inside = np.clip(edges, *self.support)
        half = np.diff(inside) / 2
        return half * (self._curve(inside[:-1, None] + half[:, None] * (1 + nodes)) @ shares)


KERNELS: dict[str, Kernel] = {
    "exponential": ExponentialKernel("exp(-s)", support=(0.0, math.inf), geometric=True),
    "linear": PolynomialKernel("2(1-s)", (Fraction(2), Fraction(-2))),
    "constant": PolynomialKernel("1", (Fraction(1),)),
    "quadratic": PolynomialKernel("3(1-s^2)/2", (Fraction(3, 2), Fraction(0), Fraction(-3, 2))),
    "gaussian": GaussianKernel("2exp(-s^2)/sqrt(pi)", support=(0.0, math.inf)),
    "centred": PolynomialKernel("1/2", (Fraction(1, 2),), support=(-1.0, 1.0)),
    "behind": PolynomialKernel("1", (Fraction(1),), support=(-1.0, 0.0)),
}
