"""The equation ∂t ρ + ∂x(a·g(ρ)·U) = ramps for each class of vehicle, where U is V(γ⋆ρ) or γ⋆V(ρ).

It knows no grid.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from nonlocal_traffic.solver.model.coefficients import Coefficient
from nonlocal_traffic.solver.model.flux import LocalFlux
from nonlocal_traffic.solver.model.kernels import Kernel
from nonlocal_traffic.solver.model.mobilities import Mobility
from nonlocal_traffic.solver.model.ramps import Ramp
from nonlocal_traffic.solver.model.velocities import Velocity
from nonlocal_traffic.solver.support.arrays import Array


@dataclass(frozen=True, kw_only=True)
class VehicleClass:
    name: str = ""
    """Empty for the one class of a scenario that names none."""
    kernel: Kernel
    velocity: Velocity
    epsilon: float
    delay: float = 0.0
    on_ramp: Ramp | None = None
    off_ramp: Ramp | None = None


@dataclass(frozen=True, kw_only=True)
class Equation:
    """`kernel`, `velocity`, `epsilon` and what is built on them are the first class's."""

    speed_limit: Coefficient | None
    """None where a is 1."""
    mobility: Mobility
    average: str
    """What the drivers average: the density or the velocity."""
    classes: tuple[VehicleClass, ...]

    @property
    def kernel(self) -> Kernel:
        return self.classes[0].kernel

    @property
    def velocity(self) -> Velocity:
        return self.classes[0].velocity

    @property
    def epsilon(self) -> float:
        return self.classes[0].epsilon

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the classes, if the scenario names any."""
        return tuple(each.name for each in self.classes if each.name)

    @property
    def ramps(self) -> tuple[Ramp, ...]:
        return tuple(ramp for each in self.classes for ramp in (each.on_ramp, each.off_ramp) if ramp)

    @property
    def has_delay(self) -> bool:
        return any(each.delay for each in self.classes)

    @property
    def averages_velocity(self) -> bool:
        """Whether U is γ⋆V(ρ). W is γ⋆ρ either way."""
        return self.average == "velocity"

    @property
    def local_flux(self) -> LocalFlux:
        return LocalFlux(self.mobility, self.velocity)

    @property
    def local_fluxes(self) -> list[LocalFlux]:
        """That of each class, if it had the road to itself."""
        return [LocalFlux(self.mobility, each.velocity) for each in self.classes]

    @property
    def forward_speed(self) -> float:
        """‖g′‖‖V‖, for the fastest class."""
        return max(flux.forward_speed for flux in self.local_fluxes)

    @property
    def braking_speed(self) -> float:
        """‖g‖‖V′‖, for the class that brakes hardest."""
        return max(flux.braking_speed for flux in self.local_fluxes)

    def level_flux(self, rho: Array, weight_total: float = 1.0) -> Array:
        """g(ρ)·U on a level road, for weights with this sum."""
        speed = (
            weight_total * self.velocity(rho) if self.averages_velocity else self.velocity(weight_total * rho)
        )
        return self.mobility(rho) * speed

    def limit(self, x: Array, t: Array | float) -> Array | float:
        """a(t, x)."""
        return self.speed_limit(x, t) if self.speed_limit else 1.0

    def car_speed(self, rho: Array, mean_speed: Array, x: Array, t: Array | float) -> Array:
        """The flux over the density, where U is `mean_speed`."""
        return self.limit(x, t) * self.mobility.pace(rho) * mean_speed

    @cached_property
    def departure(self) -> tuple[str, str] | None:
        """The first field that sets this apart from the paper's equation, with words for it, or None."""
        return next(iter(self.departures.items()), None)

    @cached_property
    def departures(self) -> dict[str, str]:
        """All of them. A term that is not named here counts as one, wherever it is present."""
        terms = [name for part in (self, *self.classes) for name in _terms(part)]
        named = {
            "classes": bool(self.names) and "there are classes of vehicle",
            "delay": "delay" in terms and "drivers react with a delay",
            "on_ramp": "on_ramp" in terms and "there is an on-ramp",
            "off_ramp": "off_ramp" in terms and "there is an off-ramp",
            "speed_limit": self.speed_limit is not None and "there is a speed limit",
            "mobility": not self.mobility.is_linear and "the mobility is not g = ρ",
            "average": self.average != "density" and "velocities are averaged, not densities",
            "kernel": any(each.kernel.reach[0] < 0 for each in self.classes) and "the kernel looks behind",
            "name": None,
            "velocity": None,
            "epsilon": None,
        }
        new = {name: f"the equation has the term {name}" for name in terms if name not in named}
        return {name: words for name, words in (named | new).items() if words}


def _terms(part: Any) -> list[str]:
    return [field.name for field in fields(part) if getattr(part, field.name)]
