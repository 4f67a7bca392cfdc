"""`nonlocal-traffic paper`: the six experiments as figures, CSV files and a page of claims.

Ctrl-C keeps what is done.
"""

import argparse
import re
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from nonlocal_traffic.app.cli.ending import REFUSED, keeping
from nonlocal_traffic.app.cli.flags import add_scheduler_flag, made_folder, note
from nonlocal_traffic.app.cli.outputs import write_all, write_bytes
from nonlocal_traffic.app.export.claims_page import claims_page, file_stem, unfinished
from nonlocal_traffic.app.export.study_figure import study_figure
from nonlocal_traffic.solver.files.spreadsheet import CSV_ENCODING
from nonlocal_traffic.solver.studies import EXPERIMENTS, Study, paper_study
from nonlocal_traffic.solver.studies.paper.experiments import FINEST, experiment_number
from nonlocal_traffic.solver.studies.running import as_they_end
from nonlocal_traffic.solver.studies.study import Results
from nonlocal_traffic.solver.studies.tasks import Task
from nonlocal_traffic.solver.support.workers import executor

_FIGURES = (".pdf", ".png")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    listed = "; ".join(f"{number}, {name}" for number, name in EXPERIMENTS.items())
    parser.add_argument(
        "--out", metavar="DIR", required=True, help="The folder to write to. It is made if need be."
    )
    parser.add_argument(
        "--only", metavar="N", nargs="+", action="extend", help=f"Only these experiments: {listed}."
    )
    parser.add_argument(
        "--finest",
        metavar="N",
        help=f"Refine down to h = 1/N in experiments 2 to 4. The work grows as N². Default: {FINEST}.",
    )
    add_scheduler_flag(parser)


def run(args: argparse.Namespace) -> int:
    chosen = re.split(r"[,\s]+", ",".join(args.only).strip(", ")) if args.only else EXPERIMENTS
    finest = FINEST if args.finest is None else args.finest
    studies = {n: paper_study(n, finest=finest) for n in sorted({experiment_number(word) for word in chosen})}
    if args.finest is not None and not studies.keys() & {2, 3, 4}:
        note(f"Not used: --finest {finest}. Only experiments 2 to 4 refine the mesh.")
    folder = made_folder(args.out)
    found: dict[Task, Any] = {}
    figures: dict[int, dict[str, bytes]] = {}
    # A run that experiments share is made once. The longest go first, so that no core waits at the end.
    tasks = sorted({task for study in studies.values() for task in study.tasks}, key=lambda task: -task.work)
    with keeping(found) as ending, executor(args.scheduler) as pool:
        _measure(tasks, pool, found)
        drawing = {
            n: pool.submit(study_figure, study, _results(study, found), _FIGURES)
            for n, study in studies.items()
        }
        for n, figure in drawing.items():
            figures[n] = figure.result()
    if ending.code:
        note(f"Stopped after {len(found):,} of {len(tasks):,} runs. Saving those.")
    experiments = {n: (study, _results(study, found)) for n, study in studies.items()}
    written = _save(folder, experiments, figures)
    for study, results in experiments.values():
        print(_report(study, results))
    print(f"Open {folder / 'index.html'}")
    return ending.code if written else REFUSED


def _measure(tasks: list[Task], pool: Executor, found: dict[Task, Any]) -> None:
    shape = "Solving {percentage:3.0f}% {bar} {elapsed}<{remaining}"
    with tqdm(
        total=sum(int(task.work) for task in tasks), bar_format=shape, disable=None, leave=False
    ) as bar:
        for index, result in as_they_end(tasks, pool):
            found[tasks[index]] = result
            bar.update(int(tasks[index].work))


def _results(study: Study, found: dict[Task, Any]) -> Results:
    return {index: found[task] for index, task in enumerate(study.tasks) if task in found}


def _save(
    folder: Path, experiments: dict[int, tuple[Study, Results]], figures: dict[int, dict[str, bytes]]
) -> bool:
    """The tables and the page, and then the figures. Those that the workers did not get to are drawn here."""

    def write(n: int, path: Path) -> None:
        study, results = experiments[n]
        if path.suffix == ".csv":
            return write_bytes(path, study.csv(results).encode(CSV_ENCODING))
        if n not in figures:
            figures[n] = study_figure(study, results, _FIGURES)
        return write_bytes(path, figures[n][path.suffix])

    def write_each(suffixes: tuple[str, ...]) -> list[bool]:
        return [
            write_all([folder / (file_stem(n) + end) for end in suffixes], partial(write, n), whole=whole[n])
            for n, (_, results) in experiments.items()
            if results
        ]

    whole = {n: len(results) == len(study.tasks) for n, (study, results) in experiments.items()}
    write_page = partial(write_bytes, content=claims_page(experiments).encode())
    written = write_each((".csv",))
    written.append(write_all([folder / "index.html"], write_page, whole=all(whole.values())))
    if figures.keys() != experiments.keys():
        note("The numbers are saved. Drawing the figures, which Ctrl-C skips.")
    return all(written + write_each(_FIGURES))


def _report(study: Study, results: Results) -> str:
    if len(results) < len(study.tasks):
        return f"{study.title}: {unfinished(study, results)}"
    claims = study.claims(results)
    lines = [f"{study.title}: {sum(claim.holds for claim in claims)} of {len(claims)} claims confirmed"]
    lines += [f"  Not confirmed: {one.claim}\n  Measured: {one.measured}" for one in claims if not one.holds]
    return "\n".join(lines)
