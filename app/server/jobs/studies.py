"""Studies: computed and drawn in the worker processes, and sent panel by panel as they fill."""

import asyncio
import time
from functools import partial
from importlib import import_module
from typing import Any

from nonlocal_traffic.app.server.cache import Replies
from nonlocal_traffic.app.server.host import Host
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.solver.files.spreadsheet import CSV_ENCODING
from nonlocal_traffic.solver.studies import Study

_PROGRESS_SECONDS = 1.5
_REST = 3
"""A drawing can cost as much as all the runs, so the next one waits this many times as long as it took."""


def study(host: Host, visitor: object, plan: partial[Study], dark: bool) -> Replies:
    """The `title` and `caption`, and then the `progress`, at times with `items`. The last has the CSV."""
    key = plan.func, plan.args, repr(plan.keywords), dark
    return host.cache.replies(key, partial(_computed, host, visitor, plan, dark))


async def _computed(host: Host, visitor: object, plan: partial[Study], dark: bool) -> Replies:
    planned = await host.patiently(plan)
    yield Reply.of({"title": planned.title, "caption": planned.caption, "progress": 0})
    results: dict[int, Any] = {}
    versions: dict[str, Any] = {}
    with host.pool.share(visitor) as solving, host.studio.share() as drawing:
        indices = {asyncio.create_task(solving.call(task)): i for i, task in enumerate(planned.tasks)}
        pending, next_drawing = set(indices), 0.0
        try:
            await drawing.call(_load_holoviews)
            while pending:
                done, pending = await asyncio.wait(pending, timeout=_PROGRESS_SECONDS if results else 0.3)
                results |= {indices[future]: future.result() for future in done}
                if done and pending and time.monotonic() < next_drawing:
                    yield Reply.of({"progress": len(results) / len(planned.tasks)})
                elif done:
                    start = time.monotonic()
                    reply, versions = await drawing.call(_drawn, planned, results, dark, versions)
                    next_drawing = time.monotonic() + _REST * (time.monotonic() - start)
                    yield reply
        finally:
            for future in pending:
                future.cancel()


def _load_holoviews() -> None:
    import_module("nonlocal_traffic.app.export.study_holoviews")


def _drawn(
    planned: Study, results: dict[int, Any], dark: bool, known: dict[str, Any]
) -> tuple[Reply, dict[str, Any]]:
    from nonlocal_traffic.app.export.study_holoviews import panel_items

    items = panel_items(planned, results, dark, known)
    progress = len(results) / len(planned.tasks)
    table = planned.csv(results).encode(CSV_ENCODING) if progress == 1 else b""
    return Reply.of({"items": items, "progress": progress}, table), {i["id"]: i["version"] for i in items}
