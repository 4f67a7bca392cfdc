"""What all the visitors of one server share: its settings, cache, threads and worker processes."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import cache, partial
from typing import Any, TypeVar

from nonlocal_traffic.app.server.cache import Cache, Replies
from nonlocal_traffic.app.server.playback import playback
from nonlocal_traffic.app.server.pool import Pool
from nonlocal_traffic.app.server.settings import Settings
from nonlocal_traffic.app.server.turns import Turns
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.limits import cost

T = TypeVar("T")
_LARGE_BYTES = 12e6


class Host:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.cache = Cache(settings.cache_bytes)
        self.pool = Pool(settings.workers)
        self.studio = Pool(1, spare=0)
        """For drawing. HoloViews takes seconds and much memory to load, so only one process does."""
        self._quick = ThreadPoolExecutor(4, "quick")
        self._turns = Turns(max(2, settings.workers))
        self._waiting = ThreadPoolExecutor(256, "waiting")
        self._large = asyncio.Semaphore(2)

    async def quickly(self, function: Callable[..., T], *args: Any, **kwargs: Any) -> T:
        """Work of a few milliseconds, off the event loop."""
        return await asyncio.wrap_future(self._quick.submit(function, *args, **kwargs))

    async def patiently(self, function: Callable[..., T], *args: Any, **kwargs: Any) -> T:
        """A call that mostly waits for the worker processes."""
        return await asyncio.wrap_future(self._waiting.submit(function, *args, **kwargs))

    def run(self, scenario: Scenario) -> Replies:
        return self.cache.replies(scenario, partial(self._solve, scenario))

    async def _solve(self, scenario: Scenario) -> Replies:
        """Only two runs with large working arrays are under way at a time, which bounds the memory."""
        working = await self.quickly(lambda: cost(scenario.replace(frames=2, method="scheme")).memory)
        async with self._large if working > _LARGE_BYTES else nullcontext():
            async for replies in self._turns.iterate(playback(scenario, self.settings.limits)):
                for reply in replies:
                    yield reply


@cache
def the_host() -> Host:
    return Host(Settings.read())
