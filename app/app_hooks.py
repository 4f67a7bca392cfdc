from typing import Any

from nonlocal_traffic.app.server.reach import guard_next_server
from nonlocal_traffic.app.server.start import prepare, stop

guard_next_server()


def on_server_loaded(server_context: Any) -> None:
    prepare()


def on_server_unloaded(server_context: Any) -> None:
    stop()
