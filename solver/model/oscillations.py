"""A datum that oscillates without end near a point, as sin(1/x) does at 0.

Each side of the point is integrated in bands that halve towards it, as far as a budget of panels reaches. In
the stretch that is left, the formula's local mean stands for it, as extrapolated from the last band.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from nonlocal_traffic.solver.formula import Formula, TooDetailed, resolution, switches
from nonlocal_traffic.solver.formula.tree import Node, evaluate, number
from nonlocal_traffic.solver.model.quadrature import Survey, finite_values, gauss_rule, rounded, survey
from nonlocal_traffic.solver.model.shapes import Shape, landmarks, operations
from nonlocal_traffic.solver.support.arrays import Array, uneven
from nonlocal_traffic.solver.support.display import rounded_up

_PERIODIC = ("sin", "cos", "tan", "mod", "floor", "ceil")
_TRIED = np.r_[np.linspace(-1, 1, 257), 2:10]
"""Values that such a function may take."""
_MOST_POINTS = 8
_PANELS = 60_000
"""For all bands together, of a short formula."""
_PANELS_PER_JUMP = 8
_TOLERANCE = 1e-9
_RESOLVED_ERROR = 1e-8
"""Of an average within the bands."""
_NEAREST = 1e-11
"""The bands end at this share of the road from the point."""
_SAMPLES = 2**14
_WORST = 1e-4
"""The largest error of mass that is accepted, as a share of the road."""


@dataclass(frozen=True, eq=False)
class Unresolved:
    """One side of a point, as far as the formula's local mean stands for it."""

    place: float
    reach: float
    """Negative on the left."""
    mean: Polynomial
    """Over the distance from the point."""
    mass_error: float
    """The most that the oscillation adds to the mass of an interval."""
    mean_error: float

    def holds(self, x: Array) -> NDArray[np.bool_]:
        share = (x - self.place) / self.reach
        return (share >= 0) & (share < 1)

    def __call__(self, x: Array) -> Array:
        return self.mean(np.abs(x - self.place))

    def error(self, h: float) -> float:
        """A cautious estimate of what it adds to the error of an average over a width h."""
        return self.mass_error / h + self.mean_error * min(abs(self.reach) / h, 1)


class Oscillating(NamedTuple):
    survey: Survey
    corners: Array
    unresolved: tuple[Unresolved, ...]


def error_of_averages(stretches: Iterable[Unresolved], h: float) -> float:
    """An estimate for cells of width h, rounded up to one digit."""
    return rounded_up(min(max(sum(each.error(h) for each in stretches), _RESOLVED_ERROR), 1))


def accumulation_points(shape: Shape, low: float, high: float) -> Array:
    """The points of [low, high] near which it oscillates, or jumps, infinitely often."""
    found = _poles(shape, low, high).values() if isinstance(shape, Formula) else _sampled(shape, low, high)
    points = np.unique(np.hstack([np.empty(0), *found]))
    return points[np.diff(points, prepend=-np.inf) > 1e-9 * (high - low)]


@np.errstate(invalid="ignore")
def _poles(formula: Formula, low: float, high: float) -> dict[Node, Array]:
    """For each periodic part, where its argument is unbounded and nothing switches it off."""
    found: dict[Node, Array] = {}
    for node in dict.fromkeys(node for node in formula.tree.walk() if node.kind in _PERIODIC):
        phase = replace(formula, tree=Node("/", node.args) if node.kind == "mod" else node.args[0])
        if not phase.tree.varies or phase.polynomial() is not None:
            continue
        with suppress(TooDetailed):  # then the argument has such a point of its own
            places = np.r_[low, switches(phase, low, high)[1], high].repeat(2)
            sides = np.resize([-1, 1], (len(places), 1))
            x = places[:, None] + sides * (high - low) * 10.0 ** -np.arange(4, 11)
            steps = np.abs(np.diff(phase(x)))
            unbounded = (steps[:, -1] > 0.9 * steps[:, -2]) & (steps[:, -1] > 1e-3)
            tried = np.flatnonzero(unbounded & (x[:, -1] > low) & (x[:, -1] < high))[: 16 * _MOST_POINTS]
            freed = _replaced(formula.tree, {node}, Node("variable", text="free"))
            values = evaluate(freed, {formula.variable: x[tried, ::3, None], "free": _TRIED})
            felt = (np.fmax.reduce(values, axis=2) > np.fmin.reduce(values, axis=2)).any(axis=1)
            found |= {node: places[tried[felt]]} if felt.any() else {}
    return found


def _replaced(tree: Node, nodes: Collection[Node], new: Node) -> Node:
    if tree.kind in _PERIODIC and tree in nodes:
        return new
    return replace(tree, args=tuple(_replaced(arg, nodes, new) for arg in tree.args))


def _sampled(function: Shape, low: float, high: float) -> Iterator[float]:
    """A Python function has no form to read, so it is tried beside round numbers."""
    digits = 2 - math.floor(math.log10(high - low))
    places = np.unique(np.r_[low, np.linspace(low, high, 201).round(digits).clip(low, high), high])
    for side in -1, 1:
        inner = places[1:] if side < 0 else places[:-1]
        x = inner[:, None] + side * (high - low) * 1e-9 * (1 + 99 * uneven(24))
        with np.errstate(invalid="ignore"):
            steps = np.diff(function(x.clip(low, high)))
        for place, row in zip(inner, steps, strict=True):
            if np.count_nonzero(np.diff(np.sign(row[np.abs(row) > 1e-12]))) >= 5:
                yield place + 0.0


def survey_around(shape: Shape, low: float, high: float, points: Array) -> Oscillating:
    """As `survey`, with the corners and with what is left out beside each point."""
    if len(points) > _MOST_POINTS:
        reason = f"oscillates without end at {len(points):,} places"
        raise TooDetailed(reason, f"Keep at most {_MOST_POINTS} of them on the road")
    # Neither a border nor a band's edge is a round number, where a jump could hide.
    borders = np.r_[low, points[:-1] + 0.48713 * np.diff(points), high]
    sides = [(p, end) for i, p in enumerate(points.tolist()) for end in borders[i : i + 2] if end != p]
    budget = int(_PANELS * min(40 / operations(shape), 1) / len(sides))
    near = resolution(low, high)
    nearest = max(_NEAREST * (high - low), 1e3 * near)
    surveys, corners, unresolved = [], [points[(points > low) & (points < high)]], []
    for place, end in sides:
        bands = list(_bands(shape, place, end - place, budget, nearest))
        if len(bands) < 3:
            raise _too_fast(place)
        left_out, seen = _left_out(shape, place, bands[-1][0], bands[-2][0], near)
        if left_out.error(high - low) > _WORST:
            raise _too_fast(place)
        surveys += [seen, *(band for band, _ in bands)]
        corners += [own for _, own in bands]
        unresolved.append(left_out)
    if isinstance(shape, Formula):
        _check_nothing_hides(shape, low, high, unresolved)
    knots = np.unique(np.concatenate([each.knots for each in surveys]).clip(low, high))
    whole = Survey(knots, min(each.lowest for each in surveys), max(each.highest for each in surveys))
    return Oscillating(whole, np.sort(np.concatenate(corners)), tuple(unresolved))


def _check_nothing_hides(formula: Formula, low: float, high: float, stretches: list[Unresolved]) -> None:
    """A local mean knows nothing of another jump or peak in its stretch."""
    still = replace(formula, tree=_replaced(formula.tree, _poles(formula, low, high), number(1)))
    marks = switches(still, low, high)[1]
    for each in stretches:
        if (inside := marks[each.holds(marks) & (np.abs(marks - each.place) > 1e-9 * (high - low))]).size:
            reason = (
                f"has a feature at x = {rounded(inside[0])}, among oscillations that are too fast to follow"
            )
            raise TooDetailed(
                reason, f"Keep it more than {abs(each.reach):.2g} from x = {rounded(each.place)}"
            )


def _too_fast(place: float) -> TooDetailed:
    return TooDetailed(f"varies too fast to integrate near x = {rounded(place)}", "Smooth it there")


def _bands(
    shape: Shape, place: float, reach: float, budget: int, nearest: float
) -> Iterator[tuple[Survey, Array]]:
    """From the outside in, each with its corners."""
    inner, last, expected = 0.47137 * reach, math.inf, 0.0
    while expected <= budget and abs(inner) > nearest:
        low, high = sorted([place + inner, place + reach])
        try:
            corners, marks = landmarks(shape, low, high, samples=2048)
            band = survey(shape, low, high, marks, tolerance=_TOLERANCE, most_panels=budget)
        except TooDetailed:
            return
        if not band.complete:
            return
        yield band, corners
        cost = band.knots.size + _PANELS_PER_JUMP * corners.size
        budget, expected, last = budget - cost, cost * max(cost / last, 1), cost
        reach, inner = inner, inner / 2


def _left_out(
    shape: Shape, place: float, last: Survey, before: Survey, near: float
) -> tuple[Unresolved, Survey]:
    """The stretch inside the last band, and the values that samples meet there."""
    reach = min(last.knots[[0, -1]] - place, key=abs)
    radius = abs(reach)
    mean, ripple, drift = _local_mean(_Band.of(shape, place, last), _Band.of(shape, place, before), radius)
    distances = radius * uneven(_SAMPLES).clip(near / radius)
    x = place + np.sign(reach) * np.r_[distances, np.geomspace(near, radius, 512)]
    values, means = finite_values(shape, x), mean(distances).clip(0, 1)
    # Samples beyond their own noise show a feature that the bands did not reach.
    misses = values[:_SAMPLES] - means
    noise = 3 * np.abs(np.diff(misses)).mean() * math.sqrt(_SAMPLES)
    apart = np.ptp(np.cumsum(misses))
    hidden = radius * (apart + noise) / _SAMPLES if apart > 1.5 * noise else 0
    lowest, highest = ((float(values[i]), float(x[i])) for i in (values.argmin(), values.argmax()))
    seen = Survey(np.sort([place, place + reach]), lowest, highest)
    return Unresolved(place, float(reach), mean, float(ripple + hidden), min(3 * drift, 1)), seen


class _Band(NamedTuple):
    """A quadrature rule over the distances from the point, and the formula's values."""

    distances: Array
    weights: Array
    values: Array

    @classmethod
    def of(cls, shape: Shape, place: float, band: Survey) -> "_Band":
        x, weights = (each.ravel() for each in gauss_rule(band.knots))
        return cls(np.abs(x - place), weights, shape.filled(x))

    def fit(self, degree: int) -> Polynomial:
        """Its weight fades smoothly at the band's edges, so an incomplete period there leaves no trace."""
        along = (self.distances - self.distances.min()) / np.ptp(self.distances)
        window = np.exp(-1 / np.maximum(along * (1 - along), 1e-3))
        return Polynomial.fit(self.distances, self.values, degree, w=np.sqrt(self.weights * window))


def _local_mean(last: _Band, before: _Band, radius: float) -> tuple[Polynomial, float, float]:
    """The polynomial on which two bands agree best within the radius.

    With it come how far the mass strays from it next to the radius, and how far the two bands differ.
    """
    within = np.linspace(0, radius, 17)
    fits = [(last.fit(degree), before.fit(degree)) for degree in range(3)]
    drifts = [np.abs(one(within).clip(0, 1) - other(within).clip(0, 1)).max() for one, other in fits]
    mean = fits[int(np.argmin(drifts))][0]
    strays = np.cumsum(last.weights * (last.values - mean(last.distances)))
    return mean, float(np.ptp(strays[last.distances < 1.4 * radius])), float(min(drifts))
