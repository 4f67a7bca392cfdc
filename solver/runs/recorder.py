"""The observer that turns a march into chunks: frames, traces, the local solution and notices."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from nonlocal_traffic.solver.methods.frames import NO_FRAMES, FrameBuffer, distances
from nonlocal_traffic.solver.methods.local.solution import LocalSolution
from nonlocal_traffic.solver.methods.march import CHUNK_WORK, EVERY_STEP, Leg, march
from nonlocal_traffic.solver.methods.method import Method
from nonlocal_traffic.solver.methods.state import profile_places, profile_rows
from nonlocal_traffic.solver.methods.stepper import (
    OF_CLASSES,
    PAIR_DISTANCE,
    TIME,
    TRACES,
    TV_RHO,
    TV_W,
    State,
    Stepper,
)
from nonlocal_traffic.solver.model.boundaries import TRUNCATED
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.runs.growth import RiseWatch
from nonlocal_traffic.solver.runs.notices.before import notices_before
from nonlocal_traffic.solver.runs.notices.during import cut_ends, off_the_road, out_of_range
from nonlocal_traffic.solver.runs.outputs import STORED
from nonlocal_traffic.solver.runs.result import Chunk, Run
from nonlocal_traffic.solver.runs.speed import speed_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array, one_number
from nonlocal_traffic.solver.support.errors import ScenarioError, shown

Trace = Callable[[State], float]

FIRST_FRAMES = 12
"""The first chunk of a stream is short, so that there is soon something to show."""
OWN_TRACE_WORK = 60_000
"""About what it costs to stop after a step and call one of the user's functions."""


class Ending(NamedTuple):
    stepper: Stepper
    local: LocalSolution | None


ENDINGS: WeakKeyDictionary[Run, Ending] = WeakKeyDictionary()
"""Where `start=` goes on from. A run that was loaded or pickled has none, and is made again."""


def chunk_frames(cells: int) -> int:
    """The most frames that one chunk holds."""
    return int(min(256, 1 + 4e5 // cells))


class Recorder:
    def __init__(
        self,
        scenario: Scenario,
        problem: Problem,
        method: Method,
        stepper: Stepper,
        local: LocalSolution | None,
        traces: Mapping[str, Trace],
        first_frames: int,
    ) -> None:
        self._scenario, self._problem, self._method, self._mesh = scenario, problem, method, problem.mesh
        self._stepper, self._local, self._functions = stepper, local, traces
        self._local_label, self._x = local.label if local else "", problem.mesh.centres
        self._notices = notices_before(scenario, problem, method)
        self._hidden_at_first = off_the_road(problem, stepper)
        self._begun, self._times = stepper.t, problem.mesh.frame_times(stepper.t)
        if early := [t for t in scenario.times or () if t < self._begun * (1 - 1e-12)]:
            self._notices.append(
                f"The run goes on from t = {self._begun:g}, so {len(early)} of times, up to {early[-1]:g}, "
                f"{'has' if len(early) == 1 else 'have'} no frame. Ask the earlier run."
            )
        self._first_frames, self._first_frame, self._frames = first_frames, 0, 0
        self._profiles = len(profile_rows(problem))
        self._whole = problem.boundary.endless and local is not None
        """Whether the frames take in the hidden cells, for the distance from the local solution."""
        self._width = problem.mesh.cells
        self._rises = {column: RiseWatch() for column in (TV_RHO, TV_W, PAIR_DISTANCE)}
        self._seen: float = stepper.t
        self._share = stepper.step_cost() / (stepper.step_cost() + (local.step_cost() if local else 0))
        self._clear()

    def chunks(self) -> Iterator[Chunk]:
        self._add_rows(self._stepper.row[None].copy())
        at_first = self._buffers(1)
        self._take_frame(*at_first, 0)
        while not self._record():
            yield self._chunk(last=False)
        if not self._frames:  # the run has stopped before the first of `times`
            self._times, self._frames, (self._buffer, self._local_buffer) = [self._begun], 1, at_first
        yield self._chunk(last=True)

    def _buffers(self, frames: int) -> tuple[FrameBuffer, FrameBuffer]:
        """One for the profiles, and one for the local solution."""
        size = frames, self._mesh.cells, self._whole
        return FrameBuffer(self._profiles, *size), FrameBuffer(1, *size)

    def _record(self) -> bool:
        """March until a chunk has its frames, or has had its work. Returns whether the run is over."""
        stepper, mesh, work = self._stepper, self._mesh, self._share * CHUNK_WORK
        room = (
            chunk_frames(self._width) if self._frames else min(chunk_frames(self._width), self._first_frames)
        )
        wanted = self._times[self._frames : self._frames + room]
        self._buffer, self._local_buffer = self._buffers(len(wanted))
        if not self._frames and wanted[0] == stepper.t:
            self._take_frame(self._buffer, self._local_buffer, 0)
        # Evenly spread frames lie on whole steps, so the stepper need only stop for a chunk's last.
        inside = wanted[:-1] if stepper.takes_frames and not mesh.times else []
        self._buffer.steps = self._local_buffer.steps = (np.array(inside) / mesh.tau * (1 + 1e-12)).astype(
            np.intp
        )
        stops = wanted[len(inside) :]
        if self._frames + len(wanted) == len(self._times) and self._times[-1] < mesh.t_end:
            stops.append(mesh.t_end)
        for leg in march(stepper, stops, EVERY_STEP if self._functions else work, self._buffer):
            self._see(leg)
            self._follow_buffer(inside)
            if leg.arrived and self._frames < len(self._times):
                self._take_frame(self._buffer, self._local_buffer, self._frames - self._first_frame)
                self._frames += 1
            if stepper.stopped or (leg.arrived and stepper.t == mesh.t_end):
                return True
            if self._work >= work:
                break
        return bool(stepper.stopped)

    def _see(self, leg: Leg) -> None:
        stepper = self._stepper
        # A step that was cut short only for a frame's sake is no part of the run.
        rows = leg.rows[:-1] if stepper.aside and stepper.t < self._mesh.t_end else leg.rows
        self._work += (stepper.t - self._seen) / self._mesh.tau * stepper.parts * (stepper.step_cost() + 50)
        self._seen = stepper.t
        if len(rows):
            self._add_rows(rows)

    def _follow_buffer(self, times: list[float]) -> None:
        """Count the frames that the stepper has passed, and take the local solution's."""
        local, now = self._local, self._stepper.t
        passed = range(self._frames - self._first_frame, bisect_right(times, now))
        self._frames += len(passed)
        if not local or not local.takes_frames:
            for frame in passed:
                self._take_local(self._local_buffer, frame, times[frame])
        if local and (passed or not self._functions):
            local.advance(now, self._local_buffer if local.takes_frames else NO_FRAMES)

    def _add_rows(self, rows: Array) -> None:
        self._rows.append(rows)
        if self._problem.boundary == TRUNCATED:
            for column, watch in self._rises.items():
                watch.add(rows[:, TIME], rows[:, column])
        if self._functions:
            (values, padding), t = self._stepper.line(whole=False), self._stepper.t
            rho, w, flow = values[:3, padding : padding + self._mesh.cells]
            speed = speed_of(self._problem, t, self._x, rho, flow)
            arrays = {"x": self._x, "rho": rho, "w": w, "flow": flow, "speed": speed}
            for name, function in self._functions.items():
                state = State(t=t, h=self._mesh.h, **{key: array.copy() for key, array in arrays.items()})
                self._own[name].append(_number(name, function(state)))
                self._work += OWN_TRACE_WORK

    def _take_frame(self, buffer: FrameBuffer, local_buffer: FrameBuffer, frame: int) -> None:
        buffer.take(frame, self._stepper.line(self._whole))
        self._take_local(local_buffer, frame, self._stepper.t)

    def _take_local(self, buffer: FrameBuffer, frame: int, t: float) -> None:
        if self._local:
            self._local.advance(t)
            buffer.take(frame, self._local.line(self._whole))
        else:
            buffer.road[0, frame] = np.nan

    def _clear(self) -> None:
        """A run that waits for its next turn holds no frames."""
        self._buffer = self._local_buffer = NO_FRAMES
        self._rows: list[Array] = [np.empty((0, len(self._stepper.row)))]
        self._own: dict[str, list[float]] = {name: [] for name in self._functions}
        self._first_frame, self._work, self._seen = self._frames, 0.0, self._stepper.t

    def _chunk(self, last: bool) -> Chunk:
        stepper, mesh = self._stepper, self._mesh
        times = np.array(self._times[self._first_frame : self._frames])
        profiles, local = self._buffer.road[:, : len(times)], self._local_buffer.road[0, : len(times)]
        self._width = mesh.cells + self._buffer.before.shape[2] + self._buffer.after.shape[2]
        if self._local and (failed := ~(np.abs(local).max(axis=1) < self._densest)).any():
            local[failed.argmax() :] = np.nan
            self._notices.append(
                f"The local scheme blew up by t = {times[failed.argmax()]:.4g}. Lower cfl to see it."
            )
            self._local = None
        hidden = off_the_road(self._problem, stepper) if last and not stepper.stopped else ""
        seen = (
            out_of_range(self._problem, self._method, stepper),
            hidden or self._hidden_at_first,
            cut_ends(stepper, any(watch.rise for watch in self._rises.values())),
        )
        distance_rho, distance_w = mesh.h * distances(self._buffer, self._local_buffer, len(times))
        chunk = Chunk(
            scenario=self._scenario,
            h=mesh.h,
            x=self._x,
            local_label=self._local_label,
            cfl=mesh.ratio / stepper.parts,
            **self._arrays(profiles, np.concatenate(self._rows)),
            local=local,
            distance_rho=distance_rho,
            distance_w=distance_w,
            t=times,
            notices=(*self._notices, *filter(None, seen)),
            stopped=stepper.stopped.words if stepper.stopped else None,
            blew_up=bool(stepper.stopped and stepper.stopped.blew_up),
            traces={name: np.array(values) for name, values in self._own.items()},
            first_frame=self._first_frame,
            progress=(stepper.t - self._begun) / (mesh.t_end - self._begun)
            if mesh.t_end > self._begun
            else 1.0,
        )
        if last and not stepper.stopped:
            ENDINGS[chunk] = Ending(stepper, self._local)
        self._clear()
        return chunk

    def _arrays(self, profiles: Array, rows: Array) -> dict[str, Any]:
        found = {
            name: np.moveaxis(profiles, 0, 1)[:, at] for name, at in profile_places(self._problem).items()
        }
        found |= zip(TRACES, np.ascontiguousarray(rows.T), strict=False)
        found |= {"class_tv_rho": rows[:, OF_CLASSES::2], "class_tv_w": rows[:, OF_CLASSES + 1 :: 2]}
        return found | {
            name: None for name, output in STORED.items() if not output.belongs_to(self._scenario)
        }

    @property
    def _densest(self) -> float:
        """A local solution above this has blown up. Behind a red light all that arrives can pile up."""
        problem = self._problem
        queue = problem.top_limit * problem.equation.forward_speed * self._mesh.t_end / self._mesh.h
        return 100 + (queue if problem.equation.speed_limit else 0)


def _number(name: str, value: Any) -> float:
    if (number := one_number(value)) is None:
        got = f"an array of shape {value.shape}" if isinstance(value, np.ndarray) else shown(value)
        raise ScenarioError(f"The trace {shown(name)} returned {got}. It must return one number.", "traces")
    return number
