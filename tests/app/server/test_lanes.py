import asyncio
import itertools
import operator
import os
import threading
from functools import partial

import psutil
import pytest

from nonlocal_traffic.app.server.lanes import Lane, LaneLost, Lanes, ProcessLane
from nonlocal_traffic.app.server.playback import playback
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError


@pytest.fixture(scope="module", params=[Lane, ProcessLane])
def lanes(request):
    yield (lanes := Lanes(1, request.param))
    lanes.close()


def gathered(items):
    async def gather():
        return [item async for item in items]

    return asyncio.run(asyncio.wait_for(gather(), 200))


def test_a_lane_gives_the_run_that_is_played(lanes):
    begin = partial(playback, Scenario(datum="0.4+0.1sin(πx)", h=0.01), Limits())
    assert gathered(lanes.iterate(begin)) == list(begin())


def test_a_failure_reaches_its_run_and_the_lane_goes_on(lanes):
    with pytest.raises(ScenarioError, match="would fit") as refusal:
        gathered(lanes.iterate(partial(playback, Scenario(), Limits(work=1e6))))
    assert refusal.value.field == "h"
    with pytest.raises(Exception, match="division by zero"):
        gathered(lanes.iterate(partial(map, operator.truediv, [1], [0])))
    assert gathered(lanes.iterate(partial(iter, "ab"))) == ["a", "b"]


def test_a_run_whose_process_is_killed_goes_on_in_a_new_one_which_ends_with_the_lanes():
    lanes, count = Lanes(1, ProcessLane), 10_000

    async def interrupted():
        async for item in lanes.iterate(partial(range, count)):
            if item == 3:
                (killed := psutil.Process(lanes.each[0].pid)).kill()
            yield item
        assert lanes.each[0].pid != killed.pid

    assert gathered(interrupted()) == list(range(count))
    process = psutil.Process(lanes.each[0].pid)
    lanes.close()
    process.wait(30)
    with pytest.raises(LaneLost, match="want of memory"):
        gathered(lanes.iterate(os.getpid))


def test_a_new_run_takes_the_lane_that_is_free():
    lanes, release = Lanes(2), threading.Event()

    async def beside_a_stuck_run():
        stuck = asyncio.create_task(anext(lanes.iterate(lambda: itertools.starmap(release.wait, [[200]]))))
        await asyncio.sleep(0)
        for _ in range(3):
            yield [item async for item in lanes.iterate(partial(iter, "a"))], stuck.done()
        release.set()
        await stuck

    assert gathered(beside_a_stuck_run()) == [(["a"], False)] * 3
    lanes.close()
