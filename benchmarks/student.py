"""A visitor with no browser: it loads the page, and works its widgets and buttons over a real websocket."""

import asyncio
import gzip
import itertools
import json
import re
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlencode, urljoin, urlsplit

from tornado.httpclient import HTTPRequest
from tornado.websocket import websocket_connect

_CONNECTIONS = 6
"""A browser opens this many to one host, and keeps them open beside its websocket."""
_FETCHING = ThreadPoolExecutor(100)


@dataclass
class Arrival:
    """One run, as far as it has come."""

    moments: list[float] = field(default_factory=list)
    frames: list[int] = field(default_factory=list)
    """How many had come by each of those moments."""
    progress: float = 0.0
    whole: bool = False


class Student:
    """A card or a widget is named by its first tag, such as "lab" or "epsilon"."""

    def __init__(self) -> None:
        self.bytes = 0
        self.dropped = False
        self.runs: list[Arrival] = []
        self._numbers = itertools.count(1)
        self._ids: dict[str, str] = {}
        self._data_ids: dict[str, str] = {}
        self._html: dict[str, str] = {}
        self._news = asyncio.Event()
        self._connections: list[HTTPConnection] = []
        self._cookies: dict[str, str] = {}

    async def join(self, url: str, *, files: bool = False, **link: Any) -> "Student":
        """With `files`, also fetch every script and style, as a browser with an empty cache does."""
        page = await asyncio.wrap_future(_FETCHING.submit(self._load, url, files))
        token = re.findall(r'"token": ?"([^"]+)"', page)[0]
        headers = {"Origin": f"http://{urlsplit(url).netloc}", **self._cookies}
        request = HTTPRequest(f"ws{url[4:]}/ws", headers=headers, request_timeout=120, connect_timeout=120)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=2**27)
        await self._read()
        self._write("PULL-DOC-REQ", {})
        while (pulled := await self._read())[0] != "PULL-DOC-REPLY":
            pass
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
        self._patch(kind="MessageSent", msg_type="bokeh_event", msg_data=ready)
        self._draw(pulled[1]["doc"])
        self._listener = asyncio.create_task(self._listen())
        if "page" in self._ids:
            self.open(**link)
            self.press("player", "ready")
        return self

    def leave(self) -> None:
        self._listener.cancel()
        self._socket.close()
        for connection in self._connections:
            connection.close()

    def open(self, **link: Any) -> None:
        """Go to a link within the session, as the browser's Back button does."""
        texts = {key: json.dumps(value) if isinstance(value, dict) else value for key, value in link.items()}
        self.press("page", "arrive", link=f"?{urlencode(texts)}", theme="light", base="")

    def press(self, card: str, action: str, **fields: Any) -> None:
        entries = [["model", {"id": self._ids[card]}], ["data", json.dumps({"do": action, **fields})]]
        event = {"type": "event", "name": "data_event", "values": {"type": "map", "entries": entries}}
        self._patch(kind="MessageSent", msg_type="bokeh_event", msg_data=event)

    def enter(self, widget: str, text: str) -> None:
        self._patch(kind="ModelChanged", model={"id": self._ids[widget]}, attr="value", new=text)

    def html(self, card: str) -> str:
        return self._html.get(self._data_ids.get(card, ""), "")

    async def until(self, test: Callable[[], Any]) -> None:
        while not test():
            if self.dropped:
                raise ConnectionError("The server closed the connection")
            self._news.clear()
            await self._news.wait()

    async def sees(self, card: str, text: str) -> None:
        await self.until(lambda: text in self.html(card))

    async def run(self, number: int = 0) -> Arrival:
        """The run that has this number among the student's, once it is whole."""
        await self.until(lambda: len(self.runs) > number and self.runs[number].whole)
        return self.runs[number]

    def _load(self, url: str, files: bool) -> str:
        self._connections = [HTTPConnection(urlsplit(url).netloc, timeout=120) for _ in range(_CONNECTIONS)]
        page = self._fetch(self._connections[0], url)
        page = gzip.decompress(page) if page.startswith(b"\x1f\x8b") else page
        addresses = re.findall(r'<(?:script|link)[^>]*(?:src|href)="([^"]+)"', page.decode()) if files else ()
        for address, connection in zip(sorted(set(addresses)), itertools.cycle(self._connections)):
            self._fetch(connection, urljoin(url, address))
        for connection in self._connections if files else ():
            if not connection.sock:
                connection.connect()
        return page.decode()

    def _fetch(self, connection: HTTPConnection, url: str) -> bytes:
        headers = {"Accept-Encoding": "gzip", **self._cookies}
        connection.request("GET", urlsplit(url)._replace(scheme="", netloc="").geturl(), None, headers)
        response = connection.getresponse()
        if response.status != 200:
            raise ConnectionError(f"HTTP {response.status} for {url}")
        if cookies := response.headers.get_all("Set-Cookie"):
            self._cookies = {"Cookie": "; ".join(cookie.partition(";")[0] for cookie in cookies)}
        self.bytes += len(content := response.read())
        return content

    def _draw(self, node: Any) -> None:
        """Learn the cards and widgets in a part of the document, and report them as drawn."""
        known = set(self._ids)
        self._learn(node)
        if new := [name for name in self._ids if name not in known]:
            for card in self._data_ids:
                self.press(card, "drawn", value=new)

    def _learn(self, node: Any) -> None:
        if isinstance(node, dict):
            attributes = node.get("attributes", {})
            if tags := attributes.get("tags"):
                self._ids[str(tags[0])] = node["id"]
                if "esm" in attributes:
                    data = attributes["data"]
                    self._data_ids[tags[0]] = data["id"]
                    self._html[data["id"]] = data["attributes"].get("html", "")
        for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
            self._learn(child)

    def _patch(self, **event: Any) -> None:
        self._write("PATCH-DOC", {"events": [event]})

    def _write(self, kind: str, content: dict[str, Any]) -> None:
        for part in {"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content:
            self._socket.write_message(json.dumps(part))

    async def _part(self) -> Any:
        if (part := await self._socket.read_message()) is None:
            raise ConnectionError("The server closed the connection")
        self.bytes += len(part.encode() if isinstance(part, str) else part)
        return part

    async def _read(self) -> tuple[str, Any]:
        header, _, content = [json.loads(await self._part()) for _ in range(3)]
        for _ in range(2 * header.get("num_buffers", 0)):
            await self._part()
        return header["msgtype"], content

    async def _listen(self) -> None:
        try:
            while True:
                for event in (await self._read())[1].get("events", ()):
                    if event["kind"] == "MessageSent":
                        self._hear(
                            dict(dict(event["msg_data"]["values"]["entries"])["data"].get("entries", ()))
                        )
                    elif event.get("attr") == "html":
                        self._html[event["model"]["id"]] = event["new"]
                    elif event.get("attr") == "widgets":
                        self._draw(event["new"])
                self._news.set()
        except ConnectionError:
            self.dropped = True
            self._news.set()

    def _hear(self, message: dict[str, Any]) -> None:
        if message.get("acknowledge"):
            self.press("player", "got", **{name: message[name] for name in ("role", "id", "n")})
        if message.get("role") == "run" and "text" in message:
            body = json.loads(message["text"])
            if message["n"] == 0:
                self.runs.append(Arrival())
            run = self.runs[-1]
            run.moments.append(time.monotonic())
            run.frames.append(sum(run.frames[-1:]) + len(body["t"]))
            run.progress, run.whole = body.get("news", {}).get("progress", run.progress), body["last"]
