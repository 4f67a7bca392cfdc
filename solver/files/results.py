"""Saving a `Run` as .npz or .csv, and loading it whole. Both carry the scenario and a format version."""

from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from nonlocal_traffic.solver.errors import ScenarioError, shown
from nonlocal_traffic.solver.fields import as_number
from nonlocal_traffic.solver.files.result_csv import KINDS, NOTES, read_csv, write_csv
from nonlocal_traffic.solver.files.result_npz import MARK, read_npz, write_npz
from nonlocal_traffic.solver.files.scenarios import (
    FORMAT_VERSION,
    check_version,
    parse_settings,
    scenario_text,
)
from nonlocal_traffic.solver.files.text import reading
from nonlocal_traffic.solver.files.writing import replacing
from nonlocal_traffic.solver.limits import DEFAULT_LIMITS, Limits
from nonlocal_traffic.solver.result import Run

RESULT_SUFFIXES = (".npz", ".csv")

_AXES = {"profile": ("t", "x"), "frame": ("t",), "trace": ("trace_t",)}
_SHAPES = {axis: (axis,) for axis in ("x", "t", "trace_t")} | {
    name: _AXES[kind] for kind, names in KINDS.items() for name in names
}
_OF_A_PAIR = ("second_rho", "second_w", "pair_distance")


def save_run(run: Run, path: str | PathLike[str], *, title: str = "", description: str = "") -> None:
    """Write a .npz or a .csv file, according to the end of its name."""
    with replacing(path) as file:
        write_run(run, file, Path(path).suffix, title=title, description=description)


def write_run(run: Run, file: BinaryIO, suffix: str, **caption: str) -> None:
    entries = {name: array for name in _SHAPES if (array := getattr(run, name)) is not None} | {
        "format_version": FORMAT_VERSION,
        "h": run.h,
        "local_label": run.local_label,
        "notices": run.notices,
        "stopped": run.stopped or "",
    }
    if suffix.lower() == ".npz":
        texts = {
            "scenario": scenario_text(run.scenario, ".json", **caption),
            "notices": np.array(run.notices, str),
        }
        write_npz(file, entries | texts)
    elif suffix.lower() == ".csv":
        write_csv(file, entries | {"scenario": scenario_text(run.scenario, ".toml", **caption)})
    else:
        raise ScenarioError(f"A run cannot be saved as {shown(suffix)}. End the name in .npz or .csv.")


def load_run(path: str | PathLike[str], *, limits: Limits = DEFAULT_LIMITS) -> Run:
    """The run that `save_run` wrote. An archive that would unpack past `limits.memory` is refused."""
    with reading(path) as file:
        packed = file.read(len(MARK)) == MARK
        file.seek(0)
        if packed:
            entries = read_npz(file, str(path), [*_SHAPES, *NOTES, "scenario"], limits.memory)
            entries |= {key: entries[key].tolist() for key in NOTES if key in entries}
        else:
            entries = read_csv(file, str(path))
    scenario = parse_settings(str(entries["scenario"]), f"The scenario in {path}").scenario
    names = [name for name in _SHAPES if scenario.second_datum is not None or name not in _OF_A_PAIR]
    try:
        _check(entries, names)
        h = as_number("h", entries["h"])
    except ScenarioError as error:
        raise ScenarioError(f"{path}: {error}") from None
    arrays: dict[str, Any] = dict.fromkeys(_OF_A_PAIR) | {n: np.asarray(entries[n], float) for n in names}
    return Run(
        scenario=scenario,
        h=h,
        local_label=str(entries["local_label"]),
        notices=tuple(map(str, entries["notices"])),
        stopped=str(entries["stopped"]) or None,
        blew_up="blew up" in str(entries["stopped"]),  # the files hold only the words
        **arrays,
    )


def _check(entries: dict[str, Any], names: list[str]) -> None:
    check_version(entries.get("format_version", FORMAT_VERSION))
    remedy = "Run its scenario again"
    if missing := [name for name in (*names, *NOTES) if name not in entries]:
        raise ScenarioError(f"it lacks {', '.join(missing)}. {remedy}.")
    if not isinstance(entries["notices"], list):
        raise ScenarioError(f"its notices are not a list. {remedy}.")
    for name in names:
        array, shape = entries[name], tuple(entries[axis].size for axis in _SHAPES[name])
        if array.shape != shape or array.dtype.kind != "f" or not array.size:
            raise ScenarioError(
                f"{name} is not an array of numbers over {' and '.join(_SHAPES[name])}. {remedy}."
            )
