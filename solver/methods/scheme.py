"""De Nitti and Huang's scheme, F_j = G(ρ_{j−1}, ρ_j)·U_j. With g = ρ, G is the density behind the edge."""

import numpy as np

from nonlocal_traffic.solver.methods.cell_stepper import CellStepper
from nonlocal_traffic.solver.methods.finite_volume.stepper import FiniteVolume
from nonlocal_traffic.solver.methods.fused.stepper import FusedStepper, fused_cost
from nonlocal_traffic.solver.methods.method import Cost
from nonlocal_traffic.solver.model.boundaries import LINE, RING, TRUNCATED
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.theory.hypotheses import StepLimit, monotone_step, proved_step
from nonlocal_traffic.solver.theory.theorems import FOR_THE_SCHEME


def _step_limit(problem: Problem) -> StepLimit:
    return monotone_step(problem) if problem.equation.departure else proved_step(problem)


_FUSED_BOUNDARIES = (LINE, TRUNCATED, RING)
GENERAL = FiniteVolume(step_limit=_step_limit)


def _fuses(problem: Problem) -> bool:
    """The one place that chooses the fast path. That needs ρ to stay in range, and U not to turn negative."""
    equation = problem.equation
    if equation.departure or problem.boundary not in _FUSED_BOUNDARIES or not equation.kernel.monotone:
        return False
    if problem.rule != "riemann":
        return True
    speeds = equation.velocity(np.geomspace(1, 1e6, 241))  # these weights take W past 1
    return bool(speeds.min() >= 0 and np.diff(speeds).max() <= 0)


def scheme_stepper(problem: Problem, memory: float) -> CellStepper:
    if _fuses(problem):
        return FusedStepper(problem, memory, _step_limit(problem))
    return GENERAL.stepper(problem, memory)


def _cost(problem: Problem, memory: float) -> Cost:
    return fused_cost(problem) if _fuses(problem) else GENERAL.cost(problem, memory)


SCHEME = GENERAL.method(
    name="scheme",
    help="the paper's finite volumes, of first order.",
    stepper=scheme_stepper,
    cost=_cost,
    theorems=FOR_THE_SCHEME,
    unproved="the question is open for the scheme",
)
