"""One thing that a page has asked for."""

import asyncio
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from nonlocal_traffic.app.server.host import Host
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError
from nonlocal_traffic.solver.fields import Number


@dataclass
class Request:
    host: Host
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
        return str(self.fields.get(name) or "")

    def number(self, name: str, low: float, high: float, *, whole: bool = False) -> float:
        return Number(name, "", low, high, whole=whole).check(name, self.fields.get(name))

    def table(self, name: str) -> dict[str, Any]:
        if not isinstance(value := self.fields.get(name, {}), dict):
            raise ScenarioError(f"The page sent no {name}. Reload it.")
        return value

    async def scenario(self) -> Scenario:
        return await self.host.quickly(Scenario.from_dict, self.table("scenario"))
