"""HoloViews plots laid out on a Matplotlib figure of a given size, and saved with their text as text."""

import io
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import holoviews as hv
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, FixedLocator, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import offset_copy

from nonlocal_traffic.app.export.drawing import drawn, load
from nonlocal_traffic.app.export.style import log_ticks
from nonlocal_traffic.solver.studies.panels import Chart
from nonlocal_traffic.solver.support.errors import ScenarioError
from nonlocal_traffic.solver.support.version import VERSION

Inches = tuple[float, float]
WIDTH = 7.2
"""The text width of a two-column page."""

_STYLE: dict[str, Any] = {
    "text.parse_math": False,
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
    "legend.fontsize": "small",
    "legend.handlelength": 1.7,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.25,
    "legend.columnspacing": 0.9,
    "legend.borderaxespad": 0.1,
    "path.simplify": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "nonlocal-traffic",
}
SMALL_STYLE: dict[str, Any] = {
    "axes.labelpad": 1,
    "axes.titlepad": 3,
    "axes.titlesize": "small",
    "xtick.labelsize": "small",
    "ytick.labelsize": "small",
    "xtick.major.size": 2,
    "ytick.major.size": 2,
    "xtick.major.pad": 1.5,
    "ytick.major.pad": 1.5,
    "figure.constrained_layout.h_pad": 0.02,
    "figure.constrained_layout.w_pad": 0.02,
}
_ONE_AT_A_TIME = threading.Lock()
"""Matplotlib's style is global, and a Dask worker has several threads."""
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextmanager
def sheet(size: Inches, font_size: float = 9, **style: Any) -> Iterator[Figure]:
    load(["matplotlib"])
    look: Any = ["default", _STYLE | {"font.size": font_size} | style]
    with _ONE_AT_A_TIME, matplotlib.style.context(look):
        figure = Figure(figsize=size, dpi=110, layout="constrained")
        FigureCanvasAgg(figure)
        yield figure


def content(figure: Figure, suffix: str, description: str = "", dpi: float = 300) -> bytes:
    """As ".pdf", ".svg" or ".png". It has no date, so the same figure gives the same bytes."""
    maker = f"Nonlocal Traffic {VERSION}"
    metadata: dict[str, dict[str, Any]] = {
        ".pdf": {"Creator": maker, "Subject": description, "CreationDate": None},
        ".svg": {"Creator": maker, "Description": description, "Date": None},
        ".png": {"Software": maker, "Description": description},
    }
    figure.savefig(file := io.BytesIO(), format=suffix[1:], dpi=dpi, metadata=metadata[suffix])
    figure.set_layout_engine("none")  # the layout takes longer than the drawing
    return file.getvalue()


def place_chart(axes: Axes, chart: Chart, columns: int = 2) -> list[Any]:
    """Returns the line of each series that has one. `columns` is for a legend above the axes."""
    axes.set(xlim=chart.x_range, ylim=chart.y_range)  # a logarithmic axis with no data has none of its own
    artists = place(axes, drawn(chart, ["matplotlib"]))
    axes.set_title("")
    if legend := axes.get_legend():
        legend.remove()
    keys: dict[str, Any] = {}
    for label, artist in artists:
        keys |= {label: artist} if label and label not in keys else {}
    entries = list(keys.values()), list(keys)
    if keys and chart.legend == "above":  # what is drawn last, and on top, is named first
        backwards = [part[::-1] for part in entries]
        axes.legend(*backwards, loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, borderaxespad=0)
    elif keys and chart.legend == "top":
        low, high = chart.y_range
        axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
        axes.set_ylim(low, high * (high / low) ** 0.2 if chart.y_log else high + 0.45 * (high - low))
        axes.legend(*entries, loc="upper center", ncols=2)
    elif keys:
        axes.legend(*entries, loc="lower right" if chart.tiles else chart.legend, frameon=bool(chart.tiles))  # type: ignore[arg-type]
    lines = [artist for _, artist in artists if artist in axes.lines]
    return lines[len(lines) - sum(one.line != "none" for one in chart.series) :]


def place(axes: Axes, plot: Any) -> list[tuple[str, Any]]:
    """Draw an element or an overlay. Returns each element's label and artist."""
    bars = {}

    def without_bar(element: Any) -> Any:
        """HoloViews would put it at a fixed place, which no layout can follow."""
        options = element.opts.get("plot", backend="matplotlib").kwargs
        if not options.get("colorbar"):
            return element
        bars[type(element)] = options.get("clabel") or element.vdims[0].label
        return element.opts(backend="matplotlib", colorbar=False, clone=True)

    made = hv.Store.renderers["matplotlib"].get_plot(
        plot.map(without_bar, hv.Element), fig=axes.figure, axis=axes, aspect=None, fontsize={}
    )
    artists = []
    for part in (made.subplots or {None: made}).values():
        element, artist = part.current_frame, part.handles.get("artist")
        artists.append((element.label, artist))
        if type(element) in bars:
            bar = axes.figure.colorbar(artist, ax=axes, label=bars[type(element)], pad=0.02)
            _round_ticks(bar.ax.yaxis, 2)
    axes.set_aspect("auto")
    _round_ticks(axes.xaxis, 3)
    _round_ticks(axes.yaxis, 2)
    return artists


def plot_file(plot: Any, suffix: str, size: Inches | None) -> bytes:
    """A user's element, overlay or layout, with the options that it has for Matplotlib."""
    rows, columns = plot.shape if isinstance(plot, hv.Layout | hv.NdLayout) else (1, 1)
    parts = plot.values() if isinstance(plot, hv.Layout | hv.NdLayout) else [plot]
    parts = [part.last if isinstance(part, hv.HoloMap) else part for part in parts]
    if not all(isinstance(part, hv.Element | hv.Overlay | hv.NdOverlay) for part in parts):
        raise ScenarioError(
            "Only an element, an overlay or a layout of them is saved. For others use hv.save."
        )
    width = WIDTH if columns > 1 else 0.65 * WIDTH
    with sheet(size or (width, 0.72 * width * rows / columns), 8) as figure:
        for number, part in enumerate(parts, 1):
            place(axes := figure.add_subplot(rows, columns, number), part)
            if (legend := axes.get_legend()) and len(
                labels := [text.get_text() for text in legend.texts]
            ) > 3:
                keys = list(filter(None, legend.legend_handles))
                below = offset_copy(axes.transAxes, figure, y=-28, units="points")
                axes.legend(
                    keys, labels, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=2
                )
            elif legend:
                legend.set_frame_on(bool(axes.collections and len(figure.axes) > number))
        return content(figure, suffix)


def _round_ticks(axis: Any, fewest: int) -> None:
    """Unless the plot has chosen its own."""
    if isinstance(axis.get_major_locator(), AutoLocator):
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    elif isinstance(axis.get_major_locator(), LogLocator):
        low, high = sorted(axis.get_view_interval())
        ticks = log_ticks(low, high, fewest)
        powers = axis.axis_name == "y" and not any(round(math.log10(tick), 9) % 1 for tick in ticks)
        axis.set_major_locator(FixedLocator(ticks))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(_power if powers else "{x:g}")


def _power(tick: float, place: int) -> str:
    return "10" + str(round(math.log10(tick))).translate(_RAISED)
