"""What is drawn of a run: its charts, their caption, and what a reader could mistake."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.app.export.cars import CarLines
from nonlocal_traffic.app.export.colours import SCALES
from nonlocal_traffic.app.export.detector import detector_line, diagram_chart
from nonlocal_traffic.app.export.focus import NO_FOCUS, Bounds, Focus
from nonlocal_traffic.app.export.traces import TRACES, over_steps
from nonlocal_traffic.solver import Limits, Run
from nonlocal_traffic.solver.diagnostics.violation import violation_field
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.runs.changed_functions import changed_functions, check_unchanged
from nonlocal_traffic.solver.runs.growth import extremes
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS
from nonlocal_traffic.solver.runs.notices.during import CUT_ENDS
from nonlocal_traffic.solver.scenario.captions import caption_of
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.studies.panels import CLASS_INKS, Chart, Ink, Picture, Series, padded
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import refuse, suggest

PICTURES = {
    "rho": "ρ",
    "w": "W",
    "speed": "speed",
    "flow": "flow",
    "rho-local": "ρ − local",
    "w-local": "W − local",
    "violation_rho": "entropy violation of ρ",
    "violation_w": "entropy violation of W",
}

_ROWS, _COLUMNS, _CARS = 400, 1000, 20
_BESIDE: dict[str, dict[str, Any]] = {
    "pinned": {"width": 2.8, "strength": 0.25},
    "characteristics": {"ink": "fourth", "line": "dotted", "width": 0.8},
}
_SYMBOLS: dict[Ink, str] = {"rho": "ρ", "w": "W"}


@dataclass(frozen=True, eq=False)
class View:
    """A run, with whatever else is on screen."""

    run: Run
    beside: Mapping[str, Run] = field(default_factory=dict)
    picture: str | None = None
    limits: Limits = DEFAULT_LIMITS
    focus: Focus = NO_FOCUS

    def __post_init__(self) -> None:
        for role, other in self.beside.items():
            if role not in _BESIDE or not isinstance(other, Run):
                raise refuse("beside", role, "does not name a run", f"Give runs as {' or '.join(_BESIDE)}")
        if self.picture and self.picture not in PICTURES:
            raise refuse("picture", self.picture, "is not known", suggest(self.picture, PICTURES))

    @property
    def detector(self) -> float | None:
        """Where it stands. As on the page, a picture takes its place."""
        return None if self.picture else self.focus.detector

    def frame_at(self, time: float | None) -> int:
        return len(self.run.t) - 1 if time is None else int(np.abs(self.run.t - time).argmin())

    def profile(self, frame: int, most_points: int = 4000) -> Chart:
        """Its title is the clock. On a finer grid, each bin's least and greatest value stand for it."""
        run, t = self.run, self.run.t[frame]
        series, clock = (
            [Series(f"ρ at t = {run.t[0]:.4g}", run.x, run.rho[0], "guide", strength=0.4, width=0.7)],
            [f"t = {t:.4g}"],
        )
        for role, other in self.beside.items():
            nearest = int(np.abs(other.t - t).argmin())
            if f"{other.t[nearest]:.4g}" != f"{t:.4g}":
                clock.append(f"{role} at t = {other.t[nearest]:.4g}")
            series += _set_apart(role, [Series("", other.x, getattr(other, u)[nearest], u) for u in _SYMBOLS])
        if limit := self._speed_limit:
            series.append(Series("speed limit", run.x, limit(run.x, t), "third", "dashed", width=0.7))
        series += self._ramps(t)
        if self.detector is not None:
            series.append(detector_line(run, self.detector))
        for name, ink in zip(run.classes if len(run.classes) > 1 else (), CLASS_INKS, strict=False):
            series.append(Series(name, run.x, run.classes[name].rho[frame], ink))
        if run.second_rho is not None and run.second_w is not None:
            series.append(Series("second W", run.x, run.second_w[frame], "w", "dotted"))
            series.append(Series("second ρ", run.x, run.second_rho[frame], "rho", "dotted"))
        if run.local_label:
            series.append(Series(f"local ({run.local_label})", run.x, run.local[frame], "local", "dashed"))
        if self.focus.car is not None and self._cars:
            series += self._cars.driver(self.focus.car, frame)
        seen, total = (f"W of {next(iter(run.classes))}", "total ρ") if len(run.classes) > 1 else ("W", "ρ")
        series += [Series(seen, run.x, run.w[frame], "w"), Series(total, run.x, run.rho[frame], "rho")]
        zoom = self.focus.zoom.get("profile") or self.focus.zoom.get("local")
        x_range, y_range = (zoom[:2], zoom[2:]) if zoom else (run.scenario.road, self._densities)
        return Chart(
            id="profile",
            title=", ".join(clock),
            x_label="position x",
            y_label="density",
            x_range=x_range,
            y_range=y_range,
            series=tuple(_thinned(one, most_points, x_range) for one in series),
            legend="above",
        )

    def traces(self) -> list[Chart]:
        """Each of the player's charts over time that has something to show, and then the user's own."""
        run, charts = self.run, []
        for trace in TRACES:
            if trace.for_lessons and trace.name != self.focus.chart:
                continue
            if series := trace.series(run):
                others = [
                    one
                    for role, other in self.beside.items()
                    for one in _set_apart(role, trace.series(other))
                ]
                label = trace.label.format(c=run.scenario.c)
                charts.append(
                    self._over_time(trace.id, label, [*others, *series], self.focus.zoom.get(trace.name))
                )
        own = (
            self._over_time(name, name, [over_steps(run, "", values, "first")])
            for name, values in run.traces.items()
        )
        return [*charts, *own]

    def travel_times(self) -> Chart:
        """Over the whole road, or for one lap of a ring."""
        run, (start, end) = self.run, self.run.scenario.road
        parts = zip(run.classes.items(), CLASS_INKS, strict=False) if run.classes else [(("", run), "first")]
        series = [Series(name, run.t, part.travel_time(start, end), ink) for (name, part), ink in parts]
        chart = self._over_time("travel-time", f"travel time from x = {start:g} to {end:g}", series)
        arrives = any(np.isfinite(one.y).any() for one in series)
        return replace(
            chart, x_label="time of departure t", title="" if arrives else "No car arrives by t_end"
        )

    def trajectories(self) -> Chart:
        """Of cars that start evenly spread over the road."""
        run, (start, end) = self.run, self.run.scenario.road
        parts = zip(run.classes.items(), CLASS_INKS, strict=False) if run.classes else [(("", run), "first")]
        starts, series = start + (end - start) * (np.arange(_CARS) + 0.5) / _CARS, []
        for (name, part), ink in parts:
            x, t = np.broadcast_arrays(part.trajectories(starts).T, run.t)
            x, t = x.ravel(), t.ravel()
            gaps = np.flatnonzero((np.diff(x) < (start - end) / 2) | (np.diff(t) < 0)) + 1  # a lap, or a car
            series.append(
                Series(name, np.insert(x, gaps, np.nan), np.insert(t, gaps, np.nan), ink, width=0.6)
            )
        return Chart(
            id="trajectories",
            title="",
            x_label="position x",
            y_label="time t",
            x_range=(start, end),
            y_range=self._span,
            series=tuple(series),
            legend="above",
        )

    def space_time(self) -> Chart | None:
        """None if no picture is asked for, or there is only one frame to make it of."""
        if not self.picture or len(self.run.t) < 2:
            return None
        run, violation = self.run, self.picture.startswith("violation")
        field = self._field()
        cells, x_range, span = self._pictured()
        times = np.linspace(*span, 2 * _ROWS + 1)[1::2]
        frames = np.searchsorted(run.t[1:] if violation else (run.t[1:] + run.t[:-1]) / 2, times)
        values = field[:, cells]
        starts = np.unique(np.linspace(0, values.shape[1], _COLUMNS, endpoint=False).astype(int))
        if violation:  # it lies in single cells, which a mean would hide
            values = np.maximum.reduceat(values, starts, axis=1)
        else:
            values = np.add.reduceat(values, starts, axis=1) / np.diff(starts, append=values.shape[1])
        values = np.vstack([values, np.full(len(starts), np.nan)])[np.minimum(frames, len(values))]
        return Chart(
            id=self.picture,
            title="",
            x_label="position x",
            y_label="time t",
            x_range=x_range,
            y_range=span,
            series=tuple(self._cars.paths(self.focus.car)) if self._cars else (),
            picture=Picture(values, self.picture),
            colour_label=PICTURES[self.picture],
            colour_range=self._colour_range(field),
        )

    def diagram(self) -> Chart | None:
        if self.detector is None:
            return None
        return diagram_chart(self.run, self.detector, self.focus.zoom.get("diagram"))

    def words(self) -> list[str]:
        """The lines under a figure."""
        pinned = self.beside.get("pinned")
        return [caption(self.run), *([f"Pinned: {caption(pinned)}"] if pinned else []), *cautions(self.run)]

    def _ramps(self, t: float) -> Iterator[Series]:
        """A bar along the road, wherever one is open."""
        run = self.run
        classes = () if changed_functions(run) else problem_of(run.scenario).equation.classes
        for kind, ink in ("on_ramp", "first"), ("off_ramp", "second"):
            if ramps := [ramp for each in classes if (ramp := getattr(each, kind))]:
                bar = np.where(sum(ramp(run.x, t) for ramp in ramps) > 0, 0.0, np.nan)
                yield Series(kind.replace("_", "-"), run.x, bar, ink, strength=0.6, width=3)

    def _field(self) -> Array:
        run, name = self.run, str(self.picture)
        if name.startswith("violation"):
            check_unchanged(run)
            whole = violation_field(run.scenario, self.limits)[int(name.endswith("w"))]
            if run.trace_t[0]:  # a continued run has other frames than its scenario from the start
                own = np.searchsorted(Mesh.of(run.scenario).frame_times(), run.t[:-1], "right") - 1
                return whole[own.clip(0, len(whole) - 1)]
            return whole
        if name.endswith("local") and not run.local_label:
            raise refuse("picture", name, "needs the local solution", 'Use local="godunov"')
        return getattr(run, name.removesuffix("-local")) - (run.local if name.endswith("local") else 0)

    def _pictured(self) -> tuple[slice, tuple[float, float], tuple[float, float]]:
        """The cells in the picture's zoom, the road that they cover, and its times."""
        run, (start, end) = self.run, self.run.scenario.road
        whole = start, end, float(run.t[0]), float(run.t[-1])
        left, right, early, late = self.focus.zoom.get("picture", whole)
        edges = np.linspace(start, end, run.x.size + 1)
        first = int(np.clip(np.searchsorted(edges, left, "right") - 1, 0, run.x.size - 1))
        last = int(np.clip(np.searchsorted(edges, right), first + 1, run.x.size))
        early, late = max(early, whole[2]), min(late, whole[3])
        span = (early, late) if early < late else whole[2:]
        return slice(first, last), (float(edges[first]), float(edges[last])), span

    def _colour_range(self, field: Array) -> tuple[float, float]:
        """As in the player."""

        def largest(values: Array, least: float) -> float:
            return float(np.fmax.reduce(np.abs(values), axis=None, initial=least))

        if str(self.picture).startswith("violation"):
            # The first steps at a jump outweigh all the others, and would leave the picture blank.
            return 0, largest(field[1:] if len(field) > 1 else field, 1e-6)
        if self.picture in ("speed", "flow"):
            return 0, largest(field, 1e-12)
        most = 3 if self.run.blew_up else np.inf
        if str(self.picture).endswith("local"):
            top = min(largest(field, 1e-3), most)
            return -top, top
        return 0, min(max(largest(self.run.rho, 1), largest(self.run.w, 1)), most)

    def _over_time(self, name: str, label: str, series: list[Series], zoom: Bounds | None = None) -> Chart:
        within = [one.y[one.x <= self._span[1]] for one in series]
        if len(series) == 1:
            series = [replace(series[0], label="")]
        x_range, y_range = (zoom[:2], zoom[2:]) if zoom else (self._span, padded(np.concatenate(within)))
        return Chart(
            id=name,
            title="",
            x_label="time t",
            y_label=label,
            x_range=x_range,
            y_range=y_range,
            # The profile's legend names the runs beside.
            series=tuple(replace(one, label="") if one.label in _BESIDE else one for one in series),
            legend="above",
        )

    @cached_property
    def _cars(self) -> CarLines | None:
        """None if a Python function of the scenario no longer says how they drive."""
        return None if changed_functions(self.run) else CarLines(self.run)

    @cached_property
    def _speed_limit(self) -> Any:
        if "speed_limit" in changed_functions(self.run):
            return None
        return problem_of(self.run.scenario).equation.speed_limit

    @cached_property
    def _span(self) -> tuple[float, float]:
        first, last = map(float, self.run.trace_t[[0, -1]])
        return first, last if last > first else first + 1

    @cached_property
    def _densities(self) -> tuple[float, float]:
        """One range for all frames, which neither a blow-up nor the local model's queue may flatten."""
        ends = [0.0, 1.0]
        for run in (self.run, *self.beside.values()):
            for values in run.rho, run.w, run.second_rho, run.local:
                if values is not None:
                    found = np.fmin.reduce(values, None, initial=0), np.fmax.reduce(values, None, initial=1)
                    ends += list(np.clip(found, -1, 2) if run.blew_up or values is run.local else found)
        return padded(np.array(ends))


def picture_menu(*, violation: bool = True) -> list[tuple[str, str, tuple[str, ...]]]:
    """For the player: each picture's name, label and colours. It must be sent the entropy violation."""
    offered = [name for name in PICTURES if violation or not name.startswith("violation")]
    return [(name, PICTURES[name], SCALES[name]) for name in offered]


def spread_frames(run: Run, most: int) -> NDArray[np.intp]:
    return np.rint(np.linspace(0, len(run.t) - 1, min(most, len(run.t)))).astype(np.intp)


def caption(run: Run) -> str:
    """The scenario in a line or two. It holds typed formulas, so it is plain text and never markup."""
    return caption_of(run.scenario)


def cautions(run: Run) -> list[str]:
    """What a reader of the picture alone could otherwise mistake."""
    return [words for words in (run.stopped, CUT_ENDS in run.notices and CUT_ENDS) if words]


def _set_apart(role: str, series: list[Series]) -> Iterator[Series]:
    """Another run's curves, under one entry of the legend."""
    for one in series:
        yield replace(one, label=role if one.ink == "rho" else "", **_BESIDE[role])


def _thinned(one: Series, most_points: int, shown: tuple[float, float]) -> Series:
    """The part of a long curve that is shown, in at most so many points."""
    if one.x.size > most_points:
        first, last = np.searchsorted(one.x, shown)
        part = slice(max(first - 1, 0), last + 1)
        one = replace(one, x=one.x[part], y=one.y[part])
    if (width := -(-2 * one.x.size // most_points)) <= 2:
        return replace(one, marked=one.x.size == 1)
    kept = extremes(one.y, width)
    return replace(one, x=one.x[kept], y=one.y[kept])
