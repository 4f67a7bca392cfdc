"""`Explorer`: the one copy of a visitor's state."""

import asyncio
import logging
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, ClassVar

import panel as pn
import param
from panel.viewable import Viewable

from nonlocal_traffic.app.explorer.edits import Edits
from nonlocal_traffic.app.explorer.fields import ScenarioFields, offer
from nonlocal_traffic.app.explorer.history import History, Step
from nonlocal_traffic.app.server.admission import playable
from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.solver import Chunk, Run, Scenario, solve, stream
from nonlocal_traffic.solver.runs.growth import TARGETS
from nonlocal_traffic.solver.runs.limits import cost
from nonlocal_traffic.solver.runs.run import collect
from nonlocal_traffic.solver.scenario.scenario import DEFAULTS, SPECS

if TYPE_CHECKING:
    from nonlocal_traffic.app.page.page import Page

log = logging.getLogger(__name__)
TABS = ("explore", "counterexamples", "studies", "learn")
PICTURES = ("rho", "w", "rho-local", "w-local", "violation_rho", "violation_w")
_QUICK_WORK = 1e8
"""A run below this takes about a tenth of a second, and is solved on the spot."""


class Explorer(ScenarioFields):
    """The dashboard, for a notebook or any Panel layout.

    Every field of `Scenario` is a parameter: `Explorer(kernel="constant", epsilon=0.2)`. Set one, and the
    widgets follow and the run starts again. A bad value raises `ScenarioError`, and changes nothing.
    """

    scenario: Any = param.ClassSelector(
        class_=Scenario, default=Scenario(), instantiate=False, precedence=-1, doc="All the fields at once."
    )
    run = param.ClassSelector(class_=Run, constant=True, precedence=-1, doc="The last finished run.")
    pinned: Any = param.ClassSelector(
        class_=Scenario, precedence=-1, doc="Another scenario, whose run is drawn beside this one."
    )
    characteristics = param.Boolean(doc="Whether the solution by characteristics lies over the run.")
    residual = param.Boolean(doc="Whether the entropy chart also has the nonlocal residual.")
    picture = param.Selector(
        objects=[None, *PICTURES], doc="What the space–time picture shows, if it is open."
    )
    target = param.Selector(objects=list(TARGETS), label="What should grow?", doc="For hunts and verdicts.")
    tab = param.Selector(objects=list(TABS))

    _whole_page: ClassVar[bool] = False
    """The dashboard owns the address bar, and keeps no `run`: a class's would fill the memory."""

    def __init__(self, scenario: Scenario | None = None, **params: Any) -> None:
        others = {name: params.pop(name) for name in list(params) if name in self.param and name not in SPECS}
        if scenario is None:  # a subclass may have defaults of its own
            scenario = type(self).scenario
            params = _unlike(_fields(type(self)), DEFAULTS) | params
        scenario = scenario.replace(**params)
        if scenario.second_datum is not None:
            others.setdefault("target", "contraction")
        super().__init__(scenario=scenario, **others)
        self._accepted, self.history = scenario, History(scenario)
        self.history.step.target = self.target
        self.edits = Edits(self)
        self._page: Page | None = None
        self._solving: asyncio.Task[None] | None = None
        for each in (scenario, self.pinned) if self.pinned else (scenario,):
            playable(each, the_host().settings.limits)
        with param.parameterized.discard_events(self):
            self._adopt(scenario, self._run_at_once(scenario))
        # Ahead of `param.depends` and of references, which the public `watch` cannot be.
        judged = [name for name in self.param if name != "run"]
        self.param._watch(self._judge, judged, onlychanged=False, precedence=-2)

    def undo(self) -> None:
        """Go back to the scenario before."""
        self._return_to(self.history.go(-1))

    def redo(self) -> None:
        self._return_to(self.history.go(1))

    def __panel__(self) -> Viewable:
        from nonlocal_traffic.app.page.page import Page

        # Panel shows a component once in a layout, so each place that shows the explorer gets its own page.
        self._page = Page(self, whole_page=self._whole_page)
        return self._page.card

    def _repr_mimebundle_(self, *args: Any, **kwargs: Any) -> Any:
        """Loads Panel into the notebook if nobody has, from the installed files, so that it works offline."""
        if not pn.extension._loaded:
            pn.extension(inline=True)
        return super()._repr_mimebundle_(*args, **kwargs)

    def _return_to(self, step: Step) -> None:
        self.param.update(scenario=step.scenario, target=step.target)

    def _judge(self, *events: param.parameterized.Event) -> None:
        """Hears each update first. It completes a good one, and takes a bad one back whole."""
        given, before, limits = {e.name: e.new for e in events}, self._accepted, the_host().settings.limits
        try:
            scenario = self.scenario
            if changes := _unlike({name: given[name] for name in given if name in SPECS}, _fields(scenario)):
                scenario = scenario.replace(**changes)
            if given.get("pinned"):
                playable(self.pinned, limits)
            if scenario is before:
                self.history.step.target = self.target
                return
            run = self._run_at_once(playable(scenario, limits))
        except BaseException:
            with param.parameterized.discard_events(self):
                self.param.update({e.name: e.old for e in events} | _fields(before) | {"scenario": before})
            raise
        self.history.record(scenario)
        with param.parameterized.batch_call_watchers(self):
            paired = scenario.second_datum is not None
            suits = paired == (self.target == "contraction")
            if paired != (before.second_datum is not None) and not suits and "target" not in given:
                self.target = "contraction" if paired else "tv-w"
            self.history.step.target = self.target
            self._adopt(scenario, run)

    def _adopt(self, scenario: Scenario, run: Run | None) -> None:
        before, self._accepted = self._accepted, scenario
        for name, value in _fields(scenario).items():
            if value != getattr(before, name) or value != getattr(self, name):
                offer(self.param[name], getattr(before, name), value)
        self.param.update(_unlike(_fields(scenario), _fields(self)))
        if self.scenario is not scenario:
            self.scenario = scenario
        if self._solving and not self._solving.done():
            self._solving.get_loop().call_soon_threadsafe(self._solving.cancel)
        if run:
            self._finish(run)
        elif self._lacks_run(scenario):
            self._solving = asyncio.create_task(self._solve_aside(scenario))

    def _lacks_run(self, scenario: Scenario) -> bool:
        return not self._whole_page and not (self.run and self.run.scenario == scenario)

    def _run_at_once(self, scenario: Scenario) -> Run | None:
        """A long run is left to be solved aside if there is an event loop, which it would hold up."""
        if not self._lacks_run(scenario):
            return None
        with suppress(RuntimeError):
            if asyncio.get_running_loop() and cost(scenario).work > _QUICK_WORK:
                return None
        return solve(scenario, limits=the_host().settings.limits)

    async def _solve_aside(self, scenario: Scenario) -> None:
        chunks: list[Chunk] = []
        try:
            coming = stream(scenario, limits=the_host().settings.limits)
            while chunk := await asyncio.to_thread(next, coming, None):
                chunks.append(chunk)
            if scenario is self.scenario:
                self._finish(collect(chunks))
        except Exception:
            log.exception("The explorer's run of %r failed", scenario)

    def _finish(self, run: Run) -> None:
        with param.parameterized.edit_constant(self):
            self.run = run


def _fields(holder: object) -> dict[str, Any]:
    return {name: getattr(holder, name) for name in SPECS}


def _unlike(values: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Any]:
    """A value that is yet to be refused may be an array, which `!=` alone cannot judge."""
    return {name: v for name, v in values.items() if type(v) is not type(others[name]) or v != others[name]}
