"""A reply to the browser, and how arrays are packed into one. static/core/wire.js is the other end."""

import json
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Reply:
    text: str
    """JSON, or the words of an aside."""
    data: bytes = b""
    aside: bool = False
    """An aside tells why the answer is late. It is no part of the answer, and has no number."""

    @classmethod
    def of(cls, body: Mapping[str, Any], data: bytes = b"") -> "Reply":
        try:
            return cls(json.dumps(body, allow_nan=False, default=_listed), data)
        except ValueError:
            return cls(json.dumps(_finite(body)), data)

    @classmethod
    def with_arrays(cls, body: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> "Reply":
        """The arrays go as float32, compressed without further loss.

        Neighbours are close, so the differences of their bit patterns are small. With the bytes sorted by
        significance those become long runs, which spares a lecture hall's wireless network.
        """
        bits = np.concatenate([np.ravel(array) for array in arrays.values()], dtype="<f4").view("<u4")
        bits[1:] -= bits[:-1].copy()
        packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
        data = packer.compress(bits.view("u1").reshape(-1, 4).T.tobytes()) + packer.flush()
        return cls.of({**body, "arrays": {name: array.size for name, array in arrays.items()}}, data)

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
