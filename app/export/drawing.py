"""A chart as a HoloViews overlay. Every figure passes through here, whether Bokeh or Matplotlib shows it."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from importlib import import_module
from typing import Any

import holoviews as hv
import numpy as np

from nonlocal_traffic.app.export.colours import shades
from nonlocal_traffic.app.export.style import MAP_COLOURS, MARKERS, NO_RESULT, colour
from nonlocal_traffic.solver.studies.panels import Chart, Series

BACKENDS = {"bokeh": "holoviews.plotting.bokeh", "matplotlib": "holoviews.plotting.mpl"}

_Options = dict[str, Any]
_Layer = tuple[Any, _Options, _Options]
"""An element, with its options for Bokeh and for Matplotlib."""
_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D"}
_DASHES = {"solid": "-", "dashed": "--", "dotted": ":", "none": "none"}


def load(backends: Collection[str]) -> None:
    """Registers them, without a notebook's set-up."""
    for backend in backends:
        import_module(BACKENDS[backend])


def dimensions(chart: Chart) -> list[Any]:
    return [
        hv.Dimension("x", label=chart.x_label, range=chart.x_range),
        hv.Dimension("y", label=chart.y_label, range=chart.y_range),
    ]


def drawn(chart: Chart, backends: Collection[str], dark: bool = False) -> Any:
    """The options are the elements' own, so they last when the overlay is combined with another."""
    load(backends)
    shared: _Options = {
        "title": chart.title.replace("{", "{{").replace("}", "}}"),
        "logx": chart.x_log,
        "logy": chart.y_log,
        "axiswise": True,
        "padding": 0,
    }
    for name, ticks in ("xticks", chart.x_ticks), ("yticks", chart.y_ticks):
        shared |= {name: list(enumerate(ticks))} if ticks else {}
    shared |= {"xrotation": 30} if len(chart.x_ticks) > 3 else {}
    frames = {"bokeh": {"show_grid": not chart.colour_label}, "matplotlib": {}}
    elements = []
    for element, *options in _layers(chart, dark):
        for backend, own in zip(BACKENDS, options, strict=True):
            if backend in backends:
                element = element.opts(backend=backend, **shared | frames[backend] | own)
        elements.append(element)
    return hv.Overlay(elements)


def _layers(chart: Chart, dark: bool) -> Iterator[_Layer]:
    x, y = dimensions(chart)
    if chart.tiles or chart.picture:
        yield _coloured(chart)
    elif not chart.series:
        yield hv.Curve([], x, y), {}, {}
    if chart.tiles:  # an edge keeps a path visible on every colour of the map
        for one in chart.series:
            yield _curve(replace(one, label="", width=2, strength=0.85), chart, "black" if dark else "white")
    if chart.slopes:
        along, down = (np.concatenate([[*vars(one)[name], np.nan] for one in chart.slopes]) for name in "xy")
        grey = colour("guide", dark)
        yield _curve(Series("", along, down, "guide", "dotted", width=0.65), chart, grey)
        yield (
            hv.Labels([(one.x[-1], one.y[-1], f" {one.label}") for one in chart.slopes], [x, y]),
            {"text_align": "left", "text_font_size": "11px", "text_color": grey},
            {"horizontalalignment": "left", "size": 6.5, "color": grey},
        )
    for one in chart.series:
        if one.line != "none":
            yield _curve(one, chart, colour(one.ink, dark))
        if one.marked or one.line == "none":
            yield _marks(one, chart, colour(one.ink, dark))


def _curve(one: Series, chart: Chart, ink: str) -> _Layer:
    both = {"color": ink, "alpha": one.strength}
    marker = (
        {"marker": _MARKERS[MARKERS.get(one.ink, "circle")], "ms": 3} if one.marked else {}
    )  # for the legend
    return (
        hv.Curve((one.x, one.y), *dimensions(chart), label=one.label),
        both | {"line_dash": one.line, "line_width": 2 * one.width},
        both | {"linestyle": _DASHES[one.line], "linewidth": 1.2 * one.width} | marker,
    )


def _marks(one: Series, chart: Chart, ink: str) -> _Layer:
    ring, marker = one.ink == "guide" and one.line == "none", MARKERS.get(one.ink, "circle")
    fill: _Options = (
        {"facecolors": "none", "edgecolors": ink, "linewidth": 0.6}
        if ring
        else {"color": ink, "linewidth": 0}
    )
    return (
        hv.Scatter((one.x, one.y), *dimensions(chart), label=one.label),
        {"color": ink, "marker": marker, "size": 13 if ring else 7, "fill_alpha": 0 if ring else 1},
        {"marker": _MARKERS[marker], "s": 49 if ring else 24 if one.line == "none" else 9} | fill,
    )


def _coloured(chart: Chart) -> _Layer:
    (x, y), value = dimensions(chart), hv.Dimension("value", label=chart.colour_label)
    both: _Options = {
        "cmap": MAP_COLOURS,
        "logz": chart.colour_log,
        "clim": chart.colour_range,
        "clipping_colors": {"NaN": NO_RESULT},
        "colorbar": True,
        "clabel": chart.colour_label,
    }
    if picture := chart.picture:
        bounds = chart.x_range[0], chart.y_range[0], chart.x_range[1], chart.y_range[1]
        both["cmap"] = shades(picture.quantity)
        return hv.Image(picture.values[::-1], [x, y], [value], bounds=bounds), both, both
    least = 1e-300 if chart.colour_log else -np.inf
    rows = [(t.x[0], t.y[0], t.x[1], t.y[1], np.maximum(t.value, least)) for t in chart.tiles]
    tiles = hv.Rectangles(rows, [x, y, "x1", "y1"], [value])
    both["color"] = "value"
    return tiles, both | {"line_color": None}, both | {"edgecolor": "face", "linewidth": 0.2}
