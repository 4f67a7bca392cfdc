"""Everything a run can be taken away as. Importing this loads neither Matplotlib nor Panel."""

import io
from dataclasses import dataclass

import numpy as np

from nonlocal_traffic.app.export.player import player_page
from nonlocal_traffic.app.export.snippet import python_snippet
from nonlocal_traffic.solver import Limits, Run, Scenario, ScenarioError, solve
from nonlocal_traffic.solver.errors import refuse
from nonlocal_traffic.solver.fields import as_number
from nonlocal_traffic.solver.files.results import RESULT_SUFFIXES, write_run
from nonlocal_traffic.solver.files.scenarios import scenario_text
from nonlocal_traffic.solver.limits import DEFAULT_LIMITS
from nonlocal_traffic.solver.mesh import Mesh

_CSV_ROW_BYTES = 120


@dataclass(frozen=True)
class Format:
    label: str
    mime: str
    needs_run: bool = True


FORMATS: dict[str, Format] = {
    ".toml": Format("Scenario (TOML)", "application/toml", needs_run=False),
    ".json": Format("Scenario (JSON)", "application/json", needs_run=False),
    ".csv": Format("Data (CSV)", "text/csv"),
    ".npz": Format("Data (NumPy)", "application/octet-stream"),
    ".svg": Format("Figure (SVG)", "image/svg+xml"),
    ".png": Format("Figure (PNG)", "image/png"),
    ".gif": Format("Animation (GIF)", "image/gif"),
    ".py": Format("Python script", "text/x-python", needs_run=False),
    ".html": Format("Page that plays offline (HTML)", "text/html"),
}
STILLS = (".svg", ".png")
"""The formats that show one instant."""


def format_of(suffix: str) -> Format:
    if suffix not in FORMATS:
        raise refuse("format", suffix, "is not known", f"Choose from {', '.join(FORMATS)}")
    return FORMATS[suffix]


def export(
    scenario: Scenario,
    suffix: str,
    *,
    time: float | None = None,
    limits: Limits = DEFAULT_LIMITS,
    run: Run | None = None,
    title: str = "",
    description: str = "",
) -> bytes:
    """The content of a file. A figure shows the frame nearest to `time`, or the last.

    The scenario is solved within `limits` if the format needs that and `run` is not given.
    """
    suffix = suffix.lower()
    if run is not None and run.scenario != scenario:
        raise ScenarioError("The run to export belongs to another scenario. Pass run.scenario, or no run.")
    time = None if time is None else as_number("time", time)
    about = {"title": title, "description": description}
    if suffix == ".py":
        return python_snippet(scenario, **about).encode()
    if not format_of(suffix).needs_run:
        return scenario_text(scenario, suffix, **about).encode()
    if suffix == ".csv":
        _check_table_size(scenario, limits)
    run = run or solve(scenario, limits=limits)
    if suffix in RESULT_SUFFIXES:
        write_run(run, file := io.BytesIO(), suffix, **about)
        return file.getvalue()
    if suffix == ".html":
        return player_page(run, **about).encode()

    from nonlocal_traffic.app.export.figure import animation, still

    if suffix == ".gif":
        return animation(run)
    return still(run, -1 if time is None else int(np.abs(run.t - time).argmin()), suffix)


def _check_table_size(scenario: Scenario, limits: Limits) -> None:
    """As text, a run takes about five times the memory of its arrays."""
    mesh = Mesh.of(scenario)
    size = _CSV_ROW_BYTES * (mesh.frames * mesh.cells + mesh.steps)
    if size > limits.memory:
        raise ScenarioError(
            f"This run would make a CSV of about {size / 1e6:,.0f} MB, and the limit is "
            f"{limits.memory / 1e6:,.0f} MB. Lower frames, raise h, or export it as .npz.",
            "frames",
        )
