"""Every statement of the theory, measured at every step."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from nonlocal_traffic.solver.diagnostics.guarantees import AT_EVERY_STEP, Monitor
from nonlocal_traffic.solver.diagnostics.residuals import StepBlock
from nonlocal_traffic.solver.diagnostics.statements import Statements
from nonlocal_traffic.solver.methods.cell_stepper import CellStepper
from nonlocal_traffic.solver.methods.finite_volume.stepper import FiniteVolumeStepper
from nonlocal_traffic.solver.methods.frames import distance
from nonlocal_traffic.solver.methods.local.solution import entropy_solution, local_work
from nonlocal_traffic.solver.methods.march import EVERY_STEP, march
from nonlocal_traffic.solver.methods.stepper import PAIR_DISTANCE, TIME, TV_RHO, TV_W
from nonlocal_traffic.solver.model.pieces import pieces_of
from nonlocal_traffic.solver.model.typed_velocities import TypedVelocity
from nonlocal_traffic.solver.runs.growth import ROUNDING
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits, cost, what_would_fit, within
from nonlocal_traffic.solver.runs.run import stream
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError
from nonlocal_traffic.solver.theory.bound import bound_formula

_LEVELS = 6
"""Entropy levels spread over the datum's range, besides the scenario's own."""
_COMPARISONS = 21
"""Times at which W is compared with the entropy solution."""
_BLOCK = 30_000
"""Values in a block of steps: enough to hide NumPy's overhead, and few enough to stay in the cache."""
_WORK_FACTOR, _STEP_WORK, _MEMORY_FACTOR = 200, 40_000, 4
_STOP_WORK, _CELL_WORK = 300_000, 50
"""Any other audit has no residuals and no local solution to find, but reads each step by itself."""
_TABLE_ERROR = 1e-6
"""The solver tabulates a typed velocity, and the audit evaluates the formula."""


@dataclass(frozen=True, eq=False)
class Audit:
    statements: Statements
    trace_t: Array
    """The time of every step from 0. The three arrays are empty but for the paper's scheme and equation."""
    residual_w: Array
    """h·Σ max(residual, 0) of the nonlocal entropy inequality so far, at level c: the twin of `entropy_w`."""
    residual_rho: Array

    def to_dataframe(self) -> Any:
        return self.statements.to_dataframe()

    def __repr__(self) -> str:
        return f"<Audit of {repr(self.statements)[1:]}"

    def _repr_html_(self) -> str:
        return self.statements._repr_html_()


def audit(scenario: Scenario, *, limits: Limits = DEFAULT_LIMITS) -> Audit:
    """Run a scenario, and measure every statement of the theory at every step.

    This costs about 200 times as much as `solve`.

    Parameters
    ----------
    scenario
        What to run.
    limits
        The most work and memory that the audit may take. One that would need more raises `ScenarioError`
        before it starts.

    Returns
    -------
    Audit
        An object with the attributes below. Its ``to_dataframe()`` makes a table of the statements.

    Notes
    -----
    statements
        The statements, in the form that `guarantees` gives.
    trace_t, residual_w, residual_rho
        The time of every step, and how much W and ρ have violated the nonlocal entropy inequality so far,
        at the level `c`. They are empty except for the paper's scheme and equation.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario, audit
    >>> table = audit(Scenario(h=0.02, t_end=0.2)).to_dataframe()
    >>> print(table.words["entropy_w"])
    proved, and observed
    """
    if not method_of(scenario).on_cells:
        monitor = Monitor(scenario)
        for chunk in stream(scenario.replace(local="none"), limits=limits):
            monitor.add(chunk)
        return Audit(monitor.statements(), np.empty(0), np.empty(0), np.empty(0))
    scenario = scenario.replace(frames=_COMPARISONS, times=None)
    _check_limits(scenario, limits)
    monitor = Monitor(scenario)
    with np.errstate(all="ignore"):  # a run on its way to a blow-up may overflow
        return (_SchemeAuditor if monitor.is_papers_scheme else _Auditor)(monitor, limits).run()


class _Auditor:
    """The statements that make sense for any method with cells."""

    def __init__(self, monitor: Monitor, limits: Limits) -> None:
        self._monitor, self._gauges, self._problem = monitor, monitor.gauges, monitor.problem
        stepper = monitor.method.start(monitor.problem, limits.memory / _MEMORY_FACTOR)
        assert isinstance(stepper, CellStepper)
        self._stepper, self._mesh = stepper, monitor.problem.mesh
        for key in "bounds", "mass", "gap":
            self._gauges[key].basis = AT_EVERY_STEP

    def run(self) -> Audit:
        self._read_states(self._stepper.row[None], *(u[:1] for u in self._stepper.whole()))
        residuals = self._watch()
        if self._stepper.stopped and self._stepper.stopped.blew_up:
            self._gauges["bounds"].note(self._stepper.t + self._mesh.tau, -math.inf, 0)
        for key in () if self._stepper.t else ("mass", "temporal", "entropy_w", "entropy_rho"):
            self._gauges[key].basis = "no step has been taken"
        return Audit(self._monitor.statements(), *residuals)

    def _watch(self) -> tuple[Array, Array, Array]:
        stepper = self._stepper
        assert isinstance(stepper, FiniteVolumeStepper)
        mass = self._surplus()
        for leg in march(stepper, [self._mesh.t_end], EVERY_STEP):
            if not stepper.stopped:
                self._read_states(leg.rows, *(u[:1] for u in stepper.whole()))
                scale = max(1, self._mesh.h * np.abs(stepper.whole()[0][0]).sum())
                lost = np.abs(self._surplus() - mass - stepper.entered).max()
                self._gauges["mass"].note(stepper.t, -float(lost), ROUNDING * scale)
        return np.empty(0), np.empty(0), np.empty(0)

    def _surplus(self) -> Array:
        """Each class's mass, less that which the padding came with."""
        stepper, levels = self._stepper, np.array([each.levels[0] for each in self._problem.classes])
        hidden = np.array([stepper.padding, stepper.cells - stepper.padding - self._mesh.cells])
        return self._mesh.h * (stepper.densities()[0].sum(axis=1) - levels @ hidden)

    def _read_states(self, rows: Array, rho: Array, w: Array) -> None:
        t, tv_rho, tv_w, apart = rows.T[[TIME, TV_RHO, TV_W, PAIR_DISTANCE]]
        (low, high), epsilon = self._monitor.range, self._problem.equation.epsilon
        self._monitor.add_traces(t, tv_rho, tv_w, apart if len(self._problem.data) == 2 else None)
        self._read_cells(
            "bounds", t, np.minimum(np.minimum(rho, w) - low, high - np.maximum(rho, w)), ROUNDING
        )
        gap = self._mesh.h * np.abs(w - rho).sum(axis=1)
        scale = self._mesh.h * rho.shape[1] + epsilon * np.maximum(tv_w, 1)
        self._gauges["gap"].read(t, epsilon * tv_w - gap, ROUNDING * scale)

    def _read_cells(self, key: str, t: Array, margins: Array, rounding: float) -> None:
        cell = margins.argmin(axis=1)
        x = self._mesh.x_min + self._mesh.h * (cell - self._stepper.padding + 0.5)
        self._gauges[key].read(t, margins[np.arange(len(t)), cell], rounding, x)


class _SchemeAuditor(_Auditor):
    """Those too that are about the paper's scheme."""

    def __init__(self, monitor: Monitor, limits: Limits) -> None:
        super().__init__(monitor, limits)
        problem, mesh = self._problem, self._mesh
        self._velocity, self._exact = problem.equation.velocity, entropy_solution(problem)
        self._variation = self._stepper.row[TV_RHO]
        self._levels = [problem.c, *np.linspace(*monitor.range, _LEVELS + 2)[1:-1]]
        # The scheme continues the end cells' averages, and the entropy solution the datum's end values.
        ends = pieces_of(problem.data[0], mesh.x_min, mesh.x_max).ends
        self._mismatch = np.abs(problem.levels[0] - ends).sum() * (not problem.ring)
        tabulated = isinstance(self._velocity, TypedVelocity)
        self._speed_error = _TABLE_ERROR * self._velocity.top_speed * tabulated
        self._lost = 0.0
        self._traces = [np.zeros((1, 3))]
        self._gauges["temporal"].basis = AT_EVERY_STEP
        for key in "entropy_w", "entropy_rho":
            self._gauges[key].basis = f"{AT_EVERY_STEP}, for {len(self._levels)} levels c"
        basis = f"at {mesh.frames} times against the local solution ({self._exact.label})"
        self._has_bound = math.isfinite(problem.initial_variation)
        self._gauges["error"].basis = basis if self._has_bound else "the bound takes a finite TV(ρ₀)"

    def _watch(self) -> tuple[Array, Array, Array]:
        for rows, block in self._blocks():
            self._read_states(rows, block.rho[1:], block.w[1:])
            self._read_steps(rows[:, 0], block)
        t, of_w, of_rho = np.concatenate(self._traces).T
        return t.copy(), of_w.cumsum(), of_rho.cumsum()

    def _blocks(self) -> Iterator[tuple[Array, StepBlock]]:
        """The trace rows of some steps, and their states on the road as it is padded after the last."""
        stepper, mesh, problem = self._stepper, self._mesh, self._problem
        states, rows, ratios = [self._state()], [], []
        for leg in march(stepper, mesh.frame_times(), EVERY_STEP):
            if len(leg.rows) and not stepper.stopped:
                rows.append(leg.rows[0])
                ratios.append(mesh.ratio / stepper.parts)
                states.append(self._state())
            if leg.arrived and self._has_bound:
                self._compare()
            if rows and (len(rows) * stepper.cells >= _BLOCK or stepper.stopped or stepper.t == mesh.t_end):
                rho, w = np.stack([self._padded(*state) for state in states], axis=1)
                ratios[-1] *= stepper.problem.mesh.split(stepper.t)[1] if stepper.aside else 1
                block = StepBlock(rho, w, np.array(ratios), problem.weights, self._velocity, problem.ring)
                yield np.array(rows), block
                states, rows, ratios = states[-1:], [], []

    def _state(self) -> tuple[int, Array]:
        return self._stepper.padding, np.array([u[0] for u in self._stepper.whole()])

    def _padded(self, padding: int, state: Array) -> Array:
        if not (missing := self._stepper.cells - state.shape[1]):
            return state
        left = self._stepper.padding - padding
        return np.pad(state, ((0, 0), (left, missing - left)), "edge")

    def _read_steps(self, t: Array, block: StepBlock) -> None:
        h, cells = self._mesh.h, block.rho.shape[1]
        lost = self._lost + h * np.cumsum(block.net_inflow() - np.diff(block.rho, axis=0).sum(axis=1))
        self._lost = lost[-1]
        self._gauges["mass"].read(t, -np.abs(lost), ROUNDING * max(1, h * cells) + self._speed_error * t)

        noise = ROUNDING + self._speed_error * self._mesh.ratio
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

    def _compare(self) -> None:
        t, mesh = self._stepper.t, self._mesh
        self._exact.advance(t)
        whole = self._problem.boundary.endless
        error = mesh.h * distance(self._stepper.line(whole), self._exact.line(whole), mesh.cells, whole)[1]
        inflow = t * max(self._velocity.top_speed, self._velocity.steepness) * self._mismatch
        margin = float(bound_formula(self._problem, np.array(t)) - error)
        self._gauges["error"].note(t, margin, ROUNDING * max(1, mesh.h * mesh.cells) + inflow)


def _fits(scenario: Scenario, limits: Limits) -> bool:
    problem, plain = problem_of(scenario), cost(scenario.replace(local="none", frames=2))
    if within(plain, limits) and Monitor(scenario).is_papers_scheme:  # a monitor lays out the cells
        work = _WORK_FACTOR * plain.work + _STEP_WORK * problem.mesh.steps + local_work(problem, "exact")
    else:
        work = plain.work + problem.mesh.steps * (_STOP_WORK + _CELL_WORK * problem.mesh.cells)
    return within(Limits(work, _MEMORY_FACTOR * plain.memory), limits)


def _check_limits(scenario: Scenario, limits: Limits) -> None:
    if _fits(scenario, limits):
        return
    remedy = what_would_fit(scenario, lambda other: _fits(other, limits))
    raise ScenarioError(
        f"Measuring every step with h={scenario.h:g} and t_end={scenario.t_end:g} is past the limits on "
        f"work or memory: it costs up to about {_WORK_FACTOR} times the run. {remedy}.",
        "h",
    )
