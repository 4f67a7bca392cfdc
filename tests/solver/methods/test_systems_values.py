"""Known values, orders, growth rates and balances for classes, delays, ramps, open roads and weno."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import lambertw

from nonlocal_traffic.solver import Scenario, audit, solve
from nonlocal_traffic.solver.methods.march import EVERY_STEP, march
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of

METHODS = ("scheme", "lax-friedrichs", "muscl", "weno")
CARS_AND_TRUCKS = {
    "trucks": {"datum": "0.5*(-0.6<x<-0.1)", "epsilon": 0.3, "velocity": "0.8max(1-w,0)"},
    "cars": {"datum": "0.5*(-0.9<x<-0.6)", "velocity": "1.3max(1-w,0)"},
}
SINE = Scenario(datum="0.5+0.4sin(pi x)", boundary="ring", t_end=0.15, method="weno", local="none", frames=2)


def test_cars_and_trucks():
    run = solve(Scenario(classes=CARS_AND_TRUCKS, cfl=0.25, t_end=0.5, boundary="truncated"))
    for name, expected in (
        ("trucks", (0.25, -0.09466094, 0.4432125)),
        ("cars", (0.15, -0.47912982, 0.6512321)),
    ):
        rho = run.classes[name].rho[-1]
        assert (run.h * rho.sum(), rho @ run.x / rho.sum(), rho.max()) == pytest.approx(expected, abs=5e-8)


@pytest.mark.parametrize("mobility", ["linear", "saturated"])
@pytest.mark.parametrize("method", METHODS[:3])
def test_classes_that_do_not_differ_sum_to_one_class(method, mobility):
    one = Scenario(datum="platoon", boundary="ring", h=0.01, t_end=0.5, method=method, mobility=mobility)
    three = solve(one.replace(classes={"a": {"share": 0.2}, "b": {}, "c": {}}))
    np.testing.assert_allclose(three.rho, solve(one).rho, atol=1e-12, rtol=0)
    np.testing.assert_allclose(three.classes["b"].rho, 0.4 * three.rho, atol=1e-12, rtol=0)


def errors(scenario, counts):
    reference = solve(scenario.replace(h=2 / 2560)).rho[-1]
    runs = (solve(scenario.replace(h=2 / cells)) for cells in counts)
    return np.array(
        [run.h * abs(run.rho[-1] - reference.reshape(len(run.x), -1).mean(1)).sum() for run in runs]
    )


@pytest.mark.parametrize(
    ("kernel", "expected"),
    [
        ("constant", [2.848e-6, 8.872e-8, 2.806e-9, 8.840e-11, 2.774e-12]),
        ("linear", [3.750e-6, 1.424e-7, 6.115e-9, 2.955e-10, 1.601e-11]),
    ],
)
def test_the_errors_of_weno(kernel, expected):
    assert errors(SINE.replace(kernel=kernel), [40, 80, 160, 320, 640]) == pytest.approx(
        expected, rel=2e-3, abs=0
    )


@pytest.mark.parametrize(
    ("fields", "least", "most"),
    [
        ({"epsilon": 1e-6}, 4.7, 5.3),
        ({"average": "velocity", "velocity": "underwood", "kernel": "constant"}, 4.7, 5.3),
        ({"classes": {"a": {}, "b": {"velocity": "0.5(1-w)"}}, "kernel": "constant"}, 4.7, 5.3),
        ({"delay": 0.05}, 1.8, 2.3),
    ],
)
def test_the_order_of_weno(fields, least, most):
    coarse, fine = errors(SINE.replace(**fields), [160, 320])
    assert least < np.log2(coarse / fine) < most


@pytest.mark.parametrize(
    "fields",
    [
        {"mobility": "rho(1-rho)(1-3.5rho(1-rho))", "velocity": "1"},
        {"velocity": "1-w", "mobility": "rho(1-3.5rho(1-rho))", "epsilon": 1e-6},
    ],
)
def test_weno_keeps_the_entropy_condition_at_an_inflection(fields):
    run = solve(Scenario(datum="0.9-0.8*(x>0)", method="weno", t_end=0.5, h=0.005, local="exact", **fields))
    assert run.flow[-1, 199:201].mean() == pytest.approx(1 / 14, rel=2e-3)


@pytest.mark.parametrize(
    ("delay", "waves", "rate"),
    [
        (0, 2, -0.97269),
        (0, 6, -4.62366),
        (0.1, 2, -1.47263),
        (0.1, 6, -1.55713),
        (0.1, 8, 1.03257),
        (0.1, 12, 2.0345),
    ],
)
def test_the_growth_rate_of_a_small_wave(delay, waves, rate):
    k = waves * np.pi
    seen = quad(lambda s: 2 * (1 - s) * np.exp(0.2j * k * s), 0, 1, complex_func=True)[0]
    a = 1j * k * 0.4 * np.exp(1j * k * 0.6 * delay) * seen
    assert (lambertw(a * delay) / delay if delay else a).real == pytest.approx(rate, abs=1e-5)
    small = SINE.replace(
        datum=f"0.4+1e-6sin({waves}pi x)", epsilon=0.2, delay=delay, h=0.005, t_end=2, times=[1, 2]
    )
    early, late = abs(np.fft.rfft(solve(small.replace(method="muscl")).rho)[:, waves])
    assert np.log(late / early) == pytest.approx(rate, rel=0.01)


@pytest.mark.parametrize(("p", "spread", "error"), [(0.4, 0.85, 0.005), (0.6, 0.0003, 0.00005)])
def test_enough_automated_cars_calm_a_ring(p, spread, error):
    classes = {"human": {"delay": 0.2}, "automated": {"share": "p"}}
    mixed = SINE.replace(
        classes=classes, parameters={"p": p}, datum="0.4+0.01*(abs(x)<0.05)", h=0.005, t_end=10
    )
    assert np.ptp(solve(mixed.replace(method="muscl")).rho[-1]) == pytest.approx(spread, abs=error)


@pytest.mark.parametrize(("method", "error"), list(zip(METHODS, [2e-3, 2e-3, 1e-5, 1e-11], strict=True)))
def test_level_ramps_on_a_ring(method, error):
    run = solve(Scenario(datum="0.1", on_ramp=2, off_ramp=0.5, boundary="ring", h=0.01, method=method))
    expected = (0.8 - 0.7 * np.exp(-2.5 * run.t))[:, None]
    assert abs(run.rho - expected).max() < error
    assert abs(run.local - expected).max() < 2e-3


def random_scenario(seed):
    rng = np.random.default_rng(seed)

    def some(*choices):
        return choices[rng.integers(len(choices))]

    def steps(top):
        values = top * rng.choice([0, 1, 1, *rng.random(3)], 6)
        return {"breaks": np.sort(rng.uniform(-0.8, 0.8, 5)).tolist(), "values": values.tolist()}

    count = some(1, 2, 3)
    classes = {
        f"c{i}": {
            "datum": steps(1 / count),
            "kernel": some("linear", "constant", "exponential", "centred"),
            "epsilon": some(0.004, 0.07, 0.2),
            "velocity": some("greenshields", "underwood", "3max(1-w,0)", "krystek"),
            "delay": some(0, 0, 0.003, 0.1),
            "on_ramp": some(0, "4*(0<x<0.3)", "300*(-0.5<x<-0.4)*(t<0.2)"),
            "off_ramp": some(0, "2+x", "500*(0.5<x<0.6)"),
        }
        for i in range(count)
    }
    return Scenario(
        classes=classes, method=METHODS[seed % 4], boundary=some("line", "ring", "open"), h=0.02, t_end=0.4,
        mobility=some("linear", "saturated", "capped"), average=some("density", "velocity"), local="none",
        upstream=some(None, "0.5+0.5sin(9t)"), speed_limit=some(1, 1, "1-0.7*(x>0.2)"),
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(48))
def test_the_automatic_step_keeps_every_density_in_range_and_every_car(seed):
    scenario = random_scenario(seed)
    stepper = method_of(scenario).start(problem_of(scenario))
    for _ in march(stepper, [scenario.t_end], EVERY_STEP):
        assert stepper.densities().min() > -1e-14
    assert not stepper.stopped
    assert scenario.mobility == "linear" or stepper.extremes[1] < 1 + 1e-12
    statements = {each.key: each for each in audit(scenario).statements}
    assert statements["mass"].margin > -1e-12
    assert [key for key, each in statements.items() if each.proved] == ["mass"]


@pytest.mark.parametrize("method", METHODS)
def test_the_mass_on_an_open_road_follows_its_ends_and_ramps(method):
    """Light traffic with V = 1, for which all three are known."""
    fields = {"datum": "0", "velocity": "1", "upstream": 0.2, "boundary": "open", "t_end": 0.5, "h": 0.005}
    classes = {
        "a": {"share": 0.25},
        "b": {"upstream": "0.1t"},
        "c": {"upstream": 0, "on_ramp": "1e-4*(0<x<0.1)"},
    }
    run = solve(Scenario(classes=classes, method=method, **fields))
    assert run.h * run.class_rho[-1].sum(1) == pytest.approx([0.025, 0.0125, 5e-6], rel=0.015)


@pytest.mark.parametrize("boundary", ["line", "open"])
@pytest.mark.parametrize("method", METHODS)
def test_a_restart_and_frames_between_steps_carry_the_history(method, boundary):
    classes = {"a": {"delay": 0.33, "on_ramp": "t*(0<x<0.2)"}, "b": {"delay": 0.021}}
    whole = Scenario(
        classes=classes, datum="0.6*(x>-0.9)", method=method, boundary=boundary, h=0.02, t_end=0.9
    )
    expected, first = solve(whole), solve(whole.replace(t_end=0.1013))
    second = solve(whole.replace(t_end=0.5), start=first)
    times = solve(whole.replace(times=[*np.arange(1, 90) * 0.01003, 0.9]))
    for run in solve(whole, start=second), solve(whole, start=first), times:
        np.testing.assert_allclose(run.class_rho[-1], expected.class_rho[-1], atol=1e-11, rtol=0)
        np.testing.assert_allclose(run.flow[-1], expected.flow[-1], atol=1e-11, rtol=0)
        np.testing.assert_allclose(run.local[-1], expected.local[-1], atol=1e-11, rtol=0)


def test_a_pair_of_mixed_roads_is_two_runs():
    classes = {"a": {"delay": 0.05, "share": 0.3}, "b": {"datum": "0.1*(abs(x)<0.3)"}}
    first = Scenario(classes=classes, boundary="open", method="muscl", h=0.01, t_end=0.4)
    pair, second = solve(first.replace(second_datum="shock")), solve(first.replace(datum="shock"))
    assert np.array_equal(pair.rho, solve(first).rho)
    assert np.array_equal(pair.second_w, second.w)


def test_a_method_of_ones_own_is_called_for_each_class():
    scenario = Scenario(
        classes=CARS_AND_TRUCKS, delay=0.02, off_ramp="x>0", h=0.02, t_end=0.2, boundary="open"
    )
    own, built_in = solve(scenario.replace(method=lambda s: s.left * s.speed)), solve(scenario)
    np.testing.assert_allclose(own.class_rho, built_in.class_rho, atol=1e-14, rtol=0)
    np.testing.assert_allclose(own.class_flow, built_in.class_flow, atol=1e-14, rtol=0)
