"""A process that solves the runs of one `ProcessLane`: orders come on stdin, and items go on stdout."""

import os
import pickle
import signal
import sys
import threading
import traceback
from queue import SimpleQueue
from typing import Any

from nonlocal_traffic.app.server.turns import Order, take_turns
from nonlocal_traffic.app.server.warm_up import warm_up_playback
from nonlocal_traffic.solver import ScenarioError


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    items = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints goes to the server's log
    orders: SimpleQueue[Order | None] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                orders.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    def tell(number: int, item: Any) -> None:
        if isinstance(item, Exception) and not isinstance(item, ScenarioError):
            item = RuntimeError("".join(traceback.format_exception(item)))
        try:
            pickle.dump((number, item), items)
            items.flush()
        except OSError:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    warm_up_playback()
    if hasattr(os, "nice"):
        os.nice(3)  # the server's own process answers every visitor, so it goes first
    tell(0, None)
    take_turns(orders, tell)


if __name__ == "__main__":
    main()
