"""`nonlocal-traffic run`: solve one scenario, sum it up, and save it."""

import argparse
import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tqdm import tqdm

from nonlocal_traffic.app.cli.flags import (
    add_scenario_flags,
    check_writable,
    flag,
    note,
    note_unused,
    scenario_from,
)
from nonlocal_traffic.app.export import save
from nonlocal_traffic.app.export.formats import FORMATS, HEEDED_BY, checked_size
from nonlocal_traffic.app.export.plots import PICTURES, caption, cautions
from nonlocal_traffic.solver import Chunk, Run, Scenario, ScenarioError, stream
from nonlocal_traffic.solver.fields import as_number
from nonlocal_traffic.solver.files.profiles import PROFILE_OPTIONS, read_profile
from nonlocal_traffic.solver.files.scenarios import FORMAT_VERSION, load_scenario_file
from nonlocal_traffic.solver.files.text import read_bytes
from nonlocal_traffic.solver.growth import largest_rise
from nonlocal_traffic.solver.reading import equation_text, readings
from nonlocal_traffic.solver.run import collect

_RISING = {"tv_rho": "TV(ρ)", "tv_w": "TV(W)", "pair_distance": "‖W − W̃‖₁"}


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
    table = "A table, or a .npy, .npz or .mat. The road spans it, unless --x-min or --x-max is given."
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
    about: dict[str, Any] = {"title": source.title, "description": source.description} if source else {}
    needed = args.json or not paths or any(FORMATS[path.suffix.lower()].needs_run for path in paths)
    result = collect(_with_progress(scenario)) if needed else None
    for words in (
        *((*result.notices, *cautions(result)) if result else ()),
        *_about_time(time, paths, result),
    ):
        note(words)
    for name in "size", "picture":
        if not any(path.suffix.lower() in HEEDED_BY[name] for path in paths):
            note_unused(args, [name], f"No --out is a figure ({', '.join(HEEDED_BY[name])})")
    options = {"time": time, "size": size, "picture": args.picture}
    for path in paths:
        heeded = {name: value for name, value in options.items() if path.suffix.lower() in HEEDED_BY[name]}
        save(result or scenario, path, **(about | heeded))
        print(f"Wrote {path}.", file=sys.stderr)
    if result:
        print(json.dumps(_summary(result), indent=2) if args.json else _report(result))
    return 0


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
        yield f"--time has no effect without a figure ({', '.join(HEEDED_BY['time'])}). To stop earlier, "
        "give --t-end."
    elif not math.isclose(nearest := result.t[abs(result.t - time).argmin()], time, abs_tol=1e-12):
        yield f"The figure shows t = {nearest:g}, the saved frame nearest to --time {time:g}."


def _with_progress(scenario: Scenario) -> Iterator[Chunk]:
    chunks = stream(scenario)
    shape = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1.0, bar_format=shape, delay=0.3, leave=False, disable=None) as bar:
        for chunk in chunks:
            bar.update(chunk.progress - bar.n)
            yield chunk


def _summary(result: Run) -> dict[str, Any]:
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "version": result.version,
        "scenario": result.scenario.to_dict(),
        "readings": {name: str(read) for name, read in readings(result.scenario).items() if read.typed},
        "h": result.h,
        "cells": result.x.size,
        "steps": result.trace_t.size - 1,
        "t_reached": float(result.trace_t[-1]),
    }
    for name in _RISING:
        if (trace := getattr(result, name)) is not None:
            rise = largest_rise(result.trace_t, trace)
            summary[name] = {
                "first": _number(trace[0]),
                "max": _number(trace.max()),
                "last": _number(trace[-1]),
                "factor": (None if rise.from_zero else _number(rise.factor)) if rise else 1.0,
                "t_peak": rise.t_peak if rise else None,
            }
    for name in ("entropy_rho", "entropy_w", "distance_rho", "distance_w"):
        summary[name] = _number(getattr(result, name)[-1])
    summary |= {"local": result.local_label, "notices": list(result.notices)}
    return summary | {"stopped": result.stopped, "blew_up": result.blew_up}


def _number(value: float) -> float | None:
    """JSON has no NaN."""
    return float(value) if math.isfinite(value) else None


def _report(result: Run) -> str:
    size = f"{result.x.size:,} cells, {result.trace_t.size - 1:,} steps to t = {result.trace_t[-1]:g}"
    typed = [f"Read as {read}" for read in readings(result.scenario).values() if read.typed]
    lines = [equation_text(result.scenario), caption(result), *typed, size]
    for name, label in _RISING.items():
        if (trace := getattr(result, name)) is not None:
            rise = largest_rise(result.trace_t, trace)
            growth = "never rises"
            if rise:
                factor = "from 0" if rise.from_zero else f"{rise.factor:.6g}×"
                growth = f"rises by {rise.size:.3g} ({factor}) up to t = {rise.t_peak:.4g}"
            lines.append(f"{label}: {trace[0]:.6g} at first, {trace[-1]:.6g} at last; {growth}")
    lines.append(f"Local entropy violation: ρ {result.entropy_rho[-1]:.3g}, W {result.entropy_w[-1]:.3g}")
    if math.isfinite(result.distance_w[-1]):
        lines.append(
            f"L¹ distance to the local solution ({result.local_label}) at t = {result.t[-1]:g}: "
            f"ρ {result.distance_rho[-1]:.4g}, W {result.distance_w[-1]:.4g}"
        )
    return "\n".join(lines)
