"""One open page: its requests, the pace of their replies, and their end. See static/core/server.js.

The page sends JSON: {id, do, …} to ask, {id, got} to say how many replies it has used, {id, cancel} and
{id, stop}. Each reply has the request's id and its own number n, and the last says `end` or `error`.
"""

import asyncio
import contextvars
import json
import logging
from collections.abc import Callable, Mapping
from contextlib import aclosing
from typing import Any

from nonlocal_traffic.app.server.cache import Replies
from nonlocal_traffic.app.server.host import Host
from nonlocal_traffic.app.server.request import Request
from nonlocal_traffic.solver import ScenarioError

WINDOW = 6
"""Replies on their way at once. A slow phone then neither fills the memory nor queues stale frames."""
_MOST_REQUESTS = 10

log = logging.getLogger(__name__)


class Visit:
    def __init__(
        self,
        host: Host,
        verbs: Mapping[str, Callable[[Request], Replies]],
        send: Callable[[dict[str, Any]], None],
        connected: Callable[[], bool],
    ) -> None:
        self._host, self._verbs, self._send, self._connected = host, verbs, send, connected
        self._open: dict[int, tuple[Request, asyncio.Task[None]]] = {}
        self._watching = False

    def receive(self, text: Any) -> None:
        try:
            message = json.loads(text)
            number = int(message["id"])
            got = int(message.get("got", 0))
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            log.warning("Ignored a message that is no request")
            return
        if "do" in message:
            self._begin(number, Request(self._host, self, message, got))
        elif number in self._open:
            request, task = self._open[number]
            request.got = max(request.got, got)
            request.heard.set()
            if message.get("stop"):
                request.stop.set()
            if message.get("cancel"):
                task.cancel()

    def close(self) -> None:
        for _, task in self._open.values():
            task.cancel()

    def _begin(self, number: int, request: Request) -> None:
        if number in self._open:
            return
        if len(self._open) >= _MOST_REQUESTS:
            self._send(
                {"id": number, "error": "Too many things are running at once. Stop one, and try again."}
            )
            return
        # A fresh context, because Panel's names the document, and would tie the shared work to this visitor.
        task = asyncio.create_task(self._answer(number, request), context=contextvars.Context())
        self._open[number] = request, task
        task.add_done_callback(lambda _: self._open.pop(number))
        if not self._watching:
            self._watch()

    async def _answer(self, number: int, request: Request) -> None:
        n, skip = 0, request.got
        try:
            if (verb := self._verbs.get(str(request.fields["do"]))) is None:
                raise ScenarioError("This page and the server are of different versions. Reload the page.")
            async with aclosing(verb(request)) as replies:
                async for reply in replies:
                    if reply.aside:
                        self._send({"id": number, "aside": reply.text})
                        continue
                    while n >= request.got + WINDOW:
                        request.heard.clear()
                        await request.heard.wait()
                    if n >= skip:
                        self._send({"id": number, "n": n, "text": reply.text, "data": reply.data or None})
                    n += 1
            self._send({"id": number, "n": n, "end": True})
        except ScenarioError as error:
            self._send({"id": number, "error": str(error), "field": error.field})
        except Exception as error:
            log.exception("Failed to answer %.200r", request.fields)
            words = f"The server failed ({type(error).__name__}). Try again; its log has the details."
            self._send({"id": number, "error": words})

    def _watch(self) -> None:
        """Bokeh keeps a session for a while after its tab has closed, but the work should end at once."""
        self._watching = bool(self._open)
        if not self._watching:
            return
        if not self._connected():
            self.close()
        asyncio.get_running_loop().call_later(1, self._watch, context=contextvars.Context())
