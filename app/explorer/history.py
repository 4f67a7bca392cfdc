"""The scenarios that an explorer has had, for undo and redo."""

from nonlocal_traffic.solver import Scenario

MOST_STEPS = 100


class History:
    def __init__(self, scenario: Scenario) -> None:
        self.begin_with([scenario])
        self.gesture: object = None
        """Changes that are made under one gesture, such as a drag, are undone together."""
        self._last_gesture: object = None

    def begin_with(self, steps: list[Scenario], at: int = 0) -> None:
        self.steps, self.at = steps, min(max(at, 0), len(steps) - 1)

    def record(self, scenario: Scenario) -> None:
        if scenario == self.steps[self.at]:
            return
        if self.gesture is None or self.gesture != self._last_gesture:
            self.at += 1
        self.steps = [*self.steps[: self.at], scenario][-MOST_STEPS:]
        self.at, self._last_gesture = len(self.steps) - 1, self.gesture

    def can_go(self, by: int) -> bool:
        return 0 <= self.at + by < len(self.steps)

    def go(self, by: int) -> Scenario:
        self.at += by * self.can_go(by)
        self._last_gesture = None
        return self.steps[self.at]
