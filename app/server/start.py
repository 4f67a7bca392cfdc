"""Getting a server ready, so that its first visitor waits for nothing, and stopping it."""

import logging
import os
import sys
import threading
from typing import Any

from panel.io.server import RootHandler

from nonlocal_traffic.app.page.dashboard import warm_up_page
from nonlocal_traffic.app.server.compression import compress_static_files
from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.app.server.manual import Manual
from nonlocal_traffic.app.server.tuning import tune
from nonlocal_traffic.solver import ScenarioError

log = logging.getLogger("bokeh.nonlocal_traffic")
_OPEN_FILES = 65536
_SECONDS_TO_STOP = 3


def prepare() -> None:
    try:
        for words in the_host().settings.notes:
            log.warning("%s", words)
    except ScenarioError as error:  # Bokeh would log an ordinary exception, and serve a broken page
        log.error("%s", error)
        raise SystemExit(2) from None
    allow_many_sockets()
    log.info("Loading the solver. The first start compiles it, and later ones are quick.")
    if not the_host().solve_in_processes(meanwhile=warm_up_page):
        log.warning(
            "The solver's processes did not start. Threads take their place, and serve a class slowly."
        )
    compress_static_files()
    RootHandler.redirect = _redirect_with_query  # type: ignore[method-assign, assignment]
    tune()


def stop() -> None:
    # Python waits for its threads as it exits, and one may be compiling or reading a large file.
    deadline = threading.Timer(_SECONDS_TO_STOP, os._exit, [0])
    deadline.daemon = True
    deadline.start()
    if Manual.served:
        Manual.served.close()
    the_host().close()


def allow_many_sockets() -> None:
    """A browser opens seven sockets, and macOS starts a process with room for 256 open files."""
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
    while 0 <= soft < wanted:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            soft = wanted
        except (ValueError, OSError):  # macOS has a ceiling of its own, below the hard limit
            wanted //= 2
    if 0 <= soft < 1024:
        log.warning(
            "Only %d files may be open, which is enough for about %d browsers. Raise the hard limit "
            "(ulimit -Hn, or --ulimit nofile=4096 for Docker).", soft, max(soft - 40, 0) // 7,
        )  # fmt: skip


def _redirect_with_query(self: RootHandler, url: str, *args: Any, **kwargs: Any) -> None:
    """Panel's redirect from / to /app would drop a link's scenario."""
    query = f"?{self.request.query}" if self.request.query and "?" not in url else ""
    super(RootHandler, self).redirect(url + query, *args, **kwargs)
