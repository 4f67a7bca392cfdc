"""The one table of a run's arrays. Streams, xarray and the files all follow it."""

from typing import NamedTuple

PROFILE, FRAME, TRACE = ("t", "x"), ("t",), ("trace_t",)


class Output(NamedTuple):
    dimensions: tuple[str, ...]
    label: str
    """Its name on an axis."""
    of_a_pair: bool = False
    """Whether only a run with a second datum has it."""


OUTPUTS = {
    "x": Output(("x",), "position x"),
    "t": Output(FRAME, "time t"),
    "trace_t": Output(TRACE, "time t"),
    "rho": Output(PROFILE, "density ρ"),
    "w": Output(PROFILE, "mean density W"),
    "local": Output(PROFILE, "local solution"),
    "second_rho": Output(PROFILE, "second ρ", of_a_pair=True),
    "second_w": Output(PROFILE, "second W", of_a_pair=True),
    "distance_rho": Output(FRAME, "‖ρ − local‖₁"),
    "distance_w": Output(FRAME, "‖W − local‖₁"),
    "tv_rho": Output(TRACE, "TV(ρ)"),
    "tv_w": Output(TRACE, "TV(W)"),
    "entropy_rho": Output(TRACE, "entropy violation of ρ"),
    "entropy_w": Output(TRACE, "entropy violation of W"),
    "pair_distance": Output(TRACE, "‖W − W̃‖₁", of_a_pair=True),
}


def outputs_over(dimensions: tuple[str, ...]) -> tuple[str, ...]:
    """Their names, without the coordinates themselves."""
    return tuple(name for name, each in OUTPUTS.items() if each.dimensions == dimensions != (name,))
