import csv
import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, ScenarioError, executor, solve
from nonlocal_traffic.solver.studies import sweep
from nonlocal_traffic.solver.studies.running import as_they_end
from nonlocal_traffic.solver.studies.sweeps.grid import values_from
from nonlocal_traffic.solver.studies.sweeps.sweep import sweep_study

BASE = Scenario(datum="platoon", kernel="1-s^p", parameters={"p": 8}, epsilon=0.2, h=0.02, t_end=0.2)


def test_each_point_is_the_run_that_solve_gives():
    over = {"epsilon": [0.4, 0.2], "p": np.array([1, 8, 20])}
    with executor() as pool:
        found = sweep(
            BASE, over, tie={"h": "ε/32"}, measure={"mid": lambda run: run.w[50].sum()}, executor=pool
        )
    assert dict(found.sizes) == {"epsilon": 2, "p": 3}
    point, run = (
        found.sel(epsilon=0.4, p=20),
        solve(BASE.replace(epsilon=0.4, parameters={"p": 20}, h=0.0125)),
    )
    assert point.growth_tv_w == run.growth("tv-w") > 1.1
    assert (point.h, point.mid, point.status) == (0.0125, run.w[50].sum(), "done")
    for name in "entropy_rho", "entropy_w", "distance_w", "distance_rho", "tv_w", "tv_rho":
        assert point[name] == getattr(run, name)[-1]
    assert (found.growth_tv_w.sel(p=1) == 1).all()
    assert Scenario.from_dict(json.loads(found.attrs["scenario"])) == BASE


def test_the_greatest_density_is_that_of_any_step():
    light = Scenario(datum="0.5", speed_limit="1-(abs(x)<0.05)(t<0.2)", h=0.02, t_end=0.6, frames=999)
    found, run = sweep(light, {"method": ["scheme"]}), solve(light)
    assert found.max_rho.item() == pytest.approx(run.rho.max())
    assert run.rho.max() > run.rho[-1].max() + 0.3


def test_points_that_fail_are_recorded_with_their_reasons():
    with pytest.warns(UserWarning, match=r"3 of 4 points \(1 blew up, 2 refused\)"):
        found = sweep(BASE.replace(t_end=9), {"h": [0.05, 1e-7], "cfl": [0.25, 5]})
    assert found.status.values.tolist() == [["done", "blew up"], ["refused", "refused"]]
    assert "the limit is" in found.reason[1, 0].item()
    assert found.growth_tv_w.notnull().values.tolist() == [[True, False], [False, False]]
    assert 0 < found.t_reached[0, 1] < 9


def test_any_field_can_vary_and_a_function_can_tie():
    def own(state):
        return state.left * state.speed

    over = {"method": ["scheme", own, "muscl"], "datum": [[0.1, 0.9], [0.9, 0.1]]}
    found = sweep(BASE, over, tie={"cfl": lambda method: 0.1 if method == "muscl" else 0.2})
    assert list(found.method) == ["scheme", "own", "muscl"]
    assert list(found.datum) == ["2 cell values (#f484)", "2 cell values (#f122)"]
    assert list(found.cfl[:, 0]) == [0.2, 0.2, 0.1]
    np.testing.assert_allclose(found.distance_w[0], found.distance_w[1])


def test_an_error_in_the_users_code_is_raised_at_the_first_point_and_recorded_later():
    measure = {"odd": lambda run: 1 / (run.scenario.t_end - 0.1)}
    with pytest.raises(ZeroDivisionError):
        sweep(BASE, {"t_end": [0.1, 0.2]}, measure=measure)
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        assert list(sweep(BASE, {"t_end": [0.2, 0.1]}, measure=measure).status) == ["done", "failed"]


def test_ctrl_c_keeps_what_is_done_and_another_call_goes_on():
    class Interrupting(ThreadPoolExecutor):
        calls = 0

        def submit(self, *args):
            self.calls += 1
            if self.calls == 4:
                raise KeyboardInterrupt
            return super().submit(*args)

    study = sweep_study(BASE, {"epsilon": "0.1:0.3:40"})
    with Interrupting(1) as pool, pytest.warns(UserWarning, match=r"Stopped after \d+ of 40"):
        found = study.run(pool).to_xarray()
    assert (found.status[0], found.status[-1]) == ("done", "not run")
    assert found.growth_tv_w.notnull().sum() == len(study.results)
    first = study.results[0]
    assert study.run().complete
    assert study.results[0] is first


def test_slow_tasks_in_a_batch_are_handed_back_and_none_is_lost():
    tasks = [lambda i=i: time.sleep(0.3 * (i == 20)) or i for i in range(60)]
    with ThreadPoolExecutor(1) as pool:
        assert sorted(as_they_end(tasks, pool)) == [(i, i) for i in range(60)]


def test_a_formula_stays_text_in_a_spreadsheet():
    rows = csv.DictReader(sweep_study(BASE, {"kernel": "-s+1, max(1-s, 0.5)"}).csv().splitlines())
    assert [(row["kernel"], row["status"]) for row in rows] == [("'-s+1", "done"), ("max(1-s, 0.5)", "done")]


def test_typed_ranges():
    assert values_from("a", "-0.3:0.3:7") == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]
    assert values_from("h", "1/1000:0.1:3:log") == [0.001, 0.01, 0.1]


@pytest.mark.parametrize(
    ("over", "options", "words"),
    [
        ({}, {}, "nothing to vary"),
        ({"epsilom": [1]}, {}, 'Did you mean "epsilon"'),
        ({"epsilon": 0.1}, {}, "Put them in a list"),
        ({"epsilon": [0.1], "h": "epsilon/32"}, {}, "use tie="),
        ({"epsilon": [0.1, "1/10"]}, {}, "twice"),
        ({"epsilon": "0,1; 0,2"}, {}, "decimal commas"),
        ({"epsilon": "0:1"}, {}, "FROM:TO:COUNT"),
        ({"epsilon": "0:1:0.1"}, {}, "count"),
        ({"epsilon": "0:1:5:log"}, {}, "not positive"),
        ({"epsilon": "0.1:1:999", "p": range(999)}, {}, "998,001 points"),
        ({"epsilon": [0.1]}, {"tie": {"h": "eps/32"}}, "unknown name"),
        ({"epsilon": [0.1]}, {"tie": "h=cfl, cfl=h"}, "not tied until then"),
        ({"h": [0.1]}, {"tie": {"h": "epsilon"}}, "both varied and tied"),
        ({"p": [1]}, {"measure": {"max_rho": len}}, "already records"),
        ({"p": [1]}, {"measure": {"all": lambda run: run.rho}}, "not one number"),
        ({"p": [1]}, {"executor": "tcp://cluster"}, "executor\\(ADDRESS\\)"),
    ],
)
def test_bad_requests_are_refused(over, options, words):
    with pytest.raises(ScenarioError, match=words):
        sweep(BASE, over, **options)


def test_a_parameter_that_nothing_reads_is_refused():
    with pytest.raises(ScenarioError, match="No formula uses"):
        sweep(BASE.replace(kernel="linear"), {"p": [1, 2]})


def test_a_sweep_on_a_dask_cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, processes=False, **options) as cluster,
        executor(cluster.scheduler_address) as pool,
    ):
        found = sweep(BASE, {"p": "1:9:9"}, measure={"end": lambda run: run.t[-1]}, executor=pool)
    assert found.growth_tv_w.sel(p=8) == solve(BASE).growth("tv-w")
    assert (found.end == 0.2).all()


def test_a_datum_that_fails_at_a_later_point_ends_nothing():
    def datum(x, p):
        return [0.1, 0.2][int(p)] + 0 * x

    study = sweep_study(BASE.replace(datum=datum, parameters={"p": 1}), {"p": [1, 2]})
    assert list(study.to_dataframe().status) == ["done", "failed"]


def test_a_constant_in_place_of_a_formula_is_swept_as_a_number():
    found = sweep(BASE, {"speed_limit": "0.5:1:2", "datum": [0.25, "1/2"]})
    assert found.speed_limit.values.tolist() == [0.5, 1]
    assert found.max_rho.sel(speed_limit=0.5, datum=0.25) == 0.25


def test_a_chart_tells_of_infinite_growth_and_of_notices():
    level = Scenario(datum="0.4", speed_limit="1-a(x>0)", parameters={"a": 0}, h=0.05, t_end=0.1)
    level = level.replace(mobility="linear")
    curves, whole = sweep_study(level, {"a": [0, 0.2], "cfl": [0.25, 0.6]}).panels()
    assert "infinite at 2 of 4 points, because the trace rises from 0" in curves.note
    assert "Notices at 2 of 4 points. The first of each kind: cfl=0.6 is outside" in curves.note
    assert whole.note == "Grey tiles are infinite."


def test_one_number_with_a_decimal_comma_is_not_two():
    with pytest.raises(ScenarioError, match="decimal commas"):
        values_from("epsilon", "0,05")
    assert values_from("a", "0,0.5") == ["0", "0.5"]


def test_an_automatic_field_can_be_swept_beside_given_values():
    fast = Scenario(velocity="4(1-w)", h=0.05, t_end=0.05)
    found = sweep(fast, {"cfl": "0.01, auto"}, measure={"used": lambda run: run.cfl})
    assert found.used.sel(cfl=["0.01", "auto"]).values.tolist() == [0.01, solve(fast).cfl]
    with pytest.raises(ScenarioError, match="automatic at some points"):
        sweep(fast, {"cfl": [0.01, None]}, tie="h=cfl")
