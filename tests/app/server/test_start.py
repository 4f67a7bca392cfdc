"""A real server: its sockets, and its end."""

import asyncio
from contextlib import ExitStack, closing
from http.client import HTTPConnection

from harness import PANEL_SERVE, serving
from student import Student

from nonlocal_traffic.app.server.settings import Settings
from nonlocal_traffic.app.server.start import allow_many_sockets


def test_a_class_fits_a_low_limit_of_open_files_and_sigterm_stops_a_busy_server():
    async def scene(server):
        students = [await Student().join(server.url, files=True) for _ in range(7)]
        with ExitStack() as held:
            for _ in range(150):
                connection = held.enter_context(closing(HTTPConnection("127.0.0.1", server.port, timeout=60)))
                connection.request("GET", "/app/static/icon.svg")
                assert connection.getresponse().status == 200
            assert server.process.num_fds() > 128
        slow = {"datum": "platoon", "kernel": "constant", "epsilon": 0.2, "h": 0.0004}
        for i, student in enumerate(students[:6]):
            student.open(tab="counterexamples", c=i / 9, **slow)
            await student.sees("hunting", "Hunt")
            student.press(*(("lab", "verify") if i else ("hunting", "hunt")))
        students[6].open(h=5e-5, frames=21)
        await students[0].sees("hunting", ">Stop</button>")
        await students[5].sees("lab", ">Cancel</button>")
        await students[6].until(lambda: len(students[6].runs) > 1)
        assert server.process.children()
        server.process.terminate()
        assert await asyncio.to_thread(server.process.wait, 30) == 0

    allow_many_sockets()
    with serving(("sh", "-c", 'ulimit -Sn 128; exec "$@"', "sh", *PANEL_SERVE, "app")) as server:
        asyncio.run(scene(server))
        assert server.log.read_text().endswith("shutting down\n"), server.log.read_text()[-3000:]


def test_a_setting_without_effect_is_named():
    given = {"COLOUR": "red", "HUNTS": "off", "HUNT_SECONDS": "5", "SERVICE_HOST": "10.0.0.1"}
    colour, seconds = Settings.read({f"NONLOCAL_TRAFFIC_{name}": v for name, v in given.items()}).notes
    assert "COLOUR" in colour
    assert "HUNT_SECONDS" in seconds
