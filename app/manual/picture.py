"""A small picture of a run, for the gallery."""

import io
from dataclasses import replace

import numpy as np
from PIL import Image

from nonlocal_traffic.app.export.colours import ON_LIGHT, shades
from nonlocal_traffic.app.export.gif import Palette
from nonlocal_traffic.app.export.plots import View
from nonlocal_traffic.app.export.sheet import content, place_chart, sheet
from nonlocal_traffic.app.export.traces import over_steps
from nonlocal_traffic.solver import Run
from nonlocal_traffic.solver.runs.growth import Target, largest_rise
from nonlocal_traffic.solver.studies.panels import Chart, padded

_INCHES, _DPI = (7.2, 2.7), 140


def picture(run: Run, target: Target | None) -> bytes:
    """A PNG of the last frame beside ρ over space and time, or of the target's peak beside its trace."""
    view = View(run, picture="rho")
    time, beside = _growth(run, target) if target else (None, view.space_time())
    assert beside
    profile = view.profile(view.frame_at(time))
    with sheet(_INCHES, 9) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        place_chart(left, replace(profile, x_label=f"position x, at {profile.title}"))
        place_chart(right, beside)
        keys = left.get_legend()  # it is too wide for one chart
        labels = [text.get_text() for text in keys.texts]
        figure.legend(keys.legend_handles, labels, loc="outside upper left", ncols=len(labels))
        keys.remove()
        pixels = np.asarray(Image.open(io.BytesIO(content(figure, ".png", dpi=_DPI))).convert("RGB"))
    palette = Palette(pixels, [*ON_LIGHT.values(), *(shades("rho") if beside.picture else ())])
    palette.image(pixels).save(file := io.BytesIO(), "PNG", optimize=True)
    return file.getvalue()


def _growth(run: Run, target: Target) -> tuple[float | None, Chart]:
    """When the target peaks, and its chart."""
    trace = getattr(run, target.trace)
    rise = largest_rise(run.trace_t, trace)
    return rise.t_peak if rise else None, Chart(
        id=target.name,
        title="",
        x_label="time t",
        y_label=target.label,
        x_range=(0, run.trace_t[-1]),
        y_range=padded(trace),
        series=(over_steps(run, "", trace, "rho" if "rho" in target.name else "w"),),
    )
