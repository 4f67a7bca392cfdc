"""What each release offered is still offered, and what it computed still comes out."""

import dataclasses
import importlib
import json
from pathlib import Path

import numpy as np
import pytest
import release

from nonlocal_traffic.app.server.settings import Settings

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
OLD_DEFAULTS = {"cfl": 0.25, "x_min": -1.0, "x_max": 1.0, "mobility": "linear", "s_max": 1.0}
"""The changelog's first upgrade step: give these fields, which are now chosen when they are left out."""


def distances_over_the_road(run):
    """The changelog's step for `distance_rho` and `distance_w`, which now cover the whole line."""
    distances = {
        f"distance_{u}": run.h * np.abs(getattr(run, u) - run.local).sum(axis=1) for u in ("rho", "w")
    }
    return dataclasses.replace(run, **distances)


def each(part):
    rows = [(name, key, row) for name, record in RELEASES.items() for key, row in record[part].items()]
    assert rows
    return pytest.mark.parametrize(
        ("key", "then"), [pytest.param(key, row, id=f"{name}-{key}") for name, key, row in rows]
    )


def broken_calls(then, now):
    """The arguments with which a call that once worked could now fail, or mean something else."""
    faults = [name for name, kind, default in now if default is None and [name, kind, None] not in then]
    for place, (name, kind, default) in enumerate(then):
        same = now[place : place + 1] if kind in POSITIONAL else now
        if not any(row[:2] == [name, kind] and default in (None, row[2]) for row in same):
            faults.append(name)
    return faults


@each("names")
def test_a_name_takes_the_same_calls(key, then):
    package, _, name = key.rpartition(".")
    module = importlib.import_module(package)
    assert name in module.__all__
    now = release.describe(getattr(module, name))
    if name in ("Run", "Chunk"):  # the default of `version` is the release's own number
        then = then | {"arguments": [row for row in then["arguments"] if row[0] != "version"]}
    for argument in now["arguments"] if name == "Scenario" else ():
        argument[2] = repr(OLD_DEFAULTS[argument[0]]) if argument[0] in OLD_DEFAULTS else argument[2]
    assert not broken_calls(then.get("arguments", []), now.get("arguments", []))
    for part in ("attributes", "bases"):
        assert set(then.get(part, [])) <= set(now.get(part, []))
    for method, arguments in then.get("methods", {}).items():
        assert not broken_calls(arguments, now["methods"][method])


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a=1, *, c=2: 0,
        lambda a, b=2, *, c=2: 0,
        lambda a, b=1: 0,
        lambda a, b=1, *, c=2, d: 0,
        lambda a, new=0, b=1, *, c=2: 0,
    ],
)
def test_a_break_would_be_noticed(changed):
    then = release.arguments(lambda a, b=1, *, c=2: 0)
    assert broken_calls(then, release.arguments(changed))
    assert not broken_calls(then, release.arguments(lambda a, b=1, more=0, *, new=0, c=2: 0))


@each("flags")
def test_a_command_has_its_flags(key, then):
    assert set(then) <= set(release.flags(key))


@each("results")
def test_a_run_gives_the_same_numbers(key, then):
    case = OLD_DEFAULTS | json.loads(key)
    now = release.numbers(case, distances_over_the_road) | {"proved": release.proved(case)}
    # An instability amplifies rounding, which differs between processors.
    slack = {"abs": 1e-9, "rel": 1e-5 * then["stopped"]}
    if case.get("method") == "characteristics" and "second_datum" in case:
        slack = {"abs": 1e-6, "rel": 1e-3}  # the release cut this run's steps where its chunks ended
    for name, value in then.items():
        expected = value if name in ("proved", "stopped", "local_label") else pytest.approx(value, **slack)
        assert now[name] == expected, name


def test_the_hosts_settings(tmp_path):
    given = {"MAX_WORK": "1e9", "MAX_MEMORY_MB": "20", "MAX_UPLOAD_MB": "3", "CACHE_MB": "7", "WORKERS": "5"}
    given |= {"HUNT_SECONDS": "11", "LESSONS": str(tmp_path)}
    found = Settings.read({f"NONLOCAL_TRAFFIC_{name}": value for name, value in given.items()})
    assert (found.limits.work, found.limits.memory, found.upload_bytes) == (1e9, 20e6, 3e6)
    assert (found.cache_bytes, found.workers, found.hunt_seconds, found.lessons) == (7e6, 5, 11, tmp_path)
    assert Settings.read({"NONLOCAL_TRAFFIC_HUNTS": "off"}).hunt_seconds == 0
