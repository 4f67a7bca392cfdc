import csv
from importlib.resources import files

import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.runs.growth import largest_rise

TABLE = list(
    csv.DictReader((files("nonlocal_traffic.assets") / "paper/entropy-table.csv").read_text().splitlines())
)


def test_the_table_has_54_values():
    assert len(TABLE) == 27


@pytest.mark.parametrize("row", TABLE, ids=lambda row: "-".join(list(row.values())[:3]))
def test_entropy_table(row):
    run = solve(
        Scenario(
            epsilon=float(row["epsilon"]), datum=row["datum"], kernel=row["kernel"], boundary="truncated"
        )
    )
    for name in ("entropy_rho", "entropy_w"):
        value = getattr(run, name)[-1]
        assert ("0" if value < 1e-12 else f"{value:.1e}") == row[name]


@pytest.mark.parametrize(
    ("kernel", "peak", "time"),
    [("exponential", 2.5476, 0.5515), ("linear", 2.4917, 0.2845), ("constant", 2.7974, 0.478)],
)
def test_tv_increase(kernel, peak, time):
    run = solve(Scenario(kernel=kernel, datum="tv-increase", epsilon=0.2, t_end=1.6))
    rise = largest_rise(run.trace_t, run.tv_rho)
    assert (run.tv_rho[0], rise.high, rise.t_peak) == pytest.approx((2, peak, time), abs=5e-5)
    assert run.tv_w[0] == pytest.approx(1.25 if kernel == "linear" else 1)
    assert largest_rise(run.trace_t, run.tv_w) is None


def test_platoon():
    scenario = Scenario(kernel="constant", datum="platoon", epsilon=0.2, t_end=0.5)
    run = solve(scenario)
    rise = largest_rise(run.trace_t, run.tv_w)
    assert (rise.low, rise.high, rise.t_peak) == pytest.approx((1, 1.31878, 0.1635), abs=5e-6)
    assert solve(scenario.replace(h=0.0005)).tv_w.max() == pytest.approx(1.38367, abs=5e-6)
    for kernel in ("linear", "exponential"):
        assert np.diff(solve(scenario.replace(kernel=kernel)).tv_w).max() < 1e-11


def test_truncated_ends_fake_a_rise_that_the_line_does_not_have():
    scenario = Scenario(kernel="exponential", datum="tv-increase", epsilon=0.2, t_end=1.6)
    assert solve(scenario.replace(boundary="truncated")).tv_w[[0, -1]] == pytest.approx(
        [0.98966, 0.99135], abs=5e-6
    )
    assert np.abs(solve(scenario).tv_w - 1).max() < 1e-10


@pytest.mark.parametrize("boundary", ["line", "ring"])
@pytest.mark.parametrize("cells_per_horizon", [5, 9, 100.5, 5000])
@pytest.mark.parametrize("kernel", ["linear", "exponential"])
@pytest.mark.parametrize("datum", ["bell", "tv-increase", "rarefaction"])
def test_no_false_rise_on_100000_cells(datum, kernel, cells_per_horizon, boundary):
    h = 2e-5
    run = solve(
        Scenario(datum=datum, kernel=kernel, h=h, epsilon=cells_per_horizon * h, t_end=60 * h,
                 boundary=boundary, frames=2, local="none")
    )  # fmt: skip
    assert (run.tv_w - np.minimum.accumulate(run.tv_w)).max() < 1e-10


@pytest.mark.parametrize("kernel", ["constant", "quadratic"])
@pytest.mark.parametrize("cells_per_horizon", [9, 100.5, 5000])
def test_running_sums_keep_a_monotone_profile_monotone(kernel, cells_per_horizon):
    h = 2e-5
    run = solve(
        Scenario(
            datum="rarefaction", kernel=kernel, h=h, epsilon=cells_per_horizon * h, t_end=60 * h, frames=2
        )
    )
    assert np.abs(run.tv_w - 0.3).max() < 1e-10


@pytest.mark.parametrize("kernel", ["linear", "(1-s)^2"])
def test_no_false_rise_on_the_level_road_behind_a_very_long_horizon(kernel):
    stairs = {"breaks": [-0.5, 0.1, 0.3], "values": [0.1, 0.37, 0.61, 0.93]}
    run = solve(Scenario(datum=stairs, kernel=kernel, h=2e-5, epsilon=1, t_end=0.001, frames=2, local="none"))
    assert (run.tv_w - np.minimum.accumulate(run.tv_w)).max() < 1e-11
