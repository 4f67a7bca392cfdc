"""What drivers see: the exact look-ahead W of a step function, at any point."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from nonlocal_traffic.solver.methods.characteristics.sums import (
    exponential_sums,
    polynomial_sums,
    tabulated_sums,
    values_at,
)
from nonlocal_traffic.solver.model.kernels import Kernel
from nonlocal_traffic.solver.support.arrays import Array

TABLE_CELLS = 2**13
STEEPEST = 256
"""A kernel steeper than this has too few of the table's cells across its peak."""
Sums = Callable[[Array, Array, Array], Array]


class LookAhead:
    """A kernel at a horizon. With Γ the kernel's primitive and d_j the jump of ρ at x_j,

        W(x) = ρ(x) + Σ d_j·(1 − Γ((x_j − x)/ε)),     W′(x) = Σ d_j·γ((x_j − x)/ε)/ε,     over x_j > x.

    A step function is `edges` and one more `values`; the first and last values hold for ever. On a ring
    of length `period`, `edges` span one lap and those two values are ignored.
    """

    def __init__(self, kernel: Kernel, epsilon: float, period: float | None) -> None:
        self.endless, self.period = kernel.geometric, period
        far = 1.0 if self.endless else kernel.reach[1]
        self.horizon = epsilon * min(far, 1)
        self.epsilon = epsilon = epsilon * far
        """The length to which s = 1 is scaled here, so that any kernel but an endless one ends there."""
        self.reach = epsilon * (24 if self.endless else 1)
        """The distance beyond which the kernel has less than 1e-10 of its mass."""

        s = np.linspace(0, 1, TABLE_CELLS + 1)
        inside = np.clip(s, 1e-12, 1 - 1e-12)
        gamma = far * kernel.density(far * inside)
        changes = np.diff(gamma, append=0.0)
        self.nearest = float(gamma[0])
        self.monotone = bool(changes.max() <= 1e-12 * gamma.max())
        self.steepness = float(gamma[0] + np.maximum(changes, 0).sum())
        """ε·|W′| is at most this for densities in [0, 1]."""
        self.width = epsilon * min(1, 2 / self.steepness)
        """The length that nodes must resolve: the horizon, or less if the kernel has a narrow peak."""
        mass = kernel.mass_within(far * s)
        self.resolved = bool(max(self.steepness, TABLE_CELLS * np.diff(mass).max()) <= STEEPEST)

        self.degree = 1
        """Between its kinks W is a polynomial of this degree, or is taken for one; 1 means monotone."""
        self.kinks = np.empty(0) if self.endless else np.array([epsilon])
        """The distances behind a jump at which W is not smooth, apart from 0."""
        self.exact = True
        """Whether `degree` and `kinks` describe W exactly. If not, its sums are slow too."""

        self._tail: Sums
        self._density: Sums
        if self.endless:
            self._tail = self._density = partial(exponential_sums, epsilon=epsilon)
        elif (polynomial := _scaled(kernel, far)) is not None:
            tail = (1 - polynomial.integ()).coef.astype(float)
            self._tail = partial(polynomial_sums, epsilon=epsilon, shifted=_shifted(tail))
            self._density = partial(
                polynomial_sums, epsilon=epsilon, shifted=_shifted(polynomial.coef.astype(float))
            )
            self.degree = min(len(tail) - 1, 3)
        else:
            tail = 1 - mass
            self._tail = partial(tabulated_sums, epsilon=epsilon, table=np.r_[tail - tail[-1], 0.0])
            self._density = partial(tabulated_sums, epsilon=epsilon, table=np.r_[gamma, gamma[-1]])
            largest = np.argsort(-np.abs(changes[:-1]))[:8]
            cliffs = largest[np.abs(changes[largest]) > 0.02 * gamma.max()]
            self.kinks = epsilon * np.r_[(cliffs + 0.5) / TABLE_CELLS, 1.0]
            self.degree, self.exact = 2, False

    def mean(self, edges: Array, values: Array, points: Array) -> Array:
        """W at sorted points."""
        edges, values = self._unrolled(edges, values, points)
        return values_at(edges, values, points) + self._tail(edges, values[1:] - values[:-1], points)

    def slope(self, edges: Array, values: Array, points: Array, own: Array) -> Array:
        """W′ in intervals too short to tell from their neighbours by position. `own` is ρ in them."""
        edges, values = self._unrolled(edges, values, points)
        further = self._density(edges, values[1:] - values[:-1], points)
        return (further + self.nearest * (values_at(edges, values, points) - own)) / self.epsilon

    def _unrolled(self, edges: Array, values: Array, points: Array) -> tuple[Array, Array]:
        """As many laps of a ring as can be seen from the points."""
        if self.period is None:
            return edges, values
        rho, furthest = values[1:-1], points[-1] + (0 if self.endless else self.epsilon)
        first, last = (math.floor((x - edges[0]) / self.period) for x in (points[0], furthest))
        starts = self.period * np.arange(first, last + 2)
        unrolled = np.append(starts[:-1, None] + edges[:-1], starts[-1] + edges[0])
        beyond = rho[0]
        if self.endless:  # all later laps together look like one level road
            shares = np.exp((edges[0] - edges[:-1]) / self.epsilon) * np.expm1(-np.diff(edges) / self.epsilon)
            beyond = shares @ rho / shares.sum()
        return unrolled, np.concatenate([rho[-1:], np.tile(rho, last + 1 - first), [beyond]])


def _scaled(kernel: Kernel, far: float) -> Polynomial | None:
    """The kernel as a polynomial on [0, 1], if it is one whose running moments keep their digits."""
    if kernel.polynomial is None or kernel.reach[0]:
        return None
    powers = np.arange(len(kernel.polynomial.coef))
    coefficients = kernel.polynomial.coef.astype(float) * far ** (powers + 1)
    return Polynomial(coefficients) if np.abs(coefficients) @ 1.5**powers < 1e4 else None


def _shifted(p: Array) -> Array:
    """The coefficient of yᵐ·uᵏ in p(u − y), at [m, k]."""
    out = np.zeros((len(p), len(p)))
    for i, coefficient in enumerate(p):
        for m in range(i + 1):
            out[m, i - m] = coefficient * math.comb(i, m) * (-1) ** m
    return out
