"""One cache for all visitors. Identical requests share one computation, also while it is under way."""

import asyncio
import sys
from collections import OrderedDict
from collections.abc import AsyncGenerator, Callable, Hashable
from contextlib import aclosing
from dataclasses import is_dataclass
from functools import partial

from nonlocal_traffic.app.server.wire import Reply

Replies = AsyncGenerator[Reply, None]


class _Job:
    def __init__(self, source: Replies, retire: Callable[["_Job", bool], None]) -> None:
        self.replies: list[Reply] = []
        self.listeners = 0
        self.news = asyncio.Event()
        self.task = asyncio.create_task(self._work(source, retire))
        self.task.add_done_callback(lambda _: self._announce())

    async def _work(self, source: Replies, retire: Callable[["_Job", bool], None]) -> None:
        whole = False
        try:
            async with aclosing(source):
                async for reply in source:
                    self.replies.append(reply)
                    self._announce()
            whole = True
        finally:
            retire(self, whole)

    def _announce(self) -> None:
        self.news.set()
        self.news = asyncio.Event()


class Cache:
    """Finished replies, bounded in bytes; the least recently used go first. For the event loop only."""

    def __init__(self, most_bytes: int) -> None:
        self.bytes = 0
        self._most_bytes = most_bytes
        self._finished: OrderedDict[Hashable, tuple[list[Reply], int]] = OrderedDict()
        self.running: dict[Hashable, _Job] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._finished or key in self.running

    async def replies(self, key: Hashable, compute: Callable[[], Replies]) -> Replies:
        """All the replies for `key`, from the first. The computation stops when its last listener leaves."""
        if key in self._finished:
            self._finished.move_to_end(key)
            for reply in self._finished[key][0]:
                yield reply
            return
        if key not in self.running:
            self.running[key] = _Job(compute(), partial(self._retire, key))
        job, sent = self.running[key], 0
        job.listeners += 1
        try:
            while sent < len(job.replies) or not job.task.done():
                if sent == len(job.replies):
                    await job.news.wait()
                    continue
                sent += 1
                yield job.replies[sent - 1]
            job.task.result()
        finally:
            job.listeners -= 1
            if not job.listeners and job.task.cancel():
                del self.running[key]

    def _retire(self, key: Hashable, job: _Job, whole: bool) -> None:
        if self.running.get(key) is not job:
            return
        del self.running[key]
        size = sum(reply.size for reply in job.replies) + _weight(key)
        if not whole or size > self._most_bytes:
            return
        self._finished[key] = job.replies, size
        self.bytes += size
        while self.bytes > self._most_bytes:
            self.bytes -= self._finished.popitem(last=False)[1][1]


def _weight(key: object) -> int:
    """A key can be heavy too: it may hold a datum of thousands of points."""
    if is_dataclass(key):
        return _weight(tuple(vars(key).values()))
    if not isinstance(key, tuple):
        return sys.getsizeof(key)
    return 32 * len(key) if key and isinstance(key[0], float) else sum(map(_weight, key))
