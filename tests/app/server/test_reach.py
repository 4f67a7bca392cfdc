"""Who can reach a server. Every one here is the test's own, and listens on loopback."""

import asyncio
import json
import logging
import re
import socket
from contextlib import closing
from http.client import HTTPConnection
from ipaddress import ip_address
from unittest.mock import Mock

import pytest
from bokeh.application import Application
from bokeh.server.tornado import BokehTornado
from bokeh.util.token import get_session_id
from harness import PANEL_SERVE, serving
from tornado.httpclient import AsyncHTTPClient
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets

from nonlocal_traffic.app.server import reach

ICON = "/app/static/icon.svg"
WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def plain():
    """`panel serve app` with no --address, behind a proxy that is called course.example."""
    command = (*PANEL_SERVE, "app", "--allow-websocket-origin", "course.example")
    with serving(command, address=None) as server:
        yield server


def get(server, path, headers=None):
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        connection.request("GET", path, headers=headers or {})
        response = connection.getresponse()
        return response.status, response.read().decode()


def token_of(server, path="/app", headers=None):
    return json.loads(re.search(r'"token":\s*("[^"]+")', get(server, path, headers)[1])[1])


def test_it_listens_on_loopback_only_and_says_how_to_serve_a_room(plain):
    listening = [each.laddr.ip for each in plain.process.net_connections() if each.status == "LISTEN"]
    assert listening
    assert all(ip_address(address).is_loopback for address in listening)
    assert "To serve a room, add --address 0.0.0.0" in plain.log.read_text()


@pytest.mark.parametrize(
    "host", ["localhost:80", "LOCALHOST.", "a.localhost:1", "127.0.0.9", "[::1]:5006", "course.example:8443"]
)
def test_local_names_and_a_proxys_are_answered(plain, host):
    assert get(plain, ICON, {"Host": host})[0] == 200


@pytest.mark.parametrize("host", ["other.example", "localhost.example", "127.0.0.1.example", "notlocalhost"])
@pytest.mark.parametrize("path", ["/", "/app", ICON, "/app/autoload.js", "/static/js/bokeh.min.js"])
def test_other_names_are_refused_with_the_remedy(plain, host, path):
    status, words = get(plain, path, {"Host": host})
    assert status == 403
    assert f"--allow-websocket-origin {host}" in words


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        ("localhost:9", "localhost:9", 101),
        ("course.example", "course.example", 101),
        ("other.example", "other.example", 403),
        ("localhost:9", "other.example", 403),
    ],
)
def test_a_websocket_needs_a_known_host_and_origin(plain, host, origin, status):
    names = {"Host": host, "Origin": f"http://{origin}"}
    protocol = {"Sec-WebSocket-Protocol": f"bokeh, {token_of(plain)}"}
    assert get(plain, "/app/ws", WEBSOCKET | names | protocol)[0] == status


def test_a_link_cannot_choose_the_session(plain):
    first = token_of(plain)
    tokens = [
        first,
        token_of(plain, "/app?bokeh-session-id=class1"),
        token_of(plain, "/app?bokeh-session-id=class1"),
        token_of(plain, f"/app?bokeh-session-id={get_session_id(first)}"),
        token_of(plain, f"/app?bokeh-token={first}"),
        token_of(plain, headers={"Bokeh-Session-Id": get_session_id(first)}),
    ]
    sessions = set(map(get_session_id, tokens))
    assert len(sessions) == len(tokens)
    assert "class1" not in sessions


def test_an_address_that_is_given_is_obeyed(monkeypatch):
    monkeypatch.setattr(reach, "bind_sockets", bound := Mock())
    reach._bind("0.0.0.0", 5006)
    bound.assert_called_once_with("0.0.0.0", 5006)


@pytest.fixture
def in_small_server(monkeypatch):
    """Runs a scene against an empty Bokeh application behind the guard."""
    monkeypatch.setattr(reach.GuardedServer, "on_loopback", False)

    async def play(scene, most_sockets=None, seems_bound_to="127.0.0.1"):
        class Seeming(socket.socket):
            def getsockname(self):
                return seems_bound_to, 0

        application = BokehTornado({"/app": Application()})
        application.initialize(IOLoop.current())
        server = reach.GuardedServer(application, most_sockets=most_sockets)
        (listener,) = bind_sockets(0, "127.0.0.1")
        port, listener = listener.getsockname()[1], Seeming(fileno=listener.detach())
        listener.setblocking(False)
        server.add_sockets([listener])
        try:
            await asyncio.wait_for(scene(port), 60)
        finally:
            server.stop()

    return lambda scene, **options: asyncio.run(play(scene, **options))


def test_a_server_for_a_room_answers_to_any_name(in_small_server):
    async def scene(port):
        url = f"http://127.0.0.1:{port}/app/metadata"
        assert (await AsyncHTTPClient().fetch(url, headers={"Host": "laptop.example"})).code == 200
        assert not reach.listens_only_here()

    in_small_server(scene, seems_bound_to="0.0.0.0")


def test_idle_connections_are_closed(in_small_server, monkeypatch):
    async def scene(port):
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(b"GET /app/metadata HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert (await reader.read()).startswith(b"HTTP/1.1 200")  # read() returns once the server closes
        writer.close()

    monkeypatch.setattr(reach, "IDLE_SECONDS", 1)
    in_small_server(scene)


def test_with_few_sockets_it_refuses_the_excess_warns_and_recovers(in_small_server, caplog, monkeypatch):
    # Importing Dask, as other tests do, silences Bokeh's log.
    monkeypatch.setattr(logging.getLogger("bokeh"), "propagate", True)
    caplog.set_level(logging.WARNING, "bokeh")

    async def scene(port):
        *admitted, (excess, _) = [await asyncio.open_connection("127.0.0.1", port) for _ in range(4)]
        assert await excess.read() == b""
        for reader, writer in admitted:
            writer.write(b"GET /app/metadata HTTP/1.1\r\nHost: localhost\r\n\r\n")
            assert b"Connection: close" in await reader.read()
        assert (await AsyncHTTPClient().fetch(f"http://127.0.0.1:{port}/app/metadata")).code == 200

    in_small_server(scene, most_sockets=3, seems_bound_to="0.0.0.0")
    assert "keeps at most 3 connections" in caplog.text
    assert "All 3 connections are in use" in caplog.text
