"""The one table of a run's arrays. Streams, xarray and the files all follow it."""

from collections.abc import Callable
from typing import NamedTuple

from nonlocal_traffic.solver.scenario.scenario import Scenario

CLASS = "vehicle_class"
PROFILE, FRAME, TRACE = ("t", "x"), ("t",), ("trace_t",)
CLASS_PROFILE, CLASS_TRACE = ("t", CLASS, "x"), ("trace_t", CLASS)
_MEAN, _EDGE, _EDGES = (
    "mean over the cell",
    "left edge of the cell, at x_left",
    "mean of the cell's two edges",
)


def _pair(scenario: Scenario) -> bool:
    return scenario.second_datum is not None


def _classes(scenario: Scenario) -> bool:
    return bool(scenario.classes)


def _one_class(scenario: Scenario) -> bool:
    return len(scenario.classes or ()) < 2


class Output(NamedTuple):
    dimensions: tuple[str, ...]
    label: str
    """Its name on an axis."""
    location: str = ""
    """Where in a cell a profile's value lives."""
    belongs_to: Callable[[Scenario], bool] = lambda scenario: True
    """Whether a scenario's run has it. If not, it is None."""
    derived: bool = False
    """Whether a run works it out from the others, when it is asked for."""


OUTPUTS = {
    "x": Output(("x",), "position x", "centre of the cell"),
    "t": Output(FRAME, "time t"),
    "trace_t": Output(TRACE, "time t"),
    "rho": Output(PROFILE, "density ρ", _MEAN),
    "w": Output(PROFILE, "mean density W", _EDGE),
    "local": Output(PROFILE, "local solution", _MEAN),
    "second_rho": Output(PROFILE, "second ρ", _MEAN, _pair),
    "second_w": Output(PROFILE, "second W", _EDGE, _pair),
    "flow": Output(PROFILE, "flow", _EDGES),
    "speed": Output(PROFILE, "speed", _MEAN, derived=True),
    "distance_rho": Output(FRAME, "‖ρ − local‖₁"),
    "distance_w": Output(FRAME, "‖W − local‖₁"),
    "tv_rho": Output(TRACE, "TV(ρ)"),
    "tv_w": Output(TRACE, "TV(W)"),
    "entropy_rho": Output(TRACE, "entropy violation of ρ", belongs_to=_one_class),
    "entropy_w": Output(TRACE, "entropy violation of W", belongs_to=_one_class),
    "pair_distance": Output(TRACE, "‖W − W̃‖₁", belongs_to=_pair),
    "class_rho": Output(CLASS_PROFILE, "density ρ of each class", _MEAN, _classes),
    "class_w": Output(CLASS_PROFILE, "mean density W of each class", _EDGE, _classes),
    "class_flow": Output(CLASS_PROFILE, "flow of each class", _EDGES, _classes),
    "class_speed": Output(CLASS_PROFILE, "speed of each class", _MEAN, _classes, derived=True),
    "class_tv_rho": Output(CLASS_TRACE, "TV(ρ) of each class", belongs_to=_classes),
    "class_tv_w": Output(CLASS_TRACE, "TV(W) of each class", belongs_to=_classes),
}
STORED = {name: output for name, output in OUTPUTS.items() if not output.derived}
"""Those that are fields of `Run`."""


def outputs_over(dimensions: tuple[str, ...]) -> tuple[str, ...]:
    """Their names, without the coordinates themselves."""
    return tuple(name for name, each in OUTPUTS.items() if each.dimensions == dimensions != (name,))


def stored_along(axis: str) -> tuple[str, ...]:
    """The names of the fields whose first axis is this one, which is among them."""
    return tuple(name for name, each in STORED.items() if each.dimensions[0] == axis)
