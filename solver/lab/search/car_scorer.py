"""Scoring step data without a grid: a few nodes to a horizon move with the cars, in one compiled loop.

It is a rough copy of the method of characteristics, and only ranks candidates: the factor of a find comes
from the method itself. Lengths and times are in horizons.

The method cannot take its place. At its coarsest, 4 nodes to a horizon, a score by it costs about 140 times
as much, because with so few nodes the time goes to the Python around each step. Over 16 horizons with the
constant kernel, a hunt that scored by the method found a factor of 2.9 in ten times the time in which this
one finds 4.6.
"""

import math

import numpy as np

from nonlocal_traffic.solver.lab.search.moves import jumps
from nonlocal_traffic.solver.lab.search.score import FLOOR, Score
from nonlocal_traffic.solver.methods.characteristics.look_ahead import LookAhead
from nonlocal_traffic.solver.numerics.compiled import compiled, hot
from nonlocal_traffic.solver.runs.growth import GROWTHS, Target
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array

SMALLEST = 5e-3
"""A factor within this of 1 may be the nodes' own error, and does not count."""
LONGEST = 12
"""A run ends after this many of its units of time, in which speeds that differ by ‖V′‖ part by a horizon."""
_TABLE = 512
_TV_W, _TV_RHO, _CONTRACTION = range(3)


class CarScorer:
    def __init__(self, model: Scenario, target: Target, horizon: float, nodes: int) -> None:
        """A candidate has `horizon` cells to a horizon, and is followed by `nodes` nodes to a horizon."""
        equation = problem_of(model).equation
        kernel, width = equation.kernel, LookAhead(equation.kernel, 1.0, None).width
        s = np.linspace(0, kernel.reach[1], 4097)
        seen = float(s[min(int(np.searchsorted(kernel.mass_within(s), 1 - 1e-4)) + 1, s.size - 1)])
        self._reach = seen if seen < kernel.reach[1] / 2 else kernel.reach[1]  # cut only a long, faint tail
        tail = 1 - kernel.mass_within(np.linspace(0, self._reach, _TABLE + 1))
        speeds = equation.velocity(np.linspace(0, 1, _TABLE + 1))
        self._tables = np.array([(tail - tail[-1]) / (1 - tail[-1]), speeds])
        self._spacing, self._steps = width / nodes, 2 * nodes
        self._dt = width / self._steps / max(equation.velocity.steepness, 1e-3 * equation.velocity.top_speed)
        self._target = list(GROWTHS).index(target.name)
        self._horizon, self._epsilon = horizon, model.epsilon
        self.failures: list[str] = []
        self.work = 0.0
        """The time spent so far, in cell updates of the scheme."""

    def score(self, cells: Array) -> Score:
        at = np.array(jumps(cells), int)
        self.work += 1e5
        if not at.size:
            return Score(1.0)
        breaks, values = at / self._horizon, np.ascontiguousarray(cells[:, np.r_[0, at]])
        span = breaks[-1] - breaks[0]
        behind = self._reach + 1 + math.sqrt(span) if cells[0, 0] else 0.0  # wider data rise for longer
        x, rho = _laid_out(breaks, values, self._spacing, behind)
        factor, peak, steps = _follow(
            self._target, self._tables, self._reach, self._spacing, self._dt, self._steps, x, rho
        )
        in_view = self._reach * max(1 / self._spacing, at.size / max(span, self._reach))
        self.work += 15 * steps * x.size * (3 + in_view)
        return Score(factor, peak * self._dt * self._epsilon) if factor > 1 + SMALLEST else Score(1.0)


@compiled
def _laid_out(breaks: Array, values: Array, spacing: float, behind: float) -> tuple[Array, Array]:
    """Each datum's nodes, and one more density than nodes. A pair starts alike, so its errors cancel."""
    most = int((breaks[-1] - breaks[0] + behind) / spacing) + breaks.size + 2
    x, rho = np.empty((len(values), most)), np.empty((len(values), most + 1))
    count = 0
    for j in range(breaks.size):
        length = breaks[j] - breaks[j - 1] if j else behind
        parts = max(1, math.ceil(length / spacing - 1e-9)) if values[0, j] + values[-1, j] > 0 else 1
        for k in range(parts - 1, -1, -1):
            for row in range(len(values)):
                x[row, count], rho[row, count] = breaks[j] - length * k / parts, values[row, j]
            count += 1
    for row in range(len(values)):
        rho[row, count] = values[row, -1]
    return x[:, :count].copy(), rho[:, : count + 1].copy()


@hot
def _read(table: Array, at: float) -> float:
    k = min(max(int(at), 0), _TABLE - 1)
    return table[k] + (at - k) * (table[k + 1] - table[k])


@hot
def _look(tail: Array, reach: float, x: Array, rho: Array, points: Array, w: Array) -> None:
    """W at sorted points."""
    first, scale = 0, _TABLE / reach
    for i in range(points.size):
        while first < x.size and x[first] <= points[i]:
            first += 1
        total, j = rho[first], first
        while j < x.size and x[j] < points[i] + reach:
            total += (rho[j + 1] - rho[j]) * _read(tail, (x[j] - points[i]) * scale)
            j += 1
        w[i] = total


@hot
def _step(tables: Array, reach: float, dt: float, x: Array, rho: Array, room: Array) -> bool:
    """The midpoint rule. False if two nodes have met."""
    w, start, masses = room[0], room[1], room[2]
    for i in range(x.size):
        start[i], masses[i] = x[i], rho[i] * (x[i] - x[i - 1])
    for share in (0.5, 1.0):
        _look(tables[0], reach, x, rho, x, w)
        for i in range(x.size):
            x[i] = start[i] + share * dt * _read(tables[1], w[i] * _TABLE)
            if i:
                if not x[i] > x[i - 1]:
                    return False
                rho[i] = masses[i] / (x[i] - x[i - 1])
    return True


@hot
def _kinks(x: Array, reach: float, spacing: float, out: Array) -> int:
    """The nodes and the points a reach behind them, in order, with more in any long gap. Their count."""
    count = ahead = behind = 0
    while ahead < x.size:
        if behind < x.size and x[behind] - reach < x[ahead]:
            point, behind = x[behind] - reach, behind + 1
        else:
            point, ahead = x[ahead], ahead + 1
        while count and point > out[count - 1] + spacing and count < out.size - 2 * x.size:
            out[count] = out[count - 1] + spacing
            count += 1
        out[count] = point
        count += 1
    return count


@hot
def _measure(
    target: int, tail: Array, reach: float, spacing: float, x: Array, rho: Array, room: Array
) -> float:
    total, points, w, other = 0.0, room[0], room[1], room[2]
    if target == _TV_RHO:
        for i in range(x.shape[1]):
            total += abs(rho[0, i + 1] - rho[0, i])
        return total
    one = two = 0
    size = x.shape[1]
    for i in range(x.size):  # the nodes of both data, in order
        if len(x) == 1 or two == size or (one < size and x[0, one] < x[1, two]):
            other[i], one = x[0, one], one + 1
        else:
            other[i], two = x[1, two], two + 1
    points = points[: _kinks(other[: x.size], reach, spacing, points)]
    _look(tail, reach, x[0], rho[0], points, w)
    if target == _TV_W:
        for i in range(points.size - 1):
            total += abs(w[i + 1] - w[i])
        return total
    _look(tail, reach, x[1], rho[1], points, other)
    for i in range(points.size - 1):
        a, b = w[i] - other[i], w[i + 1] - other[i + 1]
        mean = abs(a + b) if a * b >= 0 else (a * a + b * b) / abs(a - b)
        total += mean / 2 * (points[i + 1] - points[i])
    return total


@compiled
def _follow(
    target: int, tables: Array, reach: float, spacing: float, dt: float, steps: int, x: Array, rho: Array
) -> tuple[float, int, int]:
    """The growth factor, the step that reaches it, and the steps taken. `steps` make a unit of time."""
    span = x[0, -1] - x[0, 0] + reach + 2 * LONGEST
    room = np.empty((3, 4 * x.size + int(span / spacing)))
    factor, peak, lowest, last, rose, step = 1.0, 0, np.inf, np.inf, steps // 4, 0
    while step <= min(LONGEST * steps, rose + steps // 4):
        value = _measure(target, tables[0], reach, spacing, x, rho, room)
        if value > last * (1 + 1e-6):
            rose = max(rose, step)
        lowest, last = min(lowest, value), value
        if value / max(lowest, FLOOR) > factor:
            factor, peak = value / max(lowest, FLOOR), step
        step += 1
        for row in range(len(x)):
            if not _step(tables, reach, dt, x[row], rho[row], room):
                return factor, peak, step
    return factor, peak, step
