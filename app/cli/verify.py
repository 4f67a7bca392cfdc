"""`nonlocal-traffic verify`: one verdict on a scenario's growth, with the evidence."""

import argparse
import itertools
import json
import textwrap
from functools import partial
from pathlib import Path

from tqdm import tqdm

from nonlocal_traffic.app.cli.ending import FAILED, REFUSED
from nonlocal_traffic.app.cli.flags import (
    add_scenario_flags,
    check_writable,
    given_flags,
    note,
    scenario_from,
    tell,
)
from nonlocal_traffic.app.cli.outputs import write_all, write_bytes
from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.files.scenarios import load_scenario_file
from nonlocal_traffic.solver.lab import Verdict, proof_script, verify
from nonlocal_traffic.solver.lab.exact.latex import FIRST_LINE
from nonlocal_traffic.solver.lab.targets import watching
from nonlocal_traffic.solver.lab.unused import not_used
from nonlocal_traffic.solver.runs.targets import TARGETS, target_of
from nonlocal_traffic.solver.support.workers import executor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="SCENARIO_FILE", help="A scenario, or a saved result.")
    parser.add_argument(
        "--target",
        help=f"One of {', '.join(TARGETS)}. Default: the file's target, or else tv-w, or contraction for a "
        "pair of data.",
    )
    parser.add_argument("--json", action="store_true", help="Print the verdict and its evidence as JSON.")
    parser.add_argument(
        "--proof", metavar="FILE.py",
        help="Write a script that checks the proof for the equation, and the proposition as FILE.tex. If "
        "there is no such proof, exit with 1.",
    )  # fmt: skip
    parser.add_argument(
        "--scheme-proof",
        metavar="FILE.py",
        help="Write a script that proves a rise in one step of the scheme.",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="Make the runs on this Dask cluster.")
    add_scenario_flags(parser)


def run(args: argparse.Namespace) -> int:
    if args.file is None and not given_flags(args):
        raise ScenarioError(
            "There is nothing to verify. Give a scenario file, or flags such as --datum platoon."
        )
    source = load_scenario_file(args.file) if args.file else None
    scenario = scenario_from(args, source.scenario.to_dict() if source else None)
    usual = "contraction" if scenario.second_datum else "tv-w"
    target = args.target or (source.target if source else "") or usual
    _check_proof_files(args)
    _note_unused(scenario, target, args)
    with executor(args.scheduler) as pool, tqdm(unit="run", leave=False, disable=None) as bar:

        def show(done: int, total: int) -> None:
            bar.total, bar.n = total, done
            bar.refresh()

        verdict = verify(scenario, target, executor=pool, progress=show)
    print(json.dumps(verdict.to_dict(), indent=2) if args.json else _report(verdict), flush=True)
    code = _write_proof(Path(args.proof).expanduser(), verdict) if args.proof else 0
    if args.scheme_proof:
        code = max(code, _write_scheme_proof(Path(args.scheme_proof).expanduser(), scenario, target))
    return code


def _check_proof_files(args: argparse.Namespace) -> None:
    for path in filter(None, (args.proof, args.scheme_proof)):
        check_writable(path, (".py",))
    if not args.proof:
        return
    if args.scheme_proof and Path(args.proof).resolve() == Path(args.scheme_proof).resolve():
        raise ScenarioError(f"--proof and --scheme-proof both name {args.proof}. Give each its own file.")
    check_writable(_latex_file(args.proof), (".tex",))


def _latex_file(script: str | Path) -> Path:
    """FILE.tex, or FILE-1.tex and so on if the user has written that."""
    first = Path(script).expanduser().with_suffix(".tex")
    names = (first.with_stem(f"{first.stem}-{number}") if number else first for number in itertools.count())
    return next(
        name
        for name in names
        if not name.exists() or (name.is_file() and name.read_bytes().startswith(FIRST_LINE.encode()))
    )


def _write_proof(path: Path, verdict: Verdict) -> int:
    """Returns the exit code, as the next two do."""
    if not (verdict.rate and verdict.proved):
        tell(
            f"nonlocal-traffic: There is no proof for the equation, so {path} was not written. "
            "--scheme-proof tries one that is about the scheme alone."
        )
        for stale in filter(Path.exists, (path, _latex_file(path))):
            note(f"{stale} is not about this verdict.")
        return FAILED
    return max(
        _write(path, verdict.rate.script(), f"Check it with: python {path}"),
        _write(_latex_file(path), verdict.rate.latex(), "It holds the proposition and its argument."),
    )


def _write_scheme_proof(path: Path, scenario: Scenario, target: str) -> int:
    proved = scenario.replace(method="scheme", boundary="ring" if scenario.boundary == "ring" else "line")
    note(not_used(scenario, proved, "The proof is about the scheme, on a road with no cut-off ends"))
    script = proof_script(scenario, target)
    return _write(path, script, f"It is about the scheme alone. Check it with: python {path}")


def _write(path: Path, text: str, words: str) -> int:
    if not write_all([path], partial(write_bytes, content=text.encode()), quiet=True):
        return REFUSED
    tell(f"Wrote {path}. {words}")
    return 0


def _note_unused(scenario: Scenario, target: str, args: argparse.Namespace) -> None:
    quantity, named = target_of(target), given_flags(args)
    idle = [
        *["c"] * (target != "entropy"),
        *["delta"] * ("tv-increase" not in (scenario.datum, scenario.second_datum)),
    ]
    reason = f"The verdict follows {quantity.label}, and needs nothing else"
    reason += " but the exact local solution" * (target == "error")
    note(not_used(scenario, watching(scenario, quantity), reason, named=named, also=idle))


def _report(verdict: Verdict) -> str:
    width = max(len(row.label) for row in verdict.evidence)
    value = "factor" if target_of(verdict.target).is_factor else "value"
    lines = [f"{'run':{width}}  {'h':>10}  {value:>10}  {'rise':>9}  {'peak at':>9}"]
    for row in verdict.evidence:
        factor, size, peak = (
            "-" if (value := row.to_dict()[name]) is None else f"{value:.{digits}g}"
            for name, digits in (("factor", 6), ("size", 3), ("t_peak", 4))
        )
        lines.append(
            f"{row.label:{width}}  {row.h:10.4g}  {factor:>10}  {size:>9}  {peak:>9}  {row.note}".rstrip()
        )
    words, proof = (textwrap.fill(text, 100) for text in (verdict.explanation, verdict.proof))
    return "\n".join([*lines, "", f"Verdict: {verdict.verdict}", verdict.headline, words, "", proof])
