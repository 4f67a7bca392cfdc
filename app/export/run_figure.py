"""A run as a figure for a paper, and the same figure in motion."""

import io
import json
import textwrap
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nonlocal_traffic.app.export.colours import ON_LIGHT, shades
from nonlocal_traffic.app.export.gif import Palette, Pixels
from nonlocal_traffic.app.export.plots import View, caption, spread_frames
from nonlocal_traffic.app.export.sheet import SMALL_STYLE, WIDTH, Inches, content, place_chart, sheet
from nonlocal_traffic.app.export.style import colour
from nonlocal_traffic.solver import Run, ScenarioError
from nonlocal_traffic.solver.files.scenarios import scenario_text
from nonlocal_traffic.solver.support.interrupt import checkpoint
from nonlocal_traffic.solver.support.version import VERSION

_GIF_FRAMES = 101
_IN_A_ROW = 3
_SMALL_WIDTH, _SMALL_HEIGHT = 5.5, 0.75
"""A figure is small below this width in inches, or below this share of its usual height."""


def still(view: View, frame: int, suffix: str, size: Inches | None) -> bytes:
    """One frame and the traces. The file's description is its scenario."""
    with _sheet(view, size) as figure:
        _RunFigure(figure, view, most_points=4000).show(frame)
        return content(figure, suffix, _description(view.run))


def animation(view: View, size: Inches | None) -> bytes:
    """A looping GIF. The axes are drawn once, and each frame only adds what moves."""
    frames = spread_frames(view.run, _GIF_FRAMES)
    pictures = []
    with _sheet(view, size) as figure:
        drawing, canvas = _RunFigure(figure, view, most_points=1600), figure.canvas
        drawing.show(frames[-1])
        canvas.draw()
        inks = list(ON_LIGHT.values())
        palette = Palette(_pixels(canvas), inks + (shades(view.picture) if view.picture else []))
        figure.set_layout_engine("none")
        for artist in drawing.moving:
            artist.set_visible(False)
        canvas.draw()
        background = canvas.copy_from_bbox(figure.bbox)
        for frame in frames:
            checkpoint()
            canvas.restore_region(background)
            drawing.show(frame)
            for artist in drawing.moving:
                artist.set_visible(True)
                figure.draw_artist(artist)
            pictures.append(palette.image(_pixels(canvas)))
    pause = min(500, 10 * round(600 / len(frames)))
    pictures[0].save(
        file := io.BytesIO(),
        "GIF",
        save_all=True,
        append_images=pictures[1:],
        duration=[pause] * (len(frames) - 1) + [1000],
        loop=0,
        optimize=False,
        comment=_description(view.run, description=f"Drawn by Nonlocal Traffic {VERSION}."),
    )
    return file.getvalue()


def _usual_size(view: View) -> Inches:
    rows = -(-len(view.traces()) // _IN_A_ROW) + 1.2 * bool(view.picture or view.detector is not None)
    return WIDTH, 3.5 + 1.9 * rows


def _is_small(view: View, size: Inches) -> bool:
    return size[0] < _SMALL_WIDTH or size[1] < _SMALL_HEIGHT * _usual_size(view)[1]


def _sheet(view: View, size: Inches | None) -> Any:
    size = size or _usual_size(view)
    font_size = float(np.clip(min(1.25 * size[0], 2.25 * size[1]), 6.5, 9))
    return sheet(size, font_size, **(SMALL_STYLE if _is_small(view, size) else {}))


class _RunFigure:
    """The profile above the space-time picture or the detector's chart, and the traces.

    `show` moves it to a frame.
    """

    def __init__(self, figure: Figure, view: View, most_points: int) -> None:
        self._view, self._most_points = view, most_points
        profile, picture, traces = view.profile(0, most_points), view.space_time(), view.traces()
        small = _is_small(view, (figure.get_figwidth(), figure.get_figheight()))
        across = _IN_A_ROW if len(traces) != 4 else 4 if small else 2
        rows = [traces[at : at + across] for at in range(0, len(traces), across)]
        diagram = view.diagram()
        heights = [3, *[2.4] * bool(picture or diagram), *[2] * len(rows)]
        grid = figure.add_gridspec(len(heights), len(rows[0]), height_ratios=heights)
        font = rcParams["font.size"]
        letters = figure.get_figwidth() * 130 / font
        labels = [one.label for one in profile.series if one.label]
        top = figure.add_subplot(grid[0, :])
        columns = len(labels) if sum(len(label) + 6 for label in labels) < 0.85 * letters else 3
        self._lines = place_chart(top, profile, columns)
        # A title is placed anew at each drawing, which an animation leaves out. So the clock is plain text.
        self._clock = top.annotate(" ", (0, 1), (4, -2), "axes fraction", "offset points", va="top")
        self._clock.set_in_layout(False)
        room = font * sum(heights) / (140 * figure.get_figheight())
        top.set_ylim(top=profile.y_range[1] + room * (profile.y_range[1] - profile.y_range[0]))
        dotted: dict[str, Any] = {
            "color": colour("guide"),
            "linewidth": 0.7,
            "linestyle": ":",
            "clip_on": False,
        }
        self._cursors: list[Any] = []
        self._levels = []
        if picture:
            place_chart(axes := figure.add_subplot(grid[1, :]), picture)
            if small:  # the picture's axis says the same
                top.set_xlabel("")
            self._levels.append(axes.axhline(picture.y_range[0], color="black", linewidth=0.7, linestyle=":"))
        if diagram:
            place_chart(figure.add_subplot(grid[1, :]), diagram, columns=3)
        for i, row in enumerate(rows, len(heights) - len(rows)):
            for j, chart in enumerate(row):
                place_chart(axes := figure.add_subplot(grid[i, j]), chart)
                if small:
                    _label_above(axes, int(letters / len(rows[0])))
                else:
                    axes.set_ylabel(chart.y_label.replace(", ", ",\n"))
                self._cursors.append(axes.axvline(chart.x_range[0], **dotted))
        # A caption breaks only between its parts.
        lines = [
            line.replace(" ", "\xa0").replace("\xa0·\xa0", "\xa0· ") if "·" in line else line
            for line in view.words()
        ]
        words = "\n".join(textwrap.fill(line, int(1.2 * letters), break_on_hyphens=False) for line in lines)
        figure.supxlabel(
            words.replace("\xa0", " "), fontsize=font / 1.2, color=colour("guide"), linespacing=1.5
        )
        self.moving: list[Artist] = [*self._lines[1:], *self._cursors, *self._levels, self._clock]

    def show(self, frame: int) -> None:
        profile, t = self._view.profile(frame, self._most_points), self._view.run.t[frame]
        for line, one in zip(self._lines, profile.series, strict=True):
            line.set_data(one.x, one.y)
        for cursor in self._cursors:
            early, late = cursor.axes.get_xlim()  # a zoom may not reach this time
            cursor.set_xdata([t, t] if early <= t <= late else [np.nan, np.nan])
        for level in self._levels:
            level.set_ydata([t, t])
        self._clock.set_text(profile.title)


def _label_above(axes: Axes, letters: int) -> None:
    """A small chart is lower than its label is long. The profile's legend names its colours."""
    label = axes.get_ylabel().replace(" = ", "\xa0=\xa0")
    axes.set_title(textwrap.fill(label, max(letters, 10)).replace("\xa0", " "), loc="right")
    axes.set_ylabel("")
    if legend := axes.get_legend():
        legend.remove()


def _pixels(canvas: Any) -> Pixels:
    return np.asarray(canvas.buffer_rgba())[..., :3]


def _description(run: Run, **about: str) -> str:
    try:
        return json.dumps(json.loads(scenario_text(run.scenario, ".json", **about)))
    except ScenarioError:  # a Python function can be named, but not kept
        return json.dumps(" · ".join([caption(run), *about.values()]))
