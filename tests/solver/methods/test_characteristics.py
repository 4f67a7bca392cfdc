import numpy as np
import pytest
from literal import KERNELS, VELOCITIES

from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, solve, stream
from nonlocal_traffic.solver.runs.run import collect

STEPS = {"breaks": [-0.2, -0.05, 0.1], "values": [0.3, 0.9, 0.0, 0.6]}
SMALL = Scenario(epsilon=0.2, h=0.004, t_end=0.2, x_min=-0.5, x_max=0.5, local="none", frames=3)


def follow(scenario):
    return solve(scenario.replace(method="characteristics"))


def gaps_to_the_scheme(scenario):
    """The L¹ distances of ρ and W from the scheme at h and at h/8, on the cells of the first."""
    exact, gaps = follow(scenario), []
    for parts in (1, 8):
        run = solve(scenario.replace(h=scenario.h / parts, cfl=0.1))
        rho, w = run.rho[-1].reshape(-1, parts).mean(axis=1), run.w[-1, ::parts]
        gaps.append([np.abs(rho - exact.rho[-1]).mean(), np.abs(w - exact.w[-1]).mean()])
    return np.array(gaps)


@pytest.mark.parametrize("epsilon", [0.1, 0.4])
def test_the_squeezed_bump_has_its_closed_form_for_eight_horizons(epsilon):
    run = follow(
        Scenario(
            kernel="constant",
            datum="tv-increase",
            epsilon=epsilon,
            h=epsilon / 25,
            t_end=8 * epsilon,
            frames=5,
        )
    )
    assert run.trace_t[-1] == 8 * epsilon
    np.testing.assert_allclose(run.tv_rho, 1 + 2 / (1 + np.exp(-run.trace_t / epsilon)), rtol=0, atol=1e-4)


@pytest.mark.parametrize("boundary", ["line", "ring"])
@pytest.mark.parametrize("velocity", [*VELOCITIES, "cos(πw/2)"])
@pytest.mark.parametrize("kernel", [*KERNELS, "cos(πs/2)"])
def test_the_scheme_converges_to_it(kernel, velocity, boundary):
    coarse, fine = gaps_to_the_scheme(
        SMALL.replace(datum=STEPS, kernel=kernel, velocity=velocity, boundary=boundary)
    )
    assert (fine < [0.45, 0.25] * coarse).all()  # jumps of ρ smear like √h, and W converges like h
    assert fine[1] < 1e-3


@pytest.mark.parametrize("boundary", ["line", "ring"])
@pytest.mark.parametrize("datum", ["bell", {"x": [-0.2, 0, 0.3], "rho": [0.2, 0.9, 0.2]}])
def test_the_scheme_converges_at_first_order_for_continuous_data(datum, boundary):
    coarse, fine = gaps_to_the_scheme(SMALL.replace(datum=datum, boundary=boundary))
    assert (fine < coarse / 4).all()


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_horizon_longer_than_the_ring(kernel):
    coarse, fine = gaps_to_the_scheme(SMALL.replace(datum=STEPS, kernel=kernel, boundary="ring", epsilon=2.3))
    assert (fine < coarse / 2).all()


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_ring_keeps_its_cars(kernel):
    run = follow(SMALL.replace(datum=STEPS, kernel=kernel, boundary="ring", t_end=2, h=0.01))
    np.testing.assert_allclose(run.rho.mean(axis=1), 0.3 * 0.3 + 0.9 * 0.15 + 0.6 * 0.4, atol=1e-12)


def test_a_wave_as_long_as_the_horizon_travels_unchanged():
    run = follow(
        SMALL.replace(datum="0.5+0.3sin(4πx)", kernel="constant", epsilon=0.5, boundary="ring", t_end=1)
    )
    np.testing.assert_allclose(run.rho[-1], run.rho[0], atol=2e-3)
    np.testing.assert_allclose(run.tv_rho, 2.4, atol=1e-3)


@pytest.mark.parametrize("boundary", ["line", "ring"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_a_pair_is_two_runs_and_the_scheme_nears_their_distance(kernel, boundary):
    second = STEPS | {"values": [0.3, 0.1, 1.0, 0.6]}
    pair = SMALL.replace(datum=STEPS, second_datum=second, kernel=kernel, boundary=boundary)
    run = follow(pair)
    np.testing.assert_allclose(
        run.second_w, follow(pair.replace(datum=second, second_datum=None)).w, atol=1e-5
    )
    scheme = solve(pair.replace(h=0.0005))
    np.testing.assert_allclose(run.pair_distance[[0, -1]], scheme.pair_distance[[0, -1]], rtol=0.01)


def test_a_pair_on_the_line_needs_equal_ends():
    with pytest.raises(ScenarioError, match="infinite"):
        follow(SMALL.replace(datum="shock", second_datum="rarefaction"))


def test_a_pile_up_stops_the_run_and_says_why():
    run = follow(SMALL.replace(datum="(x>0)+0.5(x<0)", kernel="s^2", velocity="underwood", t_end=20, h=0.02))
    assert "not monotone" in run.stopped
    assert np.isfinite(run.tv_rho).all()


def test_a_mesh_step_of_many_small_steps_comes_in_pieces_that_join_up():
    scenario = Scenario(method="characteristics", epsilon=1e-3, h=0.05, t_end=0.0125)
    chunks = list(stream(scenario))
    assert len(chunks) > 5
    assert max(len(chunk.trace_t) for chunk in chunks) < 60
    run = collect(chunks)
    assert run.t.tolist() == [0, 0.0125] == run.trace_t[[0, -1]].tolist()
    assert np.diff(run.trace_t).min() > 0
    assert run.distance_rho[-1] < 0.005


def test_nodes_count_towards_the_memory_limit():
    scenario = Scenario(method="characteristics", epsilon=3e-6, t_end=1e-7, local="none")
    with pytest.raises(ScenarioError, match="MB of memory"):
        solve(scenario, limits=Limits(memory=250e6))


@pytest.mark.parametrize("kernel", ["exp(-10s)", "exp(-30s)", "exp(-25s^2)"])
def test_a_monotone_density_has_a_monotone_w_whatever_the_kernel(kernel):
    run = follow(Scenario(datum="(x<0)", kernel=kernel, s_max=1, h=0.02, t_end=0.05, frames=2))
    assert run.tv_w.max() <= run.tv_rho.max() + 1e-9
