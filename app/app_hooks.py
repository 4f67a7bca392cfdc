from typing import Any

from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.app.server.start import prepare


def on_server_loaded(server_context: Any) -> None:
    prepare()


def on_server_unloaded(server_context: Any) -> None:
    the_host().pool.close()
    the_host().studio.close()
