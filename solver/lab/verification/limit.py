"""What a number does as h halves: it settles on a limit, fades, grows without bound, or none of these."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

SLOWEST = 0.8
"""The share to which each change must shrink. An error of order √h shrinks to 0.71."""
_JITTER = 0.01
"""Where a jump falls within its cell moves a result by up to this share, in no steady direction."""
_FINEST = 1e-4
"""No error is claimed to be below this share."""


class Limit(NamedTuple):
    value: float
    error: float

    def meets(self, other: "Limit") -> bool:
        return abs(self.value - other.value) <= self.error + other.error


def limit_of(values: Sequence[float]) -> Limit | None:
    """From the last four values, if their changes shrink.

    The changes to come are summed as a geometric series. The error is that whole sum, or if larger the last
    change, or a quarter of the one before, which guards against a change that is small by luck.
    """
    if len(values) < 4:
        return None
    first, second, last = (after - before for before, after in pairwise(values[-4:]))
    jitter = _JITTER * abs(values[-1])
    if abs(last) > max(SLOWEST * abs(second), jitter) or abs(second) > max(abs(first), 2 * jitter):
        return None
    share = min(last / second, SLOWEST) if last * second > 0 else 0.0
    rest = last * share / (1 - share)
    return Limit(values[-1] + rest, max(abs(rest), abs(last), abs(second) / 4, _FINEST * abs(values[-1])))


def fades(values: Sequence[float]) -> bool:
    """Whether these amounts, none of them negative, head for 0."""
    if len(values) < 3 or not (values[-1] <= SLOWEST * values[-2] <= SLOWEST**2 * values[-3]):
        return False
    before, last = values[-3] - values[-2], values[-2] - values[-1]
    return last >= before or values[-1] - last**2 / (before - last) <= values[-1] / 2


def order_of_growth(values: Sequence[float]) -> float | None:
    """p, if the last four values go like a + b·h⁻ᵖ with b > 0, or faster. For a + b·log(1/h) it is 0."""
    if len(values) < 4:
        return None
    first, second, last = (after - before for before, after in pairwise(values[-4:]))
    if min(values[-4], first, second) <= 0 or last < max(0.95 * second, 0.1 * values[-2]):
        return None
    before, now = math.log2(second / first), math.log2(last / second)
    # An order that is falling belongs to a sharp feature that the meshes have begun to resolve.
    return max(now, 0.0) if before > -0.1 and now > before - max(0.1, 0.15 * before) else None
