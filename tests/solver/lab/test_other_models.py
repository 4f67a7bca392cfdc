"""The lab answers the question that was asked, or refuses it. It never answers the paper's in its place."""

import pytest

from nonlocal_traffic.solver import Scenario, ScenarioError, solve
from nonlocal_traffic.solver.lab import hunt, initial_rate, proof_script, verify
from nonlocal_traffic.solver.studies import sweep

PLATOON = Scenario(kernel="constant", datum="platoon", epsilon=0.2, h=0.025, t_end=0.2)
OTHERS = [
    {"classes": {"cars": {"kernel": "linear"}}},
    {"classes": {"cars": {}, "trucks": {"epsilon": 0.1}}},
    {"delay": 0.05},
    {"on_ramp": "0.5*(0.3<x<0.5)"},
    {"off_ramp": "0.5*(0<x<0.2)"},
    {"boundary": "open"},
    {"boundary": "open", "upstream": "0.2"},
]


@pytest.mark.parametrize("fields", OTHERS)
def test_nothing_is_proved_of_another_model(fields):
    assert initial_rate(PLATOON).proved
    scenario = PLATOON.replace(**fields)
    for prove in (initial_rate, proof_script, lambda s: hunt(s, provable=True, evaluations=5)):
        with pytest.raises(ScenarioError) as refusal:
            prove(scenario)
        assert refusal.value.field in fields


@pytest.mark.parametrize("fields", OTHERS)
def test_a_verdict_rests_on_runs_of_the_given_model(fields):
    scenario = PLATOON.replace(**fields)
    found = verify(scenario)
    assert (found.rate, found.proved) == (None, False)
    assert found.evidence[0].factor == solve(scenario).growth()
    assert {(row.method == "characteristics", row.boundary) for row in found.evidence} == {
        (False, scenario.boundary),
        (False, "line"),
    }
    assert "theorem says" not in found.explanation


def test_a_datum_that_oscillates_without_end_is_not_taken_for_its_first_steps():
    endless = PLATOON.replace(datum="(0<x<0.3)*(sin(1/x)>0)", t_end=0.02)
    with pytest.raises(ScenarioError, match="step"):
        initial_rate(endless)
    for target in ("tv-rho", "error", "entropy"):
        with pytest.raises(ScenarioError, match="oscillates without end"):
            verify(endless, target)
    assert sweep(endless, {"c": [0.5]}, progress=False)[["error", "entropy"]].isnull().all().to_array().all()
