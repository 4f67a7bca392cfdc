"""`nonlocal-traffic hunt`: search for growth, and save the best datum. Ctrl-C ends the search early."""

import argparse
import itertools
import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from nonlocal_traffic.app.cli.flags import (
    add_scenario_flags,
    check_writable,
    given_flags,
    note,
    scenario_from,
)
from nonlocal_traffic.solver.files.scenarios import load_scenario, save_scenario
from nonlocal_traffic.solver.growth import TARGETS
from nonlocal_traffic.solver.lab import Find, hunt_progress
from nonlocal_traffic.solver.lab.ground import MOST_HORIZONS
from nonlocal_traffic.solver.lab.hunt import DEFAULT_SECONDS, Plan
from nonlocal_traffic.solver.lab.track import HORIZONS
from nonlocal_traffic.solver.workers import executor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="SCENARIO_FILE", help="Take the model from this scenario.")
    parser.add_argument("--target", default="tv-w", help=f"One of {', '.join(TARGETS)}. Default: tv-w.")
    parser.add_argument("--seconds", metavar="S", help=f"How long to search. Default: {DEFAULT_SECONDS}.")
    parser.add_argument("--evaluations", metavar="N", help="How many data to try, for a repeatable result.")
    parser.add_argument("--seed", metavar="N", default=0, help="Default: 0.")
    parser.add_argument(
        "--horizons", metavar="N",
        help=f"How wide the datum may be, up to {MOST_HORIZONS}. Default: {HORIZONS}. Wider hunts "
        "follow the cars, with no grid.",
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
    with executor(args.scheduler) as pool, _stopped_by_signal() as stop:
        finds = hunt_progress(
            scenario, args.target, seconds=args.seconds, evaluations=args.evaluations, seed=args.seed,
            executor=pool, stop=stop, **kind,
        )  # fmt: skip
        print("Hunting. Ctrl-C stops and saves the best so far.", file=sys.stderr, flush=True)
        with tqdm(
            total=1.0, bar_format="{percentage:3.0f}%|{bar:20}| {desc}", leave=False, disable=None
        ) as bar:
            for find in finds:
                bar.n = find.progress
                bar.set_description_str(find.words)
        print(find.words)
        if find.stopped and _empty(find):
            print(f"Nothing was written to {args.out}.")
            raise KeyboardInterrupt
        _save(find, Path(args.out))
    then = f" Next: nonlocal-traffic verify {args.out} --target {args.target}"
    print(f"Wrote {args.out}.{'' if _empty(find) else then}{' --proof proof.py' if find.rate else ''}")
    return 1 if find.failure else 0


def _empty(find: Find) -> bool:
    return find.factor == 1 and find.rate is None


def _save(find: Find, path: Path) -> None:
    """An unfinished or empty hunt does not cost the user an earlier find."""
    if path.is_file() and (find.stopped or find.failure or _empty(find)):
        names = (path.with_stem(f"{path.stem}-earlier-{number}") for number in itertools.count(1))
        kept = shutil.copy2(path, next(name for name in names if not name.exists()))
        note(f"What {path} held is now in {kept}.")
    save_scenario(find.scenario, path, description=find.words)


@contextmanager
def _stopped_by_signal() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM sets the event. A second one interrupts as usual."""
    stop = threading.Event()

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def ask_to_stop(number: int, frame: object) -> None:
        stop.set()
        restore()

    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    for number in usual:
        signal.signal(number, ask_to_stop)
    try:
        yield stop
    finally:
        restore()
