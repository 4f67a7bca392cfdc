import csv
import math
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, solve
from nonlocal_traffic.solver.studies import convergence_study, plane_study, refinement_study, run_study
from nonlocal_traffic.solver.studies.notices import digest

LIMITS = Limits(work=3e6)
SHOCK = Scenario(datum="shock", t_end=0.5, h=0.01)


def panels(study):
    study = pickle.loads(pickle.dumps(study))
    with ThreadPoolExecutor(1) as pool:
        return {panel.title: panel for panel in study.panels(dict(run_study(study, pool)))}


def test_every_path_stays_under_the_proved_bound():
    found = panels(convergence_study(SHOCK, a=2, p=0.75, limits=LIMITS))
    assert list(found) == ["ε = h", "ε = 5h", "ε = √h", "ε = 2h^0.75", "fixed ε = 0.1", "fixed h = 0.01"]
    for chart in found.values():
        _, w, bound = chart.series
        assert len(w.y) >= 4
        assert (w.y < bound.y).all()
    own, fixed = found["ε = 2h^0.75"].series[1], found["fixed ε = 0.1"].series[1]
    assert float(own.label.removeprefix("W: ")) == pytest.approx(0.75, abs=0.05)
    assert fixed.y[-1] == pytest.approx(fixed.y[-2], rel=0.02)
    assert own.runs[-1].epsilon == pytest.approx(2 * own.runs[-1].h ** 0.75)
    assert solve(own.runs[-1]).distance_w[-1] == pytest.approx(own.y[-1])


def test_no_bound_is_drawn_where_none_is_proved():
    chart = panels(convergence_study(SHOCK.replace(kernel="constant"), limits=LIMITS))["ε = 5h"]
    assert len(chart.series) == 2
    assert chart.note.endswith("No bound is proved: the weights are not convex.")


def test_a_path_that_the_weights_forbid_is_left_empty():
    found = panels(convergence_study(SHOCK.replace(kernel="exponential", weights="geometric"), limits=LIMITS))
    assert not found["ε = h"].series
    assert "No run on this path" in found["ε = h"].note
    assert found["ε = 5h"].series


def test_a_datum_that_scales_with_the_horizon_is_held_fixed():
    study = convergence_study(Scenario(datum="platoon", epsilon=0.2))
    assert {task.scenario.datum.breaks for task in study.tasks} == {(0, 0.1, 0.2)}


def test_a_level_road_has_no_error_to_draw():
    chart = panels(convergence_study(SHOCK.replace(datum="0.4"), limits=LIMITS))["ε = h"]
    assert not chart.series
    assert "zero" in chart.note


def test_the_map_shows_where_riemann_weights_lose_convergence():
    diagonals = {}
    for weights in "exact", "riemann":
        chart, _ = panels(plane_study(SHOCK.replace(cfl=0.25), weights=weights, limits=LIMITS)).values()
        diagonals[weights] = np.array([t.value for t in chart.tiles if t.run.epsilon == t.run.h])
        failed = [tile for tile in chart.tiles if math.isnan(tile.value)]
        assert bool(failed) == ("blew up" in chart.note) == (weights == "riemann")
    assert diagonals["exact"][-1] < diagonals["exact"][0] / 8
    assert np.nanmin(diagonals["riemann"]) > 0.5


@pytest.mark.parametrize("make", [convergence_study, plane_study])
def test_tasks_fit_the_limits_and_the_cheap_ones_come_first(make):
    work = [task.work for task in make(Scenario(h=1e-5), limits=LIMITS).tasks]
    assert work == sorted(work)
    assert LIMITS.work / 5 < work[-1] <= LIMITS.work


@pytest.mark.parametrize("make", [convergence_study, plane_study])
@pytest.mark.parametrize(
    ("fields", "options", "words"),
    [
        ({}, {"a": -1}, "a=-1 is not positive"),
        ({}, {"p": "many"}, "is not a number"),
        ({"t_end": 0}, {}, "nothing to converge"),
        ({"t_end": 1e9}, {}, "Lower t_end"),
    ],
)
def test_bad_requests_are_refused(make, fields, options, words):
    with pytest.raises(ScenarioError, match=words):
        make(Scenario(**fields), **options)


def test_weights_that_do_not_suit_the_kernel_are_refused():
    with pytest.raises(ScenarioError, match="needs the exponential kernel"):
        plane_study(SHOCK, weights="geometric")


def test_closing_a_run_cancels_the_tasks_that_wait():
    release, ran = threading.Event(), []
    study = SimpleNamespace(tasks=[lambda: "first", lambda: release.wait(30), lambda: ran.append(True)])
    with ThreadPoolExecutor(1) as pool:
        running = run_study(study, pool)
        assert next(running) == (0, "first")
        running.close()
        release.set()
    assert not ran


LEAVING = Scenario(datum={"breaks": [0], "values": [0.1, 0.3]}, velocity="1-w^2", t_end=1.5)


@pytest.mark.parametrize("datum", [LEAVING.datum, "0.1+0.1exp(-400(x-0.6)^2)"])
def test_errors_cover_waves_that_have_left_the_road(datum):
    study = convergence_study(LEAVING.replace(datum=datum), limits=Limits(work=3e7))
    chart = panels(study)["ε = h"]
    rho = chart.series[0]
    assert len(rho.y) >= 3
    for run, error in zip(rho.runs, rho.y, strict=True):
        assert error == pytest.approx(solve(run.replace(x_min=-5, x_max=5)).distance_rho[-1], rel=2e-3)
    assert 0.3 < float(rho.label.removeprefix("ρ: ")) < 1.1
    assert "whole line" in study.caption


def test_the_plane_covers_them_too():
    chart, paths = panels(plane_study(LEAVING, limits=LIMITS)).values()
    assert np.nanmin([tile.value for tile in chart.tiles]) > 1e-3
    assert all(0.3 < float(series.label.rpartition(": ")[2]) < 1.1 for series in paths.series)


def test_no_rate_is_fitted_to_what_waves_leave_behind_on_a_truncated_road():
    chart = panels(convergence_study(LEAVING.replace(boundary="truncated"), limits=LIMITS))["ε = 5h"]
    assert [series.label for series in chart.series] == ["ρ", "W"]
    assert "No rate is given" in chart.note


def test_rounding_on_a_very_long_road_has_no_rate():
    level = Scenario(datum="0.4", x_min=-1e7, x_max=1e7, h=1e4, epsilon=1e5, t_end=1e6)
    assert not any(chart.series for chart in panels(convergence_study(level, limits=LIMITS)).values())


def rows(study, path):
    return [row for row in csv.DictReader(study.csv().splitlines()) if row["path"] == path]


@pytest.mark.parametrize("make", [convergence_study, plane_study])
def test_chosen_meshes_give_orders_and_the_table_says_what_it_is_of(make):
    study = make(SHOCK.replace(times=[0.1]), cells="90, 20, 50")
    first, second, third = rows(study, "ε = 5h")
    assert [round(2 / float(row["h"])) for row in (first, second, third)] == [20, 50, 90]
    assert first["order_w"] == ""
    order = math.log(float(second["error_w"]) / float(third["error_w"])) / math.log(90 / 50)
    assert float(third["order_w"]) == pytest.approx(order)
    assert third["reference"] == "local entropy solution (exact)"
    run = solve(eval(third["scenario"]))
    assert (run.t[-1], run.distance_w[-1]) == pytest.approx((0.5, float(third["error_w"])))
    assert "datum shock" in study.caption
    with pytest.raises(ScenarioError, match="Choose coarser meshes"):
        make(SHOCK, cells=[100, 10**6])


@pytest.mark.parametrize(
    "fields",
    [
        {"method": "muscl"},
        {"method": lambda state: state.left * state.speed},
        {"method": "lax-friedrichs", "mobility": "saturated"},
        {"average": "velocity"},
        {"kernel": "1", "s_min": -0.1},
    ],
)
def test_a_study_follows_the_scenario_and_has_no_bound_outside_the_theorem(fields):
    scenario = SHOCK.replace(t_end=0.1, **fields)
    study = convergence_study(scenario, cells=[20, 40])
    row = rows(study, "ε = 5h")[-1]
    run = solve(scenario.replace(h=0.05, epsilon=0.25, local="exact", x_min=-4, x_max=4))
    assert float(row["error_rho"]) == pytest.approx(run.distance_rho[-1], rel=1e-3)
    assert row["bound"] == ""
    assert ("need not be the method's" in study.caption) == (list(fields) != ["method"])


@pytest.mark.parametrize("datum", ["0.8(0<x<2ε)", lambda x, epsilon: 0.8 * (abs(x - epsilon) < epsilon)])
def test_a_formula_with_the_horizon_in_it_is_held_fixed(datum):
    study = convergence_study(SHOCK.replace(datum=datum, velocity="1-w+ε", t_end=0.01), cells=[20, 40])
    assert "initial density stays as it is for ε = 0.1" in study.caption
    for task in study.tasks[:4]:
        run = solve(task.scenario)
        assert run.rho[0].mean() == pytest.approx(0.08)
        assert task.scenario.velocity == "1 - w + 0.1"


@pytest.mark.parametrize("limit", ["0.6+0.4x", lambda x, t: 0.6 + 0.4 * x])
def test_errors_keep_the_speed_limit_level_beyond_the_road(limit):
    scenario = Scenario(datum="0.2", speed_limit=limit, t_end=0.5)
    (task,) = (t for t in convergence_study(scenario, cells=[10, 20]).tasks if t.scenario.epsilon == 0.5)
    level = task.scenario.replace(speed_limit="0.6+0.4min(max(x,-1),1)", x_min=-8, x_max=8)
    assert task().rho == pytest.approx(solve(level).distance_rho[-1], rel=1e-3)


@pytest.mark.parametrize("make", [convergence_study, plane_study, refinement_study])
def test_a_study_passes_on_its_runs_notices(make):
    scenario = Scenario(datum="0.4", parameters={"idle": 1}, h=0.1, t_end=0.05)
    (notice,) = solve(scenario).notices
    study = make(scenario, cells=[10, 20]).run()
    assert all(notice in words for words in study.to_dataframe().notices)
    for words in study.csv(), study.remarks(), study._repr_html_(), study.panels()[0].note:
        assert notice in words


def test_a_digest_has_each_kind_of_notice_once():
    words = digest(["", "cfl=0.6 is long. Lower it.", "cfl=1e-3 is long. Lower it. ρ leaves [0, 1]."])
    assert (
        words == "Notices at 2 of 3 runs. The first of each kind: cfl=0.6 is long. Lower it. ρ leaves [0, 1]."
    )
