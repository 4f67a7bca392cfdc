"""Hunts off the fast path: other models, roads, methods and targets."""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, ScenarioError, solve
from nonlocal_traffic.solver.lab import hunt, verify
from nonlocal_traffic.solver.lab.search.moves import Style, changed, random_cells
from nonlocal_traffic.solver.lab.search.score import growth_score
from nonlocal_traffic.solver.studies import sweep

MODEL = Scenario(epsilon=0.2, h=0.025, t_end=0.3)
SATURATED = MODEL.replace(kernel="exponential", mobility="saturated", h=0.0125)
SLOW_TRUCKS = {"cars": {"datum": "0.5*(x<0)"}, "trucks": {"datum": "0.3", "velocity": "0.5(1-w)"}}


def viscous(state):
    return (state.left + state.right) / 2 * state.speed + (state.left - state.right) / 4


def test_saturation_lets_the_exponential_kernel_raise_tv_w_also_on_a_finer_mesh():
    find = hunt(SATURATED, evaluations=600)
    assert solve(find.scenario.replace(h=SATURATED.h / 4)).growth() > 1.25
    assert any(0 < value < 1 for value in find.scenario.datum.values)
    assert verify(find.scenario).verdict == "real"


@pytest.mark.parametrize(
    ("fields", "target"),
    [
        ({"kernel": "centred"}, "tv-rho"),
        ({"average": "velocity", "velocity": "underwood"}, "tv-rho"),
        ({"delay": 0.02}, "tv-rho"),
        ({"classes": SLOW_TRUCKS}, "tv-w"),
        ({"classes": {"cars": {}, "trucks": {"datum": "0", "velocity": "0.5(1-w)"}}}, "tv-rho"),
        ({"boundary": "ring"}, "tv-rho"),
        ({"boundary": "open", "upstream": "0.3"}, "tv-w"),
        ({"speed_limit": "1-0.5*(x>0.5)"}, "tv-w"),
        ({"off_ramp": "0.5*(0<x<0.2)", "method": "lax-friedrichs"}, "tv-w"),
        ({"method": "muscl"}, "tv-w"),
        ({"method": "weno"}, "tv-rho"),
        ({"method": viscous}, "tv-rho"),
    ],
)
def test_a_find_keeps_the_model_and_grows_as_it_says(fields, target):
    model = MODEL.replace(**fields)
    find = hunt(model, target, evaluations=80)
    assert find.found
    assert 1 < find.factor == solve(find.scenario).growth(target) < np.inf
    kept = find.scenario.replace(classes=model.classes, datum="0")
    assert {name: getattr(kept, name) for name in fields} == {name: getattr(model, name) for name in fields}
    if fields.keys() & {"boundary", "speed_limit", "off_ramp"}:
        assert (find.scenario.road, find.scenario.t_end) == (model.road, model.t_end)
    for name, own in (model.classes or {}).items():
        assert {**find.scenario.classes[name], "datum": 0} == {**own, "datum": 0}


def variation(scenario):
    return np.abs(np.diff(scenario.datum.values)).sum()


@pytest.mark.parametrize(
    ("target", "literal"),
    [
        ("peak", lambda run: run.rho.max() / max(run.scenario.datum.values)),
        ("error", lambda run: run.distance_w[-1] / variation(run.scenario)),
        ("entropy", lambda run: run.entropy_w[-1] / variation(run.scenario)),
    ],
)
def test_a_named_number_is_the_same_in_a_hunt_a_verdict_and_a_sweep(target, literal):
    find = hunt(MODEL.replace(kernel="centred"), target, evaluations=60)
    assert (find.found, find.scenario.t_end) == (True, MODEL.t_end)
    assert find.scenario.local == ("exact" if target == "error" else "godunov")
    assert find.factor == pytest.approx(literal(solve(find.scenario)))
    assert verify(find.scenario, target).evidence[0].factor == find.factor
    assert sweep(find.scenario, {"c": [0.5]}, progress=False)[target].item() == pytest.approx(find.factor)


def test_a_function_sees_the_scenarios_own_road_and_frames_and_may_be_negative():
    def ramp_like(run):
        assert (run.scenario.road, len(run.t)) == ((-1, 1), 5)
        return -abs(run.rho[-1, 20] - 0.3) - abs(run.rho[-1, 60] - 0.7)

    alone = hunt(MODEL.replace(frames=5), ramp_like, evaluations=300)
    assert -0.1 < alone.factor == ramp_like(solve(alone.scenario))
    with ThreadPoolExecutor(2) as pool:
        assert (
            hunt(MODEL.replace(frames=5), ramp_like, evaluations=300, executor=pool).scenario
            == alone.scenario
        )


def test_a_function_that_gives_no_number_or_fails_is_reported():
    with pytest.raises(ScenarioError, match="not one number"):
        hunt(MODEL, lambda run: run.w, evaluations=5)
    with pytest.raises(AttributeError, match="wrong"):
        hunt(MODEL, lambda run: run.wrong, evaluations=5)
    assert not hunt(MODEL, lambda run: np.nan, evaluations=5).found


@pytest.mark.parametrize("fields", [{"boundary": "ring"}, {"mobility": "saturated", "boundary": "ring"}])
def test_a_hunt_on_a_road_starts_from_the_datum_where_it_lies(fields):
    given = MODEL.replace(kernel="constant", datum="(-0.9<x<0.3)+(0.4<x<0.5)", **fields)
    first = hunt(given, "error", from_datum=True, evaluations=1)
    assert first.factor >= 0.95 * verify(given, "error").evidence[0].factor
    assert set(first.scenario.datum.breaks) <= {-0.9, 0.3, 0.4, 0.5}


def test_a_climb_from_a_datum_that_only_falls_follows_the_slowest_fall():
    t = np.arange(3.0)
    level, slow, fast = (
        growth_score(t, np.array(trace)).merit for trace in ([1, 1, 1], [1, 1, 0.9], [1, 1, 0.5])
    )
    assert level < fast < slow < growth_score(t, np.array([1, 0.5, 0.6])).merit
    given = SATURATED.replace(datum="0.3+0.2*(0<x<0.1)")
    assert solve(given).growth() == 1
    assert hunt(given, from_datum=True, evaluations=150).factor > 1.05


@pytest.mark.parametrize("paired", [True, False])
def test_graded_moves_keep_a_candidate_whole(paired):
    rng, style = Random(0), Style(graded=True, anywhere=True, paired=paired)
    for size in (4, 5, 80):
        for _ in range(30):
            cells = random_cells(rng, 3, size, 8, style)
            for _ in range(20):
                cells = changed(rng, cells, 8, style)
                assert 0 <= cells.min() <= cells.max() <= 1
                assert not paired or (cells[0, [0, -1]] == cells[1, [0, -1]]).all()


def test_runs_that_stop_are_counted_and_not_taken_for_a_result():
    piling = MODEL.replace(kernel="2s", method="characteristics", t_end=3, datum="0.5*(x<0)+(x>=0)")
    find = hunt(piling, "peak", evaluations=1, from_datum=True)
    assert "For 1 of 1 datum the run stopped early" in find.words
    assert "That is a result" not in find.words


def test_a_function_may_divide_by_zero_on_a_level_road():
    find = hunt(MODEL, lambda run: float(run.tv_w[-1]) / float(run.tv_w[0]), evaluations=1, from_datum=True)
    assert 0 < find.factor <= 1


def test_a_start_that_the_hunt_would_not_see_is_refused():
    with pytest.raises(ScenarioError, match="Leave horizons out"):
        hunt(MODEL.replace(boundary="ring", datum="-0.9<x<-0.7"), from_datum=True, horizons=2)


def swept(scenario, name):
    return sweep(scenario, {"c": [0.5]}, progress=False)[name].item()


def test_the_error_of_a_level_total_is_over_the_variation_of_the_classes():
    classes = {"a": {"datum": "0.5*(x<0)"}, "b": {"datum": "0.5*(x>=0)", "velocity": "0.5(1-w)"}}
    mixed = MODEL.replace(classes=classes)
    assert swept(mixed, "error") == pytest.approx(solve(mixed).distance_w[-1] / (0.5 + 0.5))
    assert np.isnan(swept(MODEL.replace(datum="0.3", on_ramp="0<x<0.2"), "error"))


@pytest.mark.parametrize("cells", [96, 100, 101])
def test_the_extremes_are_those_of_the_roads_own_total(cells):
    road = MODEL.replace(boundary="open", downstream=0.9, datum="0.3", t_end=0.02, h=2 / cells)
    assert swept(road, "peak") == pytest.approx(solve(road).rho.max() / 0.3)
    assert swept(road.replace(downstream=0.3, classes={"a": {}, "b": {}}), "min_rho") == pytest.approx(0.3)


@pytest.mark.parametrize("datum", ["0.5*(x<0)*(1+x)", "0.2+0.5max(0,1-20|x|)", "0.5exp(-1e8x^2)"])
def test_a_peak_that_the_cells_cut_off_is_no_rise(datum):
    found = verify(MODEL.replace(datum=datum, t_end=0.05, average="velocity"), "peak")
    assert (found.verdict, found.hidden_growth) == ("no-rise", False)
