"""The initial rate in floating point, far quicker. It picks data to try, and proves nothing.

It follows `formulas.py`, but finds roots from samples and integrates by Gauss's rule.
Lengths are in horizons.
"""

from typing import Any

import numpy as np

from nonlocal_traffic.solver.lab.exact.formulas import Model
from nonlocal_traffic.solver.lab.exact.polynomials import derivative, plus, primitive
from nonlocal_traffic.solver.numerics.compiled import compiled, hot, inlined
from nonlocal_traffic.solver.runs.growth import GROWTHS, Target
from nonlocal_traffic.solver.support.arrays import Array

PROMISING = 1e-7
"""An estimate above this is worth an exact check."""
# numba compiles a function again for each Python integer that it is called with, but not for NumPy's.
_INDICES: Any = np.arange(5)
_TV_W, _TV_RHO, _CONTRACTION = _INDICES[:3]
_KERNEL, _BEND, _TAIL, _SPEED, _BRAKING = _INDICES
_FIRST, _SECOND = _INDICES[:2]
_NODES, _SHARES = np.polynomial.legendre.leggauss(6)
_SAMPLES = 8
_NUDGE = 1e-11
_ZERO = 1e-12


class Estimator:
    def __init__(self, model: Model, target: Target) -> None:
        kernel, velocity = model
        self._target = list(GROWTHS).index(target.name)
        rows = kernel, derivative(kernel), plus([1], primitive(kernel), -1), velocity, derivative(velocity)
        self._laws = np.zeros((len(rows), max(map(len, rows))))
        for law, row in zip(self._laws, rows, strict=True):
            law[: len(row)] = row
        self._terms = len(rows[_TAIL])

    def __call__(self, breaks: Array, values: Array) -> float:
        """`values` has a row for each datum, and the rows share the breaks."""
        return _rate(self._target, self._laws, self._terms, breaks, np.ascontiguousarray(values))


@inlined
def _law(laws: Array, which: int, x: float) -> float:
    total = 0.0
    for k in range(laws.shape[1] - 1, -1, -1):
        total = total * x + laws[which, k]
    return total


@inlined
def _w(pieces: Array, row: int, i: int, u: float) -> float:
    """`pieces[row, i]` holds ρ, then the coefficients of W in the distance u from the piece's start."""
    total = 0.0
    for k in range(pieces.shape[2] - 1, 0, -1):
        total = total * u + pieces[row, i, k]
    return total


@inlined
def _slope(pieces: Array, i: int, u: float) -> float:
    total = 0.0
    for k in range(pieces.shape[2] - 1, 1, -1):
        total = total * u + (k - 1) * pieces[0, i, k]
    return total


@compiled
def _pieces(laws: Array, terms: int, breaks: Array, values: Array, cuts: Array) -> Array:
    pieces, shifted = np.zeros((len(values), cuts.size - 1, 1 + terms)), np.empty(terms)
    first = 0
    for i in range(cuts.size - 1):
        middle = (cuts[i] + cuts[i + 1]) / 2
        while first < breaks.size and breaks[first] < middle:
            first += 1
        for row in range(len(values)):
            pieces[row, i, 0] = pieces[row, i, 1] = values[row, first]
        for j in range(first, breaks.size):
            if breaks[j] > middle + 1:
                break
            for k in range(terms):
                shifted[k] = laws[_TAIL, k]
            for k in range(terms):  # Taylor's coefficients of the kernel's tail at the jump
                for m in range(terms - 2, k - 1, -1):
                    shifted[m] += (breaks[j] - cuts[i]) * shifted[m + 1]
                for row in range(len(values)):
                    jump = values[row, j + 1] - values[row, j]
                    pieces[row, i, 1 + k] += (1 - 2 * (k % 2)) * jump * shifted[k]
    return pieces


@hot
def _seen(laws: Array, which: int, cuts: Array, pieces: Array, row: int, i: int, x: float) -> float:
    """∫ law(s)·ρV(W) at x + s over [0, 1], for an x in piece i."""
    total = 0.0
    while cuts[i] < x + 1:
        if pieces[row, i, 0]:
            a = max(cuts[i], x)
            half = (min(cuts[i + 1], x + 1) - a) / 2
            for k in range(_NODES.size):
                y = a + half * (1 + _NODES[k])
                flow = pieces[row, i, 0] * _law(laws, _SPEED, _w(pieces, row, i, y - cuts[i]))
                total += half * _SHARES[k] * _law(laws, which, y - x) * flow
        i += 1
    return total


@inlined
def _far(cuts: Array, i: int, x: float) -> int:
    while cuts[i + 1] < x + 1:
        i += 1
    return i


@inlined
def _speed(laws: Array, cuts: Array, pieces: Array, i: int, x: float) -> float:
    return _law(laws, _SPEED, _w(pieces, _FIRST, i, x - cuts[i]))


@inlined
def _p(target: int, pieces: Array, i: int, u: float) -> float:
    """What gives the sign in `signed_change`."""
    if target == _CONTRACTION:
        return _w(pieces, _FIRST, i, u) - _w(pieces, _SECOND, i, u)
    return _slope(pieces, i, u) if target == _TV_W else 0.0


@hot
def _g(target: int, laws: Array, cuts: Array, pieces: Array, i: int, x: float) -> float:
    """What changes in `signed_change`."""
    if target == _CONTRACTION:
        return _seen(laws, _KERNEL, cuts, pieces, _SECOND, i, x) - _seen(
            laws, _KERNEL, cuts, pieces, _FIRST, i, x
        )
    if target == _TV_RHO:
        u = x - cuts[i]
        return -pieces[0, i, 0] * _law(laws, _BRAKING, _w(pieces, _FIRST, i, u)) * _slope(pieces, i, u)
    j = _far(cuts, i, x)
    near = laws[_KERNEL, 0] * pieces[0, i, 0] * _speed(laws, cuts, pieces, i, x)
    far = _law(laws, _KERNEL, 1.0) * pieces[0, j, 0] * _speed(laws, cuts, pieces, j, x + 1)
    return near - far + _seen(laws, _BEND, cuts, pieces, _FIRST, i, x)


@hot
def _within(target: int, laws: Array, cuts: Array, pieces: Array, i: int, start: float, end: float) -> float:
    """The term of piece i, at whose ends `_g` is `start` and `end`."""
    width, sign, total, last = cuts[i + 1] - cuts[i], 0.0, 0.0, 0.0
    for k in range(_SAMPLES + 1):
        u = width * k / _SAMPLES
        p = _p(target, pieces, i, u)
        if abs(p) < _ZERO:
            continue
        if p * sign < 0:
            a, b = last, u
            for _ in range(28):
                middle = (a + b) / 2
                if _p(target, pieces, i, middle) * sign > 0:
                    a = middle
                else:
                    b = middle
            at_root = _g(target, laws, cuts, pieces, i, cuts[i] + (a + b) / 2)
            total, start = total + sign * (at_root - start), at_root
        sign = 1.0 if p > 0 else -1.0
        last = u
    if sign:
        return total + sign * (end - start)
    for k in range(1, _SAMPLES):
        here = _g(target, laws, cuts, pieces, i, cuts[i] + width * k / _SAMPLES)
        total, start = total + abs(here - start), here
    return total + abs(end - start)


@hot
def _at_cut(
    target: int, laws: Array, cuts: Array, pieces: Array, i: int, before: float, after: float
) -> float:
    """The term of the cut at the start of piece i, with `_g` on either side of it."""
    x = cuts[i]
    j = _far(cuts, i, x + _NUDGE)
    near, far = _speed(laws, cuts, pieces, i, x), _speed(laws, cuts, pieces, j, x + 1)
    if target == _TV_W:
        slow, fast = min(near, far), max(near, far)
        left, right = _slope(pieces, i - 1, x - cuts[i - 1]), _slope(pieces, i, 0.0)
        return slow * abs(left) + abs(after + fast * right - before - slow * left) - fast * abs(right)
    left, right = pieces[0, i - 1, 0], pieces[0, i, 0]
    if left == right:
        return abs(after - before)
    echo = _law(laws, _BRAKING, pieces[0, i, 1]) * _law(laws, _KERNEL, 1.0)
    echo *= pieces[0, _far(cuts, i - 1, x - _NUDGE), 0] - pieces[0, j, 0]
    density = left if near > far + _ZERO else right if near < far - _ZERO else 0.0
    return np.sign(right - left) * (after - before - density * echo) + density * abs(echo)


@compiled
def _rate(target: int, laws: Array, terms: int, breaks: Array, values: Array) -> float:
    if not breaks.size:
        return 0.0
    cuts, count = np.empty(3 * breaks.size + 2), 1
    cuts[0], heads = breaks[0] - 3, np.zeros(3, np.int64)
    while heads[0] < breaks.size:  # merge b, b − 1 and b − 2
        back = 0
        for k in (1, 2):
            if heads[k] < breaks.size and breaks[heads[k]] - k <= breaks[heads[back]] - back:
                back = k
        cut = breaks[heads[back]] - back
        if cut > cuts[count - 1] + 4 * _NUDGE:
            cuts[count], count = cut, count + 1
        heads[back] += 1
    cuts[count] = breaks[-1] + 3
    cuts = cuts[: count + 1]
    pieces = _pieces(laws, terms, breaks, values, cuts)
    total, before = 0.0, _g(target, laws, cuts, pieces, _FIRST, cuts[1] - _NUDGE)
    for i in range(1, count):
        start = before if target == _CONTRACTION else _g(target, laws, cuts, pieces, i, cuts[i] + _NUDGE)
        if target != _CONTRACTION:
            total += _at_cut(target, laws, cuts, pieces, i, before, start)
        if i < count - 1:
            before = _g(target, laws, cuts, pieces, i, cuts[i + 1] - _NUDGE)
            total += _within(target, laws, cuts, pieces, i, start, before)
    return total
