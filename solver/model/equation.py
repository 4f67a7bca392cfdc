"""The equation ∂t ρ + ∂x(a·g(ρ)·U) = 0, where U is V(γ⋆ρ) or γ⋆V(ρ). It knows no grid."""

from dataclasses import dataclass, fields
from functools import cached_property

from nonlocal_traffic.solver.model.flux import LocalFlux
from nonlocal_traffic.solver.model.kernels import Kernel
from nonlocal_traffic.solver.model.mobilities import Mobility
from nonlocal_traffic.solver.model.speed_limits import SpeedLimit
from nonlocal_traffic.solver.model.velocities import Velocity
from nonlocal_traffic.solver.support.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Equation:
    speed_limit: SpeedLimit | None
    """None where a is 1."""
    mobility: Mobility
    average: str
    """What the drivers average: the density or the velocity."""
    kernel: Kernel
    velocity: Velocity
    epsilon: float

    @property
    def averages_velocity(self) -> bool:
        """Whether U is γ⋆V(ρ). W is γ⋆ρ either way."""
        return self.average == "velocity"

    @property
    def local_flux(self) -> LocalFlux:
        return LocalFlux(self.mobility, self.velocity)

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
        named = {
            "speed_limit": self.speed_limit is not None and "there is a speed limit",
            "mobility": not self.mobility.is_linear and "the mobility is not g = ρ",
            "average": self.average != "density" and "velocities are averaged, not densities",
            "kernel": self.kernel.reach[0] < 0 and "the kernel looks behind",
            "velocity": None,
            "epsilon": None,
        }
        new = {name: f"the equation has the term {name}" for name in _terms(self) if name not in named}
        return {name: words for name, words in (named | new).items() if words}


def _terms(equation: Equation) -> list[str]:
    return [field.name for field in fields(equation) if getattr(equation, field.name)]
