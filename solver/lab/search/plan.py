"""What a hunt makes of its arguments: the model that it keeps, and the spaces in which it searches."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

from nonlocal_traffic.solver.diagnostics.theory import hypotheses_of, safe_cfl
from nonlocal_traffic.solver.lab.search.scheme_scorer import HORIZONS, window
from nonlocal_traffic.solver.lab.search.score import horizon_of, top_speed
from nonlocal_traffic.solver.lab.search.space import (
    MOST_HORIZONS,
    TASK_WORK,
    CarSpace,
    LineSpace,
    RoadSpace,
    SchemeSpace,
    SearchSpace,
    data_keys,
)
from nonlocal_traffic.solver.lab.search.start import Start
from nonlocal_traffic.solver.lab.targets import (
    never_rises,
    never_rises_in_equation,
    require_papers_equation,
    watching,
)
from nonlocal_traffic.solver.lab.unused import not_used
from nonlocal_traffic.solver.lab.verification.repeats import by_characteristics
from nonlocal_traffic.solver.lab.wording import method_words, road_words, whose
from nonlocal_traffic.solver.model.data import Steps
from nonlocal_traffic.solver.runs.growth import Target, growth_of
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits, check_limits, cost
from nonlocal_traffic.solver.runs.notices.cut import cut_off_kernel
from nonlocal_traffic.solver.runs.targets import GivenTarget, target_of
from nonlocal_traffic.solver.scenario.fields import Number
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario, on_its_road
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse

COARSE, COARSE_RUNS = 32, 16
"""Cells to a horizon at which new climbs explore if the mesh is much finer: on the fast path, and off it."""
FEW_NODES, MANY_NODES = 4, 10
"""Nodes to a horizon with which a hunt that follows the cars explores, and refines."""
_SLOWEST_RUN = 2e9
"""Cell updates: a few seconds."""
_SAME_EVERYWHERE = {"mobility", "average", "kernel", "delay", "classes"}
"""The departures from the paper's equation under which it does not matter where a datum lies."""
_HORIZONS = Number("Horizons", "How wide the datum may be.", 2, MOST_HORIZONS, whole=True)
_EMPTY = Steps((), (0.0,))
_SUFFICES = {"contraction": "exponential", "peak": "monotone"}
"""What a theorem needs of the kernel, where that is not to be convex."""


class Plan(NamedTuple):
    given: Scenario
    fine: SearchSpace
    """The space that counts."""
    start: Start | None

    @classmethod
    def of(
        cls, scenario: Scenario, target: GivenTarget, horizons: int | None = None, from_datum: bool = False,
        provable: bool = False, limits: Limits = DEFAULT_LIMITS,
    ) -> "Plan":  # fmt: skip
        quantity = target_of(target)
        if provable:
            require_papers_equation(scenario, "A hunt for a proof")
            growth_of(target)
        width = None if horizons is None else int(_HORIZONS.check("horizons", horizons))
        boundary = "line" if provable or scenario.boundary == "truncated" else scenario.boundary
        start = Start.of(scenario, quantity, boundary) if from_datum else None
        departures = problem_of(scenario).equation.departures
        if boundary != "line" or quantity.is_own or departures.keys() - _SAME_EVERYWHERE:
            space = _on_road(scenario, quantity, boundary, width or 0, limits)
            if start:
                start.check_within(space)
            return cls(scenario, space, start)
        width = start.horizons(width) if start else width or HORIZONS
        fast = quantity.trace and not departures and scenario.method in ("scheme", "characteristics")
        # What a wide datum gains lies in fine detail, which a grid smears away before the rise is over.
        if provable or (fast and (width > HORIZONS or not method_of(scenario).on_cells)):
            return cls(scenario, _following_cars(scenario, quantity, width), start)
        return cls(
            scenario, _on_line(scenario, quantity, SchemeSpace if fast else LineSpace, width, limits), start
        )

    @property
    def coarse(self) -> SearchSpace:
        """A space in which to explore quickly. It may be the fine one."""
        fine, model = self.fine, self.fine.model
        if isinstance(fine, CarSpace):
            return CarSpace(model, fine.target, fine.horizons, fine.horizon, FEW_NODES)
        shortest = min(each.epsilon for each in problem_of(model).equation.classes)
        shortest = min(shortest, (model.road[1] - model.road[0]) / 4)
        cells = COARSE if isinstance(fine, SchemeSpace) else COARSE_RUNS
        if fine.target.is_own or shortest / model.h <= 1.5 * cells:  # a function may count on its cells
            return fine
        model = model.replace(h=shortest / cells)
        return type(fine)(model, fine.target, fine.horizons, horizon_of(model) / model.h)

    def theorem(self) -> str | None:
        """What a theorem says against this hunt, if one does."""
        model, target = self.fine.model, self.fine.target
        in_run, kind = never_rises(model, target), _SUFFICES.get(target.name, "convex")
        if never_rises_in_equation(model, target):
            where = (
                f"in the scheme{' with a safe step' * (model.cfl != self.given.cfl)} or in the equation"
                if in_run and method_of(model).on_cells
                else "in the equation"
            )
            rest = "The hunt will find nothing." if in_run else "Whatever the hunt finds is a grid effect."
            other = "Try a kernel that increases" if target.name == "peak" else "Try the constant kernel"
            return (
                f"A theorem rules this out: the kernel is {kind}, so {target.label} never rises {where}"
                f"{', on the whole line' * (self.given.boundary != model.boundary)}. {rest} {other}, or "
                "another model."
            )
        if in_run:
            weights = "W is ρ" if target.name == "tv-rho" else f"the weights are {kind}"
            return (
                f"A theorem rules this out on this mesh: with epsilon={model.epsilon:g} and h={model.h:g} "
                f"{weights}, so the scheme's {target.label} never rises. Lower h."
            )
        return None

    def notes(self) -> list[str | None]:
        """What a reader of the find must know."""
        model, target = self.fine.model, self.fine.target
        shortened = method_of(model).on_cells and model.cfl != self.given.cfl
        equation = problem_of(model).equation
        makes_waves = equation.speed_limit or equation.ramps or model.upstream or model.downstream
        return [
            f"The step was shortened to λ = {model.cfl:g}, to be stable." if shortened else None,
            "This road changes even level traffic, so the faintest datum gives the largest ratio."
            if makes_waves and target.name != "contraction" and not target.is_own
            else None,
            "A rise can also come through the road's open ends, and verifying the find tells."
            if model.boundary == "open" and target.is_factor
            else None,
            whose(model, target),
            self.start.cut if self.start else None,
            cut_off_kernel(self.given),
            self.unused(),
        ]

    def unused(self, named: Collection[str] = ()) -> str | None:
        """A sentence on the fields that the hunt replaces, if they are `named` or differ from the default."""
        space, model = self.fine, self.fine.model
        data = ["datum", "delta", "second_datum"] if space.style.paired else ["datum", "delta"]
        made, replaced, kept = [] if self.start else ["step data"], [], ["classes"]
        if not isinstance(space, RoadSpace):
            made.append("road")
            data += ["x_min", "x_max"]
            if space.target.trace:
                made.append("duration")
                replaced.append("t_end")
        (kept if self.start else replaced).extend(data)
        if method_of(model).on_cells:
            kept.append("cfl")  # a step that was shortened has its own note
        does = "follows the cars" if isinstance(space, CarSpace) else f"runs {method_words(model)}"
        if made:
            does = f"makes its own {' and '.join(', '.join(made).rsplit(', ', 1))}, and {does}"
        reason = f"A hunt {does} on {road_words(model)}"
        return not_used(self.given, model, reason, named=named, also=replaced, but=kept)


def _emptied(scenario: Scenario, target: Target, **fields: Any) -> Scenario:
    """What a hunt keeps of a scenario, with no traffic yet."""
    fields = {"datum": _EMPTY, "second_datum": None, "delta": None} | fields
    fields |= dict.fromkeys(data_keys(scenario, target), _EMPTY)
    fields |= {} if target.is_own else {"times": None}
    fields |= {"local": "exact"} if target.name == "error" else {}
    fields |= {} if "viscosity" in method_of(scenario).fields else {"viscosity": None}
    watching(model := on_its_road(scenario).replace(**fields), target)  # refuses a target that it lacks
    if not top_speed(model):
        raise refuse("velocity", model.velocity, "moves no car, so nothing can grow", 'Try "greenshields"')
    return model


def _following_cars(scenario: Scenario, target: Target, horizons: int) -> SearchSpace:
    """Without a grid, h is only the spacing of the nodes that measure the find."""
    epsilon = scenario.epsilon
    h = min(max(scenario.h, epsilon / 128), max(epsilon / 16, 1e-12))
    road = {"boundary": "line", "x_min": 0, "x_max": window(epsilon / h) * h}
    model = by_characteristics(_emptied(scenario, target, method="scheme", weights="exact", h=h, **road))
    cost(model)  # refuses a kernel that they cannot follow
    horizon = 100 * math.ceil(horizons / 32)  # a drift of one cell in each horizon must be slow
    return CarSpace(model, target, horizons, horizon, MANY_NODES)


def _on_line(
    scenario: Scenario, target: Target, kind: type[SchemeSpace | LineSpace], horizons: int, limits: Limits
) -> SearchSpace:
    horizon = horizon_of(scenario) / scenario.h
    if horizon > 1e5:
        raise _too_fine(scenario)
    model = _emptied(scenario, target, boundary="line", x_min=0, x_max=window(horizon) * scenario.h)
    return _affordable(kind(_stable(model), target, horizons, horizon), limits)


def _on_road(scenario: Scenario, target: Target, boundary: str, horizons: int, limits: Limits) -> SearchSpace:
    model = _emptied(scenario, target, boundary=boundary)
    check_limits(model, limits)
    horizon = min(horizon_of(model), model.road[1] - model.road[0]) / problem_of(model).mesh.h
    return _affordable(RoadSpace(_stable(model), target, horizons, horizon), limits)


def _stable(model: Scenario) -> Scenario:
    """An unstable step would win every hunt. The paper's scheme is stable a little beyond its safe one."""
    papers = model.method == "scheme" and not problem_of(model).equation.departure
    safe = None if papers and hypotheses_of(model).step else safe_cfl(model)
    return model.replace(cfl=max(safe, 1e-6)) if safe else model


def _affordable(space: SearchSpace, limits: Limits) -> SearchSpace:
    most = 2 * TASK_WORK if isinstance(space, SchemeSpace) else _SLOWEST_RUN
    if space.least_work > min(most, limits.work / 20):
        raise _too_fine(space.model)
    return space


def _too_fine(model: Scenario) -> ScenarioError:
    epsilon, ratio = horizon_of(model), problem_of(model).mesh.ratio
    reason = f"is too fine to hunt on: with epsilon={epsilon:g} and cfl={ratio:g}, each try is slow"
    coarser = epsilon / COARSE if epsilon / COARSE > 1.5 * model.h else 4 * model.h
    remedy = f"Hunt with h={coarser:.3g} and cfl left out, then verify the find on finer meshes"
    return refuse("h", model.h, reason, remedy)
