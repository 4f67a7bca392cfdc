import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, solve, stream
from nonlocal_traffic.solver.diagnostics.cars import IN_A_JAM, Cars
from nonlocal_traffic.solver.diagnostics.violation import violation_field

_FINE = Scenario(datum="0.3+0.1sin(πx)", method="muscl", h=0.005, t_end=2, local="none")
_RAMPS = {"on_ramp": "1.5*(-0.5<x<-0.4)", "off_ramp": "4*(0.4<x<0.5)"}
_MIXED = {"cars": {}, "trucks": {"share": 0.4, "velocity": "0.5(1-w)", "epsilon": 0.3}}
ROADS = {
    "classes": _FINE.replace(classes=_MIXED, boundary="ring"),
    "delay": _FINE.replace(delay=0.3, boundary="ring", t_end=1),
    "inflow": _FINE.replace(boundary="open", upstream="0.3+0.2sin(3t)"),
    "ramps": _FINE.replace(boundary="open", **_RAMPS),
    "all on a ring": _FINE.replace(classes=_MIXED, boundary="ring", delay=0.02, **_RAMPS),
}


def path(frames, number):
    return frames.of_car(number, frames.x), frames.of_car(number, frames.speed)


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


@pytest.mark.parametrize("name", ROADS)
def test_every_car_drives_at_the_speed_that_it_shows(name):
    run = solve(ROADS[name])
    cars, checked = Cars(run.scenario).follow(run), 0
    for number in np.unique(cars.number[np.isfinite(cars.x)]):
        x, speed = (values[np.isfinite(values)] for values in path(cars, number))
        driven = np.cumsum(run.t[1] * (speed[1:] + speed[:-1]) / 2)
        np.testing.assert_allclose(np.unwrap(x, period=2)[1:] - x[0], driven, atol=2 * run.h)
        checked += len(x) > 100
    assert checked > 10


@pytest.mark.parametrize("name", ROADS)
def test_each_class_has_as_many_cars_as_its_density_says(name):
    run = solve(ROADS[name])
    cars, own = Cars(run.scenario).follow(run), [*run.classes.values()] or [run]
    for i, each in enumerate(own):
        there = np.isfinite(cars.x) & (cars.number % len(own) == i)
        for side in -1, 1:
            wanted = IN_A_JAM / 2 * run.h * each.rho[:, side * run.x > 0].sum(axis=1)
            np.testing.assert_allclose((there & (side * cars.x > 0)).sum(axis=1), wanted, atol=2)


def test_cars_come_and_go_only_at_the_ramps_and_the_ends():
    run = solve(ROADS["ramps"])
    cars = Cars(run.scenario).follow(run)
    lives = [path(cars, number)[0] for number in np.unique(cars.number[np.isfinite(cars.x)])]
    born = np.array([x[np.isfinite(x)][0] for x in lives if np.isnan(x[0])])
    gone = np.array([x[np.isfinite(x)][-1] for x in lives if np.isnan(x[-1])])
    for places, ramp, end in (born, -0.45, -1), (gone, 0.45, 1):
        at_ramp = np.abs(places - ramp) < 0.07
        assert at_ramp.sum() > 3
        np.testing.assert_allclose(places[~at_ramp], end, atol=0.02)


def test_a_driver_sees_with_the_kernel_of_their_class():
    classes = {"near": {"epsilon": 0.1}, "far": {"epsilon": 0.4}}
    run = solve(Scenario(datum="x/4+0.5", kernel="constant", classes=classes, t_end=0))
    cars = Cars(run.scenario).follow(run)
    for number, ahead in (4, 0.05), (5, 0.2):
        assert cars.of_car(number, cars.w) == pytest.approx((cars.of_car(number, cars.x) + ahead) / 4 + 0.5)


@pytest.mark.parametrize("scenario", [Scenario(), ROADS["all on a ring"]])
def test_chunks_give_the_same_cars_as_the_whole_run(scenario):
    cars = Cars(scenario)
    in_pieces = np.concatenate([cars.follow(chunk).x for chunk in stream(scenario)])
    np.testing.assert_array_equal(in_pieces, Cars(scenario).follow(solve(scenario)).x)


@pytest.mark.parametrize("boundary", ["truncated", "ring"])
def test_the_violation_in_each_cell_adds_up_to_the_trace(boundary):
    run = solve(Scenario(h=0.01, t_end=0.201, boundary=boundary))
    summed = run.h * violation_field(run.scenario).sum(axis=2) @ np.diff(run.t)
    np.testing.assert_allclose(summed, [run.entropy_rho[-1], run.entropy_w[-1]], rtol=1e-9)
