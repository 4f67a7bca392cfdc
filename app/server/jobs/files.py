"""Reading a file that a visitor brings."""

import base64
import binascii
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, TypeVar

from nonlocal_traffic.app.server.host import Host
from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.files.scenarios import ScenarioFile, parse_scenario_file

T = TypeVar("T")
_SMALL_FILE = 100_000


@dataclass(frozen=True)
class SentFile:
    name: str
    content: bytes

    @classmethod
    def of(cls, sent: Mapping[str, Any], most: int, *, top_will_do: bool = False) -> "SentFile":
        """The browser sends at most `most` bytes, and the true size."""
        name, size = str(sent["name"]), float(sent["size"])
        try:
            content = base64.b64decode(sent["content"], validate=True)
        except (binascii.Error, ValueError):
            raise ScenarioError("The file was damaged on its way. Choose it again.") from None
        if len(content) > most or (size > most and not top_will_do):
            raise ScenarioError(
                f"{name} has {size / 1e6:.3g} MB, and this server takes at most {most / 1e6:g} MB. "
                "Save only the rows and columns that you need."
            )
        return cls(name, content)

    async def read(self, host: Host, visitor: object, reader: Callable[..., T], *args: Any, **kw: Any) -> T:
        if len(self.content) < _SMALL_FILE:
            return await host.quickly(reader, self.content, *args, **kw)
        with host.pool.share(visitor) as share:
            return await share.call(reader, self.content, *args, **kw)


def scenario_in(content: bytes, name: str) -> ScenarioFile | None:
    """None for a file that may be a density profile instead. A saved run counts as one."""
    suffix = PurePath(name).suffix.lower()
    if suffix not in (".toml", ".html", ".json", ".txt"):
        return None
    try:
        return parse_scenario_file(content, name)
    except ScenarioError:
        if suffix in (".toml", ".html") or b"format_version" in content:
            raise
        return None
