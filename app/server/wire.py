"""A reply to the browser: JSON, and perhaps some bytes."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nonlocal_traffic.app.server.packing import Rounded, pack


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
        layouts, data = pack(arrays)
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
