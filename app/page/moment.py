"""Where the player is: its time, its zooms and its picked car. Links and the browser's messages both say so.

The browser owns these, and static/player/moment.js reports them with each message.
"""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from nonlocal_traffic.app.export.focus import Bounds
from nonlocal_traffic.app.page.cue import Cue

ZOOMABLE = ("profile", "local", "distance", "picture", "tv", "entropy", "pair", "passed", "speeds", "diagram")
_LARGEST = 1e100
_NARROWEST = 1e-12
"""Of a zoom, as a share of its distance from 0. An axis cannot be numbered below this."""


@dataclass(frozen=True)
class Moment:
    time: float | None = None
    playing: bool = False
    car: int | None = None
    zooms: tuple[tuple[str, Bounds], ...] = ()

    @classmethod
    def reported(cls, values: Mapping[str, Any]) -> "Moment":
        """Whatever makes no sense is left out."""
        car, zoom = finite(values.get("car")), values.get("zoom")
        given = zoom if isinstance(zoom, Mapping) else {}
        zooms = tuple((name, bounds) for name in ZOOMABLE if (bounds := _bounds(given.get(name))))
        playing = bool(values.get("playing"))
        return cls(finite(values.get("t")), playing, None if car is None else int(car), zooms)

    @classmethod
    def linked(cls, place: Mapping[str, str]) -> "Moment":
        zoom = None
        with suppress(ValueError, RecursionError):
            zoom = json.loads(place.get("zoom", ""))
        return cls.reported({**place, "playing": place.get("play") == "1", "zoom": zoom})

    def place(self) -> dict[str, Any]:
        """Its keys in a link."""
        return {
            "t": self.time or 0.0,
            "play": 1 if self.playing else None,
            "zoom": dict(self.zooms) or None,
            "car": self.car,
        }

    def cue(self, *, predicting: bool = False) -> Cue:
        """A moment without a time leaves the player playing, or paused, as it is."""
        play = None if self.time is None else self.playing
        return Cue(self.time or 0, play, predicting=predicting, car=self.car, zoom=dict(self.zooms))


def finite(value: Any) -> float | None:
    with suppress(TypeError, ValueError, OverflowError):
        return number if math.fabs(number := float(value)) < _LARGEST else None
    return None


def _bounds(given: Any) -> Bounds | None:
    match [finite(value) for value in given] if isinstance(given, list) else None:
        case [float(left), float(right), float(low), float(high)] if _spans(left, right) and _spans(
            low, high
        ):
            return left, right, low, high
    return None


def _spans(start: float, end: float) -> bool:
    return end - start > _NARROWEST * max(abs(start), abs(end), 1 / _LARGEST)
