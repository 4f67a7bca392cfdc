"""The general loop against the literal formulas, for every method, model and boundary."""

import itertools

import literal
import literal_general
import numpy as np
import pytest
from literal_general import Model

from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.methods.fused.stepper import FusedStepper
from nonlocal_traffic.solver.methods.march import march_to
from nonlocal_traffic.solver.methods.scheme import GENERAL, SCHEME
from nonlocal_traffic.solver.scenario.resolve import problem_of

METHODS = ("scheme", "lax-friedrichs", "muscl")
BOUNDARIES = ("line", "truncated", "ring")
ROUGH = {
    "x": [-0.97, -0.9, -0.41, -0.4, -0.2, 0.013, 0.02, 0.3, 0.52, 0.95],
    "rho": [0.6, 0.1, 0.2, 0.9, 0.05, 0.1, 0.8, 0.35, 0.9, 0.2],
}
KERNELS = {
    "linear": ({}, {}),
    "exponential": ({"kernel": "exponential"}, {"gamma": lambda s: np.exp(-s), "support": (0, 38)}),
    "gaussian": ({"kernel": "gaussian"}, {"gamma": lambda s: np.exp(-s * s), "support": (0, 7)}),
    "centred": ({"kernel": "centred"}, {"gamma": lambda s: 1, "support": (-1, 1)}),
    "behind": ({"kernel": "behind"}, {"gamma": lambda s: 1, "support": (-1, 0)}),
    "a polynomial both ways": (
        {"kernel": "(1+s)(2-s)", "s_min": -0.7, "s_max": 1.3},
        {"gamma": lambda s: (1 + s) * (2 - s), "support": (-0.7, 1.3)},
    ),
    "far ahead": ({"kernel": "s", "s_min": 1.5, "s_max": 2}, {"gamma": lambda s: s, "support": (1.5, 2)}),
    "far behind": (
        {"kernel": "cos(s)^2", "s_min": -3, "s_max": -1.2},
        {"gamma": lambda s: np.cos(s) ** 2, "support": (-3, -1.2)},
    ),
    "endless both ways": (
        {"kernel": "exp(-s^2)", "s_min": "-inf", "s_max": "inf"},
        {"gamma": lambda s: np.exp(-s * s), "support": (-7, 7)},
    ),
}
MOBILITIES = {
    "linear": {},
    "saturated": {"g": lambda rho: rho * (1 - rho), "turns": (0.5,)},
    "sin(3rho)/3": {"g": lambda rho: np.sin(3 * rho) / 3, "turns": (np.pi / 6,)},
    "rho(1-2rho)^2": {
        "g": lambda rho: rho * (1 - 2 * rho) ** 2,
        "turns": (1 / 6, 0.5),
        "inflections": (1 / 3,),
    },
    "capped": {"g": lambda rho: np.minimum(rho, 10 * (1 - rho)), "turns": (10 / 11,)},
}
LIMITS = {
    "1": {},
    "1-0.5*(x>0)": {"a": lambda x, t: 1 - 0.5 * (x > 0)},
    "1-(abs(x)<0.07)*(mod(t,0.0731)<0.0333)": {
        "a": lambda x, t: 1 - 1.0 * (abs(x) < 0.07) * (t % 0.0731 < 0.0333)
    },
    "0.7+0.3sin(4x-9t)": {"a": lambda x, t: 0.7 + 0.3 * np.sin(4 * x - 9 * t)},
}


def case(fields, parts):
    settings = {
        "datum": ROUGH,
        "h": 0.02,
        "epsilon": 0.13,
        "t_end": 0.1013,
        "cfl": 0.2,
        "c": 0.4,
        "frames": 4,
    }
    settings |= {"velocity": "underwood", "local": "none"} | fields
    scenario = Scenario(**settings, viscosity=1.7 if settings.get("method") == "lax-friedrichs" else None)
    return scenario, Model(velocity=literal.VELOCITIES[scenario.velocity], alpha=1.7, **parts)


def check(parts, tolerance=1e-10, **fields):
    scenario, model = case(fields, parts)
    run = solve(scenario)
    reach = max(map(abs, model.support)) * scenario.epsilon / run.h
    padding = int(80 + min(12 * reach, 2 * reach + 300)) * (scenario.boundary == "line")
    literal.assert_agree(run, literal_general.run(scenario, model, run.rho[0], run.h, padding), tolerance)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("method", METHODS)
def test_every_kernel(method, kernel, boundary):
    fields, parts = KERNELS[kernel]
    for average, epsilon in (("density", 0.13), ("velocity", 0.08), ("density", 0.007)):
        check(parts, method=method, boundary=boundary, average=average, epsilon=epsilon, **fields)


@pytest.mark.parametrize("boundary", ["truncated", "ring"])
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("method", METHODS)
def test_long_horizons_and_short_roads(method, kernel, boundary):
    fields, parts = KERNELS[kernel]
    for cells, horizon in ((203, 47.3), (203, 260), (1, 3), (3, 12.4), (8, 2), (17, 9)):
        mesh = {"h": 2 / cells, "epsilon": horizon * 2 / cells, "t_end": 4.1 / cells}
        if horizon * (parts.get("support", (0, 1))[1]) < 2000:
            check(parts, method=method, boundary=boundary, **fields | mesh)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("method", METHODS)
def test_every_mobility_and_speed_limit(method, limit, boundary):
    for mobility, average in itertools.product(MOBILITIES, ("density", "velocity")):
        fields = {"mobility": mobility, "speed_limit": limit, "average": average}
        fields |= {"cfl": 0.05} if mobility == "capped" else {}
        tolerance = 2e-8 if "sin" in mobility else 1e-10  # a curve that is no polynomial is tabulated
        check(MOBILITIES[mobility] | LIMITS[limit], tolerance, method=method, boundary=boundary, **fields)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("method", METHODS)
def test_traffic_that_backs_up_where_w_passes_one(method, boundary):
    fields, parts = KERNELS["behind"]
    jam = {"datum": "tv-increase", "velocity": "greenshields", "t_end": 0.4, "cfl": 0.1}
    assert solve(case(fields | jam | {"method": method, "boundary": boundary}, parts)[0]).w.max() > 1.05
    check(parts, 1e-8, method=method, boundary=boundary, **fields | jam)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("local", ["godunov", "upwind"])
@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize(("mobility", "turns"), [("linear", (0.5,)), ("saturated", (1 / 3, 1))])
def test_the_local_solution_follows_the_equation(mobility, turns, limit, local, boundary):
    fields = {"mobility": mobility, "speed_limit": limit, "local": local, "boundary": boundary}
    scenario, model = case(
        fields | {"velocity": "greenshields", "t_end": 0.4}, MOBILITIES[mobility] | LIMITS[limit]
    )
    run = solve(scenario)
    expected = literal_general.local(scenario, model, run.rho[0], run.h, turns, 120 * (boundary == "line"))
    np.testing.assert_allclose(run.local[-1], expected, atol=1e-9, rtol=0)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("kernel", ["linear", "exponential", "gaussian", "cos(s)"])
def test_the_fast_path_is_the_general_one(kernel, boundary):
    second = {"x": [-0.5, 0, 0.5], "rho": [0.6, 1, 0.2]}
    problem = problem_of(
        Scenario(datum=ROUGH, second_datum=second, kernel=kernel, boundary=boundary, h=0.005)
    )
    fused, general = SCHEME.start(problem), GENERAL.stepper(problem, np.inf)
    assert isinstance(fused, FusedStepper)
    march_to(fused, 0.7001)
    march_to(general, 0.7001)
    np.testing.assert_allclose(fused.profiles(), general.profiles(), atol=1e-11, rtol=0)
    np.testing.assert_allclose(fused.row, general.row, atol=1e-9, rtol=0)
