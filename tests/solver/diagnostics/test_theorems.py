"""Each proved statement holds on random runs that meet its hypotheses."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import step_data

from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.diagnostics.audit import audit
from nonlocal_traffic.solver.diagnostics.guarantees import guarantees
from nonlocal_traffic.solver.diagnostics.theory import hypotheses_of

MONOTONE = ["exponential", "linear", "constant", "quadratic", "cos(pi s/2)"]
CONVEX = ["exponential", "linear", "(1-s)^3"]
HYPOTHESES = {
    "bounds": (MONOTONE, ["line", "ring"]),
    "mass": (MONOTONE, ["line", "ring"]),
    "entropy_w": (MONOTONE, ["line", "ring"]),
    "entropy_rho": (["exponential"], ["line", "ring"]),
    "tv_w": (CONVEX, ["line", "ring"]),
    "temporal": (CONVEX, ["line", "ring"]),
    "gap": (["exponential"], ["line", "ring"]),
    "error": (CONVEX, ["line"]),
}


@st.composite
def safe_runs(draw, kernels, boundaries, rules=("exact", "normalized-riemann")):
    scenario = Scenario(
        datum=draw(step_data() | st.sampled_from(["bell", "0.5+0.5x", "0.5+0.5sin(200x)"])),
        kernel=draw(st.sampled_from(kernels)),
        velocity=draw(st.sampled_from(["greenshields", "krystek", "underwood", "min(1, 1.4(1-w))"])),
        weights=draw(st.sampled_from(rules)),
        boundary=draw(st.sampled_from(boundaries)),
        epsilon=draw(st.sampled_from([0.01, 0.05, 0.13, 0.4, 2.5])),
        c=draw(st.floats(0, 1)),
        h=0.025,
        t_end=0.31,
        local="none",
    )
    return scenario.replace(cfl=hypotheses_of(scenario).safe_cfl)


@pytest.mark.parametrize("key", HYPOTHESES)
@settings(max_examples=12)
@given(data=st.data())
def test_a_statement_holds_under_its_hypotheses(key, data):
    statements = {each.key: each for each in audit(data.draw(safe_runs(*HYPOTHESES[key]))).statements}
    assert statements[key].words == "proved, and observed", statements[key].detail


@settings(max_examples=25)
@given(safe_runs(MONOTONE, ["line", "ring", "truncated"], ("exact", "riemann")), st.sampled_from([1, 1.5, 6]))
def test_nothing_that_is_called_proved_ever_fails(scenario, excess):
    scenario = scenario.replace(cfl=scenario.explicit().cfl * excess)
    for statement in (*guarantees(solve(scenario)), *audit(scenario).statements):
        assert not (statement.proved and statement.observed is False), statement


@settings(max_examples=8)
@given(step_data(), st.floats(0.05, 0.4))
def test_solutions_of_the_equation_with_the_exponential_kernel_never_part(datum, epsilon):
    shifted = datum | {"breaks": [place + 0.1 for place in datum["breaks"]]}
    scenario = Scenario(
        datum=datum, second_datum=shifted, kernel="exponential", epsilon=epsilon, h=0.01, t_end=0.3,
        method="characteristics", local="none",
    )  # fmt: skip
    assert audit(scenario).statements[-1].words == "proved, and observed"
