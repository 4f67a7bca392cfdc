"""One thing that a page has asked for."""

import asyncio
import threading
from collections.abc import Callable, Hashable, Mapping
from contextlib import aclosing
from dataclasses import dataclass, field
from typing import Any

from nonlocal_traffic.app.server.cache import Replies
from nonlocal_traffic.app.server.host import Host
from nonlocal_traffic.app.server.pool import Share
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError
from nonlocal_traffic.solver.fields import Number


@dataclass
class Request:
    host: Host
    visitor: object
    fields: Mapping[str, Any]
    got: int = 0
    """The replies that the page has used."""
    heard: asyncio.Event = field(default_factory=asyncio.Event)
    stop: threading.Event = field(default_factory=threading.Event)
    """Set when the visitor wants what there is so far."""

    @property
    def limits(self) -> Limits:
        return self.host.settings.limits

    def text(self, name: str) -> str:
        return "" if (value := self.fields.get(name)) is None else str(value)

    def number(self, name: str, low: float, high: float, *, whole: bool = False) -> float:
        return Number(name, "", low, high, whole=whole).check(name, self.fields.get(name))

    def table(self, name: str) -> dict[str, Any]:
        if not isinstance(value := self.fields.get(name, {}), dict):
            raise ScenarioError(f"The page sent no {name}. Reload it.")
        return value

    async def scenario(self) -> Scenario:
        return await self.host.quickly(Scenario.from_dict, self.table("scenario"))

    def share(self) -> Share:
        return self.host.pool.share(self.visitor)

    async def in_worker(self, work: Callable[..., list[Reply]], *args: Hashable) -> Replies:
        """The replies of `work(scenario, limits, *args)`, made once for all who ask the same."""
        scenario = await self.scenario()

        async def compute() -> Replies:
            with self.share() as share:
                replies = await share.call(work, scenario, self.limits, *args)
            for reply in replies:
                yield reply

        async with aclosing(self.host.cache.replies((work, scenario, args), compute)) as replies:
            async for reply in replies:
                yield reply
