"""A visitor to a dashboard in this process: no server and no browser, but the same messages."""

import asyncio
import base64
import html
import json
import re
import zlib
from urllib.parse import urlencode

import numpy as np

from nonlocal_traffic.app.page.components import Messenger
from nonlocal_traffic.app.page.dashboard import dashboard


def unpacked(text, data):
    """A reply's body with its arrays, as static/player/wire.js reads it."""

    def strict(constant):
        raise AssertionError(f"{constant} is not JSON")

    body = json.loads(text, parse_constant=strict)
    misses = _misses(zlib.decompress(data))
    for name, (height, width, low, level, _) in body["arrays"].items():
        own, misses = np.split(misses, [height * width])
        levels = _levels(own.reshape(height, width))
        body[name] = np.where(levels < 0, np.nan, low + level * levels)
    return body


def _misses(content):
    parts = np.frombuffer(content, "u1").astype(np.int64)
    starts = np.flatnonzero(np.r_[True, parts < 128][:-1])
    places = np.arange(len(parts)) - np.repeat(starts, np.diff(starts, append=len(parts)))
    codes = np.add.reduceat((parts & 127) << 7 * places, starts)
    zeros, halves = codes % 2 == 1, codes >> 1
    return np.repeat(np.where(zeros, 0, (halves >> 1) ^ -(halves & 1)), np.where(zeros, halves, 1))


def _levels(misses):
    levels, width, at = misses.copy(), misses.shape[1], 1
    for gap in 2 ** np.arange(width.bit_length())[::-1]:
        i = np.arange(gap, width, 2 * gap)
        far_left, left, right, far_right = (levels.take(i + k * gap, 1, mode="clip") for k in (-3, -1, 1, 3))
        cubic = ((9 * (left + right) - far_left - far_right + 8) // 16).clip(*np.sort([left, right], 0))
        guess = np.where((i < 3 * gap) | (i + 3 * gap >= width), (left + right) // 2, cubic)
        levels[:, i] = np.where(i + gap >= width, left, guess) + misses[:, at : at + len(i)]
        at += len(i)
    return levels


def sent_file(name, content):
    return {"name": name, "size": len(content), "content": base64.b64encode(content).decode()}


class Visitor:
    """`storage` has the finds that the browser keeps, and `session` what a reload brings along."""

    def __init__(self, loop, monkeypatch, link, storage=None, **session):
        self.loop, self.posts, self.connected = loop, [], True
        self.storage, self.history, self.table = {} if storage is None else storage, None, None
        monkeypatch.setattr(Messenger, "post", lambda _, message: Visitor.now._hear(message))
        Visitor.now = self
        self.page = dashboard()
        self.page.watch(shown=True)
        self.visit, self.explorer = self.page.visit, self.page.explorer
        monkeypatch.setattr(self.visit.tasks, "_connected", lambda: self.connected)
        self.open(link, **session)
        self.press("player", "ready")

    @property
    def scenario(self):
        return self.explorer.scenario

    @property
    def address(self):
        return f"?{self.page.card.query}#{self.page.card.fragment}"

    def open(self, link, **session):
        if not isinstance(link, str):
            link = "?" + urlencode(
                {key: json.dumps(v) if isinstance(v, dict) else v for key, v in link.items()}
            )
        link = link[link.index("?") :]
        self.press("page", "arrive", link=link, base="http://hall/app", theme="light", **session)

    def section(self, key):
        lab = [each for each in self.page.sections.values() if each.key == "lab"]
        found = [self.page, *self.page.sections.values(), *(x for l_ in lab for x in (l_.hunting, l_.finds))]
        return next(each for each in found if each.key == key)

    def press(self, key, action, value=None, *, wait=True, **fields):
        hear = self.page.player_control._hear if key == "player" else self.section(key).hear
        self._do(lambda: hear({"do": action, "value": value, **fields}), wait)

    def widget(self, slot):
        return self.page.widget(slot)

    def model(self, slot):
        """The widget as a browser has it."""
        widget = self.widget(slot)
        if not widget._models:
            widget.get_root()
            widget.drawn()
        return next(iter(widget._models.values()))[0]

    def type(self, slot, value):
        """As `enter`, but as in a browser, the same value again is no change."""
        model = self.model(slot)
        self._do(lambda: setattr(model, "value", value), wait=True)

    def marked(self):
        """The slots that are shown as refused."""
        return re.findall(r'data-slot="([^"]+)"[^>]*data-invalid="true"', self.section("controls").card.html)

    def buttons(self, key, action):
        """The values of a card's buttons for this action."""
        found = re.findall(
            rf'<button[^>]*data-do="{action}"[^>]*value="([^"]*)"', self.section(key).card.html
        )
        return [html.unescape(value) for value in found]

    def enter(self, slot, value, *, wait=True):
        self._do(lambda: self.widget(slot)._process_events({"value": value}), wait)

    def text(self, key):
        """What a card says."""
        return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", self.section(key).card.html)).split())

    def posted(self, key):
        return [message for message in self.posts if key in message]

    def download(self, *action, **fields):
        del self.posts[:]
        self.press(*action, **fields)
        return self.posted("download")[-1]["download"], b"".join(
            each["piece"] for each in self.posted("piece")
        )

    def until(self, test):
        async def wait():
            while not test():
                await asyncio.sleep(0.005)

        self.loop.run_until_complete(asyncio.wait_for(wait(), 150))

    def settle(self):
        self.until(lambda: not self.visit.tasks._wanted)

    def _do(self, action, wait):
        async def act():
            action()

        Visitor.now = self
        self.loop.run_until_complete(act())
        if wait:
            self.settle()

    def _keep(self, message):
        """As static/page/session.js and finds.js do."""
        if news := message.get("history"):
            steps = [self.history["steps"][each] if isinstance(each, int) else each for each in news["steps"]]
            self.history = news | {"steps": steps}
        self.table = message.get("table", self.table)
        if key := message.get("find"):
            kept, text = self.storage.pop(key, None), message.get("text")
            if kept and message.get("only"):
                text = json.dumps(
                    json.loads(kept) | {name: json.loads(text)[name] for name in message["only"]}
                )
            if text:
                self.storage[key] = text
        if message.get("list_finds"):
            self.loop.call_soon(self.page.hear, {"do": "finds", "value": list(self.storage.values())})

    def _hear(self, message):
        self.posts.append(message)
        self._keep(message)
        if message.get("acknowledge"):
            self.loop.call_soon(self.page.player_control._hear, {"do": "got", **message})
