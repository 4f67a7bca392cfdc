"""Runs on one core, in turns: a first frame at once, short runs whole in order, and no run starved."""

import pickle
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any, NamedTuple

LONG_SECONDS = 0.5
"""A run is long once it has used this much of a core."""
LONG_SHARE = 0.1
"""However many short runs wait, the long ones together get this share of the time."""


class Order(NamedTuple):
    number: int
    begin: Callable[[], Iterator[Any]] | None = None
    """None cancels the run. Each `next` is one turn, and should take a few hundredths of a second."""
    long: bool = False
    """A run that is known to be long gives way to short ones from its second turn on."""


@dataclass
class _Run:
    number: int
    items: Iterator[Any]
    long: bool
    used: float = 0.0
    turns: int = 0

    @property
    def gives_way(self) -> bool:
        return self.turns > 0 and (self.long or self.used > LONG_SECONDS)

    def take_turn(self) -> Any:
        start = time.thread_time()
        try:
            return next(self.items, None)
        except Exception as error:
            return error
        finally:
            self.used += time.thread_time() - start
            self.turns += 1


def take_turns(orders: SimpleQueue[Order | None], tell: Callable[[int, Any], None]) -> None:
    """Until an order is None.

    `tell` gets a run's number with each item, and last with its error or None, also if it was cancelled.
    """
    runs: dict[int, _Run] = {}
    long_due = 0.0
    while True:
        while not runs or not orders.empty():
            if (order := orders.get()) is None:
                return
            if order.begin:
                runs[order.number] = _Run(order.number, _begun(order.begin), order.long)
            elif runs.pop(order.number, None):
                tell(order.number, None)
        start, short = time.monotonic(), [run for run in runs.values() if not run.gives_way]
        long = next((run for run in runs.values() if run.gives_way), None)
        run = long if long and (not short or start >= long_due) else min(short, key=lambda run: run.turns > 0)
        item = run.take_turn()
        if run is long:
            long_due = start + (time.monotonic() - start) / LONG_SHARE
            runs[run.number] = runs.pop(run.number)  # behind the other long ones
        if item is None or isinstance(item, Exception):
            del runs[run.number]
        tell(run.number, item)
        del run, long, short  # a cancelled run may hold much memory


def _begun(begin: Callable[[], Iterator[Any]]) -> Iterator[Any]:
    yield from begin()


def begin_pickled(begin: bytes) -> Iterator[Any]:
    """What cannot be unpickled then fails only its own order."""
    yield from pickle.loads(begin)()
