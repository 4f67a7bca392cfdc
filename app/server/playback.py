"""A run as the browser plays it: float32 frames, thinned traces, cars and guarantees."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from nonlocal_traffic.app.server.description import describe
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.solver import Chunk, Limits, Scenario, stream
from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.diagnostics.cars import Cars
from nonlocal_traffic.solver.diagnostics.guarantees import Monitor
from nonlocal_traffic.solver.growth import RiseWatch, extremes, thin
from nonlocal_traffic.solver.limits import cost
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.resolve import method_of

MOST_POINTS = 2000
"""In a profile. Beyond this the frame rate falls, so each bin's least and greatest value stand for it."""
_TRACE_BINS = 200
_REPLY_FRAMES = 64
_PROFILES = ("rho", "w", "local", "second_rho", "second_w")
_TRACES = ("tv_rho", "tv_w", "entropy_rho", "entropy_w", "pair_distance")


def playback(scenario: Scenario, limits: Limits) -> Iterator[list[Reply]]:
    """For each chunk of the stream, the replies that carry it. The very first also describes the run."""
    mesh = Mesh.of(scenario)
    width = 1 if mesh.cells <= MOST_POINTS else -(-2 * mesh.cells // MOST_POINTS)
    if mesh.cells == 1:  # a line needs two points
        width = 2
    monitor, cars, traces = Monitor(scenario), Cars(scenario), _Traces(scenario, mesh)
    opening: dict[str, Any] | None = describe(scenario)
    for chunk in stream(scenario, limits=limits):
        monitor.add(chunk)
        moving = cars.follow(chunk)
        body: dict[str, Any] = {
            "traces": traces.thinned(chunk),
            "rises": traces.rises(),
            "statements": [statement.to_dict() for statement in monitor.statements()],
            "notices": chunk.notices,
            "stopped": chunk.stopped,
            "progress": chunk.progress,
        }
        cuts = list(range(0, len(chunk.t), _REPLY_FRAMES)) or [0]
        if opening:
            x = _bin_places(chunk.x, width) if mesh.cells > 1 else [scenario.x_min, scenario.x_max]
            body["opening"] = opening | {"x": x, "local_label": chunk.local_label, "ring_cars": cars.on_ring}
            opening = None
        replies = []
        for part in map(slice, cuts, [*cuts[1:], None]):
            arrays = {
                name: _binned(rows[part], width)
                for name in _PROFILES
                if (rows := getattr(chunk, name)) is not None and (name != "local" or chunk.local_label)
            }
            body |= {
                "first_frame": chunk.first_frame + part.start,
                "t": chunk.t[part],
                "distance_rho": chunk.distance_rho[part],
                "distance_w": chunk.distance_w[part],
                "first_car": moving.first[part],
            }
            arrays |= {f"car_{name}": getattr(moving, name)[part] for name in ("x", "w", "speed")}
            with np.errstate(over="ignore"):
                replies.append(Reply.with_arrays(body, arrays))
            body = {}
        yield replies


def needs_of(scenario: Scenario) -> Limits:
    """A run under way holds its working arrays, and its replies, which compress to about half."""
    mesh, profiles = Mesh.of(scenario), 3 if scenario.second_datum is None else 5
    lean = cost(scenario.replace(frames=2, times=None))
    return Limits(lean.work, lean.memory + 2 * profiles * mesh.frames * min(mesh.cells, MOST_POINTS))


class _Traces:
    def __init__(self, scenario: Scenario, mesh: Mesh) -> None:
        method = method_of(scenario)
        # Characteristics take their own, fewer steps.
        self._width = mesh.steps // (_TRACE_BINS * (1 if method.on_cells else 4))
        self._watches = {name: RiseWatch(method.noise) for name in ("tv_rho", "tv_w", "pair_distance")}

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

    def rises(self) -> dict[str, dict[str, float]]:
        return {
            name: dataclasses.asdict(watch.rise) | {"size": watch.rise.size, "factor": watch.rise.factor}
            for name, watch in self._watches.items()
            if watch.rise
        }


def _binned(rows: Array, width: int) -> Array:
    if width == 1:
        return rows
    return np.take_along_axis(rows, extremes(rows, width), -1) if len(rows) else rows


def _bin_places(x: Array, width: int) -> Array:
    return x if width == 1 else x[extremes(x, width)]
