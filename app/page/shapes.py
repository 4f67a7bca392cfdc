"""A datum as a line to draw, and the edits that can be made to it."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.app.server import description
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.model.data import Cells, Datum, Points, Steps
from nonlocal_traffic.solver.runs.growth import thin
from nonlocal_traffic.solver.scenario.fields import MOST_POINTS
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.support.arrays import Array

Road = tuple[float, float]
_JUMP = 1e-10
"""The share of the road over which a line stands for a jump."""
_STROKE_POINTS = 200
_MOST_STEPS = 12


def is_drawn(value: Any) -> bool:
    return isinstance(value, Steps | Points | Cells)


def quantum(road: Road) -> float:
    """The round length to which positions snap."""
    size = (road[1] - road[0]) / 400
    power = 10.0 ** math.floor(math.log10(size))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= size * (1 - 1e-9))


def snapped(value: float, step: float) -> float:
    return float(f"{round(value / step) * step:.12g}")


@lru_cache(maxsize=32)
def datum_of(scenario: Scenario, field: str) -> Datum:
    """The `datum`, the `second_datum` or a class's own, in its plainest form."""
    return plainest(description.data(scenario)[field], scenario.road)


def plainest(datum: Datum, road: Road) -> Datum:
    """A formula that is level between its jumps as the steps that it is, and any other datum as it is."""
    if is_drawn(datum) or datum.unresolved():
        return datum
    edges = np.r_[road[0], datum.corners(*road), road[1]]
    levels = datum((edges[:-1] + edges[1:]) / 2)
    cuts = np.unique(np.r_[edges, np.linspace(*road, 1001), datum.detail().clip(*road)])
    x = ((cuts[:-1] + cuts[1:]) / 2)[np.diff(cuts) > _JUMP * (road[1] - road[0])]
    if len(edges) > MOST_POINTS or np.abs(datum(x) - levels[np.searchsorted(edges, x) - 1]).max() > 1e-15:
        return datum
    # The rounding of a sum such as 0.1 + 0.2 would spoil an exact proof.
    levels = np.where(np.abs(levels.round(12) - levels) < 1e-15, levels.round(12), levels)
    jumps = np.flatnonzero(np.diff(levels)) + 1
    return Steps(tuple(edges[jumps].tolist()), tuple(levels[np.r_[0, jumps]].tolist()))


@lru_cache(maxsize=32)
def as_points(datum: Datum, road: Road) -> Points:
    """Points as they are, steps with their jumps, and a formula to about 1e-4."""
    if isinstance(datum, Points):
        return datum
    gap = max(_JUMP * (road[1] - road[0]), 8 * float(np.spacing(max(map(abs, road)))))
    if isinstance(datum, Steps):
        x = np.unique([road[0], *datum.breaks, *(at - gap for at in datum.breaks)])
        return Points(tuple(x.tolist()), tuple(datum(x).tolist()))
    corners = datum.corners(*road)[:2000]
    x = np.unique(np.r_[np.linspace(*road, 4001).round(12), corners - gap, corners + gap])
    rho = np.clip(datum(x), 0, 1).round(12)  # a pair's ends must stay equal
    rho[1:-1] = rho[1:-1].round(5)
    kept = _needed(x, rho, 1e-4)
    return Points(tuple(x[kept].tolist()), tuple(rho[kept].tolist()))


def outline(datum: Datum, road: Road, most: int = 600) -> Array:
    """Rows of x and ρ from one end of the road to the other, with every spike."""
    if isinstance(datum, Steps | Points):
        places = np.array(as_points(datum, road).x)
        x = np.r_[road[0], places[(places > road[0]) & (places < road[1])], road[1]]
    else:
        x = np.linspace(*road, 2 * most + 1)
    rho = np.clip(datum(x), 0, 1)
    kept = thin(rho[None], len(x) // (most // 2)) if len(x) > most else slice(None)
    return np.c_[x, rho][kept]


def variation(datum: Datum, road: Road, ring: bool) -> float:
    rho = outline(datum, road, 50_000 if is_drawn(datum) else 4000)[:, 1]
    return float(np.abs(np.diff(rho)).sum() + ring * abs(rho[0] - rho[-1]))


def path(x: Array, y: Array) -> str:
    """An SVG path in a box of 100 by 100, of values from 0 to 1."""
    return "M" + " ".join(
        f"{100 * a:.1f},{100 - 100 * b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True)
    )


def graph_path(values: Array, top: float = 0) -> str:
    """It reaches the box's top at its own greatest value, or at `top` if that is greater."""
    return _graph_path(tuple(values.tolist()), top)


@lru_cache(maxsize=64)
def _graph_path(values: tuple[float, ...], top: float) -> str:
    finite = np.nan_to_num(values, posinf=0)
    return path(np.linspace(0, 1, len(finite)), finite / (max(finite.max(), top) or 1))


@lru_cache(maxsize=32)
def datum_path(datum: Datum, road: Road) -> str:
    x, rho = outline(datum, road, 100).T
    return path((x - road[0]) / (road[1] - road[0]), rho)


def data_paths(scenario: Scenario) -> list[str]:
    """Of all the classes together: the datum, and any second one."""
    return [datum_path(datum, scenario.road) for datum in problem_of(scenario).data]


@lru_cache(maxsize=32)
def as_steps(datum: Datum, road: Road) -> Steps:
    """Steps as they are; anything else by merging its most alike neighbours until a few steps are left."""
    if isinstance(datum, Steps):
        return datum
    edges = np.linspace(*road, 201)
    starts, sizes, means = edges[:-1], np.ones(200), np.clip(datum((edges[1:] + edges[:-1]) / 2), 0, 1)
    while len(means) > 1:
        losses = sizes[1:] * sizes[:-1] / (sizes[1:] + sizes[:-1]) * np.diff(means) ** 2
        i = int(losses.argmin())
        if len(means) <= _MOST_STEPS and losses[i] > 0.01:
            break
        means[i] = np.average(means[i : i + 2], weights=sizes[i : i + 2])
        sizes[i] += sizes[i + 1]
        starts, sizes, means = (np.delete(column, i + 1) for column in (starts, sizes, means))
    return Steps(tuple(float(f"{x:.12g}") for x in starts[1:]), tuple(snapped(mean, 0.01) for mean in means))


def with_step(steps: Steps, start: float, end: float, value: float) -> tuple[Steps, int]:
    """A new step over whatever was there, and its index."""
    before, after = [x for x in steps.breaks if x < start], [x for x in steps.breaks if x > end]
    values = (*steps.values[: len(before) + 1], value, *steps.values[-len(after) - 1 :])
    return Steps((*before, start, end, *after), values), len(before) + 1


def without_step(steps: Steps, index: int) -> Steps:
    """Its left neighbour takes its place, and joins the right one if they are level."""
    breaks, values, at = steps.breaks, steps.values, max(index - 1, 0)
    count = 2 if 0 < index < len(breaks) and values[index - 1] == values[index + 1] else 1
    return Steps(breaks[:at] + breaks[at + count :], values[:index] + values[index + count :])


def with_stroke(datum: Datum, road: Road, stroke: Sequence[Sequence[float]]) -> Points:
    """The stroke, of [x, ρ], painted in. Beyond it the datum keeps its own points and jumps."""
    base, step = as_points(datum, road), (road[1] - road[0]) / _STROKE_POINTS
    points = np.array(stroke, dtype=float).reshape(-1, 2)
    slots = np.clip(np.rint((points[:, 0] - road[0]) / step), 0, _STROKE_POINTS).astype(int)
    painted = np.full(_STROKE_POINTS + 1, np.nan)
    # In plain Python, as NumPy's calls cost far more here, and the whole stroke comes anew every 60 ms.
    marks = list(zip(slots.tolist(), points[:, 1].tolist(), strict=True))
    for (start, low), (end, high) in pairwise(marks[:1] + marks):
        for at in range(end, start, 1 if end < start else -1):
            painted[at] = high + (low - high) * (at - end) / (start - end)
        painted[end] = high
    drawn = np.arange(slots.min(), slots.max() + 1)
    x = np.array(
        [float(f"{road[0] + step * at:.12g}") for at in np.r_[drawn[0] - 0.5, drawn, drawn[-1] + 0.5]]
    )
    rho = np.r_[base(x[:1]), np.clip(painted[drawn], 0, 1).round(3), base(x[-1:])]
    inside = (x >= road[0] - step / 4) & (x <= road[1] + step / 4)
    bends = np.abs(np.diff(np.diff(rho[inside]) / np.diff(x[inside]))) * step > 1e-7
    kept = np.flatnonzero(inside)[np.r_[True, bends, True]]
    old_x, old_rho = np.array(base.x), np.array(base.rho)
    left, right = old_x < x[0], old_x > x[-1]
    columns = np.r_[old_x[left], x[kept], old_x[right]], np.r_[old_rho[left], rho[kept], old_rho[right]]
    return Points(tuple(columns[0].tolist()), tuple(columns[1].tolist()))


def _needed(x: Array, y: Array, tolerance: float) -> NDArray[np.bool_]:
    """Which points a line through them needs, by Douglas and Peucker's method."""
    kept = np.zeros(len(x), dtype=bool)
    kept[[0, -1]] = True
    spans = [(0, len(x) - 1)]
    while spans:
        a, b = spans.pop()
        errors = np.abs(y[a : b + 1] - np.interp(x[a : b + 1], x[[a, b]], y[[a, b]]))
        if errors[worst := int(errors.argmax())] > tolerance:
            kept[a + worst] = True
            spans += [(a, a + worst), (a + worst, b)]
    return kept
