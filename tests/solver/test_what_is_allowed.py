"""A new boundary or term is outside the theorems and the fast paths until someone says otherwise."""

from dataclasses import dataclass, fields, replace

import pytest

from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.methods import METHODS
from nonlocal_traffic.solver.methods.fused.stepper import FusedStepper
from nonlocal_traffic.solver.model.boundaries import COPIED, Boundary
from nonlocal_traffic.solver.model.equation import Equation
from nonlocal_traffic.solver.scenario.resolve import problem_of

PAPER = problem_of(Scenario(kernel="exponential", h=0.05))


@dataclass(frozen=True, kw_only=True)
class WithFriction(Equation):
    friction: float


def with_friction(friction):
    terms = {field.name: getattr(PAPER.equation, field.name) for field in fields(Equation)}
    return replace(PAPER, equation=WithFriction(**terms, friction=friction))


def proved(method, problem):
    return {key for key, standing in METHODS[method].standings(problem).items() if standing.source}


def test_a_term_that_is_absent_changes_nothing():
    problem = with_friction(0)
    assert proved("scheme", problem) == proved("scheme", PAPER) >= {"bounds", "tv_w", "error"}
    assert isinstance(METHODS["scheme"].start(problem), FusedStepper)


@pytest.mark.parametrize(
    "problem", [with_friction(0.1), replace(PAPER, boundary=Boundary("mirror", "", COPIED))]
)
def test_what_is_new_inherits_nothing(problem):
    assert proved("scheme", problem) <= {"mass"}
    assert not isinstance(METHODS["scheme"].start(problem), FusedStepper)
    with pytest.raises(ScenarioError, match=r"friction|mirror"):
        METHODS["characteristics"].check(problem)
