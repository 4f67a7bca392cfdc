"""The scheme as an `Engine`: its state, and the padding that makes a finite road the whole line."""

import math

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.engine import TRACES
from nonlocal_traffic.solver.mesh import Mesh, initial_values
from nonlocal_traffic.solver.scenario import Scenario, velocity_of
from nonlocal_traffic.solver.scheme import loop
from nonlocal_traffic.solver.scheme.cells import FIRST, allocate, fill_ghosts
from nonlocal_traffic.solver.scheme.look_ahead import accept, look_ahead
from nonlocal_traffic.solver.scheme.plan import SPECTRAL, SPECTRAL_COST, make_plan, spectral_sum
from nonlocal_traffic.solver.scheme.speed import speed_law
from nonlocal_traffic.solver.scheme.transport import transport
from nonlocal_traffic.solver.scheme.weights import GeometricWeights, weights_of


class Road:
    """On `line`, padding is added whenever a wave nears an end, so its size is checked, not guessed."""

    def __init__(self, scenario: Scenario, mesh: Mesh, most_cells: float = math.inf) -> None:
        self.stopped: str | None = None
        self.step = 0
        self.weights = weights_of(scenario, mesh)
        self.padding = 0
        """The hidden cells before x_min."""
        self._scenario, self._mesh, self._most_cells = scenario, mesh, most_cells
        self._law = speed_law(velocity_of(scenario), self.weights.total)
        self._row = np.zeros(len(TRACES))
        rho = initial_values(scenario, mesh)
        self._ends = np.ascontiguousarray(rho[:, [0, -1]])
        if isinstance(self.weights, GeometricWeights):
            guard, self._stride = 8, int(4 / self.weights.decay)
        else:
            # In one step a disturbance moves back by a horizon, and W feels it a horizon further back.
            guard, self._stride = 2 * len(self.weights.values) + 8, len(self.weights.values) // 2
        self._guard = guard if scenario.boundary == "line" else 0
        self._lay_out(rho)
        self._pad()
        loop.measure(self._state, self.cells, mesh.h, self._row)

    def step_cost(self) -> float:
        return self.cells * len(self._ends) * (SPECTRAL_COST if self._plan.kind == SPECTRAL else 1)

    def start(self) -> Array:
        return self._row[None].copy()

    def whole(self) -> tuple[Array, Array]:
        """ρ and W with the padding, one row for each datum."""
        cells = self._state[:, FIRST : FIRST + self.cells]
        return cells[0::2], cells[1::2]

    def profiles(self) -> tuple[Array, Array]:
        first = FIRST + self.padding
        cells = self._state[:, first : first + self._mesh.cells]
        return cells[0::2], cells[1::2]

    def advance(self, step: int) -> Array:
        mesh, start = self._mesh, self.step
        rows = np.zeros((step - start + 1, len(TRACES)))
        rows[0] = self._row
        full = min(step, mesh.steps - (mesh.last_share < 1))
        while self.step < step and not self.stopped:
            until, share = (full, 1.0) if self.step < full else (step, mesh.last_share)
            self.step += self._take_steps(
                rows[self.step - start : until - start + 1], self._scenario.cfl * share
            )
            if not self._sane(rows[self.step - start]):
                self._blow_up(rows[: self.step - start + 1], start)
            elif self.step < until:
                self._pad()
        rows = rows[: self.step - start + 1]
        rows[:, loop.TIME] = np.arange(start, self.step + 1) * mesh.tau
        rows[-1, loop.TIME] = mesh.time(self.step)
        self._row = rows[-1]
        return rows[1:]

    def _take_steps(self, rows: Array, ratio: float) -> int:
        state, cells, h, c = self._state, self.cells, self._mesh.h, self._scenario.c
        if self._plan.kind != SPECTRAL:
            return loop.take_steps(
                state, cells, self._plan, self._law, ratio, h, c, self._guard, self._ends, rows
            )
        if self._disturbed():
            return 0
        for i in reversed(range(0, len(state), 2)):  # the first datum last: the traces are its own
            excess = transport(state[i], state[i + 1], cells, self._law, ratio, c)[2], self._look_ahead(i)
        entropies = slice(loop.ENTROPY_RHO, loop.ENTROPY_W + 1)
        rows[1, entropies] = rows[0, entropies] + h * np.array(excess)
        loop.measure(state, cells, h, rows[1])
        return 1

    def _look_ahead(self, row: int) -> float:
        rho, w, plan, c = self._state[row], self._state[row + 1], self._plan, self._scenario.c
        if plan.kind != SPECTRAL:
            return look_ahead(rho, w, self.cells, plan, c)
        fill_ghosts(rho, self.cells, plan.ring, plan.ghosts)
        return accept(self._convolve(rho[FIRST:]), w, self.cells, plan.ring, c)

    def _lay_out(self, rho: Array, left: int = 0, right: int = 0) -> None:
        self.cells = left + rho.shape[1] + right
        self.padding += left
        self._plan = make_plan(self.weights, self.cells, self._scenario.boundary == "ring")
        if self._plan.kind == SPECTRAL:
            self._convolve = spectral_sum(self._plan, self.cells)
        self._state = allocate(2 * len(rho), self.cells + self._plan.ghosts)
        cells = self.whole()[0]
        cells[:, :left], cells[:, left:] = self._ends[:, :1], self._ends[:, 1:]
        cells[:, left : self.cells - right] = rho
        for row in range(0, len(self._state), 2):
            self._look_ahead(row)

    def _disturbed(self) -> int:
        return self._guard and loop.disturbed_ends(
            self._state, self.cells, self._guard, self._ends, self._plan.total
        )

    def _pad(self) -> None:
        while sides := self._disturbed():
            if self.cells > self._most_cells:
                self.stopped = (
                    f"Stopped at t = {self._mesh.time(self.step):.4g}: the waves have spread over more of "
                    "the line than fits in memory. Raise h or lower t_end."
                )
                return
            more = max(64, self.cells // 8)
            left = max(more, self._stride, self._guard - self.padding) if sides & loop.LEFT else 0
            self._lay_out(self.whole()[0], left, more if sides & loop.RIGHT else 0)

    def _sane(self, rows: Array) -> NDArray[np.bool_]:
        """A second datum has no trace of its own, so its blow-up shows in the distance."""
        limit = loop.variation_limit(self.cells)
        farthest = limit * self._mesh.h * max(self.weights.total, 1)
        return (rows[..., loop.TV_RHO] <= limit) & (rows[..., loop.PAIR_DISTANCE] <= farthest)

    def _blow_up(self, rows: Array, start: int) -> None:
        """Stop at the last row that is still sane."""
        self.step = start + int(np.argmin(self._sane(rows))) - 1
        velocity = velocity_of(self._scenario)
        safe = 1 / (velocity.top_speed + 2 * velocity.steepness)
        if self._scenario.cfl > safe:
            cause = (
                f"cfl={self._scenario.cfl:g} is too long a step. Try cfl={math.floor(safe * 1e4) / 1e4:g}."
            )
        else:
            cause = 'These weights let W pass 1, where V is not a traffic law. Try velocity="clipped".'
        self.stopped = f"The scheme blew up at t = {self._mesh.time(self.step + 1):.4g}. {cause}"
