"""Every statement of the theory, measured at every step."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.diagnostics.bound import bound_formula
from nonlocal_traffic.solver.diagnostics.growth import ROUNDING
from nonlocal_traffic.solver.diagnostics.guarantees import EVERY_STEP, Monitor
from nonlocal_traffic.solver.diagnostics.residuals import StepBlock
from nonlocal_traffic.solver.diagnostics.statements import Statement
from nonlocal_traffic.solver.errors import ScenarioError
from nonlocal_traffic.solver.interrupt import checkpoint
from nonlocal_traffic.solver.limits import DEFAULT_LIMITS, Limits, cost, what_would_fit, within
from nonlocal_traffic.solver.local.pieces import pieces_of
from nonlocal_traffic.solver.local.solution import entropy_solution, local_work
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.model.typed_velocities import TypedVelocity
from nonlocal_traffic.solver.run import stream
from nonlocal_traffic.solver.scenario import Scenario, data_of, velocity_of
from nonlocal_traffic.solver.scheme.road import Road

_LEVELS = 6
"""Entropy levels spread over the datum's range, besides the scenario's own."""
_COMPARISONS = 21
"""Times at which W is compared with the entropy solution."""
_BLOCK = 30_000
"""Values in a block of steps: enough to hide NumPy's overhead, and few enough to stay in the cache."""
_WORK_FACTOR, _STEP_WORK, _MEMORY_FACTOR = 200, 40_000, 4
_TABLE_ERROR = 1e-6
"""The solver tabulates a typed velocity, and the audit evaluates the formula."""


@dataclass(frozen=True, eq=False)
class Audit:
    statements: tuple[Statement, ...]
    trace_t: Array
    """The time of every step from 0. With method="characteristics" the three arrays are empty."""
    residual_w: Array
    """h·Σ max(residual, 0) of the nonlocal entropy inequality so far, at level c: the twin of `entropy_w`."""
    residual_rho: Array


def audit(scenario: Scenario, *, limits: Limits = DEFAULT_LIMITS) -> Audit:
    """Run the scenario and measure every statement. An audit past `limits` is refused at once."""
    if scenario.method != "scheme":  # the costly statements are all about the scheme
        monitor = Monitor(scenario)
        for chunk in stream(scenario.replace(local="none"), limits=limits):
            monitor.add(chunk)
        return Audit(monitor.statements(), np.empty(0), np.empty(0), np.empty(0))
    scenario = scenario.replace(local="exact", frames=_COMPARISONS)
    _check_limits(scenario, limits)
    with np.errstate(all="ignore"):  # a run on its way to a blow-up may overflow
        return _Auditor(scenario, limits).run()


class _Auditor:
    def __init__(self, scenario: Scenario, limits: Limits) -> None:
        self._scenario, self._mesh, self._velocity = scenario, Mesh.of(scenario), velocity_of(scenario)
        self._road = Road(scenario, self._mesh, most_cells=limits.memory / 500)
        self._monitor, self._exact = Monitor(scenario), entropy_solution(scenario, self._mesh)
        self._gauges = self._monitor.gauges
        rho = self._road.profiles()[0][0]
        self._low, self._high = rho.min(), rho.max()
        self._variation = self._road.start()[0, 1]
        self._levels = [scenario.c, *np.linspace(self._low, self._high, _LEVELS + 2)[1:-1]]
        # The scheme continues the end cells' averages, and the entropy solution the datum's end values.
        ends = pieces_of(data_of(scenario)[0], scenario.x_min, scenario.x_max).ends
        self._mismatch = np.abs(rho[[0, -1]] - ends).sum() * (scenario.boundary != "ring")
        tabulated = isinstance(self._velocity, TypedVelocity)
        self._speed_error = _TABLE_ERROR * self._velocity.top_speed * tabulated
        self._lost = 0.0
        self._traces = [np.zeros((1, 3))]
        for key in "bounds", "mass", "temporal", "gap":
            self._gauges[key].basis = EVERY_STEP
        for key in "entropy_w", "entropy_rho":
            self._gauges[key].basis = f"{EVERY_STEP}, for {len(self._levels)} levels c"
        self._gauges[
            "error"
        ].basis = f"at {self._mesh.frames} times against the local solution ({self._exact.label})"

    def run(self) -> Audit:
        self._read_states(self._road.start(), *(u[:1] for u in self._road.whole()))
        self._compare()
        for rows, block in self._blocks():
            self._read_states(rows, block.rho[1:], block.w[1:])
            self._read_steps(rows[:, 0], block)
        if self._road.stopped and "blew up" in self._road.stopped:
            self._gauges["bounds"].note(self._mesh.time(self._road.step + 1), -math.inf, 0)
        for key in ("mass", "temporal", "entropy_w", "entropy_rho") if len(self._traces) == 1 else ():
            self._gauges[key].basis = "no step has been taken"
        t, of_w, of_rho = np.concatenate(self._traces).T
        return Audit(self._monitor.statements(), t.copy(), of_w.cumsum(), of_rho.cumsum())

    def _blocks(self) -> Iterator[tuple[Array, StepBlock]]:
        """The trace rows of some steps, and their states on the road as it is padded after the last."""
        road, mesh, scenario = self._road, self._mesh, self._scenario
        compared = set(mesh.frame_steps.tolist())
        states = [self._state()]
        while road.step < mesh.steps and not road.stopped:
            checkpoint()
            states, rows = states[-1:], []
            for step in range(road.step + 1, min(mesh.steps, road.step + max(1, _BLOCK // road.cells)) + 1):
                row = road.advance(step)
                if road.stopped:
                    break
                rows.append(row[0])
                states.append(self._state())
                if step in compared:
                    self._compare()
            if rows:
                rho, w = np.stack([self._padded(*state) for state in states], axis=1)
                ratios = np.full(len(rows), scenario.cfl)
                ratios[-1] *= mesh.last_share if road.step == mesh.steps else 1
                ring = scenario.boundary == "ring"
                yield np.array(rows), StepBlock(rho, w, ratios, road.weights, self._velocity, ring)

    def _state(self) -> tuple[int, Array]:
        return self._road.padding, np.array([u[0] for u in self._road.whole()])

    def _padded(self, padding: int, state: Array) -> Array:
        if not (missing := self._road.cells - state.shape[1]):
            return state
        left = self._road.padding - padding
        return np.pad(state, ((0, 0), (left, missing - left)), "edge")

    def _read_states(self, rows: Array, rho: Array, w: Array) -> None:
        t, tv_rho, tv_w, *_, apart = rows.T
        self._monitor.add_traces(t, tv_rho, tv_w, None if self._scenario.second_datum is None else apart)
        room = np.minimum(np.minimum(rho, w) - self._low, self._high - np.maximum(rho, w))
        self._read_cells("bounds", t, room, ROUNDING)
        gap = self._mesh.h * np.abs(w - rho).sum(axis=1)
        scale = self._mesh.h * rho.shape[1] + self._scenario.epsilon * np.maximum(tv_w, 1)
        self._gauges["gap"].read(t, self._scenario.epsilon * tv_w - gap, ROUNDING * scale)

    def _read_steps(self, t: Array, block: StepBlock) -> None:
        h, cells = self._mesh.h, block.rho.shape[1]
        lost = self._lost + h * np.cumsum(block.net_inflow() - np.diff(block.rho, axis=0).sum(axis=1))
        self._lost = lost[-1]
        self._gauges["mass"].read(t, -np.abs(lost), ROUNDING * max(1, h * cells) + self._speed_error * t)

        noise = ROUNDING + self._speed_error * self._scenario.cfl
        allowed = block.ratios[:, 0] * (self._velocity.top_speed + self._velocity.steepness) * self._variation
        change = np.abs(np.diff(block.w, axis=0)).sum(axis=1)
        self._gauges["temporal"].read(t, allowed - change, noise * max(1, self._variation))

        worst = np.array(block.residuals(self._levels[0]))
        self._traces.append(np.c_[t, h * np.maximum(worst, 0).sum(axis=2).T])
        for level in self._levels[1:]:
            for so_far, residual in zip(worst, block.residuals(level), strict=True):
                np.maximum(so_far, residual, out=so_far)
        self._read_cells("entropy_w", t, -worst[0], noise)
        self._read_cells("entropy_rho", t, -worst[1], noise)

    def _read_cells(self, key: str, t: Array, margins: Array, rounding: float) -> None:
        cell = margins.argmin(axis=1)
        x = self._mesh.x_min + self._mesh.h * (cell - self._road.padding + 0.5)
        self._gauges[key].read(t, margins[np.arange(len(t)), cell], rounding, x)

    def _compare(self) -> None:
        t, mesh = self._mesh.time(self._road.step), self._mesh
        self._exact.advance(self._road.step)
        error = mesh.h * np.abs(self._road.profiles()[1][0] - self._exact.profile()).sum()
        inflow = t * max(self._velocity.top_speed, self._velocity.steepness) * self._mismatch
        margin = float(bound_formula(self._scenario, np.array(t)) - error)
        self._gauges["error"].note(t, margin, ROUNDING * max(1, mesh.h * mesh.cells) + inflow)


def _fits(scenario: Scenario, limits: Limits) -> bool:
    mesh, plain = Mesh.of(scenario), cost(scenario.replace(local="none", frames=2))
    work = _WORK_FACTOR * plain.work + _STEP_WORK * mesh.steps + local_work(scenario, mesh)
    return within(Limits(work, _MEMORY_FACTOR * plain.memory), limits)


def _check_limits(scenario: Scenario, limits: Limits) -> None:
    if _fits(scenario, limits):
        return
    remedy = what_would_fit(scenario, lambda other: _fits(other, limits))
    raise ScenarioError(
        f"Measuring every step with h={scenario.h:g} and t_end={scenario.t_end:g} is past the limits on "
        f"work or memory: it costs about {_WORK_FACTOR} times as much as the run. {remedy}.",
        "h",
    )
