"""A run as one rectangular table, which a spreadsheet and `pandas.read_csv` open with no options.

The first column, `kind`, says what a row is: a `trace` step, a `frame`, or one cell of a `profile`.
The rows above those hold the scenario and the notes in that same column, so the others hold only numbers.
"""

import csv
import io
import json
import re
from array import array
from collections import deque
from collections.abc import Iterator
from itertools import repeat
from typing import Any, BinaryIO

import numpy as np

from nonlocal_traffic.solver.files.text import as_text
from nonlocal_traffic.solver.runs.outputs import (
    CLASS_PROFILE,
    CLASS_TRACE,
    FRAME,
    PROFILE,
    TRACE,
    outputs_over,
)
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError, shown
from nonlocal_traffic.solver.support.interrupt import checkpoint

KINDS = {"profile": outputs_over(PROFILE), "frame": outputs_over(FRAME), "trace": outputs_over(TRACE)}
_OF_CLASSES = {"profile": outputs_over(CLASS_PROFILE), "trace": outputs_over(CLASS_TRACE)}
"""Each of these has a column for each class, such as `trucks.rho`."""
NOTES = ("format_version", "h", "cfl", "local_label", "notices", "stopped", "blew_up", "version", "traces")
"""`traces` lists the names of the user's own, whose arrays are under `trace_keys`."""

_HEADER = re.compile(r'^[ "]*kind[ "]*([,;\t])[ "]*t[ "]*\1', re.I | re.M)
_BLOCK = 20_000
_REMEDY = "Use the file as it was saved, or run its scenario again"


def trace_keys(names: list[str]) -> list[str]:
    """`own_peak` for the trace `peak`. Any name gives a key that is plain and unlike all others."""
    keys: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        key = "own_" + re.sub("[^a-z0-9]+", "_", name.lower())[:40]
        while key in keys:
            key += f"_{number}"
        keys[key] = None
    return list(keys)


def is_result_csv(head: str) -> bool:
    return bool(_HEADER.search(head[:2000]))


def write_csv(file: BinaryIO, entries: dict[str, Any], classes: list[str]) -> None:
    """`entries` holds the arrays, the `NOTES`, and the scenario as TOML."""
    kinds = KINDS | {"trace": (*KINDS["trace"], *trace_keys(entries["traces"]))}
    for kind, names in _OF_CLASSES.items():
        parts = {_column(each, name): entries[name][:, i] for i, each in enumerate(classes) for name in names}
        kinds[kind], entries = (*kinds[kind], *parts), entries | parts
    columns = ["t", "x", *(name for names in kinds.values() for name in names if name in entries)]
    counts = {"trace": entries["trace_t"].size, "frame": entries["t"].size, "profile": entries["rho"].size}
    notes = {key: entries[key] for key in NOTES} | {"rows": counts}
    lines = [f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in notes.items()]
    lines += [f"scenario: {line}" for line in entries["scenario"].rstrip().split("\n")]
    # The mark tells Excel that this is UTF-8.
    head = io.StringIO()
    head.write("\ufeff")
    table = csv.writer(head, lineterminator="\n")
    table.writerow(["kind", *columns])
    # Each text begins with a word of ours, so is no formula, and no semicolon can start a new cell within it.
    table.writerows([line.replace(";", "\\u003b"), *[""] * len(columns)] for line in lines)
    file.write(head.getvalue().encode())

    def write_rows(kind: str, values: dict[str, Any], at: slice | int) -> None:
        checkpoint()
        values |= {name: _spelt(entries[name][at]) for name in kinds[kind] if name in entries}
        rows = zip(repeat(kind), *(values.get(name, repeat("")) for name in columns))
        file.write(("\n".join(map(",".join, rows)) + "\n").encode())

    for kind, times in (("trace", entries["trace_t"]), ("frame", entries["t"])):
        for start in range(0, times.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            write_rows(kind, {"t": _spelt(times[block])}, block)
    x = _spelt(entries["x"])
    for frame, t in enumerate(_spelt(entries["t"])):
        write_rows("profile", {"t": repeat(t), "x": x}, frame)


def _column(vehicle_class: str, name: str) -> str:
    return f"{vehicle_class}.{name.removeprefix('class_')}"


def class_arrays(entries: dict[str, Any], classes: list[str]) -> dict[str, Array]:
    """The arrays over the classes, of which `read_csv` has found every class's column."""
    names = (name for names in _OF_CLASSES.values() for name in names if classes)
    keys = {name: [_column(each, name).lower() for each in classes] for name in names}
    whole = (name for name in keys if all(key in entries for key in keys[name]))
    return {name: np.stack([entries[key] for key in keys[name]], axis=1) for name in whole}


def csv_scenario(head: str, name: str) -> str:
    """The scenario's TOML, from the first part of a file."""
    rows = _rows(io.StringIO(head), name)
    texts: list[str] = []
    for _, (text, *_) in rows:
        if text in KINDS:
            return _scenario(texts, name)
        texts.append(text)
    raise ScenarioError(f"{name} is cut short before its first row of numbers. Copy or save it again.")


def read_csv(file: BinaryIO, name: str) -> dict[str, Any]:
    """The entries again, also after a spreadsheet has saved the file with its own separator and order."""
    with as_text(file, name, newline=None) as text:
        rows = _rows(text, name)
        columns = [cell.lower() for cell in next(rows)[1][1:]]
        numbers, texts = {kind: array("d") for kind in KINDS}, []
        for line, (kind, *cells) in rows:
            if kind not in KINDS:
                texts.append(kind)
                continue
            try:
                if any(cells[len(columns) :]):
                    raise ValueError
                cells += [""] * (len(columns) - len(cells))
                numbers[kind].extend([float(cell or "nan") for cell in cells[: len(columns)]])
            except ValueError:
                reason = f"{shown(' '.join(filter(None, cells)))} is not one number for each column"
                raise ScenarioError(f"{name}, line {line}: {reason}. {_REMEDY}.") from None
    entries = _notes(texts, name) | {"scenario": _scenario(texts, name)}
    tables = {kind: np.reshape(values, (-1, len(columns))) for kind, values in numbers.items()}
    counts = {kind: len(table) for kind, table in tables.items()}
    if counts != entries.pop("rows", None) or not all(counts.values()) or "x" not in columns:
        raise ScenarioError(f"{name} does not have all the rows and columns it was saved with. {_REMEDY}.")
    return entries | _arrays(tables, columns, name)


def _spelt(values: Array) -> list[str]:
    """The shortest text that gives each number back exactly. NaN is an empty cell."""
    cells = list(map(repr, values.tolist()))
    for i in np.flatnonzero(np.isnan(values)):
        cells[i] = ""
    return cells


def _rows(lines: Iterator[str], name: str) -> Iterator[tuple[int, list[str]]]:
    """The header and the rows below it with their line numbers, stripped, and with decimal points."""
    for above, line in zip(range(20), lines, strict=False):
        if header := _HEADER.match(line := line.lstrip("\ufeff")):
            yield above + 1, [cell.strip(' "\n') for cell in line.rstrip(f"{header[1]}\n").split(header[1])]
            break
    else:
        raise ScenarioError(f"{name} is not a saved run. Give a .npz, .csv or .nc that this program saved.")
    width = len(line.rstrip(f"{header[1]}\n").split(header[1]))

    def remembered() -> Iterator[str]:
        nonlocal line
        for line in lines:  # noqa: UP028
            yield line

    reader = csv.reader(remembered(), delimiter=header[1], skipinitialspace=True)
    last_rows = deque[list[str]](maxlen=2)
    try:
        for row in reader:
            if row and (kind := row[0].strip()):
                last_rows.append(row)
                cells = row[1:] if header[1] == "," else [cell.replace(",", ".") for cell in row[1:]]
                yield above + 1 + reader.line_num, [kind, *map(str.strip, cells)]
    except csv.Error as error:
        raise ScenarioError(f"{name}, line {above + 1 + reader.line_num}: {error}. {_REMEDY}.") from None
    if len(last_rows) == 2 and _is_cut(last_rows[0], last_rows[1], width, line.endswith("\n")):
        reason = "the file is cut short inside this row"
        raise ScenarioError(f"{name}, line {above + 1 + reader.line_num}: {reason}. {_REMEDY}.")


def _is_cut(before: list[str], last: list[str], width: int, ended: bool) -> bool:
    """Some programs drop the empty cells at the end of a row, and others the last line end, but none both."""
    if ended:
        return before[0] == last[0] and len(last) < min(len(before), width)
    return len(last) < width or bool(last[-1].strip())


def _scenario(texts: list[str], name: str) -> str:
    lines = [text.removeprefix("scenario:") for text in texts if text.startswith("scenario:")]
    # `frames` is written after every other field.
    if not any(line.startswith(" frames") for line in lines):
        raise ScenarioError(f"{name} has lost the rows at its top that hold the scenario. {_REMEDY}.")
    return "\n".join(lines)


def _notes(texts: list[str], name: str) -> dict[str, Any]:
    notes = {}
    for key, _, value in (text.partition(":") for text in texts):
        if key in (*NOTES, "rows"):
            try:
                notes[key] = json.loads(value)
            except (ValueError, RecursionError):
                raise ScenarioError(f'{name} has a damaged "{key}" row. {_REMEDY}.') from None
    return notes


def _arrays(tables: dict[str, Array], columns: list[str], name: str) -> dict[str, Array]:
    parts = {}
    for kind, table in tables.items():
        if not np.isfinite(table[:, 0]).all():
            raise ScenarioError(f'{name} has a "{kind}" row without a time. {_REMEDY}.')
        order = np.lexsort((table[:, columns.index("x")], table[:, 0]))
        parts[kind] = {column: table[order, i] for i, column in enumerate(columns)}
    t, x = parts["frame"]["t"], np.unique(parts["profile"]["x"])
    if len(tables["profile"]) != t.size * x.size or not (
        np.array_equal(parts["profile"]["t"], np.repeat(t, x.size))
        and np.array_equal(parts["profile"]["x"], np.tile(x, t.size))
    ):
        raise ScenarioError(f"{name} does not have one profile row for each time and cell. {_REMEDY}.")
    arrays = {"t": t, "x": x, "trace_t": parts["trace"]["t"]}
    for kind, names in KINDS.items():
        shape = (t.size, x.size) if kind == "profile" else (-1,)
        of_classes = [key for key in columns if f"class_{key.partition('.')[2]}" in _OF_CLASSES.get(kind, ())]
        arrays |= {key: parts[kind][key].reshape(shape) for key in (*names, *of_classes) if key in columns}
    return arrays | {key: parts["trace"][key] for key in columns if re.fullmatch(r"own_\w*", key)}
