"""Saving a `Run` as .npz or .csv, and loading it whole. Both carry the scenario and a format version."""

import os
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from nonlocal_traffic.solver.files.netcdf import NETCDF_MARKS, read_netcdf
from nonlocal_traffic.solver.files.result_csv import NOTES, class_arrays, read_csv, trace_keys, write_csv
from nonlocal_traffic.solver.files.result_npz import MARK, read_npz, write_npz
from nonlocal_traffic.solver.files.scenarios import (
    check_version,
    parse_settings,
    scenario_text,
)
from nonlocal_traffic.solver.files.text import reading
from nonlocal_traffic.solver.files.writing import replacing
from nonlocal_traffic.solver.model.flux import godunov
from nonlocal_traffic.solver.numerics.convolution.convolve import means
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits
from nonlocal_traffic.solver.runs.outputs import CLASS, OUTPUTS, STORED, TRACE
from nonlocal_traffic.solver.runs.result import Run
from nonlocal_traffic.solver.scenario.fields import as_number
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError, shown
from nonlocal_traffic.solver.support.version import FORMAT_VERSION

RESULT_SUFFIXES = (".npz", ".csv")

_SHAPES = {name: output.dimensions for name, output in OUTPUTS.items()}
_UNMARKED_NETCDF = 2
"""The format version of the release whose .nc files did not state one."""


def save_run(run: Run, path: str | PathLike[str], *, title: str = "", description: str = "") -> None:
    """Write all of a run's numbers, and its scenario, to a file that `load_run` opens.

    For figures and other formats, see `~nonlocal_traffic.app.export.save`.

    Parameters
    ----------
    run
        The run. Its scenario must hold no Python function.
    path
        A name that ends in ``.npz`` or ``.csv``. If the writing fails, an older file stays as it was.
    title, description
        Text to keep with the scenario.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario, solve
    >>> from nonlocal_traffic.solver.files import load_run, save_run
    >>> run = solve(Scenario(h=0.01))
    >>> save_run(run, "run.npz")
    >>> print((load_run("run.npz").rho == run.rho).all())
    True
    """
    with replacing(path) as file:
        write_run(run, file, Path(path).suffix, title=title, description=description)


def check_savable(scenario: Scenario) -> None:
    """A result file carries its scenario, and no file can hold a Python function."""
    try:
        scenario.to_dict()
    except ScenarioError as error:
        remedy = "Its run can still be drawn, and run.to_xarray().to_netcdf(path) keeps the numbers."
        raise ScenarioError(f"{error} {remedy}", error.field) from None


def write_run(run: Run, file: BinaryIO, suffix: str, **caption: str) -> None:
    check_savable(run.scenario)
    entries = {name: array for name in _SHAPES if (array := getattr(run, name)) is not None} | {
        "format_version": FORMAT_VERSION,
        "h": run.h,
        "cfl": run.cfl,
        "local_label": run.local_label,
        "notices": run.notices,
        "stopped": run.stopped or "",
        "blew_up": run.blew_up,
        "version": run.version,
        "traces": list(run.traces),
    }
    entries |= zip(trace_keys(list(run.traces)), run.traces.values(), strict=True)
    if suffix.lower() == ".npz":
        texts = {
            "scenario": scenario_text(run.scenario, ".json", **caption),
            "notices": np.array(run.notices, str),
            "traces": np.array(list(run.traces), str),
        }
        write_npz(file, entries | texts)
    elif suffix.lower() == ".csv":
        write_csv(
            file, entries | {"scenario": scenario_text(run.scenario, ".toml", **caption)}, [*run.classes]
        )
    else:
        raise ScenarioError(f"A run cannot be saved as {shown(suffix)}. End the name in .npz or .csv.")


def load_run(path: str | PathLike[str], *, limits: Limits = DEFAULT_LIMITS) -> Run:
    """Open a saved run, also one of an earlier release. Nothing in the file is executed or unpickled.

    Parameters
    ----------
    path
        A ``.npz``, ``.csv`` or ``.nc`` file that Nonlocal Traffic wrote.
    limits
        A file that would unpack to more than ``limits.memory`` is refused.

    Returns
    -------
    Run
        The run, with its scenario.

    Raises
    ------
    ScenarioError
        If the file is damaged, or holds something else.
    """
    with reading(path) as file:
        mark = file.read(len(MARK))
        file.seek(0)
        if mark in NETCDF_MARKS:
            entries = _netcdf_entries(file, str(path), limits.memory)
        elif mark == MARK:
            entries = read_npz(file, str(path), _is_entry, limits.memory)
            entries |= {key: entries[key].tolist() for key in NOTES if key in entries}
        else:
            entries = read_csv(file, str(path))
    scenario = parse_settings(str(entries["scenario"]), f"The scenario in {path}").scenario
    names = [name for name, output in STORED.items() if output.belongs_to(scenario)]
    classes = [*(scenario.classes or ())]
    try:
        version = check_version(entries.get("format_version", FORMAT_VERSION))
        if version == 1:
            entries |= _gained_since_version_1(entries)
        if version < 3:
            entries["cfl"] = scenario.explicit().cfl
        if version < 4:
            names.remove("flow")
        entries |= class_arrays(entries, classes) | {CLASS: np.empty(len(classes))}
        own = _check(entries, names)
        h, cfl = (as_number(name, entries[name]) for name in ("h", "cfl"))
    except ScenarioError as error:
        raise ScenarioError(f"{path}: {error}") from None
    arrays: dict[str, Any] = dict.fromkeys(STORED) | {n: np.asarray(entries[n], float) for n in names}
    if version < 4:
        arrays["flow"] = _flow_of_profiles(scenario, h, arrays)
    return Run(
        scenario=scenario,
        h=h,
        cfl=cfl,
        local_label=str(entries["local_label"]),
        notices=tuple(map(str, entries["notices"])),
        stopped=str(entries["stopped"]) or None,
        blew_up=bool(entries["blew_up"]),
        version=str(entries["version"]),
        traces={name: np.asarray(entries[key], float) for name, key in own.items()},
        **arrays,
    )


def _netcdf_entries(file: BinaryIO, name: str, most_bytes: float) -> dict[str, Any]:
    """What `Run.to_xarray` made, under the names that it has in the other formats."""
    if (size := os.fstat(file.fileno()).st_size) > most_bytes:
        raise ScenarioError(
            f"{name} has {size / 1e6:,.0f} MB, and the limit is {most_bytes / 1e6:,.0f} MB. "
            "Raise the limit, or open it with xarray.open_dataset."
        )
    saved = read_netcdf(file.read(), name)
    entries = {key: saved.attributes[key] for key in NOTES if key in saved.attributes}
    entries["scenario"] = saved.scenario(name)
    if "status" in saved.variables and "trace_t" not in saved.variables:
        raise ScenarioError(f"{name} is a sweep, and not one run. Open it with xarray.load_dataset.")
    if any(np.ndim(value) for value in entries.values()):
        raise ScenarioError(f"{name} has a list where one value belongs. Run its scenario again.")
    own = {}
    for key, variable in saved.variables.items():
        if key in _SHAPES:
            entries[key] = variable.values if variable.dimensions == _SHAPES[key] else np.empty(0)
        elif variable.dimensions == TRACE:
            own[str(variable.attributes.get("long_name", key))] = variable.values
    entries |= zip(trace_keys(list(own)), own.values(), strict=True)
    notices = str(entries.get("notices", "")).splitlines()
    return {"format_version": _UNMARKED_NETCDF} | entries | {"notices": notices, "traces": list(own)}


def _is_entry(key: str) -> bool:
    return key in (*_SHAPES, *NOTES, "scenario") or key.startswith("own_")


def _gained_since_version_1(entries: dict[str, Any]) -> dict[str, Any]:
    """Only release 0.1.0 wrote version 1, and it began with these words whenever a run had blown up."""
    blew_up = str(entries.get("stopped")).startswith("The scheme blew up")
    return {"blew_up": blew_up, "version": "0.1.0", "traces": []}


def _flow_of_profiles(scenario: Scenario, h: float, arrays: dict[str, Array]) -> Array:
    """Files before version 4 have no flow. It is made from their frames, with the fluxes of `scheme`."""
    problem, rho, ends = (
        problem_of(scenario),
        arrays["rho"],
        "wrap" if scenario.boundary == "ring" else "edge",
    )
    equation, edges = problem.equation, np.append(arrays["x"], arrays["x"][-1] + h) - h / 2
    with np.errstate(all="ignore"):  # the last frames before a blow-up hold wild values
        if equation.averages_velocity:
            speed = means(problem.weights, equation.velocity(rho), problem.ring)
        else:
            speed = equation.velocity(arrays["w"])
        speed, rho = np.pad(speed, ((0, 0), (0, 1)), ends), np.pad(rho, ((0, 0), (1, 1)), ends)  # type: ignore[call-overload]
        flux = godunov(equation.mobility, rho[:, :-1], rho[:, 1:]) * speed
        flux *= equation.speed_limit.on_edges(edges, h, arrays["t"]) if equation.speed_limit else 1
        return (flux[:, :-1] + flux[:, 1:]) / 2


def _check(entries: dict[str, Any], names: list[str]) -> dict[str, str]:
    """Returns the key of each of the user's own traces."""
    remedy = "Run its scenario again"
    for name in "notices", "traces":
        if not isinstance(entries.get(name, []), list):
            raise ScenarioError(f"its {name} are not a list. {remedy}.")
    traces = list(map(str, entries.get("traces", [])))
    own = dict(zip(traces, trace_keys(traces), strict=True))
    shapes = {name: _SHAPES[name] for name in names} | dict.fromkeys(own.values(), TRACE)
    if missing := [name for name in (*shapes, *NOTES) if name not in entries]:
        raise ScenarioError(f"it lacks {', '.join(missing[:20])}. {remedy}.")
    if entries["blew_up"] not in (False, True):
        raise ScenarioError(f"its blew_up is neither true nor false. {remedy}.")
    for name, axes in shapes.items():
        array, shape = entries[name], tuple(entries[axis].size for axis in axes)
        if array.shape != shape or array.dtype.kind != "f" or not array.size:
            raise ScenarioError(f"{name} is not an array of numbers over {' and '.join(axes)}. {remedy}.")
    return own
