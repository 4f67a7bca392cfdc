"""A visitor with no browser: it loads the page and speaks its protocol over a real websocket."""

import asyncio
import itertools
import json
import re
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urljoin, urlsplit

from tornado.httpclient import HTTPRequest
from tornado.websocket import websocket_connect

_CONNECTIONS = 6
"""A browser opens this many to one host, and keeps them open beside its websocket."""
_FETCHING = ThreadPoolExecutor(100)


class Student:
    def __init__(self) -> None:
        self.bytes = 0
        self.dropped = False
        self._numbers = itertools.count(1)
        self._inboxes: dict[int, asyncio.Queue[dict[str, Any]]] = {}
        self._connections: list[HTTPConnection] = []
        self._cookies: dict[str, str] = {}

    async def join(self, url: str, *, files: bool = False) -> "Student":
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
        self._bridge = pulled[1]["doc"]["roots"][0]["id"]
        self._listener = asyncio.create_task(self._listen())
        return self

    def leave(self) -> None:
        self._listener.cancel()
        self._socket.close()
        for connection in self._connections:
            connection.close()

    def _load(self, url: str, files: bool) -> str:
        self._connections = [HTTPConnection(urlsplit(url).netloc, timeout=120) for _ in range(_CONNECTIONS)]
        page = self._fetch(self._connections[0], url).decode()
        addresses = re.findall(r'<(?:script|link)[^>]*(?:src|href)="([^"]+)"', page) if files else ()
        for address, connection in zip(sorted(set(addresses)), itertools.cycle(self._connections)):
            self._fetch(connection, urljoin(url, address))
        return page

    def _fetch(self, connection: HTTPConnection, url: str) -> bytes:
        connection.request("GET", urlsplit(url)._replace(scheme="", netloc="").geturl(), None, self._cookies)
        response = connection.getresponse()
        if response.status != 200:
            raise ConnectionError(f"HTTP {response.status} for {url}")
        if cookies := response.headers.get_all("Set-Cookie"):
            self._cookies = {"Cookie": "; ".join(cookie.partition(";")[0] for cookie in cookies)}
        return response.read()

    async def ask(self, verb: str, **fields: Any) -> AsyncIterator[dict[str, Any]]:
        """The bodies of the replies. A refusal raises ValueError; leaving early cancels the request."""
        number = next(self._numbers)
        inbox = self._inboxes[number] = asyncio.Queue()
        self._tell({"id": number, "do": verb, **fields})
        try:
            for count in itertools.count(1):
                message = await inbox.get()
                if "error" in message:
                    raise ValueError(message["error"])
                if message.get("end"):
                    del self._inboxes[number]
                    return
                yield json.loads(message["text"])
                if count % 3 == 0:
                    self._tell({"id": number, "got": count})
        finally:
            if self._inboxes.pop(number, None) and not self.dropped and not self._listener.done():
                self._tell({"id": number, "cancel": True})

    async def all(self, verb: str, **fields: Any) -> list[dict[str, Any]]:
        return [body async for body in self.ask(verb, **fields)]

    def _tell(self, message: dict[str, Any]) -> None:
        values = {"type": "map", "entries": [["model", {"id": self._bridge}], ["data", json.dumps(message)]]}
        event = {"type": "event", "name": "data_event", "values": values}
        self._write(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    def _write(self, kind: str, content: dict[str, Any]) -> None:
        for part in {"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content:
            self._socket.write_message(json.dumps(part))

    async def _part(self) -> Any:
        if (part := await self._socket.read_message()) is None:
            raise ConnectionError("The server closed the connection")
        self.bytes += len(part)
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
                        message = dict(dict(event["msg_data"]["values"]["entries"])["data"]["entries"])
                        if "aside" not in message and (inbox := self._inboxes.get(message["id"])):
                            inbox.put_nowait(message)
        except ConnectionError as error:
            self.dropped = True
            for inbox in self._inboxes.values():
                inbox.put_nowait({"error": str(error)})
