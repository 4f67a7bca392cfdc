"""Classes, delays, ramps and open ends against the literal formulas, for every finite-volume method."""

from dataclasses import replace

import literal_systems
import numpy as np
import pytest
from literal_general import Model
from literal_systems import Vehicles

from nonlocal_traffic.solver import Scenario, solve

METHODS = ("scheme", "lax-friedrichs", "muscl", "weno")
BOUNDARIES = ("line", "truncated", "ring", "open")
ROUGH = {
    "x": [-0.97, -0.9, -0.41, -0.4, -0.2, 0.013, 0.02, 0.3, 0.52, 0.95],
    "rho": [0.6, 0.1, 0.2, 0.9, 0.05, 0.1, 0.8, 0.35, 0.9, 0.2],
}
MOBILITIES = {
    "linear": {},
    "saturated": {"g": lambda rho: rho * (1 - rho), "turns": (0.5,)},
    "rho(1-2rho)^2": {
        "g": lambda rho: rho * (1 - 2 * rho) ** 2,
        "turns": (1 / 6, 0.5),
        "inflections": (1 / 3,),
    },
}
ROAD = {
    "on_ramp": "2(1+sin(9t))*(0.11<x<0.33)",
    "off_ramp": "3*(t-0.81<x<t-0.7)",
    "upstream": "0.3+0.2sin(20t)",
    "downstream": "0.9*(t>0.0503)",
    "speed_limit": "1-0.4*(x>0.5)*(t<0.0707)",
}
ON_ROAD = Vehicles(
    on=lambda x, t: 2 * (1 + np.sin(9 * t)) * x.clip(0.11, 0.33),
    off=lambda x, t: 3 * x.clip(t - 0.81, t - 0.7),
    upstream=lambda t: 0.3 + 0.2 * np.sin(20 * t),
    downstream=lambda t: 0.9 * (t > 0.0503),
)


def limit(x, t):
    return 1 - 0.4 * (x > 0.5) * (t < 0.0707)


def part(share, **own):
    return replace(
        ON_ROAD,
        on=lambda x, t: share * ON_ROAD.on(x, t),
        upstream=lambda t: share * ON_ROAD.upstream(t),
        downstream=lambda t: share * ON_ROAD.downstream(t),
        **own,
    )


def check(vehicles, parts, tolerance=1e-10, **fields):
    settings = {
        "datum": ROUGH,
        "h": 0.02,
        "epsilon": 0.13,
        "t_end": 0.1013,
        "cfl": 0.2,
        "c": 0.4,
        "frames": 3,
    }
    viscosity = 1.7 if fields["method"] == "lax-friedrichs" else None
    scenario = Scenario(**settings | {"local": "none", "viscosity": viscosity} | fields)
    run = solve(scenario)
    each = list(run.classes.values()) or [run]
    padding = 130 * (scenario.boundary == "line")
    start = np.array([one.rho[0] for one in each])
    expected = literal_systems.run(scenario, vehicles, Model(alpha=1.7, **parts), start, run.h, padding)
    for name in "rho", "w", "flow", "tv_rho", "tv_w":
        found = [getattr(one, name)[-1] for one in each]
        np.testing.assert_allclose(found, getattr(expected, name), atol=tolerance * 20, rtol=0, err_msg=name)
    np.testing.assert_allclose(run.rho[-1], expected.rho.sum(0), atol=tolerance, rtol=0)
    np.testing.assert_allclose(run.flow[-1], expected.flow.sum(0), atol=20 * tolerance, rtol=0)
    assert np.array_equal(run.w, each[0].w)
    if len(each) == 1:
        assert run.entropy_rho[-1] == pytest.approx(expected.entropy, abs=20 * tolerance)
    else:
        assert run.entropy_rho is run.entropy_w is None


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("method", METHODS)
def test_one_class_with_a_delay_and_ramps(method, boundary):
    for delay, average, mobility in (
        (0, "density", "rho(1-2rho)^2"),
        (0.0013, "velocity", "linear"),
        (0.012, "density", "saturated"),
        (0.0297, "density", "linear"),
        (5, "velocity", "saturated"),
    ):
        fields = ROAD | {"delay": delay, "average": average, "mobility": mobility, "velocity": "underwood"}
        vehicles = replace(ON_ROAD, delay=delay, velocity=lambda w: np.exp(-w))
        check([vehicles], MOBILITIES[mobility] | {"a": limit}, method=method, boundary=boundary, **fields)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("method", METHODS)
def test_three_classes_that_differ_in_everything(method, boundary):
    classes = {
        "cars": {"share": 0.5, "delay": "0.01p"},
        "trucks": {
            "kernel": "centred",
            "epsilon": "0.03p",
            "velocity": "0.6exp(-w)",
            "off_ramp": 0,
            "share": 0.3,
        },
        "buses": {"datum": "0.2*(-0.5<x<0.4)", "kernel": "cos(s)", "s_max": 1.5, "velocity": "(1-w)^2"},
    }
    vehicles = [
        part(0.5, delay=0.017),
        part(
            0.3, gamma=lambda s: 1, support=(-1, 1), epsilon=0.051, velocity=lambda w: 0.6 * np.exp(-w),
            off=lambda x, t: 0 * x,
        ),
        part(0.2, gamma=np.cos, support=(0, 1.5), velocity=lambda w: (1 - w) ** 2),
    ]  # fmt: skip
    for mobility, average in zip(MOBILITIES, ("velocity", "density", "density"), strict=True):
        fields = ROAD | {
            "classes": classes,
            "parameters": {"p": 1.7},
            "mobility": mobility,
            "average": average,
        }
        check(vehicles, MOBILITIES[mobility] | {"a": limit}, 2e-8, method=method, boundary=boundary, **fields)


@pytest.mark.parametrize("method", ["muscl", "weno"])
def test_classes_that_fill_the_road_together(method):
    classes = {
        "a": {"datum": "0.5+0.5sin(3pi x)"},
        "b": {"datum": "(0.5-0.5sin(3pi x))*(1-0.9*(x>0))^2*(x>-0.5)"},
    }
    check(
        [Vehicles()] * 2,
        MOBILITIES["saturated"],
        method=method,
        boundary="ring",
        mobility="saturated",
        classes=classes,
    )


@pytest.mark.parametrize("boundary", ["truncated", "ring"])
@pytest.mark.parametrize(
    ("kernel", "gamma", "support"),
    [
        ("linear", lambda s: 2 * (1 - s), (0, 1)),
        ("constant", lambda s: 1, (0, 1)),
        ("quadratic", lambda s: 1 - s * s, (0, 1)),
        ("exponential", lambda s: np.exp(-s), (0, 38)),
        ("gaussian", lambda s: np.exp(-s * s), (0, 7)),
        ("behind", lambda s: 1, (-1, 0)),
    ],
)
def test_weno_with_every_way_of_summing(kernel, gamma, support, boundary):
    for cells, horizon in (100, 12), (100, 12.4), (100, 0.3), (1, 3), (2, 1), (17, 9):
        mesh = {"h": 2 / cells, "epsilon": horizon * 2 / cells, "t_end": 4.1 / cells}
        vehicles = Vehicles(gamma, support, mesh["epsilon"])
        check([vehicles], {}, method="weno", boundary=boundary, kernel=kernel, **mesh)


@pytest.mark.parametrize("boundary", BOUNDARIES[:3])
def test_the_flow_of_the_fused_loop(boundary):
    check([Vehicles()], {}, method="scheme", boundary=boundary, t_end=0.5)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_the_local_model_of_classes_is_the_scheme_with_w_the_total(boundary):
    classes = {"a": {"delay": 0.1}, "b": {"velocity": "0.5(1-w)", "kernel": "gaussian"}}
    fields = {
        "datum": ROUGH,
        "h": 0.02,
        "t_end": 0.2013,
        "cfl": 0.2,
        "mobility": "linear",
        "classes": classes,
    }
    run = solve(scenario := Scenario(boundary=boundary, **fields | ROAD))
    vehicles = [part(0.5, epsilon=0.02), part(0.5, epsilon=0.02, velocity=lambda w: 0.5 * (1 - w))]
    padding = 80 * (boundary == "line")
    expected = literal_systems.run(scenario, vehicles, Model(a=limit), run.class_rho[0], run.h, padding)
    np.testing.assert_allclose(run.local[-1], expected.rho.sum(0), atol=1e-10, rtol=0)
    assert run.local_label == "scheme with W = r"


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_the_local_model_of_one_class_has_the_ramps_and_the_ends(boundary):
    fields = {"datum": ROUGH, "h": 0.02, "t_end": 0.2013, "cfl": 0.2, "mobility": "linear", "delay": 0.1}
    run = solve(scenario := Scenario(boundary=boundary, local="upwind", **fields | ROAD))
    vehicles, padding = [replace(ON_ROAD, epsilon=0.02)], 80 * (boundary == "line")
    expected = literal_systems.run(scenario, vehicles, Model(a=limit), run.rho[:1], run.h, padding)
    np.testing.assert_allclose(run.local[-1], expected.rho[0], atol=1e-10, rtol=0)
