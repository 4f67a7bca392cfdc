"""Godunov's and the upwind scheme for the local law ∂t ρ + ∂x(ρV(ρ)) = 0."""

import math

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.compiled import hot, inlined
from nonlocal_traffic.solver.local.flux import turning_points
from nonlocal_traffic.solver.mesh import Mesh, initial_values
from nonlocal_traffic.solver.scenario import Scenario, velocity_of
from nonlocal_traffic.solver.scheme.cells import FIRST, allocate, fill_ghosts
from nonlocal_traffic.solver.scheme.lanes import (
    WIDTH,
    behind,
    flush_subnormals,
    if_above,
    larger,
    load,
    smaller,
    splat,
    store,
)
from nonlocal_traffic.solver.scheme.speed import AFFINE, SpeedLaw, speed, speed_law


@inlined
def _step(kind: int, u: Array, cells: int, law: SpeedLaw, ratio: float, godunov: bool, turns: Array) -> None:
    flux = f_ahead = splat(0.0)
    for j in range(0, FIRST + cells, WIDTH):  # the first round only finds the flux through the left end
        a, b = load(u, j), load(u, j + 1)
        before, at_b = flux, speed(kind, law, ratio, b)
        if godunov:
            f_before, f_ahead = f_ahead, b * at_b
            f_here = behind(f_before, f_ahead)
            least, most = smaller(f_here, f_ahead), larger(f_here, f_ahead)
            for i in range(len(turns)):
                between = (a - turns[i, 0]) * (b - turns[i, 0])
                f_turn = if_above(0.0, between, ratio * turns[i, 1], f_here)
                least, most = smaller(least, f_turn), larger(most, f_turn)
            flux = if_above(a, b, most, least)
        else:
            flux = a * at_b
        if j:
            store(u, j, a + (behind(before, flux) - flux))


@hot
def local_steps(
    u: Array, cells: int, ring: bool, law: SpeedLaw, ratio: float, godunov: bool, turns: Array, count: int
) -> None:
    flushing = flush_subnormals(True)
    for _ in range(count):
        fill_ghosts(u, cells, ring, WIDTH + 1)
        if law.kind == AFFINE:
            _step(AFFINE, u, cells, law, ratio, godunov, turns)
        else:
            _step(law.kind, u, cells, law, ratio, godunov, turns)
    flush_subnormals(flushing)


def local_padding(scenario: Scenario, mesh: Mesh) -> int:
    """Cells on each side that keep the ends of the computation from being felt on the road."""
    if scenario.boundary != "line":
        return 0
    velocity = velocity_of(scenario)
    # A wave must go out and its echo come back. Eight standard deviations cover the scheme's smearing.
    travel = max(velocity.top_speed, velocity.steepness) * mesh.t_end / mesh.h
    return min(math.ceil(travel / 2 + 4 * math.sqrt(travel)) + 16, mesh.steps // 2 + 1)


def scheme_work(scenario: Scenario, mesh: Mesh) -> float:
    return mesh.steps * (mesh.cells / 2 + local_padding(scenario, mesh))


class LocalScheme:
    """The local solution on a mesh whose τ/h is `ratio`, by `scenario.local`: upwind, or else Godunov."""

    def __init__(self, scenario: Scenario, mesh: Mesh, ratio: float) -> None:
        self._ratio = ratio
        self._godunov = scenario.local != "upwind"
        self.label = "Godunov" if self._godunov else "upwind"
        self._scenario, self._mesh, self._step = scenario, mesh, 0
        self._law, self._turns = speed_law(velocity_of(scenario)), turning_points(velocity_of(scenario))
        self._padding = local_padding(scenario, mesh)
        self._cells = mesh.cells + 2 * self._padding
        self._u = allocate(1, self._cells)[0]
        self._u[FIRST : FIRST + self._cells] = np.pad(
            initial_values(scenario, mesh)[0], self._padding, "edge"
        )

    def step_cost(self) -> float:
        return self._cells / 2

    def advance(self, step: int) -> None:
        mesh, ring = self._mesh, self._scenario.boundary == "ring"
        short = int(self._step < step == mesh.steps)
        for count, share in (step - self._step - short, 1.0), (short, mesh.last_share):
            if count:
                ratio = self._ratio * share
                local_steps(self._u, self._cells, ring, self._law, ratio, self._godunov, self._turns, count)
        self._step = step

    def profile(self) -> Array:
        return self._u[FIRST + self._padding : FIRST + self._padding + self._mesh.cells]
