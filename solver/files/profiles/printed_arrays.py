"""The arrays in text that is no table: printed or typed lists, JSON, Octave's files and Clawpack's frames."""

import json
import re
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from nonlocal_traffic.solver.files.profiles.cells import is_gap, readings
from nonlocal_traffic.solver.files.profiles.named_arrays import Arrays
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError, shown

_MOST_PIECES = 300_000
_OPENING = re.compile(
    r"""[\s,;]*+(?:["']?(?P<name>[^\W\d][\w.]{0,60})["']?\s*+(?:=|:|<-)\s*+)?"""
    r"(?:(?:(?:np|numpy)\.)?(?:as)?array(?=\()|tensor(?=\()|c(?=\())?(?=[(\[{])"
)
_PIECE = re.compile(r"[(\[{]|[)\]}]|[;\n]|dtype=[\w.']+|shape=\([\d, ]*\)|[^\s,;()\[\]{}]+")


def printed_arrays(text: str, name: str) -> tuple[Arrays, str] | None:
    """The arrays and the kind of file, or None if it is not of these kinds."""
    if re.search(r"(?m)^# name: .*\n# type: ", text[:2000]):
        return _octave(text, name), "Octave's text format"
    if re.match(r"\s*\d+\s+(grid|patch)_number", text):
        return _clawpack(text, name), "a Clawpack frame"
    if re.match(r"\s*\[1\] ", text):
        return {"": _numbers(re.sub(r"(?m)^ *\[\d+\]", "", text).split(), name)}, "a vector printed by R"
    arrays = _json(text) or _literals(re.sub(r"(?m)^[ \t]*(#|%|//).*", "", text), name)
    return (arrays, "arrays in brackets") if arrays else None


def _numbers(cells: list[str], name: str) -> Array:
    values = np.empty(len(cells))
    for i, cell in enumerate(cells):
        if cell in ("...", "…", "⋮"):
            raise ScenarioError(f'{name} was printed with "{cell}" in place of some numbers. Save them all.')
        values[i] = readings(cell).get(".", np.nan)
        if np.isnan(values[i]) and not is_gap(cell):
            raise ScenarioError(f"{name} has {shown(cell)} among its numbers. Put a plain number there.")
    return values


def _matrix(rows: list[Any], name: str) -> Array:
    try:
        return np.array(rows, dtype=float)
    except ValueError:
        raise ScenarioError(f"{name} has rows of different lengths. Give each the same numbers.") from None


def _octave(text: str, name: str) -> Arrays:
    arrays: Arrays = {}
    for block in re.split(r"(?m)^# name: ", text)[1:]:
        key, *lines = map(str.strip, block.split("\n"))
        facts = dict(line[2:].partition(": ")[::2] for line in lines if line.startswith("# "))
        rows = [line.split() for line in lines if line and not line.startswith("#")]
        arrays[key] = None
        if facts.get("type", "").endswith("range") and rows and len(rows[0]) >= 3:
            low, high, step = _numbers(rows[0][:3], name)
            if step and 0 <= (high - low) / step < 25_000 and len(arrays) < 100:
                arrays[key] = low + step * np.arange(int((high - low) / step + 1e-9) + 1)
        elif facts.get("type") in ("matrix", "float matrix") and "rows" in facts and rows:
            arrays[key] = matrix = _matrix([_numbers(row, name) for row in rows], name)
            if list(map(str, matrix.shape)) != [facts["rows"], facts.get("columns")]:
                raise ScenarioError(f"{name} lacks some of the numbers of {shown(key)}. Save it again.")
    return arrays


def _clawpack(text: str, name: str) -> Arrays:
    rows = [row for line in text.split("\n") if (row := line.split())]
    settings = [
        row
        for row in rows
        if len(row) == 2 and re.fullmatch(r"(grid|patch)_number|AMR_level|[md][xyz]|[xyz]low", row[1])
    ]
    if [label for _, label in settings[2:]] != ["mx", "xlow", "dx"]:
        raise ScenarioError(
            f"{name} is a Clawpack frame, but not of one grid in one dimension. Save it as CSV."
        )
    count, low, width = _numbers([value for value, _ in settings[2:]], name)
    q = _matrix([_numbers(row, name) for row in rows[len(settings) :]], name)
    if len(q) != count or not len(q):
        raise ScenarioError(f"{name} has {len(q):,} cells, but its heading says {count:g}. Copy it again.")
    names = ["density"] if q.shape[1] == 1 else [f"q{i}" for i in range(1, q.shape[1] + 1)]
    edges = np.array([float(f"{low + width * i:.15g}") for i in range(len(q) + 1)])
    return {"x": edges, **dict(zip(names, q.T, strict=True))}


def _json(text: str) -> Arrays:
    """An object of lists, or a list of records. Plain lists are read like any others."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    if isinstance(content, list) and content and all(isinstance(record, dict) for record in content):
        content = {key: [record.get(key) for record in content] for key in list(content[0])[:30]}
    arrays: Arrays = {}
    for key, value in content.items() if isinstance(content, dict) else ():
        arrays[key] = None
        with suppress(ValueError, TypeError, OverflowError):
            arrays[key] = np.array(list(value.values()) if isinstance(value, dict) else value, dtype=float)
    return arrays


def _literals(text: str, name: str) -> Arrays:
    """Nothing but bracketed lists of numbers, each perhaps with a name."""
    text = re.sub(r"(?:np\.)?float(?:32|64)\(([^()]{1,40})\)", r"\1", text).rstrip(" \t\n;,'")
    if _OPENING.match(text) and sum(1 for _ in islice(_PIECE.finditer(text), _MOST_PIECES)) == _MOST_PIECES:
        raise ScenarioError(f"{name} has too many numbers. Keep only the profile you need.")
    lists, at = list[tuple[str, list[Any]]](), 0
    while at < len(text):
        if not (opening := _OPENING.match(text, at)) or not (found := _list(text, opening.end())):
            return {}
        lists.append((opening["name"] or "", found[0]))
        at = found[1] + text.startswith("'", found[1])
    if re.search(r"\d,\d+[ ;]+-?\d+,\d", text) and "." not in text:
        raise ScenarioError(f"{name} may have decimal commas in its lists. Write 0.5 and not 0,5.")
    values = [_values(content, name) for _, content in lists]
    if len(lists) > 1 and not any(key for key, _ in lists):
        return {"": _matrix(values, name)}
    if len({key for key, _ in lists}) < len(lists):
        raise ScenarioError(f"{name} gives one name to several lists. Keep one of them.")
    return {key: value for (key, _), value in zip(lists, values, strict=True)}


def _list(text: str, start: int) -> tuple[list[Any], int] | None:
    """The nested pieces within the bracket that opens at `start`, and where it ends."""
    stack: list[list[Any]] = [[]]
    for piece in _PIECE.finditer(text, start):
        if piece[0] in "([{":
            stack.append([])
        elif piece[0] in ")]}":
            stack[-2].append(stack[-1])
            stack.pop()
            if len(stack) == 1:
                return stack[0][0], piece.end()
        elif not piece[0].startswith(("dtype=", "shape=", "array")):
            stack[-1].append(piece[0])
        if len(stack) > 6:
            break
    return None


def _values(content: list[Any], name: str) -> Array:
    if inner := [part for part in content if isinstance(part, list)]:
        if any(isinstance(part, str) and part not in ";\n" for part in content):
            _numbers([part for part in content if isinstance(part, str) and part not in ";\n"], name)
            raise ScenarioError(f"{name} mixes numbers and lists. Give each row its own brackets.")
        return _matrix([np.squeeze(_values(part, name)) for part in inner], name)
    joined = " ".join(content).replace("... \n", "")
    rows = [cells for row in re.split(r"[;\n]", joined) if (cells := row.split())]
    # A line break starts a row in MATLAB, while NumPy merely wraps a long vector.
    if ";" not in joined and (len(set(map(len, rows))) != 1 or len(rows[0]) > 3):
        return _numbers(joined.split(), name)
    return _matrix([_numbers(row, name) for row in rows], name)
