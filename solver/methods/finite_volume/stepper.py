"""The general loop as a stepper, and the `Method` that a reconstruction, a flux and some stages give."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nonlocal_traffic.solver.methods.cell_stepper import CellStepper, stepper_cost
from nonlocal_traffic.solver.methods.finite_volume.fluxes import FluxModel, Stage, upwind_fluxes
from nonlocal_traffic.solver.methods.finite_volume.history import depths_for, lags_of, laid_out, no_history
from nonlocal_traffic.solver.methods.finite_volume.loop import (
    SPEED,
    TERMS,
    WORK_ROWS,
    Fluxes,
    Reconstruct,
    Setting,
    Stepping,
    find_flow,
    find_speeds,
    look,
    remember,
    take_steps,
)
from nonlocal_traffic.solver.methods.finite_volume.passes import Mixing
from nonlocal_traffic.solver.methods.finite_volume.traces import Laws, highest_w, outgrown
from nonlocal_traffic.solver.methods.frames import FrameView, Line
from nonlocal_traffic.solver.methods.method import Cost, Method
from nonlocal_traffic.solver.methods.safe_step import speed_beyond_jam
from nonlocal_traffic.solver.methods.schedule import Schedule, schedule_cost
from nonlocal_traffic.solver.methods.state import RHO, SAVED, TOTAL, new_state
from nonlocal_traffic.solver.model.flux import godunov, inflections, turning_points
from nonlocal_traffic.solver.numerics.compiled import by_address, hot
from nonlocal_traffic.solver.numerics.convolution.convolve import convolutions_for, convolve
from nonlocal_traffic.solver.numerics.convolution.plan import relative_cost
from nonlocal_traffic.solver.numerics.convolution.weights import Weights, shape_weights
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.curves import IDENTITY, curve_of, packed
from nonlocal_traffic.solver.numerics.simd.flows import flow_of
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, allocate
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, FlushedSubnormals
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.theory.hypotheses import StepLimit, monotone_step
from nonlocal_traffic.solver.theory.theorems import CONSERVATION

EULER = (Mixing(0.0),)
_HEADROOM = 1.1
_ONE_CAR = 1e-9
"""The density that a single car brings to an empty cell."""
_MOST_PARTS = 64
"""Traffic that needs a step shorter than this share of the first is taken to be unstable."""


@hot
def _level(rows: Array, cells: int) -> None:
    pass


@dataclass(frozen=True)
class FiniteVolume:
    """ρ_j ← ρ_j − λ(a_{j+1}F_{j+1} − a_jF_j) + τ·ramps, in one stage or several."""

    fluxes: Fluxes = upwind_fluxes
    """A `hot` function that writes one class's F_0 … F_N into a row, without the speed limit."""
    reconstruct: Reconstruct = _level
    """A `hot` function that writes one class's SLOPE, and its BEND if the degree is 2."""
    degree: int = 0
    stages: tuple[Mixing, ...] = EULER
    step_limit: Callable[[Problem], StepLimit] = monotone_step
    viscosity: Callable[[Problem], float] = lambda problem: 0.0

    def method(self, **declared: Any) -> Method:
        """Only the conservation of mass is claimed for it, unless it declares other theorems."""
        own = {"stepper": self.stepper, "cost": self.cost, "step_limit": self.step_limit}
        return Method(**own | {"theorems": (CONSERVATION,)} | declared)  # type: ignore[arg-type]

    def stepper(self, problem: Problem, memory: float) -> "FiniteVolumeStepper":
        return FiniteVolumeStepper(problem, memory, self)

    def cell_cost(self, problem: Problem) -> float:
        turns = len(turning_points(problem.equation.mobility))
        shared = schedule_cost(problem) + (len(_inflections(problem)) / 4 if self.degree else 0)
        each_stage = shared + sum(map(self._class_cost, problem.classes)) + len(problem.given) * turns / 8
        return 1 + turns / 4 + len(self.stages) * each_stage

    def _class_cost(self, problem: Problem) -> float:
        equation = problem.equation
        sums = (1 + equation.averages_velocity) * (1 + self.degree)
        each_sum = relative_cost(equation.kernel, problem.mesh.cells_per_horizon) - 0.5
        curves = min(equation.velocity.operations + equation.mobility.pace.operations, 16) / 8
        return 0.5 + curves + sums * each_sum + 2 * (self.degree == 2) + 0.5 * equation.has_delay

    def cost(self, problem: Problem, memory: float) -> Cost:
        each, mesh = self.cell_cost(problem), problem.mesh
        # While hidden cells are added, the history is held twice.
        history = 8 * (1 + problem.boundary.endless) * float(depths_for(lags_of(problem), mesh.steps).sum())
        size = FiniteVolumeStepper.BYTES_PER_CELL * len(problem.given)
        return stepper_cost(problem, each, size, 200 * each, self.viscosity(problem), history)


class FiniteVolumeStepper(CellStepper):
    BYTES_PER_CELL = 360

    def __init__(self, problem: Problem, memory: float, rule: FiniteVolume) -> None:
        equation, self._rule = problem.equation, rule
        self._weights = [weights for each in problem.classes for weights in _weights(each, rule.degree)]
        curves = [curve_of(each.equation.velocity, each.weights.total) for each in problem.classes]
        self._velocities = packed([*curves, IDENTITY])
        self._laws = Laws(
            flow_of(equation.mobility), bool(equation.speed_limit), problem.boundary.ghosts, problem.c
        )
        self._inflections = _inflections(problem) if rule.degree else np.empty(0)
        self._stops_at_jam = bool(equation.mobility(np.ones(1))[0] <= 1e-12)
        self._each, self._stages = rule.cell_cost(problem), np.array(rule.stages, float)
        self._viscosity = float(rule.viscosity(problem))
        if problem.automatic_step and (most := max(each.weights.total for each in problem.classes)) > 1:
            self._raise_viscosity(problem, 1.0, most)
        self._ceilings = np.array([1 + 1e-6 if problem.automatic_step else np.inf, np.inf])
        self._history = no_history(problem)
        self.entered = self._entered_before = np.zeros(len(problem.given))
        """The traffic of each class that has come in through the ends and the ramps, less what has left."""
        kept = 8 * len(problem.data) * float(depths_for(self._history.lags, problem.mesh.steps).sum())
        size = self.BYTES_PER_CELL * len(problem.given) + kept
        super().__init__(problem, memory / size, rule.step_limit(problem), right_guard=8)

    def step_cost(self) -> float:
        return (self.cells + 200) * len(self.problem.data) * self._each

    def car_speeds(self, i: int | None) -> Line:
        edges, g = slice(FIRST, FIRST + self.cells + 1), self.problem.equation.mobility
        behind = self._state[0, :, RHO, FIRST - 1 : FIRST + self.cells].clip(0) + _ONE_CAR
        classes = list(range(len(self.problem.given))) if i is None else [i]
        speeds = []
        for each in classes:
            find_speeds(self._state, 0, each, self._setting, self._history, *self._mesh_steps())
            speeds.append(self._setting.work[SPEED, edges].copy())
        speed = np.average(speeds, axis=0, weights=behind[classes]) if len(classes) > 1 else speeds[0]
        if not g.is_linear:
            speed *= godunov(g, behind[TOTAL], self._state[0, TOTAL, RHO, edges]).clip(0) / behind[TOTAL]
        return Line(speed * self._schedule.at(self.step + self._share_aside).limits[:1, edges], self.padding)

    def __deepcopy__(self, memo: Any) -> CellStepper:
        other: Any = super().__deepcopy__(memo)
        other._history = self._history._replace(rows=self._history.rows.copy())
        return other

    def _outgrown(self) -> bool:
        return outgrown(self._state, self.cells, self.extremes, self._ceilings)

    def _shorten_step(self) -> None:
        """Halve the step until it is safe for a little more than the present ρ and W."""
        problem, parts = self.problem, 1
        tops = _HEADROOM * np.array([self.extremes[1], max(highest_w(self._state, self.cells), 1)])
        if problem.equation.has_delay:  # drivers may still act on any earlier W
            tops[1] = max(tops)
        speed = speed_beyond_jam(problem, self._step_limit.speed, *tops) + problem.mesh.h * problem.top_ramps
        while not StepLimit(speed, "").allows(self._mesh.ratio / parts) and self.parts * parts < _MOST_PARTS:
            parts *= 2
        self._ceilings = tops if self.parts * parts < _MOST_PARTS else np.full(2, np.inf)
        self._raise_viscosity(problem, *tops)
        if parts > 1:
            self._mesh = replace(self._mesh, ratio=self._mesh.ratio / parts)
            self.problem = replace(problem, mesh=self._mesh)
            self.step, self.parts = self.step * parts, self.parts * parts
        self._lay_out(self.densities())

    def _raise_viscosity(self, problem: Problem, highest_rho: float, highest_w: float) -> None:
        """One that was left out must stay above the waves' speed, or densities turn negative."""
        if self._viscosity and problem.viscosity is None and problem.top_limit:
            waves = speed_beyond_jam(problem, 0.0, highest_rho, highest_w) / problem.top_limit
            self._viscosity = max(self._viscosity, waves)

    def _prepare(self) -> Array:
        problem, cells = self.problem, self.cells
        state, work = new_state(problem, SAVED + 1, cells + WIDTH), allocate(WORK_ROWS, cells + WIDTH)
        model = FluxModel(cells, self._rule.degree, len(problem.given) == 1, self._laws.g, self._viscosity)
        self._setting = Setting(
            cells, len(problem.given), model, self._laws, self._velocities,
            convolutions_for(self._weights, cells, problem.ring), problem.equation.averages_velocity,
            self._stops_at_jam, self._inflections, work,
        )  # fmt: skip
        self._schedule = Schedule(problem, self.padding, cells)
        self._keep_steps(self._mesh.steps)
        stage = Stage(state[0, 0], state[0, 0], work[0], model)
        self._passes = (
            by_address(self._rule.fluxes, stage, work[0]),
            by_address(self._rule.reconstruct, state[0, 0], 0),
            by_address(convolve, work[0], work[0], 0, self._setting.convolutions, 0, False),
        )
        return state

    def _keep_steps(self, last: int) -> None:
        """Make room in the history for the run up to this step."""
        if self.problem.equation.has_delay:
            steps, taken = last // self.parts, self.step // self.parts
            self._history = laid_out(self._history, self.padding, self.cells, steps, taken)

    def _begin(self) -> None:
        remember(self._state, self._setting, self._history, 0)
        self.entered = np.zeros_like(self.entered)
        super()._begin()

    def _take_back(self) -> None:
        self.entered = self._entered_before
        super()._take_back()

    def _mesh_steps(self) -> tuple[int, float]:
        """The mesh's whole steps so far, and the share of one more."""
        step, part = divmod(self.step, self.parts)
        return step, (part + self._share_aside) / self.parts

    def _look(self) -> None:
        ends = self._schedule.at(self.step + self._share_aside).ends[0]
        for road, beyond in zip(self._state, ends, strict=True):
            look(*self._passes[1:], road, self._setting, beyond, True)

    def _find_flow(self) -> None:
        limit = self._schedule.at(self.step + self._share_aside).limits[0]
        self._with_fluxes(find_flow, self._state, self._setting, self._history, limit, *self._mesh_steps())

    def _with_fluxes(self, function: Any, *arguments: Any) -> Any:
        with FlushedSubnormals():
            return function(self._passes[0], *arguments)

    def _take_steps(self, rows: Array, share: float, buffer: FrameView) -> int:
        moments, count = self._schedule.from_step(self.step, len(rows) - 1, share, self._stages[:, 0])
        if self.step + count > self._mesh.steps:  # a restart goes on past the end that was planned for
            self._keep_steps(2 ** (self.step + count).bit_length())
        by = Stepping(
            self.step, self.parts, share, self._mesh.ratio * share, self._mesh.h, self._stages,
            self._most_variation, self._ceilings,
        )  # fmt: skip
        gains = np.zeros((len(self._state), len(self.entered), 3))
        done = self._with_fluxes(
            take_steps, *self._passes[1:], self._state, self._setting, self._history, moments, by,
            self._guard, self.extremes, gains, rows[: count + 1], buffer,
        )  # fmt: skip
        self._entered_before, self.entered = self.entered, self.entered + self._mesh.h * gains[0, :, 0]
        return int(done)


def _weights(problem: Problem, degree: int) -> list[Weights | None]:
    kernel, horizon = problem.equation.kernel, problem.mesh.cells_per_horizon
    return [
        problem.weights,
        *(shape_weights(kernel, horizon, n) if n <= degree else None for n in range(1, TERMS)),
    ]


def _inflections(problem: Problem) -> Array:
    """Those of g. Where drivers see little but the nearest cell, the flux is gV, so also its."""
    g = problem.equation.mobility
    found = [inflections(g, 4 if g(np.ones(1))[0] > 0 else 1)]
    for each in problem.classes:
        if each.equation.kernel.masses(np.array([-1, 1]) / each.mesh.cells_per_horizon)[0] > 0.8:
            found.append(inflections(each.equation.local_flux, 1))
    return np.unique(np.concatenate(found))
