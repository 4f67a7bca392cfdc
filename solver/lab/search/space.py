"""Where a hunt's candidates live: the cells that may vary, the scenario that they make, and their scorer."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from nonlocal_traffic.solver.lab.search.car_scorer import CarScorer
from nonlocal_traffic.solver.lab.search.moves import DIGITS, Style, jumps
from nonlocal_traffic.solver.lab.search.run_scorer import RunScorer, run_work
from nonlocal_traffic.solver.lab.search.scheme_scorer import HORIZONS, SchemeScorer, evaluation_work, window
from nonlocal_traffic.solver.lab.search.score import MOST_STAGES, Scorer, horizon_of, stage_time, top_speed
from nonlocal_traffic.solver.lab.targets import watching
from nonlocal_traffic.solver.model.data import Steps
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.scenario.shares import shares_of
from nonlocal_traffic.solver.support.arrays import Array

MOST_HORIZONS = 64
TASK_WORK = 1.2e8
"""Cell updates in a task: about a fifth of a second."""


def data_keys(scenario: Scenario, target: Target) -> tuple[str, ...]:
    """The data that a hunt varies, one for each row of a candidate."""
    classes = scenario.classes or {}
    own = [f"{name}.datum" for name, fields in classes.items() if "datum" in fields]
    pair = target.name == "contraction" or (target.is_own and scenario.second_datum is not None)
    return ("datum",) * (pair or len(own) < max(len(classes), 1)) + ("second_datum",) * pair + tuple(own)


@dataclass(frozen=True)
class SearchSpace(ABC):
    """Unless a subclass says otherwise, a candidate lies on the whole line and gets a road of its own."""

    model: Scenario
    target: Target
    horizons: int
    horizon: float
    """Cells to a horizon."""

    most_stale: ClassVar[int] = 1000
    """Evaluations without progress after which a climb is given up."""
    climbs: ClassVar[int] = 4
    """Where a datum is slow to build or to score, fewer climbs get further."""

    @property
    @abstractmethod
    def least_work(self) -> float:
        """About what one score costs."""

    @abstractmethod
    def scorer(self) -> Scorer: ...

    @cached_property
    def keys(self) -> tuple[str, ...]:
        return data_keys(self.model, self.target)

    @property
    def style(self) -> Style:
        return Style(wide=self.horizons > HORIZONS, paired="second_datum" in self.keys)

    @property
    def size(self) -> int:
        return window(self.horizon, self.horizons)

    @property
    def shape(self) -> tuple[int, int]:
        """A candidate's. Its first and last columns go on for ever."""
        return len(self.keys), self.size

    @property
    def width(self) -> float:
        """That of a candidate's cell."""
        return self.model.h

    @property
    def level(self) -> Array:
        return np.full(self.shape, 0.0 if self.model.classes else 0.5)

    def resampled(self, cells: Array) -> Array:
        """A candidate from another space."""
        return cells[:, np.arange(self.size) * cells.shape[1] // self.size]

    def origin(self, first: float, last: float) -> float:
        """Where the cells begin that hold a user's datum, which varies between these two places."""
        return first - self.width * max(1, int(self.size - (last - first) / self.width) // 2)

    def scenario(self, cells: Array, peak: float | None) -> Scenario:
        """The run of a find, which goes on past the time of its peak."""
        if not self.target.trace:
            return self.until(cells, self.model.t_end)
        stage = stage_time(self.model)
        t_end = min(3 * stage if peak is None else max(1.5 * peak, stage), 1e8)
        unit = 10.0 ** math.floor(math.log10(t_end)) / 2
        return self.until(cells, _tidy(math.ceil(t_end / unit - 1e-9) * unit))

    def until(self, cells: Array, t_end: float) -> Scenario:
        """The first jump goes to x = 0, and the road past all that moves."""
        model, h, edges = self.model, self.model.h, jumps(cells) or [0]
        horizon, travel = max(round(horizon_of(model) / h), 4), top_speed(model) * t_end / h
        back, forth = (
            horizon * math.ceil(reach / horizon)
            for reach in (horizon + travel, (edges[-1] - edges[0]) * (self.width / h) + travel + 1)
        )
        data = self._data(cells, -edges[0] * self.width)
        return model.replace(**data, t_end=t_end, x_min=_tidy(-back * h), x_max=_tidy(forth * h))

    def _data(self, cells: Array, origin: float) -> dict[str, Steps]:
        data = {}
        for key, row in zip(self.keys, self._fitting(cells), strict=True):
            own = jumps(row[None])
            places = (_tidy(round(origin / self.width + at, 6) * self.width) for at in own)
            data[key] = Steps(tuple(places), tuple(row[[0, *own]].tolist()))
        return data

    def _fitting(self, cells: Array) -> Array:
        """Where the classes would together pass the jam density, all are thinned alike."""
        common = sum("." not in key for key in self.keys)
        if common == len(cells):
            return cells
        share = sum(part for name, part in shares_of(self.model).items() if f"{name}.datum" not in self.keys)
        total = share * cells[:common].max(axis=0, initial=0) + cells[common:].sum(axis=0)
        return np.floor(cells / np.maximum(total, 1) * 10**DIGITS + 1e-9) / 10**DIGITS


@dataclass(frozen=True)
class SchemeSpace(SearchSpace):
    """The fast path: the paper's equation and scheme."""

    climbs: ClassVar[int] = 8

    @property
    def least_work(self) -> float:
        return evaluation_work(self.model)

    def scorer(self) -> Scorer:
        return SchemeScorer(self.model, self.target, self.horizons)


@dataclass(frozen=True)
class CarSpace(SearchSpace):
    """The paper's equation with no grid."""

    nodes: int
    """Cars to a horizon."""

    @property
    def least_work(self) -> float:
        return 2e5

    def scorer(self) -> Scorer:
        return CarScorer(self.model, self.target, self.horizon, self.nodes)

    @property
    def style(self) -> Style:
        return super().style._replace(wide=True)

    @property
    def size(self) -> int:
        return super().size + 2

    @property
    def width(self) -> float:
        return self.model.epsilon / self.horizon


@dataclass(frozen=True)
class LineSpace(SearchSpace):
    """Any method and named target, for a model that is the same everywhere on the line."""

    most_stale: ClassVar[int] = 200

    @cached_property
    def least_work(self) -> float:
        return run_work(self._lean.until(self.level, self._ends[0]))

    def scorer(self) -> Scorer:
        unit = horizon_of(self.model) if self.target.name == "contraction" else 1.0
        return RunScorer(self._lean.until, self.target, self._ends, unit)

    @property
    def style(self) -> Style:
        return super().style._replace(graded=True)

    @property
    def _lean(self) -> SearchSpace:
        return replace(self, model=watching(self.model, self.target))

    @property
    def _ends(self) -> tuple[float, ...]:
        if not self.target.trace:
            return (self.model.t_end,)
        return tuple(min(stages * stage_time(self.model), 1e8) for stages in (3, 8, MOST_STAGES))


@dataclass(frozen=True)
class RoadSpace(LineSpace):
    """The scenario's own road and end time: for a ring, an open road, a speed limit, ramps or a function.

    A candidate covers the middle `horizons` of the road, or with 0 all of it.
    """

    @property
    def style(self) -> Style:
        return super().style._replace(anywhere=True)

    @cached_property
    def size(self) -> int:
        cells = problem_of(self.model).mesh.cells
        return max(4, min(cells, window(self.horizon, self.horizons)) if self.horizons else cells)

    @cached_property
    def width(self) -> float:
        mesh = problem_of(self.model).mesh
        return mesh.h * min(1, mesh.cells / self.size)

    def origin(self, first: float, last: float) -> float:
        return self._start

    def scenario(self, cells: Array, peak: float | None) -> Scenario:
        return self.until(cells, self.model.t_end)

    def until(self, cells: Array, t_end: float) -> Scenario:
        return self.model.replace(**self._data(cells, self._start))

    @cached_property
    def _start(self) -> float:
        mesh = problem_of(self.model).mesh
        return mesh.x_min + mesh.h * max(0, (mesh.cells - self.size) // 2)

    @property
    def _ends(self) -> tuple[float, ...]:
        return (self.model.t_end,)


def _tidy(value: float) -> float:
    return float(f"{value:.15g}")
