"""A sweep on a Dask cluster of the test's own, which is then lost."""

import time

import pytest
from dask import config
from distributed import LocalCluster

from nonlocal_traffic.solver import Scenario, executor
from nonlocal_traffic.solver.studies import study as study_module
from nonlocal_traffic.solver.studies import sweep
from nonlocal_traffic.solver.support import cluster

SMALL = Scenario(h=0.1, t_end=0.1)


@pytest.fixture
def dask():
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "threads_per_worker": 1}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        config.set({"distributed.comm.timeouts.connect": "2s"}),  # or a worker seeks its scheduler for long
        LocalCluster(n_workers=1, processes=False, **options) as local,
    ):
        yield local


@pytest.mark.parametrize(("lost", "words"), [("scheduler", "scheduler is lost"), ("worker", "no worker")])
def test_the_points_that_are_done_outlive_the_cluster(dask, monkeypatch, lost, words):
    def then_lose_it(tasks, pool, as_they_end=study_module.as_they_end):
        ended = as_they_end(tasks, pool)
        yield next(ended)
        dask.sync((dask.scheduler if lost == "scheduler" else dask.workers[0]).close)
        yield from ended

    monkeypatch.setattr(study_module, "as_they_end", then_lose_it)
    monkeypatch.setattr(cluster, "SECONDS_WITHOUT_WORKERS", 1 if lost == "worker" else 30)
    slow = {"slow": lambda run: time.sleep(0.1) or 0}
    with executor(dask.scheduler_address) as pool, pytest.warns(UserWarning, match=words):
        found = sweep(SMALL, {"c": "0:1:30"}, measure=slow, executor=pool)
    assert set(found.status.values) == {"done", "not run"}


def test_a_slip_in_the_users_code_is_still_raised(dask):
    measure = {"odd": lambda run: 1 / run.scenario.c}
    with executor(dask.scheduler_address) as pool, pytest.raises(ZeroDivisionError):
        sweep(SMALL, {"c": [0, 0.5, 1]}, measure=measure, executor=pool)
