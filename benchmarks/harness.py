"""A real server on loopback, and a real browser. The tests use these too."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).parent.parent
PANEL_SERVE = (str(Path(sys.executable).with_name("panel")), "serve")
PROFILE = 'Bokeh.documents[0].get_model_by_name("profile")'
"""JavaScript for the data source that holds the frame on screen."""
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Server:
    port: int
    url: str
    process: psutil.Process
    log: Path

    def family(self) -> list[psutil.Process]:
        return [self.process, *self.process.children(recursive=True)]

    def megabytes(self) -> float:
        """Of the server and its workers, with each shared page counted once."""
        total = 0
        for process in self.family():
            with suppress(psutil.Error):
                memory = process.memory_full_info()
                total += getattr(memory, "pss", memory.rss)
        return total / 1e6

    def cpu_seconds(self, *, workers: bool = True) -> float:
        """Without `workers`, only the server's own and that of the processes that solve the page's runs."""
        total = 0.0
        for process in self.family():
            with suppress(psutil.Error):
                if workers or "tasks" not in process.cmdline():
                    total += sum(process.cpu_times()[:2])
        return total


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(
    command: Sequence[str] = (*PANEL_SERVE, "app"),
    *,
    path: str = "/app",
    address: str | None = "127.0.0.1",
    port: int | None = None,
    environment: Mapping[str, str] | None = None,
    folder: Path = ROOT,
    address_flag: str = "--address",
) -> Iterator[Server]:
    """With `address=None`, the server chooses where to listen."""
    port = port or free_port()
    where = [address_flag, address] if address else []
    with tempfile.NamedTemporaryFile(suffix=".log") as log:
        process = psutil.Popen(
            [*command, *where, "--port", str(port)],
            cwd=folder, env=os.environ | dict(environment or {}), stdout=log, stderr=subprocess.STDOUT,
        )  # fmt: skip
        server = Server(port, f"http://{address or 'localhost'}:{port}{path}", process, Path(log.name))
        try:
            while not answers(server.url):
                failed = process.poll() is not None or " 500 GET " in server.log.read_text()
                if failed or time.time() - process.create_time() > 300:
                    raise RuntimeError(f"The server did not start:\n{server.log.read_text()}")
                time.sleep(0.2)
            yield server
        finally:
            with suppress(psutil.Error):
                for member in server.family():
                    member.kill()
            process.wait()


def answers(url: str) -> bool:
    try:
        with DIRECT.open(url, timeout=200):
            return True
    except OSError:
        return False


@contextmanager
def chromium() -> Iterator[Any]:
    """The system's Chromium or Chrome, or else the one of `playwright install chromium`."""
    from playwright.sync_api import sync_playwright

    # The shell is the same engine without the browser's own window, which would double the work.
    names = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    found = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found)
        try:
            yield browser
        finally:
            browser.close()
