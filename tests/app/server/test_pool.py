import os
import time
from pathlib import Path

import pytest

from nonlocal_traffic.app.server.pool import Pool
from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.support.interrupt import Interrupted
from nonlocal_traffic.solver.support.workers import WorkerLost

LONG = Scenario(h=0.0002, t_end=80, boundary="ring", frames=2)


@pytest.fixture(scope="module")
def pool():
    yield (pool := Pool(1))
    pool.close()


def test_a_newcomer_is_served_beside_a_long_job_which_ends_when_it_is_given_up(pool):
    with pool.share() as greedy:
        long = [greedy.submit(solve, LONG) for _ in range(3)]
        with pool.share() as modest:
            assert modest.submit(abs, -3).result(120) == 3
        assert not any(future.done() for future in long)
    assert all(isinstance(future.exception(120), Interrupted) for future in long)
    assert not Path(greedy.flag).exists()


def test_several_jobs_of_one_visitor_leave_a_worker_for_others(pool):
    with pool.share("greedy") as first, pool.share("greedy") as second, pool.share("modest") as modest:
        long = [share.submit(solve, LONG) for share in (first, second)]
        assert modest.submit(abs, -3).result(120) == 3
        assert [future.running() for future in long] == [True, False]


def test_jobs_take_turns(pool):
    with pool.share() as a, pool.share() as b, pool.share() as c:
        stamps = [[share.submit(time.time) for _ in range(30)] for share in (a, b, c)]
        assert stamps[2][0].result(120) < max(stamps[0][-1].result(120), stamps[1][-1].result(120))


def test_a_worker_that_dies_costs_only_its_own_task(pool):
    with pool.share() as doomed, pool.share() as other:
        beside = other.submit(time.sleep, 1)
        assert isinstance(doomed.submit(os._exit, 1).exception(120), WorkerLost)
        assert beside.exception(120) is None
        assert doomed.submit(abs, -3).result(120) == 3


def test_closing_ends_every_task_begun_or_not():
    pool = Pool(1)
    tasks = [pool.share().submit(time.sleep, 600) for _ in range(5)]
    pool.close()
    assert all(isinstance(task.exception(60), Interrupted) for task in tasks)
    with pytest.raises(Interrupted):
        pool.share()
