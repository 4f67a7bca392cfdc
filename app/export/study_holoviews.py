"""A study's panels as JSON for the browser: HoloViews plots rendered by Bokeh, and tables of plain text."""

import hashlib
import json
import math
from collections.abc import Mapping
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend, without a notebook's set-up
import numpy as np
from bokeh.core.properties import value
from bokeh.embed import json_item
from bokeh.models import CustomJS, CustomJSTickFormatter, FixedTicker, HoverTool, TapTool
from bokeh.models.annotations.legends import Legend, LegendItem

from nonlocal_traffic.app.export.study_style import MAP_COLOURS, MARKERS, NO_RESULT, colour, log_ticks
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.model.data import Points, Steps
from nonlocal_traffic.solver.studies.panels import Chart, Panel, Series, Table
from nonlocal_traffic.solver.studies.study import Results, Study

_FONT = "Inter, system-ui, sans-serif"
_TARGETS = 80
"""The unseen points along a plain curve that answer to a hover or a tap."""
_OPEN = """
const source = cb_data.source, at = cb_data.geometries, hits = [...source.selected.indices];
source.selected.indices = [];
if (hits.length) {
  const away = (i) => source.data.y ? Math.abs(source.data.y[i] - at.y) : 0;
  const nearest = hits.reduce((best, i) => away(i) < away(best) ? i : best);
  const detail = {...JSON.parse(shared), ...JSON.parse(runs)[source.data.run[nearest]]};
  window.dispatchEvent(new CustomEvent("open-scenario", {detail}));
}
"""
_PLAIN_NUMBER = "return tick < 1e-3 || tick >= 1e5 ? tick.toExponential(0) : String(+tick.toPrecision(3))"


def panel_items(
    study: Study, results: Results, dark: bool = False, skip: Mapping[str, str] | None = None
) -> list[dict[str, Any]]:
    """Each panel with its `plot` or `table`, but without either if `skip` holds its id and present version.

    Titles, notes and table cells are plain text. A tap on a point dispatches "open-scenario" on the window.
    """
    items = []
    for panel in study.panels(results):
        item: dict[str, Any] = {
            name: getattr(panel, name) for name in ("id", "title", "group", "note", "wide")
        }
        item["version"] = _version(panel, dark)
        if (skip or {}).get(panel.id) != item["version"]:
            if isinstance(panel, Table):
                item["table"] = {"columns": list(panel.columns), "rows": [list(row) for row in panel.rows]}
            elif isinstance(panel, Chart):
                item["plot"] = json_item(_Drawing(panel, dark).figure())
        items.append(item)
    return items


def _version(panel: Panel, dark: bool) -> str:
    def plain(part: Any) -> Any:
        if isinstance(part, Points | Steps):  # it may hold 20,000 numbers, whose hash is the same everywhere
            return hash(part)
        return part.tolist() if isinstance(part, np.ndarray) else vars(part)

    text = json.dumps([panel, dark], default=plain)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class _Drawing:
    def __init__(self, chart: Chart, dark: bool) -> None:
        self._chart, self._dark = chart, dark
        self._runs: dict[Scenario, int] = {}
        self._legend: dict[str, list[Any]] = {one.label: [] for one in chart.series if one.label}
        self._tappable: list[Any] = []
        self._text, self._rule = ("#d5d9df", "#3a404a") if dark else ("#333a44", "#e4e7eb")

    def figure(self) -> Any:
        chart = self._chart
        layers = [self._tiles()] if chart.tiles else []
        if chart.tile_label:  # an edge keeps a path visible on every colour of the map
            edge = "black" if self._dark else "white"
            layers += [self._curve(one, color=edge, line_width=4, alpha=0.85) for one in chart.series]
        if chart.slopes:
            x, y = (np.concatenate([[*vars(one)[name], np.nan] for one in chart.slopes]) for name in "xy")
            layers.append(self._curve(Series("", x, y, "guide", "dotted"), line_width=1.2))
        for one in chart.series:
            if one.line != "none":
                layers.append(self._curve(one, hooks=[self._entry(one.label)]))
            if one.marked:
                layers.append(self._marks(one))
        if chart.slopes:
            layers.append(self._slope_labels())
        if any(one.runs for one in chart.series):
            layers.append(self._targets())
        overlay = hv.Overlay(layers or [hv.Curve([])]).opts(
            backend="bokeh",
            xlabel=chart.x_label,
            ylabel=chart.y_label,
            xlim=chart.x_range,
            ylim=chart.y_range,
            logx=chart.log,
            logy=chart.log,
            show_legend=False,
            show_grid=not chart.tile_label,
            toolbar=None,
            responsive=True,
            height=360 if chart.tile_label else 290,
            title="",
        )
        figure = hv.render(overlay, backend="bokeh")
        self._dress(figure)
        self._add_tools(figure)
        return figure

    def _colour(self, one: Series) -> str:
        return colour(one.ink, self._dark)

    def _curve(self, one: Series, **changes: Any) -> Any:
        options = {"color": self._colour(one), "alpha": one.strength, "line_dash": one.line, "line_width": 2}
        values = one.x.astype(np.float32), one.y.astype(np.float32)
        return hv.Curve(values).opts(backend="bokeh", **options | changes)

    def _marks(self, one: Series) -> Any:
        ring = one.line == "none"
        return hv.Scatter((one.x, one.y)).opts(
            backend="bokeh",
            color=self._colour(one),
            marker=MARKERS.get(one.ink, "circle"),
            size=13 if ring else 7,
            fill_alpha=0 if ring else 1,
            hooks=[self._entry(one.label)],
        )

    def _slope_labels(self) -> Any:
        return hv.Labels([(one.x[-1], one.y[-1], f" {one.label}") for one in self._chart.slopes]).opts(
            backend="bokeh",
            text_align="left",
            text_font=value(_FONT),
            text_font_size="11px",
            text_color=colour("guide", self._dark),
        )

    def _targets(self) -> Any:
        rows = []
        for one in self._chart.series:
            for i in range(0, len(one.x) if one.runs else 0, 1 + len(one.x) // _TARGETS):
                run = one.runs[min(i, len(one.runs) - 1)]
                rows.append((one.x[i], one.y[i], self._number(run), _tip(one.label, one.y[i], run)))
        return hv.Points(rows, vdims=["run", "tip"]).opts(
            backend="bokeh", size=20, alpha=0, hooks=[self._tap(rows)]
        )

    def _tiles(self) -> Any:
        chart = self._chart
        rows = [
            (
                t.x[0],
                t.y[0],
                t.x[1],
                t.y[1],
                np.maximum(t.value, 1e-300),
                self._number(t.run),
                _tip(chart.tile_label, t.value, t.run),
            )
            for t in chart.tiles
        ]
        return hv.Rectangles(rows, vdims=["value", "run", "tip"]).opts(
            backend="bokeh",
            color="value",
            cmap=MAP_COLOURS,
            logz=True,
            clim=chart.tile_range,
            line_color=None,
            clipping_colors={"NaN": NO_RESULT},
            colorbar=True,
            clabel=chart.tile_label,
            hooks=[self._tap(rows)],
        )

    def _number(self, run: Scenario) -> int:
        return self._runs.setdefault(run, len(self._runs))

    def _entry(self, label: str) -> Any:
        return lambda plot, _: self._legend.get(label, []).append(plot.handles["glyph_renderer"])

    def _tap(self, rows: list[Any]) -> Any:
        def hook(plot: Any, _: Any) -> None:
            renderer = plot.handles["glyph_renderer"]
            renderer.data_source.data.update(run=[row[-2] for row in rows], tip=[row[-1] for row in rows])
            self._tappable.append(renderer)

        return hook

    def _dress(self, figure: Any) -> None:
        chart = self._chart
        figure.update(
            output_backend="canvas",
            sizing_mode="stretch_width",
            background_fill_color=None,
            border_fill_color=None,
            outline_line_color=None,
            min_border=4,
            min_border_right=12,
            min_border_top=8,
        )
        figure.toolbar.logo = None
        for renderer in figure.renderers:
            renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        figure.grid.grid_line_color = self._rule
        axis_colour = colour("guide", self._dark)
        for axis, span in (figure.xaxis[0], chart.x_range), (figure.yaxis[0], chart.y_range):
            axis.update(
                axis_line_color=axis_colour,
                major_tick_line_color=axis_colour,
                minor_tick_line_color=None,
                major_tick_in=0,
                major_tick_out=4,
                **self._lettering("axis_label"),
                **self._lettering("major_label"),
            )
            if chart.log:
                axis.ticker, axis.formatter = (
                    FixedTicker(ticks=log_ticks(*span)),
                    CustomJSTickFormatter(code=_PLAIN_NUMBER),
                )
        for grid in figure.grid:
            grid.ticker = (figure.xaxis, figure.yaxis)[grid.dimension][0].ticker
        for bar in figure.right:
            bar.update(
                width=10,
                padding=6,
                background_fill_color=None,
                bar_line_color=None,
                major_tick_line_color=None,
                ticker=FixedTicker(ticks=log_ticks(*chart.tile_range)),
                formatter=CustomJSTickFormatter(code=_PLAIN_NUMBER),
                **self._lettering("title"),
                **self._lettering("major_label"),
            )
        if entries := [
            LegendItem(label=value(label + "\u2003"), renderers=parts)
            for label, parts in self._legend.items()
        ]:
            legend = Legend(
                items=entries,
                ncols=2,
                location="top_left",
                background_fill_color=None,
                border_line_color=None,
                margin=0,
                spacing=0,
                label_height=17,
                glyph_height=17,
                **self._lettering("label"),
            )
            legend.update(padding=2)
            figure.add_layout(legend, "below")

    def _lettering(self, part: str) -> dict[str, Any]:
        look = {"font": _FONT, "font_size": "12px", "font_style": "normal", "color": self._text}
        return {f"{part}_text_{name}": each for name, each in look.items()}

    def _add_tools(self, figure: Any) -> None:
        """Only hover and tap: with no dragging, a finger can still scroll the page."""
        figure.toolbar.update(tools=[], active_drag=None, active_scroll=None)
        if not self._runs:
            return
        runs = [run.to_dict() for run in self._runs]
        shared = {name: each for name, each in runs[0].items() if all(run.get(name) == each for run in runs)}
        own = [{name: each for name, each in run.items() if name not in shared} for run in runs]
        opening = CustomJS(args={"shared": json.dumps(shared), "runs": json.dumps(own)}, code=_OPEN)
        figure.add_tools(
            TapTool(renderers=self._tappable, callback=opening, mode="replace"),
            HoverTool(renderers=self._tappable, tooltips='<span style="color:#222">@tip</span>', limit=1),
        )


def _tip(label: str, number: float, run: Scenario) -> str:
    measured = "no result" if math.isnan(number) else f"{number:.4g}"
    return f"{label.partition(':')[0]}: {measured} (ε = {run.epsilon:.3g}, h = {run.h:.3g})"
