import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, solve, stream
from nonlocal_traffic.solver.diagnostics.cars import IN_A_JAM, Cars
from nonlocal_traffic.solver.diagnostics.violation import violation_field


def path(frames, number):
    rows, slots = np.arange(len(frames.first)), (number - frames.first).astype(int)
    return frames.x[rows, slots], frames.speed[rows, slots]


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"datum": "rarefaction", "velocity": "krystek", "cfl": 0.1},
        {"datum": "0.5+0.3sin(pi x)", "boundary": "ring"},
    ],
)
def test_cars_move_at_the_speed_that_w_sets(fields):
    run = solve(Scenario(**fields))
    x, speed = path(Cars(run.scenario).follow(run), 9)
    driven = np.r_[0, np.cumsum(np.diff(run.t) * (speed[1:] + speed[:-1]) / 2)]
    assert driven[-1] > 0.01
    np.testing.assert_allclose(x - x[0], driven, atol=2 * run.h)


@pytest.mark.parametrize(("density", "count"), [("0", 0), ("0.5", IN_A_JAM // 2), ("1", IN_A_JAM)])
def test_the_number_of_cars_follows_the_density(density, count):
    run = solve(Scenario(datum=density, boundary="ring", h=0.02))
    assert set(np.isfinite(Cars(run.scenario).follow(run).x).sum(axis=1)) == {count}


def test_a_driver_sees_w_at_the_car():
    run = solve(Scenario(datum="x/4+0.5", kernel="constant", epsilon=0.2, t_end=0))
    cars = Cars(run.scenario).follow(run)
    np.testing.assert_allclose(cars.w[0, :10], (cars.x[0, :10] + 0.1) / 4 + 0.5)


def test_chunks_give_the_same_cars_as_the_whole_run():
    scenario, cars = Scenario(), Cars(Scenario())
    in_pieces = np.concatenate([cars.follow(chunk).x for chunk in stream(scenario)])
    np.testing.assert_array_equal(in_pieces, Cars(scenario).follow(solve(scenario)).x)


@pytest.mark.parametrize("boundary", ["truncated", "ring"])
def test_the_violation_in_each_cell_adds_up_to_the_trace(boundary):
    run = solve(Scenario(h=0.01, t_end=0.201, boundary=boundary))
    summed = run.h * violation_field(run.scenario).sum(axis=2) @ np.diff(run.t)
    np.testing.assert_allclose(summed, [run.entropy_rho[-1], run.entropy_w[-1]], rtol=1e-9)
