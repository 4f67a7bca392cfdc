"""Solver threads, taken in turns. The run that has had the least time so far goes next."""

import asyncio
import heapq
import itertools
import time
from collections.abc import AsyncGenerator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

T = TypeVar("T")
_LONG_SECONDS = 0.2


class Turns:
    def __init__(self, threads: int) -> None:
        self._threads = ThreadPoolExecutor(threads, "solver")
        self._size, self._busy = threads, 0
        self._waiting: list[tuple[float, int, asyncio.Future[Any], Callable[[], Any]]] = []
        self._order = itertools.count()

    async def iterate(self, items: Iterator[T]) -> AsyncGenerator[T, None]:
        """Each `next` is one turn, and should take a few hundredths of a second."""
        used = 0.0

        def turn() -> T | None:
            nonlocal used
            start = time.thread_time()
            item = next(items, None)
            used += time.thread_time() - start
            return item

        while True:
            result = asyncio.get_running_loop().create_future()
            heapq.heappush(self._waiting, (used, next(self._order), result, turn))
            self._dispatch()
            if (item := await result) is None:
                return
            yield item

    def _dispatch(self) -> None:
        # A long run never takes the last free thread, so a new one starts at once.
        while self._waiting and self._busy < self._size - (self._waiting[0][0] > _LONG_SECONDS):
            *_, result, turn = heapq.heappop(self._waiting)
            if not result.cancelled():
                self._busy += 1
                asyncio.wrap_future(self._threads.submit(turn)).add_done_callback(
                    partial(self._finish, result)
                )

    def _finish(self, result: asyncio.Future[Any], done: asyncio.Future[Any]) -> None:
        self._busy -= 1
        error = done.exception()
        if error and not result.cancelled():
            result.set_exception(error)
        elif not result.cancelled():
            result.set_result(done.result())
        # After the run has had its chance to queue again, or a longer one would slip in between its turns.
        asyncio.get_running_loop().call_soon(self._dispatch)
