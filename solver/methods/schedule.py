"""The speed limit, the ramps and an open road's ends, at each stage, as compiled loops read them."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.model.boundaries import GIVEN
from nonlocal_traffic.solver.model.coefficients import Coefficient
from nonlocal_traffic.solver.model.shapes import operations
from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, allocate
from nonlocal_traffic.solver.numerics.simd.vectors import Vector, larger, load
from nonlocal_traffic.solver.support.arrays import Array, snap_to_whole

_MOST_VALUES = 100_000
_MOST_MOMENTS = 8192
_MOST_DIPS = 32
_FEW_PHASES = 16
_SEARCH = 400_000
"""What it costs, in cell updates, to find where a ramp jumps."""


class Moments(NamedTuple):
    """Each array but `limits` and `ramps` has an entry for each moment, or one for all."""

    limits: Array
    """A row of edges for each distinct profile of the speed limit."""
    limit_phases: NDArray[np.intp]
    """Which of them holds."""
    ramps: Array
    """Rows of cell averages. The first is 0."""
    ramp_phases: NDArray[np.intp]
    """For each class, the row of its on-ramp and that of its off-ramp."""
    strengths: Array
    """The factors of those rows."""
    ends: Array
    """For each copy and class, the densities beyond the two ends."""


class Ramps(NamedTuple):
    """One class's ramps in one stage."""

    present: bool
    on: Array
    off: Array
    on_factor: float
    off_factor: float


@hot
def limit_row(moments: Moments, moment: int) -> int:
    return moments.limit_phases[min(moment, len(moments.limit_phases) - 1)]


@hot
def ends_row(moments: Moments, moment: int) -> int:
    return min(moment, len(moments.ends) - 1)


@inlined
def ramps_at(moments: Moments, moment: int, i: int, tau: float) -> Ramps:
    at, rows = min(moment, len(moments.strengths) - 1), moments.ramps
    phases, strengths = moments.ramp_phases[at, i], moments.strengths[at, i]
    return Ramps(len(rows) > 1, rows[phases[0]], rows[phases[1]], tau * strengths[0], tau * strengths[1])


@inlined
def gain(ramps: Ramps, j: int, rho: Vector, r: Vector) -> Vector:
    """τ·(on·(1 − r)₊ − off·ρ)."""
    joining = load(ramps.on, j) * ramps.on_factor * larger(1.0 - r, 0.0)
    return joining - load(ramps.off, j) * ramps.off_factor * rho


class Schedule:
    def __init__(self, problem: Problem, padding: int, cells: int) -> None:
        self._problem, self._mesh, self._limit = problem, problem.mesh, problem.equation.speed_limit
        self._first, self._cells = FIRST + padding, cells
        self._ramps = {
            (i, side): ramp
            for i, each in enumerate(problem.equation.classes)
            for side, ramp in enumerate((each.on_ramp, each.off_ramp))
            if ramp
        }
        t_end = self._mesh.t_end
        self._profiles = {
            key: ramp.profile(self._mesh.edges, t_end)
            for key, ramp in self._ramps.items()
            if ramp.keeps_its_shape(t_end)
        }
        self._changing = [ramp.rate for key, ramp in self._ramps.items() if key not in self._profiles]
        self._limit_varies = bool(self._limit and self._limit.varies_in_time)
        self._changing += [self._limit] if self._limit and self._limit_varies else []
        self._ramps_vary = any(ramp.rate.varies_in_time for ramp in self._ramps.values())
        self._ends_vary = _ends_vary(problem)
        start = np.zeros(1)
        parts: tuple[Any, ...] = *self._limits(start), *self._ramp_rows(start), self._ends(start)
        self._steady = Moments(*parts)

    def at(self, steps: float) -> Moments:
        return self._moments(np.array([steps * self._mesh.tau]))

    def from_step(self, step: int, count: int, share: float, offsets: Array) -> tuple[Moments, int]:
        """The stages and the end of as many of `count` steps as fit in memory, and their number."""
        if not (self._limit_varies or self._ramps_vary or self._ends_vary):
            return self._steady, count
        room = max(_MOST_VALUES // self._cells // max(len(self._changing), 1), 2 * len(offsets)) + 1
        count = min(count, _MOST_MOMENTS // len(offsets))
        while True:
            steps = np.append(np.arange(count)[:, None] + offsets, count)
            times = (step + share * steps) * self._mesh.tau
            if all(len(each.phases(times)[0]) <= room for each in self._changing):
                return self._moments(times), count
            count = (room - 1) // len(offsets)

    def _moments(self, times: Array) -> Moments:
        steady = self._steady
        parts: tuple[Any, ...] = (
            *(self._limits(times) if self._limit_varies else steady[:2]),
            *(self._ramp_rows(times) if self._ramps_vary else steady[2:5]),
            self._ends(times) if self._ends_vary else steady.ends,
        )
        return Moments(*parts)

    def _ends(self, times: Array) -> Array:
        problem = self._problem
        if problem.boundary.ghosts != GIVEN:
            return np.zeros((1, len(problem.data), len(problem.given), 2))
        return problem.beyond_ends(times)

    def _ramp_rows(self, times: Array) -> tuple[Array, NDArray[np.intp], Array]:
        mesh, shape = self._mesh, (len(times), len(self._problem.given), 2)
        averages, phases, strengths = [np.zeros(mesh.cells)], np.zeros(shape, np.intp), np.ones(shape)
        for (i, side), ramp in self._ramps.items():
            if (i, side) in self._profiles:
                phases[:, i, side], strengths[:, i, side] = len(averages), ramp.strength(times, mesh.t_end)
                averages.append(self._profiles[i, side])
            else:
                distinct, which = ramp.rate.phases(times)
                phases[:, i, side] = len(averages) + which
                averages += [ramp.averages(mesh.edges, float(t)) for t in distinct]
        rows = allocate(len(averages), self._cells)
        rows[:, self._first : self._first + mesh.cells] = averages
        return rows, phases, strengths

    def _limits(self, times: Array) -> tuple[Array, NDArray[np.intp]]:
        limit, mesh, first = self._limit, self._mesh, self._first
        if limit is None:
            return allocate(1, self._cells) + 1, np.zeros(1, np.intp)
        times, phases = limit.phases(times)
        rows, beyond = (
            allocate(len(times), self._cells),
            np.r_[mesh.x_min - mesh.h, mesh.edges, mesh.x_max + mesh.h],
        )
        values = limit.on_edges(beyond, mesh.h, times)
        for dip in narrow_dips(limit, mesh):
            edge = 1 + round((dip.middle - mesh.x_min) / mesh.h)
            same = [1, -2] if limit.ring and edge in (1, mesh.cells + 1) else [edge]
            values[:, same] = np.minimum(values[:, same], limit(np.array([dip.middle]), times[:, None]))
        rows[:, :first], rows[:, first:] = values[:, :1], values[:, -1:]
        rows[:, first : first + mesh.cells + 1] = values[:, 1:-1]
        return rows, phases


def _ends_vary(problem: Problem) -> bool:
    ends = (end for given in problem.given for end in (given.upstream, given.downstream) if end)
    return problem.boundary.ghosts == GIVEN and any(end.varies for end in ends)


class Dip(NamedTuple):
    middle: float
    width: float


@lru_cache(maxsize=16)
def narrow_dips(limit: Coefficient, mesh: Mesh) -> tuple[Dip, ...]:
    """The stretches that lie between two edges, and are slower than both. A narrow light is one."""
    dips: dict[Dip, None] = {}
    for t in limit.phases(mesh.t_end * np.array([0, 0.13, 0.29, 0.47, 0.61, 0.83]))[0]:
        corners = limit.corners(t)
        at = snap_to_whole((corners - mesh.x_min) / mesh.h)
        for i in np.flatnonzero((np.floor(at[:-1]) == np.floor(at[1:])) & (at[:-1] % 1 > 0))[:_MOST_DIPS]:
            edges, middle = mesh.x_min + mesh.h * (np.floor(at[i]) + np.arange(2)), corners[i : i + 2].mean()
            if limit(np.array([middle]), t)[0] < limit.on_edges(edges, mesh.h, np.array([t])).min() - 1e-3:
                dips[Dip(float(middle), float(corners[i + 1] - corners[i]))] = None
    return tuple(dips)


def schedule_cost(problem: Problem) -> float:
    """What all this adds to a cell's stage, in cell updates. A profile that keeps changing is dear."""
    mesh, limit, cost = problem.mesh, problem.equation.speed_limit, 0.0
    times = np.linspace(0, mesh.t_end, 97)
    if limit and limit.varies_in_time:
        cost += 0.5 if len(limit.phases(times)[0]) <= _FEW_PHASES else 0.8 * operations(limit.shape)
    for ramp in problem.equation.ramps:
        cost += 0.3
        if not ramp.keeps_its_shape(mesh.t_end) and len(ramp.rate.phases(times)[0]) > _FEW_PHASES:
            cost += operations(ramp.rate.shape) * (4 + _SEARCH / mesh.cells)
    return cost
