"""Share and Export. Both give what is on screen."""

import html
import re

import segno

from nonlocal_traffic.app.export import formats
from nonlocal_traffic.app.page.cue import Cue, by_characteristics
from nonlocal_traffic.app.page.section import Dialog, Message
from nonlocal_traffic.app.server.jobs.files import SentFile
from nonlocal_traffic.app.server.jobs.runs import exported, in_worker
from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.files.scenarios import parse_scenario

_THIS_COMPUTER = re.compile(r"\w+://(localhost|127\.|0\.0\.0\.0|\[::1\])")
_PICTURES = (*formats.STILLS, ".gif", ".html")
_TOP_OF_A_TABLE = 2_000_000


class ShareDialog(Dialog):
    key = "share"
    large = False

    def open(self) -> None:
        super().open()
        page = self.page
        values = page.link_values()
        moment = (
            {} if self.explorer.tab == "studies" else {"t": page.time, "play": 1 if page.playing else None}
        )
        self.link, self.qr = page.link(values | moment), ""
        self.local = bool(_THIS_COMPUTER.match(page.base))
        tab = {} if self.explorer.tab == "studies" else {"tab": None, "lesson": None}
        source = page.link(values | tab | {"view": "compact"} | ({} if page.playing else moment))
        height = 700 if self.explorer.tab == "studies" else 460
        self.frame = (
            f'<iframe src="{html.escape(source)}" title="Nonlocal Traffic" '
            f'style="width: 100%; height: {height}px; border: 0"></iframe>'
        )
        defaults = Scenario().to_dict()
        brief = page.link(
            {key: value for key, value in (values | moment).items() if value != defaults.get(key)}
        )

        async def draw() -> None:
            self.qr = await self.host.quickly(_qr_image, brief)

        self.start(self.key, draw)

    def on_size(self, message: Message) -> None:
        self.large = not self.large


class ExportDialog(Dialog):
    key = "export"
    formats = formats.FORMATS

    def open(self) -> None:
        """The run stops at the instant that a figure will show."""
        super().open()
        self.time, self._resume = self.page.time, self.page.playing
        self.page.projector.cue(Cue(self.time, play=False))

    def on_close(self, message: Message | None = None) -> None:
        super().on_close()
        if self._resume:
            self.page.projector.cue(Cue(None, play=True))

    def on_save(self, message: Message) -> None:
        suffix, explorer = str(message["value"]), self.explorer
        kind, scenario = formats.format_of(suffix), explorer.scenario
        beside = {"pinned": explorer.pinned} if explorer.pinned else {}
        beside |= {"characteristics": by_characteristics(scenario)} if explorer.characteristics else {}
        shown = (tuple(beside.items()), explorer.picture) if suffix in _PICTURES else ((), None)
        time = self.time if suffix in (*formats.STILLS, ".html") else None

        async def save() -> None:
            if kind.needs_run:
                replies = in_worker(self.host, self.page, exported, scenario, suffix, time, *shown)
                pieces = [reply.data async for reply in replies]
            else:
                pieces = [await self.host.quickly(formats.export, scenario, suffix)]
            self.download(f"nonlocal_traffic_run{suffix}", kind.mime, *pieces)

        self.start(self.key, save)

    def on_open(self, message: Message) -> None:
        """A result table can be huge, but its scenario is at the top."""
        table = str(message["file"]["name"]).lower().endswith(".csv")
        file = SentFile.of(message["file"], self.host.settings.upload_bytes, top_will_do=table)
        if table:
            file = SentFile(file.name, file.content[:_TOP_OF_A_TABLE])

        async def read() -> None:
            self.page.load(await file.read(self.host, self.page, parse_scenario, file.name), Cue(play=True))
            self.opened = 0

        self.start(self.key, read)


def _qr_image(link: str) -> str:
    try:
        code = segno.make(link, error="l", micro=False)
    except segno.DataOverflowError:
        raise ScenarioError(
            "Its datum makes this link too long for a QR code. Copy the link, or export the scenario."
        ) from None
    return code.svg_data_uri(light="white", omitsize=True)
