"""What all the visitors of one server share: its settings, cache, threads and worker processes."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing
from functools import cache, partial
from typing import Any, TypeVar

from nonlocal_traffic.app.server.cache import Cache, Replies
from nonlocal_traffic.app.server.memory import MemoryBudget
from nonlocal_traffic.app.server.playback import NO_FRAME_YET, needs_of, playback
from nonlocal_traffic.app.server.pool import Pool
from nonlocal_traffic.app.server.runners import ProcessRunner, Runners
from nonlocal_traffic.app.server.settings import Settings
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.solver import Limits, Scenario
from nonlocal_traffic.solver.scenario.text import holds_functions
from nonlocal_traffic.solver.support.interrupt import checkpoint, interrupted_when

T = TypeVar("T")
_UPDATE_SECONDS = 1e-9
_MOST_RUNNERS = 4
"""These keep up with all the changes that one event loop can take."""
_QUEUED = Reply(
    "Other large runs fill the server's memory. Yours starts as soon as there is room.", aside=True
)


class Host:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.cache = Cache(settings.cache_bytes)
        self.pool = Pool(settings.workers)
        self.studio = Pool(1, spare=0)
        """For drawing. HoloViews takes seconds and much memory to load, so only one process does."""
        self._quick = ThreadPoolExecutor(4, "quick")
        self._threads = Runners(min(max(2, settings.workers), _MOST_RUNNERS))
        self._processes = self._threads
        self._waiting = ThreadPoolExecutor(256, "waiting")
        self._memory = MemoryBudget(2 * settings.limits.memory)
        self._closed = threading.Event()

    def solve_in_processes(self, meanwhile: Callable[[], None]) -> bool:
        """Returns once they have loaded the solver. If they cannot, threads go on serving."""
        runners = Runners(self._threads.count, ProcessRunner)
        runners.start()
        meanwhile()
        if started := all(runner.ready.wait() and runner.open for runner in runners.each):
            self._processes = runners
        else:
            runners.close()
        return started

    def close(self) -> None:
        """Ends all work, so that no thread or process keeps the server from stopping."""
        self._closed.set()
        self._threads.close()
        self._processes.close()
        self.pool.close()
        self.studio.close()

    async def quickly(self, function: Callable[..., T], *args: Any, **kwargs: Any) -> T:
        """Work of a few milliseconds, off the event loop."""
        return await self._in_thread(self._quick, partial(function, *args, **kwargs))

    async def patiently(self, function: Callable[..., T], *args: Any, **kwargs: Any) -> T:
        """A call that may take long, and that must not hold up the quick ones."""
        return await self._in_thread(self._waiting, partial(function, *args, **kwargs))

    async def _in_thread(self, threads: ThreadPoolExecutor, work: Callable[[], T]) -> T:
        """Once nobody waits for the work, it ends at its next checkpoint."""
        given_up = threading.Event()

        def while_wanted() -> T:
            with interrupted_when(lambda: given_up.is_set() or self._closed.is_set()):
                checkpoint()
                return work()

        try:
            return await asyncio.wrap_future(threads.submit(while_wanted))
        finally:
            given_up.set()

    async def run(self, scenario: Scenario) -> Replies:
        needs = Limits(0, 0) if scenario in self.cache else await self.quickly(needs_of, scenario)
        if not self._memory.has(needs.memory):
            yield _QUEUED
        async with aclosing(self.cache.replies(scenario, partial(self._solve, scenario, needs))) as replies:
            async for reply in replies:
                yield reply

    async def _solve(self, scenario: Scenario, needs: Limits) -> Replies:
        async with self._memory.taken(needs.memory):
            begin = partial(playback, scenario, self.settings.limits)
            # A user's own function may exist only in this process.
            runners = self._threads if holds_functions(scenario) else self._processes
            async with aclosing(runners.iterate(begin, needs.work * _UPDATE_SECONDS)) as replies:
                async for reply in replies:
                    if reply != NO_FRAME_YET:
                        yield reply


@cache
def the_host() -> Host:
    return Host(Settings.read())
