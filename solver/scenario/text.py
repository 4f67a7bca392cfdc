"""Reading the fields that take a name, a formula or a Python function, for the scenario or for one class."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from nonlocal_traffic.solver.formula import Formula
from nonlocal_traffic.solver.model.boundaries import EndDensity
from nonlocal_traffic.solver.model.coefficients import Coefficient, samples_of
from nonlocal_traffic.solver.model.data import DATA, Cells, Datum
from nonlocal_traffic.solver.model.kernels import KERNELS, Kernel
from nonlocal_traffic.solver.model.mobilities import MOBILITIES
from nonlocal_traffic.solver.model.shapes import Shape, reading
from nonlocal_traffic.solver.model.typed_data import datum_from
from nonlocal_traffic.solver.model.typed_kernels import USUAL_END, kernel_from
from nonlocal_traffic.solver.model.velocities import VELOCITIES
from nonlocal_traffic.solver.scenario.classes import flattened, key_of, value_of
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse

if TYPE_CHECKING:
    from nonlocal_traffic.solver.scenario.scenario import Scenario

Road = tuple[float, float]

FORMULA_FIELDS: dict[str, tuple[tuple[str, ...], Mapping[str, Any]]] = {
    "datum": (("x",), DATA),
    "second_datum": (("x",), DATA),
    "kernel": (("s",), KERNELS),
    "velocity": (("w",), VELOCITIES),
    "mobility": (("rho",), MOBILITIES),
    "speed_limit": (("x", "t"), {}),
    "on_ramp": (("x", "t"), {}),
    "off_ramp": (("x", "t"), {}),
    "upstream": (("t",), {}),
    "downstream": (("t",), {}),
    "delay": ((), {}),
    "share": ((), {}),
    "epsilon": ((), {}),
}
"""The fields that take a formula, each with its variables and its table of names."""
_NEUTRAL = {"speed_limit": "1", "on_ramp": "0", "off_ramp": "0"}
_RANGES = {"delay": (0, 1e9), "share": (0, 1), "epsilon": (1e-12, 1e6)}


@dataclass(frozen=True)
class Fields:
    """The fields as one class has them, or with no name as the scenario itself does."""

    scenario: "Scenario"
    name: str = ""

    def key(self, field: str) -> str:
        return key_of(self.scenario, self.name, field)

    def has_own(self, field: str) -> bool:
        return self.key(field) != field

    def value(self, field: str) -> Any:
        return value_of(self.scenario, self.key(field))

    def read(self, field: str, build: Callable[[Shape], Any]) -> Any:
        """What a name stands for, or what `build` makes of a formula or a function."""
        (variables, named), value = FORMULA_FIELDS[field], self.value(field)
        if not _is_typed(field, value):
            return named[value]
        epsilon = self.scenario.epsilon if field == "epsilon" else self.epsilon
        constants = (("epsilon", epsilon), *(self.scenario.parameters or {}).items())
        with reading(self.key(field), value, variables, constants, named) as shape:
            return build(shape)

    def number(self, field: str) -> float:
        if not isinstance(value := self.value(field), str):
            return float(value)
        number, (low, high) = self.read(field, lambda shape: float(shape())), _RANGES[field]
        if not low <= number <= high:
            raise refuse(self.key(field), value, f"is {number:.6g}", f"Keep it from {low:g} to {high:g}")
        return number

    @cached_property
    def epsilon(self) -> float:
        return self.number("epsilon")

    def kernel(self) -> Kernel:
        low, high = self.value("s_min"), self.value("s_max")
        if not low < (end := USUAL_END if high is None else high):
            reason = f"is not beyond {self.key('s_min')}={low:g}"
            raise refuse(self.key("s_max"), end, reason, "Raise s_max or lower s_min")
        try:
            return self.read("kernel", lambda shape: kernel_from(shape, low, high))
        except ScenarioError as error:
            if self.has_own("kernel"):
                error.choices = {
                    label: {f"{self.name}.{field}": value for field, value in changes.items()}
                    for label, changes in error.choices.items()
                }
            raise

    def datum(self, field: str, road: Road) -> Datum:
        value = self.value(field)
        if isinstance(value, Datum):
            return value
        if isinstance(value, Cells):
            return value.on(*road)
        found = self.read(field, lambda shape: datum_from(shape, *road))
        return found if isinstance(found, Datum) else found(self.epsilon, self.scenario.delta or self.epsilon)

    def coefficient(self, field: str, road: Road) -> Coefficient | None:
        """None for a speed limit that is 1, and for a ramp that is 0."""
        s, neutral = self.scenario, _NEUTRAL[field]

        def build(shape: Shape) -> Coefficient | None:
            if isinstance(shape, Formula) and not shape.tree.varies and shape(0.0, 0.0) == float(neutral):
                return None
            coefficient = Coefficient(shape, *road, s.boundary == "ring", self.key(field))
            samples_of(coefficient, s.t_end)
            return coefficient

        return None if self.value(field) == neutral else self.read(field, build)

    def end_density(self, field: str) -> EndDensity | None:
        def build(shape: Shape) -> EndDensity:
            shape.check_pointwise((0, self.scenario.t_end))
            density = EndDensity(shape, self.key(field))
            density(density.telling_times(self.scenario.t_end))
            return density

        return None if self.value(field) is None else self.read(field, build)


def shapes_of(scenario: "Scenario") -> dict[str, Shape]:
    """The formulas and Python functions that the user gave, by field, or by a key like `trucks.kernel`."""
    shapes = {}
    for key, value in flattened(vars(scenario)).items():
        name, _, field = key.rpartition(".")
        if field in FORMULA_FIELDS and _is_typed(field, value) and (name or value != _NEUTRAL.get(field)):
            shapes[key] = Fields(scenario, name).read(field, lambda shape: shape)
    return shapes


def holds_functions(scenario: "Scenario") -> bool:
    values = flattened(vars(scenario)) if scenario.classes else vars(scenario)
    return any(not isinstance(value, Datum) for value in filter(callable, values.values()))


def _is_typed(field: str, value: Any) -> bool:
    if isinstance(value, str):
        return value not in FORMULA_FIELDS[field][1]
    return callable(value) and not isinstance(value, Datum)
