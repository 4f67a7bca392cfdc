"""What a viewer has singled out in a run: a chart, a driver, and a part of each chart."""

from collections.abc import Mapping
from dataclasses import dataclass

Bounds = tuple[float, float, float, float]
"""Left, right, low and high."""


@dataclass(frozen=True)
class Focus:
    chart: str | None = None
    """The chart that a lesson is about."""
    car: int | None = None
    """The number of the car that was picked."""
    zooms: tuple[tuple[str, Bounds], ...] = ()
    """For each chart that is zoomed, under the player's name for it."""
    detector: float | None = None
    """Where the detector stands, if its view is open."""

    @property
    def zoom(self) -> Mapping[str, Bounds]:
        return dict(self.zooms)


NO_FOCUS = Focus()
