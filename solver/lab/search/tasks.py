"""The tasks of a search, and where they run."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Generic, TypeVar

from nonlocal_traffic.solver.support.workers import worker_count

Task = TypeVar("Task")
Result = TypeVar("Result")


class TaskQueue(ABC, Generic[Task, Result]):
    """Outcomes are taken in the order in which their tasks were planned, and each may plan the next.

    So a seed and a number of evaluations give one result, whatever the executor and its timing.
    """

    def __init__(self, work: Callable[[Task], Result], pool: Executor | None) -> None:
        self.evaluations = 0
        self._work, self._pool = work, pool
        self._planned: deque[Task] = deque()
        self._sent: deque[Future[Result]] = deque()
        """The futures of the first few planned tasks."""

    @property
    def exhausted(self) -> bool:
        return not self._planned

    def advance(self) -> None:
        """Work, or wait, for a fraction of a second."""
        if self._pool is None:
            task = self._planned.popleft()
            self._take(task, self._work(task))
            return
        running = [future for future in self._sent if not future.done()]
        while len(running) <= worker_count(self._pool) and len(self._sent) < len(self._planned):
            self._sent.append(self._pool.submit(self._work, self._planned[len(self._sent)]))
            running.append(self._sent[-1])
        if not self._sent[0].done():
            wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
        while self._sent and self._sent[0].done() and not self.exhausted:
            self._take(self._planned.popleft(), self._sent.popleft().result())

    def close(self) -> None:
        """Drop the tasks that are not done, and keep what the others found."""
        while self._sent:
            future = self._sent.popleft()
            if not future.cancel() and future.done() and future.exception() is None:
                self._record(future.result())

    @abstractmethod
    def _record(self, outcome: Result) -> None:
        """Count an outcome, and keep it if it is the best."""

    @abstractmethod
    def _take(self, task: Task, outcome: Result) -> None:
        """Record an outcome, and plan what follows from it."""
