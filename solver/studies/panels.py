"""What a figure shows, as plain values. Runs, studies and sweeps are all described in these terms."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nonlocal_traffic.solver.runs.growth import ROUNDING
from nonlocal_traffic.solver.scenario.classes import MOST_CLASSES
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array

Ink = str
"""What a line stands for: "rho", "w", "local", "guide", or one of those below. The drawing has its colour."""
Line = Literal["solid", "dashed", "dotted", "none"]
CATEGORIES: tuple[Ink, ...] = ("first", "second", "third", "fourth")
CLASS_INKS: tuple[Ink, ...] = tuple(f"class-{i}" for i in range(MOST_CLASSES))


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    """For the legend; a series without one stays out of it."""
    x: Array
    y: Array
    ink: Ink
    line: Line = "solid"
    marked: bool = False
    strength: float = 1.0
    """From 0 to 1: earlier times and coarser meshes are paler."""
    runs: tuple[Scenario | None, ...] = ()
    """The run behind each point, or one run behind them all."""
    width: float = 1.0
    """In usual line widths."""


@dataclass(frozen=True, eq=False)
class Tile:
    """One run's rectangle in a map. Its value is NaN if the run failed."""

    x: tuple[float, float]
    y: tuple[float, float]
    value: float
    run: Scenario | None


@dataclass(frozen=True, eq=False)
class Picture:
    """Equal cells that fill a chart, the lowest row first."""

    values: Array
    quantity: str
    """What it shows, as in "rho" or "w-local". The drawing chooses the colours."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Panel:
    id: str
    title: str
    group: str = ""
    note: str = ""
    wide: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Chart(Panel):
    x_label: str
    y_label: str
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    x_log: bool = False
    y_log: bool = False
    x_ticks: tuple[str, ...] = ()
    """Names for the places 0, 1, 2, … on an axis that has no numbers."""
    y_ticks: tuple[str, ...] = ()
    series: tuple[Series, ...] = ()
    slopes: tuple[Series, ...] = ()
    """Reference lines, each labelled at its right end."""
    legend: Literal["best", "lower left", "top", "above"] = "best"
    """Where a legend hides the least. For "top" the axis grows, and "above" is outside the axes."""
    tiles: tuple[Tile, ...] = ()
    picture: Picture | None = None
    colour_label: str = ""
    """What the colours of the tiles or the picture stand for."""
    colour_range: tuple[float, float] = (0.0, 1.0)
    colour_log: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Table(Panel):
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


def log_range(values: list[float], otherwise: tuple[float, float], room: float = 1.6) -> tuple[float, float]:
    """An axis that holds all the positive values."""
    positive = [value for value in values if value > 0]
    return (min(positive) / room, max(positive) * room) if positive else otherwise


def padded(values: Array) -> tuple[float, float]:
    """An axis that holds all the finite values. Rounding is not magnified until it looks like growth."""
    sound = values[np.isfinite(values)]
    low, high = (sound.min(), sound.max()) if sound.size else (0, 1)
    size = max(1, abs(high))
    margin = 0.05 * (high - low if high - low > ROUNDING * size else size)
    return float(low - margin), float(high + margin)
