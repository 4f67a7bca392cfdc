"""Who can reach the server: where it listens, which host names it answers to, and how many sockets it keeps.

`panel serve` has no setting for these that an app could give, but it runs `app_hooks.py` before it listens.
"""

import logging
import socket
import sys
from collections.abc import Iterable
from ipaddress import ip_address
from typing import Any, ClassVar
from weakref import WeakSet

import bokeh.server.server
from bokeh.server.tornado import BokehTornado
from bokeh.server.util import bind_sockets, match_host
from bokeh.settings import settings as bokeh_settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPMessageDelegate, HTTPServerRequest, split_host_and_port
from tornado.iostream import IOStream
from tornado.routing import Router
from tornado.web import RequestHandler

from nonlocal_traffic.app.server.manual import Manual, serve_manual

log = logging.getLogger("bokeh.nonlocal_traffic")

IDLE_SECONDS = 10
"""Beside its websocket, a browser would keep six idle connections for minutes."""
WINDOWS_SOCKETS = 480
"""On Windows the event loop ends for good when `select` is given more than 512."""


def guard_next_server() -> None:
    """Make the server that `panel serve` is about to create a `GuardedServer`, by default on loopback."""
    bokeh.server.server.bind_sockets = _bind
    HTTPServer.configure(GuardedServer, most_sockets=WINDOWS_SOCKETS if sys.platform == "win32" else None)


def listens_only_here() -> bool:
    """Whether the dashboard's own server is running, and other computers cannot connect to it."""
    return GuardedServer.on_loopback


def _bind(address: str | None, port: int) -> tuple[list[socket.socket], int]:
    return bind_sockets(address or "localhost", port)


class GuardedServer(HTTPServer):
    on_loopback: ClassVar[bool] = False

    def initialize(self, application: BokehTornado, most_sockets: int | None, **options: Any) -> None:  # type: ignore[override]
        HTTPServer.configure(None)  # any later server of this process is not the dashboard's
        # Where sockets are scarce, a class that arrives at once would use them up before any was idle.
        options |= {"idle_connection_timeout": IDLE_SECONDS, "no_keep_alive": most_sockets is not None}
        serve_manual(application, Manual())
        super().initialize(_Guard(application), **options)
        self._most_sockets = most_sockets
        self._streams: WeakSet[IOStream] = WeakSet()
        self._full = False

    def add_sockets(self, sockets: Iterable[socket.socket]) -> None:
        if not (sockets := list(sockets)):
            return
        # A Unix socket has a path for its address, and is always behind a proxy.
        addresses = [name[0] for each in sockets if isinstance(name := each.getsockname(), tuple)]
        GuardedServer.on_loopback = bool(addresses) and all(map(is_local, addresses))
        if self.on_loopback:
            log.info("Only this computer can connect. To serve a room, add --address 0.0.0.0.")
        elif addresses:
            log.info("Listening on %s, where other computers can connect.", " and ".join(addresses))
        if self._most_sockets and not self.on_loopback:
            log.warning(
                "On Windows the server keeps at most %d connections, and an open page needs one. "
                "For a larger class, use the container.", self._most_sockets,
            )  # fmt: skip
        super().add_sockets(sockets)

    def handle_stream(self, stream: IOStream, address: tuple) -> None:
        if self._has_room():
            self._streams.add(stream)
            super().handle_stream(stream, address)
        else:
            stream.close()

    def _has_room(self) -> bool:
        if self._most_sockets is None:
            return True
        was_full = self._full
        self._full = sum(not stream.closed() for stream in self._streams) >= self._most_sockets
        if self._full and not was_full:
            log.warning("All %d connections are in use, so new ones are refused.", self._most_sockets)
        return not self._full


class _Guard(Router):
    """Sees every request, websockets too, before Bokeh does."""

    def __init__(self, application: BokehTornado) -> None:
        self._application = application

    def find_handler(self, request: HTTPServerRequest, **_: Any) -> HTTPMessageDelegate:
        if listens_only_here() and not self._answers_to(request.host_name):
            return self._application.get_handler_delegate(request, _UnknownName)
        if self._application.generate_session_ids:  # or else all who follow one link would share a session
            request.arguments.pop("bokeh-session-id", None)
            request.arguments.pop("bokeh-token", None)
            request.headers.pop("Bokeh-Session-Id", None)
        return self._application.find_handler(request)

    def _answers_to(self, name: str) -> bool:
        """Any website can point a name of its own at 127.0.0.1, and its scripts could then use the server."""
        origins = bokeh_settings.allowed_ws_origin() or self._application.websocket_origins
        allowed = (split_host_and_port(origin.lower().removesuffix(":*"))[0] for origin in origins)
        return is_local(name) or any(match_host(name, pattern) for pattern in allowed)


class _UnknownName(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.finish(
            "This server answers only to local names, such as localhost. If a proxy of yours gives it "
            f"another, start it with --allow-websocket-origin {self.request.host}.\n"
        )


def is_local(name: str) -> bool:
    """Whether a host name or an address can only mean this computer."""
    try:
        return ip_address(name.strip("[]")).is_loopback
    except ValueError:
        return name.rstrip(".").rpartition(".")[2] == "localhost"
