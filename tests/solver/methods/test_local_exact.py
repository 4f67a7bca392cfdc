import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from strategies import step_data

from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, solve


def exact(**fields):
    return solve(Scenario(**{"local": "exact", "h": 0.01, "frames": 3} | fields))


def averages(run, function, points=2000):
    within = run.h * ((np.arange(points) + 0.5) / points - 0.5)
    return function(run.x[:, None] + within).mean(axis=1)


def distance_to_fine_godunov(run, finer):
    fine = solve(run.scenario.replace(local="godunov", h=run.h / finer, frames=2))
    return run.h * np.abs(fine.local[-1].reshape(-1, finer).mean(axis=1) - run.local[-1]).sum()


def test_a_shock_moves_at_the_rankine_hugoniot_speed():
    run = exact(datum="shock", t_end=0.75)
    assert run.local_label == "exact"
    for t, local in zip(run.t, run.local, strict=True):
        np.testing.assert_allclose(local, 0.7 * np.clip((run.x - 0.3 * t) / run.h + 0.5, 0, 1), atol=1e-12)


@pytest.mark.parametrize("datum", ["rarefaction", "0.65 - 0.3(x > 0)"])
def test_a_falling_jump_opens_into_a_fan(datum):
    run = exact(datum=datum)
    np.testing.assert_allclose(run.local[-1], np.clip((1 - run.x) / 2, 0.35, 0.65), atol=1e-7)


def test_krystek_gives_a_shock_joined_to_a_fan():
    def slope(rho):
        return (1 - rho) ** 3 * (1 - 5 * rho)

    touch = brentq(lambda rho: slope(rho) - (rho * (1 - rho) ** 4 - 0.1 * 0.9**4) / (rho - 0.1), 0.4, 0.9)
    fan = np.linspace(touch, 0.9, 10**5)
    run = exact(datum={"breaks": [0], "values": [0.1, 0.9]}, velocity="krystek", cfl=0.1, h=0.002)
    expected = averages(run, lambda x: np.interp(x, slope(fan), fan, left=0.1))
    assert run.local_label == "exact"
    np.testing.assert_allclose(run.local[-1], expected, atol=2e-4)


def test_a_fan_rests_on_the_kink_of_a_triangular_flux():
    run = exact(datum={"breaks": [0], "values": [1, 0]}, velocity="min(1, (1-w)/(2w))", cfl=0.1, t_end=0.6)
    np.testing.assert_allclose(run.local[-1], np.select([run.x < -0.3, run.x < 0.6], [1, 1 / 3]), atol=1e-8)


def test_smooth_data_follow_their_characteristics_until_they_break():
    run = exact(t_end=0.1)
    start = np.linspace(-2, 2, 10**6)
    rho = 0.4 + 0.4 * np.exp(-100 * start**2)
    expected = averages(run, lambda x: np.interp(x, start + 0.1 * (1 - 2 * rho), rho))
    np.testing.assert_allclose(run.local[-1], expected, atol=2e-6)
    np.testing.assert_allclose(run.local[0], run.rho[0], atol=2e-6)


def test_a_queue_on_a_ring_ends_as_a_sawtooth():
    run = exact(datum={"breaks": [0], "values": [1, 0]}, boundary="ring", t_end=10)
    np.testing.assert_allclose(run.local[-1], 0.5 - run.x / 20, atol=1e-9)


@pytest.mark.parametrize(
    ("fields", "label"),
    [
        ({"velocity": "krystek"}, "exact"),  # convex on the bell's range
        ({"velocity": "underwood", "boundary": "ring", "t_end": 3}, "exact"),
        ({"datum": "0.5+0.4x"}, "exact"),
        ({"datum": {"breaks": [0], "values": [0.9, 0.05]}, "velocity": "krystek"}, "exact"),
        ({"datum": "shock", "velocity": "1-w+0.15sin(6w)^2/6"}, "exact"),
        ({"datum": "platoon", "velocity": "krystek", "t_end": 0.503}, "Godunov, 8× finer"),
        ({"datum": "shock", "velocity": "krystek", "boundary": "ring"}, "Godunov, 8× finer"),
    ],
)
def test_godunov_converges_to_it(fields, label):
    run = exact(**fields)
    assert run.local_label == label
    assert distance_to_fine_godunov(run, 16) < min(2e-3, distance_to_fine_godunov(run, 1) / 4)


@settings(max_examples=25)
@given(step_data(), st.sampled_from(["greenshields", "underwood", "1"]), st.sampled_from(["line", "ring"]))
def test_step_data_agree_with_a_fine_godunov(datum, velocity, boundary):
    run = exact(datum=datum, velocity=velocity, boundary=boundary, t_end=0.5, h=0.02, cfl=0.45)
    variation = np.abs(np.diff(datum["values"], append=datum["values"][0])).sum()
    assert distance_to_fine_godunov(run, 20) <= variation * np.sqrt(0.001 * 0.5) + 1e-9
    if boundary == "ring":
        np.testing.assert_allclose(run.local.mean(axis=1), run.rho[0].mean(), atol=1e-9)


def test_the_finer_mesh_keeps_its_own_stable_step():
    fields = {"datum": "platoon", "velocity": "krystek", "method": "characteristics", "t_end": 0.2}
    np.testing.assert_allclose(
        exact(cfl=5, **fields).local[-1], exact(cfl=0.25, **fields).local[-1], atol=1e-9
    )


def test_the_finer_mesh_counts_against_the_limits():
    scenario = Scenario(datum="platoon", velocity="krystek")
    solve(scenario, limits=Limits(work=5e7))
    with pytest.raises(ScenarioError, match="would fit with"):
        solve(scenario.replace(local="exact"), limits=Limits(work=5e7))


def test_noise_is_left_to_the_finer_mesh():
    noise = {"x": np.linspace(-1, 1, 10_000), "rho": np.random.default_rng(0).random(10_000)}
    assert exact(datum=noise, h=0.002, boundary="ring").local_label == "Godunov, 8× finer"
