"""Every fast path against the literal formulas."""

import literal
import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, solve

ROUGH = {
    "breaks": [-0.93, -0.41, -0.2, 0.013, 0.3, 0.52, 0.95],
    "values": [0.6, 0.1, 1, 0, 0.8, 0.35, 0.9, 0.2],
}
RULES = [(kernel, rule) for kernel in literal.KERNELS for rule in ("exact", "riemann", "normalized-riemann")]


def check(tolerance=2e-12, padding=0, gamma=None, law=None, **fields):
    scenario = Scenario(**{"datum": ROUGH, "t_end": 0.1013, "c": 0.4, "frames": 4, "local": "none"} | fields)
    run = solve(scenario)
    literal.assert_agree(run, literal.run(scenario, run.rho[0], run.h, padding, gamma, law), tolerance)


@pytest.mark.parametrize("boundary", ["truncated", "ring"])
@pytest.mark.parametrize("cells_per_horizon", [0.4, 1, 2.5, 7, 8.5, 9, 33.3, 203, 470.6])
@pytest.mark.parametrize(("kernel", "rule"), RULES)
def test_every_kernel_rule_and_horizon(kernel, rule, cells_per_horizon, boundary):
    h = 2 / 203
    check(
        kernel=kernel,
        weights=rule,
        h=h,
        epsilon=cells_per_horizon * h,
        boundary=boundary,
        velocity="clipped",
        cfl=0.1,
    )


@pytest.mark.parametrize("boundary", ["truncated", "ring"])
@pytest.mark.parametrize("cells", [1, 2, 3, 7, 8, 9, 16, 17, 1501])
@pytest.mark.parametrize("kernel", literal.KERNELS)
def test_every_road_length(kernel, cells, boundary):
    for cells_per_horizon in (3, 12.4):
        check(
            kernel=kernel,
            h=2 / cells,
            epsilon=cells_per_horizon * 2 / cells,
            boundary=boundary,
            t_end=20 / cells,
        )


@pytest.mark.parametrize("boundary", ["truncated", "ring"])
@pytest.mark.parametrize("velocity", literal.VELOCITIES)
@pytest.mark.parametrize(("kernel", "rule"), [("exponential", "geometric"), ("linear", "riemann")])
def test_every_velocity(kernel, rule, velocity, boundary):
    check(kernel=kernel, weights=rule, velocity=velocity, h=0.01, epsilon=0.07, boundary=boundary, cfl=0.1)


@pytest.mark.parametrize("epsilon", [0.004, 0.13, 2.5])
@pytest.mark.parametrize("kernel", literal.KERNELS)
@pytest.mark.parametrize("velocity", ["greenshields", "krystek"])
def test_line_is_a_road_with_ample_padding(kernel, velocity, epsilon):
    padding = int((8 + epsilon * (45 if kernel == "exponential" else 25)) / 0.04)
    check(1e-11, padding, kernel=kernel, velocity=velocity, h=0.04, epsilon=epsilon, t_end=1.2, cfl=0.11)


@pytest.mark.parametrize("boundary", ["line", "truncated", "ring"])
@pytest.mark.parametrize("local", ["godunov", "upwind"])
@pytest.mark.parametrize("velocity", literal.VELOCITIES)
def test_local_schemes(velocity, local, boundary):
    scenario = Scenario(
        datum=ROUGH, velocity=velocity, local=local, boundary=boundary, h=0.011, cfl=0.2, t_end=1.5
    )
    run = solve(scenario)
    padding = 700 * (boundary == "line")
    first = np.pad(run.rho[0], padding, "edge")
    expected, (rho, w) = literal.local(scenario, first, run.h), literal.run(scenario, first, run.h).whole
    np.testing.assert_allclose(run.local[-1], expected[padding : padding + run.x.size], atol=1e-12, rtol=0)
    assert run.distance_rho[-1] == pytest.approx(run.h * np.abs(rho - expected).sum())
    assert run.distance_w[-1] == pytest.approx(run.h * np.abs(w - expected).sum())


def test_a_horizon_within_one_cell_is_the_upwind_scheme():
    run = solve(Scenario(kernel="constant", epsilon=0.004, h=0.01, local="upwind", datum=ROUGH))
    assert run.distance_rho.max() < 1e-12


@pytest.mark.parametrize("boundary", ["line", "ring"])
def test_a_pair_is_two_runs_and_their_distance(boundary):
    second = {"breaks": [-0.5, 0.1], "values": [0.6, 1, 0.2]}
    one = Scenario(datum=ROUGH, kernel="constant", h=0.01, t_end=0.2, boundary=boundary, x_min=-4, x_max=2)
    pair, first, other = solve(one.replace(second_datum=second)), solve(one), solve(one.replace(datum=second))
    np.testing.assert_allclose(pair.tv_w, first.tv_w, atol=1e-11)
    np.testing.assert_allclose(pair.second_rho, other.rho, atol=1e-11)
    np.testing.assert_allclose(pair.pair_distance, 0.01 * np.abs(first.w - other.w).sum(axis=1), atol=1e-10)


@pytest.mark.parametrize("boundary", ["truncated", "ring"])
@pytest.mark.parametrize("c", [0, 0.5, 1])
@pytest.mark.parametrize("velocity", ["greenshields", "krystek"])
def test_stretches_of_every_length_on_either_side_of_the_entropy_level(velocity, c, boundary):
    random = np.random.default_rng(0)
    lengths = random.permutation(np.arange(1, 41))
    values = np.repeat(random.choice([0, 0.2, 0.49, 0.5, 0.51, 0.8, 1], lengths.size), lengths)
    datum = {"breaks": np.linspace(-1, 1, values.size + 1)[1:-1], "values": values}
    h = 2 / values.size
    check(datum=datum, h=h, epsilon=12 * h, t_end=5 * h, cfl=0.1, c=c, velocity=velocity, boundary=boundary)
