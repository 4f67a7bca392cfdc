"""A run as a figure for a paper, and the same figure in motion."""

import io
import json
import textwrap
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray
from PIL import Image

from nonlocal_traffic.app.export.plots import (
    Plot,
    caption,
    cautions,
    profile_plot,
    spread_frames,
    trace_plots,
)
from nonlocal_traffic.solver import Run
from nonlocal_traffic.solver.files.scenarios import scenario_text
from nonlocal_traffic.solver.interrupt import checkpoint

_GREY = "#666666"
_GIF_FRAMES = 101
_STYLE: Any = [
    "default",
    {
        "font.size": 9,
        "text.parse_math": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 9,
        "axes.formatter.limits": (-3, 5),
        "legend.frameon": False,
        "lines.linewidth": 1.4,
        "path.simplify": False,
        "svg.hashsalt": "nonlocal-traffic",
    },
]


def still(run: Run, frame: int, suffix: str) -> bytes:
    """One frame and the traces, as ".svg" or ".png". The file's description is its scenario."""
    metadata = {"Description": _description(run)} | ({"Date": None} if suffix == ".svg" else {})
    with matplotlib.style.context(_STYLE):
        drawing = _Drawing(run, np.array([0, frame]), most_points=4000)
        drawing.show(1)
        drawing.figure.savefig(file := io.BytesIO(), format=suffix[1:], dpi=300, metadata=metadata)
    return file.getvalue()


def animation(run: Run) -> bytes:
    """A looping GIF. The axes are drawn once, and each frame only adds what moves."""
    frames = spread_frames(run, _GIF_FRAMES)
    pictures = []
    with matplotlib.style.context(_STYLE):
        drawing = _Drawing(run, frames, most_points=1600)
        canvas = FigureCanvasAgg(drawing.figure)
        canvas.draw()
        palette = _picture(canvas).quantize(255, Image.Quantize.MAXCOVERAGE)
        # Pillow matches colours roughly, and would tint the paper with whichever near-white it meets first.
        shades = np.array(palette.getpalette(), np.uint8).reshape(-1, 3)
        shades[shades.min(axis=1) >= 248] = 255
        palette.putpalette(shades.tobytes())
        drawing.figure.set_layout_engine("none")
        for artist in drawing.moving:
            artist.set_visible(False)
        canvas.draw()
        background = canvas.copy_from_bbox(drawing.figure.bbox)
        for index in range(len(frames)):
            checkpoint()
            canvas.restore_region(background)
            drawing.show(index)
            for artist in drawing.moving:
                artist.set_visible(True)
                drawing.figure.draw_artist(artist)
            pictures.append(_picture(canvas).quantize(palette=palette, dither=Image.Dither.NONE))
    pause = min(500, 10 * round(600 / len(frames)))
    pictures[0].save(
        file := io.BytesIO(),
        "GIF",
        save_all=True,
        append_images=pictures[1:],
        duration=[pause] * (len(frames) - 1) + [1000],
        loop=0,
        optimize=False,
        comment=_description(run),
    )
    return file.getvalue()


class _Drawing:
    """The profile above the traces. `show` moves it to one of the chosen frames."""

    def __init__(self, run: Run, frames: NDArray[np.intp], most_points: int) -> None:
        self.times = run.t[frames]
        self.profile, traces = profile_plot(run, frames, most_points), trace_plots(run)
        self.figure = Figure(figsize=(7.2, 5.4), dpi=110, layout="constrained")
        grid = self.figure.add_gridspec(2, len(traces), height_ratios=(3, 2))
        top = self.figure.add_subplot(grid[0, :])
        first = self.profile.curves[0].values[0]
        (initial,) = top.plot(self.profile.at, first, color="#bbbbbb", linewidth=1, label="ρ at t = 0")
        self.lines = _draw(top, self.profile, "position x", (run.scenario.x_min, run.scenario.x_max))
        self.clock = top.set_title(" ", loc="left")
        handles = [*self.lines, initial]
        top.legend(
            handles=handles,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=len(handles) if len(handles) <= 4 else 3,
            borderaxespad=0,
        )
        self.cursors = []
        for column, plot in enumerate(traces):
            axes = self.figure.add_subplot(grid[1, column])
            _draw(axes, plot, "time t", (0, run.trace_t[-1] or 1))
            self.cursors.append(axes.axvline(0, color=_GREY, linewidth=0.7, linestyle=":", clip_on=False))
            if len(plot.curves) > 1:
                axes.legend(
                    loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, handlelength=1
                )
        # A caption breaks only between its parts.
        parts = caption(run).replace(" ", "\xa0").replace("\xa0·\xa0", "\xa0· ")
        words = "\n".join(
            textwrap.fill(text, 128, break_on_hyphens=False) for text in (parts, *cautions(run))
        )
        self.figure.supxlabel(words.replace("\xa0", " "), fontsize=7.5, color=_GREY, linespacing=1.5)
        self.moving: list[Artist] = [*self.lines[::-1], *self.cursors, self.clock]

    def show(self, index: int) -> None:
        for line, curve in zip(self.lines, self.profile.curves, strict=True):
            line.set_ydata(curve.values[index])
        for cursor in self.cursors:
            cursor.set_xdata([self.times[index]] * 2)
        self.clock.set_text(f"t = {self.times[index]:.4g}")


def _draw(axes: Axes, plot: Plot, label: str, span: tuple[float, float]) -> list[Line2D]:
    axes.set(xlabel=label, ylabel=plot.title.replace(", ", ",\n"), xlim=span, ylim=plot.span)
    return [
        axes.plot(
            plot.at,
            np.atleast_2d(curve.values)[0],
            color=curve.colour,
            label=curve.label,
            linestyle=(0, curve.dashes) if curve.dashes else "-",
            marker="o" if plot.at.size == 1 else "",
            zorder=2.4 - order / 20,
        )[0]
        for order, curve in enumerate(plot.curves)
    ]


def _picture(canvas: FigureCanvasAgg) -> Image.Image:
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _description(run: Run) -> str:
    return json.dumps(json.loads(scenario_text(run.scenario, ".json")))
