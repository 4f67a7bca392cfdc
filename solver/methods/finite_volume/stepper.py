"""The general loop as a stepper, and the `Method` that a rule for the fluxes gives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nonlocal_traffic.solver.methods.cell_stepper import CellStepper, stepper_cost
from nonlocal_traffic.solver.methods.finite_volume.loop import SLOPE, GeneralSetting, Stage, take_steps
from nonlocal_traffic.solver.methods.finite_volume.passes import (
    Laws,
    highest_w,
    level_at_inflections,
    outgrown,
)
from nonlocal_traffic.solver.methods.frames import FrameView
from nonlocal_traffic.solver.methods.limit_rows import LimitRows, limit_cost
from nonlocal_traffic.solver.methods.method import Cost, Method
from nonlocal_traffic.solver.methods.safe_step import speed_beyond_jam
from nonlocal_traffic.solver.model.flux import inflections, turning_points
from nonlocal_traffic.solver.numerics.compiled import by_address, hot
from nonlocal_traffic.solver.numerics.convolution.convolve import convolution_for, convolve
from nonlocal_traffic.solver.numerics.convolution.plan import relative_cost
from nonlocal_traffic.solver.numerics.convolution.weights import slope_weights
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.curves import curve_of
from nonlocal_traffic.solver.numerics.simd.flows import flow_of
from nonlocal_traffic.solver.numerics.simd.rows import allocate, fill_ghosts
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, FlushedSubnormals
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.theory.hypotheses import StepLimit, monotone_step
from nonlocal_traffic.solver.theory.theorems import CONSERVATION

EULER = ((0.0, 0.0),)
HEUN = ((0.0, 0.0), (1.0, 0.5))
"""Each stage's time within the step, and the share of the step's start that its result keeps."""
_HEADROOM = 1.1
_MOST_PARTS = 64
"""Traffic that needs a step shorter than this share of the first is taken to be unstable."""


@hot
def no_slopes(rho: Array, out: Array, cells: int) -> None:
    pass


@dataclass(frozen=True)
class FiniteVolume:
    """ρ_j ← ρ_j − λ(a_{j+1}F_{j+1} − a_jF_j), in one stage or several."""

    fluxes: Callable[[Stage, Array], None]
    """A `hot` function that writes F_0 … F_N into a row, without the speed limit."""
    slopes: Callable[[Array, Array, int], None] = no_slopes
    """A `hot` function that writes the change of ρ across each cell."""
    stages: tuple[tuple[float, float], ...] = EULER
    step_limit: Callable[[Problem], StepLimit] = monotone_step
    viscosity: Callable[[Problem], float] = lambda problem: 0.0

    def method(self, **declared: Any) -> Method:
        """Only the conservation of mass is claimed for it, unless it declares other theorems."""
        own = {"stepper": self.stepper, "cost": self.cost, "step_limit": self.step_limit}
        return Method(**own | {"theorems": (CONSERVATION,)} | declared)  # type: ignore[arg-type]

    def stepper(self, problem: Problem, memory: float) -> "FiniteVolumeStepper":
        return FiniteVolumeStepper(problem, memory, self)

    def cell_cost(self, problem: Problem) -> float:
        equation = problem.equation
        sums = (1 + equation.averages_velocity) * (1 if self.slopes is no_slopes else 2)
        each_sum = relative_cost(equation.kernel, problem.mesh.cells_per_horizon) - 0.5
        curves = min(equation.velocity.operations + equation.mobility.pace.operations, 16) / 8
        turns = len(turning_points(equation.mobility))
        bends = 0 if self.slopes is no_slopes else len(_inflections(problem))
        each_stage = 0.5 + curves + sums * each_sum + limit_cost(problem) + turns / 8 + bends / 4
        return 1 + turns / 4 + len(self.stages) * each_stage

    def cost(self, problem: Problem, memory: float) -> Cost:
        each, size = self.cell_cost(problem), FiniteVolumeStepper.BYTES_PER_CELL
        return stepper_cost(problem, each, size, 200 * each, self.viscosity(problem))


class FiniteVolumeStepper(CellStepper):
    BYTES_PER_CELL = 360

    def __init__(self, problem: Problem, memory: float, rule: FiniteVolume) -> None:
        equation, self._rule = problem.equation, rule
        self._sloped = rule.slopes is not no_slopes
        self._slope_weights = self._sloped and slope_weights(equation.kernel, problem.mesh.cells_per_horizon)
        velocity = curve_of(equation.velocity, problem.weights.total)
        g, bends = flow_of(equation.mobility), _inflections(problem) if self._sloped else np.empty(0)
        self._laws = Laws(g, velocity, bool(equation.speed_limit), problem.ring, problem.c, bends)
        self._each = rule.cell_cost(problem)
        self._offsets, self._keeps = np.array(rule.stages).T.copy()
        self._viscosity = float(rule.viscosity(problem))
        if problem.automatic_step and problem.weights.total > 1:
            self._raise_viscosity(problem, 1.0, problem.weights.total)
        self._ceilings = np.array([1 + 1e-6 if problem.automatic_step else np.inf, np.inf])
        self.entered = 0.0
        """The traffic that has come in through the ends, less what has left."""
        super().__init__(problem, memory, rule.step_limit(problem), right_guard=8)

    def step_cost(self) -> float:
        return (self.cells + 200) * len(self.problem.data) * self._each

    def _outgrown(self) -> bool:
        return outgrown(self._state, self.cells, self.extremes, self._ceilings)

    def _shorten_step(self) -> None:
        """Halve the step until it is safe for a little more than the present ρ and W."""
        problem, parts = self.problem, 1
        tops = _HEADROOM * np.array([self.extremes[1], max(highest_w(self._state, self.cells), 1)])
        speed = speed_beyond_jam(problem, self._step_limit.speed, *tops)
        while not StepLimit(speed, "").allows(self._mesh.ratio / parts) and self.parts * parts < _MOST_PARTS:
            parts *= 2
        self._ceilings = tops if self.parts * parts < _MOST_PARTS else np.full(2, np.inf)
        self._raise_viscosity(problem, *tops)
        if parts > 1:
            self._mesh = replace(self._mesh, ratio=self._mesh.ratio / parts)
            self.problem = replace(problem, mesh=self._mesh)
            self.step, self.parts = self.step * parts, self.parts * parts
        self._lay_out(self.whole()[0])

    def _raise_viscosity(self, problem: Problem, highest_rho: float, highest_w: float) -> None:
        """One that was left out must stay above the waves' speed, or densities turn negative."""
        if self._viscosity and problem.viscosity is None and problem.top_limit:
            waves = speed_beyond_jam(problem, 0.0, highest_rho, highest_w) / problem.top_limit
            self._viscosity = max(self._viscosity, waves)

    def _prepare(self) -> Array:
        problem, cells = self.problem, self.cells
        means = convolution_for(problem.weights, cells, problem.ring)
        of_slopes = (
            convolution_for(self._slope_weights, cells, problem.ring) if self._slope_weights else means
        )
        state, work = np.split(
            allocate(SLOPE + 3 * len(problem.data), cells + WIDTH), [2 * len(problem.data)]
        )
        self._setting = GeneralSetting(
            self._laws, means, of_slopes, self._guard, work, self._keeps, self._sloped,
            problem.equation.averages_velocity, self._viscosity, self._mesh.h, self._ceilings,
        )  # fmt: skip
        self._limits = LimitRows(problem, self.padding, cells)
        self._loop = self._choose_loop(state[0])
        return state

    def _choose_loop(self, row: Array) -> tuple[Any, ...]:
        """The loop and its three passes."""
        rule, means = self._rule, self._setting.means
        return (
            take_steps,
            by_address(rule.fluxes, Stage(row, row, row, row, 0, self._laws.g, 0.0), row),
            by_address(rule.slopes, row, row, 0),
            by_address(convolve, row, row, 0, means, False),
        )

    def _look(self) -> None:
        setting, cells, ring = self._setting, self.cells, self.problem.ring
        for rho, w, slope in zip(self._state[0::2], self._state[1::2], setting.work[SLOPE:], strict=True):
            fill_ghosts(rho, cells, ring, WIDTH + 1)
            convolve(rho, w, cells, setting.means, False)
            if self._sloped:
                self._rule.slopes(rho, slope, cells)
                level_at_inflections(rho, slope, cells, self._laws.inflections)
                fill_ghosts(slope, cells, ring, 1)
                convolve(slope, w, cells, setting.slope_means, True)

    def _take_steps(self, rows: Array, share: float, buffer: FrameView) -> int:
        limits, phases = self._limits.from_step(self.step, max(len(rows) - 1, 1), share * self._offsets)
        loop, *passes = self._loop
        with FlushedSubnormals():
            done, entered = loop(
                *passes, self._state, self.cells, self._setting, self._mesh.ratio * share, limits, phases,
                self._most_variation, self.extremes, rows[: len(phases) + 1], buffer,
            )  # fmt: skip
        self.entered += entered
        return done


def _inflections(problem: Problem) -> Array:
    """Those of g. Where drivers see little but the nearest cell, the flux is gV, so also its."""
    equation = problem.equation
    of_g = inflections(equation.mobility, 4 if equation.mobility(np.ones(1))[0] > 0 else 1)
    nearest = equation.kernel.masses(np.array([-1, 1]) / problem.mesh.cells_per_horizon)[0]
    return np.union1d(of_g, inflections(equation.local_flux, 1)) if nearest > 0.8 else of_g
