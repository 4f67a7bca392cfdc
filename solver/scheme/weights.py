"""The weights γ_k of W_j = Σ γ_k ρ_{j+k}; k = 0 is the driver's own cell."""

import math
from dataclasses import dataclass

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.errors import refuse
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.model.kernels import ExponentialKernel, Kernel, PolynomialKernel
from nonlocal_traffic.solver.scenario import Scenario, kernel_of


@dataclass(frozen=True)
class GeometricWeights:
    """γ_k = total·decay·(1 − decay)ᵏ, without end."""

    total: float
    decay: float


@dataclass(frozen=True, eq=False)
class FiniteWeights:
    total: float
    values: Array
    polynomial: Array | None
    """Coefficients in k that give every weight but the last, if there are such."""


Weights = GeometricWeights | FiniteWeights


def weights_of(scenario: Scenario, mesh: Mesh) -> Weights:
    kernel = kernel_of(scenario)
    if isinstance(kernel, ExponentialKernel):
        step = 1 / mesh.cells_per_horizon
        decay = step if scenario.weights == "geometric" else -math.expm1(-step)
        return GeometricWeights(step / decay if scenario.weights == "riemann" else 1.0, decay)
    return _finite_weights(kernel, scenario.weights, mesh.cells_per_horizon)


def _finite_weights(kernel: Kernel, rule: str, cells_per_horizon: float) -> FiniteWeights:
    edges = np.arange(math.ceil(cells_per_horizon) + 1) / cells_per_horizon
    values = kernel.masses(edges) if rule == "exact" else kernel.density(edges[:-1]) / cells_per_horizon
    if not values.sum() > 0:
        reason = "samples the kernel only where it is zero"
        raise refuse("weights", rule, reason, 'Lower h, or use weights="exact"')
    polynomial: Array | None = None
    if isinstance(kernel, PolynomialKernel) and cells_per_horizon > 1:
        powers = np.arange(1, len(kernel.coefficients) + 1.0)
        polynomial = np.array(kernel.coefficients, dtype=float) * cells_per_horizon**-powers
        if rule == "exact":
            polynomial = difference(np.r_[0, polynomial / powers], 1)
    if rule == "riemann":
        return FiniteWeights(float(values.sum()), values, polynomial)
    return FiniteWeights(
        1.0, values / values.sum(), None if polynomial is None else polynomial / values.sum()
    )


def difference(p: Array, step: int) -> Array:
    """The coefficients of p(k + step) − p(k), found without subtracting nearly equal numbers."""
    size = len(p)
    return np.array(
        [sum(p[i] * math.comb(i, j) * step ** (i - j) for i in range(j + 1, size)) for j in range(size - 1)]
    )
