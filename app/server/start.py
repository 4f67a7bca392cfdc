"""Getting a server ready, so that its first visitor waits for nothing, and stopping it."""

import ctypes
import gc
import logging
import os
import sys
import threading
import time
from typing import Any

import panel as pn
from bokeh.settings import settings as bokeh_settings
from panel.io import document as panel_document
from panel.io.server import RootHandler

from nonlocal_traffic.app.page.dashboard import warm_up_page
from nonlocal_traffic.app.server.compression import compress_static_files
from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.warm_up import warm_up_the_rest

log = logging.getLogger("bokeh.nonlocal_traffic")
_OPEN_FILES = 65536
_SECONDS_TO_STOP = 3
_QUIET_SECONDS = 300
_NEW_OBJECTS = 50_000


def prepare() -> None:
    try:
        for words in the_host().settings.notes:
            log.warning("%s", words)
    except ScenarioError as error:  # Bokeh would log an ordinary exception, and serve a broken page
        log.error("%s", error)
        raise SystemExit(2) from None
    allow_many_sockets()
    log.info("Loading the solver. The first start compiles it, and later ones are quick.")
    host = the_host()
    host.solve_in_processes()
    threading.Thread(target=_hand_back_memory, daemon=True).start()
    warm_up_page()
    for lane in host.lanes.each:
        lane.ready.wait()
    share = host.pool.share()  # a worker fills the cache with the other methods, for the lanes to load
    share.submit(warm_up_the_rest).add_done_callback(lambda _: share.shutdown())
    compress_static_files()
    pn.config.browser_info = False
    bokeh_settings.perform_document_validation.set_value(False)  # every visitor gets the same document
    bokeh_settings.perform_error_diagnostics.set_value(False)  # Panel probes for attributes at each update
    RootHandler.redirect = _redirect_with_query  # type: ignore[method-assign, assignment]
    # The event loop gives up the GIL at each send, and by default would wait 5 ms to get it back.
    sys.setswitchinterval(0.0005)
    # Panel collects garbage once no visit has ended for a while. That holds up a whole class, so it is made
    # rare, and short by leaving out all that is loaded by now.
    panel_document.GC_DEBOUNCE = _QUIET_SECONDS
    gc.collect()
    gc.freeze()
    # A page is thousands of lasting objects. At the usual 700, the collector would walk them many times.
    gc.set_threshold(_NEW_OBJECTS, 4, 4)


def stop() -> None:
    # Python waits for its threads as it exits, and one may be compiling or reading a large file.
    deadline = threading.Timer(_SECONDS_TO_STOP, os._exit, [0])
    deadline.daemon = True
    deadline.start()
    the_host().close()


def allow_many_sockets() -> None:
    """A browser holds seven sockets, and macOS starts a process with room for 256 open files."""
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


def _hand_back_memory() -> None:
    """glibc keeps what threads have freed, so after a busy minute the server would stay at its peak."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
    while trim:
        time.sleep(10)
        trim(0)


def _redirect_with_query(self: RootHandler, url: str, *args: Any, **kwargs: Any) -> None:
    """Panel's redirect from / to /app would drop a link's scenario."""
    query = f"?{self.request.query}" if self.request.query and "?" not in url else ""
    super(RootHandler, self).redirect(url + query, *args, **kwargs)
