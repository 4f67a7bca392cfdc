import asyncio
import json

import pytest
from student import Student

from nonlocal_traffic.app.server.settings import Settings
from nonlocal_traffic.app.server.visit import WINDOW, Visit
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.solver import ScenarioError


class Page:
    def __init__(self):
        self.got, self.connected, self.ended = [], True, asyncio.Event()
        self.visit = Visit(None, {"count": self.count}, self.got.append, lambda: self.connected)

    async def count(self, request):
        try:
            for i in range(100):
                yield Reply(str(i))
        finally:
            self.ended.set()

    async def tell(self, **message):
        self.visit.receive(json.dumps({"id": 1, **message}))
        for _ in range(5):
            await asyncio.sleep(0)
        return [reply.get("n") for reply in self.got]


def test_replies_wait_for_the_page_and_can_resume_after_a_gap():
    async def scene():
        page = Page()
        assert await page.tell(do="count") == list(range(WINDOW))
        assert await page.tell(got=3) == list(range(WINDOW + 3))
        await page.tell(cancel=True)
        assert page.ended.is_set()
        page.got.clear()
        assert await page.tell(id=2, do="count", got=98) == [98, 99, 100]

    asyncio.run(scene())


def test_closing_the_tab_ends_its_work():
    async def scene():
        page = Page()
        await page.tell(do="count")
        page.connected = False
        await asyncio.wait_for(page.ended.wait(), 60)
        assert len(page.got) == WINDOW

    asyncio.run(scene())


@pytest.mark.parametrize(
    ("verb", "fields", "words"),
    [
        ("dance", {}, "Reload the page"),
        ("run", {"scenario": []}, "sent no scenario"),
        ("run", {"scenario": {"h": 1e-7}}, "It would fit with"),
        ("hunt", {"scenario": {}, "target": "tv-w", "seed": 0, "seconds": 1e6}, "from 1 to 120"),
        ("verify", {"scenario": {}, "target": "height"}, "Choose from"),
        ("study", {"kind": "7"}, "from 1 to 6"),
        ("export", {"scenario": {}, "suffix": ".exe"}, "is not known"),
        ("export", {"scenario": {"h": 2e-5}, "suffix": ".NPZ"}, "and the limit is"),
        ("open-profile", {"content": "%"}, "damaged"),
        ("open-scenario", {"content": "QUFB" * 2_000_000}, "this server takes 5 MB"),
        ("qr", {"link": "x" * 4000}, "too long for a QR code"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_request_gets_words_and_the_connection_goes_on(server, verb, fields, words):
    async def scene():
        student = await Student().join(server.url)
        with pytest.raises(ValueError, match=words):
            await student.all(verb, **fields)
        assert "opening" in (await student.all("run", scenario={"h": 0.1}))[0]
        student.leave()

    asyncio.run(scene())


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("CACHE_MB", "lots", "not a number"),
        ("MAX_UPLOAD_MB", "50", "from 0 to 14"),
        ("HUNTS", "no", "Choose from on, off"),
        ("HUNT", "off", 'Did you mean "hunts"'),
        ("LESSONS", "/no/such/folder", "not a folder"),
    ],
)
def test_a_bad_setting_is_named(name, value, words):
    with pytest.raises(ScenarioError, match=f"NONLOCAL_TRAFFIC_{name}=.*{words}"):
        Settings.read({f"NONLOCAL_TRAFFIC_{name}": value})


def test_variables_that_kubernetes_adds_are_no_settings():
    added = {"NONLOCAL_TRAFFIC_SERVICE_HOST": "10.0.0.1", "NONLOCAL_TRAFFIC_PORT": "tcp://10.0.0.1:80"}
    assert Settings.read(added) == Settings.read({})
