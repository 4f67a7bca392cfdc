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

import loky

from nonlocal_traffic.solver.interrupt import Interrupted, interrupted_when
from nonlocal_traffic.solver.workers import ONE_THREAD, ignore_ctrl_c

T = TypeVar("T")
_IDLE_SECONDS = 120


class Pool:
    """A visitor may use `workers` processes. The spare ones keep others from waiting for a long task."""

    def __init__(self, workers: int, spare: int = 1) -> None:
        self.workers, self._size = workers, workers + spare
        self._lock = threading.RLock()
        self._shares: deque[Share] = deque()
        self._busy: Counter[object] = Counter()
        self._processes: Executor | None = None

    def share(self, owner: object = None) -> "Share":
        """An executor for one job. Shutting it down interrupts the tasks that it has begun."""
        with self._lock:
            self._shares.appendleft(share := Share(self, owner or object()))
        return share

    def close(self) -> None:
        if self._processes:
            self._processes.shutdown(kill_workers=True)  # type: ignore[call-arg]

    def release(self, share: "Share") -> None:
        with self._lock, suppress(ValueError):
            self._shares.remove(share)

    def dispatch(self) -> None:
        with self._lock:
            while self._busy.total() < self._size:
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
                    self._submit(share.flag, task).add_done_callback(partial(self._finish, share, future))

    def _submit(self, flag: str, task: Callable[[], Any]) -> Future[Any]:
        if self._processes:
            with suppress(loky.BrokenProcessPool):  # a worker was killed, perhaps for want of memory
                return self._processes.submit(_work, flag, task)
        self._processes = loky.ProcessPoolExecutor(
            self._size, timeout=_IDLE_SECONDS, initializer=_give_way, env=ONE_THREAD
        )
        return self._processes.submit(_work, flag, task)

    def _finish(self, share: "Share", future: Future[Any], done: Future[Any]) -> None:
        with self._lock:
            self._busy -= Counter([share.owner])  # which also forgets an owner with no task left
            share.busy -= 1
        if error := done.exception():
            future.set_exception(error)
        else:
            future.set_result(done.result())
        # Not from here: this is loky's own thread, which must not wait for a new worker to start.
        threading.Thread(target=self.dispatch, daemon=True).start()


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
        while self.waiting:
            if (future := self.waiting.popleft()[0]).set_running_or_notify_cancel():
                future.set_exception(Interrupted())
        with suppress(FileNotFoundError):
            os.unlink(self.flag)


def _give_way() -> None:
    """The live page comes first."""
    ignore_ctrl_c()
    if hasattr(os, "nice"):
        os.nice(15)


def _work(flag: str, task: Callable[[], T]) -> T:
    with interrupted_when(lambda: not os.path.exists(flag)):
        return task()
