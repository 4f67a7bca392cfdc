"""The hunt: its budget, and its best so far."""

import threading
from contextlib import aclosing
from typing import TYPE_CHECKING, Any

import param

from nonlocal_traffic.app.page.finds import Finds, KeptFind
from nonlocal_traffic.app.page.section import Message, Section
from nonlocal_traffic.app.page.widgets import Box, Picker, dressed
from nonlocal_traffic.app.server.jobs import lab as jobs
from nonlocal_traffic.app.wording import labelled
from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.fields import Number

if TYPE_CHECKING:
    from nonlocal_traffic.app.page.page import Page


class Hunting(Section):
    key = "hunting"

    budget = param.String("20", label="Budget")
    unit = param.Selector(objects=["seconds", "evaluations"], label="Unit of the budget")
    seed = param.String("0", label="Seed")
    horizons = param.String("", label="Horizons")
    provable = param.Selector(objects={"growth": False, "a proof": True}, label="Look for")
    from_datum = param.Selector(objects={"random": False, "my datum": True}, label="Start from")

    def __init__(self, page: "Page", finds: Finds) -> None:
        super().__init__(page)
        self._finds, self.longest = finds, self.host.settings.hunt_seconds
        self.words, self.progress = "", 0.0
        self.stop = threading.Event()
        self.param.watch(self._suggest_budget, "unit")
        self._suggest_budget()
        boxes = [Box.from_param(self.param[name], **dressed(name)) for name in ("budget", "seed", "horizons")]
        for box in boxes:
            box.param.watch(lambda _: self.hear({"do": "hunt"}), "enter_pressed")
        boxes[-1].placeholder = "auto"
        menus = [
            Picker.from_param(self.param[name], **dressed(name))
            for name in ("unit", "provable", "from_datum")
        ]
        self.hold(*boxes, *menus)
        self.refresh()

    def on_hunt(self, message: Message) -> None:
        if self.busy("hunt"):
            return
        if not self.longest:
            raise ScenarioError(
                "The host has turned hunts off. Run `nonlocal-traffic hunt` on your own machine."
            )
        counted = self.unit == "evaluations"
        options: dict[str, Any] = {
            self.unit: Number("", "", 1, 1e9 if counted else self.longest, whole=counted).check(
                "Budget", self.budget
            ),
            "seed": Number("", "", 0, 2**32, whole=True).check("Seed", self.seed),
            "horizons": self.horizons.strip() or None,
            "provable": self.provable,
            "from_datum": self.from_datum,
        }
        self.words, self.progress, self.stop, self._stopped = "", 0, threading.Event(), False
        self.start("hunt", lambda: self._hunt(options))

    def on_stop(self, message: Message) -> None:
        self._stopped = True
        self.stop.set()

    async def _hunt(self, options: dict[str, Any]) -> None:
        """Each better find is kept at once, so that not even a reload loses it."""
        scenario, target = self.explorer.scenario, self.explorer.target
        kept = None
        async with aclosing(jobs.hunt(self.host, self.page, scenario, target, self.stop, **options)) as finds:
            async for find in finds:
                self.words, self.progress = labelled(find.words), find.progress
                if not find.evaluations:
                    self.words = (
                        "The hunt was stopped before it had tried anything." if find.simplified else ""
                    )
                elif find.simplified and self.stop.is_set() and not self._stopped:
                    self.words += f" This server ends a hunt after {self.longest:g} s."
                if (find.factor > 1 or find.rate) and (
                    not kept or find.simplified or find.factor > kept.factor
                ):
                    kept = KeptFind.of(find, target, self._finds.latest(kept))
                    self._finds.keep(kept)
                self.refresh()
        if kept and self.explorer.tab == "counterexamples" and self.explorer.scenario is scenario:
            self._finds.play(kept)

    def _suggest_budget(self, *_: param.parameterized.Event) -> None:
        self.budget = f"{min(20, self.longest):g}" if self.unit == "seconds" else "20000"
