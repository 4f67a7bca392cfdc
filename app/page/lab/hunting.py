"""The hunt: its budget, and its best so far."""

import threading
from contextlib import aclosing
from functools import partial
from typing import Any

import param

from nonlocal_traffic.app.page.lab.finds import Finds, KeptFind
from nonlocal_traffic.app.page.section import Message, Section
from nonlocal_traffic.app.page.visit import Visit
from nonlocal_traffic.app.page.widgets import Box, Picker, dressed
from nonlocal_traffic.app.server.jobs import lab as jobs
from nonlocal_traffic.app.state.about import About
from nonlocal_traffic.app.wording import TARGET_LABELS, labelled
from nonlocal_traffic.solver import Scenario, ScenarioError, lab
from nonlocal_traffic.solver.runs.growth import GROWTHS
from nonlocal_traffic.solver.scenario.fields import Number

_OPTIONS = ("budget", "unit", "seed", "horizons", "provable", "from_datum")


class Hunting(Section):
    key = "hunting"

    budget = param.String("20", label="Budget")
    unit = param.Selector(objects=["seconds", "evaluations"], label="Unit of the budget")
    seed = param.String("0", label="Seed")
    horizons = param.String("", label="Horizons")
    provable = param.Selector(objects={"growth": False, "a proof": True}, label="Look for")
    from_datum = param.Selector(objects={"random": False, "my datum": True}, label="Start from")

    def __init__(self, visit: Visit, finds: Finds) -> None:
        super().__init__(visit)
        self._finds, self.longest = finds, self.host.settings.hunt_seconds
        self._words: About[str] = About()
        """About the scenario that is hunted."""
        self._conclusion: About[str] = About()
        """About the last find, whose own datum it describes."""
        self._ending: About[str] = About()
        """About another scenario, if one was on screen when the hunt ended."""
        self.hunted: tuple[Scenario, str] | None = None
        self.progress = 0.0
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
        self.param.watch(lambda *_: self.refresh(), list(_OPTIONS))
        self.refresh()

    @property
    def words(self) -> str:
        on_screen = self.explorer.scenario, self.explorer.target
        said = (each.given(on_screen) for each in (self._conclusion, self._words, self._ending))
        return next(filter(None, said), "")

    def question(self) -> object:
        return self.explorer.scenario, self.explorer.target, [getattr(self, name) for name in _OPTIONS]

    def on_hunt(self, message: Message) -> None:
        if self.busy("hunt"):
            return
        if not self.longest:
            raise ScenarioError(
                "The host has turned hunts off. Run `nonlocal-traffic hunt` on your own machine."
            )
        if self.provable and self.explorer.target not in GROWTHS:
            label = TARGET_LABELS[self.explorer.target]
            raise ScenarioError(f"There is no exact proof for “{label}”. Set “Look for” to “growth”.")
        counted = self.unit == "evaluations"
        options: dict[str, Any] = {
            self.unit: Number("", "", 1, 1e9 if counted else self.longest, whole=counted).check(
                "Budget", self.budget
            ),
            "seed": Number("", "", 0, 2**32, whole=True).check("Seed", self.seed),
            "horizons": None if self.horizons.strip().lower() in ("", "auto") else self.horizons,
            "provable": self.provable,
            "from_datum": self.from_datum,
        }
        self._words, self.progress, self.stop, self._stopped = About(), 0, threading.Event(), False
        self._conclusion = self._ending = About()
        self.hunted = self.explorer.scenario, self.explorer.target
        self.start("hunt", partial(self._hunt, *self.hunted, options))

    def on_stop(self, message: Message) -> None:
        self._stopped = True
        self.stop.set()

    async def _hunt(self, scenario: Scenario, target: str, options: dict[str, Any]) -> None:
        kept = await self._keep_finds(scenario, target, options)
        on_screen = self.explorer.scenario, self.explorer.target
        if on_screen != (scenario, target):
            outcome = "Its find is in the list." if kept else "It has no find."
            self._ending = About(on_screen, f"The hunt that you began before has ended. {outcome}")
        elif kept and self._may_play(kept):
            self._finds.play(kept)

    def _may_play(self, find: KeptFind) -> bool:
        """Unasked, a find takes the place of the data that were hunted, and of nothing else."""
        in_sight = self.explorer.tab == "counterexamples" and not self.visit.occupied
        return in_sight and not self._finds.drops_second_datum(find)

    async def _keep_finds(self, scenario: Scenario, target: str, options: dict[str, Any]) -> KeptFind | None:
        """Each better find is kept at once, so that not even a reload loses it."""
        kept: KeptFind | None = None
        async with aclosing(
            jobs.hunt(self.host, self.visit, scenario, target, self.stop, **options)
        ) as finds:
            async for find in finds:
                if find.found and (not kept or find.simplified or find.factor > kept.factor):
                    kept = self._finds.add(KeptFind.of(find, target), in_place_of=kept)
                words, self.progress = self._worded(find), find.progress
                if find.found and find.simplified:
                    self._conclusion = About((find.scenario, target), words)
                    words = "The hunt has ended. Play a find to see it."
                self._words = About((scenario, target), words)
                self.refresh()
        return kept

    def _worded(self, find: lab.Find) -> str:
        if not find.evaluations:
            return "The hunt was stopped before it had tried anything." if find.simplified else ""
        if find.simplified and self.stop.is_set() and not self._stopped:
            return f"{labelled(find.words)} This server ends a hunt after {self.longest:g} s."
        return labelled(find.words)

    def _suggest_budget(self, *_: param.parameterized.Event) -> None:
        self.budget = f"{min(20, self.longest):g}" if self.unit == "seconds" else "20000"
