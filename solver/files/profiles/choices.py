"""Which columns and rows of a table make the profile. Where that is unclear, it is asked."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from nonlocal_traffic.solver.files.profiles.cells import tidy
from nonlocal_traffic.solver.files.profiles.columns import ROW, Columns
from nonlocal_traffic.solver.files.profiles.questions import MOST_OPTIONS, Option, Question
from nonlocal_traffic.solver.files.profiles.sheet import Row, transposed
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse


def choose_columns(columns: Columns) -> tuple[Columns, int, int]:
    """The columns of the positions and the densities. A row of a matrix is first made a column."""
    x_column, density_column, table = columns.answers.x_column, columns.answers.density_column, columns.table
    bare = not any(table.header) and len(table.header) > 3
    if bare and (line := re.fullmatch(r"row ?([0-9]{1,9})", density_column, re.I)):
        if not 1 <= int(line[1]) <= len(table.rows):
            raise refuse("density_column", density_column, "is not a row", f"There are {len(table.rows):,}")
        turned = replace(table, header=[f"row {line[1]}"], rows=transposed([table.rows[int(line[1]) - 1]]))
        if x_column.lower() not in ("", "row"):
            raise refuse("x_column", x_column, "cannot go with a row of densities", "Give a spacing instead")
        return Columns(turned, columns.answers, columns.decimal), ROW, 0
    x = density = None
    if x_column:
        by_row = x_column.lower() == "row" and "row" not in map(str.lower, columns.names)
        x = ROW if by_row else columns.find("x_column", x_column)
    if density_column:
        density = columns.find("density_column", density_column)
    if x is not None and x == density:
        raise refuse("density_column", density_column, "is also the column of positions", "Choose another")
    x, density = columns.recognise(x, density)
    if x is not None and density is not None:
        return columns, x, density
    free = columns.options([i for i in columns.numeric if i not in (x, density)][:MOST_OPTIONS])
    if density is None and not free:
        reason = f"{columns.file} has no column of numbers for the densities"
        raise ScenarioError(f"{reason}. Give a position and a density on each line, as in 0.25,0.8.", "datum")
    questions = []
    if x is None:
        options = (*free, Option("row", "none: the rows are evenly spaced places"))
        questions.append(Question("x_column", "Which column holds the positions?", options))
    if density is None:
        prompt = (
            "Each row is taken as a place, evenly spaced. " * (x == ROW) + "Which column holds the densities?"
        )
        if bare:
            count = min(len(table.rows), MOST_OPTIONS)
            free += tuple(
                Option(f"row {i}", f"row {i} (each column is a place)") for i in range(1, count + 1)
            )
        questions.append(Question("density_column", prompt, free))
    later = "Several times in one table also need --select COLUMN=VALUE, and physical units --jam-density."
    raise columns.ask(*questions, afterword=later)


def selected_rows(columns: Columns, x_at: int, density_at: int) -> list[Row]:
    rows, selection = columns.table.rows, "" if columns.table.selected else columns.answers.select
    for condition in filter(str.strip, selection.split(";")):
        heading, equals, value = condition.rpartition("=")
        others = [i for i in range(len(columns.names)) if i not in (x_at, density_at)]
        if not equals and len(others) != 1:
            raise refuse("select", selection, "names no column", 'Write it like "minute=400" or "2=400"')
        column = columns.find("select", heading) if equals else others[0]
        labels, wanted = _labels(rows, column), tidy(value.strip()).lower()
        rows = [row for row, label in zip(rows, labels, strict=True) if label.lower() == wanted]
        if not rows:
            present = ", ".join(list(dict.fromkeys(labels))[:8])
            raise refuse("select", selection, "matches no row", f"{columns.names[column]} holds {present}")
    return rows


def _labels(rows: list[Row], column: int) -> list[str]:
    known = {cell: tidy(cell) for cell in {row.cells[column] for row in rows}}
    return [known[row.cells[column]] for row in rows]


def which_rows(columns: Columns, rows: list[Row], x: Array, used: tuple[int, int]) -> list[Question]:
    """Where the rows are of several times, ask for a value of the column that best tells them apart."""
    places, selection = len(set(x)), columns.answers.select
    in_order = bool((x[1:] >= x[:-1]).all() or (x[1:] <= x[:-1]).all())
    groupings = []
    for column in range(min(len(columns.names), 30)):
        labels = [] if column in used else _labels(rows, column)
        values = list(dict.fromkeys(labels))
        pairs = len(set(zip(labels, x, strict=False)))
        if not 1 < len(values) <= (len(rows) + 1) / 2:
            continue
        # Positions that start again, or go back while the time moves on.
        apart = pairs > places or (columns.role(column) == "time" and (used[0] == ROW or not in_order))
        if apart or (used[0] == ROW and _groups(columns, column, labels)):
            groupings.append((columns.role(column) != "time", -pairs, len(values), column, values))
    if not groupings:
        return []
    *_, column, values = min(groupings)
    heading, before = columns.names[column], f"{selection};" if selection else ""
    options = tuple(Option(f"{before}{heading}={v}", f"{heading}={v}") for v in values[:MOST_OPTIONS])
    return [Question("select", f"The rows hold {len(values):,} values of {heading}. Which one?", options)]


def _groups(columns: Columns, column: int, labels: list[str]) -> bool:
    """Whether rows without positions fall into several lanes or unnamed times by this column."""
    if re.search(r"lane|run|case", columns.names[column], re.I):
        return True
    runs = 1 + sum(a != b for a, b in pairwise(labels))
    counts = Counter(labels)
    return columns.role(column) is None and runs == len(counts) and len(set(counts.values())) == 1
