"""What the sections of one page share. An explorer that is shown in two places has two visits."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from nonlocal_traffic.app.page import links
from nonlocal_traffic.app.page.cue import Cue
from nonlocal_traffic.app.page.inbox import Inbox
from nonlocal_traffic.app.page.moment import Moment
from nonlocal_traffic.app.server.host import Host, the_host
from nonlocal_traffic.app.server.tasks import Tasks, Work
from nonlocal_traffic.app.state.about import About
from nonlocal_traffic.app.state.state import ExplorerState
from nonlocal_traffic.app.wording import labelled
from nonlocal_traffic.solver import Scenario, ScenarioError

log = logging.getLogger(__name__)


def explained(error: Exception) -> str:
    if isinstance(error, ScenarioError):
        return labelled(error)
    log.error("Failed to do what a page asked", exc_info=error)
    return f"The server failed ({type(error).__name__}). Try again; its log has the details."


@dataclass(eq=False, repr=False)
class Visit:
    explorer: ExplorerState
    whole_page: bool
    tasks: Tasks
    post: Callable[[dict[str, Any]], None]
    """To the script that looks after the address and what the browser keeps."""
    refresh: Callable[[], None]
    """Draw the frame around the cards again, and bring the address up to date."""
    cue: Callable[[Cue], None]
    open_dialog: Callable[..., None]
    """It takes a dialog's key, and the arguments of its `open`."""

    host: Host = field(default_factory=the_host)
    arrived: bool = False
    """Whether the link has been read, if there is one."""
    compact: bool = False
    dark: bool = False
    base: str = ""
    """The dashboard's address, up to the ?."""
    link_values: Mapping[str, Any] = field(default_factory=dict)
    """What the address holds after that."""
    written: links.Written = field(default_factory=dict)
    open_dialogs: set[str] = field(default_factory=set)
    playable: bool = True
    """False while the run has nothing to do with the open lesson. The player is hidden then."""
    moment: Moment = field(default_factory=Moment)
    """The player's, at the visitor's last action."""
    lesson_chart: str | None = None
    linked_chart: About[str] = field(default_factory=About)
    _message: About[str] = field(default_factory=About)

    @cached_property
    def inbox(self) -> Inbox:
        return Inbox(self.tasks)

    @property
    def message(self) -> str:
        """It lasts until the scenario changes."""
        return self._message.given(self.explorer.history.moves) or ""

    @message.setter
    def message(self, words: str) -> None:
        self._message = About(self.explorer.history.moves, words)

    @property
    def chart(self) -> str | None:
        """The chart that the open lesson is about, or that a link has named for this scenario."""
        return self.lesson_chart or self.linked_chart.given(self.explorer.scenario)

    @property
    def occupied(self) -> bool:
        """Whether the visitor is in the middle of something, which a new scenario would spoil."""
        waiting = self.inbox.busy or "verify" in self.tasks or "proof" in self.tasks
        return waiting or bool(self.explorer.edits.drafts or self.open_dialogs)

    def heard(self, message: Mapping[str, Any]) -> None:
        self.tasks.open()
        if isinstance(reported := message.get("moment"), Mapping):
            self.moment = Moment.reported(reported)

    def say(self, words: str) -> None:
        if words != self.message:
            self.message = words
            self.refresh()

    def change(self, changes: Mapping[str, Any], *, gesture: object = None) -> None:
        """Change some fields at the visitor's wish."""
        self.edit(partial(self.explorer.edits.change, changes, gesture))

    def edit(self, work: Work) -> None:
        """Begin a method of `explorer.edits`. Its refusal is shown, or else that of a waiting draft."""

        async def edit_and_say() -> None:
            try:
                await work()
            except Exception as error:
                self.say(explained(error))
            else:
                self.say_what_waits()

        self.inbox.check(edit_and_say)

    def say_what_waits(self) -> None:
        waiting = self.explorer.edits.refused
        self.say(labelled(waiting[-1].reason) if waiting else "")

    def load(
        self, scenario: Scenario, cue: Cue, *, borrowed: bool = False, target: str | None = None
    ) -> None:
        """Replace the whole scenario. A `borrowed` one is a lesson's, a study's or a hunt's."""
        with self.explorer.history.recording(borrowed=borrowed):
            self.explorer.param.update({"scenario": scenario} | ({"target": target} if target else {}))
        self.cue(cue)

    def link(self, values: Mapping[str, Any]) -> str:
        query, fragment = links.address(values, self.written)
        return f"{self.base}?{query}" + (f"#{fragment}" if fragment else "")
