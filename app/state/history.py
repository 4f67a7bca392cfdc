"""The scenarios that an explorer has had, for undo and redo."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from nonlocal_traffic.app.presets import preset_of
from nonlocal_traffic.app.state.drafts import Draft
from nonlocal_traffic.solver import Scenario

MOST_STEPS = 100


@dataclass(eq=False)
class Step:
    scenario: Scenario
    borrowed: bool = False
    """Whether it is a lesson's, a study's or a hunt's."""
    target: str = "tv-w"
    """What should grow, as it was last chosen beside this scenario."""
    gesture: object = None
    """Changes that are made under one gesture, such as a drag, are undone together."""
    drafts: Mapping[str, Draft] = field(default_factory=dict)
    """What stands in the controls beside this scenario and is no part of it, by field."""

    @cached_property
    def own(self) -> bool:
        return not self.borrowed and not preset_of(self.scenario)


class UndoHistory:
    def __init__(self, scenario: Scenario) -> None:
        self.moves = 0
        """How often the current step has changed."""
        self._next: dict[str, Any] = {}
        self.begin_with([Step(scenario)])

    @property
    def step(self) -> Step:
        return self.steps[self.at]

    @property
    def own(self) -> Step | None:
        """The latest step so far that the visitor has made."""
        return next((step for step in self.steps[self.at :: -1] if step.own), None)

    def begin_with(self, steps: list[Step], at: int = 0) -> None:
        self.steps, self.at = steps, min(max(at, 0), len(steps) - 1)
        self.moves += 1

    @contextmanager
    def recording(self, **attributes: Any) -> Iterator[None]:
        """A step that is recorded meanwhile gets these attributes."""
        self._next = attributes
        try:
            yield
        finally:
            self._next = {}

    def record(self, scenario: Scenario) -> None:
        if scenario == self.step.scenario:
            return
        step = Step(scenario, **self._next)
        continued = step.gesture is not None and step.gesture == self.step.gesture
        steps = [*self.steps[: self.at + (not continued)], step]
        self.begin_with(steps, len(steps) - 1)
        if len(steps) > MOST_STEPS:  # no tour of lessons may push out the visitor's own work
            del steps[1 if steps[0] is self.own else 0]
            self.at -= 1

    def can_go(self, by: int) -> bool:
        return 0 <= self.at + by < len(self.steps)

    def go(self, by: int) -> Step:
        if self.can_go(by):
            self.step.gesture = None
            self.begin_with(self.steps, self.at + by)
        return self.step
