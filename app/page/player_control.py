"""Keeps the player supplied with the explorer's run, and with whatever lies over it."""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import Any

from nonlocal_traffic.app.page.components import LivePlayer
from nonlocal_traffic.app.page.cue import Cue, by_characteristics
from nonlocal_traffic.app.page.moment import finite
from nonlocal_traffic.app.page.section import Message
from nonlocal_traffic.app.page.visit import Visit, explained
from nonlocal_traffic.app.server.cache import Replies
from nonlocal_traffic.app.server.feed import Feed
from nonlocal_traffic.app.server.jobs.runs import audited, in_worker
from nonlocal_traffic.app.server.playback import flow_picture, violation_picture
from nonlocal_traffic.app.wording import pinned_words
from nonlocal_traffic.solver import Scenario, ScenarioError

PATIENCE_SECONDS = 0.2
"""A drag makes choices faster than they can be shown. Each gets this long to appear."""


class PlayerControl:
    def __init__(self, visit: Visit, verify: Callable[[], None]) -> None:
        self.visit, self.explorer, self._verify = visit, visit.explorer, verify
        self._ready = False
        self._due = self._coming = True
        """Whether the explorer's run has yet to be asked for, and whether its first reply has yet to go."""
        self._cue: Cue | None = None
        self._extras: dict[str, Scenario | None] = {}
        self._on_screen = asyncio.Event()
        self.player = LivePlayer(tags=["player"], margin=0)
        self._feed = Feed(self.player.post, self._remark)
        self.player.listen(self._hear)

    def follow(self, changed: set[str]) -> None:
        if "scenario" in changed:
            self._want_run()
        else:
            self._want_extras()

    def cue(self, cue: Cue) -> None:
        """For the run that is on its way, or else for the one on screen."""
        if self._coming:
            self._cue = cue
        else:
            self.player.post({"cue": asdict(cue)})

    def refresh(self) -> None:
        visit, explorer = self.visit, self.explorer
        settings = {
            "tab": explorer.tab,
            "compact": visit.compact,
            "chart": visit.chart,
            "picture": explorer.picture,
            "detector": explorer.detector,
            "pinned": explorer.pinned and pinned_words(explorer.pinned, explorer.scenario),
            "characteristics": explorer.characteristics,
            "residual": explorer.residual,
            "full_view": visit.link(dict(visit.link_values) | {"view": None}) if visit.compact else None,
        }
        self.player.settings = json.dumps(settings)
        self._send_if_due()

    def _hear(self, message: Message) -> None:
        self.visit.heard(message)
        if message.get("do") == "got":  # the run on screen does not wait for a check
            self._act(message)
        else:
            self.visit.inbox.put(partial(self._act, message))

    def _act(self, message: Message) -> None:
        visit, explorer, value = self.visit, self.explorer, message.get("value")
        try:
            match message.get("do"):
                case "got":
                    self._feed.acknowledge(int(message["id"]), int(message["n"]))
                    if message.get("role") == "run" and message["n"] == 0:
                        self._on_screen.set()
                case "ready":
                    self._ready, self._extras = True, {}
                    self._want_run()
                case "pin":
                    explorer.pinned = None if explorer.pinned else explorer.scenario
                case "characteristics":
                    explorer.characteristics = not explorer.characteristics
                case "picture":
                    explorer.param.update(picture=value or None, detector=None)
                case "detector":
                    explorer.param.update(picture=None, detector=finite(value))
                case "residual":
                    explorer.residual = not explorer.residual
                case "local":
                    visit.change({"local": value})
                case "cfl":
                    visit.change({"cfl": None})
                case "audit":
                    visit.open_dialog("audit")
                case "verify":
                    explorer.param.update(tab="counterexamples", target=value)
                    self._verify()
        except Exception as error:
            visit.say(explained(error))

    def _remark(self, words: str, holds: bool) -> None:
        if holds or self.visit.message == words:
            self.visit.say(words if holds else "")

    def _want_run(self) -> None:
        self._due = self._coming = True
        self._send_if_due()

    def _send_if_due(self) -> None:
        """Once the player is there, and the page has a scenario to show."""
        shown = self.visit.arrived and self.visit.playable
        if self._due and self._ready and shown and "pace" not in self.visit.tasks:
            self.visit.tasks.start("pace", self._pace)

    async def _pace(self) -> None:
        while self._due:
            self._due, scenario = False, self.explorer.scenario
            self._on_screen.clear()
            self._send("run", partial(self.visit.host.run, scenario), partial(self._first, scenario))
            with suppress(TimeoutError):
                await asyncio.wait_for(self._on_screen.wait(), PATIENCE_SECONDS)
        if self._coming and "run" in self.visit.tasks:
            self.player.post({"role": "run", "late": True})

    def _first(self, scenario: Scenario) -> dict[str, Any]:
        """The player drops what belonged to the run before, so that is asked for anew."""
        cue = self._cue
        if scenario is self.explorer.scenario:
            self._coming, self._cue = False, None
        for role in ("characteristics", "residual", "violation", "flow"):
            self.visit.tasks.cancel(role)
            self._extras[role] = None
        self._want_extras()
        return asdict(cue) if cue else {}

    def _want_extras(self) -> None:
        if self._coming:
            return
        visit, explorer, scenario = self.visit, self.explorer, self.explorer.scenario
        worker = partial(in_worker, visit.host, visit)
        flowing = explorer.picture in ("speed", "flow") if explorer.picture else explorer.detector is not None
        wanted: dict[str, tuple[Scenario | None, Callable[[Scenario], Replies]]] = {
            "pinned": (explorer.pinned, visit.host.run),
            "characteristics": (scenario if explorer.characteristics else None, self._characteristics),
            "residual": (scenario if explorer.residual else None, partial(worker, audited)),
            "flow": (scenario if flowing else None, partial(worker, flow_picture)),
            "violation": (
                scenario if str(explorer.picture).startswith("violation") else None,
                partial(worker, violation_picture),
            ),
        }
        for role, (subject, replies) in wanted.items():
            if subject != self._extras.get(role):
                self._extras[role] = subject
                visit.tasks.cancel(role)
                if subject:
                    self._send(role, partial(replies, subject))
                else:
                    self.player.post({"role": role})

    def _characteristics(self, scenario: Scenario) -> Replies:
        return self.visit.host.run(by_characteristics(scenario))

    def _send(self, role: str, replies: Callable[[], Replies], *first: Any) -> None:
        async def work() -> None:
            try:
                await self._feed.send(role, replies(), *first)
            except Exception as error:
                words = explained(error)
                self.player.post({"role": role, "error": words, "late": role == "run" and self._coming})
                if role == "characteristics":
                    self.explorer.characteristics = False
                    if isinstance(error, ScenarioError) and error.field == "method":
                        words = words.partition(" Use ")[0]  # the remedy is for one who chose that method
                    self.visit.say(f"The solution by characteristics cannot be shown. {words}")
                elif role in ("run", "pinned"):
                    self.visit.say(words)

        self.visit.tasks.start(role, work)
