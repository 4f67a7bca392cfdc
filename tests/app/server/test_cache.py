import asyncio
from contextlib import aclosing

import numpy as np
import pytest

from nonlocal_traffic.app.server.cache import Cache
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.solver import Scenario


class Source:
    def __init__(self, count=3, size=0, error=None):
        self.count, self.size, self.error, self.started, self.ended = count, size, error, 0, 0

    async def __call__(self):
        self.started += 1
        try:
            for i in range(self.count):
                await asyncio.sleep(0)
                yield Reply(str(i), bytes(self.size))
            if self.error:
                raise self.error
        finally:
            self.ended += 1


async def texts(cache, key, source):
    return [reply.text async for reply in cache.replies(key, source)]


def test_identical_requests_are_computed_once_at_the_same_time_and_later():
    async def scene():
        cache, source = Cache(10_000), Source()
        together = await asyncio.gather(*(texts(cache, "a", source) for _ in range(20)))
        assert [*together, await texts(cache, "a", source)] == [["0", "1", "2"]] * 21
        assert source.started == 1

    asyncio.run(scene())


def test_the_least_recently_used_go_once_the_bytes_are_spent():
    async def scene():
        cache, sources = (
            Cache(25_000),
            {key: Source(1, 10_000) for key in "abc"} | {"huge": Source(1, 30_000)},
        )
        for key in [*"aba", "huge", *"cab"]:
            await texts(cache, key, sources[key])
            assert cache.bytes <= 25_000
        assert [source.started for source in sources.values()] == [1, 2, 1, 1]

    asyncio.run(scene())


def test_work_ends_with_its_last_listener_and_not_before():
    async def scene():
        cache, source = Cache(10_000), Source(10**9)
        async with aclosing(cache.replies("a", source)) as staying:
            await anext(staying)
            async with aclosing(cache.replies("a", source)) as leaving:
                await anext(leaving)
            assert [(await anext(staying)).text for _ in range(9)][-1] == "9"
        await asyncio.sleep(0.01)
        assert (source.ended, cache.running, cache.bytes) == (1, {}, 0)

    asyncio.run(scene())


def test_a_failure_reaches_its_listeners_and_is_not_kept():
    async def scene():
        cache, source = Cache(10_000), Source(error=KeyError("lost"))
        for _ in range(2):
            with pytest.raises(KeyError):
                await texts(cache, "a", source)
        assert source.started == 2

    asyncio.run(scene())


def test_a_long_datum_in_a_key_is_weighed():
    async def scene():
        cache, scenario = Cache(10**9), Scenario(datum=np.linspace(0, 1, 5000))
        await texts(cache, ("verify", scenario), Source())
        assert cache.bytes > 5000 * 24

    asyncio.run(scene())
