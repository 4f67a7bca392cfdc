"""Asymptotic compatibility in one picture: the error over the whole (ε, h) plane."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.studies.family import Family, remarks
from nonlocal_traffic.solver.studies.meshes import Counts
from nonlocal_traffic.solver.studies.panels import CATEGORIES, Chart, Panel, Series, Tile
from nonlocal_traffic.solver.studies.paths import ERROR_COLUMNS, PAPER_PATHS, Path, error_chart, error_row
from nonlocal_traffic.solver.studies.study import Found, Row, Study

_COLUMNS = 7
_RATES = "The number in the legend is the fitted rate. A rate near 0 means no convergence."
_HALF = math.sqrt(2)
"""Neighbouring runs differ by a factor of two, so each tile reaches this far from its centre."""


def plane_study(
    scenario: Scenario,
    *,
    weights: str | None = None,
    a: float = 1.0,
    p: float = 0.75,
    cells: Counts = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Study:
    """Map the distance of W from the local entropy solution over both ε and h.

    A method is asymptotically compatible if this error vanishes along every path to ε = h = 0. The map has
    the paths ε = h, ε = 5h, ε = √h and ε = a·hᵖ drawn on it.

    Parameters
    ----------
    scenario
        The problem, and the method to test.
    weights
        Weights to use in place of the scenario's. Compare ``"exact"`` with ``"riemann"``.
    a, p
        The factor and the power of your own path.
    cells
        The meshes, by their numbers of cells. By default they are the finest that fit `limits`, up to 3,200.
    limits
        The most work and memory that each run may take.

    Returns
    -------
    Study
        The study, which has not been run yet.
    """
    return _Plane(Family(scenario, limits, cells, weights), Path.checked(a, p))


class _Plane(Study):
    columns = ERROR_COLUMNS

    def __init__(self, family: Family, own: Path) -> None:
        widths = [h for h in family.widths if family.task(2 * h, h)]
        widths = widths if family.chosen else widths[-_COLUMNS:]
        if len(widths) < 2:
            raise family.refusal()
        # Powers of two, so that the diagonal ε = h passes through the tiles' centres.
        horizons = [widths[-1] * 2.0**level for level in range(12)]
        horizons = [each for each in horizons if each <= max(family.length / 4, 2 * widths[-1])]
        self._grid = [task for h in widths for each in horizons if (task := family.task(each, h))]
        self._ladders = {path: family.along(path, widths, _COLUMNS) for path in (*PAPER_PATHS, own)}
        self._length = family.length
        cuts = [widths[0] * _HALF, *(math.sqrt(a * b) for a, b in pairwise(widths)), widths[-1] / _HALF]
        self._spans = {h: (low, high) for h, (high, low) in zip(widths, pairwise(cuts), strict=True)}
        self._x_range = cuts[-1], cuts[0]
        self._y_range = horizons[0] / _HALF, horizons[-1] * _HALF
        super().__init__(
            "The error over the (ε, h) plane",
            f"{family.caption} A scheme is asymptotically compatible if its error vanishes along every path "
            "into the lower left corner.",
            (*self._grid, *(task for ladder in self._ladders.values() for task in ladder.tasks)),
        )

    def _panels(self, found: Found) -> Iterator[Panel]:
        inks = dict(zip(self._ladders, CATEGORIES, strict=False))
        tiles = tuple(
            Tile(self._spans[task.scenario.h], _span(task.scenario.epsilon), found[task].w, task.scenario)
            for task in self._grid
            if task in found
        )
        notes = remarks(self._grid, found)
        if any(math.isnan(tile.value) for tile in tiles):
            notes.insert(0, "Grey tiles have no result.")
        h = np.array(self._x_range)
        yield Chart(
            id="map",
            title=f"Error of W with {self._grid[0].scenario.weights} weights",
            note=" ".join(notes),
            x_label="cell width h",
            y_label="horizon ε",
            x_range=self._x_range,
            y_range=self._y_range,
            x_log=True,
            y_log=True,
            series=tuple(Series(path.label, h, path.a * h**path.p, ink) for path, ink in inks.items()),
            tiles=tiles,
            colour_label="L¹ error",
            colour_log=True,
            # One scale for every choice of weights, so that two maps can be compared.
            colour_range=(self._length * 1e-4, self._length / 2),
        )
        yield error_chart(
            (ladder.series(found, "w", ladder.label, inks[path]) for path, ladder in self._ladders.items()),
            [place for ladder in self._ladders.values() for place in ladder.places],
            id="paths",
            title="Along the paths",
            note=" ".join(
                [
                    _RATES,
                    *self._orders(found),
                    *remarks((t for s in self._ladders.values() for t in s.tasks), found),
                ]
            ),
            y_label="L¹ error of W",
        )

    def _orders(self, found: Found) -> list[str]:
        orders = {ladder.label: ladder.orders_text(found, "w") for ladder in self._ladders.values()}
        listed = "; ".join(f"{text} on {label}" for label, text in orders.items() if text)
        return [f"Orders from mesh to mesh: {listed}."] if listed else []

    def _rows(self, found: Found) -> Iterator[Row]:
        yield from ({"path": "map"} | error_row(task, found) for task in self._grid if task in found)
        for ladder in self._ladders.values():
            yield from ladder.rows(found)


def _span(centre: float) -> tuple[float, float]:
    return centre / _HALF, centre * _HALF
