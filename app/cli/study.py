"""`nonlocal-traffic study`: how a scenario converges, as a table and a figure. Ctrl-C keeps what is done."""

import argparse
from pathlib import Path

from nonlocal_traffic.app.cli.ending import REFUSED, run_on
from nonlocal_traffic.app.cli.flags import (
    add_scenario_flags,
    add_scheduler_flag,
    flag,
    made_folder,
    note_unused,
    scenario_from,
)
from nonlocal_traffic.app.cli.outputs import write_all
from nonlocal_traffic.app.export import save
from nonlocal_traffic.app.export.formats import STILLS, checked_size
from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.files.scenarios import load_scenario
from nonlocal_traffic.solver.studies import convergence_study, plane_study, refinement_study
from nonlocal_traffic.solver.studies.panels import Chart, Panel, Table
from nonlocal_traffic.solver.studies.rewriting import free_of_epsilon

_PATH = {"path_a": "a", "path_p": "p"}
_STUDIES = {
    "convergence": (convergence_study, _PATH),
    "refinement": (refinement_study, {"methods": "methods", "reference": "reference"}),
    "plane": (plane_study, _PATH),
}
"""Each with its own flags, and the keywords that they stand for."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = (
        "convergence: ε and h → 0 along several paths, against the local solution. refinement: h → 0 at "
        "fixed ε, against the nonlocal solution. plane: the error over ε and h."
    )
    parser.add_argument("kind", choices=_STUDIES, help=kinds)
    parser.add_argument("file", nargs="?", metavar="SCENARIO_FILE", help="Flags override it.")
    out = "The folder for KIND.csv, .tex, .pdf and .png. It is made if need be."
    parser.add_argument("--out", metavar="DIR", required=True, help=out)
    parser.add_argument("--cells", metavar="N,N,…", help="The meshes, by their numbers of cells.")
    parser.add_argument("--methods", metavar="NAME,…", help="The methods that refinement compares.")
    parser.add_argument("--reference", metavar="NAME", help="The method that refinement compares them with.")
    parser.add_argument("--path-a", metavar="A", help="The a of your own path ε = a·hᵖ. Default: 1.")
    parser.add_argument("--path-p", metavar="P", help="Its p. Default: 0.75.")
    parser.add_argument("--size", metavar="WxH", help="The figure's size in inches.")
    add_scheduler_flag(parser)
    add_scenario_flags(parser)


def run(args: argparse.Namespace) -> int:
    make, own = _STUDIES[args.kind]
    given = [name for name in (*_PATH, "methods", "reference") if getattr(args, name) is not None]
    if foreign := [name for name in given if name not in own]:
        raise ScenarioError(f"The {args.kind} study has no use for {flag(foreign[0])}. Leave it out.")
    scenario = scenario_from(args, load_scenario(args.file).to_dict() if args.file else None)
    study = make(scenario, cells=args.cells, **{own[name]: getattr(args, name) for name in given})  # type: ignore[operator]
    size, folder = checked_size(args.size), made_folder(args.out)
    if args.kind != "convergence":
        note_unused(args, ["h"], "Choose the meshes with --cells")
    if args.kind == "plane" and not free_of_epsilon(scenario):
        note_unused(args, ["epsilon"], "The plane spans many")
    if args.methods:
        note_unused(args, ["method"], "--methods chooses them")
    unused = "second_datum", "times", "frames", "local", "c"
    note_unused(args, unused, "A study compares one solution at t_end with its own reference")
    code = run_on(args.scheduler, study)

    def write(path: Path) -> None:
        save(study, path, size=size if path.suffix in STILLS else None)

    paths = [folder / (args.kind + suffix) for suffix in (".csv", ".tex", ".pdf", ".png")]
    written = write_all(paths, write, whole=not code, spare=".csv")
    print(study.title, study.caption, *map(_text, study.panels()), sep="\n\n")
    return code if written else REFUSED


def _text(panel: Panel) -> str:
    lines = [panel.title]
    if isinstance(panel, Table):
        rows = panel.columns, *panel.rows
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["  ".join(map(str.rjust, row, widths)) for row in rows]
    elif isinstance(panel, Chart) and (rates := [one.label for one in panel.series if ": " in one.label]):
        lines.append(f"Fitted orders: {'; '.join(rates)}")
    return "\n  ".join(filter(None, [*lines, panel.note]))
