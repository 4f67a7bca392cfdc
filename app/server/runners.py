"""Where the server's work is done: runners, which are watched, and replaced when they die or hang.

A runner is a thread, so that a notebook's own functions can be called. The dashboard's runners are processes:
under a class's load, threads wait so often for the GIL that a fifth of the cores' time is lost.
"""

import asyncio
import itertools
import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import AsyncGenerator, Callable, Iterator
from contextlib import aclosing, suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, NamedTuple, TypeVar

import cloudpickle
import psutil

from nonlocal_traffic.app.server.scheduler import LONG_SECONDS, Order, begin_pickled, take_turns
from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.support.workers import ONE_THREAD

log = logging.getLogger("bokeh.nonlocal_traffic")
T = TypeVar("T")
_TURN_SECONDS, _SET_UP_SECONDS = 0.025, 0.005
_STUCK_SECONDS = 0.5
"""A runner that has been at one turn for longer is perhaps compiling."""
HUNG_SECONDS, _ENDLESS_SECONDS = 5, 300
"""A process that owes an answer is killed after so long without using the processor, or even with it."""
IDLE_SECONDS = 120
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": "16000000", "MALLOC_TRIM_THRESHOLD_": "32000000"}
"""glibc would hand back each run's frames, and the next run would pay for every page again."""


class RunnerLost(ScenarioError):
    pass


class _Listener(NamedTuple):
    loop: asyncio.AbstractEventLoop
    items: asyncio.Queue[Any]
    seconds: float


class Runner:
    def __init__(self) -> None:
        self.open = True
        self.ready = threading.Event()
        self._orders: SimpleQueue[Order | None] = SimpleQueue()
        self._listeners: dict[int, _Listener] = {}
        self._numbers = itertools.count(1)
        self._owed: set[int] = set()
        """The runs that it has not yet ended, whether or not anyone still listens to them."""
        self._heard = time.monotonic()
        threading.Thread(target=self._live, name="runner", daemon=True).start()

    async def iterate(self, begin: Callable[[], Iterator[T]], seconds: float) -> AsyncGenerator[T, None]:
        number = next(self._numbers)
        listener = _Listener(asyncio.get_running_loop(), asyncio.Queue(), seconds)
        if not self._owed:
            self._heard = time.monotonic()
        self._owed.add(number)
        self._listeners[number] = listener
        try:
            if not self.open:
                raise _lost()
            self._orders.put(Order(number, begin, seconds > LONG_SECONDS))
            while (item := await listener.items.get()) is not None:
                if isinstance(item, Exception):
                    raise item
                yield item
        finally:
            del self._listeners[number]
            self._orders.put(Order(number))

    def wait(self, seconds: float) -> float:
        """About how long a new run of this size would be held up here."""
        others = [listener.seconds for listener in list(self._listeners.values())]
        stuck = max(self._silence() - _STUCK_SECONDS, 0)
        if seconds > LONG_SECONDS:
            return stuck + sum(others)
        short = [_SET_UP_SECONDS + each for each in others if each <= LONG_SECONDS]
        return stuck + sum(short) + _TURN_SECONDS * (len(short) < len(others))

    def close(self) -> None:
        self.open = False
        self._orders.put(None)
        for number in list(self._listeners):
            self._tell(number, _lost())

    def _silence(self) -> float:
        """For how many seconds it has owed an answer."""
        return time.monotonic() - self._heard if self._owed else 0.0

    def _live(self) -> None:
        try:
            self._work()
        except BaseException:
            log.exception("A runner of the solver has failed.")
        finally:
            self.close()
            self.ready.set()

    def _work(self) -> None:
        self.ready.set()
        take_turns(self._orders, self._tell)

    def _tell(self, number: int, item: Any) -> None:
        self._heard = time.monotonic()
        if item is None or isinstance(item, Exception):
            self._owed.discard(number)
        if listener := self._listeners.get(number):
            with suppress(RuntimeError):  # its loop has closed
                listener.loop.call_soon_threadsafe(listener.items.put_nowait, item)


class ProcessRunner(Runner):
    """`runner_process.py` is the other end. It ends as soon as its input does, and so with the server."""

    _role = "runs"

    def _work(self) -> None:
        command = [sys.executable, "-P", "-m", f"{__package__}.runner_process", self._role]
        # A notebook's functions may come from modules that only its own path finds.
        environment = (
            os.environ
            | ONE_THREAD
            | _KEEP_MEMORY
            | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        )
        # In a group of its own, it leaves a terminal's Ctrl-C to the server.
        group = None if sys.platform == "win32" else 0
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, env=environment, process_group=group, **pipes) as process:
            self.pid = process.pid
            threading.Thread(target=self._forward, args=[process.stdin], daemon=True).start()
            threading.Thread(target=self._watch, args=[process], daemon=True).start()
            self._listen(process.stdout)
        if self.open:
            log.warning("A process of the solver has ended, with the code %d.", process.returncode)

    def _watch(self, process: subprocess.Popen[bytes]) -> None:
        with suppress(psutil.NoSuchProcess):
            watched, used, bad_checks = psutil.Process(process.pid), 0.0, 0
            while process.poll() is None:
                time.sleep(HUNG_SECONDS / 5)
                before, used = used, sum(watched.cpu_times()[:2])
                hangs = used == before and self._silence() > _STUCK_SECONDS
                bad_checks = bad_checks + 1 if hangs or self._works_in_vain() else 0
                if bad_checks >= 5 or self._silence() > _ENDLESS_SECONDS:
                    log.warning("A process of the solver has stopped answering, and is replaced.")
                    return process.kill()
                if self._is_spare():
                    self.close()

    def _works_in_vain(self) -> bool:
        return False

    def _is_spare(self) -> bool:
        return False

    def _forward(self, pipe: Any) -> None:
        with suppress(OSError, ValueError), pipe:
            while order := self._orders.get():
                try:
                    begin = order.begin and partial(begin_pickled, cloudpickle.dumps(order.begin))
                except Exception as error:
                    self._tell(order.number, error)
                else:
                    pickle.dump(order._replace(begin=begin), pipe)
                    pipe.flush()

    def _listen(self, pipe: Any) -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._tell(*pickle.load(pipe))
                self.ready.set()


class TaskRunner(ProcessRunner):
    """For work that cannot be cut into turns. It is given one task at a time, and ends when long idle."""

    _role = "tasks"

    def _works_in_vain(self) -> bool:
        """A cancelled task ends at its next checkpoint, but a library's drawing or reading has none."""
        return self.ready.is_set() and bool(self._owed - set(self._listeners))

    def _is_spare(self) -> bool:
        return not self._owed and time.monotonic() - self._heard > IDLE_SECONDS


class Runners:
    def __init__(self, count: int, kind: type[Runner] = Runner) -> None:
        self.count, self._kind, self._closed = count, kind, False
        self.each: list[Runner] = []

    def start(self) -> None:
        """Starts those that are not running. `iterate` does so too."""
        if self._closed:
            raise RunnerLost("The server is stopping.")
        self.each = [runner if runner.open else self._kind() for runner in self.each]
        self.each += [self._kind() for _ in range(self.count - len(self.each))]

    async def iterate(self, begin: Callable[[], Iterator[T]], seconds: float = 0) -> AsyncGenerator[T, None]:
        """The items of `begin()`, which takes about these `seconds`.

        If its process is killed it is begun once more, so it must give the same items each time.
        """
        given, place = 0, None
        for last_try in False, True:
            self.start()
            if place is None or seconds <= LONG_SECONDS:  # a large run may be the cause, so it stays away
                waits = [(not runner.ready.is_set(), runner.wait(seconds)) for runner in self.each]
                place = waits.index(min(waits))
            repeats = given
            try:
                async with aclosing(self.each[place].iterate(begin, seconds)) as items:
                    async for item in items:
                        if (repeats := repeats - 1) < 0:
                            given += 1
                            yield item
                return
            except RunnerLost:
                if last_try:
                    raise

    def close(self) -> None:
        self._closed = True
        for runner in self.each:
            runner.close()


def _lost() -> RunnerLost:
    return RunnerLost("The process that did this work has ended, perhaps for want of memory. Try a larger h.")
