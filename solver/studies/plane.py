"""Asymptotic compatibility in one picture: the error over the whole (ε, h) plane."""

import math
from collections.abc import Iterator

import numpy as np

from nonlocal_traffic.solver.limits import DEFAULT_LIMITS, Limits
from nonlocal_traffic.solver.scenario import Scenario
from nonlocal_traffic.solver.studies.family import Family, remarks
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
    limits: Limits = DEFAULT_LIMITS,
) -> Study:
    """The error of W, with the paths ε = h, 5h, √h and a·hᵖ on it. `weights` replaces the scenario's."""
    return _Plane(Family(scenario, limits, weights), Path.checked(a, p))


class _Plane(Study):
    columns = ERROR_COLUMNS

    def __init__(self, family: Family, own: Path) -> None:
        widths = [h for h in family.widths if family.task(2 * h, h)][-_COLUMNS:]
        if len(widths) < 2:
            raise family.refusal()
        # Powers of two, so that the diagonal ε = h passes through the tiles' centres.
        horizons = [each for level in range(12) if (each := widths[-1] * 2.0**level) <= family.length / 4]
        self._grid = [task for h in widths for each in horizons if (task := family.task(each, h))]
        self._sweeps = {path: family.along(path, widths, _COLUMNS) for path in (*PAPER_PATHS, own)}
        self._length = family.length
        self._x_range = widths[-1] / _HALF, widths[0] * _HALF
        self._y_range = horizons[0] / _HALF, horizons[-1] * _HALF
        super().__init__(
            "The error over the (ε, h) plane",
            f"{family.caption} A scheme is asymptotically compatible if its error vanishes along every path "
            "into the lower left corner.",
            (*self._grid, *(task for sweep in self._sweeps.values() for task in sweep.tasks)),
        )

    def _panels(self, found: Found) -> Iterator[Panel]:
        inks = dict(zip(self._sweeps, CATEGORIES, strict=False))
        tiles = tuple(
            Tile(_span(task.scenario.h), _span(task.scenario.epsilon), found[task].w, task.scenario)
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
            log=True,
            series=tuple(Series(path.label, h, path.a * h**path.p, ink) for path, ink in inks.items()),
            tiles=tiles,
            tile_label="L¹ error",
            # One scale for every choice of weights, so that two maps can be compared.
            tile_range=(self._length * 1e-4, self._length / 2),
        )
        yield error_chart(
            (sweep.series(found, "w", sweep.label, inks[path]) for path, sweep in self._sweeps.items()),
            [place for sweep in self._sweeps.values() for place in sweep.places],
            id="paths",
            title="Along the paths",
            note=" ".join([_RATES, *remarks((t for s in self._sweeps.values() for t in s.tasks), found)]),
            y_label="L¹ error of W",
        )

    def _rows(self, found: Found) -> Iterator[Row]:
        yield from ({"path": "map"} | error_row(task, found) for task in self._grid if task in found)
        for sweep in self._sweeps.values():
            yield from sweep.rows(found)


def _span(centre: float) -> tuple[float, float]:
    return centre / _HALF, centre * _HALF
