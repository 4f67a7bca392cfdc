import asyncio
import itertools
import time

import pytest

from nonlocal_traffic.app.server.turns import Turns


def burning(name, log):
    for i in itertools.count():
        end = time.thread_time() + 0.01
        while time.thread_time() < end:
            pass
        log.append(name)
        yield i


def test_a_new_run_goes_before_those_that_have_had_their_time():
    async def scene():
        turns, log = Turns(2), []

        async def follow(name, count):
            async for i in turns.iterate(burning(name, log)):
                if i + 1 == count:
                    return

        old = [asyncio.create_task(follow("old", -1)) for _ in range(5)]
        while len(log) < 60:
            await asyncio.sleep(0.01)
        log.clear()
        await follow("new", 5)
        for task in old:
            task.cancel()
        assert log.count("old") < 15  # in plain rotation it would be about 25

    asyncio.run(scene())


def test_a_failure_reaches_its_run_and_frees_the_thread():
    async def scene():
        turns = Turns(2)
        for _ in range(3):
            with pytest.raises(ZeroDivisionError):
                await anext(turns.iterate(1 / n for n in [0]))
        assert [item async for item in turns.iterate(iter("ab"))] == ["a", "b"]

    asyncio.run(scene())


def test_a_long_run_goes_on_while_new_ones_keep_every_thread_busy():
    async def scene():
        turns, log = Turns(2), []

        async def newcomers():
            while True:
                async for _ in turns.iterate(itertools.islice(burning("new", log), 3)):
                    pass

        crowd = [asyncio.create_task(newcomers()) for _ in range(6)]
        async for i in turns.iterate(burning("long", log), long=True):
            if i == 10 or len(log) > 300:
                break
        for task in crowd:
            task.cancel()
        assert log.count("long") == 11 < log.count("new")

    asyncio.run(scene())


def test_a_run_that_is_nearly_whole_is_not_held_back_by_ever_more_newcomers():
    async def scene():
        turns, log = Turns(1), []

        async def follow(name, count):
            async for _ in turns.iterate(itertools.islice(burning(name, log), count)):
                pass

        async def newcomers():
            while len(log) < 400:
                await follow("new", 3)

        crowd = [asyncio.create_task(newcomers()) for _ in range(3)]
        await follow("larger", 6)
        for task in crowd:
            task.cancel()
        assert len(log) < 200

    asyncio.run(scene())
