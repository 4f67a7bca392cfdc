"""A study's panels as one figure for a paper."""

import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from nonlocal_traffic.app.export.sheet import SMALL_STYLE, WIDTH, Inches, content, place_chart, sheet
from nonlocal_traffic.app.export.style import colour
from nonlocal_traffic.solver.studies.panels import Chart, Panel, Table
from nonlocal_traffic.solver.studies.study import Results, Study
from nonlocal_traffic.solver.support.errors import refuse

_COLUMNS = 3
_ROOMY, _LEAST = (1.9, 1.6), (1.1, 1.0)
"""In inches: a panel that has room for its headings and its note, and the smallest that can be read."""


def study_figure(
    study: Study, results: Results | None, suffixes: Sequence[str] = (".pdf",), size: Inches | None = None
) -> dict[str, bytes]:
    return panels_figure(study.panels(results), study.caption, suffixes, size)


def panels_figure(
    given: Sequence[Panel], description: str, suffixes: Sequence[str], size: Inches | None
) -> dict[str, bytes]:
    """As ".pdf", ".svg" or ".png": a row for each group of panels, and none for the wide tables."""
    panels = [panel for panel in given if not panel.wide]
    groups = [list(group) for _, group in groupby(panels, lambda panel: panel.group)]
    rows = [group[at : at + _COLUMNS] for group in groups for at in range(0, len(group), _COLUMNS)]
    columns = max(map(len, rows))
    height = (1.95 if len(rows) > 4 else 2.15 if len(rows) > 1 else 2.4) * _COLUMNS / max(columns, 2)
    height += 0.3 * (columns == _COLUMNS and all(panel.note for panel in panels))
    size = size or (WIDTH if columns > 1 else 0.65 * WIDTH, height * len(rows))
    if size[0] < _ROOMY[0] * columns or size[1] < _ROOMY[1] * len(rows) or size[0] < WIDTH / 2:
        return _small_figure(panels, description, suffixes, size)
    with sheet(size, 7.5) as figure:
        grid = figure.add_gridspec(len(rows), columns, hspace=0.04)
        for i, row in enumerate(rows):
            for j, panel in enumerate(row):
                axes, letter = figure.add_subplot(grid[i, j]), _letter(panels, panel)
                _draw(axes, panel, letter, j == 0, int(17.5 * size[0] / columns))
        return {suffix: content(figure, suffix, description, dpi=220) for suffix in suffixes}


def _letter(panels: Sequence[Panel], panel: Panel) -> str:
    return f"({chr(ord('a') + panels.index(panel))}) " * (len(panels) > 1)


def _small_figure(
    panels: Sequence[Panel], description: str, suffixes: Sequence[str], size: Inches
) -> dict[str, bytes]:
    """The charts alone. Their notes belong in the paper's caption, so they come as a warning."""
    charts = [panel for panel in panels if isinstance(panel, Chart)]
    shapes = [(-(-len(charts) // columns), columns) for columns in range(1, len(charts) + 1)]

    def room(shape: tuple[int, int]) -> float:
        return min(size[0] / shape[1] / _LEAST[0], size[1] / shape[0] / _LEAST[1])

    if not charts or room(shape := max(shapes, key=room)) < 1:
        reason = f"is too small for {len(panels)} panels to be read"
        remedy = "Leave size out, or save one chart in Python, as in save(plot(study, id), path, size=size)"
        raise refuse("size", f"{size[0]:g}x{size[1]:g}", reason, remedy)
    if notes := " ".join(dict.fromkeys(filter(None, (chart.note for chart in charts)))):
        warnings.warn(f"A figure of this size has no room for its notes. {notes}", stacklevel=2)
    with sheet(size, 7, **SMALL_STYLE) as figure:
        for number, chart in enumerate(charts):
            shown = _bare(chart, first=not number) if room(shape) < 1.3 else chart
            place_chart(axes := figure.add_subplot(*shape, number + 1), shown, columns=1)
            title = textwrap.fill(_letter(charts, chart) + chart.title, int(19 * size[0] / shape[1]))
            axes.set_title(title)
            if number % shape[1] and chart.y_label == charts[number - 1].y_label:
                axes.set_ylabel("")
            if number + shape[1] < len(charts) and chart.x_label == charts[number + shape[1]].x_label:
                axes.set_xlabel("")
        return {suffix: content(figure, suffix, f"{description} {notes}".strip()) for suffix in suffixes}


def _bare(chart: Chart, first: bool) -> Chart:
    """The legend takes the place of the reference slopes, and names a guide line only once."""
    if not chart.slopes:
        return chart
    series = tuple(one if first or one.ink != "guide" else replace(one, label="") for one in chart.series)
    low = min((one.y.min() for one in chart.series if one.y.size), default=chart.y_range[0])
    high = chart.y_range[1]
    return replace(chart, slopes=(), series=series, y_range=(low * (low / high) ** 0.7, high))


def _draw(axes: Axes, panel: Panel, letter: str, heads_row: bool, line_length: int) -> None:
    if isinstance(panel, Table):
        _table(axes, panel)
    elif isinstance(panel, Chart):
        place_chart(axes, panel)
    room = "\n" if panel.group else ""
    axes.set_title(f"{room}{letter}{panel.title}", pad=4, linespacing=1.9, fontsize=8)
    if heads_row:
        heading = axes.annotate(
            panel.group, (0, 1), (0, 17), "axes fraction", "offset points", fontsize=8, fontweight="bold"
        )
        heading.set_in_layout(False)
    if panel.note:
        axes.annotate(
            textwrap.fill(panel.note, max(line_length, 12)),
            (0.5, 0),
            (0, -3),
            xycoords=axes.xaxis.label,
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize=6,
            color=colour("guide"),
        )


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
