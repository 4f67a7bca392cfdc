"""A run's charts over time, as figures show them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nonlocal_traffic.app.server.description import mean_speed
from nonlocal_traffic.solver import Run
from nonlocal_traffic.solver.runs.growth import thin
from nonlocal_traffic.solver.studies.panels import CLASS_INKS, Ink, Series
from nonlocal_traffic.solver.support.arrays import Array

_BINS = 800


@dataclass(frozen=True)
class Trace:
    id: str
    """What `plot` calls it."""
    name: str
    """What the player, a lesson and a link call it."""
    label: str
    series: Callable[[Run], list[Series]]
    """Empty for a run that does not have it."""
    for_lessons: bool = False
    """Whether it is left out unless a lesson is about it."""


def over_steps(run: Run, label: str, values: Array, ink: Ink) -> Series:
    kept = thin(values, values.size // _BINS)
    return Series(label, run.trace_t[kept], values[kept], ink, marked=values.size == 1)


def traffic_beyond_zero(run: Run, density: Array) -> Array:
    """In each frame, the area under a density to the right of x = 0."""
    return density @ np.clip(run.x + run.h / 2, 0, run.h)


def _over_frames(run: Run, label: str, values: Array, ink: Ink) -> Series:
    return Series(label, run.t, values, ink, marked=values.size == 1)


def _variation(run: Run) -> list[Series]:
    if len(run.classes) > 1:
        parts = zip(run.classes.items(), CLASS_INKS, strict=False)
        each = [over_steps(run, f"W of {name}", part.tv_w, ink) for (name, part), ink in parts]
        return [*each, over_steps(run, "total ρ", run.tv_rho, "rho")]
    return [over_steps(run, "W", run.tv_w, "w"), over_steps(run, "ρ", run.tv_rho, "rho")]


def _entropy(run: Run) -> list[Series]:
    if run.entropy_w is None or run.entropy_rho is None:
        return []
    return [over_steps(run, "W", run.entropy_w, "w"), over_steps(run, "ρ", run.entropy_rho, "rho")]


def _mean_speeds(run: Run) -> list[Series]:
    parts = zip(run.classes.items() if len(run.classes) > 1 else (), CLASS_INKS, strict=False)
    return [_over_frames(run, name, mean_speed(part), ink) for (name, part), ink in parts]


def _within_a_pair(run: Run) -> list[Series]:
    return [] if run.pair_distance is None else [over_steps(run, "W", run.pair_distance, "w")]


def _from_local(run: Run) -> list[Series]:
    if not run.local_label:
        return []
    return [_over_frames(run, "W", run.distance_w, "w"), _over_frames(run, "ρ", run.distance_rho, "rho")]


def _passed(run: Run) -> list[Series]:
    local = (
        [_over_frames(run, "local", traffic_beyond_zero(run, run.local), "local")] if run.local_label else []
    )
    return [*local, _over_frames(run, "ρ", traffic_beyond_zero(run, run.rho), "rho")]


TRACES = (
    Trace("variation", "tv", "total variation", _variation),
    Trace("entropy", "entropy", "entropy violation, c = {c:g}", _entropy),
    Trace("mean-speed", "speeds", "mean speed", _mean_speeds),
    Trace("distance", "pair", "L¹ distance of the two W", _within_a_pair),
    Trace("local-distance", "distance", "L¹ distance to local", _from_local),
    Trace("passed", "passed", "traffic beyond x = 0", _passed, for_lessons=True),
)
