"""A velocity law, or any curve like one, as arrays and numbers, so that another one compiles nothing."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.model.velocities import Clipped, PolynomialVelocity, Underwood, Velocity
from nonlocal_traffic.solver.numerics.compiled import inlined
from nonlocal_traffic.solver.numerics.simd.vectors import (
    Vector,
    floor,
    fma,
    gather_pairs,
    if_above,
    larger,
    power_of_two,
    smaller,
    splat,
    total,
)
from nonlocal_traffic.solver.support.arrays import Array

AFFINE, CLIPPED, POLYNOMIAL, EXPONENTIAL, TABLE, REFINED_TABLE = range(6)

_INTERVALS = 2**15
_REFINEMENT = 2**10
_MOST_REFINED = 512
_TABLE_ERROR = 2e-8
_TAYLOR = tuple((1 / math.factorial(n), 1 / math.factorial(n + 1)) for n in range(12, -1, -2))
_LOG_2 = math.log(2)


class Curve(NamedTuple):
    kind: int
    numbers: Array
    """Coefficients in powers of 1 − w, or a table of (value, rise) pairs."""
    intercept: float = 0.0
    slope: float = 0.0
    """Of an affine law; for a table, `slope` is its intervals for each unit of w."""


IDENTITY = Curve(AFFINE, np.zeros(1), 0.0, 1.0)


class Curves(NamedTuple):
    """Several curves in one set of arrays, so that their number is no part of the compiled type."""

    rows: Array
    """For each: its kind, where its numbers start and end, its intercept and its slope."""
    numbers: Array


def packed(curves: list[Curve]) -> Curves:
    ends = np.cumsum([len(curve.numbers) for curve in curves])
    rows = [
        (curve.kind, end - len(curve.numbers), end, curve.intercept, curve.slope)
        for curve, end in zip(curves, ends, strict=True)
    ]
    return Curves(np.array(rows, float), np.concatenate([curve.numbers for curve in curves]))


@inlined
def curve_at(curves: Curves, i: int) -> Curve:
    row = curves.rows[i]
    return Curve(int(row[0]), curves.numbers[int(row[1]) : int(row[2])], row[3], row[4])


def curve_of(velocity: Velocity, weight_total: float = 1.0) -> Curve:
    if isinstance(velocity, PolynomialVelocity):
        if len(velocity.coefficients) > 2:
            return Curve(POLYNOMIAL, velocity.about_jam)
        return Curve(AFFINE, np.zeros(1), *map(float, (*velocity.coefficients, 0, 0)[:2]))
    if isinstance(velocity, Clipped):
        return Curve(CLIPPED, np.zeros(1), 1.0, -1.0)
    if isinstance(velocity, Underwood):
        return Curve(EXPONENTIAL, np.zeros(1))
    return _table(velocity, 2.0 ** math.ceil(math.log2(max(weight_total, 1)) + 2))


def tabulated_up_to(velocity: Velocity, weight_total: float = 1.0) -> float:
    """The density beyond which the compiled curve is level, though the formula may not be."""
    curve = curve_of(velocity, weight_total)
    return _INTERVALS / curve.slope if curve.kind >= TABLE else math.inf


@lru_cache(maxsize=8)
def _table(velocity: Velocity, top: float) -> Curve:
    """Lines between samples on [0, top], which leaves room for W to pass 1; level beyond.

    An interval that a line fits badly, as at a kink, gets a finer table of its own. Its pair is
    then (where that table starts, ∞).
    """
    samples = velocity(np.linspace(0, top, 2 * _INTERVALS + 1))
    nodes = samples[::2]
    pairs = np.column_stack([nodes, np.diff(nodes, append=nodes[-1])])
    misfit = np.abs(samples[1::2] - (nodes[:-1] + nodes[1:]) / 2)
    misfit[int(_INTERVALS / top) :] *= 0.01  # W is rarely above 1
    worst = np.argsort(misfit)[-_MOST_REFINED:]
    rough = worst[misfit[worst] > _TABLE_ERROR * max(velocity.top_speed, 1e-300)]
    if not rough.size:
        return Curve(TABLE, pairs.ravel(), 0.0, _INTERVALS / top)
    places = (rough[:, None] + np.linspace(0, 1, _REFINEMENT + 1)) * (top / _INTERVALS)
    fine = velocity(places.ravel()).reshape(places.shape)
    pairs[rough, 0] = len(pairs) + _REFINEMENT * np.arange(rough.size)
    pairs[rough, 1] = np.inf
    fine_pairs = np.stack([fine[:, :-1], np.diff(fine)], axis=-1)
    return Curve(REFINED_TABLE, np.r_[pairs.ravel(), fine_pairs.ravel()], 0.0, _INTERVALS / top)


@inlined
def _look_up(law: Curve, w: Vector) -> Vector:
    place = smaller(larger(w * law.slope, 0.0), _INTERVALS)  # NaN becomes 0, so the index is safe
    index = floor(place)
    share = place - index
    value, rise = gather_pairs(law.numbers, index)
    if law.kind == REFINED_TABLE and total(rise) == np.inf:
        place = share * _REFINEMENT
        share = if_above(rise, 1e300, place - floor(place), share)
        value, rise = gather_pairs(law.numbers, if_above(rise, 1e300, value + floor(place), index))
    return fma(share, rise, value)


@inlined
def _decay(w: Vector) -> Vector:
    """e^(−w) = 2ⁿ·eʳ with |r| ≤ ½ log 2, where Taylor's series is good to the last digit."""
    x = smaller(larger(0.0 - w, -700.0), 700.0)
    n = floor(fma(x, 1 / _LOG_2, 0.5))
    r = fma(n, -_LOG_2, x)
    square = r * r
    even = odd = splat(0.0)
    for of_even, of_odd in _TAYLOR:  # two short chains, which the processor runs side by side
        even, odd = fma(even, square, of_even), fma(odd, square, of_odd)
    return fma(odd, r, even) * power_of_two(n)


@inlined
def speed(kind: int, law: Curve, ratio: float, w: Vector) -> Vector:
    """ratio·V(w). `kind` is law.kind, passed apart so that a caller can make it a constant."""
    if kind <= CLIPPED:
        v = fma(w, ratio * law.slope, ratio * law.intercept)
        return larger(v, 0.0) if kind == CLIPPED else v
    if kind == POLYNOMIAL:
        room = 1.0 - w
        v = splat(law.numbers[law.numbers.size - 1])
        for i in range(law.numbers.size - 2, -1, -1):
            v = fma(v, room, law.numbers[i])
        return v * ratio
    return (_decay(w) if kind == EXPONENTIAL else _look_up(law, w)) * ratio


@inlined
def value(law: Curve, w: Vector) -> Vector:
    return fma(w, law.slope, law.intercept) if law.kind == AFFINE else speed(law.kind, law, 1.0, w)
