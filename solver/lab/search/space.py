"""Where a hunt's candidates live: the model that it keeps, the cells that may vary, and what scores them."""

import math
from dataclasses import dataclass

import numpy as np

from nonlocal_traffic.solver.diagnostics.theory import hypotheses_of
from nonlocal_traffic.solver.lab.search.car_scorer import CarScorer
from nonlocal_traffic.solver.lab.search.moves import DIGITS
from nonlocal_traffic.solver.lab.search.scheme_scorer import HORIZONS, SchemeScorer, evaluation_work, window
from nonlocal_traffic.solver.lab.targets import require_papers_equation, watching
from nonlocal_traffic.solver.lab.verification.repeats import by_characteristics
from nonlocal_traffic.solver.model.data import Steps
from nonlocal_traffic.solver.model.pieces import pieces_of
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.runs.limits import Limits, cost
from nonlocal_traffic.solver.runs.notices.cut import cut_off_datum
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse

MOST_HORIZONS = 64
TASK_WORK = 1.2e8
"""Cell updates in a task: about a fifth of a second."""
COARSE = 32
"""Cells to a horizon at which new climbs explore, if the user's mesh is much finer."""
FEW_NODES, MANY_NODES = 4, 10
"""Nodes to a horizon with which a hunt that follows the cars explores, and refines."""
_LEVEL = Steps((), (0.5,))


@dataclass(frozen=True)
class SearchSpace:
    model: Scenario
    target: Target
    horizons: int
    horizon: float
    """Cells to a horizon."""
    nodes: int = 0
    """If not 0, candidates are scored by following so many cars to a horizon, and not by the scheme."""

    @property
    def shape(self) -> tuple[int, int]:
        """A candidate's. Its first and last columns go on for ever."""
        ends = 2 if self.nodes else 0
        return 1 + (self.model.second_datum is not None), window(self.horizon, self.horizons) + ends

    @property
    def least_work(self) -> float:
        """About what one score costs."""
        return 2e5 if self.nodes else evaluation_work(self.model)

    def scorer(self) -> SchemeScorer | CarScorer:
        if self.nodes:
            return CarScorer(self.model, self.target, self.horizon, self.nodes)
        return SchemeScorer(self.model, self.target, self.horizons)

    def resampled(self, cells: Array) -> Array:
        """A candidate from another space."""
        size = self.shape[1]
        return cells[:, np.arange(size) * cells.shape[1] // size]


def search_spaces(model: Scenario, target: Target, horizons: int) -> tuple[SearchSpace, SearchSpace]:
    """One on which to explore quickly, and the one that counts. They may be the same."""
    if not method_of(model).on_cells:
        horizon = 100 * math.ceil(horizons / 32)  # a drift of one cell in each horizon must be slow
        return SearchSpace(model, target, horizons, horizon, FEW_NODES), SearchSpace(
            model, target, horizons, horizon, MANY_NODES
        )
    fine = SearchSpace(model, target, horizons, model.epsilon / model.h)
    if fine.horizon <= 1.5 * COARSE:
        return fine, fine
    coarse = model.replace(h=model.epsilon / COARSE)
    return SearchSpace(coarse, target, horizons, coarse.epsilon / coarse.h), fine


def hunted_model(
    scenario: Scenario, target: Target, gridless: bool, limits: Limits | None = None
) -> Scenario:
    """What a hunt takes from a scenario, on a level road. An unstable step would win every hunt."""
    require_papers_equation(scenario, "A hunt")
    epsilon = scenario.epsilon
    # Without a grid, h is only the spacing of the nodes that measure the find.
    h = min(max(scenario.h, epsilon / 128), max(epsilon / 16, 1e-12)) if gridless else scenario.h
    model = scenario.replace(
        datum=_LEVEL, second_datum=_LEVEL if target.name == "contraction" else None,
        delta=None, boundary="line", method="scheme", h=h, x_min=0, x_max=window(epsilon / h) * h,
        times=None, viscosity=None, weights="exact" if gridless else scenario.weights,
    )  # fmt: skip
    if not problem_of(model).equation.velocity.top_speed:
        raise refuse("velocity", model.velocity, "moves no car, so nothing can grow", 'Try "greenshields"')
    if gridless:
        cost(model := by_characteristics(model))  # refuses a kernel that they cannot follow
        return model
    allowed = min(2 * TASK_WORK, limits.work / 20) if limits else math.inf
    if epsilon / h <= 1e5 and not (holds := hypotheses_of(model)).step:
        model = model.replace(cfl=max(holds.safe_cfl, 1e-6))
    if epsilon / h > 1e5 or evaluation_work(model) > allowed:
        ratio = Mesh.of(model).ratio
        reason = f"is too fine to hunt on: with epsilon={epsilon:g} and cfl={ratio:g}, each try is slow"
        remedy = f"Hunt with h={epsilon / 32:.3g} and cfl left out, then verify the find on finer meshes"
        raise refuse("h", h, reason, remedy)
    return model


@dataclass(frozen=True)
class Start:
    """The user's datum or pair, as steps in horizons that start at 0."""

    data: tuple[Steps, ...]
    span: float
    cut: str
    """Words, if the road cuts the given datum short."""

    @classmethod
    def of(cls, scenario: Scenario, target: Target) -> "Start":
        s = watching(scenario, target)
        problem = problem_of(s.replace(boundary="line"))
        pieces = [pieces_of(datum, *s.road) for datum in problem.data]
        problem.check_ends()
        rounded = [(one.cuts[1:-1] / s.epsilon, one.values.round(DIGITS)) for one in pieces]
        places = np.concatenate([cuts[np.diff(values) != 0] for cuts, values in rounded])
        first, last = (places.min(), places.max()) if places.size else (0.0, 0.0)
        data = tuple(Steps(tuple(cuts - first), tuple(values)) for cuts, values in rounded)
        return cls(data, float(last - first), cut_off_datum(problem_of(s)))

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

    def cells(self, space: SearchSpace) -> Array:
        """In the middle of the space, with the first jump on an edge."""
        size, width = space.shape[1], 1 / space.horizon
        before = max(1, int(size - self.span / width) // 2)
        cells = np.array([datum.averages(-before * width, width, size) for datum in self.data]).round(DIGITS)
        cells[:, [0, -1]] = self.data[0].values[0], self.data[0].values[-1]
        return cells
