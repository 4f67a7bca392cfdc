"""What the theory says of a scenario before any run."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.theory.bound import bound_formula
from nonlocal_traffic.solver.theory.hypotheses import Hypotheses, hypotheses_for


class CellWeights(NamedTuple):
    k: NDArray[np.intp]
    """Which cell: 0 lies just ahead of the driver, and negative ones behind."""
    gamma: Array


def weights_of(scenario: Scenario) -> CellWeights:
    """The γ_k of W_j = Σ γ_k ρ_{j+k}. An endless sequence is cut where the rest is below rounding."""
    k, gamma = problem_of(scenario).weights.listed()
    return CellWeights(k, gamma.copy())


def hypotheses_of(scenario: Scenario) -> Hypotheses:
    """Which hypotheses on the weights and the step hold. Theorems also need the paper's model."""
    problem, step_limit = problem_of(scenario), method_of(scenario).step_limit
    holds = hypotheses_for(problem, problem.weights)
    return replace(holds, safe_cfl=step_limit(problem).largest) if step_limit else holds


def obstacles(scenario: Scenario) -> dict[str, str | None]:
    """For each statement, the first hypothesis that fails, in words; None if the statement is proved."""
    return {
        key: standing.obstacle
        for key, standing in method_of(scenario).standings(problem_of(scenario)).items()
    }


def safe_cfl(scenario: Scenario) -> float | None:
    """The largest safe λ, if the scenario's own is above that."""
    problem, step_limit = problem_of(scenario), method_of(scenario).step_limit
    return (
        None
        if step_limit is None or (limit := step_limit(problem)).allows(problem.mesh.ratio)
        else limit.largest
    )


def error_bound(scenario: Scenario, t: float) -> float | None:
    """The bound on ‖W − ρ_local‖₁ at time t, or None where it is not proved."""
    return None if obstacles(scenario)["error"] else float(bound_formula(problem_of(scenario), np.array(t)))
