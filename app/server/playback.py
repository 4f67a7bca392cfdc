"""A run as the browser plays it: rounded frames, thinned traces, cars and guarantees.

Each reply has the `news`, the times `t` of its frames, and arrays such as "frames.rho" and "traces.tv_w". The
first also has the `opening` and `x`. One of several classes has "frames.rho_1" and the like. Cars that keep
their order are numbered from each frame's `first_car`, and others by "frames.car_number".
"""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from nonlocal_traffic.app.server import description
from nonlocal_traffic.app.server.packing import Rounded
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.app.wording import labelled, of_the_total, short, times
from nonlocal_traffic.solver import Chunk, Limits, Run, Scenario, ScenarioError, solve, stream
from nonlocal_traffic.solver.diagnostics.cars import Cars
from nonlocal_traffic.solver.diagnostics.guarantees import Monitor
from nonlocal_traffic.solver.diagnostics.statements import Statement
from nonlocal_traffic.solver.diagnostics.violation import violation_field
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.runs.growth import GROWTHS, RiseWatch, extremes, thin
from nonlocal_traffic.solver.runs.limits import cost
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.support.arrays import Array

MOST_POINTS = 2000
"""In a profile. Beyond this the frame rate falls, so each bin's least and greatest value stand for it."""
NO_FRAME_YET = Reply("")
"""Ends a turn of a run whose `times` start late. It is not sent."""
_TRACE_BINS = 200
_PICTURE_COLUMNS = 500
_PROFILES = ("rho", "w", "local", "second_rho", "second_w")
_TRACES = ("tv_rho", "tv_w", "entropy_rho", "entropy_w", "pair_distance")
_DENSITY_BITS = 14
"""Of the datum's range, or of the frames' if that is wider."""
_DENSITY_STEPS = (2.0**-26, 2.0**-14)
"""Rounding noise is not worth sending, and a blow-up must not blur the frames before it."""


def playback(scenario: Scenario, limits: Limits) -> Iterator[Reply]:
    """For each chunk of the run's stream, its reply."""
    yield from replies_for(scenario, stream(scenario, limits=limits), Mesh.of(scenario).frames)


def replies_for(scenario: Scenario, chunks: Iterable[Chunk], frames: int) -> Iterator[Reply]:
    mesh = Mesh.of(scenario)
    width = 1 if mesh.cells <= MOST_POINTS else -(-2 * mesh.cells // MOST_POINTS)
    if mesh.cells == 1:  # a line needs two points
        width = 2
    keys = ("bounds", "mass", "tv_w", "tv_rho" if scenario.second_datum is None else "contraction")
    monitor, cars, traces = Monitor(scenario, keys), Cars(scenario), _Traces(scenario, mesh)
    held: list[Chunk] = []
    for chunk in chunks:
        opens = chunk.first_frame == 0
        if opens and not len(chunk.t):  # the player needs a frame to begin with, and `times` may start late
            if chunk.stopped:
                raise ScenarioError(chunk.stopped)
            held.append(chunk)
            yield NO_FRAME_YET
            continue
        chunk, held = _joined([*held, chunk]), []
        monitor.add(chunk)
        moving = cars.follow(chunk)
        arrays = {f"traces.{name}": Rounded(values, 22) for name, values in traces.thinned(chunk).items()}
        body: dict[str, Any] = {"news": _news(chunk, monitor.statements(), traces.rises())}
        if opens:
            x = _bin_places(chunk.x, width) if mesh.cells > 1 else np.array(scenario.road)
            arrays["x"] = Rounded(x, 30)
            more = {"local_label": chunk.local_label, "ring_cars": cars.on_ring, "frames": frames}
            body["opening"] = description.opening(scenario) | more
        ended = bool(chunk.stopped) or (chunk.progress >= 1 and chunk.first_frame + len(chunk.t) == frames)
        for name, bits in ("x", 14), ("w", 12), ("speed", 12):
            arrays[f"frames.car_{name}"] = Rounded(getattr(moving, name), bits, smooth=True)
        body |= {"t": chunk.t, "last": ended}
        if cars.in_order:
            body["first_car"] = moving.number[:, 0].astype(int)
        else:
            numbers = np.where(np.isfinite(moving.x), moving.number, np.nan)
            arrays["frames.car_number"] = Rounded(numbers, 30, (1, 1))
        reply = Reply.with_arrays(body, arrays | _frames(monitor, chunk, width))
        del chunk  # a run that waits for its next turn holds no frames
        yield reply


def needs_of(scenario: Scenario) -> Limits:
    """A run under way holds its working arrays, and its replies, at about a byte for each value."""
    mesh, profiles = Mesh.of(scenario), 3 if scenario.second_datum is None else 5
    profiles += 2 * len(scenario.classes or ())
    lean = cost(scenario.replace(frames=2, times=None))
    return Limits(lean.work, lean.memory + profiles * mesh.frames * min(mesh.cells, MOST_POINTS))


def violation_picture(scenario: Scenario, limits: Limits) -> list[Reply]:
    """The entropy violation in each cell, for the space–time picture."""
    field = violation_field(scenario, limits)
    starts = np.unique(np.linspace(0, field.shape[2], _PICTURE_COLUMNS, endpoint=False).astype(int))
    rho, w = np.maximum.reduceat(field, starts, axis=2)
    return [Reply.with_arrays({}, {"violation_rho": Rounded(rho, 20), "violation_w": Rounded(w, 20)})]


def flow_picture(scenario: Scenario, limits: Limits) -> list[Reply]:
    return [flow_reply(solve(scenario.replace(local="none"), limits=limits))]


def flow_reply(run: Run) -> Reply:
    """For the detector and the picture of speed: evenly spread cells, and the fundamental diagrams."""
    count = min(len(run.x), _PICTURE_COLUMNS)
    cells = ((np.arange(count) + 0.5) * len(run.x) / count).astype(int)
    diagrams = description.diagrams(problem_of(run.scenario))
    arrays = {"x": Rounded(run.x[cells], 30), "diagram": Rounded(diagrams, _DENSITY_BITS)}
    scale = max(float(np.abs(diagrams).max()), 1e-300) * problem_of(run.scenario).top_limit or 1
    for name, size in ("rho", 1), ("flow", scale), ("speed", 4 * scale):
        steps = size * 2.0**-20, size * 2.0**-12
        arrays[name] = Rounded(getattr(run, name)[:, cells], 12, steps, smooth=True)
    return Reply.with_arrays({}, arrays)


def statement_entry(statement: Statement, scenario: Scenario) -> dict[str, str]:
    return {
        "title": of_the_total(statement.title, scenario),
        "words": labelled(statement.words),
        "about": labelled(f"{of_the_total(statement.claim, scenario)} {statement.detail}"),
        "kind": "fails" if statement.observed is False else "holds" if statement.proved else "open",
    }


def _joined(chunks: list[Chunk]) -> Chunk:
    """The last, with the traces of those before it, which have no frames."""
    names = [
        name for name in ("trace_t", *_TRACES) if len(chunks) > 1 and getattr(chunks[-1], name) is not None
    ]
    traces: dict[str, Any] = {
        name: np.concatenate([getattr(each, name) for each in chunks]) for name in names
    }
    return dataclasses.replace(chunks[-1], **traces)


def _frames(monitor: Monitor, chunk: Chunk, width: int) -> dict[str, Rounded]:
    (low, high), (finest, coarsest) = monitor.range, _DENSITY_STEPS
    steps = max(finest, (high - low) / 2**_DENSITY_BITS), coarsest
    profiles, arrays = {name: getattr(chunk, name) for name in _PROFILES}, {}
    for i, own in enumerate(chunk.classes.values() if len(chunk.classes) > 1 else ()):
        profiles |= {f"rho_{i}": own.rho, f"w_{i}": own.w if i else None}  # the first W is the run's
        arrays[f"series.speed_{i}"] = Rounded(description.mean_speed(own), 22)
    for name, rows in profiles.items():
        if rows is not None and (name != "local" or chunk.local_label):
            arrays[f"frames.{name}"] = Rounded(_binned(rows, width), _DENSITY_BITS, steps, smooth=True)
    for name in ("distance_rho", "distance_w") if chunk.local_label else ():
        arrays[f"series.{name}"] = Rounded(getattr(chunk, name), 22)
    if (limits := description.speed_limits(monitor.problem, chunk.t)) is not None:
        arrays["frames.limit"] = Rounded(limits, 10)
    for name, rates in description.ramp_rates(monitor.problem, chunk.t).items():
        arrays[f"frames.{name}"] = Rounded(rates, 8)
    if (arriving := description.arriving(monitor.problem, chunk.t)) is not None:
        arrays["series.upstream"] = Rounded(arriving, 10)
    return arrays


def _news(chunk: Chunk, statements: Iterable[Statement], rises: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "rises": rises,
        "statements": [statement_entry(statement, chunk.scenario) for statement in statements],
        "notices": [labelled(notice) for notice in chunk.notices],
        "stopped": chunk.stopped and labelled(chunk.stopped),
        "progress": chunk.progress,
    }


class _Traces:
    def __init__(self, scenario: Scenario, mesh: Mesh) -> None:
        method = method_of(scenario)
        # Characteristics take their own, fewer steps.
        self._width = mesh.steps // (_TRACE_BINS * (1 if method.on_cells else 4))
        self._scenario = scenario
        self._watches = {target.trace: RiseWatch(method.noise) for target in GROWTHS.values()}
        self._doubt = ", perhaps from the cut ends" if scenario.boundary == "truncated" else ""

    def thinned(self, chunk: Chunk) -> dict[str, Array]:
        """Keeps each bin's extremes, and both ends of the largest rise, however brief that is."""
        t = chunk.trace_t
        present = {name: values for name in _TRACES if (values := getattr(chunk, name)) is not None}
        kept = thin(np.array(list(present.values())), self._width)
        for name, watch in self._watches.items():
            if name in present and (rise := watch.add(t, present[name])):
                ends = [time for time in (rise.t_start, rise.t_peak) if len(t) and time >= t[0]]
                kept = np.union1d(kept, np.searchsorted(t, ends))
        return {"t": t[kept]} | {name: values[kept] for name, values in present.items()}

    def rises(self) -> list[dict[str, Any]]:
        return [
            {
                "target": target.name,
                "label": (label := of_the_total(target.label, self._scenario)),
                "column": target.trace,
                "t": rise.t_peak,
                "value": rise.high,
                "words": f"{label} rises by {short(rise.size, 3)} "
                f"({'from 0' if rise.from_zero else times(rise.factor)}) "
                f"at t = {short(rise.t_peak, 3)}{self._doubt}.",
            }
            for target in GROWTHS.values()
            if (rise := self._watches[target.trace].rise)
        ]


def _binned(rows: Array, width: int) -> Array:
    if width == 1:
        return rows
    return np.take_along_axis(rows, extremes(rows, width), -1) if len(rows) else rows


def _bin_places(x: Array, width: int) -> Array:
    return x if width == 1 else x[extremes(x, width)]
