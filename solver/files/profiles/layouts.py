"""Tables that are not simply one place to a line: counts on top, places in the heading, or blocks."""

import re
from itertools import groupby, takewhile

import numpy as np

from nonlocal_traffic.solver.files.profiles.cells import is_number, readings, tidy
from nonlocal_traffic.solver.files.profiles.questions import Answers
from nonlocal_traffic.solver.files.profiles.roles import DATE, role_of
from nonlocal_traffic.solver.files.profiles.sheet import Row, Sheet, listed
from nonlocal_traffic.solver.support.errors import ScenarioError, shown

_LABELLED = re.compile(r"(?P<before>.*?)(?P<number>[-−]?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]+)?)(?P<after>\D*)")


def without_preamble(
    rows: list[Row], answers: Answers, notes: list[str], headed: bool, separator: str
) -> list[Row]:
    """The rows without first lines that look like data but count it, number its columns or set it up.

    `headed` says that the columns already have names above them.
    """
    if len(rows) < 3 or not is_number(rows[0].cells[0]):
        return rows
    first, rest = rows[0].cells, rows[1:]
    if first[1:] == ["*"]:
        reason = f"has MATLAB's common factor on {rows[0].place}"
        raise ScenarioError(f"{answers.name} {reason}. Save the numbers with writematrix or save.", "datum")
    settings = len(list(takewhile(_is_setting, rows)))
    if 0 < settings < len(rows) and all(len(row.cells) == 1 for row in rows[settings:]):
        count, what, certain = settings, "a heading of settings", False
    elif first[0].isdecimal() and len(first[0]) < 9 and _may_count(first, rest, answers.name):
        count, what = 1, "the number of rows"
        certain = len(first) < len(rest[0].cells) or (len(first) == 1 and _values(rest, 0).max() <= 1)
    elif not headed and _may_be_from_pandas(first, rest, separator):
        x = _values(rest, 0)
        count, what = 1, "pandas' numbers for the columns"
        certain = len(first) > 1 and x[0] <= 0 and bool((np.diff(x) > 0).all())
    else:
        return rows
    if headed and len(first) == len(rest[0].cells) and not certain:
        return rows
    where = listed([row.place for row in rows[:count]])
    prompt = f"Is {shown(' '.join(first))} ({where}) {what}, or data?"
    choices = {"heading": f"{what}: skip it", "data": "data: keep it"}
    unasked = certain and not answers.unused_layout.intersection(choices)
    if not unasked and answers.arrangement(prompt, choices, [row.cells for row in rows[:6]]) == "data":
        return rows
    notes.append(f"{where} skipped as {what}")
    return rows[count:]


def _is_setting(row: Row) -> bool:
    return len(row.cells) > 1 and is_number(row.cells[0]) and not is_number(row.cells[-1])


def _values(rows: list[Row], column: int) -> np.ndarray:
    cells = (row.cells[column] if column < len(row.cells) else "" for row in rows)
    return np.array([min(readings(cell).values(), key=abs, default=np.nan) for cell in cells])


def _may_count(first: list[str], rest: list[Row], name: str) -> bool:
    said, width = int(first[0]), len(rest[0].cells)
    if len(first) == 1 < width and said != len(rest) and all(map(is_number, rest[0].cells)):
        raise ScenarioError(
            f"{name} begins with the lone number {said}, but {len(rest):,} rows follow. "
            "If the file is whole, delete that line.",
            "datum",
        )
    if said != len(rest) or not all(map(is_number, first)):
        return False
    # In a full row it must break the order of the positions below it.
    return len(first) < max(width, 2) or (
        said > _values(rest, 0)[0] and bool((np.diff(_values(rest, 0)) >= 0).all())
    )


def _may_be_from_pandas(first: list[str], rest: list[Row], separator: str) -> bool:
    """In a column with fractions pandas writes 1 as 1.0, so a bare 1 shows that someone else wrote it."""
    if first != [str(i) for i in range(len(rest[0].cells))] or (separator == " " and len(first) > 1):
        return False
    for column in range(min(len(rest[0].cells), 30)):
        whole = {row.cells[column].lstrip("-").isdecimal() for row in rest if column < len(row.cells)}
        if len(whole) > 1:
            return False
    return all(map(is_number, rest[0].cells))


def places_in_heading(rows: list[Row], answers: Answers, notes: list[str]) -> Sheet | None:
    """The chosen line, if each line is one time and the heading holds the positions."""
    width = len(rows[-1].cells) if rows else 0
    start = next((i for i, row in enumerate(rows[:200]) if len(row.cells) >= max(width, 3)), None)
    if start is None or start + 1 == len(rows):
        return None
    heading, body = rows[start].cells, rows[start + 1 :]
    lead = len(list(takewhile(lambda cell: _position(cell) is None, heading)))
    places = [place for cell in heading[lead:] if (place := _position(cell)) is not None]
    if not lead or len(places) < 2 or lead + len(places) < len(heading):
        return None
    # A corner such as t\x names the rows first.
    corner = [re.split(r"\\|/(?=x$)", cell)[0].strip() for cell in heading[:lead]]
    dated = bool(DATE.match(body[0].cells[0]))
    if not (dated or is_number(body[0].cells[0])):
        return None
    if not dated and "time" not in map(role_of, corner):
        if lead > 1 or role_of(corner[0]) or places == [str(i) for i in range(len(places))]:
            return None
        choices = {"places-in-heading": "in the heading", "places-in-rows": "one to a row"}
        table = [row.cells for row in rows[start : start + 6]]
        if answers.arrangement("Where are the places?", choices, table) == "places-in-rows":
            return None
    name = " ".join(corner).strip() or "column 1"
    labels = [f"{name}={' '.join(map(tidy, row.cells[:lead]))}" for row in body]
    prompt = f"The heading holds the positions, and each line one {name}. Which one?"
    at = answers.one_of(labels, prompt, (row.cells for row in rows[start:]))
    chosen = body[at]
    if len(chosen.cells) > len(heading):
        raise ScenarioError(
            f"{answers.name}, {chosen.place}: it has more values than the heading has places."
        )
    cells = chosen.cells[lead:] + [""] * (len(heading) - len(chosen.cells))
    pairs = enumerate(zip(places, cells, strict=True), lead + 1)
    notes.append(
        f"positions in the heading ({rows[start].place}), densities on {chosen.place} ({labels[at]})"
    )
    notes += [f"skipped as titles: {listed([row.place for row in rows[:start]])}"] if start else []
    return Sheet(
        ["x", "density"], [Row(f"{chosen.place}, column {i}", list(p)) for i, p in pairs], selected=True
    )


def _position(cell: str) -> str | None:
    """The number of a heading such as 0.5, x=0.5 or 0.5 km."""
    if is_number(cell):
        return cell
    found = _LABELLED.fullmatch(cell[:60])
    return found["number"] if found and role_of(f"{found['before']} {found['after']}") == "position" else None


def with_blocks(sheet: Sheet, breaks: dict[str, str], answers: Answers) -> Sheet:
    """Blocks that comments or empty lines part may be several times, or several quantities.

    `breaks` gives, for the place of each row that follows such lines, the last comment among them.
    """
    counts = np.cumsum([row.place in breaks for row in sheet.rows])
    blocks = [
        [row for _, row in run] for _, run in groupby(zip(counts, sheet.rows, strict=True), lambda p: p[0])
    ]
    if len(blocks) < 2 or min(map(len, blocks)) < 2:
        return sheet
    titles = [breaks.get(block[0].place, "") for block in blocks]
    stamps = [found for title in titles if (found := _LABELLED.fullmatch(title[:100]))]
    heading, labels = "block", [str(i) for i in range(1, len(blocks) + 1)]
    timed = (
        len({stamp["number"] for stamp in stamps}) == len(blocks) and role_of(stamps[0]["before"]) == "time"
    )
    if timed:
        heading, labels = stamps[0]["before"].strip(" =:"), [stamp["number"] for stamp in stamps]
    table = [row.cells for row in sheet.rows[:6]]
    if len(sheet.header) > 1:
        starts = [[[row.cells[i] for row in block] for block in blocks[:2]] for i in (0, 1)]
        again = any(one == two and len(set(one)) == len(one) for one, two in starts)
        if not timed and (not again or (np.diff(_values(sheet.rows, 0)) > 0).all()):
            return sheet  # the positions do not start again
        if any(_tells_apart(blocks, column) for column in range(min(len(sheet.header), 30))):
            return sheet
    elif not timed:
        even, named = len(set(map(len, blocks))) == 1, all(titles)
        if not (even or named):
            sheet.notes.append(f"{len(blocks)} blocks of lines joined")
            return sheet
        choices = {"joined": "one list of densities", "separate": "one profile each"}
        choices |= {"side-by-side": "columns, such as positions and densities"} if even else {}
        prompt = f"Empty lines or comments part the numbers into {len(blocks)} blocks. What are they?"
        clear = even and {"position", "density"} <= set(map(role_of, titles)) and not answers.layout
        choice = "side-by-side" if clear else answers.arrangement(prompt, choices, table)
        if choice == "side-by-side":
            lines = zip(*blocks, strict=True)
            sheet.rows = [Row(listed([r.place for r in line]), [r.cells[0] for r in line]) for line in lines]
            sheet.header = titles
        if choice != "separate":
            sheet.notes.append(f"{len(blocks)} blocks of lines {choice}")
            return sheet
    prompt = f"The file has {len(blocks):,} blocks of lines. Which one?"
    at = answers.one_of([f"{heading}={tidy(label)}" for label in labels], prompt, [sheet.header, *table])
    sheet.rows, sheet.selected = blocks[at], True
    sheet.header = [""] if sheet.header == titles[:1] else sheet.header
    sheet.notes.append(f"block {at + 1} of {len(blocks)}")
    return sheet


def _tells_apart(blocks: list[list[Row]], column: int) -> bool:
    """Whether the column has one value in each block and another in the next, and so can be selected by."""
    labels = [{row.cells[column] for row in block} for block in blocks]
    return all(len(found) == 1 for found in labels) and len(set.union(*labels)) == len(blocks)
