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
    """Give the weights with which the scheme forms W from the cells.

    At the left edge of cell j, W is the sum of ``gamma[i] * rho[j + k[i]]``.

    Parameters
    ----------
    scenario
        Its kernel, horizon, cell width and kind of `weights` decide them.

    Returns
    -------
    k : numpy.ndarray
        The offsets of the cells. Cell 0 lies just ahead of the driver, and negative ones lie behind.
    gamma : numpy.ndarray
        Their weights. An endless sequence is cut where the rest is below rounding.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario, weights_of
    >>> k, gamma = weights_of(Scenario(kernel="linear", epsilon=0.2, h=0.1))
    >>> print(k, gamma)
    [0 1] [0.75 0.25]
    """
    k, gamma = problem_of(scenario).weights.listed()
    return CellWeights(k, gamma.copy())


def hypotheses_of(scenario: Scenario) -> Hypotheses:
    """Say which hypotheses of the theorems a scenario's weights and step meet, without a run.

    The theorems also need the paper's equation and scheme. `guarantees` takes all of that into account.

    Parameters
    ----------
    scenario
        The scenario to judge.

    Returns
    -------
    Hypotheses
        An object with the attributes below.

    Notes
    -----
    monotone, normalised, convex, geometric
        Whether the weights never increase, sum to 1, have no negative second difference, and have a
        constant ratio.
    step, strict_step
        Whether λ(A + B) ≤ 1 and λ(A + 2B) ≤ 1, where A and B are the largest sizes of V and of V′.
    safe_cfl
        The largest step ratio λ, to four digits, that meets every step condition of the method.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario, hypotheses_of
    >>> holds = hypotheses_of(Scenario(kernel="constant"))
    >>> print(holds.monotone, holds.convex)
    True False
    """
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
