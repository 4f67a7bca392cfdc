"""The paper's experiments, and studies of a scenario. A study keeps its subject, and names it."""

from collections.abc import Mapping
from contextlib import aclosing
from functools import partial
from typing import Any

import param

from nonlocal_traffic.app.page.components import Figures
from nonlocal_traffic.app.page.cue import Cue
from nonlocal_traffic.app.page.section import Message, Tab
from nonlocal_traffic.app.page.sweeping import suggested_values, sweepable
from nonlocal_traffic.app.page.visit import Visit
from nonlocal_traffic.app.page.widgets import Box, Menu, Picker, dressed
from nonlocal_traffic.app.server.admission import playable
from nonlocal_traffic.app.server.jobs import studies as jobs
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.app.wording import summary
from nonlocal_traffic.solver import Scenario, ScenarioError, studies
from nonlocal_traffic.solver.scenario.fields import Number
from nonlocal_traffic.solver.scenario.scenario import DEFAULTS, SPECS
from nonlocal_traffic.solver.studies.sweeps.sweep import QUANTITIES, sweep_study

PAPER = {
    "1": "Snapshots",
    "2": "Convergence of W",
    "3": "Quadrature",
    "4": "Convergence of ρ",
    "5": "Total variation",
    "6": "Entropy table",
}
OWN = {
    "convergence": "Convergence along paths",
    "plane": "Error over the (ε, h) plane",
    "refinement": "Refinement at fixed ε",
    "sweep": "Sweep over parameters",
}
_SETTINGS = {
    "convergence": ("path_a", "path_p"),
    "plane": ("path_a", "path_p", "study_weights"),
    "refinement": ("study_methods", "study_cells"),
    "sweep": ("over", "over_values", "and_over", "and_values", "tie", "measure"),
}
"""The parameters that each study uses. They are keys of the link too."""
_AXES = {"over": "over_values", "and_over": "and_values"}
_HINTS = {
    "study_methods": "auto, or scheme, muscl",
    "study_cells": "auto, or 50, 100, 200",
    "tie": "as in h=epsilon/32",
}
_MOST_POINTS = 150
_NEED_LOCAL = ("distance_w", "distance_rho")


class Studies(Tab):
    key = "studies"
    paper, own = PAPER, OWN

    study = param.Selector(objects=[*PAPER, *OWN])
    path_a = param.String("2", label="a")
    path_p = param.String("0.75", label="p")
    study_weights = param.Selector(objects=list(SPECS["weights"].names), label="Weights")  # type: ignore[attr-defined]
    study_methods = param.String(label="Methods")
    study_cells = param.String(label="Cells")
    over = param.String(label="Vary")
    over_values = param.String(label="Values")
    and_over = param.String(label="Also vary")
    and_values = param.String(label="Its values")
    tie = param.String(label="Tie")
    measure = param.Selector(
        default="distance_w", objects={words: key for key, words in QUANTITIES.items()}, label="Show"
    )

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.subject: Scenario = self.explorer.scenario
        self.title = self.caption = ""
        self.progress, self.cancelled, self.dark = 0.0, False, False
        self.csv = b""
        self._csv_asked_for: Any = None
        """The study whose table is to be downloaded as soon as it is whole."""
        self._replies: list[Reply] = []
        self._asked: Any = None
        self._lent: Scenario | None = None
        """The run of the point that was last clicked. It is no new subject."""
        self._widgets: dict[str, Any] = {}
        self.figures = Figures(tags=["figures"], margin=0)
        self.listen(self.figures)
        self.hold(self.figures)
        self.param.watch(self._update, ["study", *{name for names in _SETTINGS.values() for name in names}])

    @property
    def settings(self) -> tuple[str, ...]:
        return _SETTINGS.get(self.study, ())

    @property
    def csv_due(self) -> bool:
        return self._csv_asked_for == self._asked

    @property
    def subject_words(self) -> str:
        return summary(self.subject)

    def enter(self, link: Mapping[str, str] | None) -> None:
        with param.parameterized.batch_call_watchers(self):
            if self.explorer.scenario != self._lent and (
                self.explorer.scenario != self.subject or not self._asked
            ):
                self.subject, self.study_weights = self.explorer.scenario, self.explorer.weights
                for axis, first in zip(_AXES, (next(iter(sweepable(self.subject))), ""), strict=True):
                    if getattr(self, axis) not in sweepable(self.subject):
                        self._vary(axis, first)
            for name, value in (link or {}).items():
                if (
                    name != "name"
                    and name in self.param
                    and value in getattr(self.param[name], "objects", [value])
                ):
                    setattr(self, name, value)
        self._update()

    def place(self) -> dict[str, Any]:
        subject = (
            dict.fromkeys(SPECS) | self.subject.to_dict() | {"pinned": None} if self.study in OWN else {}
        )
        return subject | {name: getattr(self, name) for name in ("study", *self.settings)}

    def redraw(self) -> None:
        """In another theme. One that was cancelled stays as it is."""
        if not self.cancelled:
            self._update()

    def on_study(self, message: Message) -> None:
        if message["value"] in self.param.study.objects:
            self.study = message["value"]
            self.card.post({"reveal": ".study h2", "start": True})

    def on_cancel(self, message: Message) -> None:
        self.cancelled, self._csv_asked_for = True, None
        self.visit.tasks.cancel(self.key)

    def on_again(self, message: Message) -> None:
        self._asked = None
        self._update()

    def on_adopt(self, message: Message) -> None:
        self._lent = None
        self.enter(None)

    def on_csv(self, message: Message) -> None:
        self._csv_asked_for = self._asked
        self._deliver_csv()

    def on_ready(self, message: Message) -> None:
        self.figures.post({})
        for reply in self._replies:
            self.figures.post({"items": reply.text})

    def on_open(self, message: Message) -> None:
        scenario = Scenario.from_dict(message["value"])
        if self.visit.compact:
            return
        playable(scenario, self.host.settings.limits)
        self._lent, self.explorer.tab = scenario, "explore"
        self.visit.load(scenario, Cue(play=True), borrowed=True)

    def _deliver_csv(self) -> None:
        if self.csv_due and self.csv:
            self._csv_asked_for = None
            self.download(f"{'experiment-' * (self.study in PAPER)}{self.study}.csv", "text/csv", self.csv)

    def follow(self) -> None:
        if self.is_open and self.visit.arrived and not self.busy("arrive"):
            self.enter(None)

    def _vary(self, axis: str, name: str) -> None:
        self.param.update({axis: name, _AXES[axis]: suggested_values(self.subject, name) if name else ""})

    def _widget(self, name: str) -> Any:
        if name in _AXES:
            return Menu.from_param(
                self.param[name], choices=[], entered=partial(self._vary, name), **dressed(name)
            )
        if isinstance(self.param[name], param.Selector):
            return Picker.from_param(self.param[name], **dressed(name))
        return Box.from_param(self.param[name], placeholder=_HINTS.get(name, ""), **dressed(name))

    def _update(self, *_: param.parameterized.Event) -> None:
        """Start the study, unless it is the one on screen."""
        if new := {name: self._widget(name) for name in self.settings if name not in self._widgets}:
            self._widgets |= new
            self.hold(*new.values())
        for axis in _AXES.keys() & self.settings:
            self._widgets[axis].choices = [("", "nothing")] * (axis != "over") + list(
                sweepable(self.subject).items()
            )
        asked = (
            self.study,
            self.study in OWN and self.subject,
            [getattr(self, name) for name in self.settings],
        )
        if asked != self._asked or (self.dark != self.visit.dark and not self.cancelled):
            self._asked, self.dark, self.cancelled = asked, self.visit.dark, False
            self.title, self.caption, self.progress, self.csv = (PAPER | OWN)[self.study], "", 0, b""
            self._replies = []
            self.figures.post({})
            self.start(self.key, self._compute)
        self.refresh()
        self.visit.refresh()

    def _plan(self) -> partial[Any]:
        if self.study in PAPER:
            return partial(studies.paper_study, int(self.study))
        options: dict[str, Any] = {"limits": self.host.settings.limits}
        if self.study == "refinement":
            options |= {"methods": self.study_methods, "cells": self.study_cells}
            return partial(studies.refinement_study, self.subject, **options)
        if self.study == "sweep":
            if self.over == self.and_over:
                raise ScenarioError("“Vary” and “Also vary” are the same. Choose another for one of them.")
            over = {
                getattr(self, axis): getattr(self, values)
                for axis, values in _AXES.items()
                if getattr(self, axis)
            }
            options |= {"over": over, "tie": self.tie.strip() or None, "quantity": self.measure}
            subject = self.subject
            if self.measure in _NEED_LOCAL and subject.local == "none":
                subject = subject.replace(local=DEFAULTS["local"])
            return partial(sweep_study, subject, most_points=_MOST_POINTS, **options)
        options["a"] = Number("", "", 1e-6, 1e6).check("a", self.path_a)
        options["p"] = Number("", "", 0, 4).check("p", self.path_p)
        if self.study == "plane":
            return partial(studies.plane_study, self.subject, weights=self.study_weights, **options)
        return partial(studies.convergence_study, self.subject, **options)

    async def _compute(self) -> None:
        try:
            await self._receive()
        except ScenarioError as error:
            if str(error.field).partition(".")[0] not in ("tie", "over"):
                raise
            self.fail(str(error))  # a tie is typed in the fields' names, so labels would not help

    async def _receive(self) -> None:
        async with aclosing(jobs.study(self.host, self.visit, self._plan(), self.dark)) as replies:
            async for reply in replies:
                body = reply.body
                self.title, self.caption = body.get("title", self.title), body.get("caption", self.caption)
                self.progress, self.csv = body["progress"], reply.data
                self._replies.append(reply)
                self.figures.post({"items": reply.text})
                self._deliver_csv()
                self.refresh()
