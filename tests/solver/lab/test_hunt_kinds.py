"""Hunts that are wide, that start from a datum, or that seek a proof."""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.lab import hunt, initial_rate
from nonlocal_traffic.solver.lab.search.car_scorer import CarScorer
from nonlocal_traffic.solver.lab.search.moves import Style, changed, random_cells
from nonlocal_traffic.solver.runs.growth import GROWTHS

MODEL = Scenario(kernel="constant", epsilon=0.2, h=0.2 / 32)


def factor(scenario, target="tv-w"):
    trace = getattr(solve(scenario), GROWTHS[target].trace)
    return (trace / np.minimum.accumulate(trace)).max()


def test_sixteen_horizons_give_a_fourfold_rise_by_characteristics():
    find = hunt(MODEL, horizons=16, evaluations=6000)
    assert find.scenario.method == "characteristics"
    assert np.ptp(find.scenario.datum.breaks) <= 16 * 0.2 + 1e-9
    assert factor(find.scenario.replace(h=0.2 / 64)) == pytest.approx(find.factor, rel=0.01)
    assert find.factor > 4


@pytest.mark.parametrize("kernel", ["linear", "exponential"])
def test_a_wide_hunt_takes_no_error_of_its_own_for_growth(kernel):
    assert hunt(MODEL.replace(kernel=kernel), horizons=6, evaluations=200).factor == 1


@pytest.mark.parametrize(
    ("kernel", "target"),
    [("constant", "tv-w"), ("1-s^8", "tv-w"), ("exponential", "tv-rho"), ("constant", "contraction")],
)
def test_the_quick_score_is_near_that_of_the_characteristics(kernel, target):
    runs = [[10, 10, 10, 12], [12, 10, 10, 10]][: 1 + (target == "contraction")]
    levels = [1, 0, 1, 0] if target != "tv-rho" else [0, 0.5, 0, 1]
    cells = np.array([np.repeat(levels, lengths) for lengths in runs], float)
    data = [{"breaks": np.cumsum(lengths[:-1]) / 100, "values": levels} for lengths in runs]
    score = CarScorer(MODEL.replace(kernel=kernel), GROWTHS[target], 20, 16).score(cells)
    fields = {"datum": data[0], "second_datum": data[-1], "t_end": score.peak, "frames": 2}
    expected = factor(MODEL.replace(kernel=kernel, method="characteristics", **fields), target)
    assert score.factor == pytest.approx(expected, abs=0.02)
    assert expected > 1.1


@pytest.mark.parametrize("rows", [1, 2])
def test_wide_moves_keep_a_candidate_whole(rows):
    rng = Random(0)
    cells = random_cells(rng, rows, 122, 20)
    for _ in range(1500):
        cells = changed(rng, cells, 20, Style(wide=True))
        assert cells.shape == (rows, 122)
        assert 0 <= cells.min() <= cells.max() <= 1
        assert (cells[0, [0, -1]] == cells[-1, [0, -1]]).all()


@pytest.mark.parametrize("horizons", [None, 8])
def test_a_hunt_starts_from_the_users_datum(horizons):
    given = MODEL.replace(datum="(x<0.3)+(0.4<x<0.5)")
    first = hunt(given, from_datum=True, horizons=horizons, evaluations=1)
    assert first.scenario.datum.breaks == (0, 0.1, 0.2)
    assert "Not used" not in first.words
    assert hunt(given, from_datum=True, horizons=horizons, evaluations=800).factor > first.factor + 0.05


def test_a_hunt_says_when_the_road_cuts_its_start_short():
    find = hunt(MODEL.replace(datum="platoon", x_max=0.15), from_datum=True, evaluations=1)
    assert "only its part on the road" in find.words


def test_a_wide_datum_widens_the_hunt():
    datum = {"breaks": [-0.9, -0.8, -0.7, 0.9], "values": [1, 0, 1, 0, 0.01]}
    assert "over 11 horizons" in hunt(MODEL.replace(datum=datum), from_datum=True, evaluations=1).words


@pytest.mark.parametrize(
    ("kernel", "target", "epsilon"),
    [("linear", "contraction", 0.2), ("quadratic", "tv-w", 1 / 3), ("linear", "tv-rho", 50)],
)
def test_a_provable_datum_is_short_and_its_file_proves_the_same(kernel, target, epsilon):
    find = hunt(Scenario(kernel=kernel, epsilon=epsilon), target, provable=True, evaluations=30_000)
    saved = Scenario.from_dict(find.scenario.to_dict())
    assert initial_rate(saved, target).low == find.rate.low > 0
    assert len(saved.datum.breaks) <= 6
    assert find.evaluations < 30_000
    assert find.words.startswith("Proved for the equation")
    assert "proved" in repr(find)
    assert len(repr(find)) < 80 < len(find._repr_html_())


def test_a_provable_hunt_repeats_on_any_executor_and_can_start_from_a_datum():
    given = MODEL.replace(datum="platoon", kernel="quadratic")
    alone = hunt(given, provable=True, from_datum=True, evaluations=9000, seed=2)
    with ThreadPoolExecutor(2) as pool:
        shared = hunt(given, provable=True, from_datum=True, evaluations=9000, seed=2, executor=pool)
    assert alone.rate.proved
    assert (shared.scenario, shared.evaluations) == (alone.scenario, alone.evaluations)


def test_a_provable_hunt_proves_nothing_that_a_theorem_forbids():
    find = hunt(MODEL.replace(kernel="(1-s)^2"), provable=True, evaluations=3000)
    assert (find.rate, find.factor, find.evaluations) == (None, 1, 3000)
    assert "not a proof" in find.words
