"""The speed limit as compiled loops read it: a row of edges for each distinct profile that it takes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.model.shapes import operations
from nonlocal_traffic.solver.model.speed_limits import SpeedLimit
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, allocate
from nonlocal_traffic.solver.support.arrays import Array, snap_to_whole

_MOST_VALUES = 100_000
_MOST_STEPS = 4096
_MOST_DIPS = 32


class LimitRows:
    def __init__(self, problem: Problem, padding: int, cells: int) -> None:
        self._limit, self._mesh = problem.equation.speed_limit, problem.mesh
        self._padding, self._cells = padding, cells
        self._steady = None if self._limit and self._limit.varies_in_time else self._rows(np.zeros(1))

    def from_step(self, step: int, count: int, offsets: Array) -> tuple[Array, NDArray[np.intp]]:
        """Rows, and which one each stage of each step has, for as many of `count` steps as fit in memory."""
        count = min(count, _MOST_STEPS)
        if self._steady is not None:
            return self._steady, np.zeros((count, len(offsets)), np.intp)
        assert self._limit
        while True:
            times = (step + np.arange(count)[:, None] + offsets) * self._mesh.tau
            distinct, phases = self._limit.phases(times.ravel())
            room = max(_MOST_VALUES // self._cells, 2 * len(offsets))
            if len(distinct) <= room:
                return self._rows(distinct), phases.reshape(times.shape)
            count = room // len(offsets)

    def _rows(self, times: Array) -> Array:
        rows, mesh, first = allocate(len(times), self._cells), self._mesh, FIRST + self._padding
        if self._limit is None:
            return rows + 1
        beyond = np.r_[mesh.x_min - mesh.h, mesh.edges, mesh.x_max + mesh.h]
        values = self._limit.on_edges(beyond, mesh.h, times)
        for dip in narrow_dips(self._limit, mesh):
            edge = 1 + round((dip.middle - mesh.x_min) / mesh.h)
            same = [1, -2] if self._limit.ring and edge in (1, mesh.cells + 1) else [edge]
            values[:, same] = np.minimum(values[:, same], self._limit(np.array([dip.middle]), times[:, None]))
        rows[:, :first], rows[:, first:] = values[:, :1], values[:, -1:]
        rows[:, first : first + mesh.cells + 1] = values[:, 1:-1]
        return rows


class Dip(NamedTuple):
    middle: float
    width: float


@lru_cache(maxsize=16)
def narrow_dips(limit: SpeedLimit, mesh: Mesh) -> tuple[Dip, ...]:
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


def limit_cost(problem: Problem) -> float:
    """What the speed limit adds to a cell's stage, in cell updates. It is dear only if it keeps changing."""
    limit = problem.equation.speed_limit
    if not limit or not limit.varies_in_time:
        return 0.0
    times = np.linspace(0, problem.mesh.t_end, 97)
    return 0.5 if len(limit.phases(times)[0]) <= 16 else 0.8 * operations(limit.shape)
