"""Serving the manual beside the page, with no internet.

The container holds the site, as does a checkout after `make docs`. Anywhere else, or once its sources have
changed, the first request builds it.
"""

import asyncio
import logging
import os
import re
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

from bokeh.server.tornado import BokehTornado
from panel.io.server import AuthenticatedStaticFileHandler
from tornado.web import RedirectHandler, StaticFileHandler, authenticated

from nonlocal_traffic.app.manual import site
from nonlocal_traffic.app.sources import html

log = logging.getLogger("bokeh.nonlocal_traffic")
_PATH = "app/manual/"
_SECONDS_TO_WAIT = 2


class Manual:
    served: ClassVar["Manual | None"] = None

    def __init__(self, usual: Path = site.SITE) -> None:
        self._usual = usual
        self._folder: Future[Path | None] | None = None
        self._building: subprocess.Popen[str] | None = None
        self._temporary: tempfile.TemporaryDirectory[str] | None = None

    def folder(self) -> "Future[Path | None]":
        """Where the site is, once it is there, or None if it cannot be built. That is tried only once."""
        if not self._folder:
            found: Future[Path | None] = Future()
            self._folder = found
            threading.Thread(target=lambda: found.set_result(self._found()), daemon=True).start()
        return self._folder

    def close(self) -> None:
        if self._building:
            self._building.terminate()
        if self._temporary:
            self._temporary.cleanup()

    def _found(self) -> Path | None:
        if site.is_current(self._usual):
            return self._usual
        try:
            return self._built()
        except OSError as error:
            log.error("The manual could not be built. %s", error)
            return None

    def _built(self) -> Path:
        within = self._usual.parent
        with suppress(OSError):
            within.mkdir(exist_ok=True)
        if not all(os.access(each, os.W_OK) for each in (within, *within.glob(self._usual.name))):
            self._temporary = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
            within = Path(self._temporary.name)
        log.info("Building the manual in %s.", within)
        self._building = subprocess.Popen(
            [sys.executable, "-P", "-m", site.__package__, "site", "--lenient", "--within", str(within)],
            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, errors="replace",
        )  # fmt: skip
        complaints = self._building.communicate()[1]
        if self._building.returncode:
            raise ChildProcessError(complaints)
        return within / site.SITE.name


def serve_manual(application: BokehTornado, manual: Manual) -> None:
    Manual.served = manual
    path = re.escape(f"{application.prefix}/{_PATH}".removesuffix("/"))
    routes: Any = [
        (path, RedirectHandler, {"url": "manual/", "permanent": False}),  # a proxy may have cut a prefix
        (f"{path}/(.*)", _ManualFiles, {"manual": manual}),
    ]
    application.add_handlers(".*", routes)


def manual_link() -> str | None:
    """The manual's address as seen from the page, if this process serves it."""
    return f"./{_PATH}" if Manual.served else None


class _ManualFiles(AuthenticatedStaticFileHandler):
    def initialize(self, manual: Manual) -> None:  # type: ignore[override]
        super().initialize("", "index.html")
        self._manual = manual

    @authenticated
    async def get(self, path: str, include_body: bool = True) -> None:  # type: ignore[override]
        coming = asyncio.wrap_future(self._manual.folder())
        await asyncio.wait([coming], timeout=_SECONDS_TO_WAIT)
        if coming.done() and (folder := coming.result()):
            self.root = str(folder)
            self.set_header("Cache-Control", "no-cache")  # its addresses outlast an upgrade
            await StaticFileHandler.get(self, path, include_body)
        else:
            self.set_status(500 if coming.done() else 202)
            self.set_header("Cache-Control", "no-store")
            self.finish(html("manual.html", failed=coming.done()) if include_body else None)

    def compute_etag(self) -> str | None:
        """Tornado's own would remember a file's first content for good. The file's date serves instead."""
        return None
