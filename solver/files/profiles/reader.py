"""Reads an initial density from a file. What is dropped or guessed is reported; a doubt is a question."""

import inspect
import re
from dataclasses import dataclass

import numpy as np

from nonlocal_traffic.solver.files.profiles.binary_arrays import binary_arrays
from nonlocal_traffic.solver.files.profiles.cells import is_number
from nonlocal_traffic.solver.files.profiles.choices import choose_columns, selected_rows, which_rows
from nonlocal_traffic.solver.files.profiles.columns import ROW, Columns
from nonlocal_traffic.solver.files.profiles.named_arrays import sheet_of_arrays
from nonlocal_traffic.solver.files.profiles.printed_arrays import printed_arrays
from nonlocal_traffic.solver.files.profiles.questions import (
    PROFILE_OPTIONS,
    Answers,
    ProfileQuestion,
    Question,
)
from nonlocal_traffic.solver.files.profiles.sheet import Row, Sheet, listed
from nonlocal_traffic.solver.files.profiles.tables import read_table
from nonlocal_traffic.solver.files.text import MOST_BYTES, check_size, decode
from nonlocal_traffic.solver.model.data import Points
from nonlocal_traffic.solver.scenario.fields import MOST_POINTS, Choice, Number
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.display import card
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse, shown

__all__ = ["MOST_BYTES", "PROFILE_OPTIONS", "Profile", "ProfileQuestion", "read_profile"]

Answer = str | float | None

_SLACK = 1e-3
"""How far a solver's output may overshoot, as a share of its range, and still be clipped."""
_PHYSICAL = re.compile(r"%|percent|veh|cars|pcu|vp[km]|(/|per[ _])(k?m|mi|f[ote])", re.I)


@dataclass(frozen=True)
class Profile:
    """An initial density that `read_profile` has read from a file.

    Attributes
    ----------
    datum
        The points of the density, for a scenario's `datum`. They are joined by straight lines.
    x_min, x_max
        The first and the last position, for the ends of the scenario's road.
    summary
        What was read, and whatever was skipped, guessed or clipped, as plain text.
    """

    datum: Points
    x_min: float
    x_max: float
    summary: str

    def __repr__(self) -> str:
        return f"<Profile of {len(self.datum.x):,} points from {self.x_min:g} to {self.x_max:g}>"

    def _repr_html_(self) -> str:
        return card(repr(self).strip("<>"), self.summary)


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
    layout: Answer = None,
) -> Profile:
    """Read an initial density from a table of measurements, or from another program's arrays.

    The reader works out the file's format. Where the file could mean more than one thing, it asks for one of
    the keywords below. Each of them may be given as text.

    Parameters
    ----------
    data
        The content of the file, as from ``Path(name).read_bytes()``.
    name
        What messages call the file.
    {options}

    Returns
    -------
    Profile
        The density, the ends of its road, and a summary that is worth reading.

    Raises
    ------
    ProfileQuestion
        If one of the keywords is needed.
    ScenarioError
        If no answer would help, as when a density is missing or negative.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario
    >>> from nonlocal_traffic.solver.files import read_profile
    >>> profile = read_profile(b"km,density\\n0,30\\n1,90\\n2,60", jam_density=120)
    >>> profile.datum.rho
    (0.25, 0.75, 0.5)
    >>> scenario = Scenario(datum=profile.datum, x_min=profile.x_min, x_max=profile.x_max)
    """
    jam, step = _positive("jam_density", jam_density), _positive("spacing", spacing)
    texts = (
        str(answer).strip() if _given(answer) else "" for answer in (x_column, density_column, select, layout)
    )
    answers = Answers(name, *texts)
    columns = Columns(_sheet(data, answers), answers, _decimal_mark(decimal))
    columns, x_at, density_at = choose_columns(columns)
    rows = selected_rows(columns, x_at, density_at)
    x = _positions(columns, rows, x_at, step)
    questions = which_rows(columns, rows, x, (x_at, density_at))
    if questions:  # a gap at some other time must not stop this one from being chosen
        rows = [row for row in rows if is_number(row.cells[density_at])] or rows
    density = columns.numbers(density_at, rows)
    questions += _which_jam(columns, rows, density, density_at, jam)
    if questions:
        raise columns.ask(*questions)
    rho, clipped = _fractions(columns, rows, density, jam or 1)
    edges = columns.table.edges if x_at == 0 and len(rows) == len(columns.table.rows) else None
    datum, notes = _points(columns, rows, x, rho) if edges is None else _cells(columns, rows, edges, rho)
    source = "evenly spaced rows" if x_at == ROW else shown(columns.names[x_at])
    scaling = (
        f"divided by the jam density {jam:g}"
        if jam
        else "taken as fractions of the jam density (give a jam density if they are not)"
    )
    summary = [
        f"Read {len(rows):,} rows{f' with {answers.select}' if answers.select else ''}: "
        f"{'; '.join(columns.table.notes)}{'; decimal commas' if ',' in columns.marks_used else ''}.",
        f"Positions from {source}{' (a guess from its numbers)' * columns.guessed_positions}: "
        f"{datum.x[0]:g} to {datum.x[-1]:g}{notes}.",
        f"Densities from {shown(columns.names[density_at])}: {density.min():g} to {density.max():g}, "
        f"{scaling}.",
        *clipped,
    ]
    if unused := [name for i, name in enumerate(columns.names) if i not in (x_at, density_at)]:
        summary.append(f"Other columns: {listed(unused)}.")
    for keyword, idle in (
        ("layout", answers.unused_layout),
        ("decimal", _given(decimal) and not columns.needed_decimal),
    ):
        summary += [f"The answer for {keyword} was not needed, and had no effect."] if idle else []
    return Profile(datum, datum.x[0], datum.x[-1], "\n".join(summary))


read_profile.__doc__ = inspect.cleandoc(read_profile.__doc__ or "").format(
    options="\n".join(f"{keyword}\n    {words}" for keyword, words in PROFILE_OPTIONS.items())
)


def _sheet(data: bytes, answers: Answers) -> Sheet:
    check_size(data, answers.name)
    if found := binary_arrays(data, answers.name):
        return sheet_of_arrays(*found, answers)
    text, encoding = decode(data, answers.name)
    if found := printed_arrays(text, answers.name):
        return sheet_of_arrays(*found, answers)
    return read_table(text, encoding, answers)


def _given(answer: Answer) -> bool:
    return answer is not None and str(answer).strip() != ""


def _positive(keyword: str, answer: Answer) -> float | None:
    return Number(keyword, "", 1e-12, 1e12).check(keyword, answer) if _given(answer) else None


def _decimal_mark(answer: Answer) -> str | None:
    if answer in (".", ",") or not _given(answer):
        return str(answer or "").strip() or None
    return "." if Choice("", "", ("point", "comma")).check("decimal", answer) == "point" else ","


def _positions(columns: Columns, rows: list[Row], x_at: int, step: float | None) -> Array:
    x: Array
    if x_at == ROW:
        x = step * np.arange(len(rows), dtype=np.float64) if step else np.linspace(-1, 1, len(rows))
    elif step:
        reason = f"is for rows without positions, but {shown(columns.names[x_at])} gives them"
        raise refuse("spacing", step, reason, 'Leave it out, or use x_column="row"')
    else:
        x = columns.numbers(x_at, rows)
    if len(rows) < 2:
        raise columns.fault(rows[0], "this is the only row", "A profile needs at least two positions")
    if np.ptp(x) == 0:
        raise columns.time_series(f"every row has the position {x[0]:g}")
    if np.abs(x).max() > 1e9:
        far = int(np.abs(x).argmax())
        raise columns.fault(rows[far], f"the position {x[far]:g} is too far", "Keep positions within ±1e9")
    return x


def _fractions(columns: Columns, rows: list[Row], density: Array, jam: float) -> tuple[Array, list[str]]:
    """The densities within [0, 1], and a note if that took clipping."""
    if density.min() < -_SLACK * min(density.max(), jam) and density.min() < -1e-9 * jam:
        reason = f"the density {density.min():g} is negative"
        raise columns.fault(rows[density.argmin()], reason, "If that marks a missing value, delete the row")
    rho = np.clip(density / jam, 0, 1)
    moved = np.abs(rho - density / jam)
    places = listed([rows[i].place for i in np.flatnonzero(moved)])
    return rho, [f"Clipped to [0, 1], by at most {moved.max():.2g}: {places}."] if places else []


def _which_jam(
    columns: Columns, rows: list[Row], density: Array, density_at: int, jam: float | None
) -> list[Question]:
    top, heading = density.max(), columns.table.header[density_at]
    if jam and top > jam * (1 + _SLACK):
        seen = f"The density {top:g} on {rows[density.argmax()].place} is above the jam density {jam:g}."
    elif not jam and top > 1 + _SLACK:
        seen = f"The densities reach {top:g} on {rows[density.argmax()].place}, and a jam is 1 here."
    elif not jam and _PHYSICAL.search(heading) and "%" not in rows[0].cells[density_at]:
        seen = f"{shown(heading)} has physical units, from {density.min():g} to {top:g}."
    else:
        return []
    return [Question("jam_density", f"{seen} What is the jam density in the file's units?", "number")]


def _cells(columns: Columns, rows: list[Row], edges: Array, rho: Array) -> tuple[Points, str]:
    """Each cell level, with a jump at each edge."""
    widths = np.diff(edges)
    if not (widths > 0).all():
        raise columns.fault(
            rows[widths.argmin()], "this cell ends before it begins", "Put the edges in order"
        )
    datum, _ = _points(columns, [row for row in rows for _ in "ab"], edges.repeat(2)[1:-1], rho.repeat(2))
    width = f" of width {widths[0]:g}" if np.allclose(widths, widths[0], atol=0) else ""
    return datum, f", as the edges of {len(rows):,} cells{width}"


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
