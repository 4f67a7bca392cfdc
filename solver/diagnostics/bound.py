"""The explicit bound on ‖W − ρ_local‖₁."""

import math

import numpy as np

from nonlocal_traffic.solver.diagnostics.hypotheses import hypotheses_of
from nonlocal_traffic.solver.local.pieces import pieces_of
from nonlocal_traffic.solver.mesh import Mesh, initial_values
from nonlocal_traffic.solver.model.kernels import ExponentialKernel
from nonlocal_traffic.solver.scenario import Scenario, data_of, kernel_of, velocity_of
from nonlocal_traffic.solver.scheme.weights import GeometricWeights, weights_of


def error_bound(scenario: Scenario, t: float) -> float | None:
    """The bound at time t, or None where its hypotheses do not hold."""
    holds = hypotheses_of(scenario)
    proved = holds.monotone and holds.normalised and holds.convex and holds.tv_step
    if not proved or scenario.boundary != "line" or scenario.method != "scheme":
        return None
    return float(bound_formula(scenario, np.array(t)))


def bound_formula(scenario: Scenario, t: np.ndarray) -> np.ndarray:
    """The bound's right-hand side, whether or not it is proved for this scenario."""
    mesh, velocity = Mesh.of(scenario), velocity_of(scenario)
    a, b, h, tau = velocity.top_speed, velocity.steepness, mesh.h, mesh.tau
    reach = _moment_constant(scenario, mesh) * scenario.epsilon
    # TV(ρ₀) is the datum's own, of which cell averages may hide a part. Either estimate is from below.
    pieces = pieces_of(data_of(scenario)[0], scenario.x_min, scenario.x_max)
    variation = max(np.abs(np.diff(rho)).sum() for rho in (initial_values(scenario, mesh)[0], pieces.line))
    diffusion = math.sqrt(6 * h * a + (2 * reach + h) * b) + math.sqrt(tau * (a + b) * (2 * a + b))
    return variation * (reach + h + 3 * tau * (a + b) + 2 * np.sqrt(2 * t) * diffusion)


def _moment_constant(scenario: Scenario, mesh: Mesh) -> float:
    """c_γ: the kernel's first moment, doubled for normalised samples, and never below the weights' own."""
    kernel, weights = kernel_of(scenario), weights_of(scenario, mesh)
    moment = 1.0
    if not isinstance(kernel, ExponentialKernel):
        nodes, shares = np.polynomial.legendre.leggauss(64)
        moment = float(1 - kernel.mass_within((nodes + 1) / 2) @ shares / 2)
    if isinstance(weights, GeometricWeights):
        own = weights.total * (1 - weights.decay) / weights.decay
    else:
        own = float(np.arange(len(weights.values)) @ weights.values)
    return max(moment * (2 if scenario.weights == "normalized-riemann" else 1), own / mesh.cells_per_horizon)
