"""Reads an initial density from a table of positions and densities, and asks where the table is unclear."""

import re
from dataclasses import dataclass

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.errors import ScenarioError, refuse, shown
from nonlocal_traffic.solver.fields import MOST_POINTS, Choice, Number
from nonlocal_traffic.solver.files.cells import is_number
from nonlocal_traffic.solver.files.columns import ROW, Columns, tidy
from nonlocal_traffic.solver.files.questions import PROFILE_OPTIONS, Option, ProfileQuestion, Question
from nonlocal_traffic.solver.files.tables import Row, read_table
from nonlocal_traffic.solver.files.text import MOST_BYTES
from nonlocal_traffic.solver.model.data import Points

__all__ = ["MOST_BYTES", "PROFILE_OPTIONS", "Profile", "ProfileQuestion", "read_profile"]

Answer = str | float | None

_MOST_OPTIONS = 2000
_PHYSICAL = re.compile(r"%|percent|veh|cars|pcu|vp[km]|(/|per[ _])(k?m|mi|f[ote])", re.I)


@dataclass(frozen=True)
class Profile:
    datum: Points
    x_min: float
    x_max: float
    summary: str
    """What was read and how, as plain text."""


def read_profile(
    data: bytes,
    *,
    name: str = "The file",
    x_column: Answer = None,
    density_column: Answer = None,
    select: Answer = None,
    jam_density: Answer = None,
    spacing: Answer = None,
    decimal: Answer = None,
) -> Profile:
    """The profile in a file's content. `PROFILE_OPTIONS` explains the keywords, which may all be text.

    Raises `ProfileQuestion` when it needs one of them, and `ScenarioError` when no answer would help.
    """
    jam, step = _positive("jam_density", jam_density), _positive("spacing", spacing)
    columns = Columns(read_table(data, name), name, _decimal_mark(decimal))
    x_at, density_at = _choose_columns(columns, x_column, density_column)
    selection = str(select).strip() if _given(select) else ""
    rows = _selected(columns, selection, x_at, density_at)
    x: Array
    if x_at == ROW:
        x = step * np.arange(len(rows), dtype=np.float64) if step else np.linspace(-1, 1, len(rows))
    elif step:
        reason = f"is for rows without positions, but {shown(columns.names[x_at])} gives them"
        raise refuse("spacing", step, reason, 'Leave it out, or use x_column="row"')
    else:
        x = columns.numbers(x_at, rows)
    _check_extent(columns, x, rows)
    questions = _which_rows(columns, rows, x, selection, (x_at, density_at))
    if questions:  # a gap at some other time must not stop this one from being chosen
        rows = [row for row in rows if is_number(row.cells[density_at])] or rows
    density = columns.numbers(density_at, rows)
    questions += _which_jam(columns, rows, density, density_at, jam)
    if questions:
        raise columns.ask(*questions)
    if density.min() < -1e-9 * (jam or 1):
        reason = f"the density {density.min():g} is negative"
        raise columns.fault(rows[density.argmin()], reason, "If that marks a missing value, delete the row")
    datum, notes = _points(columns, rows, x, np.clip(density / (jam or 1), 0, 1))
    source = "evenly spaced rows" if x_at == ROW else shown(columns.names[x_at])
    scaling = (
        f"divided by the jam density {jam:g}"
        if jam
        else "taken as fractions of the jam density (give a jam density if they are not)"
    )
    summary = [
        f"Read {len(rows):,} rows{f' with {selection}' if selection else ''}: {columns.table.description}"
        f"{', decimal commas' if ',' in columns.marks_used else ''}.",
        f"Positions from {source}: {x.min():g} to {x.max():g}{notes}.",
        f"Densities from {shown(columns.names[density_at])}: {density.min():g} to {density.max():g}, "
        f"{scaling}.",
    ]
    return Profile(datum, datum.x[0], datum.x[-1], "\n".join(summary))


def _given(answer: Answer) -> bool:
    return answer is not None and str(answer).strip() != ""


def _positive(keyword: str, answer: Answer) -> float | None:
    return Number(keyword, "", 1e-12, 1e12).check(keyword, answer) if _given(answer) else None


def _decimal_mark(answer: Answer) -> str | None:
    if answer in (".", ",") or not _given(answer):
        return str(answer or "").strip() or None
    return "." if Choice("", "", ("point", "comma")).check("decimal", answer) == "point" else ","


def _choose_columns(columns: Columns, x_column: Answer, density_column: Answer) -> tuple[int, int]:
    x = density = None
    if _given(x_column):
        by_row = str(x_column).strip().lower() == "row" and "row" not in map(str.lower, columns.names)
        x = ROW if by_row else columns.find("x_column", x_column)
    if _given(density_column):
        density = columns.find("density_column", density_column)
    if x is not None and x == density:
        raise refuse("density_column", density_column, "is also the column of positions", "Choose another")
    x, density = columns.recognise(x, density)
    if x is not None and density is not None:
        return x, density
    free = columns.options([i for i in columns.numeric if i not in (x, density)][:_MOST_OPTIONS])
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
        questions.append(Question("density_column", prompt, free))
    later = "Several times in one table also need --select COLUMN=VALUE, and physical units --jam-density."
    raise columns.ask(*questions, afterword=later)


def _selected(columns: Columns, selection: str, x_at: int, density_at: int) -> list[Row]:
    rows = columns.table.rows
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


def _check_extent(columns: Columns, x: Array, rows: list[Row]) -> None:
    if len(rows) < 2:
        raise columns.fault(rows[0], "this is the only row", "A profile needs at least two positions")
    if np.ptp(x) == 0:
        raise columns.time_series(f"every row has the position {x[0]:g}")
    if np.abs(x).max() > 1e9:
        far = int(np.abs(x).argmax())
        raise columns.fault(rows[far], f"the position {x[far]:g} is too far", "Keep positions within ±1e9")


def _which_rows(
    columns: Columns, rows: list[Row], x: Array, selection: str, used: tuple[int, int]
) -> list[Question]:
    """Where positions repeat, ask for a value of the column that best tells the repeats apart."""
    places = len(set(x))
    groupings = []
    for column in range(min(len(columns.names), 30) if places < len(rows) else 0):
        labels = [] if column in used else _labels(rows, column)
        values = list(dict.fromkeys(labels))
        pairs = len(set(zip(labels, x, strict=False)))
        if pairs > places and len(values) <= (len(rows) + 1) / 2:
            groupings.append((columns.role(column) != "time", -pairs, len(values), column, values))
    if not groupings:
        return []
    *_, column, values = min(groupings)
    heading, before = columns.names[column], f"{selection};" if selection else ""
    options = tuple(Option(f"{before}{heading}={v}", f"{heading}={v}") for v in values[:_MOST_OPTIONS])
    return [
        Question("select", f"Positions repeat for {len(values):,} values of {heading}. Which one?", options)
    ]


def _which_jam(
    columns: Columns, rows: list[Row], density: Array, density_at: int, jam: float | None
) -> list[Question]:
    top, heading = density.max(), columns.table.header[density_at]
    if jam and top > jam * (1 + 1e-9):
        seen = f"The density {top:g} on {rows[density.argmax()].place} is above the jam density {jam:g}."
    elif not jam and top > 1 + 1e-9:
        seen = f"The densities reach {top:g} on {rows[density.argmax()].place}, and a jam is 1 here."
    elif not jam and _PHYSICAL.search(heading) and "%" not in rows[0].cells[density_at]:
        seen = f"{shown(heading)} has physical units, from {density.min():g} to {top:g}."
    else:
        return []
    return [Question("jam_density", f"{seen} What is the jam density in the file's units?", "number")]


def _points(columns: Columns, rows: list[Row], x: Array, rho: Array) -> tuple[Points, str]:
    """The points in order, and a note on what that took."""
    steps = np.diff(x)
    in_order = bool((steps >= 0).all() or (steps <= 0).all())
    order = np.arange(x.size)[:: 1 if x[0] < x[-1] else -1] if in_order else np.argsort(x, kind="stable")
    notes = ["sorted"] if (steps < 0).any() else []
    fresh = np.append(True, (np.diff(x[order]) != 0) | (np.diff(rho[order]) != 0))
    order = order[fresh]
    notes += [] if fresh.all() else [f"repeated rows dropped: {(~fresh).sum()}"]
    x, rho = x[order], rho[order]
    twice = np.flatnonzero(np.diff(x) == 0)
    if twice.size:
        # The usual way to tabulate a jump is to list its position twice, on neighbouring lines.
        if not in_order or twice[0] == 0 or twice[-1] == x.size - 2 or (np.diff(twice) == 1).any():
            one, other = rows[order[twice[0]]], rows[order[twice[0] + 1]]
            reason = f"the position {x[twice[0]]:g} has another density on {one.place}"
            raise columns.fault(other, reason, "Keep one density for each position")
        x[twice] = np.nextafter(x[twice] - 1e-12 * (x[twice] - x[twice - 1]), -np.inf)
        notes.append(f"with a jump where one is listed twice, first at {x[twice[0] + 1]:g}")
    if x.size > MOST_POINTS:
        remedy = f"Keep at most {MOST_POINTS:,}, such as one row in {-(-x.size // MOST_POINTS)}"
        raise ScenarioError(f"{columns.file} has {x.size:,} positions. {remedy}.", "datum")
    return Points(tuple((x + 0.0).tolist()), tuple(rho.tolist())), "".join(f", {note}" for note in notes)
