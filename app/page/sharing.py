"""Share and Export. Both give what is on screen."""

import html
from typing import Any
from urllib.parse import urlsplit

import segno

from nonlocal_traffic.app.export import formats
from nonlocal_traffic.app.export.focus import NO_FOCUS, Focus
from nonlocal_traffic.app.page import links
from nonlocal_traffic.app.page.cue import Cue, by_characteristics
from nonlocal_traffic.app.page.section import Dialog, Message
from nonlocal_traffic.app.server.jobs.files import SentFile
from nonlocal_traffic.app.server.jobs.runs import exported, in_worker
from nonlocal_traffic.app.server.reach import is_local, listens_only_here
from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.files.scenarios import parse_scenario_file

_TOP_OF_A_TABLE = 2_000_000


class _ScreenDialog(Dialog):
    """It is about the screen as it was when it opened, so it closes if Back or Python changes that."""

    follows = ("scenario", "query", "fragment")

    def follow(self) -> None:
        if self.opened:
            self.close()
            self.refresh()


class ShareDialog(_ScreenDialog):
    key = "share"
    large = False

    def open(self) -> None:
        super().open()
        visit = self.visit
        values = dict(visit.link_values)
        moment = {} if self.explorer.tab == "studies" else visit.moment.place()
        self.link, self.qr = visit.link(values | moment), ""
        name = urlsplit(visit.base).hostname or ""
        self.local = name == "0.0.0.0" or is_local(name)
        self.listens_only_here = listens_only_here()
        self.frame = self._frame(values | moment)
        defaults = Scenario().to_dict()
        brief = visit.link(
            {key: value for key, value in (values | moment).items() if value != defaults.get(key)}
        )

        async def draw() -> None:
            self.qr = await self.host.quickly(_qr_image, brief)

        self.start(self.key, draw)

    def _frame(self, values: dict[str, Any]) -> str:
        """It has no tabs, so it is given the scenario and the chart that a lesson's link only names."""
        explorer, visit = self.explorer, self.visit
        height = 700
        if explorer.tab != "studies":
            values = values | explorer.scenario.to_dict() | dict.fromkeys(("tab", "lesson", "try"))
            values |= {"pinned": explorer.pinned and links.difference(explorer.pinned, explorer.scenario)}
            values |= {"chart": visit.chart}
            if visit.moment.playing:  # it then plays from the start
                values |= {"t": None, "play": None}
            height = 600 if visit.chart or explorer.picture or explorer.detector is not None else 460
        source = html.escape(visit.link(values | {"view": "compact"}))
        size = f"width: 100%; height: {height}px; border: 0"
        return f'<iframe src="{source}" title="Nonlocal Traffic" style="{size}"></iframe>'

    def on_size(self, message: Message) -> None:
        self.large = not self.large


class ExportDialog(_ScreenDialog):
    key = "export"
    formats = formats.FORMATS

    @property
    def preparing(self) -> list[str]:
        """The formats whose files are being made. Each is a task of its own, so none displaces another."""
        return [suffix for suffix in self.formats if self.busy(f"export {suffix}")]

    def fail(self, words: str) -> None:
        """A file is still made after the dialog has closed."""
        if self.opened:
            super().fail(words)
        else:
            self.visit.say(words)

    def open(self) -> None:
        """The run stops at the instant that a figure will show."""
        super().open()
        moment = self.visit.moment
        self.time, self._resume = moment.time or 0.0, moment.playing
        self.focus = Focus(self.visit.chart, moment.car, moment.zooms, self.explorer.detector)
        self.visit.cue(Cue(self.time, play=False))

    def on_close(self, message: Message | None = None) -> None:
        super().on_close()
        if self._resume:
            self.visit.cue(Cue(None, play=True))

    def on_save(self, message: Message) -> None:
        suffix, explorer = str(message["value"]), self.explorer
        kind, scenario, target = formats.format_of(suffix), explorer.scenario, explorer.target
        beside = {"pinned": explorer.pinned} if explorer.pinned else {}
        beside |= {"characteristics": by_characteristics(scenario)} if explorer.characteristics else {}
        on_screen = tuple(beside.items()), explorer.picture, self.focus
        shown = on_screen if suffix in formats.HEEDED_BY["picture"] else ((), None, NO_FOCUS)
        time = self.time if suffix in formats.HEEDED_BY["time"] else None

        async def save() -> None:
            if kind.needs_run:
                replies = in_worker(self.host, self.visit, exported, scenario, suffix, time, *shown)
                pieces = [reply.data async for reply in replies]
            else:
                pieces = [await self.host.quickly(formats.export, scenario, suffix, target=target)]
            self.download(f"nonlocal_traffic_run{suffix}", kind.mime, *pieces)

        self.start(f"export {suffix}", save)

    def on_open(self, message: Message) -> None:
        """A result table can be huge, but its scenario is at the top."""
        table = str(message["file"]["name"]).lower().endswith(".csv")
        file = SentFile.of(message["file"], self.host.settings.upload_bytes, top_will_do=table)
        if table:
            file = SentFile(file.name, file.content[:_TOP_OF_A_TABLE])

        async def read() -> None:
            saved = await file.read(self.host, self.visit, parse_scenario_file, file.name)
            self.visit.load(saved.scenario, Cue(play=True), target=saved.target)
            self.close()

        self.start(self.key, read)


def _qr_image(link: str) -> str:
    try:
        code = segno.make(link, error="l", micro=False)
    except segno.DataOverflowError:
        raise ScenarioError(
            "Its datum makes this link too long for a QR code. Copy the link, or export the scenario."
        ) from None
    return code.svg_data_uri(light="white", omitsize=True)
