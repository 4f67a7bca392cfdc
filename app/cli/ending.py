"""What ends a command's work early: a signal or a failure. Either way, what is done gets saved."""

import signal
import threading
from collections.abc import Callable, Iterator, Sized
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from nonlocal_traffic.app.cli.flags import note
from nonlocal_traffic.solver import executor
from nonlocal_traffic.solver.support.errors import described

if TYPE_CHECKING:
    from nonlocal_traffic.solver.studies import Study

FAILED, REFUSED, INTERRUPTED = 1, 2, 130
"""Exit codes."""


@dataclass
class Exit:
    code: int = 0


@contextmanager
def keeping(results: Sized) -> Iterator[Exit]:
    """Once there are `results`, a signal or an error ends the block and not the command."""
    ending = Exit()
    try:
        with _on_signals(signal.default_int_handler):
            yield ending
    except KeyboardInterrupt:
        if not results:
            raise
        ending.code = INTERRUPTED
    except Exception as error:
        if not results:
            raise
        ending.code = FAILED
        note(f"The work ended early. {described(error)}")


def run_on(scheduler: str | None, study: "Study") -> int:
    """Make a study's runs, and give the exit code. With no run made, an early end ends the command."""
    workers = nullcontext() if scheduler is None else executor(scheduler)
    with keeping(study.results) as ending, workers as pool:
        if not study.run(pool).complete:
            ending.code = FAILED if study.failure else INTERRUPTED
    if not study.results and study.failure:
        raise BrokenExecutor("No run has ended, so nothing was written.")
    if not study.results:
        raise KeyboardInterrupt
    return ending.code or (0 if study.any_succeeded else FAILED)


@contextmanager
def stopped_by_signal() -> Iterator[threading.Event]:
    """The first signal sets the event, for work that can stop in good order. A second one interrupts."""
    stop = threading.Event()

    def ask_to_stop(number: int, frame: object) -> None:
        if stop.is_set() and number != getattr(signal, "SIGHUP", None):  # a closed terminal sends two
            raise KeyboardInterrupt
        stop.set()

    with _on_signals(ask_to_stop):
        yield stop


@contextmanager
def _on_signals(handler: Callable[[int, Any], None]) -> Iterator[None]:
    """Ctrl-C, a queue's time limit, and a closed terminal, unless `nohup` has said to ignore that."""
    numbers: list[int] = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    if threading.current_thread() is not threading.main_thread():  # only that one gets signals
        numbers = []
    usual = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in usual.items():
            signal.signal(number, earlier)
