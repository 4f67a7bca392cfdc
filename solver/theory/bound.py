"""The explicit bound on ‖W − ρ_local‖₁ of Lemma 3.10."""

import math

import numpy as np

from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.support.arrays import Array


def bound_formula(problem: Problem, t: Array) -> Array:
    """The bound's right-hand side, whether or not it is proved for this problem."""
    mesh, velocity = problem.mesh, problem.equation.velocity
    a, b, h, tau = velocity.top_speed, velocity.steepness, mesh.h, mesh.tau
    reach = _moment_constant(problem) * problem.equation.epsilon
    diffusion = math.sqrt(6 * h * a + (2 * reach + h) * b) + math.sqrt(tau * (a + b) * (2 * a + b))
    return problem.initial_variation * (reach + h + 3 * tau * (a + b) + 2 * np.sqrt(2 * t) * diffusion)


def _moment_constant(problem: Problem) -> float:
    """c_γ: the kernel's first moment, doubled for normalised samples, and never below the weights' own."""
    kernel, weights = problem.equation.kernel, problem.weights
    far = kernel.reach[1]
    moment = far * (0.5 + float(kernel.moments(np.array([0, far]), lambda xi: xi)[0]))
    if weights.decay is None:
        own = float(np.dot(*weights.listed()))
    else:
        own = weights.total * (1 - weights.decay) / weights.decay
    return max(
        moment * (2 if problem.rule == "normalized-riemann" else 1), own / problem.mesh.cells_per_horizon
    )
