"""Makes a table of arrays: vectors side by side, or one time of a matrix beside its positions."""

import numpy as np

from nonlocal_traffic.solver.files.profiles.questions import MOST_OPTIONS, Answers, Option, Question
from nonlocal_traffic.solver.files.profiles.roles import role_of
from nonlocal_traffic.solver.files.profiles.sheet import Row, Sheet, listed
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError

Arrays = dict[str, Array | None]
"""By name. None stands for an entry that holds no real numbers."""

_MOST_CELLS = 1_000_000


def sheet_of_arrays(found: Arrays, kind: str, answers: Answers) -> Sheet:
    arrays = {name: _simplified(name, array) for name, array in found.items() if array is not None}
    arrays = {name: array for name, array in arrays.items() if array.ndim in (1, 2) and array.size}
    if not arrays:
        raise ScenarioError(
            f"{answers.name} holds no vector or matrix of real numbers. Save x and rho as plain arrays.",
            "datum",
        )
    main = _main(arrays, answers)
    values = arrays[main]
    vectors = {name: array for name, array in arrays.items() if array.ndim == 1 and name != main}
    notes, selected = [kind], False
    x = _named(vectors, answers.x_column) or _only(vectors, "position")
    if values.ndim == 2 and not any({v.size, v.size - 1} & {*values.shape} for v in vectors.values()):
        sheet = _of_matrix(values, answers)
        sheet.notes[:0] = [*notes, *_left_out(found, [main])]
        return sheet
    used = [main]
    if values.ndim == 2:
        t = _only(vectors, "time")
        x = x or _ask_for_positions(vectors, t, values, answers)
        values, label = _one_time(values, vectors.get(x), t, vectors, answers)
        notes.append(f"{main} at {label}")
        used, selected = [main, t], True
        vectors = {x: vectors[x]} if x else {}
    columns = {name: array for name, array in vectors.items() if array.size == values.size}
    if x in vectors and x in columns:
        columns = {x: columns[x]} | {n: a for n, a in columns.items() if role_of(n) != "time"}
    columns = {name: columns.get(name, values) for name in arrays if name in columns or name == main}
    edges = None
    if x in vectors and vectors[x].size == values.size + 1:
        edges = vectors[x].astype(float)
        columns = {x: (edges[:-1] + edges[1:]) / 2} | columns
    elif x in vectors and x not in columns:
        reason = f"has {vectors[x].size:,} positions in {x} and {values.size:,} values in {main}"
        raise ScenarioError(f"{answers.name} {reason}. Give one density for each position.", "datum")
    rows = _rows(list(columns.values()), "element", answers)
    return Sheet(
        list(columns), rows, notes + _left_out(found, [*used, *columns]), selected=selected, edges=edges
    )


def _simplified(name: str, array: Array) -> Array:
    """Without axes of length 1, and with a coordinate from `meshgrid` as the vector it was made of."""
    array = np.squeeze(array)
    if array.ndim == 2 and array.size and role_of(name) in ("position", "time"):
        for turned in (array, array.T):
            if (turned == turned[0]).all():
                return turned[0]
    return array


def _named(arrays: dict[str, Array], answer: str) -> str:
    found = [name for name in arrays if answer and name.lower() == answer.lower()]
    return answer if answer in found else next(iter(found), "")


def _only(arrays: dict[str, Array], role: str) -> str:
    found = [name for name in arrays if role_of(name) == role]
    short = [name for name in found if name.lower() in ("x", "t", "rho")]
    return found[0] if len(found) == 1 else short[0] if len(short) == 1 and role != "density" else ""


def _main(arrays: dict[str, Array], answers: Answers) -> str:
    """The array with the densities, or one of several vectors that are alike, which the table tells apart."""
    if name := _named(arrays, answers.density_column) or _only(arrays, "density"):
        return name
    names = [name for name in arrays if role_of(name) not in ("position", "time")] or list(arrays)
    if len(names) == 1 or (len({arrays[name].shape for name in names}) == 1 and arrays[names[0]].ndim == 1):
        return names[-1]
    raise answers.ask(
        Question("density_column", "Which array holds the densities?", _options(arrays, names)),
        table=_preview(arrays),
    )


def _options(arrays: dict[str, Array], names: list[str]) -> tuple[Option, ...]:
    sizes = {name: " × ".join(map(str, arrays[name].shape)) for name in names[:MOST_OPTIONS]}
    return tuple(Option(name, f"{name} ({size} numbers)") for name, size in sizes.items())


def _preview(arrays: dict[str, Array]) -> list[list[str]]:
    shown = list(arrays.values())[:8]
    return [list(arrays), *([f"{a.flat[i]:g}" if i < a.size else "" for a in shown] for i in range(6))]


def _ask_for_positions(vectors: dict[str, Array], t: str, matrix: Array, answers: Answers) -> str:
    names = [name for name, v in vectors.items() if name != t and {v.size, v.size - 1} & {*matrix.shape}]
    if not names or answers.x_column.lower() == "row":
        return ""
    options = (*_options(vectors, names), Option("row", "none: the places are evenly spaced"))
    raise answers.ask(
        Question("x_column", "Which array holds the positions?", options), table=_preview(vectors)
    )


def _one_time(
    matrix: Array, x: Array | None, t: str, vectors: dict[str, Array], answers: Answers
) -> tuple[Array, str]:
    ways = {"places-in-columns": matrix, "places-in-rows": matrix.T}
    for fits in (
        lambda m: t and len(m) == vectors[t].size,
        lambda m: x is not None and m.shape[1] == x.size,
        lambda m: x is not None and m.shape[1] == x.size - 1,
    ):
        ways = {way: m for way, m in ways.items() if fits(m)} or ways
    table = [[f"{value:g}" for value in row] for row in matrix[:6, :8]]
    way = next(iter(ways))
    if len(ways) > 1:
        choices = {"places-in-columns": "each row is one time", "places-in-rows": "each column is one time"}
        way = answers.arrangement("Which way does the matrix lie?", choices, table)
    frames = ways[way]
    if len(frames) > _MOST_CELLS / 10:
        raise ScenarioError(f"{answers.name} holds {len(frames):,} times. Keep only those you need.", "datum")
    labels = [f"{'row' if way == 'places-in-columns' else 'column'}={i}" for i in range(1, len(frames) + 1)]
    if t and vectors[t].size == len(frames):
        labels = [f"{t}={value:.12g}" for value in vectors[t]]
    numbered = [f"column {i}" for i in range(1, len(table[0]) + 1)]
    at = answers.one_of(labels, f"The matrix holds {len(frames):,} profiles. Which one?", [numbered, *table])
    return frames[at], labels[at]


def _of_matrix(matrix: Array, answers: Answers) -> Sheet:
    turned = len(matrix) == 2 < matrix.shape[1]
    columns = list(matrix if turned else matrix.T[: _MOST_CELLS + 1])
    rows = _rows(columns, "column" if turned else "row", answers)
    return Sheet([""] * len(columns), rows, ["one quantity to a row"] * turned)


def _rows(columns: list[Array], unit: str, answers: Answers) -> list[Row]:
    if len(columns) * columns[0].size > _MOST_CELLS or max(len(columns), columns[0].size / 10) > 25_000:
        raise ScenarioError(f"{answers.name} has too many numbers. Keep only the profile you need.", "datum")
    cells = zip(*((1 * column).astype(str).tolist() for column in columns), strict=True)
    return [Row(f"{unit} {i}", list(row)) for i, row in enumerate(cells, 1)]


def _left_out(found: Arrays, used: list[str]) -> list[str]:
    others = [name for name in found if name not in used]
    return [f"entries left out: {listed(others)}"] if others else []
