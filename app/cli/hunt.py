"""`nonlocal-traffic hunt`: search for growth, and save the best datum. Ctrl-C ends the search early."""

import argparse
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from nonlocal_traffic.app.cli.flags import add_scenario_flags, check_writable, scenario_from
from nonlocal_traffic.solver.files.scenarios import load_scenario, save_scenario
from nonlocal_traffic.solver.lab import hunt_progress, ruled_out
from nonlocal_traffic.solver.lab.hunt import DEFAULT_SECONDS
from nonlocal_traffic.solver.lab.targets import TARGETS
from nonlocal_traffic.solver.workers import executor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="SCENARIO_FILE", help="Take the model from this scenario.")
    parser.add_argument("--target", default="tv-w", help=f"One of {', '.join(TARGETS)}. Default: tv-w.")
    parser.add_argument("--seconds", metavar="S", help=f"How long to search. Default: {DEFAULT_SECONDS}.")
    parser.add_argument("--evaluations", metavar="N", help="How many data to try, for a repeatable result.")
    parser.add_argument("--seed", metavar="N", default=0, help="Default: 0.")
    parser.add_argument(
        "--out", required=True, metavar="FILE", help="The find, as a .json or .toml scenario."
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="Search on this Dask cluster.")
    add_scenario_flags(parser)


def run(args: argparse.Namespace) -> int:
    scenario = scenario_from(args, load_scenario(args.file).to_dict() if args.file else None)
    check_writable(args.out, (".json", ".toml"))
    if theorem := ruled_out(scenario, args.target):
        print(theorem, flush=True)
    with executor(args.scheduler) as pool, _stopped_by_ctrl_c() as stop:
        finds = hunt_progress(
            scenario, args.target, seconds=args.seconds, evaluations=args.evaluations, seed=args.seed,
            executor=pool, stop=stop,
        )  # fmt: skip
        print("Hunting. Ctrl-C stops and saves the best so far.", file=sys.stderr, flush=True)
        with tqdm(
            total=1.0, bar_format="{percentage:3.0f}%|{bar:20}| {desc}", leave=False, disable=None
        ) as bar:
            for find in finds:
                bar.n = find.progress
                bar.set_description_str(find.words)
        save_scenario(find.scenario, args.out, description=find.words)
    print(find.words)
    print(
        f"Wrote {args.out}."
        + (find.factor > 1) * f" Next: nonlocal-traffic verify {args.out} --target {args.target}"
    )
    return 0


@contextmanager
def _stopped_by_ctrl_c() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event. A second one interrupts as usual."""
    stop = threading.Event()

    def ask_to_stop(number: int, frame: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)
