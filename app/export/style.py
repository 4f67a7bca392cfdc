"""The colour and marker of each kind of line, the same on the page, in a notebook and on paper."""

import math

from nonlocal_traffic.app.export import colours
from nonlocal_traffic.solver.studies.panels import Ink

NO_RESULT = "#9a9a9a"
MAP_COLOURS = "YlGnBu"
"""Pale where the error is small."""
MARKERS: dict[Ink, str] = {"second": "square", "third": "triangle", "fourth": "diamond", "rho": "square"}
"""The rest are circles."""

_ON_LIGHT = colours.ON_LIGHT | {
    "guide": "#666666", "first": "#332288", "second": "#CC5C9B", "third": "#C29200", "fourth": "#222222",
}  # fmt: skip
_ON_DARK = colours.ON_DARK | {
    "guide": "#a8adb5", "first": "#9C8CFF", "second": "#EE8FC3", "third": "#E8C33A", "fourth": "#E6E6E6",
}  # fmt: skip


def colour(ink: Ink, dark: bool = False) -> str:
    return (_ON_DARK if dark else _ON_LIGHT)[ink]


def log_ticks(low: float, high: float, fewest: int = 3) -> list[float]:
    """Up to six round numbers, and at least `fewest` where the range allows."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for digits in (1,), (1, 3), (1, 2, 5):
        ticks = [
            tick for power in powers for digit in digits if low <= (tick := float(f"{digit}e{power}")) <= high
        ]
        if len(ticks) >= fewest:
            break
    return ticks[:: 1 + len(ticks) // 7]
