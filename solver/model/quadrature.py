"""Integrates a formula: cuts an interval into panels on which it is a polynomial of degree 7, to rounding."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss

from nonlocal_traffic.solver.formula import Formula, FormulaError, TooDetailed, resolution
from nonlocal_traffic.solver.model.shapes import Shape
from nonlocal_traffic.solver.support.arrays import Array

_GAUSS, _SHARES = (leggauss(4)[0] + 1) / 2, leggauss(4)[1] / 2
# Chebyshev points of [0, 1]. The odd ones fix a panel's polynomial, and the even ones test it.
_PROBES = (1 - np.cos(np.linspace(0, np.pi, 17))) / 2
_TO_POWERS = np.linalg.inv(np.vander(_PROBES[1::2], increasing=True)).T
_TO_TESTS = np.linalg.solve(np.vander(2 * _PROBES[1::2] - 1).T, np.vander(2 * _PROBES[::2] - 1, 8).T)
_MOST_PANELS = 40_000
_BLOCK = 8192


@dataclass(frozen=True)
class Survey:
    knots: Array
    """The panels' edges, from one end of the interval to the other."""
    lowest: tuple[float, float]
    """The least value met, and where."""
    highest: tuple[float, float]
    complete: bool = True
    """False if the panels ran out, with little left to resolve."""


def survey(
    formula: Shape,
    low: float,
    high: float,
    landmarks: Array,
    *,
    tolerance: float = 1e-13,
    most_panels: int = _MOST_PANELS,
) -> Survey:
    """Halve the panels between the landmarks until they fit. Refuses a formula that is not finite."""
    near, length, v = resolution(low, high), high - low, formula.variable
    even = np.linspace(low, high, 129)[1:-1]
    fixed = np.concatenate([[low], landmarks, [high]])
    knots = [np.union1d(fixed, even[_distance(even, fixed) > 4 * near])]
    left, width = knots[0][:-1], np.diff(knots[0])
    lowest, highest = (np.inf, low), (-np.inf, low)
    while left.size:
        # Stay off the edges: the value on a jump belongs to neither side.
        margin = np.minimum(near / 2, width / 4)[:, None]
        at = left[:, None] + np.clip(width[:, None] * _PROBES, margin, width[:, None] - margin)
        values = finite_values(formula, at)
        lowest = min(lowest, (float(values.min()), float(at.flat[values.argmin()])))
        highest = max(highest, (float(values.max()), float(at.flat[values.argmax()])))
        scale = max(-lowest[0], highest[0])
        values = values - values[:, :1]
        misfit = np.abs(values[:, 1::2] @ _TO_TESTS - values[:, ::2]).max(axis=1)
        noise = np.ptp(values, axis=1) * np.minimum(2 * near / width, 1)
        rough = (misfit > tolerance * scale + noise) & (misfit * width > 1e-17 * scale * length)
        rough &= width > 8 * near
        if sum(map(len, knots)) + rough.sum() > most_panels:
            if (misfit * width)[rough].sum() > 1e-5 * scale * length:
                place = left[np.argmax(misfit * rough)]
                raise TooDetailed(f"varies too fast to integrate near {v} = {place:.4g}", "Smooth it there")
            break
        left, width = left[rough], width[rough] / 2
        knots.append(left + width)
        left, width = np.concatenate([left, left + width]), np.tile(width, 2)
    return Survey(np.unique(np.concatenate(knots)), lowest, highest, complete=not left.size)


def finite_values(formula: Shape, at: Array) -> Array:
    values = formula.filled(at)
    bad = ~(np.abs(values) < 1e150)
    if bad.any():
        first = np.argmin(np.where(bad, at, np.inf))
        fault = "is undefined" if np.isnan(values.flat[first]) else "is infinite"
        remedy = "Look for a division by zero, or a root or logarithm of a negative number"
        if values.flat[first] > 0:
            bare = isinstance(formula, Formula) and not re.search("[=@:;]|->", formula.text)  # no heading
            written = formula.text if bare else "…"
            remedy = f"It must be bounded, so cap it, as in min(1, {written})"
        raise FormulaError(f"{fault} at {formula.variable} = {rounded(at.flat[first])}", remedy)
    return values


def rounded(place: float) -> str:
    """A place for a message, without the hair's breadth by which samples avoid an edge."""
    return f"{round(float(place), 9) + 0.0:.6g}"


def gauss_rule(knots: Array) -> tuple[Array, Array]:
    """The points and their weights, with a row for each panel."""
    width = np.diff(knots)[:, None]
    return knots[:-1, None] + width * _GAUSS, width * _SHARES


def cell_means(function: Callable[[Array], Array], knots: Array, edges: Array, snap: float) -> Array:
    """The mean between each pair of increasing edges. A knot within `snap` of an edge counts as on it."""
    knots = knots[(knots > edges[0]) & (knots < edges[-1])]
    knots = knots[_distance(knots, edges) > snap]
    cuts = np.insert(edges, np.searchsorted(edges, knots), knots)
    left, width = cuts[:-1], np.diff(cuts)
    means = np.empty(left.size)
    # Each mean is a first value plus deviations from it, so that a flat stretch comes out exactly flat.
    for start in range(0, left.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        values = function(left[block] + _GAUSS[:, None] * width[block])
        means[block] = values[0] + _SHARES @ (values - values[0])
    cells = np.searchsorted(edges, knots) - 1
    later = cells + np.arange(1, knots.size + 1)
    firsts = np.delete(means, later)
    shares = width[later] / (edges[cells + 1] - edges[cells])
    return firsts + np.bincount(cells, shares * (means[later] - firsts[cells]), firsts.size)


class Primitive:
    """The share of a function's integral that lies before a point, as a polynomial on each panel."""

    def __init__(self, function: Callable[[Array], Array], knots: Array) -> None:
        width = np.diff(knots)
        values = function(knots[:-1, None] + width[:, None] * _PROBES[1::2])
        powers = (values - values[:, :1]) @ _TO_POWERS
        powers[:, 0] += values[:, 0]
        powers *= width[:, None] / np.arange(1, 9)
        before = np.concatenate([[0], np.cumsum(powers.sum(axis=1))])
        self.total = float(before[-1])
        # One more panel, with nothing in it, holds the last knot.
        table = np.vstack([before, np.pad(powers.T, ((0, 0), (0, 1)))])
        self._table = np.ascontiguousarray(table[::-1]) / (self.total or 1)
        self._knots, self._width = knots, np.append(width, 1)

    def __call__(self, at: Array) -> Array:
        at = np.clip(at, self._knots[0], self._knots[-1])
        panel = np.searchsorted(self._knots, at, side="right") - 1
        along = (at - self._knots.take(panel)) / self._width.take(panel)
        result = self._table[0].take(panel)
        for row in self._table[1:]:
            result *= along
            result += row.take(panel)
        return result


def _distance(points: Array, marks: Array) -> Array:
    """From each point to the nearest of some increasing marks."""
    after = np.searchsorted(marks, points).clip(1, marks.size - 1)
    return np.minimum(np.abs(points - marks[after - 1]), np.abs(marks[after] - points))
