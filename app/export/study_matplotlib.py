"""A study's panels as one figure for a paper."""

import io
import math
import textwrap
import threading
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator
from matplotlib.transforms import Bbox

from nonlocal_traffic.app.export.study_style import MAP_COLOURS, MARKERS, NO_RESULT, colour, log_ticks
from nonlocal_traffic.solver.studies.panels import Chart, Panel, Series, Table
from nonlocal_traffic.solver.studies.study import Results, Study

_WIDTH = 7.2
"""Inches: the text width of a two-column page."""
_COLUMNS = 3
_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D"}
_DASHES: dict[str, Any] = {"solid": "-", "dashed": (0, (4, 2)), "dotted": (0, (1, 1.5)), "none": "none"}
_STYLE: Any = [
    "default",
    {
        "font.size": 7.5,
        "axes.titlesize": 8,
        "axes.linewidth": 0.6,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "xtick.major.width": 0.6,
        "ytick.major.width": 0.6,
        "legend.frameon": False,
        "legend.fontsize": 6.5,
        "legend.handlelength": 1.7,
        "legend.handletextpad": 0.5,
        "legend.labelspacing": 0.25,
        "legend.columnspacing": 0.9,
        "legend.borderaxespad": 0.1,
        "lines.linewidth": 1.1,
        "lines.markersize": 3,
        "pdf.fonttype": 42,
        "svg.hashsalt": "nonlocal-traffic",
    },
]
_ONE_AT_A_TIME = threading.Lock()
"""Matplotlib's style is global, and a Dask worker has several threads."""
_UNDATED: dict[str, Any] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}, ".png": {}}


def study_figure(study: Study, results: Results, suffixes: Sequence[str] = (".pdf",)) -> dict[str, bytes]:
    """The figure as ".pdf", ".svg" or ".png": a row for each group of panels, without the table of claims."""
    panels = [panel for panel in study.panels(results) if panel.id != "claims"]
    groups = [list(group) for _, group in groupby(panels, lambda panel: panel.group)]
    rows = [group[at : at + _COLUMNS] for group in groups for at in range(0, len(group), _COLUMNS)]
    columns = max(map(len, rows))
    height = (1.95 if len(rows) > 4 else 2.15 if len(rows) > 1 else 2.4) * _COLUMNS / columns
    files = {}
    with _ONE_AT_A_TIME, matplotlib.style.context(_STYLE):
        figure = Figure(figsize=(_WIDTH, height * len(rows)), layout="constrained")
        grid = figure.add_gridspec(len(rows), columns, hspace=0.04)
        for i, row in enumerate(rows):
            for j, panel in enumerate(row):
                axes = figure.add_subplot(grid[i, j])
                _draw(axes, panel, chr(ord("a") + panels.index(panel)), heads_row=j == 0)
        for suffix in suffixes:
            figure.savefig(file := io.BytesIO(), format=suffix[1:], dpi=220, metadata=_UNDATED[suffix])
            figure.set_layout_engine("none")  # the layout takes longer than the drawing
            files[suffix] = file.getvalue()
    return files


def _draw(axes: Axes, panel: Panel, letter: str, heads_row: bool) -> None:
    room = "\n" if panel.group else ""
    axes.set_title(f"{room}({letter}) {panel.title}", loc="left", pad=4, linespacing=1.9)
    if heads_row:
        heading = axes.annotate(
            panel.group, (0, 1), (0, 17), "axes fraction", "offset points", fontsize=8, fontweight="bold"
        )
        heading.set_in_layout(False)
    if isinstance(panel, Table):
        _table(axes, panel)
    elif isinstance(panel, Chart):
        _chart(axes, panel)
    if panel.note:
        axes.annotate(
            textwrap.fill(panel.note, 42),
            (0.5, 0),
            (0, -3),
            xycoords=axes.xaxis.label,
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize=6,
            color=colour("guide"),
        )


def _chart(axes: Axes, chart: Chart) -> None:
    if chart.log:
        axes.set(xscale="log", yscale="log")
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label, xlim=chart.x_range, ylim=chart.y_range)
    for axis, span in (axes.xaxis, chart.x_range), (axes.yaxis, chart.y_range):
        if not chart.log:
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
            continue
        ticks = log_ticks(*span, fewest=3 if axis is axes.xaxis else 2)
        axis.set_major_locator(FixedLocator(ticks))
        axis.set_minor_locator(NullLocator())
        if axis is axes.xaxis or any(math.log10(tick) % 1 for tick in ticks):
            axis.set_major_formatter("{x:g}")
    if chart.tiles:
        _tiles(axes, chart)
    for one in chart.slopes:
        axes.plot(one.x, one.y, color=colour(one.ink), linestyle=_DASHES[one.line], linewidth=0.8)
        axes.text(one.x[-1], one.y[-1], f" {one.label}", va="center", fontsize=6.5, color=colour(one.ink))
    for one in chart.series:
        _line(axes, one, edged=bool(chart.tiles))
    if any(one.label for one in chart.series):
        _legend(axes, chart)


def _legend(axes: Axes, chart: Chart) -> None:
    if chart.tiles:
        axes.legend(frameon=True, loc="lower right")
    elif chart.legend == "top":
        low, high = chart.y_range
        axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
        axes.set_ylim(low, high * (high / low) ** 0.2 if chart.log else high + 0.45 * (high - low))
        axes.legend(loc="upper center", ncols=2)
    else:
        axes.legend(loc=chart.legend)


def _line(axes: Axes, one: Series, edged: bool) -> None:
    ring: dict[str, Any] = {"markersize": 7, "fillstyle": "none", "markeredgewidth": 0.6}
    axes.plot(
        one.x,
        one.y,
        label=one.label,
        color=colour(one.ink),
        alpha=one.strength,
        linestyle=_DASHES[one.line],
        marker=_MARKERS[MARKERS.get(one.ink, "circle")] if one.marked else "",
        path_effects=[withStroke(linewidth=2.4, foreground="white")] if edged else [],
        **(ring if one.line == "none" else {}),
    )


def _tiles(axes: Axes, chart: Chart) -> None:
    boxes = [Rectangle((t.x[0], t.y[0]), t.x[1] - t.x[0], t.y[1] - t.y[0]) for t in chart.tiles]
    colours = matplotlib.colormaps[MAP_COLOURS].with_extremes(bad=NO_RESULT)
    tiles = PatchCollection(
        boxes, cmap=colours, norm=LogNorm(*chart.tile_range), edgecolor="face", linewidth=0.2
    )
    tiles.set_array([max(tile.value, 1e-300) for tile in chart.tiles])
    axes.add_collection(tiles, autolim=False)
    axes.figure.colorbar(tiles, ax=axes, label=chart.tile_label)


def _table(axes: Axes, table: Table) -> None:
    axes.set_axis_off()
    rows = (table.columns, *table.rows)
    widths = [max(map(len, column)) + 1 for column in zip(*rows, strict=True)]
    shares = [width / sum(widths) for width in widths]
    # A table has no axis labels, so it takes the room that the charts in its column keep for theirs.
    cells = axes.table(rows, colWidths=shares, bbox=Bbox.from_bounds(-0.24, 0, 1.24, 1), edges="open")
    cells.set_in_layout(False)
    cells.auto_set_font_size(False)
    cells.set_fontsize(5.6)
    for (row, column), cell in cells.get_celld().items():
        cell.visible_edges = "BT" if row == 0 else "B" if row == len(table.rows) else ""
        cell.set(linewidth=0.5)
        cell.PAD = 0.02
        cell.set_text_props(ha="right" if column else "left")
