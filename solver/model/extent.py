"""What the data, the speed limit and the ramps do beyond a road, where a run would take them to be level."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.formula import Formula, FormulaError, resolution
from nonlocal_traffic.solver.model.coefficients import Coefficient, between_switches
from nonlocal_traffic.solver.model.data import Datum, Points, Steps, parts_of
from nonlocal_traffic.solver.model.shapes import Shape, landmarks
from nonlocal_traffic.solver.model.typed_data import TypedDatum
from nonlocal_traffic.solver.support.arrays import Array, uneven

USUAL_ROAD = -1.0, 1.0
SIDES = -1, 1
"""The direction in which one leaves a road by each of its ends."""
_STRETCHES = 8.0 ** np.arange(7) - 1
"""The search goes outwards by these distances, in units of the road's size, and so sees detail nearby."""
_MOST_CORNERS = 500
_ROUNDING = 1e-15
_JUMP = 1e-9
_SETTLED = 1e-7
_SLIGHT = 1e-4
_MOMENTS = 9


class Beyond(NamedTuple):
    """What lies at or past one end of a road."""

    farthest: float
    """The place of the last feature. It is infinite if jumps go on for ever."""
    jump: float | None = None
    """The place of the first jump, if there is one."""


def beyond(
    data: Iterable[Datum], coefficients: Iterable[Coefficient], t_end: float, end: float, side: int
) -> list[Beyond | None]:
    """For each datum and then each coefficient, what lies past this end."""
    of_data = [_datum_beyond(datum, end, side) for datum in parts_of(data)]
    return of_data + [_coefficient_beyond(each, t_end, end, side) for each in coefficients]


def is_step_formula(shape: Shape) -> bool:
    return isinstance(shape, Formula) and shape.tree.is_steps


def _datum_beyond(datum: Datum, end: float, side: int) -> Beyond | None:
    if isinstance(datum, TypedDatum):
        return _shape_beyond(datum.shape, end, side)
    near = 4 * resolution(end, 1)
    if isinstance(datum, Steps):
        places = np.array(datum.breaks)[np.diff(datum.values) != 0]
        jumps = places[side * (places - end) > -near][::side]
        return Beyond(float(jumps[-1]), float(jumps[0])) if jumps.size else None
    if isinstance(datum, Points):
        sloping = np.flatnonzero(np.abs(np.diff(datum.rho)) > _JUMP)
        places = np.array(datum.x)[np.union1d(sloping, sloping + 1)]
        outside = places[side * (places - end) > near][::side]
        return Beyond(float(outside[-1])) if outside.size else None
    return None


@lru_cache(maxsize=64)
def _coefficient_beyond(limit: Coefficient, t_end: float, end: float, side: int) -> Beyond | None:
    """At several times, as its features may move, or last only a while."""
    if "x" not in (shape := limit.shape.within(limit.x_min, limit.x_max)).names:
        return None
    moments = [0.0]
    if limit.varies_in_time:
        times = np.r_[t_end * uneven(_MOMENTS), t_end, between_switches(limit, t_end)[:_MOMENTS]]
        moments = limit.phases(times)[0].tolist()
    found = [each for t in moments if (each := _shape_beyond(shape.at(t=t), end, side))]
    return max(found, key=lambda each: side * each.farthest, default=None)


@lru_cache(maxsize=256)
@np.errstate(all="ignore")  # far from the road a formula may overflow
def _shape_beyond(shape: Shape, end: float, side: int) -> Beyond | None:
    """Its jumps, and any bump or front after which it settles. A tail that only flattens is no feature."""
    size = max(abs(end), 1)
    cuts = end + side * size * (_STRETCHES if isinstance(shape, Formula) else _STRETCHES[:4])
    cuts[0] -= side * size / 1024  # so that a jump on the end itself is met
    if (
        isinstance(shape, Formula)
        and not shape.tree.can_jump
        and not _is_level(shape, cuts[-1] / 2, cuts[-1])
    ):
        return None
    jumps, samples = [], []
    least = _ROUNDING if is_step_formula(shape) else _SLIGHT  # a proof counts a step of any size
    for low, high in np.sort(np.column_stack([cuts[:-1], cuts[1:]])).tolist():
        margin = (high - low) / 4096  # a jump on a cut then lies inside a stretch
        span = (low, high + margin) if side > 0 else (low - margin, high)
        try:
            corners, marks = landmarks(shape, *span, samples=2048)
        except FormulaError:  # it switches too often to count
            break
        hair = 2 * resolution(low, high)
        corners = corners[side * (corners - end) > -hair]
        jumps.append(corners[np.abs(shape.filled(corners + hair) - shape.filled(corners - hair)) > least])
        samples += [marks, (marks[1:] + marks[:-1]) / 2, low + (high - low) * uneven(1024)]
        if corners.size > _MOST_CORNERS:
            break
    if is_step_formula(shape) and not any(each.size for each in jumps):
        # Where its conditions switch too often to count, only samples can tell.
        unsearched = pairwise(np.r_[end, cuts[1:]][len(jumps) :])
        if not all(_is_level(shape, *stretch) for stretch in unsearched):
            return Beyond(side * math.inf)
    if not jumps:
        return None
    places = np.sort(np.concatenate(jumps))[::side]
    first = float(places[0]) if places.size else None
    searched = cuts[len(jumps)]
    if places.size and abs(places[-1] - end) > abs(searched - end) / 2:
        return Beyond(side * math.inf, first)
    farthest = places[-1:].tolist()
    if _is_level(shape, (end + searched) / 2, searched):
        last_part = end - side * size / 2 * uneven(256)
        farthest += _last_bump(shape, np.unique(np.concatenate([last_part, *samples]))[::side], end, places)
    return Beyond(side * max(side * place for place in farthest), first) if farthest else None


def _is_level(shape: Shape, start: float, end: float) -> bool:
    """A Python function that has ended, as a table does, counts as level."""
    values = shape.filled(start + (end - start) * uneven(64))
    if np.isfinite(values).all():
        return bool(values.max() - _SETTLED <= values.min())
    return not isinstance(shape, Formula) and bool(np.isnan(values).all())


def _last_bump(shape: Shape, x: Array, end: float, jumps: Array) -> list[float]:
    """Where the shape settles along these places, which lead from the road outwards past its end.

    That counts only if it is about as steep, or as far from its last level, beyond the end as before it.
    """
    x = x[np.r_[True, np.abs(np.diff(x)) > 1e-6 * np.abs(x[1:])]]
    values = shape.filled(x)
    x, values = x[np.isfinite(values)], values[np.isfinite(values)]
    if len(x) < 3 or (out := int(np.argmin(np.abs(x - end))) + 1) > len(x) - 2:
        return []
    heights, slopes = np.abs(values - values[-1]), np.abs(np.diff(values) / np.diff(x))
    for jump in jumps:
        slopes[(x[:-1] - jump) * (x[1:] - jump) <= 1e-12] = 0
    steep = slopes[out:].max() > max(0.9 * slopes[:out].max(), _SLIGHT)
    if not (steep or heights[out:].max() > 1.1 * heights[:out].max() + _SLIGHT):
        return []
    settled, faded = (
        x[np.flatnonzero(heights[:-1] > least).max(initial=out) + 1]
        for least in (_SETTLED, heights[out:].max() / 100)
    )
    return [float(min(settled, end + 4 * (faded - end), key=lambda place: abs(place - end)))]


def far_outside_its_range(datum: TypedDatum) -> tuple[float, float] | None:
    """A place near the road, and a density there that is unlike any on the road.

    It is for a formula that never settles, and so has no last feature.
    """
    length = datum.x_max - datum.x_min
    x = datum.x_min + length * (9 * uneven(2048) - 4)
    values, on_road = datum.shape.filled(x), datum(datum.knots)
    if not 0 <= values.min() <= values.max() <= 1:  # then it is meant for the road alone
        return None
    excess = np.maximum(values - on_road.max(), on_road.min() - values)
    i = int(excess.argmax())
    return (float(x[i]), float(values[i])) if excess[i] > max(np.ptp(on_road), 0.05) else None


def pair_beyond(data: Sequence[Datum], end: float, side: int) -> Beyond | None:
    """Where the tails of two data have met, if they differ at this end. Cut there, they would never meet."""
    x = end + side * np.arange(0, 16, 1 / 8)
    first, second = (datum.shape.filled(x) if isinstance(datum, TypedDatum) else datum(x) for datum in data)
    with np.errstate(invalid="ignore"):
        apart = np.flatnonzero(~(np.abs(first - second) <= 1e-9))
    return (
        Beyond(float(x[apart[-1] + 1])) if apart.size and apart[0] == 0 and apart[-1] < len(x) / 2 else None
    )


def widened(end: float, side: int, found: Iterable[Beyond | None]) -> float:
    """An end of the usual road, moved past these features by whole lengths of it, so its cells stay put."""
    places = [side * each.farthest for each in found if each and math.isfinite(each.farthest)]
    if not places:
        return end
    length, farthest = USUAL_ROAD[1] - USUAL_ROAD[0], max(places)
    return end + side * length * math.ceil((farthest + abs(farthest) / 20 - side * end) / length)
