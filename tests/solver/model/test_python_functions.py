"""Python functions are read as their authors mean them."""

import numpy as np
import pytest
from scipy.interpolate import interp1d

from nonlocal_traffic.solver import Scenario, ScenarioError, guarantees, solve
from nonlocal_traffic.solver.lab import verify
from nonlocal_traffic.solver.studies import sweep

SMALL = Scenario(h=0.02, t_end=0.2, frames=2)


def second_half(x):
    rho = np.zeros_like(x)
    rho[len(x) // 2 :] = 0.6
    return rho


@pytest.mark.parametrize(
    ("field", "function"),
    [
        ("datum", second_half),
        ("datum", lambda x: 0.6 * (np.arange(len(x)) >= 500)),
        ("datum", lambda x: 0.2 + 0.7 * (np.arange(len(x)) // 20 == 4)),
        ("datum", lambda x: np.linspace(0, 1, len(x))),
        ("datum", lambda x: np.random.default_rng().random(len(x))),
        ("second_datum", lambda x: np.exp(x) / np.exp(x).max()),
        ("kernel", lambda s: (1 - s) / (1 - s).sum()),
        ("velocity", lambda w: 1 - w / np.max(w)),
        ("mobility", lambda rho: rho * np.mean(rho)),
        ("speed_limit", lambda x, t: 1 - second_half(x)),
    ],
)
def test_a_value_that_depends_on_other_points_is_refused(field, function):
    with pytest.raises(ScenarioError, match=r"among some points, and .* among others") as caught:
        Scenario(**{field: function})
    assert caught.value.field == field


@pytest.mark.parametrize("polynomial", [np.poly1d([0.2, 0.5]), np.polynomial.Polynomial([0.5, 0.2])])
def test_what_can_be_called_is_a_function(polynomial):
    scenario = SMALL.replace(datum=polynomial)
    run = solve(scenario)
    np.testing.assert_allclose(run.rho[0], 0.5 + 0.2 * run.x, atol=1e-12)
    assert verify(scenario).verdict == "no-rise"
    assert sweep(SMALL, {"datum": [polynomial, "bell"]}).tv_w[0] == run.tv_w[-1]


def guarded(function, low, high):
    def checked(u):
        assert low <= np.min(u) <= np.max(u) <= high
        return function(u)

    return checked


@pytest.mark.parametrize("more", [{}, {"method": "muscl", "local": "exact"}, {"weights": "riemann"}])
@pytest.mark.parametrize(
    ("field", "function", "formula"),
    [
        ("velocity", interp1d([0, 0.3, 1], [1, 1, 0]), "max(0, min(1, (1-w)/0.7))"),
        ("velocity", guarded(lambda w: 1 - w, 0, 1), "clipped"),
        ("kernel", interp1d([0, 1], [1, 0.5]), "1-s/2"),
        ("mobility", interp1d([0, 0.5, 1], [0, 0.5, 0]), "max(0, min(rho, 1-rho))"),
        ("datum", interp1d([-1, 0, 1], [0.2, 1, 0.2]), "max(0.2, 1-0.8abs(x))"),
        ("speed_limit", interp1d([-1, 1], [1, 0.5]), "0.75-x/4"),
    ],
)
def test_a_function_need_not_exist_outside_its_range(field, function, formula, more):
    scenario = SMALL.replace(cfl=0.05, **more)
    run, typed = (solve(scenario.replace(**{field: each})) for each in (function, formula))
    np.testing.assert_allclose(run.rho, typed.rho, atol=1e-6)
    assert guarantees(run)


def test_an_error_within_the_range_reaches_its_author():
    with pytest.raises(ValueError, match="interpolation range"):
        Scenario(velocity=interp1d([0, 0.9], [1, 0]))


def test_times_may_miss_their_range_by_rounding():
    assert solve(SMALL.replace(times=np.arange(4) * 0.1, t_end=0.3)).t.tolist() == [0, 0.1, 0.2, 0.3]
    assert SMALL.replace(times=0.3 - np.arange(4) * 0.1, t_end=0.3).times[0] == 0
    with pytest.raises(ScenarioError, match="goes past t_end"):
        SMALL.replace(times=[0.3000001], t_end=0.3)


def test_an_own_method_computes_with_subnormals():
    halves = []

    def upwind(state):
        halves.append(np.float64(2.5e-308) / 2)
        return state.left * state.speed

    solve(SMALL.replace(method=upwind))
    assert min(halves) > 0


def test_greenbergs_law_is_told_its_remedy():
    with pytest.raises(ScenarioError, match=r"as in min\(1, log\(1/w\)\)") as caught:
        Scenario(velocity="log(1/w)")
    assert "division" not in str(caught.value)
    assert solve(SMALL.replace(velocity="min(1, log(1/w))")).stopped is None
