import dataclasses
import pickle

import numpy as np
import pytest
from scipy.integrate import quad

from nonlocal_traffic.solver import Scenario, ScenarioError, solve

STEPS = {"breaks": [0, 0.1], "values": [1, 0, 0.5]}


def test_equal_however_it_was_written():
    a = Scenario(datum=STEPS, h=0.002, t_end=1, kernel="linear")
    b = Scenario.from_dict(
        {"datum": '{"values": [1.0, -0.0, 0.5], "breaks": [0, 0.1]}', "h": "1/500", "kernel": " Linear"}
    )
    assert (
        a == b == Scenario.from_dict(a.to_dict()) == pickle.loads(pickle.dumps(a)) == dataclasses.replace(a)
    )
    assert hash(a) == hash(b)
    with pytest.raises(dataclasses.FrozenInstanceError):
        a.h = 1


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"h": -1}, "h=-1 is not positive"),
        ({"h": 5}, "longer than the road"),
        ({"epsilon": float("nan")}, "not finite"),
        ({"epsilon": "0,1"}, "decimal point"),
        ({"epsilon": True}, "not a number"),
        ({"epsilon": 10**400}, "not a number"),
        ({"t_end": None}, "not a number"),
        ({"frames": 2.5}, "whole number"),
        ({"x_min": 1}, "not beyond x_min"),
        ({"boundary": "rign"}, 'Did you mean "ring"'),
        ({"kernel": "linaer"}, "linear"),
        ({"kernel": ["linear"]}, "neither a name nor a formula"),
        ({"epsilom": 1}, 'Did you mean "epsilon"'),
        ({"weights": "geometric"}, "needs the exponential kernel"),
        ({"weights": "geometric", "kernel": "exponential", "epsilon": 0.002}, "needs h < epsilon"),
        ({"method": "characteristics", "boundary": "truncated"}, "truncated"),
        ({"datum": {"breaks": [0], "values": [1]}}, "one more entry"),
        ({"datum": {"breaks": [1, 0], "values": [1, 0, 1]}}, "increasing order"),
        ({"datum": {"breaks": [0], "values": [1, 2]}}, "holds 2"),
        ({"datum": {"breaks": 0, "values": [1, 0]}}, "not a list"),
        ({"datum": {"x": [], "rho": []}}, "at least one"),
        ({"datum": {"y": []}}, "neither steps nor points"),
        ({"datum": "{breaks"}, "not valid JSON"),
    ],
)
def test_bad_input_names_its_cause(fields, words):
    with pytest.raises(ScenarioError, match=words):
        Scenario.from_dict(fields)


def test_a_pair_on_the_line_needs_equal_ends():
    with pytest.raises(ScenarioError, match="infinite"):
        solve(Scenario(datum="shock", second_datum="bell"))


@pytest.mark.parametrize(
    ("datum", "function"),
    [
        ("bell", lambda x: 0.4 + 0.4 * np.exp(-100 * x * x)),
        ({"breaks": [-3, 0, 0.01, 0.1], "values": [0, 1, 0, 0.5, 0.2]},
         lambda x: 1 if x < 0 else 0 if x < 0.01 else 0.5 if x < 0.1 else 0.2),
        ({"x": [0, 0.01, 0.1], "rho": [0.2, 1, 0]}, lambda x: np.interp(x, [0, 0.01, 0.1], [0.2, 1, 0])),
    ],
)  # fmt: skip
def test_initial_values_are_cell_averages(datum, function):
    run = solve(Scenario(datum=datum, h=2 / 37, t_end=0, x_min=-1))
    expected = [quad(function, x - run.h / 2, x + run.h / 2, points=[0, 0.01, 0.1])[0] / run.h for x in run.x]
    np.testing.assert_allclose(run.rho[0], expected, atol=1e-13)


def test_a_jump_on_an_edge_leaves_no_trace_in_its_neighbours():
    assert set(solve(Scenario(datum="tv-increase", epsilon=0.14, h=0.01, t_end=0)).rho[0]) == {0, 0.5, 1}
