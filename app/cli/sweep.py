"""`nonlocal-traffic sweep`: a run for each combination of some values. Ctrl-C keeps what is done."""

import argparse
from pathlib import Path

from nonlocal_traffic.app.cli.ending import REFUSED, run_on
from nonlocal_traffic.app.cli.flags import (
    add_scenario_flags,
    add_scheduler_flag,
    check_writable,
    note,
    note_unused,
    scenario_from,
)
from nonlocal_traffic.app.cli.outputs import write_all
from nonlocal_traffic.app.export import save
from nonlocal_traffic.app.export.formats import STILLS, checked_size
from nonlocal_traffic.app.export.saving import TABLES
from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.files.scenarios import load_scenario
from nonlocal_traffic.solver.scenario.scenario import SPECS
from nonlocal_traffic.solver.studies.sweeps.grid import assignments, is_field, ties_from, values_from
from nonlocal_traffic.solver.studies.sweeps.sweep import QUANTITIES, sweep_study

_SUFFIXES = (*TABLES, ".nc", *STILLS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="SCENARIO_FILE", help="Flags override it.")
    parser.add_argument(
        "--over", action="append", required=True, metavar="NAME=VALUES",
        help="A field or a parameter, with a list (0.05,0.1) or a range with its count (0:1:11 or "
        "0.01:1:5:log). May be given several times.",
    )  # fmt: skip
    tie = "Let a field or a parameter follow the others, as in h=epsilon/32. May be given several times."
    parser.add_argument("--tie", action="append", default=[], metavar="NAME=FORMULA", help=tie)
    out = f"Save as {', '.join(_SUFFIXES)}. May be given several times. Without it, the CSV is printed."
    parser.add_argument("--out", action="append", default=[], metavar="FILE", help=out)
    quantities = f"What a figure shows: one of {', '.join(QUANTITIES)}. Default: growth_tv_w."
    parser.add_argument("--quantity", metavar="NAME", help=quantities)
    parser.add_argument("--size", metavar="WxH", help="A figure's size in inches.")
    add_scheduler_flag(parser)
    add_scenario_flags(parser)


def run(args: argparse.Namespace) -> int:
    over, ties = assignments("over", args.over, "epsilon=0.05,0.1"), ties_from(",".join(args.tie))
    paths, size = [Path(path).expanduser() for path in args.out], checked_size(args.size)
    for path in paths:
        check_writable(path, _SUFFIXES if len(over) <= 2 else (*TABLES, ".nc"))
    quantity = args.quantity or "growth_tv_w"
    study = sweep_study(_scenario(args, over, list(ties)), over, tie=ties, quantity=quantity)
    note_unused(args, [name for name in (*over, *ties) if name in SPECS], "The sweep sets that")
    note_unused(args, ["times", "frames"], "A sweep keeps no frames")
    if not any(path.suffix.lower() in STILLS for path in paths):
        note_unused(args, ["quantity", "size"], f"No --out is a figure ({', '.join(STILLS)})")
    code = run_on(args.scheduler, study)
    note(study.remarks())

    def write(path: Path) -> None:
        suffix = path.suffix.lower()
        save(study.to_xarray() if suffix == ".nc" else study, path, size=size if suffix in STILLS else None)

    written = write_all(paths, write, whole=not code, spare=".csv")
    if not paths:
        print(study.csv(), end="")
    return code if written else REFUSED


def _scenario(args: argparse.Namespace, over: dict[str, str], tied: list[str]) -> Scenario:
    """A parameter that is varied needs no --set: it takes the first of its values that gives a scenario."""
    base = load_scenario(args.file).to_dict() if args.file else {}
    lists = {name: values_from(name, text) or [1] for name, text in over.items() if not is_field(name)}
    known = {*(base.get("parameters") or ()), *(word.partition("=")[0].strip() for word in args.set)}
    lists = {
        name: values
        for name, values in ({name: [1, 0.5, 0] for name in tied} | lists).items()
        if not is_field(name) and name not in known
    }
    refusals = []
    for attempt in range(min(max(map(len, lists.values()), default=1), 20)):
        seeds = [f"{name}={values[min(attempt, len(values) - 1)]}" for name, values in lists.items()]
        try:
            return scenario_from(argparse.Namespace(**vars(args) | {"set": [*args.set, *seeds]}), base)
        except ScenarioError as error:
            refusals.append(error)
    raise refusals[0]
