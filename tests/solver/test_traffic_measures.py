"""Flow, speed, trajectories and travel times."""

import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, ScenarioError, solve

METHODS = ("scheme", "lax-friedrichs", "muscl", "weno", "characteristics")


@pytest.mark.parametrize("method", METHODS)
def test_a_level_road(method):
    run = solve(Scenario(datum="0.4", velocity="2(1-w)", method=method, h=0.02, frames=11))
    assert run.flow == pytest.approx(0.48)
    assert run.speed == pytest.approx(1.2)
    np.testing.assert_allclose(run.trajectories([-3, 0.5]), np.array([-3, 0.5]) + 1.2 * run.t[:, None])
    times = run.travel_time(-0.3, 0.33)
    assert times[:5] == pytest.approx(0.525)
    assert np.isnan(times[5:]).all()


def test_the_speed_is_the_free_one_in_a_vacuum_and_never_more():
    run = solve(Scenario(datum="0.8*(x<0)", velocity="3(1-w)", speed_limit="0.5", t_end=0.2))
    assert run.speed[0, -1] == run.speed.max() == 1.5
    assert run.speed[-1, 0] == pytest.approx(0.3, abs=1e-5)


@pytest.mark.parametrize("mobility", ["linear", "saturated"])
@pytest.mark.parametrize("frames", [2, 51])
def test_cars_keep_the_traffic_between_them_whatever_the_frames(frames, mobility):
    run = solve(
        Scenario(datum="0.2+0.6*(0<x<0.3)", method="muscl", t_end=0.6, frames=frames, mobility=mobility)
    )
    edges, cars = np.append(run.x, run.x[-1] + run.h) - run.h / 2, run.trajectories([-0.3, -0.1, 0.1, 0.35])
    before, after = (np.interp(cars[i], edges, np.r_[0, run.h * run.rho[i].cumsum()]) for i in (0, -1))
    assert np.diff(after) == pytest.approx(np.diff(before), abs=5e-4)
    assert (cars[-1] - cars[0] > 0.05).all()


def test_the_first_car_behind_a_jam_of_the_local_model():
    """It stands until the fan reaches it at t = 0.25, and then drives along t − √t."""
    run = solve(Scenario(datum="x<0", epsilon=1e-6, method="muscl", frames=3))
    assert run.trajectories(-0.25)[:, 0] == pytest.approx([-0.25, 0.5 - 0.5**0.5, 0], abs=2e-3)


@pytest.mark.parametrize("light", ["abs(x)<0.02", "0.003<x<0.004"])
def test_a_car_waits_at_a_red_light(light):
    run = solve(Scenario(datum="0", speed_limit=f"1-({light})*(t<1)", t_end=2, h=0.01, frames=3))
    assert run.trajectories([-0.5])[1, 0] == pytest.approx(-0.01, abs=0.011)
    assert run.travel_time(-0.5, 0.5)[0] == pytest.approx(1.51, abs=0.02)


def test_each_class_has_its_own_cars():
    classes = {"cars": {"share": 0.75}, "trucks": {"velocity": "0.5(1-w)"}}
    run = solve(Scenario(datum="0.2", classes=classes, boundary="ring", h=0.02, t_end=6, frames=4))
    assert [each.speed[1, 0] for each in (*run.classes.values(), run)] == pytest.approx([0.8, 0.4, 0.7])
    laps = [each.travel_time(0.5, 0.5)[0] for each in (*run.classes.values(), run)]
    assert laps == pytest.approx([2.5, 5, 2 / 0.7])
    assert run.classes["trucks"].trajectories([0.5])[:, 0] == pytest.approx([0.5, -0.7, 0.1, 0.9])


def test_a_car_leaves_an_open_road():
    run = solve(Scenario(datum="0.5", boundary="open", h=0.02, t_end=5, frames=6))
    np.testing.assert_allclose(run.trajectories([0.2])[:, 0], [0.2, 0.7, *[np.nan] * 4])
    assert run.travel_time(-1, 1)[0] == pytest.approx(4)
    with pytest.raises(ScenarioError, match="not on the road"):
        run.trajectories([1.5])
    with pytest.raises(ScenarioError, match="not beyond start"):
        run.travel_time(0.5, 0)


def test_the_cars_of_a_restart_set_out_when_it_does():
    first = solve(Scenario(datum="0.5", h=0.02, t_end=0.3001))
    run = solve(first.scenario.replace(t_end=1), start=first)
    np.testing.assert_allclose(run.trajectories([0])[:, 0], 0.5 * (run.t - 0.3001), atol=1e-12)


@pytest.mark.parametrize("fields", [{}, {"delay": 0.05}, {"method": "characteristics"}])
def test_a_trace_is_given_the_flow_and_the_speed(fields):
    traces = {"flow": lambda state: state.flow[50], "slowest": lambda state: state.speed.min()}
    run = solve(Scenario(h=0.02, t_end=0.2, frames=2, **fields), traces=traces)
    assert run.traces["flow"][[0, -1]] == pytest.approx(run.flow[:, 50], abs=1e-14)
    assert run.traces["slowest"][[0, -1]] == pytest.approx(run.speed.min(1), abs=1e-14)


def test_xarray_says_where_each_array_lives():
    run = solve(Scenario(classes={"cars": {}, "trucks": {"epsilon": 0.3}}, h=0.1, frames=3))
    data = run.to_xarray()
    assert data.w.x_left[0] == -1
    assert "left edge" in data.w.location
    assert np.array_equal(data.class_speed.sel(vehicle_class="trucks"), run.classes["trucks"].speed)
    assert np.array_equal(data.flow, run.flow)
