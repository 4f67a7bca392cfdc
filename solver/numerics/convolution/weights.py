"""The weights γ_k of (γ⋆u)_j = Σ γ_k u_{j+k}. Cell k = 0 lies just ahead of the driver, and k < 0 behind."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.model.kernels import Complex, Kernel, gauss_rule
from nonlocal_traffic.solver.support.arrays import Array, snap_to_whole
from nonlocal_traffic.solver.support.errors import refuse

Rule = tuple[Array, Array]
"""Points of a cell, from 0 to 1, and the share of each: how a weight is made of γ's values."""
_SHAPES: dict[int, Callable[[Array], Array]] = {1: lambda xi: xi, 2: lambda xi: xi**2 - 1 / 12}


@dataclass(frozen=True, eq=False)
class Weights:
    """A list of weights, and whatever structure lets a sum over them be taken without the list."""

    total: float
    values: Array
    """γ_k from k = `first` on. A geometric sequence lists only its first."""
    first: int = 0
    decay: float | None = None
    """If given, each weight is 1 − decay times the one before, without end."""
    polynomial: Array | None = None
    """Coefficients in k − first that give every weight but the last, once `lead` is added to the first."""
    lead: float = 0.0
    modes: tuple[Complex, Complex] | None = None
    """Amplitudes a and rates z with γ_k = Re Σ a·e^(−zk)."""

    def listed(self) -> tuple[NDArray[np.intp], Array]:
        """k and γ_k. An endless sequence is cut where the rest is below rounding."""
        if self.decay is None:
            return self.first + np.arange(len(self.values)), self.values
        k = np.arange(1 if self.decay == 1 else math.ceil(-37 / math.log1p(-self.decay)))
        return k, self.values[0] * (1 - self.decay) ** k


def weights_for(kernel: Kernel, cells_per_horizon: float, rule: str) -> Weights:
    """γ_k by one of the rules that a scenario's `weights` can name."""
    step = 1 / cells_per_horizon
    if kernel.geometric:
        decay = step if rule == "geometric" else -math.expm1(-step)
        total = step / decay if rule == "riemann" else 1.0
        return Weights(total, np.array([total * decay]), decay=decay)
    first, edges = _edges(kernel, cells_per_horizon)
    values = kernel.masses(edges) if rule == "exact" else kernel.density(edges[:-1]) / cells_per_horizon
    if not values.sum() > 0:
        reason = "samples the kernel only where it is zero"
        raise refuse("weights", rule, reason, 'Lower h, or use weights="exact"')
    points, shares = _gauss(np.ones_like) if rule == "exact" else (np.zeros(1), np.ones(1))
    mass = 1.0 if rule == "riemann" else values.sum()
    total = float(values.sum()) if rule == "riemann" else 1.0
    return _structured(kernel, first, edges, step, total, values / mass, (points, shares / mass))


def shape_weights(kernel: Kernel, cells_per_horizon: float, degree: int) -> Weights | None:
    """What the term of this degree in cell k's polynomial adds to the mean. None if that is only rounding."""
    step, shape = 1 / cells_per_horizon, _SHAPES[degree]
    if kernel.geometric:
        own, decay = kernel.moments(np.array([0, step]), shape), -math.expm1(-step)
        return Weights(float(own[0]) / decay, own, decay=decay)
    first, edges = _edges(kernel, cells_per_horizon)
    values = kernel.moments(edges, shape)
    if np.abs(values).sum() < 1e-15 * (4 + len(values)):
        return None
    rule = _gauss(lambda u: shape(u - 0.5))
    return _structured(kernel, first, edges, step, float(values.sum()), values, rule)


def cells_seen(kernel: Kernel, cells_per_horizon: float) -> tuple[float, float]:
    """How many cells a driver sees behind, and how many ahead."""
    low, high = kernel.reach
    return max(-low, 0) * cells_per_horizon, max(high, 0) * cells_per_horizon


def _edges(kernel: Kernel, cells_per_horizon: float) -> tuple[int, Array]:
    """The first cell that the kernel touches, and the edges of all those, in horizons."""
    low, high = (float(snap_to_whole(s * cells_per_horizon)) or s * cells_per_horizon for s in kernel.reach)
    first = math.floor(low)
    edges = np.arange(first, max(math.ceil(high), first + 1) + 1) / cells_per_horizon
    if low == first:
        edges[0] = kernel.reach[0]
    return first, edges


def _gauss(factor: Callable[[Array], Array]) -> Rule:
    nodes, shares = gauss_rule(12)
    return (nodes + 1) / 2, factor((nodes + 1) / 2) * shares / 2


def _structured(
    kernel: Kernel, first: int, edges: Array, step: float, total: float, values: Array, rule: Rule
) -> Weights:
    points, shares = rule
    if len(values) > 2 and kernel.polynomial is not None:
        # Taylor's series about each point of the first cell gives γ at that point of every other.
        at = edges[0] + step * points
        p = np.array([
            kernel.polynomial.deriv(n)(at) @ shares * step ** (n + 1) / math.factorial(n)
            for n in range(len(kernel.polynomial.coef))
        ])  # fmt: skip
        lead = float(values[0] - p[0]) if edges[0] < kernel.reach[0] else 0.0
        return Weights(total, values, first, polynomial=p, lead=lead)
    if step < 0.25 and kernel.modes is not None:
        amplitudes, rates = kernel.modes
        amplitudes = step * amplitudes * (np.exp(-step * np.outer(rates, points)) @ shares)
        return Weights(total, values, first, modes=(amplitudes, step * rates))
    return Weights(total, values, first)
