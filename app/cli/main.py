"""`nonlocal-traffic COMMAND`. Only the chosen command's module is imported, so `run` never loads Panel."""

import argparse
import io
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import version

COMMANDS = {
    "serve": "Serve the dashboard on this computer. Takes the flags of `panel serve`, such as --address.",
    "run": "Solve one scenario, and save it as data, a figure, an animation or a page.",
    "sweep": "Solve a scenario for every combination of some values, and tabulate the results.",
    "study": "Measure how a scenario converges: to the nonlocal solution, or to the local one.",
    "paper": "Repeat the six experiments of De Nitti and Huang.",
    "hunt": "Search for data whose total variation, or distance, grows.",
    "verify": "Say whether a scenario's growth is real, or comes from the grid or the boundary.",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    for output in sys.stdout, sys.stderr:
        if isinstance(output, io.TextIOWrapper):  # a terminal with no ρ must not end the command
            output.reconfigure(errors="backslashreplace")
    try:
        with _orderly_on_sigterm(), warnings.catch_warnings():
            return _run(words)
    except KeyboardInterrupt:
        print("nonlocal-traffic: Interrupted.", file=sys.stderr)
        return 130


def _run(words: list[str]) -> int:
    # These take a second, in which Ctrl-C must work too.
    from nonlocal_traffic.app.cli.ending import FAILED, REFUSED
    from nonlocal_traffic.app.cli.flags import note
    from nonlocal_traffic.solver import ScenarioError

    warnings.showwarning = lambda message, *_: note(str(message))
    try:
        if words[:1] == ["serve"]:
            return int(import_module("nonlocal_traffic.app.cli.serve").serve(words[1:]))
        args = _parser(words[0] if words else "").parse_args(_attach_negatives(words))
        return int(args.command(args))
    except ScenarioError as error:
        print(f"nonlocal-traffic: {error}", file=sys.stderr)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"nonlocal-traffic: {where}{error.strerror or error}", file=sys.stderr)
    except BrokenExecutor as error:
        print(f"nonlocal-traffic: {error}", file=sys.stderr)
        return FAILED
    return REFUSED


@contextmanager
def _orderly_on_sigterm() -> Iterator[None]:
    """Clears away workers and half-written files. A container's first process would ignore it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nonlocal-traffic", description="See, teach and test nonlocal traffic flow."
    )
    parser.add_argument("--version", action="version", version=version("nonlocal-traffic"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        # An abbreviation that works today could become ambiguous when a flag is added.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"nonlocal_traffic.app.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(command=module.run)
    return parser


def _attach_negatives(words: list[str]) -> list[str]:
    """argparse takes `-1e-3`, `-1/2` and `-w+1` for flags; here they are the value of the flag before."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[^-]", word) and word != "-h":
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
