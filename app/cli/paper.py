"""`nonlocal-traffic paper`: the six experiments as figures, CSV files and a page of claims."""

import argparse
import re
from concurrent.futures import Executor
from pathlib import Path

from tqdm import tqdm

from nonlocal_traffic.app.cli.flags import add_scheduler_flag, made_folder, note
from nonlocal_traffic.app.export.claims_page import claims_page, file_stem
from nonlocal_traffic.app.export.study_figure import study_figure
from nonlocal_traffic.solver.files.writing import replacing
from nonlocal_traffic.solver.studies import EXPERIMENTS, Study, paper_study
from nonlocal_traffic.solver.studies.paper import FINEST, experiment_number
from nonlocal_traffic.solver.studies.running import as_they_end
from nonlocal_traffic.solver.studies.study import Results
from nonlocal_traffic.solver.workers import executor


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
    with executor(args.scheduler) as pool:
        experiments = _measure(studies, pool)
        figures = {n: pool.submit(study_figure, *both, (".pdf", ".png")) for n, both in experiments.items()}
        for n, (study, results) in experiments.items():
            for suffix, content in {".csv": study.csv(results).encode(), **figures[n].result()}.items():
                _write(folder / (file_stem(n) + suffix), content)
            claims = study.claims(results)
            print(f"{study.title}: {sum(claim.holds for claim in claims)} of {len(claims)} claims confirmed")
            for claim in claims:
                if not claim.holds:
                    print(f"  Not confirmed: {claim.claim}\n  Measured: {claim.measured}")
    _write(folder / "index.html", claims_page(experiments).encode())
    print(f"Open {folder / 'index.html'}")
    return 0


def _measure(studies: dict[int, Study], pool: Executor) -> dict[int, tuple[Study, Results]]:
    """A run that experiments share is made once. The longest go first, so that no core waits at the end."""
    tasks = sorted({task for study in studies.values() for task in study.tasks}, key=lambda task: -task.work)
    found = {}
    shape = "Solving {percentage:3.0f}% {bar} {elapsed}<{remaining}"
    with tqdm(
        total=sum(int(task.work) for task in tasks), bar_format=shape, disable=None, leave=False
    ) as bar:
        for index, result in as_they_end(tasks, pool):
            found[tasks[index]] = result
            bar.update(int(tasks[index].work))
    return {n: (study, dict(enumerate(found[task] for task in study.tasks))) for n, study in studies.items()}


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)
