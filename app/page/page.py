"""The card around the others: its tabs, its address, its theme and its one message."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

import param

from nonlocal_traffic.app.page import links
from nonlocal_traffic.app.page.components import Shell
from nonlocal_traffic.app.page.controls import Controls
from nonlocal_traffic.app.page.cue import Cue
from nonlocal_traffic.app.page.editor import Editor
from nonlocal_traffic.app.page.kept_history import KeptHistory, read_steps
from nonlocal_traffic.app.page.lab import Lab
from nonlocal_traffic.app.page.learn import Learn
from nonlocal_traffic.app.page.player_control import PlayerControl
from nonlocal_traffic.app.page.section import Dialog, Message, Section, Tab
from nonlocal_traffic.app.page.sharing import ExportDialog, ShareDialog
from nonlocal_traffic.app.page.studies import Studies
from nonlocal_traffic.app.server.host import Host, the_host
from nonlocal_traffic.app.server.tasks import Tasks
from nonlocal_traffic.app.state.about import About
from nonlocal_traffic.app.state.history import Step
from nonlocal_traffic.app.state.state import PICTURES, TABS, ExplorerState
from nonlocal_traffic.app.wording import labelled
from nonlocal_traffic.solver import Scenario, ScenarioError

S = TypeVar("S", bound=Section)
_CARDS: dict[str, tuple[type[Tab], ...]] = {
    "explore": (Controls,),
    "counterexamples": (Controls, Editor, Lab),
    "studies": (Studies,),
    "learn": (Learn,),
}


class Page(Section):
    key = "page"
    tabs = TABS
    card: Shell
    explorer: ExplorerState
    host: Host
    player_control: PlayerControl
    base: str

    def __init__(self, explorer: ExplorerState, *, whole_page: bool) -> None:
        self.explorer, self.host, self.whole_page = explorer, the_host(), whole_page
        shell = Shell(tags=[self.key], whole_page=whole_page, sizing_mode="stretch_width", margin=0)
        super().__init__(self, shell)
        self.tasks = Tasks(shell.connected)
        self._message: About[str] = About()
        self._written: links.Written = {}
        self._kept_history = KeptHistory(explorer.history, shell.post, self._written)
        self.arrived, self.compact = not whole_page, False
        self.base = ""
        """The dashboard's address, up to the ?."""
        self._preferred_theme, self._linked_theme = "light", ""
        self._link: Mapping[str, str] | None = None
        self.sections: dict[type[Section], Any] = {}
        self.open_cards: list[Tab] = []
        self.player_control = PlayerControl(self)
        self.hold(self.player_control.player)
        explorer.param.watch(self._open_tab, "tab")
        explorer.param.watch(
            self.refresh, ["scenario", "pinned", "characteristics", "residual", "picture", "target"]
        )
        explorer.edits.param.watch(self.refresh, "changed")
        self._open_tab()

    @property
    def message(self) -> str:
        """It lasts until the scenario changes."""
        return self._message.given(self.explorer.history.moves) or ""

    @message.setter
    def message(self, words: str) -> None:
        self._message = About(self.explorer.history.moves, words)

    @property
    def occupied(self) -> bool:
        """Whether the visitor is in the middle of something, which a new scenario would spoil."""
        dialogs = [section for section in self.sections.values() if isinstance(section, Dialog)]
        waiting = self.busy("verify") or self.busy("proof")
        return waiting or bool(self.explorer.edits.drafts) or any(dialog.opened for dialog in dialogs)

    def section(self, kind: type[S]) -> S:
        """A card is built when it is first needed."""
        if kind not in self.sections:
            self.sections[kind] = kind(self)
            self.sections[kind].refresh()
            self.hold(self.sections[kind].card)
        return self.sections[kind]

    def show_dialog(self, kind: type[Dialog]) -> None:
        dialog = self.section(kind)
        dialog.open()
        dialog.refresh()

    def change(self, changes: Mapping[str, Any], *, gesture: object = None) -> bool:
        """Change some fields at the visitor's wish."""
        return self.edit(partial(self.explorer.edits.change, changes, gesture))

    def edit(self, action: Callable[[], None]) -> bool:
        """Call a method of `explorer.edits`. Its refusal is shown, or else that of a waiting draft."""
        try:
            action()
        except ScenarioError as error:
            self.say(labelled(error))
            return False
        waiting = self.explorer.edits.refused
        self.say(labelled(waiting[-1].reason) if waiting else "")
        return True

    def load(
        self, scenario: Scenario, cue: Cue, *, borrowed: bool = False, target: str | None = None
    ) -> None:
        """Replace the whole scenario. A `borrowed` one is a lesson's, a study's or a hunt's."""
        with self.explorer.history.recording(borrowed=borrowed):
            self.explorer.param.update({"scenario": scenario} | ({"target": target} if target else {}))
        self.player_control.cue(cue)

    def say(self, words: str) -> None:
        if words != self.message:
            self.message = words
            self.refresh()

    def fail(self, words: str) -> None:
        self.message, self.arrived = words, True

    def heard(self, message: Message) -> None:
        self.tasks.open()
        self.player_control.note_moment(message)

    @property
    def dark(self) -> bool:
        return (self._linked_theme or self._preferred_theme) == "dark"

    def link_values(self) -> dict[str, Any]:
        explorer = self.explorer
        values = explorer.scenario.to_dict() | {
            "tab": None if explorer.tab == TABS[0] else explorer.tab,
            "target": None if explorer.target == "tv-w" else explorer.target,
            "pinned": explorer.pinned and links.difference(explorer.pinned, explorer.scenario),
            "characteristics": 1 if explorer.characteristics else None,
            "residual": 1 if explorer.residual else None,
            "picture": explorer.picture,
            "view": "compact" if self.compact else None,
            "theme": self._linked_theme or None,
        }
        values |= self.player_control.place()
        for card in self.open_cards:
            values |= card.place()
        return values

    def link(self, values: Mapping[str, Any]) -> str:
        query, fragment = links.address(values, self._written)
        return f"{self.base}?{query}" + (f"#{fragment}" if fragment else "")

    def refresh(self, *_: param.parameterized.Event) -> None:
        with param.parameterized.batch_call_watchers(self.card):
            super().refresh()
            if self.whole_page and self.arrived:
                values = self.link_values()
                self.card.query, self.card.fragment = links.address(values, self._written)
                self._kept_history.follow(linked=values["datum"] is not None)
        self.player_control.refresh()

    def on_arrive(self, message: Message) -> None:
        self._preferred_theme = str(message.get("theme"))
        if self.whole_page:
            self.base = str(message.get("base"))
            self.start("arrive", partial(self._arrive, message))

    def on_return(self, message: Message) -> None:
        """Back or Forward has led to another tab. The scenario stays, unless a lesson has brought it."""
        if self.explorer.tab == "learn":
            return self.on_arrive(message)
        self._link = links.place_of(str(message["link"]))
        with param.parameterized.discard_events(self.explorer):
            self.explorer.tab = _tab(self._link)
        self.message = ""
        self._open_tab()
        self.card.post({"arrived": True})

    def on_tab(self, message: Message) -> None:
        if message["value"] in TABS:
            self.explorer.tab, self.message = message["value"], ""

    def on_undo(self, message: Message) -> None:
        """A value that was refused is the first thing to take back."""
        if not self.explorer.edits.take_back():
            self.explorer.undo()
        self.message = ""

    def on_redo(self, message: Message) -> None:
        self.explorer.redo()

    def on_dismiss(self, message: Message) -> None:
        self.message = ""

    def on_theme(self, message: Message) -> None:
        self._preferred_theme, self._linked_theme = "light" if self.dark else "dark", ""
        self.card.post({"theme": self._preferred_theme})
        self._show_theme(self._preferred_theme)

    def on_prefer(self, message: Message) -> None:
        self._preferred_theme = str(message["value"])
        self._show_theme(self._linked_theme or self._preferred_theme)

    def on_share(self, message: Message) -> None:
        self.show_dialog(ShareDialog)

    def on_export(self, message: Message) -> None:
        self.show_dialog(ExportDialog)

    def on_finds(self, message: Message) -> None:
        self.section(Lab).finds.restore(message["value"])

    def on_find_changed(self, message: Message) -> None:
        self.section(Lab).finds.changed_elsewhere(message["find"], message.get("value"))

    def on_unkept(self, message: Message) -> None:
        self.message = "This browser cannot keep the find, so a reload would lose it. Export it."

    async def _arrive(self, message: Message) -> None:
        """A reload also brings the `history`, an open `table`, and what was `entered` with no server."""
        limits, explorer = self.host.settings.limits, self.explorer
        link = await self.host.quickly(links.read_link, str(message.get("link", "")), limits)
        place, scenario = link.place, link.scenario
        kept = message.get("history") or {"steps": [], "at": 0}
        if not self.arrived:
            steps = await self.host.quickly(read_steps, kept, scenario, limits)
            explorer.history.begin_with(steps or [Step(scenario)], int(kept["at"]))
            scenario = scenario if link.has_scenario else explorer.history.step.scenario
        self.compact = place.get("view") == "compact"
        self._linked_theme = place["theme"] if place.get("theme") in ("light", "dark") else ""
        self.card.theme = self._linked_theme or self.card.theme
        tab = _tab(place)
        self.load(scenario, self.player_control.arrive(place, scenario))
        self._link = place | ({"scenario": "given"} if link.has_scenario else {})
        with param.parameterized.discard_events(explorer):
            explorer.tab = tab
        explorer.param.update(
            pinned=link.pinned,
            characteristics=place.get("characteristics") == "1",
            residual=place.get("residual") == "1",
            picture=place["picture"] if place.get("picture") in PICTURES else None,
            target=link.target,
        )
        for draft in link.questions:
            explorer.edits.hold(draft)
        self.arrived, self.message = True, link.complaint
        self._open_tab()
        for slot, value in (*kept.get("refused", ()), *(message.get("entered") or ())):
            await self._enter_again(slot, value)
        if message.get("table") and not message.get("entered") and tab == "counterexamples":
            self.section(Editor).resume_table(message["table"])
        self.card.post({"arrived": True})

    async def _enter_again(self, slot: str, value: Any) -> None:
        await self.tasks.ended(Learn.key)  # its menu is empty until the lessons are read
        if widget := next(filter(None, (card.widget(slot) for card in self.open_cards)), None):
            widget.enter(value)

    def _open_tab(self, *_: param.parameterized.Event) -> None:
        link, self._link = self._link, None
        before, self.open_cards = self.open_cards, [self.section(kind) for kind in _CARDS[self.explorer.tab]]
        for card in before:
            if card not in self.open_cards:
                card.leave()
        for card in self.open_cards:
            card.enter(link)
            card.refresh()
        self.refresh()
        self.card.post({"to_top": True})

    def _show_theme(self, theme: str) -> None:
        self.card.theme = theme
        if self.explorer.tab == "studies":
            self.section(Studies).redraw()


def _tab(place: Mapping[str, str]) -> str:
    return place["tab"] if place.get("tab") in TABS else TABS[0]
