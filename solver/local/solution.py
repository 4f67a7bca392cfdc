"""The local solution that a scenario asks for."""

from typing import Protocol

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.local.schemes import LocalScheme, local_padding
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.scenario import Scenario


class LocalSolution(Protocol):
    label: str
    """What it is, in a few words for a legend."""

    def step_cost(self) -> float:
        """The work of one mesh step, in cell updates of the nonlocal scheme."""

    def advance(self, step: int) -> None:
        """Go on to the time of this mesh step."""

    def profile(self) -> Array:
        """The averages over the road's cells now. Valid until the next call."""


def local_solution(scenario: Scenario, mesh: Mesh) -> LocalSolution | None:
    return None if scenario.local == "none" else LocalScheme(scenario, mesh)


def local_work(scenario: Scenario, mesh: Mesh) -> float:
    """The whole run's work, found without doing any of it."""
    if scenario.local == "none":
        return 0.0
    return mesh.steps * (mesh.cells / 2 + local_padding(scenario, mesh))
