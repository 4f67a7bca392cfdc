"""Finds the table in a text file: its separator, its header, and the rows that hold data."""

import csv
import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from nonlocal_traffic.solver.files.profiles.cells import is_gap, is_number
from nonlocal_traffic.solver.files.profiles.layouts import places_in_heading, with_blocks, without_preamble
from nonlocal_traffic.solver.files.profiles.questions import Answers
from nonlocal_traffic.solver.files.profiles.roles import role_of
from nonlocal_traffic.solver.files.profiles.sheet import (
    Row,
    Sheet,
    listed,
    mostly_numbers,
    spread,
    transposed,
)
from nonlocal_traffic.solver.support.errors import ScenarioError, shown

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MOST_LINES = 250_000
_MOST_COLUMNS = 20_001
_MOST_TITLES = 200
# A spreadsheet's errors, such as #DIV/0! and #NAME?, and the ### of a narrow column, are cells with a fault.
_COMMENT = re.compile(r"\s*(#(?!#*[,;\t]|N/A|NV\b|[A-ZÄÖÜ/0]{3,10}[!?](?:[,;\s]|$))|%|//)")
_RULE = re.compile(r"[-=+|:_\s,;\"]*|sep=.")
_WORD = re.compile(r'"[^"]*"|[^ \t]+(?: [(\[][^()\[\]]{0,40}[)\]])?')
_UNIT = re.compile(r"[(\[].*[)\]]|[^\W\d]*\.?/[^\W\d]+|k?m|mi(les?)?|ft|s|min|h|%|-|", re.I)
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|mean|average|gesamt)\b", re.I)


def read_table(text: str, encoding: str, answers: Answers) -> Sheet:
    name = answers.name
    if text.count("\n") > _MOST_LINES:
        raise ScenarioError(f"{name} has more than {_MOST_LINES:,} lines. Keep only the rows of one time.")
    lines = [line for line in enumerate(text.split("\n"), 1) if not _RULE.fullmatch(line[1].strip())]
    separator = _separator([line[:2000] for _, line in spread(lines, 1) if not _COMMENT.match(line)])
    rows, comments, breaks = _split_lines(dict(lines), separator)
    if any(len(row.cells) > _MOST_COLUMNS for row in rows):
        raise ScenarioError(f"{name} has more than {_MOST_COLUMNS:,} columns. Keep only those you need.")
    notes = [encoding, f"separated by {_SEPARATORS[separator]}"]
    if sheet := places_in_heading(rows, answers, notes):
        return replace(sheet, notes=notes, separator=separator)
    if _lies_on_its_side(rows):
        rows = transposed(rows)
        notes.append("one quantity to a line")
    else:
        top = next((i for i, row in enumerate(rows[:_MOST_TITLES]) if is_number(row.cells[0])), 0)
        above = [*comments, *rows[:top]][-1:]
        headed = any(
            len(row.cells) == len(rows[-1].cells) and any(map(role_of, row.cells)) for row in above if rows
        )
        rows[top:] = without_preamble(rows[top:], answers, notes, headed, separator)
    header, body = _header_and_body(rows, comments, name)
    kept = {row.place for row in (*body, header) if row}
    if skipped := [row.place for row in rows if row.place not in kept]:
        notes.append(f"skipped as titles or totals: {listed(skipped)}")
    if skipped := [
        f"line {n}"
        for n, line in lines
        if " # " in line or (_COMMENT.match(line) and f"line {n}" not in kept)
    ]:
        notes.append(f"comments skipped on {listed(skipped)}")
    for before, row in pairwise(rows):
        if header and before.cells == header.cells:  # a heading that comes again starts a block too
            breaks[row.place] = breaks.get(before.place, "")
    names = _aligned(header, body, separator, name, notes)
    return with_blocks(Sheet(names, body, notes, separator), breaks, answers)


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = _WORD.findall(line.replace("\u00a0", " "))
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = (line.strip().strip("|") if separator == "|" else line).split(separator)
    cells = [cell.strip().removeprefix("=").strip("\"'“”").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _separator(lines: list[str]) -> str:
    """The one that leaves the most digits in cells that are numbers, and then gives several to a line."""

    def merit(separator: str) -> tuple[int, bool]:
        rows = [[cell for cell in _split(line, separator) if is_number(cell)] for line in lines]
        rows = [row for row in rows if row]
        digits = sum(sign.isdigit() for row in rows for cell in row for sign in cell)
        # A lone column of 0,5 and 0,25 is not two columns of which the first is all zeros.
        lone = separator == "," and all(len(row) == 1 or (len(row) == 2 and row[0] == "0") for row in rows)
        return digits, not lone and any(len(row) > 1 for row in rows)

    present = [s for s in _SEPARATORS if 2 * sum(s in line.strip() for line in lines) > len(lines)]
    if present == [","] and not merit(",")[1] and merit(" ")[0] >= merit(",")[0]:
        return " "
    return max([*present, *(s for s in _SEPARATORS if s not in present)], key=merit)


def _split_lines(lines: dict[int, str], separator: str) -> tuple[list[Row], list[Row], dict[str, str]]:
    """The rows, the comments above them all, and for each row after a break the comment in that break."""
    breaks, remark, previous = {}, "", 0
    rows: list[Row] = []
    comments = []
    continued = 0
    for number, line in lines.items():
        if number <= continued:
            continue
        if comment := _COMMENT.match(line):
            remark = line[comment.end() :].strip(" \t#%")
            if not rows:
                comments.append(Row(f"line {number}", _split(line[comment.end() :], separator)))
            continue
        # A spreadsheet cell may hold a line break, within quotes.
        if line.count('"') % 2:
            closing = next((n for n in range(number + 1, number + 6) if lines.get(n, "").count('"') % 2), 0)
            line = " ".join([line, *(lines.get(n, "") for n in range(number + 1, closing + 1))])
            continued = closing
        if cells := _split(line.partition(" # ")[0], separator):
            rows.append(Row(f"line {number}", cells))
            if number > previous + 1:
                breaks[f"line {number}"] = remark
            remark, previous = "", max(number, continued)
    return rows, comments, breaks


def _lies_on_its_side(rows: list[Row]) -> bool:
    """Whether each line is one quantity, as in `x,0,1,2` above `rho,0.1,0.5,0.2`."""
    if not 1 <= len(rows) <= 5 or len({len(row.cells) for row in rows}) > 1:
        return False
    labelled = not any(is_number(row.cells[0]) for row in rows)
    long_enough = len(rows[0].cells) > (len(rows) if labelled else 3)
    return long_enough and (labelled or len(rows) <= 2) and all(mostly_numbers(r.cells[1:]) for r in rows)


def _header_and_body(rows: list[Row], comments: list[Row], name: str) -> tuple[Row | None, list[Row]]:
    widest = max((len(row.cells) for row in rows), default=1)
    patterns = Counter(_numeric_places(row) for row in spread(rows, widest))
    usual = max(filter(None, patterns), key=lambda places: (patterns[places], len(places)), default=None)
    sound = (i for i, row in enumerate(rows[:_MOST_TITLES]) if usual and usual <= _numeric_places(row))
    first = next(sound, None)
    if usual is None or first is None:
        raise ScenarioError(
            f"{name} holds no table of numbers. Give a position and a density on each line, as in 0.25,0.8."
        )
    header, width = None, max(usual) + 1
    # Rows between the header and the first sound row are data with a fault, which must not pass as titles.
    for i in range(first - 1, -1, -1):
        cells, numbers = rows[i].cells, _numeric_places(rows[i])
        numbered = len(cells) >= width > 2 and numbers == set(range(1, len(cells)))
        if (numbered and (not cells[0] or not is_gap(cells[0]))) or (i == 0 and cells == ["", "0"]):
            header = rows[i]
        elif not numbers and not all(map(is_gap, cells)):
            above = rows[i - 1].cells if i else []
            if len(above) >= len(cells) and len(above) >= width and all(map(_UNIT.fullmatch, cells)):
                units = [f" ({unit.strip('()[]')})" if unit else "" for unit in cells] + [""] * len(above)
                cells = [quantity + unit for quantity, unit in zip(above, units, strict=False)]
            header = Row(rows[i].place, cells) if len(cells) >= min(width, 2) else None
        elif len(cells) <= len(rows[first].cells) and (len(cells) >= width or 0 in numbers):
            first = i
            continue
        break
    if header is None and comments and len(comments[-1].cells) == len(rows[first].cells):
        header = comments[-1]
    body = [row for row in rows[first:] if header is None or row.cells != header.cells]
    while len(body) > 1 and _is_footer(body[-1], usual):
        body.pop()
    return header, body


def _numeric_places(row: Row) -> frozenset[int]:
    return frozenset(i for i, cell in enumerate(row.cells) if is_number(cell))


def _is_footer(row: Row, usual: frozenset[int]) -> bool:
    worded = re.match(r"[^\W\d]", row.cells[0]) and not is_gap(row.cells[0])
    remark = not any(row.cells[: max(usual) + 1])
    return bool(_TOTAL.match(row.cells[0]) or remark or (worded and not usual & _numeric_places(row)))


def _aligned(header: Row | None, body: list[Row], separator: str, name: str, notes: list[str]) -> list[str]:
    """Pad the rows to one width, and return a name for each column. A row that is too wide is refused."""
    names = list(header.cells) if header else []
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    counted = all(row.cells[0] == str(i) for i, row in enumerate(body, 1))
    if names and len(names) == width - 1 and counted:
        names.insert(0, "")  # R gives its row numbers no heading
    split_decimals = separator == "," and not any("." in cell for row in body[:100] for cell in row.cells)
    if len(names) != width and (separator == " " or (len(names) < width and not split_decimals)):
        names = []
    width = len(names) or width
    for row in body:
        surplus = row.cells[width:]
        if any(map(is_number, surplus[:1])) or (separator == " " and len(row.cells) < width):
            remedy = "Give every line the same columns"
            if separator == ",":
                remedy = "If its numbers have decimal commas, separate the columns with semicolons"
            raise ScenarioError(
                f"{name}, {row.place}: {shown(separator.join(row.cells))} has {len(row.cells)} "
                f"value{'s' * (len(row.cells) > 1)}, but the table has {width} columns. {remedy}."
            )
    if width * len(body) > 5_000_000:
        raise ScenarioError(f"{name} has too many cells. Keep only the columns you need.")
    if remarks := [row.place for row in body if len(row.cells) > width]:
        notes.append(f"remarks ignored on {listed(remarks)}")
    for row in body:
        row.cells[:] = (row.cells + [""] * (width - len(row.cells)))[:width]
    return names or [""] * width
