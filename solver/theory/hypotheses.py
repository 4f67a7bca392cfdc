"""Which hypotheses of the theorems a problem meets, judged on its actual weights."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.model.boundaries import OPEN
from nonlocal_traffic.solver.model.velocities import Velocity
from nonlocal_traffic.solver.numerics.convolution.weights import Weights, weights_for
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.support.arrays import Array

Unmet = dict[str, str | None]
"""For each hypothesis by name, how it fails, in words; None if it holds."""

_OSCILLATES = "the datum oscillates without end, so TV(ρ₀) may be infinite"
_SLACK = 1e-12
_KERNEL_CELLS = 4096


class StepLimit(NamedTuple):
    """The condition λ·speed ≤ 1."""

    speed: float
    written: str
    proved: bool = False

    @classmethod
    def of(cls, problem: Problem, speed: float, written: str) -> "StepLimit":
        """The condition for a speed that the speed limit scales. The ramps need their share of the step."""
        written = f"λ‖a‖·{written}" if problem.equation.speed_limit else f"λ·{written}"
        written += " + τ(on + off)" * bool(problem.equation.ramps)
        return cls(speed * problem.top_limit + problem.mesh.h * problem.top_ramps, written)

    def allows(self, ratio: float) -> bool:
        return ratio * self.speed <= 1 + _SLACK

    @property
    def largest(self) -> float:
        """The largest λ that it allows, to four digits."""
        exact = 1 / max(self.speed, 0.01)
        power = 3 - math.floor(math.log10(exact))
        return float(f"{math.floor(exact * 10.0**power * (1 + _SLACK / 2))}e{-power}")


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
    """The largest λ, to four digits, that meets every step condition of the method with these weights."""

    @property
    def tv_step(self) -> bool:
        """The step condition of the TV(W) estimate, which is milder for a geometric sequence."""
        return self.step if self.geometric else self.strict_step


def monotone_step(problem: Problem) -> StepLimit:
    """The step that keeps a first-order method monotone when the horizon is within one cell."""
    equation = problem.equation
    return StepLimit.of(problem, equation.forward_speed + equation.braking_speed, "(‖g′‖‖V‖ + ‖g‖‖V′‖)")


def proved_step(problem: Problem) -> StepLimit:
    """The step under which all of the paper's estimates hold."""
    return _papers_step(problem.equation.velocity, 1 if _is_geometric(problem.weights) else 2)


def hypotheses_for(problem: Problem, weights: Weights) -> Hypotheses:
    monotone = convex = weights.decay is not None
    if not monotone and weights.first >= 0:
        values = np.r_[np.zeros(min(weights.first, 2)), weights.values, 0, 0]
        # Each weight is a difference between edges in [0, 1], so its rounding grows with their number.
        noise = 2e-15 * values.max() * (len(values) + 4)
        monotone, convex = _never_rises(values, noise), _never_rises(-np.diff(values), noise)
    mild, strict = (_papers_step(problem.equation.velocity, times) for times in (1, 2))
    geometric = _is_geometric(weights)
    return Hypotheses(
        monotone=monotone,
        normalised=abs(weights.total - 1) <= _SLACK,
        convex=convex,
        geometric=geometric,
        step=mild.allows(problem.mesh.ratio),
        strict_step=strict.allows(problem.mesh.ratio),
        boundary=problem.boundary.name,
        safe_cfl=(mild if geometric else strict).largest,
    )


def unmet_on_cells(problem: Problem) -> Unmet:
    weights = problem.weights
    holds = hypotheses_for(problem, weights)
    single = holds.geometric and weights.decay is None  # then W is ρ
    return _unmet(problem, holds, "the weights are") | {
        "normalised": None if holds.normalised else f"the weights sum to {_apart_from_one(weights.total)}",
        "step": None if holds.step else f"λ is above {_papers_step(problem.equation.velocity, 1).largest:g}",
        "tv_step": None if holds.tv_step else f"λ is above {holds.safe_cfl:g}",
        "single": None if single else "no theorem covers ρ",
    }


def unmet_in_equation(problem: Problem) -> Unmet:
    """The equation has no weights and no step, and a coarse mesh would make any kernel look convex."""
    kernel = problem.equation.kernel
    fine = weights_for(kernel, _KERNEL_CELLS / max(map(abs, kernel.reach)), "exact")
    holds = hypotheses_for(problem, fine)
    # A convex kernel ends at 0. The weights cannot show a last drop that is less than a cell's slope.
    first, last = kernel.density(np.array([0, np.nextafter(kernel.reach[1], -np.inf)]))
    holds = replace(holds, convex=holds.convex and bool(last <= _SLACK * first))
    return _unmet(problem, holds, "the kernel is") | {
        "geometric": None if kernel.geometric else "the kernel is not exponential",
        "single": "no theorem covers ρ",
    }


def _unmet(problem: Problem, holds: Hypotheses, they: str) -> Unmet:
    departure = problem.equation.departure
    uncut = problem.boundary.obstacle
    return {
        "paper": departure[1] if departure else None,
        "general": None if departure or problem.boundary == OPEN else "this is the paper's equation",
        "monotone": None if holds.monotone else f"{they} not monotone",
        "convex": None if holds.convex else f"{they} not convex",
        "geometric": None if holds.geometric else "the kernel is not exponential",
        "uncut": uncut,
        "variation": _OSCILLATES if any(datum.unresolved() for datum in problem.data) else None,
        "line": "the road is a ring" if problem.ring else uncut,
    }


def _papers_step(velocity: Velocity, times: int) -> StepLimit:
    written = f"λ(‖V‖ + {'2' * (times - 1)}‖V′‖)"
    return StepLimit(velocity.top_speed + times * velocity.steepness, written, proved=True)


def _is_geometric(weights: Weights) -> bool:
    """A single weight is a geometric sequence with ratio 0."""
    return weights.first == 0 and not weights.values[1:].any()


def _never_rises(values: Array, noise: float) -> bool:
    """Judged against the lowest value so far, so that a slow rise cannot hide in the noise of each step."""
    return bool(np.all(values - np.minimum.accumulate(values) <= noise))


def _apart_from_one(total: float) -> str:
    text = f"{total:.4g}"
    return f"{text}, not 1" if text != "1" else f"1 {'+' if total > 1 else '−'} {abs(total - 1):.1g}"
