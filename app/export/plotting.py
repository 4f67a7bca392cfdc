"""`plot`: a run, a study or a sweep as a HoloViews object. HoloViews is loaded by the first call."""

import sys
import textwrap
from dataclasses import replace
from typing import Any

from nonlocal_traffic.app.export.plots import PICTURES, View
from nonlocal_traffic.app.export.style import log_ticks
from nonlocal_traffic.solver import Run, Scenario, ScenarioError, solve
from nonlocal_traffic.solver.scenario.fields import as_number
from nonlocal_traffic.solver.studies import Study
from nonlocal_traffic.solver.studies.panels import Chart
from nonlocal_traffic.solver.studies.sweeps.charts import sweep_charts
from nonlocal_traffic.solver.studies.sweeps.points import Outcome, remarks
from nonlocal_traffic.solver.support.errors import refuse, shown, suggest

_NOTE_WIDTH = 58


def plot(result: Any, what: str | None = None, *, time: float | None = None) -> Any:
    """Draw a run, a study or a sweep with HoloViews, styled for both Bokeh and Matplotlib.

    In a notebook, the first call loads HoloViews' extension unless you have, in a way that works offline.
    A run's notices stand above its chart. Runs that you lay over each other with ``*`` get different
    colours, and the legend names the fields in which they differ.

    Parameters
    ----------
    result
        A run, a study, or a sweep over one or two names. A scenario is solved first.
    what
        The one chart to draw. Without it, a run shows its profile and its traces, a study all its charts,
        and a sweep ``"growth_tv_w"``. A study takes the id of a chart, and a sweep any of its quantities. A
        wrong name raises an error that lists the right ones. A run takes these:

        - ``"profile"``, for ρ and W along the road.
        - ``"variation"``, ``"entropy"``, ``"distance"`` (of a pair), ``"local-distance"`` (from the local
          solution), or the name of a trace of yours, for a chart over time.
        - ``"trajectories"`` and ``"travel-time"``, for the paths of twenty cars of each class, and the time
          that a car needs for the whole road.
        - ``"mean-speed"``, for the speed of several classes over time.
        - ``"rho"``, ``"w"``, ``"flow"``, ``"speed"``, ``"rho-local"``, ``"w-local"``, ``"violation_rho"`` or
          ``"violation_w"``, for a picture over space and time.
    time
        A run's profile shows the frame nearest to this time. By default it shows the last.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout
        One chart, or several. `save` writes it to a file.

    Examples
    --------
    >>> from nonlocal_traffic.app.export import plot, save
    >>> from nonlocal_traffic.solver import Scenario, solve
    >>> platoon = Scenario(datum="platoon", epsilon=0.2, h=0.01, t_end=0.5)
    >>> linear, constant = (solve(platoon.replace(kernel=name)) for name in ("linear", "constant"))
    >>> figure = plot(linear, "variation") * plot(constant, "variation")
    >>> save(figure, "variation.pdf", size=(3.4, 2.6))
    """
    result = solve(result) if isinstance(result, Scenario) else result
    charts = charts_of(result, what, time)

    import holoviews as hv

    from nonlocal_traffic.app.export.comparison import of_a_run
    from nonlocal_traffic.app.export.drawing import BACKENDS

    if not hv.Store.renderers or ("ipykernel" in sys.modules and not hv.extension._loaded):
        hv.extension(
            *BACKENDS, inline=True, logo=False
        )  # BokehJS goes into the notebook, which then works offline
    notes = (
        [" ".join(dict.fromkeys(filter(None, (result.stopped, *result.notices))))]
        if isinstance(result, Run)
        else []
    )
    note = " ".join(filter(None, dict.fromkeys([*notes, *(chart.note for chart in charts)])))
    if note:
        heading = "\n".join(filter(None, [textwrap.fill(f"Note: {note}", _NOTE_WIDTH), charts[0].title]))
        charts[0] = replace(charts[0], title=heading, note=note)
    overlays = [_for_a_notebook(chart, alone=len(charts) == 1) for chart in charts]
    if isinstance(result, Run):
        overlays = [of_a_run(overlay, result.scenario) for overlay in overlays]
    if len(overlays) == 1:
        return overlays[0]
    layout = hv.Layout(overlays).cols(3 if len(overlays) > 4 else 2)
    return layout.opts(backend="bokeh", shared_axes=False).opts(
        backend="matplotlib", sublabel_format="", hspace=0.5, vspace=0.4
    )


def _for_a_notebook(chart: Chart, alone: bool) -> Any:
    from nonlocal_traffic.app.export.drawing import BACKENDS, drawn

    if chart.group and not alone:
        chart = replace(chart, title=f"{chart.group}: {chart.title}")
    # A browser allows only a few WebGL canvases, and Bokeh hardly numbers a short logarithmic axis.
    options: dict[str, Any] = {"width": 460, "height": 340, "backend_opts": {"plot.output_backend": "canvas"}}
    for name, span, log in ("xticks", chart.x_range, chart.x_log), ("yticks", chart.y_range, chart.y_log):
        if log and span[1] < 1000 * span[0]:
            options[name] = [(tick, f"{tick:g}") for tick in log_ticks(*span)]
    overlay = drawn(chart, BACKENDS)
    for element in overlay:
        element.opts(backend="bokeh", **options)
        element.opts(backend="matplotlib", aspect=1.4, fontsize={"legend": 8})
        if "\n" in chart.title:
            element.opts(
                backend="bokeh", fontsize={"title": "11px"}, height=340 + 13 * chart.title.count("\n")
            )
            element.opts(backend="matplotlib", fontsize={"legend": 8, "title": 6.5})
    look = {"margin": 2, "padding": 2, "spacing": 0, "border_line_alpha": 0, "label_text_font_size": "12px"}
    if chart.legend == "lower left":
        return overlay.opts(backend="bokeh", legend_position="bottom_left", legend_opts=look)
    return overlay.opts(
        backend="bokeh", legend_position="bottom", legend_cols=3, legend_opts=look | {"label_width": 90}
    )


def charts_of(result: Any, what: str | None = None, time: float | None = None) -> list[Chart]:
    if time is not None and not isinstance(result, Run):
        raise refuse("time", time, "picks a frame, and only a run has frames", "Leave it out")
    if isinstance(result, Run):
        if what in PICTURES and what not in result.traces:
            if picture := View(result, picture=what).space_time():
                return [picture]
            raise refuse("what", what, "is a picture over time, but the run has one frame", "Store more")
        view = View(result)
        of_cars = {"trajectories": view.trajectories, "travel-time": view.travel_times}
        if what in of_cars and what not in result.traces:
            return [of_cars[what]()]
        frame = view.frame_at(None if time is None else as_number("time", time))
        return _picked([view.profile(frame), *view.traces()], what, *PICTURES, *of_cars)
    if isinstance(result, Study):
        return _picked([panel for panel in result.panels() if isinstance(panel, Chart)], what)
    if is_labelled(result):
        return _of_a_sweep(result, what)
    raise ScenarioError(
        f"{shown(result)} is not a run, a study or a sweep. Give what solve or sweep returned."
    )


def is_labelled(result: Any) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(result, xarray.Dataset | xarray.DataArray)


def _picked(charts: list[Chart], what: str | None, *others: str) -> list[Chart]:
    if what is not None and what not in (ids := [chart.id for chart in charts]):
        raise refuse("what", what, "is not known", suggest(what, [*ids, *others]))
    return [chart for chart in charts if what in (None, chart.id)]


def _of_a_sweep(swept: Any, what: str | None) -> list[Chart]:
    note = ""
    if hasattr(swept, "data_vars"):
        if "status" in swept and "reason" in swept:
            note = remarks(list(map(Outcome, swept.status.values.flat, swept.reason.values.flat)))
        names = [name for name, values in swept.data_vars.items() if values.dtype.kind in "fiu"]
        if (what := what or "growth_tv_w") not in names:
            raise refuse("what", what, "is not a quantity of this sweep", suggest(what, names))
        swept = swept[what]
    if long := [name for name, size in swept.sizes.items() if size > 1]:
        swept = swept.squeeze()
    if not 1 <= swept.ndim <= 2:
        remedy = f"Pick the others' values, as in .isel({long[-1]}=0)" if long else "Sweep over more values"
        raise ScenarioError(
            f"A plot shows a sweep over one or two names, and this has {swept.ndim}. {remedy}."
        )
    axes = {str(name): swept[name].values.tolist() for name in swept.dims}
    label = str(swept.attrs.get("long_name", swept.name or "value"))
    return sweep_charts(axes, swept.values.astype(float), label, note=note)
