"""Where hunts and studies run: on this machine's cores, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import resource_tracker
from queue import LifoQueue
from typing import Any, TypeVar

import loky
import psutil

from nonlocal_traffic.solver.support.cluster import connected
from nonlocal_traffic.solver.support.interrupt import Interrupted

T = TypeVar("T")
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_STARTING = threading.Lock()


class WorkerLost(BrokenProcessPool):
    """A task's process died twice. The executor is still good for other tasks."""


class Workers(ThreadPoolExecutor):
    """Processes that start on demand and end with their parent. A task whose process dies is tried again.

    A process pool fails all its tasks when one process dies, so here each process is a pool of its own,
    and a thread waits for it.
    """

    def __init__(self, count: int) -> None:
        super().__init__(count, "worker")
        self._all = [_Worker() for _ in range(count)]
        self._idle: LifoQueue[_Worker] = LifoQueue()  # the last one used is the likeliest to be running
        for worker in self._all:
            self._idle.put(worker)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return super().submit(self._call, partial(fn, *args, **kwargs))

    def shutdown(
        self, wait: bool = True, *, cancel_futures: bool = False, kill_workers: bool = False
    ) -> None:
        """With `kill_workers`, the tasks under way end at once, with `Interrupted`."""
        super().shutdown(wait=False, cancel_futures=cancel_futures or kill_workers)
        if kill_workers:
            self._close_all()
        elif wait:
            self._close_when_done()
        else:
            threading.Thread(target=self._close_when_done).start()

    def _close_when_done(self) -> None:
        super().shutdown()
        self._close_all()

    def _close_all(self) -> None:
        for worker in self._all:
            worker.close()

    def _call(self, task: Callable[[], T]) -> T:
        worker = self._idle.get()
        try:
            for _ in range(2):
                with suppress(loky.process_executor.TerminatedWorkerError):
                    return worker.call(task)
        finally:
            self._idle.put(worker)
        raise WorkerLost("A worker process was killed twice on the same task, perhaps for want of memory.")


class _Worker:
    def __init__(self) -> None:
        self._pool: Any = None
        self._closed = False

    def call(self, task: Callable[[], T]) -> T:
        try:
            return self._submit(task).result()
        except loky.process_executor.ShutdownExecutorError:
            raise Interrupted from None

    def close(self) -> None:
        with _STARTING:
            self._closed, pool, self._pool = True, self._pool, None
        if pool:
            pool.shutdown(kill_workers=True)

    def _submit(self, task: Callable[[], T]) -> Future[T]:
        with _STARTING:
            if self._closed:
                raise Interrupted
            if self._pool:
                with suppress(loky.BrokenProcessPool):
                    _hold_back_ctrl_c()
                    return self._pool.submit(task)
            # Unlike the standard pool, loky's needs no `if __name__ == "__main__"` in a user's script.
            self._pool = loky.ProcessPoolExecutor(1, env=ONE_THREAD, initializer=_initializer(os.getpid()))
            _hold_back_ctrl_c()
            return self._pool.submit(task)


def _hold_back_ctrl_c() -> None:
    """Ctrl-C reaches every process of a terminal. Workers leave it to the parent, which saves its results.

    A process inherits the signal mask of the thread that starts it, so this covers its imports too.
    """
    if hasattr(signal, "pthread_sigmask"):
        resource_tracker.ensure_running()  # its own start would clear the mask
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _initializer(parent: int) -> Callable[[], None]:
    """A nested function travels whole, so it runs before the seconds that it takes to import the solver."""

    def settle_in() -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Thread(target=end_with_parent, daemon=True).start()

    def end_with_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    return settle_in


@contextmanager
def executor(scheduler: str | None = None) -> Iterator[Executor]:
    """Open workers for sweeps, studies and hunts, in a ``with`` statement.

    Those functions start workers of their own if they need them. Use this to share one set of workers
    between several calls, or to run on a cluster.

    Parameters
    ----------
    scheduler
        The address of a Dask scheduler, which needs the extra ``nonlocal-traffic[dask]``. Without it, there
        is one process for each core of this computer.

    Yields
    ------
    concurrent.futures.Executor
        The workers, to pass as the argument `executor`. Local ones end with the ``with`` statement.
    """
    if scheduler is None:
        pool = Workers(loky.cpu_count())
        try:
            yield pool
            pool.shutdown()
        finally:
            pool.shutdown(kill_workers=True)
    else:
        with connected(scheduler) as cluster:
            yield cluster


def worker_count(pool: Executor) -> int:
    """How many tasks the pool runs at once. Executors do not say, but all keep it under this name."""
    return int(getattr(pool, "_max_workers", 0) or loky.cpu_count())
