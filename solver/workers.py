"""Where hunts and studies run: on this machine's cores, or on a Dask cluster."""

import signal
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import loky

from nonlocal_traffic.solver.errors import refuse

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@contextmanager
def executor(scheduler: str | None = None) -> Iterator[Executor]:
    """A process for each core or, given a scheduler's address, that Dask cluster."""
    if scheduler is None:
        # Unlike the standard pool, loky's needs no `if __name__ == "__main__"` in a user's script.
        pool = loky.ProcessPoolExecutor(loky.cpu_count(), initializer=ignore_ctrl_c, env=ONE_THREAD)
        try:
            yield pool
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
        pool.shutdown()
        return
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
    with client:
        if not client.nthreads():
            raise refuse("scheduler", scheduler, "has no workers", "Start one with `dask worker ADDRESS`")
        cluster = client.get_executor(pure=False)
        cluster._max_workers = sum(client.nthreads().values())
        yield cluster


def worker_count(pool: Executor) -> int:
    """How many tasks the pool runs at once. Executors do not say, but all keep it under this name."""
    return int(getattr(pool, "_max_workers", 0) or loky.cpu_count())


def ignore_ctrl_c() -> None:
    """Ctrl-C reaches every process of a terminal. Workers leave it to the parent, which saves its results."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
