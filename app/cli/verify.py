"""`nonlocal-traffic verify`: one verdict on a scenario's growth, with the evidence."""

import argparse
import json
import sys
import textwrap

from tqdm import tqdm

from nonlocal_traffic.app.cli.flags import (
    add_scenario_flags,
    check_writable,
    given_flags,
    note,
    scenario_from,
)
from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.files.scenarios import load_scenario
from nonlocal_traffic.solver.files.writing import replacing
from nonlocal_traffic.solver.lab import Verdict, proof_script, verify
from nonlocal_traffic.solver.lab.targets import TARGETS, target_of, watching
from nonlocal_traffic.solver.lab.unused import not_used
from nonlocal_traffic.solver.workers import executor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="SCENARIO_FILE", help="A scenario, or a saved result.")
    parser.add_argument(
        "--target", help=f"One of {', '.join(TARGETS)}. Default: tv-w, or contraction for a pair of data."
    )
    parser.add_argument("--json", action="store_true", help="Print the verdict and its evidence as JSON.")
    parser.add_argument(
        "--proof", metavar="FILE.py", help="Write a script that proves the scheme's rise in exact fractions."
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="Make the runs on this Dask cluster.")
    add_scenario_flags(parser)


def run(args: argparse.Namespace) -> int:
    if args.file is None and not given_flags(args):
        raise ScenarioError(
            "There is nothing to verify. Give a scenario file, or flags such as --datum platoon."
        )
    scenario = scenario_from(args, load_scenario(args.file).to_dict() if args.file else None)
    target = args.target or ("contraction" if scenario.second_datum else "tv-w")
    if args.proof:
        check_writable(args.proof, (".py",))
    _note_unused(scenario, target, args)
    with executor(args.scheduler) as pool, tqdm(unit="run", leave=False, disable=None) as bar:

        def show(done: int, total: int) -> None:
            bar.total, bar.n = total, done
            bar.refresh()

        verdict = verify(scenario, target, executor=pool, progress=show)
    print(json.dumps(verdict.to_dict(), indent=2) if args.json else _report(verdict), flush=True)
    if args.proof:
        script = proof_script(scenario, target)
        with replacing(args.proof) as file:
            file.write(script.encode())
        print(f"Wrote {args.proof}. Check it with: python {args.proof}", file=sys.stderr)
    return 0


def _note_unused(scenario: Scenario, target: str, args: argparse.Namespace) -> None:
    quantity, named = target_of(target), given_flags(args)
    idle = ["c", *["delta"] * ("tv-increase" not in (scenario.datum, scenario.second_datum))]
    reason = f"The verdict follows {quantity.label} at every step, and needs nothing else"
    note(not_used(scenario, watching(scenario, quantity), reason, named=named, also=idle))
    if args.proof:
        proved = scenario.replace(method="scheme", boundary="ring" if scenario.boundary == "ring" else "line")
        note(not_used(scenario, proved, "The proof is about the scheme, on a road with no cut-off ends"))


def _report(verdict: Verdict) -> str:
    width = max(len(row.label) for row in verdict.evidence)
    lines = [f"{'run':{width}}  {'h':>10}  {'factor':>10}  {'rise':>9}  {'peak at':>9}"]
    for row in verdict.evidence:
        factor, size, peak = (
            "-" if value is None else f"{value:.{digits}g}"
            for value, digits in ((row.factor, 6), (row.size, 3), (row.t_peak, 4))
        )
        lines.append(
            f"{row.label:{width}}  {row.h:10.4g}  {factor:>10}  {size:>9}  {peak:>9}  {row.note}".rstrip()
        )
    words = textwrap.fill(verdict.explanation, 100)
    return "\n".join([*lines, "", f"Verdict: {verdict.verdict}", verdict.headline, words])
