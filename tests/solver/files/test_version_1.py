"""Files of version 1 open with the meaning that they had."""

import json
import warnings

import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, ScenarioError, solve
from nonlocal_traffic.solver.files.scenarios import parse_scenario_file
from nonlocal_traffic.solver.files.version_1 import MigrationWarning


def opened(version=1, **fields):
    return parse_scenario_file(json.dumps({"format_version": version} | fields).encode(), "old.json").scenario


@pytest.mark.parametrize(
    ("field", "text", "meaning"),
    [
        ("datum", "0.5+x^1/2", "0.5+0.5x"),
        ("datum", "0.4+0.4e-100x^2", "0.4"),
        ("datum", "0.5+0.3sin 2π(x-0.1)", "0.5"),
        ("second_datum", "0.4+0.3sinpi(2x)", "0.4"),
        ("kernel", "γ(s) = 1+e^-2*s", "1+s/exp(2)"),
        ("velocity", "e-w", "exp(1)-w"),
    ],
)
def test_a_formula_keeps_the_meaning_that_it_had_and_says_so(field, text, meaning):
    with pytest.warns(MigrationWarning, match=f"old.json is of version 1, in which {field}="):
        scenario = opened(h=0.02, cfl=0.1, **{field: text})
    run, expected = solve(scenario), solve(scenario.replace(**{field: meaning}))
    np.testing.assert_allclose(run.rho, expected.rho, atol=1e-12)
    if field == "second_datum":
        np.testing.assert_allclose(run.second_rho, expected.second_rho, atol=1e-12)


@pytest.mark.parametrize(
    "text",
    ["bell", "0.4+.4E0*EXP(-100X²)", "ρ(x) = max(0, 1−|x|, 0.1)", "sin^2 πx", "np.abs(x)", "(−.5<x≤0.5)/2"],
)
def test_other_text_is_left_as_it_is(text):
    with warnings.catch_warnings(action="error"):
        assert opened(datum=text) == Scenario(datum=text, x_min=-1, x_max=1).explicit()


def test_a_newer_file_gets_no_old_reading():
    with pytest.raises(ScenarioError, match="two ways"):
        opened(2, datum="0.4+0.4e-100x^2")
