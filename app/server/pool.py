"""Runners for hunts, studies and exports, shared in turns among those who ask."""

import asyncio
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from nonlocal_traffic.app.server.runners import Runners, TaskRunner
from nonlocal_traffic.solver.support.interrupt import Interrupted

T = TypeVar("T")


@dataclass(eq=False)
class _Request:
    share: "Share"
    admitted: asyncio.Event = field(default_factory=asyncio.Event)


class Pool:
    """A visitor may use `workers` processes. The spare ones keep others from waiting for a long task.

    For the event loop only.
    """

    def __init__(self, workers: int, spare: int = 1) -> None:
        self.workers = workers
        self._all = [Runners(1, TaskRunner) for _ in range(workers + spare)]
        self._free = list(self._all)
        """The last one used is taken first, as it is the likeliest to be running."""
        self._requests: list[_Request] = []

    def share(self, owner: object = None) -> "Share":
        """An executor for one job. Shutting it down cancels its tasks, begun or not."""
        return Share(self, owner or object())

    def close(self) -> None:
        for runners in self._all:
            runners.close()

    async def call(self, share: "Share", task: Callable[[], T]) -> T:
        self._requests.append(request := _Request(share))
        try:
            self._admit()
            await request.admitted.wait()
            runners = self._free.pop()
            try:
                [[result]] = [item async for item in runners.iterate(partial(_result_of, task))]
                return result
            finally:
                self._free.append(runners)
        finally:
            self._requests.remove(request)
            self._admit()

    def _admit(self) -> None:
        """First the visitor with the fewest tasks under way, then the job, then the oldest request."""
        while len(busy := [each.share for each in self._requests if each.admitted.is_set()]) < len(self._all):
            owners = Counter(share.owner for share in busy)
            waiting = [each for each in self._requests if not each.admitted.is_set()]
            if not (allowed := [each for each in waiting if owners[each.share.owner] < self.workers]):
                return
            min(allowed, key=lambda each: (owners[each.share.owner], busy.count(each.share))).admitted.set()


class Share(Executor):
    """It is made and shut down on the event loop. Any thread may submit to it."""

    def __init__(self, pool: Pool, owner: object) -> None:
        self._pool, self._max_workers, self.owner = pool, pool.workers, owner
        self._loop = asyncio.get_running_loop()
        self._may_ask = asyncio.Semaphore(pool.workers)  # so that no job has a long queue ahead of another
        self._calls: set[asyncio.Task[Any]] = set()
        self._open = True

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return asyncio.run_coroutine_threadsafe(self.call(fn, *args, **kwargs), self._loop)

    async def call(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> T:
        if not self._open:
            raise Interrupted
        self._calls.add(call := asyncio.create_task(self._in_turn(partial(fn, *args, **kwargs))))
        call.add_done_callback(self._calls.discard)
        return await call

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._open = False
        for call in self._calls:
            call.cancel()

    async def _in_turn(self, task: Callable[[], T]) -> T:
        async with self._may_ask:
            return await self._pool.call(self, task)


def _result_of(task: Callable[[], T]) -> Iterator[list[T]]:
    yield [task()]  # a bare None would mean the end
