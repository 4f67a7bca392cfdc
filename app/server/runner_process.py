"""A process that solves the runs of one `ProcessRunner`: orders come on stdin, and items go on stdout."""

import os
import pickle
import signal
import threading
import traceback
from queue import SimpleQueue
from typing import Any

from nonlocal_traffic.app.server.scheduler import Order, take_turns
from nonlocal_traffic.app.server.warm_up import warm_up_playback, warm_up_the_rest
from nonlocal_traffic.solver import ScenarioError


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # No library may print among the items. On Windows, loading one would wait for a read of stdin to end.
    given, items = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    orders: SimpleQueue[Order | None] = SimpleQueue()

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
        if isinstance(item, Exception) and not isinstance(item, ScenarioError):
            item = RuntimeError("".join(traceback.format_exception(item)))
        try:
            pickle.dump((number, item), items)
            items.flush()
        except OSError:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    cold = warm_up_playback()
    if hasattr(os, "nice"):
        os.nice(3)  # the server's own process answers every visitor, so it goes first
    if cold:  # or the first run by another method would hold up the runner while it compiles
        threading.Thread(target=warm_up_the_rest, daemon=True).start()
    tell(0, None)
    take_turns(orders, tell)


if __name__ == "__main__":
    main()
