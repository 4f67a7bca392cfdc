"""Solver threads, taken in turns: a first frame at once, short runs whole in order, and no run starved."""

import asyncio
import time
from collections.abc import AsyncGenerator, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

T = TypeVar("T")
LONG_SECONDS = 0.3
"""A run is long once it has used this much of a core."""
LONG_SHARE = 0.15
"""However many short runs wait, the long ones together hold a thread for this share of the time."""
_STRETCH = 10
"""A short run's next turn is due this many times its used time after its start."""


@dataclass(eq=False)
class _Run:
    items: Iterator[Any]
    long: bool
    began: float
    used: float = 0.0
    turns: int = 0

    def take_turn(self) -> Any:
        start = time.thread_time()
        item = next(self.items, None)
        self.used += time.thread_time() - start
        self.turns += 1
        self.long |= self.used > LONG_SECONDS
        return item

    def urgency(self) -> tuple[bool, float]:
        """By used time alone, a stream of newcomers would hold back a run that is nearly whole."""
        return self.turns > 0, self.began + _STRETCH * self.used


class Turns:
    """For the event loop only."""

    def __init__(self, threads: int) -> None:
        self._threads = ThreadPoolExecutor(threads, "solver")
        self._size, self._busy, self._busy_long = threads, 0, 0
        self._waiting: dict[_Run, asyncio.Future[Any]] = {}
        """In the order of their asking."""
        self._long_due = 0.0

    async def iterate(self, items: Iterator[T], *, long: bool = False) -> AsyncGenerator[T, None]:
        """Each `next` is one turn, and should take a few hundredths of a second.

        A run that is known to be `long` gives way to short ones from its second turn on.
        """
        run = _Run(items, long, time.monotonic())
        try:
            while True:
                result = self._waiting[run] = asyncio.get_running_loop().create_future()
                self._dispatch()
                if (item := await result) is None:
                    return
                yield item
        finally:
            self._waiting.pop(run, None)

    def _dispatch(self) -> None:
        while self._busy < self._size and (run := self._next()):
            long = run.long and run.turns > 0
            self._busy += 1
            self._busy_long += long
            finish = partial(self._finish, self._waiting.pop(run), long, time.monotonic())
            asyncio.wrap_future(self._threads.submit(run.take_turn)).add_done_callback(finish)

    def _next(self) -> _Run | None:
        long = next((run for run in self._waiting if run.long and run.turns), None)
        if long and not self._busy_long and time.monotonic() >= self._long_due:
            return long
        if short := [run for run in self._waiting if not (run.long and run.turns)]:
            return min(short, key=_Run.urgency)
        # Long runs leave one thread free, so that a new run starts at once.
        return long if self._busy < max(self._size - 1, 1) else None

    def _finish(
        self, result: asyncio.Future[Any], long: bool, start: float, done: asyncio.Future[Any]
    ) -> None:
        self._busy -= 1
        if long:
            self._busy_long -= 1
            self._long_due = start + (time.monotonic() - start) / LONG_SHARE
        error = done.exception()
        if error and not result.cancelled():
            result.set_exception(error)
        elif not result.cancelled():
            result.set_result(done.result())
        # After the run has had its chance to queue again, or a later one would slip in between its turns.
        asyncio.get_running_loop().call_soon(self._dispatch)
