"""`nonlocal-traffic hunt`: search for growth, and save the best datum. Ctrl-C ends the search early."""

import argparse
from collections import deque
from pathlib import Path

from tqdm import tqdm

from nonlocal_traffic.app.cli.ending import FAILED, INTERRUPTED, REFUSED, keeping, stopped_by_signal
from nonlocal_traffic.app.cli.flags import (
    add_scenario_flags,
    check_writable,
    given_flags,
    note,
    scenario_from,
    tell,
)
from nonlocal_traffic.app.cli.outputs import write_all
from nonlocal_traffic.solver.files.scenarios import load_scenario, save_scenario, scenario_text
from nonlocal_traffic.solver.lab import Find, hunt_progress
from nonlocal_traffic.solver.lab.search.hunt import DEFAULT_SECONDS
from nonlocal_traffic.solver.lab.search.plan import Plan
from nonlocal_traffic.solver.lab.search.scheme_scorer import HORIZONS
from nonlocal_traffic.solver.lab.search.space import MOST_HORIZONS
from nonlocal_traffic.solver.runs.targets import TARGETS
from nonlocal_traffic.solver.support.workers import executor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="SCENARIO_FILE", help="Take the model from this scenario.")
    parser.add_argument("--target", default="tv-w", help=f"One of {', '.join(TARGETS)}. Default: tv-w.")
    parser.add_argument("--seconds", metavar="S", help=f"How long to search. Default: {DEFAULT_SECONDS}.")
    parser.add_argument("--evaluations", metavar="N", help="How many data to try, for a repeatable result.")
    parser.add_argument("--seed", metavar="N", default=0, help="Default: 0.")
    parser.add_argument(
        "--horizons", metavar="N",
        help=f"How wide the datum may be, up to {MOST_HORIZONS}. Default: {HORIZONS}, or the whole road "
        "for a ring, an open road, a speed limit or ramps.",
    )  # fmt: skip
    parser.add_argument("--from-datum", action="store_true", help="Start from the scenario's datum, or pair.")
    parser.add_argument(
        "--provable", action="store_true", help="Seek a short datum whose rise is proved for the equation."
    )
    parser.add_argument(
        "--out", required=True, metavar="FILE", help="The find, as a .json or .toml scenario."
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="Search on this Dask cluster.")
    add_scenario_flags(parser)


def run(args: argparse.Namespace) -> int:
    scenario = scenario_from(args, load_scenario(args.file).to_dict() if args.file else None)
    check_writable(args.out, (".json", ".toml"))
    kind = {name: getattr(args, name) for name in ("horizons", "from_datum", "provable")}
    plan = Plan.of(scenario, args.target, **kind)
    if theorem := plan.theorem():
        print(theorem, flush=True)
    note(plan.unused(given_flags(args)))
    finds: deque[Find] = deque(maxlen=1)
    with keeping(finds) as ending, executor(args.scheduler) as pool, stopped_by_signal() as stop:
        search = hunt_progress(
            scenario, args.target, seconds=args.seconds, evaluations=args.evaluations, seed=args.seed,
            executor=pool, stop=stop, **kind,
        )  # fmt: skip
        tell("Hunting. Ctrl-C stops and saves the best so far.")
        with tqdm(
            total=1.0, bar_format="{percentage:3.0f}%|{bar:20}| {desc}", leave=False, disable=None
        ) as bar:
            for find in search:
                finds.append(find)
                bar.n = find.progress
                bar.set_description_str(find.words)
    find = finds[0]
    code = ending.code or (FAILED if find.failure else 0)
    if not find.found and (find.stopped or code):
        print(f"{find.words}\nNothing was written to {args.out}.")
        return code or INTERRUPTED
    return code if _save(find, args, whole=not (code or find.stopped or not find.found)) else REFUSED


def _save(find: Find, args: argparse.Namespace, whole: bool) -> bool:
    def write(path: Path) -> None:
        save_scenario(find.scenario, path, description=find.words, target=args.target)

    written = write_all([Path(args.out).expanduser()], write, whole=whole, quiet=True)
    print(find.words)
    if not written:
        text = scenario_text(find.scenario, ".toml", target=args.target)
        print("The find, as a .toml file:", text, sep="\n", end="")
    elif not find.found:
        print(f"Wrote {args.out}.")
    else:
        proof = " --proof proof.py" if find.rate else ""
        print(f"Wrote {args.out}. Next: nonlocal-traffic verify {args.out}{proof}")
    return written
