"""Published values, orders and closed forms for the general equation."""

import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, solve

SINE = Scenario(
    datum="0.5+0.4sin(pi x)",
    kernel="constant",
    boundary="ring",
    method="muscl",
    t_end=0.15,
    local="none",
    frames=2,
)
LIGHT = "1-(abs(x)<0.02)*(t<2)"


def errors(scenario, meshes, finest=2560):
    fine = solve(scenario.replace(h=2 / finest)).rho[-1]
    runs = (solve(scenario.replace(h=2 / cells)) for cells in meshes)
    return np.array(
        [run.h * np.abs(run.rho[-1] - fine.reshape(len(run.x), -1).mean(1)).sum() for run in runs]
    )


def test_the_errors_of_muscl():
    expected = [6.207e-4, 1.600e-4, 3.713e-5, 8.614e-6, 1.831e-6]
    assert errors(SINE, (40, 80, 160, 320, 640)) == pytest.approx(expected, rel=4e-4)


@pytest.mark.parametrize(
    "fields",
    [
        {"epsilon": 0.005},
        {"epsilon": 1e-6},
        {"kernel": "gaussian", "average": "velocity", "velocity": "underwood"},
        {"kernel": "centred", "mobility": "saturated"},
        {"kernel": "exponential", "speed_limit": "0.8+0.2cos(pi x+3t)"},
    ],
)
def test_muscl_has_order_two(fields):
    coarse, fine = errors(SINE.replace(**fields), (80, 320))
    assert 1.85 < np.log2(coarse / fine) / 2 < 2.3


@pytest.mark.parametrize("method", ["scheme", "lax-friedrichs"])
def test_the_others_have_order_one_and_the_same_limit(method):
    exact = solve(SINE.replace(h=2 / 640)).rho[-1]
    runs = [solve(SINE.replace(h=2 / cells, method=method)) for cells in (160, 640)]
    coarse, fine = (np.abs(run.rho[-1] - exact.reshape(len(run.x), -1).mean(1)).mean() for run in runs)
    assert np.log2(coarse / fine) / 2 == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(("kernel", "rate"), [("linear", -0.97269), ("centred", 0), ("behind", 1.38197)])
def test_small_waves_grow_at_the_linear_rate(kernel, rate):
    run = solve(SINE.replace(datum="0.4+1e-6sin(2pi x)", kernel=kernel, epsilon=0.2, t_end=0.5, h=0.001))
    first, last = np.abs(np.fft.rfft(run.rho)[:, 2])
    assert np.log(last / first) / 0.5 == pytest.approx(rate, abs=1e-4)


def test_looking_behind_makes_a_phantom_jam():
    fields = {"datum": "0.4+0.01sin(2pi x)", "kernel": "behind", "mobility": "saturated", "epsilon": 0.2}
    rho = solve(SINE.replace(t_end=8, **fields)).rho[-1]
    assert 0 <= rho.min() < 0.02
    assert 0.98 < rho.max() <= 1


@pytest.mark.parametrize(("method", "peak"), [("lax-friedrichs", 1.21), ("scheme", 1.32), ("muscl", 1.41)])
def test_sharpness(method, peak):
    run = solve(
        Scenario(datum="platoon", kernel="constant", epsilon=0.2, method=method, t_end=0.5, local="none")
    )
    assert run.tv_w.max() == pytest.approx(peak, abs=0.006)


@pytest.mark.parametrize(("method", "error"), [("muscl", 4e-5), ("characteristics", 2e-5), ("scheme", 5e-3)])
def test_the_travelling_wave_keeps_its_shape(method, error):
    left, right, epsilon = 0.2, 0.6, 0.02

    # W in even steps of its logit, which are nearly even in x.
    share = 1 / (1 + np.exp(-np.linspace(-30, 30, 6001)))
    w = left + (right - left) * share
    x = epsilon * (right * np.log(share) - left * np.log(share[::-1])) / (right - left)
    datum = {"x": x[1::2], "rho": (left * right / (left + right - w))[1::2]}
    run = solve(
        Scenario(
            datum=datum, kernel="exponential", epsilon=epsilon, h=0.001, t_end=0.5, method=method, frames=2
        )
    )
    moved = np.interp(run.x - run.h / 2 - 0.5 * (1 - left - right), x, w)
    assert np.abs(run.w[-1] - moved).max() < error


@pytest.mark.parametrize("local", ["godunov", "exact"])
def test_the_queue_before_a_bottleneck(local):
    run = solve(Scenario(datum="0.4", speed_limit="1-0.5*(x>0)", local=local, h=0.004))
    assert run.local[-1][(run.x > -0.2) & (run.x < -0.01)] == pytest.approx((1 + 0.5**0.5) / 2, abs=1e-4)


@pytest.mark.parametrize("method", ["scheme", "lax-friedrichs", "muscl"])
def test_traffic_piles_up_at_a_red_light_unless_it_saturates(method):
    scenario = Scenario(datum="0.4", speed_limit=LIGHT, mobility="linear", method=method, h=0.004)
    run = solve(scenario)
    assert run.stopped is None
    assert run.rho.max() > 3
    assert any("gather in one point" in notice for notice in run.notices)
    run = solve(scenario.replace(mobility="saturated", velocity="underwood"))
    assert 0.99 < run.rho.max() <= 1 + 1e-12
    assert not any("leaves [0, 1]" in notice for notice in run.notices)


@pytest.mark.parametrize("mobility", ["linear", "saturated"])
def test_a_local_kernel_keeps_the_entropy_condition_under_a_speed_limit(mobility):
    limit = "(1-0.5*(x>0))*(1-(abs(x+0.3)<0.02)*(mod(t,0.2)<0.1))"
    run = solve(
        Scenario(datum="platoon", mobility=mobility, speed_limit=limit, epsilon=0.01, h=0.01, boundary="ring")
    )
    assert run.entropy_rho[-1] < 1e-12


@pytest.mark.parametrize(
    "fields",
    [{"average": "velocity", "velocity": "krystek"}, {"kernel": "gaussian"}, {"kernel": "2-s", "s_max": 2}],
)
def test_the_characteristics_solve_the_same_equation(fields):
    scenario = SINE.replace(h=0.005, cfl=0.1, **fields)
    on_cells, on_nodes = solve(scenario), solve(scenario.replace(method="characteristics"))
    assert np.abs(on_cells.w[-1] - on_nodes.w[-1]).mean() < 2e-5
