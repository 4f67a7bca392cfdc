"""The card around the others, with the tabs, the address and the theme. Only it knows the sections."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, TypeVar

import param

from nonlocal_traffic.app.lessons import CHARTS
from nonlocal_traffic.app.page import links
from nonlocal_traffic.app.page.audit import AuditDialog
from nonlocal_traffic.app.page.components import Shell
from nonlocal_traffic.app.page.controls import Controls
from nonlocal_traffic.app.page.editor import Editor
from nonlocal_traffic.app.page.kept_history import KeptHistory, read_steps
from nonlocal_traffic.app.page.lab.lab import Lab
from nonlocal_traffic.app.page.learn import Learn
from nonlocal_traffic.app.page.moment import Moment, finite
from nonlocal_traffic.app.page.player_control import PlayerControl
from nonlocal_traffic.app.page.section import Message, Section, Tab
from nonlocal_traffic.app.page.sharing import ExportDialog, ShareDialog
from nonlocal_traffic.app.page.studies import Studies
from nonlocal_traffic.app.page.table import TableDialog
from nonlocal_traffic.app.page.upload import UploadDialog
from nonlocal_traffic.app.page.visit import Visit
from nonlocal_traffic.app.server.manual import manual_link
from nonlocal_traffic.app.server.tasks import Tasks
from nonlocal_traffic.app.state.about import About
from nonlocal_traffic.app.state.history import Step
from nonlocal_traffic.app.state.state import PICTURES, TABS, ExplorerState

S = TypeVar("S", bound=Section)
_CARDS: dict[str, tuple[type[Tab], ...]] = {
    "explore": (Controls,),
    "counterexamples": (Controls, Editor, Lab),
    "studies": (Studies,),
    "learn": (Learn,),
}
_DIALOGS = {kind.key: kind for kind in (AuditDialog, ExportDialog, ShareDialog, TableDialog, UploadDialog)}
_FOLLOWED = ("scenario", "pinned", "characteristics", "residual", "picture", "detector", "target", "tab")


class Page(Section):
    key = "page"
    tabs = TABS
    card: Shell

    def __init__(self, explorer: ExplorerState, *, whole_page: bool) -> None:
        shell = Shell(
            self.watch, tags=[self.key], whole_page=whole_page, sizing_mode="stretch_width", margin=0
        )
        visit = Visit(
            explorer,
            whole_page,
            Tasks(shell.connected),
            post=shell.post,
            refresh=self.refresh,
            cue=lambda cue: self.player_control.cue(cue),
            open_dialog=self._open_dialog,
            arrived=not whole_page,
        )
        super().__init__(visit, shell)
        self.manual = manual_link() if whole_page else None
        self._kept_history = KeptHistory(explorer.history, shell.post, visit.written)
        self._preferred_theme, self._linked_theme = "light", ""
        self._link: Mapping[str, str] | None = None
        self._watchers: list[param.parameterized.Watcher] = []
        self._last_seen = _followed(explorer)
        self.sections: dict[type[Section], Any] = {}
        self.open_cards: list[Tab] = []
        self.player_control: PlayerControl = PlayerControl(visit, self._verify)
        self.hold(self.player_control.player)
        shell.param.watch(lambda *events: self._tell_sections(_names(events)), ["query", "fragment"])
        self._open_tab()

    def watch(self, shown: bool) -> None:
        """A page follows the explorer only while it is shown, and catches up when it is shown again."""
        explorer = self.explorer
        now = _followed(explorer)
        if shown and not self._watchers:
            self._watchers = [
                explorer.param.watch(lambda *events: self._follow(_names(events)), list(_FOLLOWED)),
                explorer.edits.param.watch(lambda _: self._follow({"drafts"}), "changed"),
            ]
            if changed := {name for name in now if now[name] is not self._last_seen[name]}:
                self._follow(changed)
        elif not shown and self._watchers:
            for watcher in self._watchers:
                watcher.inst.param.unwatch(watcher)
            self._watchers, self._last_seen = [], now

    def section(self, kind: type[S]) -> S:
        """A card is built when it is first needed."""
        if kind not in self.sections:
            self.sections[kind] = kind(self.visit)
            self.sections[kind].refresh()
            self.hold(self.sections[kind].card)
        return self.sections[kind]

    def fail(self, words: str) -> None:
        self.visit.message, self.visit.arrived = words, True

    def _link_values(self) -> dict[str, Any]:
        explorer = self.explorer
        values = explorer.scenario.to_dict() | {
            "tab": None if explorer.tab == TABS[0] else explorer.tab,
            "target": None if explorer.target == "tv-w" else explorer.target,
            "pinned": explorer.pinned and links.difference(explorer.pinned, explorer.scenario),
            "characteristics": 1 if explorer.characteristics else None,
            "residual": 1 if explorer.residual else None,
            "picture": explorer.picture,
            "detector": explorer.detector,
            "view": "compact" if self.visit.compact else None,
            "theme": self._linked_theme or None,
            "chart": self.visit.linked_chart.given(explorer.scenario),
        }
        for card in self.open_cards:
            values |= card.place()
        return values

    def refresh(self) -> None:
        visit = self.visit
        with param.parameterized.batch_call_watchers(self.card):
            super().refresh()
            if visit.whole_page and visit.arrived:
                visit.link_values = values = self._link_values()
                self.card.query, self.card.fragment = links.address(values, visit.written)
                self._kept_history.follow(linked=values["datum"] is not None)
        self.player_control.refresh()

    def on_arrive(self, message: Message) -> None:
        self._set_theme(str(message.get("theme")), self._linked_theme)
        if self.visit.whole_page:
            self.visit.base = str(message.get("base"))
            self.start("arrive", partial(self._arrive, message))

    def on_return(self, message: Message) -> None:
        """Back or Forward has led to another tab. The scenario stays, unless a lesson has brought it."""
        if self.explorer.tab == "learn":
            return self.on_arrive(message)
        self.visit.message = ""
        self._go_to(links.place_of(str(message["link"])))
        self.card.post({"arrived": True})

    def on_tab(self, message: Message) -> None:
        if message["value"] in TABS:
            self.explorer.tab, self.visit.message = message["value"], ""

    def on_dismiss(self, message: Message) -> None:
        self.visit.message = ""

    def on_theme(self, message: Message) -> None:
        self._set_theme("light" if self.visit.dark else "dark", "")
        self.card.post({"theme": self._preferred_theme})
        self._show_theme()

    def on_prefer(self, message: Message) -> None:
        self._set_theme(str(message["value"]), self._linked_theme)
        self._show_theme()

    def on_share(self, message: Message) -> None:
        self._open_dialog(ShareDialog.key)

    def on_export(self, message: Message) -> None:
        self._open_dialog(ExportDialog.key)

    def on_finds(self, message: Message) -> None:
        self.section(Lab).finds.restore(message["value"])

    def on_find_changed(self, message: Message) -> None:
        self.section(Lab).finds.changed_elsewhere(message["find"], message.get("value"))

    def on_unkept(self, message: Message) -> None:
        self.visit.message = "This browser cannot keep the find, so a reload would lose it. Export it."

    async def _arrive(self, message: Message) -> None:
        """A reload also brings the `history`, an open `table`, and what was `entered` with no server."""
        limits, explorer = self.host.settings.limits, self.explorer
        link = await self.host.quickly(links.read_link, str(message.get("link", "")), limits)
        place, scenario = link.place, link.scenario
        kept = message.get("history") or {"steps": [], "at": 0}
        if not self.visit.arrived:
            steps = await self.host.quickly(read_steps, kept, scenario, limits)
            explorer.history.begin_with(steps or [Step(scenario)], int(kept["at"]))
            scenario = scenario if link.has_scenario else explorer.history.step.scenario
        self.visit.compact = place.get("view") == "compact"
        self._set_theme(
            self._preferred_theme, place["theme"] if place.get("theme") in ("light", "dark") else ""
        )
        self.card.theme = self._linked_theme or self.card.theme
        self.visit.linked_chart = About(scenario, place["chart"]) if place.get("chart") in CHARTS else About()
        self.visit.load(scenario, Moment.linked(place).cue())
        explorer.param.update(
            pinned=link.pinned,
            characteristics=place.get("characteristics") == "1",
            residual=place.get("residual") == "1",
            picture=place["picture"] if place.get("picture") in PICTURES else None,
            detector=finite(place.get("detector")),
            target=link.target,
        )
        for draft in link.questions:
            explorer.edits.hold(draft)
        self.visit.arrived, self.visit.message = True, link.complaint
        self._go_to(place | ({"scenario": "given"} if link.has_scenario else {}))
        for slot, value in (*kept.get("refused", ()), *(message.get("entered") or ())):
            await self._enter_again(slot, value)
        if message.get("table") and not message.get("entered") and _tab(place) == "counterexamples":
            self.section(Editor).resume_table(message["table"]["field"])
            self.section(TableDialog).resume(message["table"]["actions"])
        self.card.post({"arrived": True})

    async def _enter_again(self, slot: str, value: Any) -> None:
        await self.visit.tasks.ended(Learn.key)  # its menu is empty until the lessons are read
        if widget := next(filter(None, (card.widget(slot) for card in self.open_cards)), None):
            widget.enter(value)
            await self.visit.inbox.emptied()

    def _follow(self, changed: set[str]) -> None:
        self.player_control.follow(changed)
        if "tab" in changed:
            self._open_tab()
        else:
            self.refresh()
        self._tell_sections(changed)
        for card in self.open_cards if "drafts" in changed else ():
            card.refresh()

    def _tell_sections(self, changed: set[str]) -> None:
        for section in list(self.sections.values()):
            if changed.intersection(section.follows):
                section.follow()

    def _go_to(self, link: Mapping[str, str]) -> None:
        """The link's tab is entered anew, even if it is the one that is open."""
        self._link = link
        if self.explorer.tab == _tab(link):
            self._open_tab()
        else:
            self.explorer.tab = _tab(link)

    def _open_tab(self) -> None:
        link, self._link = self._link, None
        before, self.open_cards = self.open_cards, [self.section(kind) for kind in _CARDS[self.explorer.tab]]
        for card in before:
            if card not in self.open_cards:
                card.is_open = False
                card.leave()
        for card in self.open_cards:
            card.is_open = True
            card.enter(link)
            card.refresh()
        self.refresh()
        self.card.post({"to_top": True})

    def _open_dialog(self, key: str, *arguments: Any) -> None:
        dialog = self.section(_DIALOGS[key])
        dialog.open(*arguments)
        dialog.refresh()

    def _verify(self) -> None:
        self.section(Lab).hear({"do": "verify", "reveal": True})

    def _set_theme(self, preferred: str, linked: str) -> None:
        self._preferred_theme, self._linked_theme = preferred, linked
        self.visit.dark = (linked or preferred) == "dark"

    def _show_theme(self) -> None:
        self.card.theme = self._linked_theme or self._preferred_theme
        if self.explorer.tab == "studies":
            self.section(Studies).redraw()


def _followed(explorer: ExplorerState) -> dict[str, Any]:
    return {name: getattr(explorer, name) for name in _FOLLOWED} | {"drafts": explorer.edits.drafts}


def _names(events: Iterable[param.parameterized.Event]) -> set[str]:
    return {event.name for event in events}


def _tab(place: Mapping[str, str]) -> str:
    return place["tab"] if place.get("tab") in TABS else TABS[0]
