"""From a scenario's text and numbers to the problem that it describes. Inner code reads no scenario."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from nonlocal_traffic.solver.formula import Formula
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.methods import METHODS
from nonlocal_traffic.solver.methods.method import Method
from nonlocal_traffic.solver.methods.own import own_method
from nonlocal_traffic.solver.model.data import DATA, Cells, Datum
from nonlocal_traffic.solver.model.equation import Equation
from nonlocal_traffic.solver.model.kernels import KERNELS
from nonlocal_traffic.solver.model.mobilities import MOBILITIES, mobility_from
from nonlocal_traffic.solver.model.shapes import Shape, reading
from nonlocal_traffic.solver.model.speed_limits import SpeedLimit, highest_limit
from nonlocal_traffic.solver.model.typed_data import datum_from
from nonlocal_traffic.solver.model.typed_kernels import kernel_from
from nonlocal_traffic.solver.model.typed_velocities import velocity_from
from nonlocal_traffic.solver.model.velocities import VELOCITIES
from nonlocal_traffic.solver.problem import Problem

if TYPE_CHECKING:
    from nonlocal_traffic.solver.scenario import Scenario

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
    s = scenario
    equation = Equation(
        kernel=_resolved(s, "kernel", lambda shape: kernel_from(shape, s.s_min, s.s_max)),
        epsilon=s.epsilon,
        velocity=_resolved(s, "velocity", velocity_from),
        mobility=_resolved(s, "mobility", mobility_from),
        averages_velocity=s.average == "velocity",
        speed_limit=_resolved(s, "speed_limit", lambda shape: _speed_limit(s, shape)),
    )
    data = tuple(_datum(s, name) for name in ("datum", "second_datum") if getattr(s, name) is not None)
    return Problem(
        equation=equation,
        data=data,
        mesh=Mesh.of(s),
        boundary=s.boundary,
        rule=s.weights,
        c=s.c,
        viscosity=s.viscosity,
    )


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


def _datum(s: "Scenario", name: str) -> Datum:
    value = getattr(s, name)
    if isinstance(value, Datum):
        return value
    if isinstance(value, Cells):
        return value.on(s.x_min, s.x_max)
    found = _resolved(s, name, lambda shape: datum_from(shape, s.x_min, s.x_max))
    return found if isinstance(found, Datum) else found(s.epsilon, s.delta or s.epsilon)


def _speed_limit(s: "Scenario", shape: Shape) -> SpeedLimit | None:
    if isinstance(shape, Formula) and (shape.text == "1" or shape.polynomial() == (1,)):
        return None
    limit = SpeedLimit(shape, s.x_min, s.x_max, s.boundary == "ring")
    highest_limit(limit, s.t_end)
    return limit
