import asyncio
import itertools
import operator
import os
import sys
import threading
from functools import partial

import psutil
import pytest

from nonlocal_traffic.app.server.host import Host
from nonlocal_traffic.app.server.playback import playback
from nonlocal_traffic.app.server.runners import ProcessRunner, Runner, RunnerLost, Runners
from nonlocal_traffic.app.server.settings import Settings
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError


@pytest.fixture(scope="module", params=[Runner, ProcessRunner])
def runners(request):
    yield (runners := Runners(1, request.param))
    runners.close()


def gathered(items):
    async def gather():
        return [item async for item in items]

    return asyncio.run(asyncio.wait_for(gather(), 200))


def test_a_runner_gives_the_run_that_is_played(runners):
    begin = partial(playback, Scenario(datum="0.4+0.1sin(πx)", h=0.01), Limits())
    assert gathered(runners.iterate(begin)) == list(begin())


def test_a_failure_reaches_its_run_and_the_runner_goes_on(runners):
    with pytest.raises(ScenarioError, match="would fit") as refusal:
        gathered(runners.iterate(partial(playback, Scenario(), Limits(work=1e6))))
    assert refusal.value.field == "h"
    with pytest.raises(ZeroDivisionError):
        gathered(runners.iterate(partial(map, operator.truediv, [1], [0])))
    assert gathered(runners.iterate(partial(iter, "ab"))) == ["a", "b"]


def test_a_run_whose_process_is_killed_goes_on_in_a_new_one_which_ends_with_the_runners():
    runners = Runners(1, ProcessRunner)

    async def interrupted():
        killed = None
        async for item in runners.iterate(itertools.count):
            if not killed:
                (killed := psutil.Process(runners.each[0].pid)).kill()
            yield item
            if runners.each[0].pid != killed.pid:
                return

    items = gathered(interrupted())
    assert items == list(range(len(items)))
    process = psutil.Process(runners.each[0].pid)
    runners.close()
    process.wait(30)
    with pytest.raises(RunnerLost, match="is stopping"):
        gathered(runners.iterate(os.getpid))


def test_a_process_that_hangs_is_replaced_and_its_run_goes_on(monkeypatch):
    monkeypatch.setattr("nonlocal_traffic.app.server.runners.HUNG_SECONDS", 0.5)
    runners = Runners(1, ProcessRunner)
    runners.start()
    runners.each[0].ready.wait(200)
    (hung := psutil.Process(runners.each[0].pid)).suspend()
    assert gathered(runners.iterate(partial(iter, "ab"))) == ["a", "b"]
    assert not hung.is_running()
    runners.close()


def test_a_runner_that_is_stuck_gets_no_new_runs_after_its_visitor_has_left():
    runners, release = Runners(2), threading.Event()

    async def after_a_stuck_run():
        stuck = asyncio.create_task(anext(runners.iterate(lambda: itertools.starmap(release.wait, [[200]]))))
        await asyncio.sleep(0.6)
        stuck.cancel()
        await asyncio.wait([stuck])
        async for item in runners.iterate(partial(iter, "a")):
            yield item

    assert gathered(after_a_stuck_run()) == ["a"]
    assert runners.each[0].wait(0) > runners.each[1].wait(0)
    release.set()
    runners.close()


def test_a_new_run_takes_the_runner_that_is_free():
    runners, release = Runners(2), threading.Event()

    async def beside_a_stuck_run():
        stuck = asyncio.create_task(anext(runners.iterate(lambda: itertools.starmap(release.wait, [[200]]))))
        await asyncio.sleep(0)
        for _ in range(3):
            yield [item async for item in runners.iterate(partial(iter, "a"))], stuck.done()
        release.set()
        await stuck

    assert gathered(beside_a_stuck_run()) == [(["a"], False)] * 3
    runners.close()


def test_a_large_run_that_ends_its_runner_takes_no_other_runner_along():
    runners = Runners(2)
    runners.start()
    first = list(runners.each)
    with pytest.raises(RunnerLost, match="want of memory"):
        gathered(runners.iterate(sys.exit, seconds=9))
    assert sorted(runner.open for runner in first) == [False, True]
    assert gathered(runners.iterate(partial(iter, "a"))) == ["a"]
    runners.close()


@pytest.mark.parametrize("can_start", [True, False])
def test_a_host_solves_a_users_function_in_its_own_process_and_all_else_too_if_it_must(
    monkeypatch, can_start
):
    if not can_start:
        monkeypatch.setattr(sys, "executable", "false")
    host, called_in = Host(Settings.read({"NONLOCAL_TRAFFIC_WORKERS": "1"})), set()
    assert host.solve_in_processes(lambda: None) is can_start

    def method(state):
        called_in.add(os.getpid())
        return state.left * state.speed

    for fields in {"method": method}, {"datum": {"breaks": [0], "values": [0, 1]}}:
        assert gathered(host.run(Scenario(h=0.1, **fields)))[-1].body["last"]
    assert called_in == {os.getpid()}
    host.close()
