"""The one array type of the solver."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def snap_to_whole(value: Array | float) -> Array:
    """Round what lies within 1e-9 of a whole number: 0.07/0.01 is 7.000000000000001."""
    whole = np.rint(value)
    return np.where(np.abs(value - whole) <= 1e-9, whole, value)


def plain(values: Array) -> Array:
    """Contiguous and writable floats. numba would compile a function anew for any other kind of array."""
    return np.require(values, float, ["C", "W"])


def one_number(value: Any) -> float | None:
    """What a user's function returned, if it is a real number or an array of one."""
    value = value.item() if getattr(value, "size", None) == 1 else value
    return float(value) if isinstance(value, Real) else None


def uneven(count: int) -> Array:
    """Points in [0, 1), in order, with which no period falls in step."""
    steps = np.arange(count)
    return (steps + (0.618034 * steps**2) % 1) / count
