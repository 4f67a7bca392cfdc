"""Arrays in few bytes, to spare a lecture hall's wireless network. static/player/wire.js is the other end.

Values are rounded to whole levels. A row is sent from coarse to fine: its first level, then those halfway
between the ones already sent, each as its miss of a guess from its neighbours. On a smooth profile most
misses are 0, so those are only counted. An odd code 2n + 1 stands for n zeros, and the codes 2, 4, 6, 8, …
for the misses −1, 1, −2, 2, …. All is then deflated.
"""

import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.numerics.compiled import compiled, hot, inlined
from nonlocal_traffic.solver.numerics.simd.vectors import (
    WIDTH,
    Vector,
    floor,
    highest,
    if_above,
    larger,
    load,
    magnitude,
    smaller,
    splat,
    store,
    which_above,
)
from nonlocal_traffic.solver.support.arrays import Array, plain

Layout = tuple[int, int, float, float, float]
"""Height, width, low, level and step. Level n stands for low + n·level, to half a step. A gap has −1."""
_MOST_LEVELS = 2**30
_MOST_BYTES = 5
_FINEST_STEP = 1e-300
"""A finer one has no reciprocal."""


@dataclass(frozen=True)
class Rounded:
    """One or more rows, to be sent with `bits` of their own range."""

    values: Array
    bits: int
    steps: tuple[float, float] = (0, math.inf)
    """The finest step that is worth sending, and the coarsest that will do."""
    smooth: bool = False
    """Lets a guess stand that is as near as rounding must be. That may leave a ripple within the step, so it
    is not for a trace, where a ripple would pass for a rise."""


def pack(arrays: Mapping[str, Rounded]) -> tuple[dict[str, Layout], bytes]:
    layouts, parts = {}, []
    for name, array in arrays.items():
        values = plain(np.atleast_2d(array.values))
        far = min(array.steps[1] * _MOST_LEVELS / 8, 1e300)
        low, high = _span(values.ravel(), far)
        step = min(max((high - low) / (2**array.bits - 1), array.steps[0]), array.steps[1])
        step = step and max(step, _FINEST_STEP)
        level, slack = (step / 4, 2.0) if array.smooth else (step, 0.0)
        layouts[name] = (len(values), values.shape[1], low, level, step)
        out = np.empty(_MOST_BYTES * values.size, np.uint8)
        parts.append(out[: _write(values, low, level or 1.0, far, slack, out)])
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return layouts, packer.compress(b"".join(part.data for part in parts)) + packer.flush()


@hot
def _span(values: Array, far: float) -> tuple[float, float]:
    """Of the values that are no gaps."""
    lows = highs = splat(-np.inf)
    whole = len(values) - len(values) % WIDTH
    for j in range(0, whole, WIDTH):
        x = load(values, j)
        lows = if_above(far, magnitude(x), larger(lows, x * -1.0), lows)
        highs = if_above(far, magnitude(x), larger(highs, x), highs)
    low, high = -highest(lows), highest(highs)
    for value in values[whole:]:
        if abs(value) < far:
            low, high = min(low, value), max(high, value)
    return (low, high) if low <= high else (0.0, 0.0)


@inlined
def _guess(levels: Array, i: int, gap: int, width: int) -> Vector:
    """By the cubic through four neighbours, kept between the nearest two so that a shock does not ring."""
    left = load(levels, (i - gap) * WIDTH)
    if i + gap >= width:
        return left
    right = load(levels, (i + gap) * WIDTH)
    if i < 3 * gap or i + 3 * gap >= width:
        return floor((left + right) * 0.5)
    outer = load(levels, (i - 3 * gap) * WIDTH) + load(levels, (i + 3 * gap) * WIDTH)
    cubic = floor(((left + right) * 9.0 - outer + 8.0) * (1 / 16))
    return smaller(larger(cubic, smaller(left, right)), larger(left, right))


@inlined
def _find_misses(levels: Array, low: float, level: float, far: float, slack: float, misses: Array) -> None:
    """Turns values into the levels that are sent. `misses` gets theirs, in the order of sending."""
    width, gap, start, done = len(levels), 1, 0, 0
    while gap < width:
        gap *= 2
    while gap:
        for i in range(start, width, 2 * gap):
            value, guess = load(levels, i * WIDTH), _guess(levels, i, gap, width) if i else splat(0.0)
            exact = if_above(far, magnitude(value), (value - low) * (1 / level), -1.0)
            nearest = floor(exact + 0.5)
            sent = if_above(magnitude(exact - guess), slack, nearest, guess)
            sent = if_above(0.0, smaller(exact, guess), nearest, sent)
            store(levels, i * WIDTH, sent)
            store(misses, done * WIDTH, sent - guess)
            done += 1
        start = gap = gap >> 1


@inlined
def _put(code: int, out: NDArray[np.uint8], at: int) -> int:
    """Seven bits to a byte. The eighth says that more follow."""
    while code > 127:
        out[at] = code & 127 | 128
        code, at = code >> 7, at + 1
    out[at] = code
    return at + 1


@compiled
def _write(values: Array, low: float, level: float, far: float, slack: float, out: NDArray[np.uint8]) -> int:
    """Returns the number of bytes. Rows are rounded side by side, each in a slot of a vector."""
    width, at, zeros = values.shape[1], 0, 0
    levels, misses = np.zeros((width, WIDTH)), np.empty((width, WIDTH))
    places = np.empty(width, np.intp)
    for first in range(0, len(values), WIDTH):
        rows = min(WIDTH, len(values) - first)
        for i in range(width):
            for slot in range(WIDTH):
                levels[i, slot] = values[np.uintp(first + min(slot, rows - 1)), i]
        _find_misses(levels, low, level, far, slack, misses)
        count = 0
        for i in range(width):
            places[count] = i
            count += which_above(magnitude(load(misses, i * WIDTH)), 0.0) != 0
        for slot in range(rows):
            passed = 0
            for place in places[:count]:
                miss = int(misses[place, slot])
                if miss:
                    zeros += place - passed
                    at = _put(2 * zeros + 1, out, at) if zeros else at
                    at, zeros, passed = _put(2 * ((miss << 1) ^ (miss >> 63)), out, at), 0, place + 1
            zeros += width - passed
    return _put(2 * zeros + 1, out, at) if zeros else at
