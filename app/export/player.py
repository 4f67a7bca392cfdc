"""A run as one HTML file that plays and scrubs with no server."""

import base64
import html
import json
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from nonlocal_traffic.app.export.plots import View, caption, cautions, spread_frames
from nonlocal_traffic.app.export.style import colour
from nonlocal_traffic.solver import Run
from nonlocal_traffic.solver.files.scenarios import PAGE_MARK, scenario_text
from nonlocal_traffic.solver.studies.panels import Chart

_MOST_FRAMES = 201
_MOST_VALUES = 750_000
"""In all the profiles together. The file then stays near 4 MB, which can be mailed, and uploaded again."""


def player_page(run: Run, *, title: str = "", description: str = "") -> str:
    frames = spread_frames(run, _MOST_FRAMES)
    curves = 3 if run.second_rho is None else 5
    view, points = View(run), min(2000, _MOST_VALUES // (curves * len(frames)))
    data = {
        "times": run.t[frames].tolist(),
        "profile": _plot([view.profile(frame, points) for frame in frames], "<f4"),
        "traces": [_plot([chart], "<f8") for chart in view.traces()],
    }
    saved = scenario_text(run.scenario, ".json", title=title, description=description)
    templates = files("nonlocal_traffic.app") / "templates"
    return Template((templates / "player.html").read_text("utf-8")).substitute(
        caption=html.escape(caption(run)),
        notes="".join(f"<li>{html.escape(note)}</li>" for note in (*cautions(run), *run.notices)),
        scenario=f"{PAGE_MARK}{_inert(saved)}</script>",
        data=_inert(json.dumps(data, allow_nan=False)),
        script=(templates / "player.js").read_text("utf-8"),
    )


def _plot(frames: list[Chart], dtype: str) -> dict[str, Any]:
    chart, curves = frames[0], []
    at = chart.series[-1].x
    for moving in reversed(list(zip(*(frame.series for frame in frames), strict=True))):
        if (first := moving[0]).ink != "guide":
            values = np.array([np.interp(at, one.x, one.y) for one in moving], dtype).tobytes()
            dashes = {"dashed": (4, 2), "dotted": (1, 1.5)}.get(first.line, ())
            look = {"label": first.label, "colour": colour(first.ink), "dashes": dashes}
            curves.append(look | {"values": base64.b64encode(values).decode()})
    ranges = {"extent": chart.x_range, "span": chart.y_range}
    return {"title": chart.y_label, "at": at.tolist(), "curves": curves, **ranges}


def _inert(json_text: str) -> str:
    """The same JSON, unable to close its script element."""
    return json_text.replace("<", "\\u003c")
