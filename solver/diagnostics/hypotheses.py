"""Which hypotheses of the theorems a scenario meets, judged on its actual weights."""

import math
from dataclasses import dataclass

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.model.velocities import Velocity
from nonlocal_traffic.solver.scenario import Scenario, velocity_of
from nonlocal_traffic.solver.scheme.weights import GeometricWeights, Weights, weights_of

_SLACK = 1e-12


@dataclass(frozen=True)
class Hypotheses:
    monotone: bool
    normalised: bool
    convex: bool
    geometric: bool
    step: bool
    """λ(A + B) ≤ 1, with A = ‖V‖ and B = ‖V′‖."""
    strict_step: bool
    """λ(A + 2B) ≤ 1."""
    boundary: str
    safe_cfl: float
    """The largest λ, to four digits, that meets every step condition these weights need."""

    @property
    def tv_step(self) -> bool:
        """The step condition of the TV(W) estimate, which is milder for a geometric sequence."""
        return self.step if self.geometric else self.strict_step


def hypotheses_of(scenario: Scenario) -> Hypotheses:
    return hypotheses_for(scenario, weights_of(scenario, Mesh.of(scenario)))


def hypotheses_for(scenario: Scenario, weights: Weights) -> Hypotheses:
    monotone = convex = geometric = True
    if not isinstance(weights, GeometricWeights):
        values = np.r_[weights.values, 0, 0]
        # Each weight is a difference between edges in [0, 1], so its rounding grows with their number.
        noise = 2e-15 * values.max() * (len(values) + 4)
        monotone, convex = _never_rises(values, noise), _never_rises(-np.diff(values), noise)
        geometric = not values[1:].any()  # a single weight is a geometric sequence with ratio 0
    velocity = velocity_of(scenario)
    return Hypotheses(
        monotone=monotone,
        normalised=abs(weights.total - 1) <= _SLACK,
        convex=convex,
        geometric=geometric,
        step=scenario.cfl * (velocity.top_speed + velocity.steepness) <= 1 + _SLACK,
        strict_step=scenario.cfl * (velocity.top_speed + 2 * velocity.steepness) <= 1 + _SLACK,
        boundary=scenario.boundary,
        safe_cfl=largest_cfl(velocity, 1 if geometric else 2),
    )


def _never_rises(values: Array, noise: float) -> bool:
    """Judged against the lowest value so far, so that a slow rise cannot hide in the noise of each step."""
    return bool(np.all(values - np.minimum.accumulate(values) <= noise))


def largest_cfl(velocity: Velocity, times: int) -> float:
    """The largest λ, to four digits, with λ(A + times·B) ≤ 1."""
    exact = 1 / max(velocity.top_speed + times * velocity.steepness, 0.01)
    power = 3 - math.floor(math.log10(exact))
    return float(f"{math.floor(exact * 10.0**power * (1 + _SLACK / 2))}e{-power}")
