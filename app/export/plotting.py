"""`plot`: a run, a study or a sweep as a HoloViews object. HoloViews is loaded by the first call."""

import sys
from dataclasses import replace
from typing import Any

from nonlocal_traffic.app.export.plots import PICTURES, View
from nonlocal_traffic.solver import Run, Scenario, ScenarioError, solve
from nonlocal_traffic.solver.errors import refuse, shown, suggest
from nonlocal_traffic.solver.fields import as_number
from nonlocal_traffic.solver.studies import Study
from nonlocal_traffic.solver.studies.panels import Chart
from nonlocal_traffic.solver.studies.sweep_charts import sweep_charts


def plot(result: Any, what: str | None = None, *, time: float | None = None) -> Any:
    """One chart as an `Overlay`, or several as a `Layout`, styled for Bokeh and for Matplotlib.

    `what` picks a chart. A run has "profile", which shows the frame nearest to `time`, "variation",
    "entropy", "distance" for a pair, its own traces, and the pictures "rho", "w", "rho-local", "w-local",
    "violation_rho" and "violation_w". A study has its panels' ids, and a sweep its quantities.
    """
    charts = charts_of(result, what, time)

    import holoviews as hv

    from nonlocal_traffic.app.export.drawing import BACKENDS, drawn, load

    if not hv.Store.renderers or ("ipykernel" in sys.modules and not hv.extension._loaded):
        hv.extension(
            *BACKENDS, inline=True, logo=False
        )  # BokehJS goes into the notebook, which then works offline
    load(BACKENDS)
    overlays = []
    for chart in charts:
        named = len(charts) > 1 and chart.group and chart.group not in chart.title
        overlay = drawn(replace(chart, title=f"{chart.group}: {chart.title}") if named else chart, BACKENDS)
        for element in overlay:
            element.opts(backend="bokeh", width=600 if len(charts) == 1 else 440, height=340)
            element.opts(backend="matplotlib", aspect=1.4, fontsize={"legend": 8})
        if chart.legend == "lower left":
            overlay.opts(backend="bokeh", legend_position="bottom_left")
        else:
            overlay.opts(backend="bokeh", legend_position="bottom", legend_cols=3)
        overlays.append(overlay)
    if len(overlays) == 1:
        return overlays[0]
    layout = hv.Layout(overlays).cols(3 if len(overlays) > 4 else 2)
    return layout.opts(backend="bokeh", shared_axes=False).opts(
        backend="matplotlib", sublabel_format="", hspace=0.5, vspace=0.4
    )


def charts_of(result: Any, what: str | None = None, time: float | None = None) -> list[Chart]:
    if isinstance(result, Scenario):
        result = solve(result)
    if time is not None and not isinstance(result, Run):
        raise refuse("time", time, "picks a frame, and only a run has frames", "Leave it out")
    if isinstance(result, Run):
        if what in PICTURES and what not in result.traces:
            return [View(result, picture=what).space_time()]  # type: ignore[list-item]
        view = View(result)
        frame = view.frame_at(None if time is None else as_number("time", time))
        return _picked([view.profile(frame), *view.traces()], what, *PICTURES)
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
    if hasattr(swept, "data_vars"):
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
    return sweep_charts(
        axes, swept.values.astype(float), str(swept.attrs.get("long_name", swept.name or "value"))
    )
