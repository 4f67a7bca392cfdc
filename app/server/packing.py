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

from nonlocal_traffic.solver.numerics.compiled import compiled, inlined
from nonlocal_traffic.solver.support.arrays import Array, plain

Layout = tuple[int, int, float, float, float]
"""Height, width, low, level and step. Level n stands for low + n·level, to half a step. A gap has −1."""
_MOST_LEVELS = 2**30
_MOST_BYTES = 5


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
        low, high = _span(values, far)
        step = min(max((high - low) / (2**array.bits - 1), array.steps[0]), array.steps[1])
        level, slack = (step / 4, 2.0) if array.smooth else (step, 0.0)
        layouts[name] = (len(values), values.shape[1], low, level, step)
        out = np.empty(_MOST_BYTES * values.size, np.uint8)
        parts.append(out[: _write(values, low, level or 1.0, far, slack, out)])
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return layouts, packer.compress(b"".join(part.data for part in parts)) + packer.flush()


def _span(values: Array, far: float) -> tuple[float, float]:
    """Of the values that are no gaps."""
    if not values.size:
        return 0.0, 0.0
    low, high = float(values.min()), float(values.max())
    return (low, high) if -far <= low <= high <= far else _span(values[np.abs(values) <= far], far)


@inlined
def _guess(levels: Array, i: int, gap: int) -> float:
    """By the cubic through four neighbours, kept between the nearest two so that a shock does not ring."""
    left = levels[np.uintp(i - gap)]  # an unsigned index spares numba the test for a negative one
    if i + gap >= len(levels):
        return left
    right = levels[np.uintp(i + gap)]
    if i < 3 * gap or i + 3 * gap >= len(levels):
        return np.floor((left + right) / 2)
    outer = levels[np.uintp(i - 3 * gap)] + levels[np.uintp(i + 3 * gap)]
    return min(max(np.floor((9 * (left + right) - outer + 8) / 16), min(left, right)), max(left, right))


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
    """Returns the number of bytes."""
    levels, at, zeros, top = np.empty(values.shape[1]), 0, 0, 1
    while top < len(levels):
        top *= 2
    for row in values:
        for i in range(len(row)):
            levels[i] = (row[i] - low) / level if abs(row[i]) <= far else -1.0
        gap, start = top, 0
        while gap:
            for i in range(start, len(levels), 2 * gap):
                exact, guess = levels[np.uintp(i)], _guess(levels, i, gap) if i else 0.0
                near = abs(exact - guess) <= slack and min(exact, guess) >= 0
                levels[np.uintp(i)] = sent = guess if near else np.rint(exact)
                if sent == guess:
                    zeros += 1
                    continue
                miss = int(sent - guess)
                at = _put(2 * zeros + 1, out, at) if zeros else at
                at, zeros = _put(2 * ((miss << 1) ^ (miss >> 63)), out, at), 0
            start = gap = gap >> 1
    return _put(2 * zeros + 1, out, at) if zeros else at
