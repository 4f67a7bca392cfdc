import asyncio
import os
import threading
import time
from functools import wraps

import psutil
import pytest

from nonlocal_traffic.app.server.pool import Pool
from nonlocal_traffic.app.server.runners import RunnerLost
from nonlocal_traffic.solver import Scenario, solve

LONG = Scenario(h=0.0002, t_end=80, boundary="ring", frames=2)


@pytest.fixture(scope="module")
def pool():
    yield (pool := Pool(1))
    pool.close()


def on_a_loop(test):
    @wraps(test)
    def run(**fixtures):
        asyncio.run(asyncio.wait_for(test(**fixtures), 200))

    return run


async def begun(share, mark, function, *args):
    """The task, once its process is at work on it."""
    task = asyncio.create_task(share.call(lambda: (mark.touch(), function(*args))))
    while not mark.exists():
        await asyncio.sleep(0.01)
    return task


@on_a_loop
async def test_a_newcomer_is_served_beside_a_long_job_which_ends_when_it_is_given_up(pool, tmp_path):
    with pool.share() as greedy:
        process = await greedy.call(os.getpid)
        long = [await begun(greedy, tmp_path / "mark", solve, LONG) for _ in range(3)]
        with pool.share() as modest:
            assert await modest.call(os.getpid) != process
        assert not any(task.done() for task in long)
    await asyncio.wait(long)
    assert all(task.cancelled() for task in long)
    with pool.share() as later:
        assert await later.call(os.getpid) == process


@on_a_loop
async def test_several_jobs_of_one_visitor_leave_a_worker_for_others(pool, tmp_path):
    with pool.share("greedy") as first, pool.share("greedy") as second, pool.share("modest") as modest:
        await begun(first, tmp_path / "mark", solve, LONG)
        held_back = asyncio.create_task(second.call(abs, -2))
        assert [await modest.call(abs, -3) for _ in range(2)] == [3, 3]
        assert not held_back.done()
        first.shutdown()
        assert await held_back == 2


@on_a_loop
async def test_jobs_take_turns(pool):
    with pool.share() as a, pool.share() as b, pool.share() as c:
        stamps = await asyncio.gather(*(share.call(time.time) for share in (a, b, c) for _ in range(30)))
        assert stamps[60] < max(stamps[5], stamps[35])


@on_a_loop
async def test_a_thread_may_submit_a_function_that_only_this_process_has(pool):
    with pool.share() as share:
        assert await asyncio.to_thread(lambda: list(share.map(lambda n: n or None, [0, 1]))) == [None, 1]


@on_a_loop
async def test_what_cannot_travel_fails_only_its_own_task(pool):
    class Unreadable:
        def __reduce__(self):
            return divmod, (1, 0)

    with pool.share() as share:
        process = await share.call(os.getpid)
        with pytest.raises(TypeError, match="cannot pickle"):
            await share.call(id, threading.Lock())
        with pytest.raises(ZeroDivisionError):
            await share.call(id, Unreadable())
        with pytest.raises(RuntimeError, match="cannot pickle"):
            await share.call(lambda: threading.Lock())
        assert await share.call(os.getpid) == process


@on_a_loop
async def test_a_worker_that_dies_costs_only_its_own_task(pool, tmp_path):
    with pool.share() as doomed, pool.share() as other:
        beside = await begun(other, tmp_path / "mark", time.sleep, 1)
        with pytest.raises(RunnerLost, match="want of memory"):
            await doomed.call(os._exit, 1)
        assert await beside == (None, None)
        assert await doomed.call(abs, -3) == 3


@on_a_loop
async def test_a_cancelled_task_that_has_no_checkpoint_is_ended_with_its_process(pool, monkeypatch, tmp_path):
    def spin():
        while True:
            pass

    with pool.share() as share:
        process = psutil.Process(await share.call(os.getpid))
        await begun(share, tmp_path / "mark", spin)
        monkeypatch.setattr("nonlocal_traffic.app.server.runners.HUNG_SECONDS", 0.5)
    await asyncio.to_thread(process.wait, 60)
    assert not process.is_running()


@on_a_loop
async def test_an_idle_worker_ends_and_the_next_task_starts_another(pool, monkeypatch):
    with pool.share() as share:
        process = psutil.Process(await share.call(os.getpid))
        with monkeypatch.context() as patch:
            patch.setattr("nonlocal_traffic.app.server.runners.IDLE_SECONDS", 0)
            await asyncio.to_thread(process.wait, 60)
        assert await share.call(os.getpid) != process.pid


@on_a_loop
async def test_closing_ends_every_task_begun_or_not():
    pool = Pool(1)
    tasks = [asyncio.create_task(pool.share().call(time.sleep, 600)) for _ in range(5)]
    await asyncio.sleep(0.1)
    pool.close()
    assert set(map(str, await asyncio.gather(*tasks, return_exceptions=True))) == {"The server is stopping."}
