"""`method="characteristics"` as a stepper."""

import math

import numpy as np

from nonlocal_traffic.solver.methods.characteristics.resolution import Resolution
from nonlocal_traffic.solver.methods.characteristics.traces import distance, flux_table, measure
from nonlocal_traffic.solver.methods.characteristics.traffic import Traffic
from nonlocal_traffic.solver.methods.frames import NO_FRAMES, FrameBuffer, Line
from nonlocal_traffic.solver.methods.stepper import TRACES, TV_RHO, Stepper, Stop
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError

MOST_NODES = 3_000_000
"""Counting every lap of a ring that a driver sees. This bounds the memory at a few hundred megabytes."""
FIRST_STEP = 1 / 64
"""Steps grow from this share of their full length, so that a brief rise at the start is not stepped over."""


class Characteristics(Stepper):
    """Its steps are its own, and land on each time that is asked for."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._mesh, self._c = problem, problem.mesh, problem.c
        self._resolution = plan = Resolution(problem)
        needed = plan.laps * max(plan.starting_nodes(d)[0] + plan.added_nodes(d)[0] for d in plan.data)
        if needed > MOST_NODES:
            raise ScenarioError(
                f'method="characteristics" would need {needed:.2g} nodes, and holds at most {MOST_NODES:,}. '
                'Raise h, bring epsilon closer to the length of the road, or use method="scheme".',
                "method",
            )
        self.traffics = [
            Traffic(datum, plan.road, plan.spacing, plan.look, problem.equation) for datum in plan.data
        ]
        problem.check_ends()
        self._flux = flux_table(problem.equation.local_flux)
        self._entropies, self._rates = np.zeros(2), np.zeros(2)
        self.extremes = np.array(self.traffics[0].bounds)
        self.highest_at_first = max(traffic.bounds[1] for traffic in self.traffics)
        self.row = self._row(0.0)

    def step_cost(self) -> float:
        return self._own_step_work() * self._mesh.tau / self._resolution.dt

    def advance(self, t: float, work: float, buffer: FrameBuffer = NO_FRAMES) -> Array:
        rows: list[Array] = []
        most = 1 + work // self._own_step_work()
        while self.t < t and self.stopped is None and len(rows) < most:
            left = math.ceil((t - self.t) / self._longest_step() - 1e-9)
            dt = (t - self.t) / max(left, 1)
            if words := self._step(dt):
                self.stopped = Stop(words)
            else:
                self.t = t if left <= 1 else self.t + dt
                self.row = self._row(dt)
                rows.append(self.row)
        return np.array(rows).reshape(-1, len(TRACES))

    def hidden_variation(self) -> tuple[float, float]:
        traffic, ends = self.traffics[0], self._resolution.road
        if traffic.ring:
            return 0.0, 0.0
        before, beyond = traffic.edges < ends[0], traffic.edges > ends[1]
        first, last = traffic.w_at(np.array(ends))
        of_w = np.r_[traffic.left, traffic.w[before], first], np.r_[last, traffic.w[beyond], traffic.right]
        of_rho = np.abs(np.diff(traffic.values))[before | beyond].sum()
        return float(of_rho), float(sum(np.abs(np.diff(w)).sum() for w in of_w))

    def profiles(self) -> tuple[Array, Array]:
        return self._averages(self._mesh.edges)

    def line(self, whole: bool) -> Line:
        cuts, before = self._cuts(whole)
        rho, w = self._averages(cuts)
        speeds = self.traffics[0].speed_at(cuts)
        pair = [rho[1], w[1]] if len(rho) > 1 else []
        return Line(np.array([rho[0], w[0], rho[0] * (speeds[1:] + speeds[:-1]) / 2, *pair]), before)

    def car_speeds(self, i: int | None) -> Line:
        cuts, before = self._cuts(not self._problem.ring)
        return Line(self.traffics[0].speed_at(cuts)[None], before)

    def _cuts(self, whole: bool) -> tuple[Array, int]:
        """The edges of the road's cells, or of all where traffic varies; and how many lie before it."""
        mesh, before, after = self._mesh, 0, 0
        if whole:
            first = min(traffic.edges[0] - traffic.look.reach for traffic in self.traffics)
            before, after = mesh.cells_beyond(first, max(traffic.edges[-1] for traffic in self.traffics))
        return mesh.x_min + mesh.h * np.arange(-before, mesh.cells + after + 1), before

    def _averages(self, cuts: Array) -> tuple[Array, Array]:
        rho = np.array([traffic.averages(cuts) for traffic in self.traffics])
        w = np.array([traffic.w_at(cuts[:-1]) for traffic in self.traffics])
        # Differences of running totals carry rounding, which must not show as ρ < 0 or ρ > 1.
        for row, traffic in enumerate(self.traffics):
            for profile in (rho, w):
                profile[row].clip(*(traffic.bounds if traffic.look.monotone else (0, None)), out=profile[row])
        return rho, w

    def _own_step_work(self) -> float:
        return sum(
            self._resolution.step_work(traffic.edges.size, self.row[TV_RHO]) for traffic in self.traffics
        )

    def _longest_step(self) -> float:
        full = self._resolution.dt
        if not self._resolution.look.monotone:  # ρ can pass 1, and the strain that `dt` allows for with it
            full /= max(1, 4 * full * max(traffic.strain() for traffic in self.traffics))
        return min(full, max(FIRST_STEP * full, self.t / 2))

    def _step(self, dt: float) -> str | None:
        """Move all traffic, or say why that cannot be done."""
        for traffic in self.traffics:
            try:
                with np.errstate(all="ignore"):
                    traffic.step(dt)
                self.extremes[1] = max(self.extremes[1], 0 if traffic.look.monotone else traffic.values.max())
                sound = traffic.values.max() < 1e6 and traffic.strain() * self._resolution.dt < 4
            except FloatingPointError:
                sound = False
            if not sound:
                return (
                    f"The density piled up too steeply to follow at t = {self.t:.4g}, as it can when the "
                    "kernel is not monotone. Use a kernel that never increases, or an earlier t_end."
                )
            if traffic.edges.size * self._resolution.laps > MOST_NODES:
                return f"The waves outgrew {MOST_NODES:,} nodes at t = {self.t:.4g}. Raise h or lower t_end."
        return None

    def _row(self, dt: float) -> Array:
        tv_rho, tv_w, *rates = measure(self.traffics[0], self._flux, self._c)
        self._entropies += dt * (self._rates + rates) / 2
        self._rates = np.array(rates)
        apart = distance(*self.traffics) if len(self.traffics) == 2 else 0.0
        return np.array([self.t, tv_rho, tv_w, *self._entropies, apart])
