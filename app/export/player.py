"""A run as one HTML file that plays and scrubs with no server."""

import base64
import html
import json
from importlib.resources import files
from string import Template
from typing import Any

from nonlocal_traffic.app.export.plots import (
    Plot,
    caption,
    cautions,
    profile_plot,
    spread_frames,
    trace_plots,
)
from nonlocal_traffic.solver import Run
from nonlocal_traffic.solver.files.scenarios import PAGE_MARK, scenario_text

_MOST_FRAMES = 201
_MOST_VALUES = 750_000
"""In all the profiles together. The file then stays near 4 MB, which can be mailed, and uploaded again."""


def player_page(run: Run, *, title: str = "", description: str = "") -> str:
    frames = spread_frames(run, _MOST_FRAMES)
    curves = 3 if run.second_rho is None else 5
    profile = profile_plot(run, frames, min(2000, _MOST_VALUES // (curves * len(frames))))
    data = {
        "times": run.t[frames].tolist(),
        "profile": _plot(profile, (run.scenario.x_min, run.scenario.x_max), "<f4"),
        "traces": [_plot(plot, (0, float(run.trace_t[-1]) or 1), "<f8") for plot in trace_plots(run)],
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


def _plot(plot: Plot, extent: tuple[float, float], dtype: str) -> dict[str, Any]:
    curves = [
        vars(curve) | {"values": base64.b64encode(curve.values.astype(dtype).tobytes()).decode()}
        for curve in plot.curves
    ]
    return vars(plot) | {"at": plot.at.tolist(), "extent": extent, "curves": curves}


def _inert(json_text: str) -> str:
    """The same JSON, unable to close its script element."""
    return json_text.replace("<", "\\u003c")
