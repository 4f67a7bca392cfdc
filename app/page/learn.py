"""Lessons: a scenario, a question to predict, and the answer behind a click."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import param

from nonlocal_traffic.app.lessons import Lesson, lessons
from nonlocal_traffic.app.page import links
from nonlocal_traffic.app.page.cue import Cue
from nonlocal_traffic.app.page.moment import Moment
from nonlocal_traffic.app.page.section import Message, Tab
from nonlocal_traffic.app.page.visit import Visit, explained
from nonlocal_traffic.app.page.widgets import Menu, dressed
from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.scenario.scenario import SPECS

AS_DESCRIBED = "As described"


class Learn(Tab):
    key = "learn"

    number = param.Integer(0, label="Lesson")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.lessons: tuple[Lesson, ...] = ()
        self.revealed = False
        self._unread: Mapping[str, str] | None = None
        """The link that is being followed, until its lesson has been read."""
        self._menu = Menu.from_param(self.param.number, choices=[], entered=self._choose, **dressed("lesson"))
        self.hold(self._menu)

    @property
    def lesson(self) -> Lesson | None:
        return self.lessons[self.number] if self.lessons else None

    @property
    def choices(self) -> list[tuple[str, Scenario]]:
        lesson = self.lesson
        return [(AS_DESCRIBED, lesson.scenario), *lesson.variations] if lesson and not lesson.error else []

    @property
    def trying(self) -> str | None:
        """The label of the choice that is on screen."""
        return next((label for label, scenario in self.choices if scenario == self.explorer.scenario), None)

    def enter(self, link: Mapping[str, str] | None) -> None:
        """A lecturer's files are read again each time."""
        if link is None:
            self._clear_plots()
        elif "scenario" not in link:
            self._unread, self.visit.playable = link, False

        async def read() -> None:
            wanted = (link or {}).get("lesson") or (self.lesson and self.lesson.key)
            self.lessons = await self.host.quickly(lessons, self.host.settings.lessons)
            keys = [lesson.key for lesson in self.lessons]
            self._menu.choices = [(str(i), f"{i + 1}. {each.title}") for i, each in enumerate(self.lessons)]
            self._menu.restore("options")
            self._open(keys.index(wanted) if wanted in keys else 0, link or {})
            if wanted and wanted not in keys:
                self.error = "The link names a lesson that this server does not have."

        self.start(self.key, read)

    def leave(self) -> None:
        self.visit.tasks.cancel(self.key)
        self._unread, self.visit.playable = None, True
        self.visit.lesson_chart = None

    def place(self) -> dict[str, Any]:
        """A link names the lesson's scenario, and does not copy it. A reload then shows an edited file."""
        named: dict[str, Any] = {"lesson": self.lesson and self.lesson.key}
        if self._unread is not None:
            named = {key: self._unread.get(key) for key in ("lesson", "try")}
        elif self.visit.playable and self.trying is None:
            return named
        elif self.visit.playable and self.trying != AS_DESCRIBED:
            named["try"] = self.trying
        pinned = self.explorer.pinned
        return dict.fromkeys(SPECS) | named | {"pinned": pinned and links.difference(pinned, Scenario())}

    def on_turn(self, message: Message) -> None:
        self._choose(self.number + int(message["value"]))
        self.card.post({"reveal": ".asking", "start": True})

    def on_reveal(self, message: Message) -> None:
        """The answer is about the scenario as described, so that is what plays with it."""
        self.revealed = not self.revealed
        if self.revealed and self.lesson and self.visit.playable:
            self.visit.load(self.lesson.scenario, Cue(play=True), borrowed=True)
        if self.revealed:
            self.card.post({"reveal": ".answer .prose > :first-child", "start": True})

    def on_try(self, message: Message) -> None:
        self.error = ""
        self.visit.load(self.choices[int(message["value"])][1], Cue(play=True), borrowed=True)
        if not self.visit.playable:
            self.visit.playable = True
            self.visit.refresh()
        self.card.post({"reveal": ".answering", "start": True, "only_stacked": True})

    def _choose(self, number: int | str) -> None:
        self._clear_plots()
        self._open(int(number), {})
        self.refresh()

    def _clear_plots(self) -> None:
        """What lay over another scenario has nothing to do with this lesson."""
        self.explorer.param.update(pinned=None, characteristics=False, picture=None, detector=None)

    def _open(self, number: int, link: Mapping[str, str]) -> None:
        self.number = min(max(number, 0), len(self.lessons) - 1)
        lesson = self.lessons[self.number]
        self.revealed, self.error, self.visit.playable = False, lesson.error or "", not lesson.error
        self._unread, self.visit.lesson_chart = None, lesson.chart
        try:
            if self.visit.playable:
                self._show(lesson, link)
        except ScenarioError as error:
            self.error, self.visit.playable = f"This server cannot play the lesson. {explained(error)}", False
        self.visit.refresh()

    def _show(self, lesson: Lesson, link: Mapping[str, str]) -> None:
        """Until it is played, the scenario waits at t = 0, so that nothing gives the answer away."""
        moment, variations = Moment.linked(link), dict(lesson.variations)
        cue = moment.cue()
        if not moment.time and not moment.playing and link.get("try") not in variations:
            cue = replace(cue, play=False, predicting=True)
        if "scenario" in link:
            if moment.time is not None:
                self.visit.cue(cue)
            return
        self.visit.load(variations.get(link.get("try", ""), lesson.scenario), cue, borrowed=True)
        if not self.explorer.picture and self.explorer.detector is None:
            self.explorer.param.update(picture=lesson.picture, detector=lesson.detector)
