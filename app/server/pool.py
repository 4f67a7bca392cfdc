"""Worker processes for hunts, studies and exports, shared in turns among those who ask."""

import asyncio
import os
import tempfile
import threading
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from nonlocal_traffic.solver.support.interrupt import Interrupted, interrupted_when
from nonlocal_traffic.solver.support.workers import Workers

T = TypeVar("T")
_IDLE_SECONDS = 120


class Pool:
    """A visitor may use `workers` processes. The spare ones keep others from waiting for a long task."""

    def __init__(self, workers: int, spare: int = 1) -> None:
        self.workers, self._size = workers, workers + spare
        self._lock = threading.RLock()
        self._shares: deque[Share] = deque()
        self._busy: Counter[object] = Counter()
        self._processes = Workers(self._size, background=True, idle_seconds=_IDLE_SECONDS)
        self._closed = False

    def share(self, owner: object = None) -> "Share":
        """An executor for one job. Shutting it down interrupts the tasks that it has begun."""
        with self._lock:
            if self._closed:
                raise Interrupted
            self._shares.appendleft(share := Share(self, owner or object()))
        return share

    def close(self) -> None:
        """Every task, begun or not, ends with `Interrupted`."""
        with self._lock:
            self._closed = True
            shares = list(self._shares)
        for share in shares:
            share.shutdown()
        self._processes.shutdown(kill_workers=True)

    def release(self, share: "Share") -> None:
        with self._lock, suppress(ValueError):
            self._shares.remove(share)

    def dispatch(self) -> None:
        with self._lock:
            while self._busy.total() < self._size and not self._closed:
                ready = [
                    each for each in self._shares if each.waiting and self._busy[each.owner] < self.workers
                ]
                if not ready:
                    return
                share = min(ready, key=lambda each: (self._busy[each.owner], each.busy))
                self._shares.remove(share)
                self._shares.append(share)
                future, task = share.waiting.popleft()
                if future.set_running_or_notify_cancel():
                    self._busy[share.owner] += 1
                    share.busy += 1
                    begun = self._processes.submit(_work, share.flag, task)
                    begun.add_done_callback(partial(self._finish, share, future))

    def _finish(self, share: "Share", future: Future[Any], done: Future[Any]) -> None:
        with self._lock:
            self._busy -= Counter([share.owner])  # which also forgets an owner with no task left
            share.busy -= 1
        if error := Interrupted() if done.cancelled() else done.exception():
            future.set_exception(error)
        else:
            future.set_result(done.result())
        self.dispatch()


class Share(Executor):
    def __init__(self, pool: Pool, owner: object) -> None:
        self._pool, self._max_workers, self.owner = pool, pool.workers, owner
        self.waiting: deque[tuple[Future[Any], Callable[[], Any]]] = deque()
        self.busy = 0
        self._open = True
        descriptor, self.flag = tempfile.mkstemp(prefix="nonlocal-traffic-")
        """A file that exists for as long as the tasks are wanted."""
        os.close(descriptor)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        with self._pool._lock:
            if not self._open:
                raise Interrupted
            self.waiting.append((future, partial(fn, *args, **kwargs)))
        self._pool.dispatch()
        return future

    async def call(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> T:
        return await asyncio.wrap_future(self.submit(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._pool._lock:
            self._open = False
            self._pool.release(self)
            waiting, self.waiting = self.waiting, deque()
        for future, _ in waiting:
            if future.set_running_or_notify_cancel():
                future.set_exception(Interrupted())
        with suppress(FileNotFoundError):
            os.unlink(self.flag)


def _work(flag: str, task: Callable[[], T]) -> T:
    with interrupted_when(lambda: not os.path.exists(flag)):
        return task()
