"""The one owner of what a visitor has entered and the scenario has not accepted."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Protocol, TypeVar

import param

from nonlocal_traffic.app.server.admission import playable
from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.app.state.drafts import Changes, Draft, edited, has_field
from nonlocal_traffic.app.state.history import UndoHistory
from nonlocal_traffic.solver import Scenario, ScenarioError

T = TypeVar("T")


class _HasScenario(Protocol):
    scenario: Scenario


class Edits(param.Parameterized):
    """A refused entry stays in its control as a draft, and is tried again with the next change.

    If it is still refused then, a formula goes on waiting, and any other entry is dropped. Drafts belong to
    a step of the history, so they go when the whole scenario is replaced.
    """

    changed = param.Event(doc="The drafts have changed.")

    def __init__(self, explorer: _HasScenario, history: UndoHistory) -> None:
        super().__init__()
        self._explorer, self._history = explorer, history

    @property
    def drafts(self) -> Mapping[str, Draft]:
        return self._history.step.drafts

    @property
    def refused(self) -> list[Draft]:
        """The latest is last."""
        return [draft for draft in self.drafts.values() if draft.reason]

    def in_slot(self, slot: str) -> Draft | None:
        """The refused entry that this control holds."""
        return next((draft for draft in self.refused if draft.slot == slot), None)

    async def change(self, changes: Changes, gesture: object = None) -> None:
        """Raises `ScenarioError` if the changes are refused."""
        scenario, waiting = await self._aside(partial(self._checked, changes))
        before = self._history.step
        with self._history.recording(gesture=gesture, drafts=waiting):
            self._explorer.scenario = scenario
        if self._history.step is before:
            self._keep(waiting)
        else:
            before.drafts = {}

    async def enter(self, draft: Draft) -> None:
        """As `change`, but the draft is kept if it is refused."""
        try:
            await self.change(draft.changes)
        except ScenarioError as error:
            self.hold(await the_host().patiently(draft.refused, error, self._explorer.scenario))
            raise

    async def choose(self, name: str, label: str) -> None:
        """A choice that the field's draft no longer offers does nothing."""
        if (draft := self.drafts.get(name)) and label in draft.choices:
            await self.enter(replace(draft, changes={**draft.changes, **draft.choices[label]}))

    def hold(self, draft: Draft) -> None:
        self._keep(self._without(draft.name) | {draft.name: draft})

    def take_back(self) -> bool:
        """Drop the latest refused entry, if there is one."""
        if refused := self.refused:
            self._keep(self._without(refused[-1].name))
        return bool(refused)

    async def _aside(self, check: Callable[[], T]) -> T:
        """A check can take a second, so a thread makes it, and again if the scenario has moved meanwhile."""
        while True:
            moves = self._history.moves
            try:
                outcome = await the_host().patiently(check)
            except ScenarioError:
                if moves == self._history.moves:
                    raise
            else:
                if moves == self._history.moves:
                    return outcome

    def _checked(self, changes: Changes) -> tuple[Scenario, dict[str, Draft]]:
        changes = self._completed(changes)
        scenario, waiting = self._retried(edited(self._explorer.scenario, changes), changes)
        return playable(scenario, the_host().settings.limits), waiting

    def _completed(self, changes: Changes) -> Changes:
        """With a refused entry if neither is accepted without the other, as for new ends of a pair."""
        others = [draft.changes for draft in self.refused if draft.name not in changes]
        for other in ({}, *others) if others else ():
            with suppress(ScenarioError):
                edited(self._explorer.scenario, {**other, **changes})
                return {**other, **changes}
        return changes

    def _retried(self, scenario: Scenario, changes: Changes) -> tuple[Scenario, dict[str, Draft]]:
        """The scenario with the drafts that it now accepts, and those that go on waiting."""
        waiting = {}
        for name, draft in self._without(*changes).items():
            if not has_field(scenario, name):
                continue
            if not draft.reason:
                waiting[name] = draft
                continue
            try:
                scenario = playable(
                    edited(scenario, {**draft.changes, **changes}), the_host().settings.limits
                )
            except ScenarioError as error:
                if draft.is_formula:
                    waiting[name] = draft.refused(error, scenario)
        return scenario, waiting

    def _without(self, *names: str) -> dict[str, Draft]:
        return {name: draft for name, draft in self.drafts.items() if name not in names}

    def _keep(self, drafts: Mapping[str, Draft]) -> None:
        self._history.step.drafts = drafts
        self.changed = True
