"""Where the player should go, and which runs lie over its own."""

from collections.abc import Mapping
from dataclasses import dataclass

from nonlocal_traffic.app.export.focus import Bounds
from nonlocal_traffic.solver import Scenario


@dataclass(frozen=True)
class Cue:
    """Where the player goes. With None, it keeps its time or goes on as it was."""

    time: float | None = 0
    play: bool | None = None
    predicting: bool = False
    """Whether the traces are hidden until the run is played."""
    fresh: bool = True
    """Whether a new run drops the zoom and the picked car."""
    car: int | None = None
    zoom: Mapping[str, Bounds] | None = None
    """For each chart that is to be zoomed."""


def by_characteristics(scenario: Scenario) -> Scenario:
    boundary = "line" if scenario.boundary == "truncated" else scenario.boundary
    return scenario.replace(method="characteristics", boundary=boundary, local="none")
