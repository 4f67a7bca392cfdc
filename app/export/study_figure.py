"""A study's panels as one figure for a paper."""

import textwrap
from collections.abc import Sequence
from itertools import groupby

from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from nonlocal_traffic.app.export.sheet import WIDTH, Inches, content, place_chart, sheet
from nonlocal_traffic.app.export.style import colour
from nonlocal_traffic.solver.studies.panels import Chart, Panel, Table
from nonlocal_traffic.solver.studies.study import Results, Study

_COLUMNS = 3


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
    with sheet(size, 7.5) as figure:
        grid = figure.add_gridspec(len(rows), columns, hspace=0.04)
        for i, row in enumerate(rows):
            for j, panel in enumerate(row):
                letter = f"({chr(ord('a') + panels.index(panel))}) " * (len(panels) > 1)
                _draw(figure.add_subplot(grid[i, j]), panel, letter, j == 0, int(17.5 * size[0] / columns))
        return {suffix: content(figure, suffix, description, dpi=220) for suffix in suffixes}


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
