"""`method="characteristics"` as an engine for the time loop, and what a run of it costs."""

import math

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.characteristics import nodes
from nonlocal_traffic.solver.characteristics.sight import Sight
from nonlocal_traffic.solver.characteristics.traces import distance, flux_table, measure
from nonlocal_traffic.solver.characteristics.traffic import Traffic, level_spacing
from nonlocal_traffic.solver.engine import CHUNK_WORK, TRACES
from nonlocal_traffic.solver.errors import ScenarioError, refuse
from nonlocal_traffic.solver.mesh import Mesh, check_ends
from nonlocal_traffic.solver.scenario import Scenario, data_of, kernel_of, velocity_of

MOST_NODES = 3_000_000
"""Counting every lap of a ring that a driver sees. This bounds the memory at a few hundred megabytes."""
_BYTES_PER_NODE = 170
FIRST_STEP = 1 / 64
"""Steps grow from this share of their full length, so that a brief rise at the start is not stepped over."""


class Characteristics:
    def __init__(self, scenario: Scenario, mesh: Mesh) -> None:
        self.stopped: str | None = None
        self.step = 0
        self._mesh, self._c = mesh, scenario.c
        self._plan = plan = _Plan(scenario, mesh)
        needed = max(start for start, _ in plan.node_counts()) * plan.laps
        if needed > MOST_NODES:
            raise ScenarioError(
                f'method="characteristics" would need {needed:.2g} nodes, and holds at most {MOST_NODES:,}. '
                'Raise h, bring epsilon closer to the length of the road, or use method="scheme".',
                "method",
            )
        self.traffics = [
            Traffic(datum, plan.road, plan.spacing, plan.sight, plan.velocity) for datum in plan.data
        ]
        check_ends(scenario, np.array([(traffic.left, traffic.right) for traffic in self.traffics]))
        self._flux = flux_table(plan.velocity)
        self._t = 0.0
        self._entropies, self._rates = np.zeros(2), np.zeros(2)

    def step_cost(self) -> float:
        return self._own_step_work() * self._mesh.tau / self._plan.dt

    def start(self) -> Array:
        return np.array([self._row(0.0)])

    def advance(self, step: int) -> Array:
        goal = self._mesh.time(step)
        rows: list[list[float]] = []
        most = 3 * CHUNK_WORK / self._own_step_work()
        while self._t < goal and self.stopped is None and len(rows) < most:
            left = math.ceil((goal - self._t) / self._longest_step() - 1e-9)
            dt = (goal - self._t) / max(left, 1)
            self.stopped = self._step(dt)
            if self.stopped is None:
                self._t = goal if left <= 1 else self._t + dt
                rows.append(self._row(dt))
        if self._t >= goal:
            self.step = step
        return np.array(rows).reshape(-1, len(TRACES))

    def profiles(self) -> tuple[Array, Array]:
        mesh = self._mesh
        cuts = mesh.x_min + mesh.h * np.arange(mesh.cells + 1)
        rho = np.array([traffic.averages(cuts) for traffic in self.traffics])
        w = np.array([traffic.w_at(cuts[:-1]) for traffic in self.traffics])
        # Differences of running totals carry rounding, which must not show as ρ < 0 or ρ > 1.
        for row, traffic in enumerate(self.traffics):
            for profile in (rho, w):
                profile[row].clip(
                    *(traffic.bounds if traffic.sight.monotone else (0, None)), out=profile[row]
                )
        return rho, w

    def _own_step_work(self) -> float:
        return sum(self._plan.step_work(traffic.edges.size) for traffic in self.traffics)

    def _longest_step(self) -> float:
        full = self._plan.dt
        if not self._plan.sight.monotone:  # ρ can pass 1, and the strain that `dt` allows for with it
            full /= max(1, 4 * full * max(traffic.strain() for traffic in self.traffics))
        return min(full, max(FIRST_STEP * full, self._t / 2))

    def _step(self, dt: float) -> str | None:
        """Move all traffic, or say why that cannot be done."""
        for traffic in self.traffics:
            try:
                with np.errstate(all="ignore"):
                    traffic.step(dt)
                sound = traffic.values.max() < 1e6 and traffic.strain() * self._plan.dt < 4
            except FloatingPointError:
                sound = False
            if not sound:
                return (
                    f"The density piled up too steeply to follow at t = {self._t:.4g}, as it can when the "
                    "kernel is not monotone. Use a kernel that never increases, or an earlier t_end."
                )
            if traffic.edges.size * self._plan.laps > MOST_NODES:
                return f"The waves outgrew {MOST_NODES:,} nodes at t = {self._t:.4g}. Raise h or lower t_end."
        return None

    def _row(self, dt: float) -> list[float]:
        tv_rho, tv_w, *rates = measure(self.traffics[0], self._flux, self._c)
        self._entropies += dt * (self._rates + rates) / 2
        self._rates = np.array(rates)
        apart = distance(*self.traffics) if len(self.traffics) == 2 else 0.0
        return [self._t, tv_rho, tv_w, *self._entropies, apart]


def estimate(scenario: Scenario, mesh: Mesh) -> tuple[float, float, float]:
    """A run's work in cell updates of the scheme, its number of trace rows, and its nodes' bytes."""
    plan = _Plan(scenario, mesh)
    rows = mesh.t_end / plan.dt + mesh.frames + 12
    counts = plan.node_counts()
    work = rows * sum(plan.step_work(start + added / 2) for start, added in counts)
    return work, rows, _BYTES_PER_NODE * plan.laps * sum(start + added for start, added in counts)


class _Plan:
    """The resolution in space and time, and what it will cost."""

    def __init__(self, scenario: Scenario, mesh: Mesh) -> None:
        epsilon = scenario.epsilon
        self.t_end, self.road = mesh.t_end, (scenario.x_min, scenario.x_max)
        self.data, self.velocity = data_of(scenario), velocity_of(scenario)
        period = scenario.x_max - scenario.x_min if scenario.boundary == "ring" else None
        self.sight = Sight(kernel_of(scenario), epsilon, period)
        if not self.sight.resolved:
            reason = 'has too narrow a peak for method="characteristics"'
            raise refuse("kernel", scenario.kernel, reason, "Widen the kernel, and lower epsilon to match")
        self.laps = 1.0 if period is None else 2.0 if self.sight.endless else 2 + epsilon / period
        self.spacing = min(mesh.h, self.sight.width / 4)  # longer intervals would smear like a grid
        # ρ stays in bounds up to dt·B·steepness = ε; an eighth of that is accurate as well.
        rate = self.velocity.steepness * max(8 * self.sight.steepness, 16) / epsilon
        self.dt = 1 / max(rate, 1 / (4 * mesh.tau), self.velocity.top_speed / mesh.h)

    def step_work(self, count: float) -> float:
        """One step of so many nodes, with its trace row. The figures are measured."""
        sight = self.sight
        per_node = 150.0 if sight.endless else 130.0 + 60 * sight.degree
        if not sight.exact:
            per_node += 10 * min(sight.epsilon / self.spacing, count * self.laps)
        return 150_000 + count * (per_node + 40 * (self.laps - 1)) * (1.5 if len(self.data) == 2 else 1)

    def node_counts(self) -> list[tuple[float, float]]:
        """For each datum, roughly how many nodes it starts with, and how many are added on the way."""
        sight, counts = self.sight, []
        later = level_spacing(self.spacing, sight.epsilon)
        for datum in self.data:
            corners = nodes.outline(datum, *self.road, sight.period is not None)
            start = float(nodes.piece_counts(datum, corners, self.spacing).sum()) + 2 * corners.size
            start += datum.detail().size
            if sight.period:
                counts.append((start, sight.period / later / 2))
                continue
            left, right = nodes.end_values(datum, *self.road)
            seen = np.r_[left, right, datum(np.r_[corners, np.linspace(*self.road, 257)])]
            rho = np.linspace(seen.min(), seen.max() + 1e-6, 65)
            speeds = self.velocity(rho)
            spreading = float(self.velocity(np.array([right]))[0] - speeds[-1])
            if left > 0:  # waves run back through the cars at ρ·|V′(ρ)|
                start += (sight.reach + 2 * sight.epsilon) / later
                spreading += float(np.abs(rho[1:] * np.diff(speeds) / np.diff(rho)).max())
            counts.append((start, spreading * self.t_end / later))
        return counts
