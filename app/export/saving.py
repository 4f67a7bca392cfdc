"""`save`: any result as a file, in the format that the end of its name says."""

import sys
import warnings
from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from nonlocal_traffic.app.export.latex import latex_table, tabular
from nonlocal_traffic.app.export.plotting import charts_of, is_labelled
from nonlocal_traffic.solver import Run, Scenario, ScenarioError
from nonlocal_traffic.solver.files.netcdf import netcdf_bytes
from nonlocal_traffic.solver.files.results import RESULT_SUFFIXES, save_run
from nonlocal_traffic.solver.files.spreadsheet import CSV_ENCODING, csv_text
from nonlocal_traffic.solver.files.writing import replacing
from nonlocal_traffic.solver.studies import Study
from nonlocal_traffic.solver.studies.panels import Table
from nonlocal_traffic.solver.support.errors import shown
from nonlocal_traffic.solver.support.version import VERSION

TABLES = (".csv", ".tex")


def save(
    result: Any,
    path: str | PathLike[str],
    *,
    size: Sequence[float] | str | None = None,
    time: float | None = None,
    picture: str | None = None,
    beside: Mapping[str, Run] | None = None,
    title: str = "",
    description: str = "",
    target: str = "",
) -> None:
    """Write a result to a file, in the format that the end of its name says.

    Parameters
    ----------
    result
        What to write. Each kind takes its own endings:

        - A scenario or a run takes ``.toml``, ``.json`` and ``.py`` for the scenario; ``.npz`` and ``.csv``
          for the numbers; ``.pdf``, ``.svg``, ``.png`` and ``.gif`` for a figure; and ``.html`` for a page
          that plays offline. A run also takes ``.nc``. A scenario is solved if the format needs that.
        - A study takes ``.csv``, ``.tex``, ``.pdf``, ``.svg`` and ``.png``. A sweep also takes ``.nc``.
          Its CSV has the column ``base_scenario``, which the first columns change.
        - A DataFrame takes ``.csv`` and ``.tex``.
        - A HoloViews plot takes ``.pdf``, ``.svg`` and ``.png``. Matplotlib draws it, so only its options
          for Matplotlib count.
    path
        The file's name. If the writing fails, an older file stays as it was.
    size
        A figure's width and height in inches, as a pair or as text such as ``"3.4x2.6"``.
    time
        The figure of a run shows the frame nearest to this time. By default it shows the last.
    picture
        Adds a picture over space and time to the figure of a run. It takes the names that `plot` does, such
        as ``"rho"``.
    beside
        Other runs to draw in the figure of a run, under the keys ``"pinned"`` and ``"characteristics"``.
    title, description
        Text to keep with the scenario, in every format but the figures.
    target
        What should grow, such as ``"tv-w"``. A ``.toml`` or ``.json`` file keeps it.

    Raises
    ------
    ScenarioError
        If this result cannot be saved with this ending. The message lists those that it takes.

    Examples
    --------
    >>> from nonlocal_traffic.app.export import save
    >>> from nonlocal_traffic.solver import Scenario, solve
    >>> run = solve(Scenario(h=0.01))
    >>> save(run, "run.npz")
    >>> save(run, "run.svg", time=0.2, picture="rho")
    """
    from nonlocal_traffic.app.export.formats import HEEDED_BY, checked_size, export

    suffix = Path(path).suffix.lower()
    for name, value in {"time": time, "size": size, "picture": picture, "beside": beside or None}.items():
        if value is not None and suffix not in HEEDED_BY[name]:
            words = f"{name} has no effect on {shown(suffix)}, only on {', '.join(HEEDED_BY[name])}."
            warnings.warn(words, stacklevel=2)
    about: dict[str, Any] = {"title": title, "description": description}
    if isinstance(result, Run) and suffix == ".nc":
        result = result.to_xarray()
    if isinstance(result, Run) and suffix in RESULT_SUFFIXES:
        return save_run(
            result, path, **about
        )  # straight to the disk, so a large table is never held in memory
    if isinstance(result, Run | Scenario):
        scenario, run = (result.scenario, result) if isinstance(result, Run) else (result, None)
        data = export(
            scenario,
            suffix,
            run=run,
            time=time,
            picture=picture,
            beside=beside,
            size=size,
            target=target,
            **about,
        )
    elif time is not None or picture or beside or title or description or target:
        raise ScenarioError(
            "Of save's keywords, only size applies to anything but a run. Leave out the others."
        )
    else:
        data = _content(result, suffix, checked_size(size))
    with replacing(path) as file:
        file.write(data)
    return None


def _content(result: Any, suffix: str, size: tuple[float, float] | None) -> bytes:
    from nonlocal_traffic.app.export.formats import STILLS

    if _is_from("holoviews", "Dimensioned", result):
        from nonlocal_traffic.app.export.sheet import plot_file

        _check(suffix, STILLS, "A plot")
        return plot_file(result, suffix, size)
    if isinstance(result, Study):
        _check(suffix, (*TABLES, *STILLS), "A study")
        remark = f"{result.title}. {result.caption}"
    elif is_labelled(result):
        if (
            "trace_t" in result.dims and "t" in result.dims
        ):  # as one table, it would have t × x × trace_t rows
            _check(suffix, (".nc",), "A run's Dataset")
        _check(suffix, (*TABLES, ".nc", *STILLS), "A sweep")
        remark = str(result.attrs.get("caption", ""))
    elif _is_from("pandas", "DataFrame", result) or hasattr(result, "to_dataframe"):
        _check(suffix, TABLES, "A table")
        remark = ""
    else:
        raise ScenarioError(
            f"{shown(result)} is not a scenario, a run, a study, a sweep, a DataFrame or a plot."
        )
    if suffix in STILLS:
        from nonlocal_traffic.app.export.study_figure import panels_figure

        if not (panels := result.panels() if isinstance(result, Study) else charts_of(result)):
            raise ScenarioError("A figure shows a sweep over one or two names. Save it as .csv or .nc.")
        return panels_figure(panels, remark, [suffix], size)[suffix]
    if suffix == ".nc":
        return netcdf_bytes(result)
    if isinstance(result, Study) and suffix == ".csv":
        return result.csv().encode(CSV_ENCODING)
    if isinstance(result, Study) and (
        tables := [p for p in result.panels() if isinstance(p, Table) and p.id != "claims"]
    ):
        remarks = remark, result.remarks()
        return "\n".join(tabular(t.columns, t.rows, [*remarks, t.title]) for t in tables).encode()
    frame = result.to_dataframe() if hasattr(type(result), "to_dataframe") else result
    if suffix == ".tex":
        return latex_table(frame, remark).encode()
    frame = frame.reset_index() if any(name is not None for name in frame.index.names) else frame
    if is_labelled(result):
        frame = frame.assign(
            base_scenario=result.attrs.get("scenario"), version=result.attrs.get("version", VERSION)
        )
    return csv_text(list(map(str, frame.columns)), frame.itertuples(index=False)).encode(CSV_ENCODING)


def _is_from(library: str, name: str, result: Any) -> bool:
    """Without loading the library, which no such thing can exist before."""
    module = sys.modules.get(f"{library}.core" if library == "holoviews" else library)
    return module is not None and isinstance(result, getattr(module, name))


def _check(suffix: str, known: Collection[str], subject: str) -> None:
    if suffix not in known:
        raise ScenarioError(
            f"{subject} cannot be saved as {shown(suffix)}. End the name in {', '.join(known)}."
        )
