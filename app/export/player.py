"""A run as one HTML file that holds the dashboard's player, and needs no server."""

import base64
import dataclasses
from collections.abc import Mapping

from nonlocal_traffic.app.export.focus import NO_FOCUS, Focus
from nonlocal_traffic.app.export.plots import caption, picture_menu, spread_frames
from nonlocal_traffic.app.server.playback import flow_reply, replies_for, violation_picture
from nonlocal_traffic.app.sources import html, script, style
from nonlocal_traffic.app.wording import pinned_words
from nonlocal_traffic.solver import Chunk, Limits, Run
from nonlocal_traffic.solver.files.scenarios import PAGE_MARK, scenario_text
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS
from nonlocal_traffic.solver.runs.result import FRAME_ARRAYS

_MOST_FRAMES = 401
"""The file then stays below a few MB, which can be mailed, and uploaded again."""


def player_page(
    run: Run,
    beside: Mapping[str, Run] | None = None,
    picture: str | None = None,
    time: float | None = None,
    limits: Limits = DEFAULT_LIMITS,
    *,
    title: str = "",
    description: str = "",
    focus: Focus = NO_FOCUS,
) -> str:
    """`beside` may hold the runs "pinned" and "characteristics". The page opens at `time`."""
    beside, violation = beside or {}, str(picture).startswith("violation")
    most = len(run.t) if violation else _MOST_FRAMES
    whole = {role: _as_chunk(each, most) for role, each in {"run": run, **beside}.items()}
    replies = [
        (role, reply)
        for role, chunk in whole.items()
        for reply in replies_for(chunk.scenario, [chunk], len(chunk.t))
    ]
    replies.append(("flow", flow_reply(whole["run"])))
    replies += (
        [("violation", reply) for reply in violation_picture(run.scenario, limits)] if violation else []
    )
    settings = {
        "tab": "explore",
        "picture": picture,
        "detector": focus.detector,
        "chart": focus.chart,
        "pinned": "pinned" in beside and pinned_words(beside["pinned"].scenario, run.scenario),
        "characteristics": "characteristics" in beside,
    }
    saved = scenario_text(run.scenario, ".json", title=title, description=description)
    inert_scenario = saved.replace("<", "\\u003c")
    return html(
        "exported.html",
        version=run.version,
        caption=caption(run),
        pictures=picture_menu(violation=violation),
        scenario=f"{PAGE_MARK}{inert_scenario}</script>",
        style=style("theme", "base", "player", "exported"),
        script=script("player/exported.js"),
        data={
            "settings": settings,
            "cue": {"time": time, "fresh": True, "car": focus.car, "zoom": focus.zoom},
            "replies": [(role, reply.text, base64.b64encode(reply.data).decode()) for role, reply in replies],
        },
    )


def _as_chunk(run: Run, most: int) -> Chunk:
    kept = spread_frames(run, most)
    fields = {field.name: getattr(run, field.name) for field in dataclasses.fields(Run)}
    fields |= {name: fields[name][kept] for name in FRAME_ARRAYS if fields[name] is not None}
    return Chunk(**fields, first_frame=0, progress=1)
