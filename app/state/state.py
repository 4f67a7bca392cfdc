"""The one copy of a visitor's state."""

from collections.abc import Mapping
from typing import Any

import param

from nonlocal_traffic.app.server.admission import playable
from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.app.state.edits import Edits
from nonlocal_traffic.app.state.fields import ScenarioFields, offer
from nonlocal_traffic.app.state.history import Step, UndoHistory
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.runs.targets import TARGETS
from nonlocal_traffic.solver.scenario.scenario import DEFAULTS, SPECS

TABS = ("explore", "counterexamples", "studies", "learn")
PICTURES = ("rho", "w", "speed", "flow", "rho-local", "w-local", "violation_rho", "violation_w")


class ExplorerState(ScenarioFields):
    """All of an `Explorer` but its page and its `run`. The dashboard keeps no runs: a class's would fill the
    memory."""

    scenario: Any = param.ClassSelector(
        class_=Scenario, default=Scenario(), instantiate=False, precedence=-1, doc="All the fields at once."
    )
    pinned: Any = param.ClassSelector(
        class_=Scenario, precedence=-1, doc="Another scenario, whose run is drawn beside this one."
    )
    characteristics = param.Boolean(doc="Whether the solution by characteristics lies over the run.")
    residual = param.Boolean(doc="Whether the entropy chart also has the nonlocal residual.")
    picture = param.Selector(
        objects=[None, *PICTURES], doc="What the space–time picture shows, if it is open."
    )
    detector = param.Number(None, doc="Where flow is shown against density, unless the picture is open.")
    target = param.Selector(objects=list(TARGETS), label="What should grow?", doc="For hunts and verdicts.")
    tab = param.Selector(objects=list(TABS))

    def __init__(self, scenario: Scenario | None = None, **params: Any) -> None:
        others = {name: params.pop(name) for name in list(params) if name in self.param and name not in SPECS}
        if scenario is None:  # a subclass may have defaults of its own
            scenario = type(self).scenario
            params = _unlike(_fields(type(self)), DEFAULTS) | params
        scenario = scenario.replace(**params)
        if scenario.second_datum is not None:
            others.setdefault("target", "contraction")
        super().__init__(scenario=scenario, **others)
        self._accepted, self.history = scenario, UndoHistory(scenario)
        self.history.step.target = self.target
        self.edits = Edits(self, self.history)
        if self.pinned:
            playable(self.pinned, the_host().settings.limits)
        self._admit(scenario)
        with param.parameterized.discard_events(self):
            self._adopt(scenario)
        # Ahead of `param.depends` and of references, which the public `watch` cannot be.
        judged = [name for name in self.param if name != "run"]
        self.param._watch(self._judge, judged, onlychanged=False, precedence=-2)

    def undo(self) -> None:
        """Go back to the scenario before."""
        self._return_to(self.history.go(-1))

    def redo(self) -> None:
        """Go forward again, to the scenario that `undo` left."""
        self._return_to(self.history.go(1))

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
            self._admit(scenario)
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
            self._adopt(scenario)

    def _admit(self, scenario: Scenario) -> None:
        """Whatever this raises refuses the scenario."""
        playable(scenario, the_host().settings.limits)

    def _adopt(self, scenario: Scenario) -> None:
        before, self._accepted = self._accepted, scenario
        for name, value in _fields(scenario).items():
            if value != getattr(before, name) or value != getattr(self, name):
                offer(self.param[name], getattr(before, name), value)
        self.param.update(_unlike(_fields(scenario), _fields(self)))
        if self.scenario is not scenario:
            self.scenario = scenario


def _fields(holder: object) -> dict[str, Any]:
    return {name: getattr(holder, name) for name in SPECS}


def _unlike(values: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Any]:
    """A value that is yet to be refused may be an array, which `!=` alone cannot judge."""
    return {name: v for name, v in values.items() if type(v) is not type(others[name]) or v != others[name]}
