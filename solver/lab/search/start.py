"""The user's own datum, as the start of a hunt."""

import math
from dataclasses import dataclass

import numpy as np

from nonlocal_traffic.solver.lab.search.moves import DIGITS
from nonlocal_traffic.solver.lab.search.scheme_scorer import HORIZONS
from nonlocal_traffic.solver.lab.search.score import horizon_of
from nonlocal_traffic.solver.lab.search.space import MOST_HORIZONS, SearchSpace, data_keys
from nonlocal_traffic.solver.lab.targets import watching
from nonlocal_traffic.solver.model.data import Steps
from nonlocal_traffic.solver.model.pieces import pieces_of
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.runs.notices.cut import cut_off_datum
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.scenario.text import Fields
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError


@dataclass(frozen=True)
class Start:
    data: tuple[Steps, ...]
    """One for each row of a candidate."""
    first: float
    last: float
    """The data vary between these two places."""
    span: float
    """That length, in horizons."""
    cut: str
    """Words, if the road cuts the given datum short."""

    @classmethod
    def of(cls, scenario: Scenario, target: Target, boundary: str) -> "Start":
        """`boundary` is the hunt's."""
        s, data = watching(scenario, target), []
        problem_of(s.replace(boundary=boundary)).check_ends()
        for key in data_keys(s, target):
            name, _, field = key.rpartition(".")
            pieces = pieces_of(Fields(s, name).datum(field, s.road), *s.road)
            data.append(Steps(tuple(s.road[0] + pieces.cuts[1:-1]), tuple(pieces.values.round(DIGITS))))
        places = np.concatenate([np.array(each.breaks)[np.diff(each.values) != 0] for each in data])
        first, last = (float(places.min()), float(places.max())) if places.size else (0.0, 0.0)
        return cls(tuple(data), first, last, (last - first) / horizon_of(s), cut_off_datum(problem_of(s)))

    def horizons(self, given: int | None) -> int:
        """As many as were given, or else enough for the datum."""
        needed = math.ceil(self.span - 1e-9)
        if needed > (given or MOST_HORIZONS):
            remedy = (
                f"Set horizons={needed}" if needed <= MOST_HORIZONS else "Raise epsilon, or shorten the datum"
            )
            words = (
                f"The datum varies over {self.span:.3g} horizons, and the hunt sees {given or MOST_HORIZONS}"
            )
            raise ScenarioError(f"{words}. {remedy}.", "horizons")
        return given or (HORIZONS if needed <= HORIZONS else min(needed + 2, MOST_HORIZONS))

    def check_within(self, space: SearchSpace) -> None:
        low = space.origin(self.first, self.last)
        high, hair = low + space.size * space.width, 1e-9 * space.width
        if (
            any(len(each.values) > 1 for each in self.data)
            and not low - hair < self.first <= self.last < high + hair
        ):
            raise ScenarioError(
                f"The datum varies from x = {self.first:g} to {self.last:g}, and with "
                f"horizons={space.horizons} the hunt sees only the middle of the road, from {low:g} to "
                f"{high:g}. Leave horizons out.",
                "horizons",
            )

    def cells(self, space: SearchSpace) -> Array:
        origin = space.origin(self.first, self.last)
        cells = np.array([datum.averages(origin, space.width, space.size) for datum in self.data])
        cells[:, [0, -1]] = [(datum.values[0], datum.values[-1]) for datum in self.data]
        if space.style.paired:
            cells[1, [0, -1]] = cells[0, [0, -1]]
        return cells.round(DIGITS)
