"""Studies: computed and drawn in the worker processes, and sent panel by panel as they fill."""

import asyncio
from contextlib import aclosing
from functools import partial
from importlib import import_module
from typing import Any

from nonlocal_traffic.app.server.cache import Replies
from nonlocal_traffic.app.server.request import Request
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.solver.studies import Study, convergence_study, paper_study, plane_study

_REDRAW_SECONDS = 1.5


async def study(request: Request) -> Replies:
    kind, dark = request.text("kind"), bool(request.fields.get("dark"))
    make: partial[Study]
    if kind in ("convergence", "plane"):
        scenario = await request.scenario()
        a, p = request.number("a", 1e-6, 1e6), request.number("p", 0, 4)
        if kind == "plane":
            make = partial(plane_study, scenario, weights=request.text("weights"), a=a, p=p)
        else:
            make = partial(convergence_study, scenario, a=a, p=p)
        make = partial(make, limits=request.limits)
    else:
        make = partial(paper_study, int(request.number("kind", 1, 6, whole=True)))
    compute = partial(_computed, request, make, dark)
    key = kind, make.args, *make.keywords.values(), dark
    async with aclosing(request.host.cache.replies(key, compute)) as replies:
        async for reply in replies:
            yield reply


async def _computed(request: Request, make: partial[Study], dark: bool) -> Replies:
    host = request.host
    planned = await host.patiently(make)
    yield Reply.of({"title": planned.title, "caption": planned.caption, "progress": 0})
    results: dict[int, Any] = {}
    versions: dict[str, Any] = {}
    with request.share() as solving, host.studio.share() as drawing:
        indices = {asyncio.wrap_future(solving.submit(task)): i for i, task in enumerate(planned.tasks)}
        pending = set(indices)
        try:
            await drawing.call(_load_holoviews)
            while pending:
                done, pending = await asyncio.wait(pending, timeout=_REDRAW_SECONDS if results else 0.3)
                if done:
                    results |= {indices[future]: future.result() for future in done}
                    reply, versions = await drawing.call(_drawn, planned, results, dark, versions)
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
    table = planned.csv(results).encode() if progress == 1 else b""
    return Reply.of({"items": items, "progress": progress}, table), {i["id"]: i["version"] for i in items}
