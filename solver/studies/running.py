"""Many tasks on an executor: quick ones in batches, with progress, and without losing what is done."""

import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from tqdm import tqdm

from nonlocal_traffic.solver.studies.tasks import Task
from nonlocal_traffic.solver.support import workers
from nonlocal_traffic.solver.support.errors import refuse

_BATCH_SECONDS = 0.25
"""Long against a message to a worker, and short against what Ctrl-C may lose."""
_LITTLE_WORK = 1e9
"""Done sooner than the processes would have started."""
_FROM_A_TASK = "_from_a_task"


def as_they_end(tasks: Sequence[Callable[[], Any]], executor: Executor) -> Iterator[tuple[int, Any]]:
    """(index, result) for each task. They begin in their order; to cancel the rest, close the iterator."""
    waiting, size = deque(range(len(tasks))), 1
    room = 2 * workers.worker_count(executor)
    batches: dict[Future[tuple[list[Any], float]], list[int]] = {}
    try:
        while waiting or batches:
            while waiting and len(batches) < room:
                batch = [waiting.popleft() for _ in range(min(size, -(-len(waiting) // room)))]
                batches[executor.submit(_for_a_while, [tasks[index] for index in batch])] = batch
            # What has ended well is passed on before any failure is raised.
            for future in sorted(wait(batches, return_when=FIRST_COMPLETED).done, key=_has_failed):
                batch, (results, seconds) = batches.pop(future), future.result()
                waiting.extendleft(reversed(batch[len(results) :]))
                size = max(1, min(4 * size, int(len(results) * 0.8 * _BATCH_SECONDS / max(seconds, 1e-6))))
                yield from zip(batch, results, strict=False)
    finally:
        for future in batches:
            future.cancel()


def comes_from_a_task(error: BaseException) -> bool:
    """Otherwise it is the executor's, and each kind of executor has its own errors for a lost worker."""
    return _FROM_A_TASK in vars(error)


def _has_failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


def _for_a_while(tasks: list[Callable[[], Any]]) -> tuple[list[Any], float]:
    """Tasks that turn out to be slow are handed back, for the other workers to share."""
    results, start = [], time.perf_counter()
    for task in tasks:
        try:
            results.append(task())
        except Exception as error:
            vars(error)[_FROM_A_TASK] = True  # it travels with the error, which keeps its traceback
            raise
        if time.perf_counter() - start > _BATCH_SECONDS:
            break
    return results, time.perf_counter() - start


def executor_for(tasks: Sequence[Task], given: Executor | None) -> AbstractContextManager[Executor]:
    """The user's own, which stays open, or else all cores."""
    if given is not None:
        if not isinstance(given, Executor):
            remedy = "Use `with executor() as pool`, or executor(ADDRESS) for a Dask cluster"
            raise refuse("executor", given, "is not a concurrent.futures.Executor", remedy)
        return nullcontext(given)
    work = 0.0
    if any((work := work + task.work + 1e6) > _LITTLE_WORK for task in tasks):
        return workers.executor()
    return ThreadPoolExecutor(1)


def progress_bar(total: int, shown: bool = True) -> Any:
    """In a terminal or a notebook, and only once the wait is noticeable."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return tqdm(total=total, unit="run", delay=0.5, leave=False, disable=not (shown and watched))
