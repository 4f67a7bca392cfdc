"""A process that does the work of one `ProcessRunner`: orders come on stdin, and items go on stdout."""

import os
import pickle
import signal
import sys
import threading
import time
import traceback
from queue import SimpleQueue
from typing import Any

import cloudpickle

from nonlocal_traffic.app.server.scheduler import Order, take_turns
from nonlocal_traffic.app.server.warm_up import warm_up_playback, warm_up_the_rest
from nonlocal_traffic.solver.support.interrupt import interrupted_when

_NICENESS = {"runs": 1, "tasks": 6}
"""The server's own process answers every visitor, so it goes first. A task gets a third of a run's time."""


def main(role: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # No library may print among the items. On Windows, loading one would wait for a read of stdin to end.
    given, items = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    orders: SimpleQueue[Order | None] = SimpleQueue()
    last_sign_of_life = 0.0

    def listen() -> None:
        try:
            while True:
                orders.put(pickle.load(given))
        except EOFError:
            os._exit(0)
        except Exception:
            traceback.print_exc()
            os._exit(1)

    def tell(number: int, item: Any) -> None:
        try:
            items.write(_pickled(number, item))
            items.flush()
        except OSError:
            os._exit(0)

    def task_is_cancelled() -> bool:
        """Tasks come one at a time, so the only order that can come during one is that to cancel it."""
        nonlocal last_sign_of_life
        if time.monotonic() > last_sign_of_life + 1:
            last_sign_of_life = time.monotonic()
            tell(0, None)
        return not orders.empty()

    threading.Thread(target=listen, daemon=True).start()
    cold = role == "runs" and warm_up_playback()
    if hasattr(os, "nice"):
        os.nice(_NICENESS[role])
    if cold:  # or the first run by another method would hold up the runner while it compiles
        threading.Thread(target=warm_up_the_rest, daemon=True).start()
    tell(0, None)
    with interrupted_when(task_is_cancelled if role == "tasks" else lambda: False):
        take_turns(orders, tell)


def _pickled(number: int, item: Any) -> bytes:
    """An error takes its traceback along. What cannot travel becomes an error that can."""
    try:
        if isinstance(item, Exception):
            pickle.loads(cloudpickle.dumps(item))
            item.add_note("".join(traceback.format_tb(item.__traceback__)))
        return bytes(cloudpickle.dumps((number, item)))
    except Exception as error:
        words = traceback.format_exception(item if isinstance(item, Exception) else error)
        return pickle.dumps((number, RuntimeError("".join(words))))


if __name__ == "__main__":
    main(sys.argv[1])
