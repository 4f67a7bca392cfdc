"""Godunov's scheme on a finer mesh, which stands in for the entropy solution where that has no formula."""

import dataclasses
import math

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.local.schemes import LocalScheme, scheme_work
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.scenario import Scenario, velocity_of

REFINEMENT = 8


class RefinedGodunov:
    label = f"Godunov, {REFINEMENT}× finer"

    def __init__(self, scenario: Scenario, mesh: Mesh) -> None:
        self._mesh, self._substeps = mesh, _substeps(scenario)
        self._fine = _fine_mesh(scenario, mesh)
        self._scheme = LocalScheme(_uncut(scenario), self._fine, REFINEMENT * scenario.cfl / self._substeps)

    def step_cost(self) -> float:
        return self._substeps * self._scheme.step_cost()

    def advance(self, step: int) -> None:
        self._scheme.advance(self._fine.steps if step == self._mesh.steps else step * self._substeps)

    def profile(self) -> Array:
        return self._scheme.profile().reshape(-1, REFINEMENT).mean(axis=1)


def refined_work(scenario: Scenario, mesh: Mesh) -> float:
    return scheme_work(_uncut(scenario), _fine_mesh(scenario, mesh))


def _uncut(scenario: Scenario) -> Scenario:
    boundary = "ring" if scenario.boundary == "ring" else "line"
    return scenario.replace(boundary=boundary, second_datum=None)


def _substeps(scenario: Scenario) -> int:
    """Fine steps for each coarse one: as few as are stable, whatever the coarse λ. |f′| ≤ max(A, B)."""
    velocity = velocity_of(scenario)
    return max(1, math.ceil(REFINEMENT * scenario.cfl * max(velocity.top_speed, velocity.steepness)))


def _fine_mesh(scenario: Scenario, mesh: Mesh) -> Mesh:
    tau = mesh.tau / _substeps(scenario)
    steps = math.ceil(mesh.t_end / tau * (1 - 1e-12))
    return dataclasses.replace(
        mesh, h=mesh.h / REFINEMENT, cells=mesh.cells * REFINEMENT, tau=tau, steps=steps
    )
