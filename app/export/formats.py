"""Everything a run can be taken away as. Importing this loads neither Matplotlib nor Panel."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from nonlocal_traffic.app.export.focus import NO_FOCUS, Focus
from nonlocal_traffic.app.export.player import player_page
from nonlocal_traffic.app.export.plots import View
from nonlocal_traffic.app.export.snippet import python_snippet
from nonlocal_traffic.solver import Limits, Run, Scenario, ScenarioError, solve
from nonlocal_traffic.solver.files.results import RESULT_SUFFIXES, check_savable, write_run
from nonlocal_traffic.solver.files.scenarios import scenario_text
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS
from nonlocal_traffic.solver.scenario.fields import as_number
from nonlocal_traffic.solver.support.errors import refuse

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
    ".pdf": Format("Figure (PDF)", "application/pdf"),
    ".svg": Format("Figure (SVG)", "image/svg+xml"),
    ".png": Format("Figure (PNG)", "image/png"),
    ".gif": Format("Animation (GIF)", "image/gif"),
    ".py": Format("Python script", "text/x-python", needs_run=False),
    ".html": Format("Page that plays offline (HTML)", "text/html"),
}
STILLS = (".pdf", ".svg", ".png")
"""The formats that show one instant."""
HEEDED_BY = {
    "time": (*STILLS, ".html"),
    "size": (*STILLS, ".gif"),
    "picture": (*STILLS, ".gif", ".html"),
    "beside": (*STILLS, ".gif", ".html"),
}
"""The formats that each option of an export acts on."""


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
    target: str = "",
    beside: Mapping[str, Run] | None = None,
    picture: str | None = None,
    size: Sequence[float] | str | None = None,
    focus: Focus = NO_FOCUS,
) -> bytes:
    """The content of a file. A figure shows the frame nearest to `time`, or the last.

    The scenario is solved within `limits` if the format needs that and `run` is not given. A picture also
    shows the runs `beside` it, "pinned" and "characteristics", and the space-time `picture` that is named.
    `size` is its width and height in inches. A scenario file keeps the `target` that should grow.
    """
    suffix = suffix.lower()
    if run is not None and run.scenario != scenario:
        raise ScenarioError("The run to export belongs to another scenario. Pass run.scenario, or no run.")
    time = None if time is None else as_number("time", time)
    inches = checked_size(size)
    about = {"title": title, "description": description}
    if suffix == ".py":
        return python_snippet(scenario, **about).encode()
    if not format_of(suffix).needs_run:
        return scenario_text(scenario, suffix, target=target, **about).encode()
    if suffix not in (*STILLS, ".gif"):
        check_savable(scenario)
    if suffix == ".csv":
        _check_table_size(scenario, limits)
    run = run or solve(scenario, limits=limits)
    if suffix in RESULT_SUFFIXES:
        write_run(run, file := io.BytesIO(), suffix, **about)
        return file.getvalue()
    if suffix == ".html":
        return player_page(run, beside, picture, time, limits, focus=focus, **about).encode()

    from nonlocal_traffic.app.export.run_figure import animation, still

    view = View(run, beside or {}, picture, limits, focus)
    return animation(view, inches) if suffix == ".gif" else still(view, view.frame_at(time), suffix, inches)


def checked_size(size: Sequence[float] | str | None) -> tuple[float, float] | None:
    """A pair of numbers, or text such as 3.4x2.6."""
    if size is None:
        return None
    try:
        width, height = (
            as_number("size", n) for n in (re.split("[x×,]", size) if isinstance(size, str) else size)
        )
    except (ValueError, TypeError):
        raise refuse("size", size, "is not a width and a height", "Give them in inches, as in 6x4") from None
    if not (1 <= width <= 24 and 1 <= height <= 24):
        raise refuse("size", size, "is out of range", "Give a width and a height from 1 to 24 inches")
    return width, height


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
