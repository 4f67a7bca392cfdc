"""Replies on their way to one player, at its own pace. static/player/live.js is the other end."""

import asyncio
import itertools
from collections.abc import Callable
from contextlib import aclosing
from typing import Any

from nonlocal_traffic.app.server.cache import Replies

WINDOW = 8
"""Replies on their way at once. A slow phone then neither fills the memory nor queues stale frames."""


class Feed:
    def __init__(self, post: Callable[[dict[str, Any]], None], remark: Callable[[str, bool], None]) -> None:
        """`remark` is given an aside's words, and whether they still hold."""
        self._post, self._remark = post, remark
        self._ids = itertools.count(1)
        self._used: dict[int, int] = {}
        self._heard = asyncio.Event()

    def acknowledge(self, stream: int, n: int) -> None:
        if stream in self._used:
            self._used[stream] = max(self._used[stream], n + 1)
            self._heard.set()
            self._heard = asyncio.Event()

    async def send(
        self, role: str, replies: Replies, first: Callable[[], dict[str, Any] | None] = lambda: None
    ) -> None:
        """`first` is called as the first reply goes, and gives the cue to send with it."""
        stream, n, aside = next(self._ids), 0, ""
        self._used[stream] = 0
        try:
            async with aclosing(replies):
                async for reply in replies:
                    if reply.aside:
                        self._remark(aside := reply.text, True)
                        continue
                    if aside and n == 0:
                        self._remark(aside, False)
                    while n >= self._used[stream] + WINDOW:
                        await self._heard.wait()
                    message = {"role": role, "id": stream, "n": n, "text": reply.text, "data": reply.data}
                    cue = {"cue": first() or {}} if n == 0 else {}
                    self._post(message | cue | {"acknowledge": n % 5 == 0})
                    n += 1
        finally:
            del self._used[stream]
