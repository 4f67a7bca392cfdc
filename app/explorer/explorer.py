"""`Explorer`: the one copy of a visitor's state."""

import asyncio
import contextvars
from typing import TYPE_CHECKING, Any, ClassVar

import panel as pn
import param
from panel.viewable import Viewable

from nonlocal_traffic.app.explorer.fields import ScenarioFields
from nonlocal_traffic.app.explorer.history import History
from nonlocal_traffic.app.server.admission import playable
from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.solver import Chunk, Run, Scenario, ScenarioError, solve, stream
from nonlocal_traffic.solver.growth import TARGETS
from nonlocal_traffic.solver.limits import cost
from nonlocal_traffic.solver.run import collect
from nonlocal_traffic.solver.scenario import DEFAULTS, SPECS

if TYPE_CHECKING:
    from nonlocal_traffic.app.page.page import Page

TABS = ("explore", "counterexamples", "studies", "learn")
PICTURES = ("rho", "w", "rho-local", "w-local", "violation_rho", "violation_w")
_QUICK_WORK = 1e8
"""A run below this takes about a tenth of a second, and is solved on the spot."""


class _Playable(param.ClassSelector):
    def _validate(self, value: Any) -> None:
        super()._validate(value)
        if value is not None and isinstance(self.owner, param.Parameterized):
            playable(value, the_host().settings.limits)


class Explorer(ScenarioFields):
    """The dashboard, for a notebook or any Panel layout.

    Every field of `Scenario` is a parameter: `Explorer(kernel="constant", epsilon=0.2)`. Set one, and the
    widgets follow and the run starts again. A bad value raises `ScenarioError`, and changes nothing.
    """

    scenario: Any = _Playable(
        class_=Scenario, default=Scenario(), instantiate=False, doc="All the fields at once."
    )
    run = param.ClassSelector(class_=Run, constant=True, doc="The last finished run.")
    pinned: Any = _Playable(class_=Scenario, doc="Another scenario, whose run is drawn beside this one.")
    characteristics = param.Boolean(doc="Whether the solution by characteristics lies over the run.")
    picture = param.Selector(
        objects=[None, *PICTURES], doc="What the space–time picture shows, if it is open."
    )
    target = param.Selector(objects=list(TARGETS), label="What should grow?", doc="For hunts and verdicts.")
    tab = param.Selector(objects=list(TABS))

    _whole_page: ClassVar[bool] = False
    """The dashboard owns the address bar, and keeps no `run`: a class's would fill the memory."""

    def __init__(self, scenario: Scenario | None = None, **params: Any) -> None:
        others = {name: params.pop(name) for name in list(params) if name in self.param and name not in SPECS}
        scenario = (scenario or Scenario()).replace(**params)
        if scenario.second_datum is not None:
            others.setdefault("target", "contraction")
        super().__init__(scenario=scenario, **others)
        # One by one, as a formula can join a field's choices only once the explorer exists.
        self.param.update(
            {name: value for name, value in _fields(scenario).items() if value != DEFAULTS[name]}
        )
        for each in (scenario, self.pinned) if self.pinned else (scenario,):
            playable(each, the_host().settings.limits)
        self._history = History(scenario)
        self._page: Page | None = None
        self._solving: asyncio.Task[None] | None = None
        self.param.watch(self._follow_fields, list(SPECS))
        self.param.watch(self._follow_scenario, "scenario")
        self._solve()

    def undo(self) -> None:
        """Go back to the scenario before."""
        self.scenario = self._history.go(-1)

    def redo(self) -> None:
        self.scenario = self._history.go(1)

    def __panel__(self) -> Viewable:
        from nonlocal_traffic.app.page.page import Page

        self._page = self._page or Page(self, self._history, whole_page=self._whole_page)
        return self._page.card

    def _repr_mimebundle_(self, *args: Any, **kwargs: Any) -> Any:
        """Loads Panel into the notebook if nobody has, from the installed files, so that it works offline."""
        if not pn.extension._loaded:
            pn.extension(inline=True)
        return super()._repr_mimebundle_(*args, **kwargs)

    def _follow_fields(self, *events: param.parameterized.Event) -> None:
        now = {event.name: getattr(self, event.name) for event in events}
        try:
            if changes := {name: now[name] for name in now if now[name] != getattr(self.scenario, name)}:
                self.scenario = self.scenario.replace(**changes)
        except ScenarioError:
            with param.parameterized.discard_events(self):
                self.param.update(_fields(self.scenario))
            raise

    def _follow_scenario(self, event: param.parameterized.Event) -> None:
        self._history.record(self.scenario)
        changes = {
            name: value for name, value in _fields(self.scenario).items() if value != getattr(self, name)
        }
        paired = self.scenario.second_datum is not None
        if paired != (event.old.second_datum is not None) and paired != (self.target == "contraction"):
            changes["target"] = "contraction" if paired else "tv-w"
        self.param.update(changes)
        self._solve()

    def _solve(self) -> None:
        """A long run is solved aside if there is an event loop, which it would otherwise hold up."""
        if self._solving:
            self._solving.get_loop().call_soon_threadsafe(self._solving.cancel)
            self._solving = None
        if self._whole_page or (self.run and self.run.scenario == self.scenario):
            return
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            loop = None
        if loop and cost(self.scenario).work > _QUICK_WORK:
            self._solving = loop.create_task(self._solve_aside(), context=contextvars.copy_context())
        else:
            self._finish(solve(self.scenario, limits=the_host().settings.limits))

    async def _solve_aside(self) -> None:
        coming = stream(self.scenario, limits=the_host().settings.limits)
        chunks: list[Chunk] = []
        while chunk := await asyncio.to_thread(next, coming, None):
            chunks.append(chunk)
        self._finish(collect(chunks))

    def _finish(self, run: Run) -> None:
        with param.parameterized.edit_constant(self):
            self.run = run


def _fields(scenario: Scenario) -> dict[str, Any]:
    return {name: getattr(scenario, name) for name in SPECS}
