"""`Scenario`: the only description of a run. It is the cache key, the link, the preset and the file."""

import copy
import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from nonlocal_traffic.solver.errors import ScenarioError, refuse, shown, suggest
from nonlocal_traffic.solver.fields import Choice, Function, Number, Profile, Spec
from nonlocal_traffic.solver.model.data import DATA, Datum, Points, Steps
from nonlocal_traffic.solver.model.kernels import KERNELS, Kernel
from nonlocal_traffic.solver.model.typed import typed_datum, typed_kernel, typed_velocity
from nonlocal_traffic.solver.model.velocities import VELOCITIES, Velocity

DatumValue = str | Steps | Points | Mapping[str, Any]


def _field(default: Any, spec: Spec) -> Any:
    return dataclasses.field(default=default, metadata={"spec": spec})


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A model, a datum and a mesh: immutable, hashable and checked when made.

    `Scenario(kernel="constant", datum="platoon", epsilon=0.2)`. Bad values raise `ScenarioError`.
    """

    # fmt: off
    datum: DatumValue = _field("bell", Profile(
        "Initial density", "The traffic at t = 0, from 0 (empty road) to 1 (bumper to bumper).",
        tuple(DATA), "x"))
    kernel: str = _field("linear", Function(
        "Kernel", "The weight γ(s) that a driver gives to traffic at the distance s·ε ahead, in the mean W.",
        tuple(KERNELS), "s"))
    velocity: str = _field("greenshields", Function(
        "Velocity law", "The speed a driver chooses on seeing the mean density w ahead.",
        tuple(VELOCITIES), "w"))
    epsilon: float = _field(0.1, Number(
        "Horizon ε", "How far ahead drivers look. As it shrinks, the model becomes the classical local one.",
        1e-12, 1e6, slider=(0.001, 1)))
    h: float = _field(0.002, Number(
        "Cell width h",
        "The size of the grid's cells. Smaller is more accurate; half the width is four times the work.",
        1e-12, 1e6, slider=(0.0001, 0.05)))
    t_end: float = _field(1.0, Number("End time", "When the run stops.", 0, 1e9))
    cfl: float = _field(0.25, Number(
        "Step ratio λ",
        "The time step over the cell width. Too large, and the scheme oscillates or blows up.",
        1e-6, 100))
    x_min: float = _field(-1.0, Number("Road starts", "The left end of the road that is shown.", -1e9, 1e9))
    x_max: float = _field(1.0, Number("Road ends", "The right end of the road that is shown.", -1e9, 1e9))
    boundary: str = _field("line", Choice(
        "Boundary",
        "line: the road goes on for ever, as in the theorems. truncated: it is cut off, as in the "
        "paper's experiments, and the ends can fake a rise of TV. ring: its ends are joined.",
        ("line", "truncated", "ring")))
    weights: str = _field("exact", Choice(
        "Weights",
        "How the kernel becomes one weight for each cell. exact integrates it; riemann samples it, and "
        "then the weights do not sum to 1; normalized-riemann rescales those; geometric suits the "
        "exponential kernel.",
        ("exact", "riemann", "normalized-riemann", "geometric")))
    local: str = _field("godunov", Choice(
        "Local solution",
        "The classical model to compare with: by Godunov's scheme, by the upwind scheme, or the "
        "exact entropy solution.",
        ("godunov", "upwind", "exact", "none")))
    method: str = _field("scheme", Choice(
        "Method",
        "scheme: the paper's finite volumes. characteristics: follow the cars, so that nothing is smeared.",
        ("scheme", "characteristics")))
    c: float = _field(0.5, Number(
        "Entropy level c", "The density at which the local entropy condition is tested.", 0, 1))
    delta: float | None = _field(None, Number(
        "Bump offset δ", "How far the bump of tv-increase starts behind the jam. Left empty, it is ε.",
        1e-12, 1e6))
    frames: int = _field(201, Number(
        "Frames", "How many profiles are stored, the first and the last among them.", 2, 1e7, whole=True))
    second_datum: DatumValue | None = _field(None, Profile(
        "Second density",
        "Another initial density, solved alongside to trace the L¹ distance between the two W.",
        tuple(DATA), "x"))
    # fmt: on

    def __post_init__(self) -> None:
        self._set(vars(self))

    def _set(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            optional = DEFAULTS[name] is None
            absent = optional and (value is None or (isinstance(value, str) and not value.strip()))
            object.__setattr__(self, name, None if absent else SPECS[name].check(name, value))
        _check_road(self)
        _check_method(self)
        kernel_of(self)
        velocity_of(self)
        data_of(self)

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some fields changed, checked like any other."""
        other = copy.copy(self)  # a datum may have 20,000 points, which need no second check
        other._set(_known(changes))
        return other

    def to_dict(self) -> dict[str, Any]:
        """Every field that has a value, as plain JSON types."""
        return {
            name: {key: list(column) for key, column in vars(value).items()}
            if isinstance(value, Datum)
            else value
            for name, value in vars(self).items()
            if value is not None
        }

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Scenario":
        """The inverse of `to_dict`. Missing fields take their defaults, and numbers may be text."""
        return cls(**_known(values))


SPECS: dict[str, Spec] = {field.name: field.metadata["spec"] for field in dataclasses.fields(Scenario)}
DEFAULTS: dict[str, Any] = {field.name: field.default for field in dataclasses.fields(Scenario)}


def kernel_of(scenario: Scenario) -> Kernel:
    return KERNELS.get(scenario.kernel) or typed_kernel(scenario.kernel)


def velocity_of(scenario: Scenario) -> Velocity:
    return VELOCITIES.get(scenario.velocity) or typed_velocity(scenario.velocity)


def data_of(scenario: Scenario) -> list[Datum]:
    """The datum, followed by the second datum if there is one."""
    data = []
    for name in ("datum", "second_datum"):
        value = getattr(scenario, name)
        if isinstance(value, Datum):
            data.append(value)
        elif value in DATA:
            data.append(DATA[value](scenario.epsilon, scenario.delta or scenario.epsilon))
        elif value is not None:
            data.append(typed_datum(value, scenario.x_min, scenario.x_max, name))
    return data


def _known(values: Mapping[str, Any]) -> Mapping[str, Any]:
    for name in values:
        if name not in SPECS:
            raise ScenarioError(f"{shown(name)} is not a scenario field. {suggest(name, SPECS)}.")
    return values


def _check_road(s: Scenario) -> None:
    length = s.x_max - s.x_min
    if length <= 0:
        raise refuse("x_max", s.x_max, f"is not beyond x_min={s.x_min:g}", "Raise x_max or lower x_min")
    if s.h > length * (1 + 1e-9):
        raise refuse("h", s.h, f"is longer than the road, which is {length:g}", f"Try h={length / 100:.2g}")


def _check_method(s: Scenario) -> None:
    if s.weights == "geometric" and s.kernel != "exponential":
        reason = f"needs the exponential kernel, but kernel={shown(s.kernel)}"
        raise refuse("weights", s.weights, reason, 'Use kernel="exponential" or weights="exact"')
    length = s.x_max - s.x_min
    h = length / round(length / s.h)
    if s.weights == "geometric" and s.epsilon / h <= 1 + 1e-9:
        reason = f"needs h < epsilon, but h={h:g} and epsilon={s.epsilon:g}"
        raise refuse("weights", s.weights, reason, 'Lower h, or use weights="exact"')
    if s.method == "characteristics" and s.boundary == "truncated":
        reason = 'has no cells to copy at the ends, so it cannot use boundary="truncated"'
        raise refuse("method", s.method, reason, 'Use boundary="line" or "ring"')
