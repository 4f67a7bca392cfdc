"""A run from start to end, in chunks. `solve`, the dashboard and the studies all go through here."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.characteristics.engine import Characteristics
from nonlocal_traffic.solver.diagnostics.notices import notices_for
from nonlocal_traffic.solver.engine import CHUNK_WORK, TRACES, Engine
from nonlocal_traffic.solver.interrupt import checkpoint
from nonlocal_traffic.solver.limits import BYTES_PER_CELL, DEFAULT_LIMITS, Limits, check_limits
from nonlocal_traffic.solver.local.solution import local_solution
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.result import FRAME_ARRAYS, Chunk, Run
from nonlocal_traffic.solver.scenario import Scenario
from nonlocal_traffic.solver.scheme.road import Road

CHUNK_FRAMES = 128
FIRST_FRAMES = 12
"""The first chunk is short, so that there is soon something to show."""


def solve(scenario: Scenario, *, limits: Limits = DEFAULT_LIMITS) -> Run:
    """Run a scenario to its end. One past `limits` is refused at once with a `ScenarioError`."""
    return collect(stream(scenario, limits=limits))


def stream(scenario: Scenario, *, limits: Limits = DEFAULT_LIMITS) -> Iterator[Chunk]:
    """Like `solve`, but piece by piece. Nothing is computed ahead, so to cancel, stop iterating."""
    check_limits(scenario, limits)
    return _chunks(scenario, limits)


def collect(chunks: Iterable[Chunk]) -> Run:
    """Join a stream's chunks, holding no more than one of them beside the result."""
    frames: dict[str, Array] = {}
    traces: dict[str, list[Array]] = {}
    for chunk in chunks:
        for name in FRAME_ARRAYS:
            if (part := getattr(chunk, name)) is not None:
                if name not in frames:
                    frames[name] = np.empty((Mesh.of(chunk.scenario).frames, *part.shape[1:]))
                frames[name][chunk.first_frame : chunk.first_frame + len(part)] = part
        for name in TRACES:
            if (part := getattr(chunk, name)) is not None:
                traces.setdefault(name, []).append(part)
    values = {field.name: getattr(chunk, field.name) for field in dataclasses.fields(Run)}
    values |= {name: array[: chunk.first_frame + len(chunk.t)] for name, array in frames.items()}
    values |= {name: np.concatenate(parts) for name, parts in traces.items()}
    return Run(**values)


def _chunks(scenario: Scenario, limits: Limits) -> Iterator[Chunk]:
    mesh = Mesh.of(scenario)
    engine: Engine
    if scenario.method == "scheme":
        engine = Road(scenario, mesh, most_cells=limits.memory / BYTES_PER_CELL)
    else:
        engine = Characteristics(scenario, mesh)
    local = local_solution(scenario, mesh)
    header = {
        "scenario": scenario,
        "h": mesh.h,
        "x": mesh.centres,
        "local_label": local.label if local else "",
    }
    notices = notices_for(scenario)
    frame_steps = mesh.frame_steps.tolist()
    data = 1 if scenario.second_datum is None else 2
    room = int(min(CHUNK_FRAMES, mesh.frames, 1 + 4e5 // mesh.cells))
    step = frame = 0
    rows = [engine.start()]
    while True:
        checkpoint()
        first, budget = frame, CHUNK_WORK
        profiles = np.empty((2 * data + 1, room, mesh.cells))
        while frame < min(mesh.frames, first + room if first else min(room, FIRST_FRAMES)) and budget > 0:
            if step < frame_steps[frame]:
                each = engine.step_cost() + (local.step_cost() if local else 0) + 50
                target = min(frame_steps[frame], step + 1 + int(budget / each))
                rows.append(engine.advance(target))
                if engine.stopped or engine.step < target:
                    break
                if local:
                    local.advance(target)
                budget -= each * (target - step)
                step = target
            if step == frame_steps[frame]:
                slot = profiles[:, frame - first]
                slot[:data], slot[data:-1] = engine.profiles()
                slot[-1] = local.profile() if local else np.nan
                frame += 1
        profiles = profiles[:, : frame - first]
        times = np.array([mesh.time(at) for at in frame_steps[first:frame]])
        if local and (failed := ~(np.abs(profiles[-1]).max(axis=1) < 100)).any():
            profiles[-1, failed.argmax() :] = np.nan
            notices += (
                f"The local scheme blew up by t = {times[failed.argmax()]:.4g}. Lower cfl to see it.",
            )
            local = None
        yield Chunk(
            **header,  # type: ignore[arg-type]
            **_arrays(profiles, np.concatenate(rows), mesh.h),
            t=times,
            notices=notices,
            stopped=engine.stopped,
            first_frame=first,
            progress=step / mesh.steps if mesh.steps else 1.0,
        )
        if engine.stopped or frame == mesh.frames:
            return
        rows = [np.empty((0, len(TRACES)))]


def _arrays(profiles: Array, rows: Array, h: float) -> dict[str, Any]:
    pair = len(profiles) > 3
    rho, w, local = profiles[0], profiles[2 if pair else 1], profiles[-1]
    traces: dict[str, Any] = dict(zip(TRACES, np.ascontiguousarray(rows.T), strict=True))
    return traces | {
        "rho": rho,
        "w": w,
        "local": local,
        "distance_rho": h * np.abs(rho - local).sum(axis=1),
        "distance_w": h * np.abs(w - local).sum(axis=1),
        "second_rho": profiles[1] if pair else None,
        "second_w": profiles[3] if pair else None,
        "pair_distance": traces["pair_distance"] if pair else None,
    }
