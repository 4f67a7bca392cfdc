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
from nonlocal_traffic.app.page.dashboard import Dashboard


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
    def __init__(self, loop, monkeypatch, link):
        self.loop, self.posts, self.connected = loop, [], True
        monkeypatch.setattr(Messenger, "post", lambda _, message: Visitor.now._hear(message))
        Visitor.now = self
        self.explorer = Dashboard()
        self.explorer.__panel__()
        self.page = self.explorer._page
        monkeypatch.setattr(self.page.tasks, "_connected", lambda: self.connected)
        self.open(link)
        self.press("player", "ready")

    @property
    def scenario(self):
        return self.explorer.scenario

    def open(self, link):
        if not isinstance(link, str):
            link = "?" + urlencode(
                {key: json.dumps(v) if isinstance(v, dict) else v for key, v in link.items()}
            )
        self.press("page", "arrive", link=link[link.index("?") :], base="http://hall/app", theme="light")

    def section(self, key):
        lab = [each for each in self.page.sections.values() if each.key == "lab"]
        found = [self.page, *self.page.sections.values(), *(x for l_ in lab for x in (l_.hunting, l_.finds))]
        return next(each for each in found if each.key == key)

    def press(self, key, action, value=None, *, wait=True, **fields):
        hear = self.page.projector._hear if key == "player" else self.section(key).hear
        self._do(lambda: hear({"do": action, "value": value, **fields}), wait)

    def widget(self, slot):
        cards = [self.page.card]
        for card in cards:
            cards += getattr(card, "widgets", [])
        return next(each for each in cards if each.tags[0] == slot)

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
        self.until(lambda: not self.page.tasks._wanted)

    def _do(self, action, wait):
        async def act():
            action()

        Visitor.now = self
        self.loop.run_until_complete(act())
        if wait:
            self.settle()

    def _hear(self, message):
        self.posts.append(message)
        if message.get("acknowledge"):
            self.loop.call_soon(self.page.projector._hear, {"do": "got", **message})
