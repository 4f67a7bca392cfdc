"""A study's panels as JSON for the browser: HoloViews plots rendered by Bokeh, and tables of plain text."""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.core.properties import value
from bokeh.embed import json_item
from bokeh.models import CustomJS, CustomJSTickFormatter, FixedTicker, HoverTool, NoOverlap, TapTool
from bokeh.models.annotations.legends import ColorBar, Legend

from nonlocal_traffic.app.export.drawing import dimensions, drawn
from nonlocal_traffic.app.export.style import colour, log_ticks
from nonlocal_traffic.app.wording import labelled
from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.scenario.captions import in_words, symbol
from nonlocal_traffic.solver.scenario.scenario import SPECS
from nonlocal_traffic.solver.studies.panels import Chart, Panel, Series, Table
from nonlocal_traffic.solver.studies.study import Results, Study

_FONT = "Inter, system-ui, sans-serif"
_TARGETS = 80
"""The unseen points along a plain curve that answer to a hover or a tap."""
_NEAREST = """
const nearest = (glyph, hits, pointer) => {
  const away = (i) => glyph.sx ? Math.hypot(glyph.sx[i] - pointer.sx, glyph.sy[i] - pointer.sy) : 0;
  return [...hits].sort((a, b) => away(a) - away(b) || a - b)[0];
};
"""
"""Of the points under the pointer, the one that a tooltip names and a tap opens. Tiles do not overlap."""
_NAMED = """
const {glyph_view, indices, index} = cb_data.vars;
return index === nearest(glyph_view, indices, cb_data.vars);
"""
_OPEN = """
const source = cb_data.source, hits = source.selected.indices;
source.selected.indices = [];
if (hits.length) {
  const {glyph} = Bokeh.index.find_one(renderers.find((each) => each.data_source === source));
  const own = JSON.parse(runs)[source.data.run[nearest(glyph, hits, cb_data.geometries)]];
  if (own) window.dispatchEvent(new CustomEvent("open-scenario", {detail: {...JSON.parse(shared), ...own}}));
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
        item: dict[str, Any] = {name: getattr(panel, name) for name in ("id", "title", "group", "wide")}
        item["note"] = panel.note and labelled(panel.note)
        item["version"] = _version(panel, dark)
        if (skip or {}).get(panel.id) != item["version"]:
            if isinstance(panel, Table):
                item["table"] = {"columns": list(panel.columns), "rows": [list(row) for row in panel.rows]}
            elif isinstance(panel, Chart):
                item["plot"] = json_item(_PageChart(panel, dark).figure())
        items.append(item)
    return items


def _version(panel: Panel, dark: bool) -> str:
    def plain(part: Any) -> Any:
        if isinstance(part, Scenario):  # it may hold 20,000 numbers
            return hash(part)
        return part.tolist() if isinstance(part, np.ndarray) else vars(part)

    text = json.dumps([panel, dark], default=plain)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _lighter(one: Series) -> Series:
    """A long curve is sent in half the bytes."""
    return replace(one, x=one.x.astype(np.float32), y=one.y.astype(np.float32)) if len(one.x) > 200 else one


class _PageChart:
    """A drawn chart in the page's dress, whose points answer to a hover and a tap."""

    def __init__(self, chart: Chart, dark: bool) -> None:
        self._chart, self._dark = chart, dark
        self._runs: dict[Scenario, int] = {}
        self._tappable: list[Any] = []
        self._text, self._rule = ("#d5d9df", "#3a404a") if dark else ("#333a44", "#e4e7eb")

    def figure(self) -> Any:
        chart, points = self._chart, list(self._points())
        overlay = drawn(replace(chart, series=tuple(map(_lighter, chart.series))), ("bokeh",), self._dark)
        if points:
            overlay *= hv.Points([point[:2] for point in points], dimensions(chart)).opts(
                backend="bokeh", size=20, alpha=0
            )
        height = 360 if chart.colour_label else 290
        overlay = overlay.opts(backend="bokeh", toolbar=None, responsive=True, height=height, title="")
        figure = hv.render(overlay, backend="bokeh")
        if chart.tiles:
            self._tap(
                figure.renderers[0], [(chart.colour_label, tile.value, tile.run) for tile in chart.tiles]
            )
        if points:
            self._tap(figure.renderers[-1], [(label, y, run) for _, y, label, run in points])
        self._dress(figure)
        self._add_tools(figure)
        return figure

    def _points(self) -> Iterator[tuple[float, float, str, Scenario | None]]:
        for one in self._chart.series:
            for i in range(0, len(one.x) if one.runs else 0, 1 + len(one.x) // _TARGETS):
                if not math.isnan(one.y[i]):
                    yield (
                        one.x[i],
                        one.y[i],
                        one.label or self._chart.y_label,
                        one.runs[min(i, len(one.runs) - 1)],
                    )

    def _tap(self, renderer: Any, rows: list[tuple[str, float, Scenario | None]]) -> None:
        numbers = [self._runs.setdefault(run, len(self._runs)) if run else -1 for *_, run in rows]
        renderer.data_source.data.update(run=numbers, tip=[self._tip(*row) for row in rows])
        self._tappable.append(renderer)

    def _tip(self, label: str, number: float, run: Scenario | None) -> str:
        words = f"{label.partition(':')[0]}: {'no result' if math.isnan(number) else format(number, '.5g')}"
        if run is None:
            return words
        values = {name: getattr(run, name) for name in SPECS} | dict(run.parameters or {})
        shown = "ε", "h", self._chart.x_label, self._chart.y_label
        return (
            f"{words} ({', '.join(in_words(*pair) for pair in values.items() if symbol(pair[0]) in shown)})"
        )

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
        for axis, span, log in (
            (figure.xaxis[0], chart.x_range, chart.x_log),
            (figure.yaxis[0], chart.y_range, chart.y_log),
        ):
            axis.update(
                axis_line_color=axis_colour,
                major_tick_line_color=axis_colour,
                minor_tick_line_color=None,
                major_tick_in=0,
                major_tick_out=4,
                **self._lettering("axis_label"),
                **self._lettering("major_label"),
            )
            if log:
                axis.ticker, axis.formatter = (
                    FixedTicker(ticks=log_ticks(*span)),
                    CustomJSTickFormatter(code=_PLAIN_NUMBER),
                )
            elif not (chart.x_ticks if axis is figure.xaxis[0] else chart.y_ticks):
                axis.ticker.desired_num_ticks = 4 if axis is figure.xaxis[0] else 6
        if not chart.x_ticks:  # on a narrow chart a number can be left out, but a name is slanted instead
            figure.xaxis.major_label_policy = NoOverlap(min_distance=8)
        for grid in figure.grid:
            grid.ticker = (figure.xaxis, figure.yaxis)[grid.dimension][0].ticker
        for bar in figure.select(ColorBar):
            bar.update(
                width=10,
                padding=6,
                background_fill_color=None,
                bar_line_color=None,
                major_tick_line_color=None,
                **self._lettering("title"),
                **self._lettering("major_label"),
            )
            if chart.colour_log:
                bar.ticker = FixedTicker(ticks=log_ticks(*chart.colour_range))
                bar.formatter = CustomJSTickFormatter(code=_PLAIN_NUMBER)
        entries = [item for legend in figure.legend for item in legend.items]
        for side in "center", "right":
            setattr(figure, side, [part for part in getattr(figure, side) if not isinstance(part, Legend)])
        for entry in entries:
            entry.label = value(entry.label.value + "\u2003")
        if entries:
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
        tip = '<span style="color:#222">@tip</span>'
        filters: Any = {"@tip": CustomJS(code=_NEAREST + _NAMED, module=False)}
        figure.add_tools(HoverTool(renderers=self._tappable, tooltips=tip, filters=filters))
        try:
            runs = [run.to_dict() for run in self._runs]
        except ScenarioError:  # a Python function cannot be sent to the browser
            return
        shared = {name: each for name, each in runs[0].items() if all(run.get(name) == each for run in runs)}
        own = [{name: each for name, each in run.items() if name not in shared} for run in runs]
        known = {"shared": json.dumps(shared), "runs": json.dumps(own), "renderers": self._tappable}
        opening = CustomJS(args=known, code=_NEAREST + _OPEN)
        figure.add_tools(TapTool(renderers=self._tappable, callback=opening, mode="replace"))
