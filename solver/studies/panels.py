"""What a study shows, as plain values that any plotting library can draw."""

from dataclasses import dataclass
from typing import Literal

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.scenario import Scenario

Ink = Literal["rho", "w", "local", "guide", "first", "second", "third", "fourth"]
"""What a line stands for. The drawing chooses the colour."""
Line = Literal["solid", "dashed", "dotted", "none"]
CATEGORIES: tuple[Ink, ...] = ("first", "second", "third", "fourth")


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
    runs: tuple[Scenario, ...] = ()
    """The run behind each point, or one run behind them all."""


@dataclass(frozen=True, eq=False)
class Tile:
    """One run's rectangle in a map. Its value is NaN if the run failed."""

    x: tuple[float, float]
    y: tuple[float, float]
    value: float
    run: Scenario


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
    log: bool = False
    """Both axes are logarithmic."""
    series: tuple[Series, ...] = ()
    slopes: tuple[Series, ...] = ()
    """Reference lines, each labelled at its right end."""
    legend: Literal["best", "lower left", "top"] = "best"
    """Where a legend inside the axes hides the least."""
    tiles: tuple[Tile, ...] = ()
    tile_label: str = ""
    tile_range: tuple[float, float] = (1e-3, 1.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Table(Panel):
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


def log_range(values: list[float], otherwise: tuple[float, float], room: float = 1.6) -> tuple[float, float]:
    """An axis that holds all the positive values."""
    positive = [value for value in values if value > 0]
    return (min(positive) / room, max(positive) * room) if positive else otherwise
