"""Finds where a formula changes branch, by solving for each condition rather than sampling the whole."""

from collections.abc import Callable, Iterator
from itertools import combinations, pairwise

import numpy as np

from nonlocal_traffic.solver.formula.formula import Formula
from nonlocal_traffic.solver.formula.polynomial import polynomial
from nonlocal_traffic.solver.formula.tree import Node, TooDetailed, evaluate
from nonlocal_traffic.solver.support.arrays import Array

_MOST_SWITCHES = 20_000
_MOST_WORK = 100_000_000
"""Nodes evaluated times points, which bounds the time that one formula can take."""
_ZOOM = np.linspace(0, 1, 33)


def resolution(low: float, high: float) -> float:
    """Points of [low, high] that are closer than this count as one."""
    return 64 * float(np.spacing(max(abs(low), abs(high))))


def switches(formula: Formula, low: float, high: float) -> tuple[Array, Array]:
    """The corners strictly inside (low, high), and those together with the other landmarks.

    A corner is where a comparison, abs, min, max, sign, floor or the like switches. A landmark is also a
    zero of a base, a divisor or a radicand, which is where narrow peaks and poles hide.
    """
    search = _Search(formula.variable, low, high)
    corners = [np.empty(0)]
    tests = dict.fromkeys(test for node in formula.tree.walk() for test in _tests(node))
    for tree, label, is_corner in tests:
        if tree.varies:
            roots = search.roots(tree, label)
            corners += [roots] if is_corner else []
    return search.distinct(np.concatenate(corners)), search.found


def _tests(node: Node) -> Iterator[tuple[Node, np.ufunc, bool]]:
    """Expressions whose sign or whole part decides this node's branch, and whether that makes a corner."""
    if node.kind in ("compare", "min", "max"):
        pairs = pairwise(node.args) if node.kind == "compare" else combinations(node.args[:20], 2)
        yield from ((Node("-", pair), np.sign, True) for pair in pairs)
    elif node.kind in ("abs", "sign", "heaviside"):
        yield node.args[0], np.sign, True
    elif node.kind in ("floor", "ceil", "mod"):
        yield Node("/", node.args) if node.kind == "mod" else node.args[0], np.floor, True
    elif node.kind in ("^", "sqrt", "cbrt", "log", "sech", "/"):
        yield node.args[1 if node.kind == "/" else 0], np.sign, False
    elif node.kind == "tan":
        yield Node("cos", node.args), np.sign, False


class _Search:
    def __init__(self, variable: str, low: float, high: float) -> None:
        self.variable = variable
        self.low, self.high, self.near = low, high, resolution(low, high)
        self.found: Array = np.empty(0)
        self.work = 0

    def distinct(self, points: Array) -> Array:
        points = np.sort(points[(points > self.low + self.near) & (points < self.high - self.near)])
        return points[np.diff(points, prepend=-np.inf) > self.near]

    def roots(self, tree: Node, label: np.ufunc) -> Array:
        line = polynomial(tree) if label is np.sign else None
        if line and len(line) <= 2:
            roots = np.array([float(-line[0] / line[1])] if len(line) == 2 else [])
        else:
            roots = self._solve(tree, label)
        self.found = self.distinct(np.concatenate([self.found, roots]))
        self._limit(self.found.size > _MOST_SWITCHES)
        return roots

    def _limit(self, passed: bool) -> None:
        if passed:
            raise TooDetailed("switches between its cases too often", "Simplify it")

    def _solve(self, tree: Node, label: np.ufunc) -> Array:
        size = sum(1 for _ in tree.walk())

        def function(at: Array) -> Array:
            self.work += size * (at.size + 1000)
            self._limit(self.work > _MOST_WORK)
            return np.clip(np.nan_to_num(evaluate(tree, {self.variable: at})), -1e300, 1e300)

        for count in (2048, 131_072):
            grid = self._grid(count)
            values = function(grid)
            slopes = np.sign(np.diff(values))
            turns = np.flatnonzero(slopes[:-1] * slopes[1:] < 0) + 1
            if turns.size < count / 16 + 3 * self.found.size:
                break
        # A turning point may touch the next label between two samples: (sin(5x) > 0.9999999).
        reach = 2 * values[turns] - (values[turns - 1] + values[turns + 1]) / 2
        turns = turns[label(reach + 3 * (reach - values[turns])) != label(values[turns])]
        self._limit(turns.size > _MOST_SWITCHES)
        if turns.size:
            grid = np.union1d(grid, _peaks(function, grid[turns - 1], grid[turns + 1], slopes[turns - 1]))
            values = function(grid)
        labels = label(values)
        self._limit(np.abs(np.diff(labels)).sum() > 2 * _MOST_SWITCHES)
        changed = np.flatnonzero(np.diff(labels))
        roots = _crossings(lambda at: label(function(at)), grid[changed], grid[changed + 1])
        tidy = np.round(roots, 12) + 0.0
        return np.where(np.abs(tidy - roots) <= self.near / 8, tidy, roots)

    def _grid(self, count: int) -> Array:
        # Uneven, so that no period falls in step with it. Inner switches are sampled on both sides.
        steps = np.arange(count)
        spread = self.low + (self.high - self.low) * (steps + (0.618034 * steps**2) % 0.5) / count
        beside = [self.found + side * self.near / 2 for side in (-1, 0, 1)]
        return np.unique(np.concatenate([spread, [self.high], *beside]))


def _peaks(function: Callable[[Array], Array], left: Array, right: Array, sense: Array) -> Array:
    """Where sense·function is largest in each bracket."""
    rows = np.arange(left.size)
    for _ in range(7):
        at = left[:, None] + (right - left)[:, None] * _ZOOM
        best = np.argmax(sense[:, None] * function(at), axis=1).clip(1, _ZOOM.size - 2)
        left, right = at[rows, best - 1], at[rows, best + 1]
    return (left + right) / 2


def _crossings(label: Callable[[Array], Array], left: Array, right: Array) -> Array:
    """Every step of a whole-numbered function on its way from one end of each bracket to the other."""
    for _ in range(9 if left.size else 0):
        at = left[:, None] + (right - left)[:, None] * _ZOOM
        at[:, -1] = right
        labels = label(at)
        change = labels[:, -1:] - labels[:, :1]
        # Counting only progress keeps rounding noise about a root from multiplying the brackets.
        progress = np.clip(np.sign(change) * (labels - labels[:, :1]), 0, np.abs(change))
        rows, columns = np.nonzero(np.diff(np.maximum.accumulate(progress, axis=1)))
        left, right = at[rows, columns], at[rows, columns + 1]
    return right
