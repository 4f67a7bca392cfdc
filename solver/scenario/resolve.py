"""From a scenario's text and numbers to the problem that it describes. Inner code reads no scenario."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from nonlocal_traffic.solver.formula import Formula
from nonlocal_traffic.solver.methods import METHODS
from nonlocal_traffic.solver.methods.method import Method
from nonlocal_traffic.solver.methods.own import own_method
from nonlocal_traffic.solver.methods.safe_step import USUAL_RATIO, with_safe_step
from nonlocal_traffic.solver.model.data import DATA, Cells, Datum
from nonlocal_traffic.solver.model.equation import Equation
from nonlocal_traffic.solver.model.extent import SIDES, USUAL_ROAD, Beyond, beyond, pair_beyond, widened
from nonlocal_traffic.solver.model.kernels import KERNELS
from nonlocal_traffic.solver.model.mobilities import MOBILITIES, mobility_from
from nonlocal_traffic.solver.model.shapes import Shape, reading
from nonlocal_traffic.solver.model.speed_limits import SpeedLimit, sample_limit
from nonlocal_traffic.solver.model.typed_data import datum_from
from nonlocal_traffic.solver.model.typed_kernels import USUAL_END, kernel_from
from nonlocal_traffic.solver.model.typed_velocities import velocity_from
from nonlocal_traffic.solver.model.velocities import VELOCITIES
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.support.arrays import snap_to_whole
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse

if TYPE_CHECKING:
    from nonlocal_traffic.solver.scenario.scenario import Scenario

FORMULA_FIELDS: dict[str, tuple[tuple[str, ...], Mapping[str, Any]]] = {
    "datum": (("x",), DATA),
    "second_datum": (("x",), DATA),
    "kernel": (("s",), KERNELS),
    "velocity": (("w",), VELOCITIES),
    "mobility": (("rho",), MOBILITIES),
    "speed_limit": (("x", "t"), {}),
}
"""The fields that take a formula, each with its variables and its table of names."""


def problem_of(scenario: "Scenario") -> Problem:
    """A Python function is read afresh each time, as the variables that it reads may have changed."""
    return _problem(scenario) if holds_functions(scenario) else _remembered_problem(scenario)


def holds_functions(scenario: "Scenario") -> bool:
    return any(callable(value) and not isinstance(value, Datum) for value in vars(scenario).values())


def chosen_values(scenario: "Scenario") -> dict[str, Any]:
    """The values that are used for the fields that were left out."""
    problem = problem_of(scenario)
    mesh, limit = problem.mesh, problem.equation.speed_limit
    values = {"cfl": mesh.ratio, "x_min": mesh.x_min, "x_max": mesh.x_max, "s_max": USUAL_END}
    values["mobility"] = _usual_mobility(scenario, limit)  # type: ignore[assignment]
    return {name: value for name, value in values.items() if getattr(scenario, name) is None}


def _problem(s: "Scenario") -> Problem:
    road, data, limit = _on_road(s)
    if s.h > (length := road[1] - road[0]) * (1 + 1e-9):
        raise refuse("h", s.h, f"is longer than the road, which is {length:g}", f"Try h={length / 100:.2g}")
    equation = Equation(
        kernel=_resolved(s, "kernel", lambda shape: kernel_from(shape, s.s_min, s.s_max)),
        epsilon=s.epsilon,
        velocity=_resolved(s, "velocity", velocity_from),
        mobility=MOBILITIES[_usual_mobility(s, limit)]
        if s.mobility is None
        else _resolved(s, "mobility", mobility_from),
        average=s.average,
        speed_limit=limit,
    )
    problem = Problem(
        equation=equation,
        data=data,
        mesh=Mesh.on(road, s.cfl or USUAL_RATIO, s),
        boundary=s.boundary,
        rule=s.weights,
        c=s.c,
        viscosity=s.viscosity,
        automatic_step=s.cfl is None,
    )
    return with_safe_step(problem, method_of(s)) if problem.automatic_step else problem


_remembered_problem = lru_cache(maxsize=4)(_problem)


def _usual_mobility(s: "Scenario", limit: SpeedLimit | None) -> str:
    """With g = ρ, all the traffic that meets a red light would gather in one point.

    A user's own method makes its fluxes itself, so no other g can be chosen for it.
    """
    varies = limit and sample_limit(limit, s.t_end).varies_in_space
    return "capped" if varies and not callable(s.method) else "linear"


class _OnRoad(NamedTuple):
    road: tuple[float, float]
    data: tuple[Datum, ...]
    limit: SpeedLimit | None

    def beyond(self, t_end: float, end: float, side: int) -> list[Beyond | None]:
        of_pair = pair_beyond(self.data, end, side) if len(self.data) == 2 else None
        return [*beyond(self.data, self.limit, t_end, end, side), of_pair]


def _on_road(s: "Scenario") -> _OnRoad:
    """On the line, an end that is left out moves past all that the data and the speed limit do beyond it."""
    low, high = USUAL_ROAD[0] if s.x_min is None else s.x_min, USUAL_ROAD[1] if s.x_max is None else s.x_max
    grows = [end is None and s.boundary == "line" for end in (s.x_min, s.x_max)]
    if high <= low and not any(grows):
        raise _backwards(low, high)
    # A given end may lie past the other usual one. The search then sets out from a sliver beside it.
    sliver = (low, low + s.h) if grows[1] else (high - s.h, high)
    first = _laid(s, (low, high) if low < high else sliver)
    road = tuple(
        widened(usual, side, first.beyond(s.t_end, end, side)) if moves else usual
        for moves, usual, end, side in zip(grows, (low, high), first.road, SIDES, strict=True)
    )
    if road[1] <= road[0]:
        raise _backwards(*road)
    if road == first.road:
        return first
    if arrays := [name for name in ("datum", "second_datum") if isinstance(getattr(s, name), Cells)]:
        raise ScenarioError(
            f"{arrays[0]} is an array, which fills the road, but the road would have to grow to "
            f"[{road[0]:g}, {road[1]:g}] to hold every jump. Give x_min and x_max, or give the array's "
            'positions, as in {"x": x, "rho": rho}.',
            arrays[0],
        )
    # The data need be densities, or exist at all, only on the usual road. A notice then says what is cut.
    try:
        return _laid(s, _in_whole_cells(s, *road))
    except Exception:
        if high <= low:
            raise
        return first


def _backwards(low: float, high: float) -> ScenarioError:
    return refuse("x_max", high, f"is not beyond x_min={low:g}", "Raise x_max or lower x_min")


def _in_whole_cells(s: "Scenario", low: float, high: float) -> tuple[float, float]:
    """A road of our own choosing does not change h, and has an edge on 0 or on the end that was given."""
    edge = next(end for end in (s.x_min, s.x_max, 0.0) if end is not None)
    before, after = (math.ceil(snap_to_whole(length / s.h)) for length in (edge - low, high - edge))
    return (
        float(f"{edge - before * s.h:.14g}") if s.x_min is None else low,
        float(f"{edge + after * s.h:.14g}") if s.x_max is None else high,
    )


def _laid(s: "Scenario", road: tuple[float, float]) -> _OnRoad:
    data = (_datum(s, name, road) for name in ("datum", "second_datum") if getattr(s, name) is not None)
    return _OnRoad(road, tuple(data), _resolved(s, "speed_limit", lambda shape: _speed_limit(s, shape, road)))


def method_of(scenario: "Scenario") -> Method:
    return METHODS[scenario.method] if isinstance(scenario.method, str) else own_method(scenario.method)


def shapes_of(scenario: "Scenario") -> dict[str, Shape]:
    """The formulas and Python functions that the user gave, by field."""
    given = (name for name in FORMULA_FIELDS if _is_own(scenario, name))
    shapes = {name: _resolved(scenario, name, lambda shape: shape) for name in given}
    return {name: shape for name, shape in shapes.items() if name != "speed_limit" or shape.text != "1"}


def _is_own(scenario: "Scenario", name: str) -> bool:
    value = getattr(scenario, name)
    if isinstance(value, str):
        return value not in FORMULA_FIELDS[name][1]
    return callable(value) and not isinstance(value, Datum)


def _resolved(scenario: "Scenario", name: str, build: Callable[[Shape], Any]) -> Any:
    (variables, named), value = FORMULA_FIELDS[name], getattr(scenario, name)
    if not _is_own(scenario, name):
        return named[value]
    constants = (("epsilon", scenario.epsilon), *(scenario.parameters or {}).items())
    with reading(name, value, variables, constants, named) as shape:
        return build(shape)


def _datum(s: "Scenario", name: str, road: tuple[float, float]) -> Datum:
    value = getattr(s, name)
    if isinstance(value, Datum):
        return value
    if isinstance(value, Cells):
        return value.on(*road)
    found = _resolved(s, name, lambda shape: datum_from(shape, *road))
    return found if isinstance(found, Datum) else found(s.epsilon, s.delta or s.epsilon)


def _speed_limit(s: "Scenario", shape: Shape, road: tuple[float, float]) -> SpeedLimit | None:
    if isinstance(shape, Formula) and (shape.text == "1" or shape.polynomial() == (1,)):
        return None
    limit = SpeedLimit(shape, *road, s.boundary == "ring")
    sample_limit(limit, s.t_end)
    return limit
