from typing import Any

from nonlocal_traffic.app.server.start import prepare, stop


def on_server_loaded(server_context: Any) -> None:
    prepare()


def on_server_unloaded(server_context: Any) -> None:
    stop()
