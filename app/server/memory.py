"""Memory for the runs under way. A run that does not fit waits for others to end."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

SMALL_BYTES = 6e6
"""A run below this never waits, and is not counted."""


class MemoryBudget:
    """For the event loop only."""

    def __init__(self, most_bytes: float) -> None:
        self._most_bytes = most_bytes
        self._taken: list[float] = []
        self._freed = asyncio.Event()

    def has(self, size: float) -> bool:
        return size < SMALL_BYTES or not self._taken or sum(self._taken) + size <= self._most_bytes

    @asynccontextmanager
    async def taken(self, size: float) -> AsyncIterator[None]:
        if size < SMALL_BYTES:
            yield
            return
        while not self.has(size):
            self._freed.clear()
            await self._freed.wait()
        self._taken.append(size)
        try:
            yield
        finally:
            self._taken.remove(size)
            self._freed.set()
