"""The history's copy in the browser, from which a reload or a restarted server takes it up again.

static/page/session.js is the other end.
"""

from collections.abc import Callable, Mapping
from typing import Any

from nonlocal_traffic.app.page import links
from nonlocal_traffic.app.state.history import MOST_STEPS, Step, UndoHistory
from nonlocal_traffic.solver import Limits, Scenario


class KeptHistory:
    def __init__(
        self, history: UndoHistory, post: Callable[[dict[str, Any]], None], written: links.Written
    ) -> None:
        self._history, self._post, self._written = history, post, written
        self._steps: list[tuple[Step, str] | None] = []
        """Each with its target, which can change."""
        self._at = -1
        self._refused: list[tuple[str, str]] = []

    def follow(self, *, linked: bool) -> None:
        """A step that the browser has is sent as its place in the list before.

        If the page's address holds the scenario, it is `linked`. A step that is being dragged is then sent as
        None, once, which stands for that address.
        """
        history = self._history
        dragged = history.step if linked and history.step.gesture else None
        steps = [None if step is dragged else (step, step.target) for step in history.steps]
        refused = [(draft.slot, draft.text) for draft in history.step.drafts.values() if draft.reason]
        if (steps, history.at, refused) == (self._steps, self._at, self._refused):
            return
        places = {step: i for i, step in enumerate(self._steps)}
        entries = [step and (places[step] if step in places else self._entry(*step)) for step in steps]
        self._steps, self._at, self._refused = steps, history.at, refused
        self._post({"history": {"steps": entries, "at": history.at, "refused": refused}})

    def _entry(self, step: Step, target: str) -> dict[str, Any]:
        query, fragment = links.address(step.scenario.to_dict() | {"target": target}, self._written)
        return {"link": f"?{query}#{fragment}", "borrowed": step.borrowed, "own": step.own}


def read_steps(kept: Mapping[str, Any], linked: Scenario, limits: Limits) -> list[Step]:
    """`linked` is the scenario in the page's address."""
    return [_step(entry, limits) if entry else Step(linked) for entry in kept["steps"][:MOST_STEPS]]


def _step(entry: Mapping[str, Any], limits: Limits) -> Step:
    link = links.read_link(entry["link"], limits)
    return Step(link.scenario, bool(entry["borrowed"]), link.target)
