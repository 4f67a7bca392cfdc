"""`nonlocal-traffic run`: solve one scenario, sum it up, and save it. Ctrl-C keeps what is done."""

import argparse
import dataclasses
import json
import math
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tqdm import tqdm

from nonlocal_traffic.app.cli.ending import FAILED, INTERRUPTED, REFUSED, stopped_by_signal
from nonlocal_traffic.app.cli.flags import (
    add_scenario_flags,
    check_writable,
    flag,
    note,
    note_unused,
    scenario_from,
)
from nonlocal_traffic.app.cli.outputs import write_all
from nonlocal_traffic.app.cli.report import report, summary
from nonlocal_traffic.app.export import save
from nonlocal_traffic.app.export.formats import FORMATS, HEEDED_BY, checked_size
from nonlocal_traffic.app.export.plots import PICTURES
from nonlocal_traffic.solver import Chunk, Limits, Run, Scenario, ScenarioError, stream
from nonlocal_traffic.solver.files.profiles.reader import PROFILE_OPTIONS, read_profile
from nonlocal_traffic.solver.files.scenarios import load_scenario_file
from nonlocal_traffic.solver.files.text import read_bytes
from nonlocal_traffic.solver.runs.limits import check_limits
from nonlocal_traffic.solver.runs.run import collect
from nonlocal_traffic.solver.scenario.fields import as_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", metavar="SCENARIO_FILE", help="A scenario, or a saved result. Flags override it."
    )
    formats = f"Save as {', '.join(FORMATS)}, by the name's ending. May be given several times."
    parser.add_argument("--out", action="append", default=[], metavar="FILE", help=formats)
    parser.add_argument("--time", metavar="T", help="The time that a figure shows. Default: the end.")
    parser.add_argument("--size", metavar="WxH", help="A figure's size in inches.")
    parser.add_argument("--picture", choices=PICTURES, help="Add this space-time picture to a figure.")
    parser.add_argument("--json", action="store_true", help="Print the summary as JSON.")
    add_scenario_flags(parser)
    group = parser.add_argument_group("initial density from a file")
    table = "A table, or a .npy, .npz, .mat or .nc. The road spans it, unless --x-min or --x-max is given."
    group.add_argument("--datum-file", metavar="FILE", help=table)
    for name, words in PROFILE_OPTIONS.items():
        group.add_argument(flag(name), metavar="VALUE", help=words)


def run(args: argparse.Namespace) -> int:
    paths = [Path(path).expanduser() for path in args.out]
    for path in paths:
        check_writable(path, FORMATS)
        if (
            args.datum_file
            and path.exists()
            and path.resolve() == Path(args.datum_file).expanduser().resolve()
        ):
            raise ScenarioError(f"--out would overwrite the datum file {path}. Choose another name.")
    time = None if args.time is None else as_number("time", args.time)
    size = checked_size(args.size)
    source = load_scenario_file(args.file) if args.file else None
    scenario = scenario_from(args, (source.scenario.to_dict() if source else {}) | _profile(args))
    about: dict[str, Any] = {key: getattr(source, key, "") for key in ("title", "description", "target")}
    needed = args.json or not paths or any(FORMATS[path.suffix.lower()].needs_run for path in paths)
    result, code = _solve(scenario) if needed else (None, 0)
    notices = (*result.notices, result.stopped) if result else ()
    for words in dict.fromkeys((*notices, *_about_time(time, paths, result))):
        note(words)
    for name in "size", "picture":
        if not any(path.suffix.lower() in HEEDED_BY[name] for path in paths):
            note_unused(args, [name], f"No --out is a figure ({', '.join(HEEDED_BY[name])})")
    options = {"time": time, "size": size, "picture": args.picture}

    def write(path: Path) -> None:
        heeded = {name: value for name, value in options.items() if path.suffix.lower() in HEEDED_BY[name]}
        save(result or scenario, path, **(about | heeded))

    written = write_all(paths, write, whole=not code, spare=".npz" if result else None)
    if result:
        print(json.dumps(summary(result), indent=2) if args.json else report(result))
    return code if written else REFUSED


def _profile(args: argparse.Namespace) -> dict[str, Any]:
    """The fields that --datum-file sets."""
    answers = {name: value for name in PROFILE_OPTIONS if (value := getattr(args, name)) is not None}
    if args.datum_file is None:
        if answers:
            raise ScenarioError(
                f"{flag(next(iter(answers)))} says how to read a table. Give --datum-file too."
            )
        return {}
    if args.datum is not None:
        raise ScenarioError("--datum and --datum-file both give the initial density. Keep one of the two.")
    profile = read_profile(read_bytes(args.datum_file), name=args.datum_file, **answers)
    print(profile.summary, file=sys.stderr)
    return {"datum": profile.datum, "x_min": profile.x_min, "x_max": profile.x_max}


def _about_time(time: float | None, paths: list[Path], result: Run | None) -> Iterator[str]:
    if time is None:
        return
    if not result or not any(path.suffix.lower() in HEEDED_BY["time"] for path in paths):
        figures = ", ".join(HEEDED_BY["time"])
        yield f"--time has no effect without a figure ({figures}). To stop earlier, give --t-end."
    elif not math.isclose(nearest := result.t[abs(result.t - time).argmin()], time, abs_tol=1e-12):
        yield f"The figure shows t = {nearest:g}, the saved frame nearest to --time {time:g}."


def _solve(scenario: Scenario) -> tuple[Run, int]:
    """The run, as far as it has got, and the exit code."""
    check_limits(scenario, Limits())  # a stream's own check does not count the frames that are kept here
    with stopped_by_signal() as stop:
        result = collect(_with_progress(scenario, stop))
    if result.stopped:
        return result, FAILED
    if not stop.is_set():
        return result, 0
    if not result.t.size:
        raise KeyboardInterrupt
    words = f"The run was interrupted at t = {result.trace_t[-1]:.4g}."
    return dataclasses.replace(result, stopped=words, notices=(*result.notices, words)), INTERRUPTED


def _with_progress(scenario: Scenario, stop: threading.Event) -> Iterator[Chunk]:
    chunks = stream(scenario)
    shape = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, bar_format=shape, delay=0.3, leave=False, disable=None) as bar:
        for chunk in chunks:
            bar.update(chunk.progress - bar.n)
            yield chunk
            if chunk.progress < 1 and stop.is_set():
                return
    stop.clear()  # it came too late to cut anything off
