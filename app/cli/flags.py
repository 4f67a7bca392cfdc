"""A flag for each field of a scenario, and the checks that the commands share."""

import argparse
import os
import re
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.scenario.scenario import CLASS_SPECS, DEFAULTS, SPECS, checked
from nonlocal_traffic.solver.support.errors import shown

_PYTHON_ONLY = re.compile(",? or a Python function|; or the values of equal cells")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_scenario_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("scenario")
    for name, spec in SPECS.items():
        words = f"{spec.help} It takes {_PYTHON_ONLY.sub('', spec.takes)}."
        if DEFAULTS[name] is not None:
            words += f" Default: {DEFAULTS[name]}."
        group.add_argument(flag(name), metavar="VALUE", help=words)
    group.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE",
        help="Give one parameter a value, and keep the others. May be given several times.",
    )  # fmt: skip
    group.add_argument(
        "--class", action="append", default=[], dest="class_fields", metavar="NAME[.FIELD=VALUE]",
        help="Add a class of vehicle, or set one of its fields, as in trucks.epsilon=0.3. May be given "
        f"several times. The fields are {', '.join(CLASS_SPECS)}.",
    )  # fmt: skip


def scenario_from(args: argparse.Namespace, base: dict[str, object] | None = None) -> Scenario:
    """The scenario that the flags give, on top of the fields in `base`."""
    fields = (base or {}) | given_flags(args)
    if args.set:
        check = SPECS["parameters"].check
        others = check("parameters", fields.get("parameters") or {}) or {}
        fields["parameters"] = {**others, **(check("parameters", ",".join(args.set)) or {})}
    if args.class_fields:
        fields["classes"] = _with_class_flags(fields.get("classes"), args.class_fields)
    return Scenario.from_dict(fields)


def _with_class_flags(given: object, flags: list[str]) -> dict[str, dict[str, object]]:
    classes = {name: dict(own) for name, own in (checked("classes", given) or {}).items()}
    for text in flags:
        key, equals, value = text.partition("=")
        name, _, field = key.strip().partition(".")
        if bool(field) != bool(equals):
            raise ScenarioError(f"--class {shown(text)} is not understood. Write it like trucks.epsilon=0.3.")
        classes.setdefault(name, {}).update({field.replace("-", "_"): value} if field else {})
    return classes


def given_flags(args: argparse.Namespace) -> dict[str, object]:
    return {name: value for name in SPECS if (value := getattr(args, name)) is not None}


def tell(words: str) -> None:
    """Beside the output, which a program may be reading. A closed terminal must not stop the saving."""
    with suppress(OSError):
        print(words, file=sys.stderr, flush=True)


def note(words: str | None) -> None:
    if words:
        tell(f"Note: {words}")


def note_unused(args: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    if given := [flag(name) for name in names if getattr(args, name) is not None]:
        note(f"Not used: {', '.join(given)}. {reason}.")


def check_writable(path: str | Path, suffixes: Collection[str]) -> None:
    """Fail before the work is done, not after."""
    path = Path(path).expanduser()
    if path.suffix.lower() not in suffixes:
        raise ScenarioError(f"Cannot tell the format of {path}. End its name in {', '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise ScenarioError(f"Cannot write {path}: there is no folder {path.parent}. Create it first.")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ScenarioError(f"Cannot write {path}: it is a folder or is read-only. Choose another name.")


def made_folder(name: str) -> Path:
    folder = Path(name).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ScenarioError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another name."
        ) from None
    if not os.access(folder, os.W_OK):
        raise ScenarioError(f"Cannot write to {folder}: it is read-only. Choose another folder.")
    return folder


def add_scheduler_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster. It needs the extra [dask]."
    )
