"""A Dask cluster as an executor that fails plainly, and never waits for ever, when the cluster is lost."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from nonlocal_traffic.solver.support.errors import refuse

T = TypeVar("T")
SECONDS_WITHOUT_WORKERS = 30
"""Time for Dask to restart a worker that has died."""


class Cluster(Executor):
    """Dask's own executor cancels tasks when the scheduler goes, and waits on when all workers do."""

    def __init__(self, client: Any) -> None:
        self._client, self._tasks = client, client.get_executor(pure=False)
        self._max_workers = sum(client.nthreads().values())
        self._pending: set[Future[Any]] = set()
        self._loss = ""
        self._ended = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        if self._client.status != "running":
            self._lose("The connection to the Dask scheduler is lost.")
        if self._loss:
            raise BrokenExecutor(self._loss)
        remote = self._tasks.submit(partial(fn, *args, **kwargs))
        remote.add_done_callback(partial(_pass_on, future))
        future.add_done_callback(partial(_cancel_too, remote))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._ended.set()

    def _watch(self) -> None:
        last_seen = time.monotonic()
        while not self._loss and not self._ended.wait(1):
            try:
                workers = self._client.sync(
                    self._client.scheduler.ncores, callback_timeout=SECONDS_WITHOUT_WORKERS
                )
            except Exception:  # which one depends on how far the client has got with closing
                workers = None
            if workers:
                last_seen = time.monotonic()
            elif self._client.status != "running":
                self._lose("The connection to the Dask scheduler is lost.")
            elif time.monotonic() - last_seen > SECONDS_WITHOUT_WORKERS:
                self._lose(f"The Dask cluster has had no worker for {SECONDS_WITHOUT_WORKERS} s.")

    def _lose(self, words: str) -> None:
        self._loss = words
        for future in list(self._pending):
            with suppress(InvalidStateError):
                future.set_exception(BrokenExecutor(words))


def _pass_on(future: Future[T], remote: Future[T]) -> None:
    from distributed import KilledWorker

    with suppress(InvalidStateError):  # it has been cancelled, or given up
        if remote.cancelled():
            future.set_exception(BrokenExecutor("The Dask scheduler is lost, or has cancelled a task."))
        elif isinstance(error := remote.exception(), KilledWorker):
            words = "Several Dask workers died on the same task, perhaps for want of memory."
            future.set_exception(BrokenExecutor(words))
        elif error:
            future.set_exception(error)
        else:
            future.set_result(remote.result())


def _cancel_too(remote: Future[T], future: Future[T]) -> None:
    if future.cancelled():
        future.set_running_or_notify_cancel()  # wakes whoever waits for it
        remote.cancel()


@contextmanager
def connected(scheduler: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise refuse(
            "scheduler", scheduler, "needs Dask", 'Install the extra: pip install ".[dask]"'
        ) from None
    try:
        client = Client(scheduler, timeout=5, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        reason = f"cannot be reached ({error})"
        raise refuse(
            "scheduler", scheduler, reason, "Give the address that `dask scheduler` prints"
        ) from None
    try:
        if not client.nthreads():
            raise refuse("scheduler", scheduler, "has no workers", "Start one with `dask worker ADDRESS`")
        with Cluster(client) as cluster:
            yield cluster
    finally:
        _close_quietly(client)


def _close_quietly(client: Any) -> None:
    """A client that is seeking a lost scheduler logs a traceback when it is closed."""
    log = logging.getLogger("distributed.client")
    disabled, log.disabled = log.disabled, True
    try:
        client.close()
    finally:
        log.disabled = disabled
