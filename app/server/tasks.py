"""What one visitor has under way. Each task has a name, and a new one of that name takes its place."""

import asyncio
import contextvars
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

Work = Callable[[], Coroutine[Any, Any, None]]


class Tasks:
    """Nothing runs before a browser's first word, which calls `open`, nor after that browser has left."""

    def __init__(self, connected: Callable[[], bool]) -> None:
        self._connected = connected
        self._loop: asyncio.AbstractEventLoop | None = None
        self._wanted: dict[str, Work] = {}
        self._running: dict[str, asyncio.Task[None]] = {}
        self._watching = False

    def __contains__(self, name: str) -> bool:
        return name in self._wanted

    def open(self) -> None:
        if not self._loop:
            self._loop = asyncio.get_running_loop()
            for name in self._wanted:
                self._soon(name)

    def start(self, name: str, work: Work) -> None:
        self._wanted[name] = work
        self._soon(name)

    def cancel(self, name: str) -> None:
        if self._wanted.pop(name, None):
            self._soon(name)

    async def ended(self, name: str) -> None:
        while name in self:
            await asyncio.sleep(0.01)

    def close(self) -> None:
        for name in list(self._wanted):
            self.cancel(name)

    def finished(self, name: str) -> None:
        """For a task to call just before it ends, so that what it then shows has it as done."""
        if self._running.get(name) is asyncio.current_task():
            self._wanted.pop(name, None)

    def _soon(self, name: str) -> None:
        # A fresh context, because Panel's names the document, and would tie shared work to this visitor.
        if self._loop and not self._loop.is_closed():
            work = self._wanted.get(name)
            if earlier := self._running.pop(name, None):
                _cancel(earlier)
            if work:
                self._loop.call_soon_threadsafe(self._begin, name, work, context=contextvars.Context())

    def _begin(self, name: str, work: Work) -> None:
        async def run() -> None:
            try:
                await work()
            finally:
                if self._running.get(name) is asyncio.current_task():
                    self._wanted.pop(name, None)
                    del self._running[name]

        if self._wanted.get(name) is work and name not in self._running:
            self._running[name] = asyncio.create_task(run())
            if not self._watching:
                self._watch()

    def _watch(self) -> None:
        """Bokeh keeps a session for a while after its tab has closed, but the work should end at once."""
        self._watching = bool(self._running)
        if self._watching and not self._connected():
            self.close()
        if self._watching:
            asyncio.get_running_loop().call_later(1, self._watch)


def _cancel(task: asyncio.Task[None]) -> None:
    """At once if possible. A task whose answer has just come would else still show it, for a past state."""
    with suppress(RuntimeError):  # this thread has no loop
        if asyncio.get_running_loop() is task.get_loop():
            task.cancel()
            return
    task.get_loop().call_soon_threadsafe(task.cancel)
