"""A reply to the browser, and how arrays are packed into one. static/player/wire.js is the other end."""

import json
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nonlocal_traffic.solver.arrays import Array

_MOST_LEVELS = 2**30


@dataclass(frozen=True)
class Rounded:
    """One or more rows, to be sent with `bits` of their own range."""

    values: Array
    bits: int
    steps: tuple[float, float] = (0, math.inf)
    """The finest step that is worth sending, and the coarsest that will do."""

    def levels(self) -> tuple[Array, float, float]:
        """Whole numbers n, and the low and the step for which low + n·step is the value. A gap has −1."""
        values = np.atleast_2d(self.values)
        far = min(self.steps[1] * _MOST_LEVELS / 2, 1e300)
        low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
        gaps = None if -far <= low <= high <= far else ~(np.abs(values) <= far)
        if gaps is not None:
            sound = values[~gaps]
            low, high = (float(sound.min()), float(sound.max())) if sound.size else (0.0, 0.0)
            values = np.where(gaps, low, values)
        step = min(max((high - low) / (2**self.bits - 1), self.steps[0]), self.steps[1])
        scaled = values - low
        scaled /= step or 1
        levels = np.rint(scaled, out=scaled).astype("<i4")
        if gaps is not None:
            levels[gaps] = -1
        return levels, low, step


@dataclass(frozen=True)
class Reply:
    text: str
    """JSON, or the words of an aside."""
    data: bytes = b""
    aside: bool = False
    """An aside tells why the answer is late. It is no part of the answer."""

    @classmethod
    def of(cls, body: Mapping[str, Any], data: bytes = b"") -> "Reply":
        try:
            return cls(json.dumps(body, allow_nan=False, default=_listed, separators=(",", ":")), data)
        except ValueError:
            return cls(json.dumps(_finite(body)), data)

    @classmethod
    def with_arrays(cls, body: Mapping[str, Any], arrays: Mapping[str, Rounded]) -> "Reply":
        """Neighbours in time and space are close, so their differences are small. With the bytes sorted by
        significance those deflate well, which spares a lecture hall's wireless network.
        """
        layouts, parts = {}, [np.empty(0, "<i4")]
        for name, array in arrays.items():
            levels, low, step = array.levels()
            layouts[name] = (*levels.shape, low, step)
            levels[1:] -= levels[:-1].copy()
            levels[:, 1:] -= levels[:, :-1].copy()
            parts.append(levels.ravel())
        changes = np.concatenate(parts)
        codes = (changes << 1) ^ (changes >> 31)  # 0, −1, 1, −2, … as 0, 1, 2, 3, …
        packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
        data = packer.compress(codes.view("u1").reshape(-1, 4).T.tobytes()) + packer.flush()
        return cls.of({**body, "arrays": layouts}, data)

    @property
    def body(self) -> dict[str, Any]:
        return dict(json.loads(self.text))

    @property
    def size(self) -> int:
        """Bytes in memory, near enough."""
        return len(self.text) + len(self.data) + 200


def _listed(value: Any) -> Any:
    return value.tolist()


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity, so they become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
