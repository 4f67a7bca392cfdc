"""The finds of all hunts. The browser keeps them, so that they outlive the page."""

import json
import re
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from nonlocal_traffic.app.page import shapes
from nonlocal_traffic.app.page.cue import Cue
from nonlocal_traffic.app.page.section import Message, Section
from nonlocal_traffic.app.wording import differences
from nonlocal_traffic.solver import Scenario, ScenarioError, lab
from nonlocal_traffic.solver.files.scenarios import scenario_text
from nonlocal_traffic.solver.growth import TARGETS

if TYPE_CHECKING:
    from nonlocal_traffic.app.page.page import Page

_MOST_LISTED = 200
_OWN_FIELDS = ("datum", "second_datum", "x_min", "x_max", "t_end")


@dataclass(frozen=True)
class KeptFind:
    key: str
    """Later finds have later keys."""
    scenario: Scenario
    target: str
    factor: float
    name: str = ""
    verdict: str = ""
    proved: bool = False
    """For the equation, and from this very datum."""

    @classmethod
    def of(cls, find: lab.Find, target: str, earlier: "KeptFind | None") -> "KeptFind":
        """In the place of the same hunt's `earlier` best."""
        key, name = (earlier.key, earlier.name) if earlier else (str(time.time_ns()), "")
        return cls(key, find.scenario, target, find.factor, name, proved=find.rate is not None)

    @classmethod
    def read(cls, text: str) -> "KeptFind":
        entry = json.loads(text)
        scenario, target = Scenario.from_dict(entry["scenario"]), TARGETS[entry["target"]].name
        words = str(entry["name"]), str(entry["verdict"]), bool(entry["proved"])
        return cls(str(int(entry["key"])), scenario, target, float(entry["factor"]), *words)

    def text(self) -> str:
        names = ("key", "target", "factor", "name", "verdict", "proved")
        return json.dumps(
            {name: getattr(self, name) for name in names} | {"scenario": self.scenario.to_dict()}
        )

    @cached_property
    def sketch(self) -> list[str]:
        return shapes.data_paths(self.scenario)


class Finds(Section):
    key = "finds"
    targets = TARGETS

    def __init__(self, page: "Page") -> None:
        super().__init__(page)
        self.kept: dict[str, KeptFind] = {}
        self.remark = ""
        self.removed: KeptFind | None = None

    @property
    def listed(self) -> list[KeptFind]:
        return sorted(self.kept.values(), key=lambda find: find.key, reverse=True)

    def on_screen(self, find: KeptFind) -> bool:
        return bool(find.scenario == self.explorer.scenario and find.target == self.explorer.target)

    def latest(self, find: KeptFind | None) -> KeptFind | None:
        """With the name that it has been given since."""
        return find and self.kept.get(find.key, find)

    def restore(self, texts: Iterable[str]) -> None:
        """One that cannot be read stays in the browser, for the version that wrote it."""

        async def read() -> None:
            for text in sorted(map(str, texts))[-_MOST_LISTED:]:
                with suppress(ValueError, TypeError, KeyError):
                    find = await self.host.quickly(KeptFind.read, text)
                    self.kept.setdefault(find.key, find)

        self.start(self.key, read)

    def keep(self, find: KeptFind) -> None:
        self.kept[find.key] = find
        with suppress(ScenarioError):  # one with a Python function lasts only as long as the explorer
            self.page.card.post({"find": find.key, "text": find.text()})
        self.refresh()

    def judged(self, scenario: Scenario, target: str, verdict: Mapping[str, Any]) -> None:
        proved = verdict["proved"] and verdict["rate"]["t"] is None
        for find in self.listed:
            if (find.scenario, find.target) == (scenario, target):
                self.keep(replace(find, verdict=verdict["verdict"], proved=proved or find.proved))

    def play(self, find: KeptFind) -> None:
        """A find brings its own road and end time, and may bring more. That is said."""
        also = differences(find.scenario, self.explorer.scenario, but=_OWN_FIELDS)
        self.page.load(find.scenario, Cue(play=True), borrowed=True)
        self.explorer.target = find.target
        self.remark = f"Playing the find set {', '.join(also)}. Undo brings yours back." if also else ""
        self.refresh()

    def on_play(self, message: Message) -> None:
        self.play(self.kept[message["value"]])

    def on_name(self, message: Message) -> None:
        form = message["form"]
        self.keep(replace(self.kept[form["key"]], name=" ".join(str(form["name"]).split())[:80]))

    def on_export(self, message: Message) -> None:
        find = self.kept[message["value"]]
        name = "-".join(re.findall(r"[^\W_]+", find.name)) or "find"
        self.download(
            f"{find.target}--{name}.toml", "application/toml", scenario_text(find.scenario, ".toml").encode()
        )

    def on_remove(self, message: Message) -> None:
        self.removed = self.kept.pop(message["value"], None) or self.removed
        self.page.card.post({"find": str(message["value"])})

    def on_bring_back(self, message: Message) -> None:
        if self.removed:
            self.keep(self.removed)
        self.removed = None
