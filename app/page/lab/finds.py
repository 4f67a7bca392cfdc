"""The finds of all hunts. The browser keeps them, so that they outlive the page."""

import json
import re
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from nonlocal_traffic.app.page import shapes
from nonlocal_traffic.app.page.cue import Cue
from nonlocal_traffic.app.page.section import Message, Section
from nonlocal_traffic.app.page.visit import Visit
from nonlocal_traffic.app.state.about import About
from nonlocal_traffic.app.wording import differences, short, times
from nonlocal_traffic.solver import Scenario, ScenarioError, lab
from nonlocal_traffic.solver.files.scenarios import FORMAT_VERSION, parse_settings, scenario_text
from nonlocal_traffic.solver.runs.targets import TARGETS

_MOST_LISTED = 200
_OWN_FIELDS = ("datum", "second_datum", "x_min", "x_max", "t_end")
_ALWAYS_SHOWN = ("kernel", "velocity", "epsilon", "h")
_UNMARKED_VERSION = 2
"""The format of the scenarios of finds that do not give theirs."""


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
    headline: str = ""
    """The verdict's. A rise can be real and yet far from `factor`, which is one mesh's."""

    @classmethod
    def of(cls, find: lab.Find, target: str) -> "KeptFind":
        return cls(str(time.time_ns()), find.scenario, target, find.factor, proved=find.rate is not None)

    @classmethod
    def read(cls, text: str) -> "KeptFind":
        entry = json.loads(text)
        settings = json.dumps({"format_version": _UNMARKED_VERSION} | entry["scenario"])
        scenario, target = parse_settings(settings, "The find").scenario, TARGETS[entry["target"]].name
        words = (
            str(entry["name"]),
            str(entry["verdict"]),
            bool(entry["proved"]),
            str(entry.get("headline", "")),
        )
        return cls(str(int(entry["key"])), scenario, target, float(entry["factor"]), *words)

    def text(self) -> str:
        names = ("key", "target", "factor", "name", "verdict", "proved", "headline")
        scenario = {"format_version": FORMAT_VERSION} | self.scenario.to_dict()
        return json.dumps({name: getattr(self, name) for name in names} | {"scenario": scenario})

    @property
    def value(self) -> str:
        return times(self.factor) if TARGETS[self.target].is_factor else short(self.factor, 4)

    @cached_property
    def model(self) -> str:
        """What sets it apart from the paper's, beyond what every find states."""
        words = differences(self.scenario, Scenario(), but=(*_OWN_FIELDS, *_ALWAYS_SHOWN))
        at_end = [] if TARGETS[self.target].is_factor else [f"at t = {short(self.scenario.t_end)}"]
        return ", ".join([*at_end, *words])

    @cached_property
    def sketch(self) -> list[str]:
        return shapes.data_paths(self.scenario)


class Finds(Section):
    key = "finds"
    targets = TARGETS

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.kept: dict[str, KeptFind] = {}
        self.removed: KeptFind | None = None
        self._remark: About[str] = About()
        self._played: set[str] = set()

    @property
    def remark(self) -> str:
        return self._remark.given(self.explorer.history.step) or ""

    @property
    def listed(self) -> list[KeptFind]:
        return sorted(self.kept.values(), key=lambda find: find.key, reverse=True)

    def question(self) -> object:
        return list(self.kept), self.explorer.history.moves

    def on_screen(self, find: KeptFind) -> bool:
        return bool(find.scenario == self.explorer.scenario and find.target == self.explorer.target)

    def drops_second_datum(self, find: KeptFind) -> bool:
        """A pair must have equal ends, so the second datum cannot stay beside a find of one."""
        return self.explorer.second_datum is not None and find.scenario.second_datum is None

    def restore(self, texts: Iterable[str]) -> None:
        """One that cannot be read stays in the browser, for the version that wrote it."""

        async def read() -> None:
            for text in sorted(map(str, texts))[-_MOST_LISTED:]:
                with suppress(ValueError, TypeError, KeyError):
                    find = await self.host.quickly(KeptFind.read, text)
                    self.kept.setdefault(find.key, find)

        self.start(self.key, read)

    def changed_elsewhere(self, key: str, text: str | None) -> None:
        """Another tab of the browser has written or removed this find."""

        async def read() -> None:
            with suppress(ValueError, TypeError, KeyError):
                if text is None:
                    del self.kept[key]
                else:
                    self.kept[key] = await self.host.quickly(KeptFind.read, text)

        self.start(f"find {key}", read)

    def add(self, find: KeptFind, in_place_of: KeptFind | None) -> KeptFind:
        """A hunt's earlier best gives way, unless the visitor has played, named, verified or removed it."""
        if in_place_of:
            earlier = self.kept.get(in_place_of.key)
            if earlier and earlier.scenario == find.scenario:
                find = replace(earlier, factor=find.factor, proved=earlier.proved or find.proved)
            elif earlier and not (earlier.name or earlier.verdict or earlier.key in self._played):
                find = replace(find, key=earlier.key)
        self._keep(find)
        return find

    def judged(self, scenario: Scenario, target: str, verdict: Mapping[str, Any]) -> None:
        proved = verdict["proved"] and verdict["rate"]["t"] is None
        for find in self.listed:
            if (find.scenario, find.target) == (scenario, target):
                self._amend(
                    find,
                    verdict=verdict["verdict"],
                    headline=verdict["headline"],
                    proved=proved or find.proved,
                )

    def play(self, find: KeptFind) -> None:
        """A find brings its own datum, road and end time. Whatever else it changes is said."""
        before = self.explorer.scenario
        effects = ["removed the second datum"] if self.drops_second_datum(find) else []
        self._played.add(find.key)
        self.visit.load(find.scenario, Cue(play=True), borrowed=True, target=find.target)
        if also := differences(find.scenario.explicit(), before.explicit(), but=_OWN_FIELDS):
            effects.append(f"set {', '.join(also)}")
        if effects:
            words = f"Playing the find {' and '.join(effects)}. Undo brings yours back."
            self._remark = About(self.explorer.history.step, words)
        self.refresh()

    def on_play(self, message: Message) -> None:
        self.play(self._listed(message["value"]))

    def on_name(self, message: Message) -> None:
        form = message["form"]
        self._amend(self._listed(form["key"]), name=" ".join(str(form["name"]).split())[:80])

    def on_export(self, message: Message) -> None:
        find = self._listed(message["value"])
        name = "-".join(re.findall(r"[^\W_]+", find.name)) or "find"
        text = scenario_text(find.scenario, ".toml", title=find.name, target=find.target)
        self.download(f"{find.target}--{name}.toml", "application/toml", text.encode())

    def on_remove(self, message: Message) -> None:
        self.visit.tasks.cancel(f"find {message['value']}")
        self.removed = self.kept.pop(message["value"], None) or self.removed
        self.visit.post({"find": str(message["value"])})

    def on_bring_back(self, message: Message) -> None:
        if self.removed:
            self._keep(self.removed)
        self.removed = None

    def _listed(self, key: str) -> KeptFind:
        if key not in self.kept:
            raise ScenarioError("That find has been removed.")
        return self.kept[key]

    def _amend(self, find: KeptFind, **changes: Any) -> None:
        self._keep(replace(find, **changes), only=list(changes))

    def _keep(self, find: KeptFind, only: list[str] | None = None) -> None:
        self.kept[find.key] = find
        with suppress(ScenarioError):  # one with a Python function lasts only as long as the explorer
            self.visit.post({"find": find.key, "text": find.text(), "only": only})
        self.refresh()
