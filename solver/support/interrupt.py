"""Cancelling work that is deep inside a study, a hunt or a verification."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_cancelled: ContextVar[Callable[[], bool]] = ContextVar("cancelled", default=lambda: False)


class Interrupted(Exception):
    """Nobody wants the result any more."""


@contextmanager
def interrupted_when(cancelled: Callable[[], bool]) -> Iterator[None]:
    """Within the block, every run asks `cancelled` between its chunks."""
    token = _cancelled.set(cancelled)
    try:
        yield
    finally:
        _cancelled.reset(token)


def checkpoint() -> None:
    if _cancelled.get()():
        raise Interrupted
