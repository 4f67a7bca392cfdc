"""What `nonlocal-traffic run` says about a run, in words or as JSON."""

import math
from typing import Any

from nonlocal_traffic.app.export.plots import caption
from nonlocal_traffic.solver import Run
from nonlocal_traffic.solver.runs.growth import largest_rise
from nonlocal_traffic.solver.runs.result import ClassRun
from nonlocal_traffic.solver.scenario.readings import equation_text, readings
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.version import FORMAT_VERSION

_RISING = {"tv_rho": "TV(ρ)", "tv_w": "TV(W)", "pair_distance": "‖W − W̃‖₁"}


def summary(result: Run) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "version": result.version,
        "scenario": result.scenario.to_dict(),
        "readings": {name: str(read) for name, read in readings(result.scenario).items() if read.typed},
        "h": result.h,
        "cfl": result.cfl,
        "road": result.scenario.road,
        "mobility": result.scenario.explicit().mobility,
        "cells": result.x.size,
        "steps": result.trace_t.size - 1,
        "t_reached": float(result.trace_t[-1]),
    }
    for name in _RISING:
        if (trace := getattr(result, name)) is not None:
            values = {"first": _number(trace[0]), "max": _number(trace.max()), "last": _number(trace[-1])}
            facts[name] = values | _growth(result, trace)
    for name in ("entropy_rho", "entropy_w", "distance_rho", "distance_w"):
        facts[name] = None if (trace := getattr(result, name)) is None else _number(trace[-1])
    facts |= _traffic(result, result.h)
    facts["classes"] = {name: _traffic(each, result.h) for name, each in result.classes.items()}
    facts |= {"local": result.local_label, "notices": list(result.notices)}
    return facts | {"stopped": result.stopped, "blew_up": result.blew_up}


def _traffic(part: Run | ClassRun, h: float) -> dict[str, float | None]:
    """On the road, in the last frame."""
    mass, flow = h * part.rho[-1].sum(), part.flow[-1]
    return {
        "mass": _number(mass),
        "mean_flow": _number(flow.mean()),
        "mean_speed": _number(h * flow.sum() / mass) if mass > 0 else None,
    }


def _growth(result: Run, trace: Array) -> dict[str, float | None]:
    if result.blew_up:
        return {"factor": None, "t_peak": None}
    if not (rise := largest_rise(result.trace_t, trace)):
        return {"factor": 1.0, "t_peak": None}
    return {"factor": None if rise.from_zero else _number(rise.factor), "t_peak": rise.t_peak}


def _number(value: float) -> float | None:
    """JSON has no NaN."""
    return float(value) if math.isfinite(value) else None


def report(result: Run) -> str:
    steps = f"{result.trace_t.size - 1:,} steps to t = {result.trace_t[-1]:g}, with λ = {result.cfl:g}"
    size = f"{result.x.size:,} cells, {steps}"
    typed = [f"Read as {read}" for read in readings(result.scenario).values() if read.typed]
    lines = [equation_text(result.scenario), caption(result), *typed, size]
    if result.blew_up:
        return "\n".join([*lines, "The run blew up, so its numbers say nothing about the equation."])
    if result.stopped:
        lines.append(f"The run did not reach t = {result.scenario.t_end:g}.")
    for name, label in _RISING.items():
        if (trace := getattr(result, name)) is not None:
            rise = largest_rise(result.trace_t, trace)
            growth = "never rises"
            if rise:
                factor = "from 0" if rise.from_zero else f"{rise.factor:.6g}×"
                growth = f"rises by {rise.size:.3g} ({factor}) up to t = {rise.t_peak:.4g}"
            lines.append(f"{label}: {trace[0]:.6g} at first, {trace[-1]:.6g} at last; {growth}")
    for name, part in ({"On the road": result} | dict[str, Any](result.classes)).items():
        facts = (
            f"{key.replace('_', ' ')} {value:.4g}" for key, value in _traffic(part, result.h).items() if value
        )
        lines.append(f"{name} at t = {result.t[-1]:g}: {', '.join(facts) or 'no traffic'}")
    if result.entropy_rho is not None and result.entropy_w is not None:
        lines.append(f"Local entropy violation: ρ {result.entropy_rho[-1]:.3g}, W {result.entropy_w[-1]:.3g}")
    if math.isfinite(result.distance_w[-1]):
        lines.append(
            f"L¹ distance to the local solution ({result.local_label}) at t = {result.t[-1]:g}: "
            f"ρ {result.distance_rho[-1]:.4g}, W {result.distance_w[-1]:.4g}"
        )
    return "\n".join(lines)
