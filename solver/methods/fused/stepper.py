"""The fused loop as a stepper."""

from nonlocal_traffic.solver.methods.cell_stepper import CellStepper, stepper_cost
from nonlocal_traffic.solver.methods.frames import FrameView, Line
from nonlocal_traffic.solver.methods.fused.loop import FusedSetting, find_flow, take_steps
from nonlocal_traffic.solver.methods.method import Cost
from nonlocal_traffic.solver.methods.state import FLOW, RHO, W, new_state
from nonlocal_traffic.solver.numerics.compiled import by_address
from nonlocal_traffic.solver.numerics.convolution.plan import make_plan, relative_cost
from nonlocal_traffic.solver.numerics.convolution.sums import look_ahead
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.curves import curve_of
from nonlocal_traffic.solver.numerics.simd.rows import FIRST
from nonlocal_traffic.solver.numerics.simd.vectors import FlushedSubnormals
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.theory.hypotheses import StepLimit, hypotheses_for


class FusedStepper(CellStepper):
    def __init__(self, problem: Problem, memory: float, step_limit: StepLimit) -> None:
        holds = hypotheses_for(problem, problem.weights)
        self._bounded = holds.monotone and holds.normalised and holds.step
        self._velocity = curve_of(problem.equation.velocity, problem.weights.total)
        self._each = relative_cost(problem.equation.kernel, problem.mesh.cells_per_horizon)
        super().__init__(problem, memory / self.BYTES_PER_CELL, step_limit, right_guard=2)

    def step_cost(self) -> float:
        return self.cells * len(self.problem.data) * self._each

    def _prepare(self) -> Array:
        problem = self.problem
        plan = make_plan(problem.weights, self.cells, problem.ring)
        self._setting = FusedSetting(
            plan, self._velocity, self._guard, self._mesh.h, problem.c, self._bounded
        )
        state = new_state(problem, FLOW + 1, self.cells + plan.ghosts)
        self._sums = by_address(look_ahead, state[0, 0, RHO], state[0, 0, W], self.cells, plan, problem.c)
        return state

    def _look(self) -> None:
        for rows in self._state[:, 0]:
            look_ahead(rows[RHO], rows[W], self.cells, self._setting.plan, self.problem.c)

    def _find_flow(self) -> None:
        with FlushedSubnormals():
            find_flow(self._state[0, 0], self.cells, self._velocity)

    def car_speeds(self, i: int | None) -> Line:
        w = self._state[:1, 0, W, FIRST : FIRST + self.cells + 1]
        return Line(self.problem.equation.velocity(w), self.padding)

    def _take_steps(self, rows: Array, share: float, buffer: FrameView) -> int:
        ratio = self._mesh.ratio * share
        with FlushedSubnormals():
            return take_steps(
                self._sums, self._state, self.cells, self._setting, ratio, self._most_variation,
                self.extremes, rows, buffer,
            )  # fmt: skip


def fused_cost(problem: Problem) -> Cost:
    each = relative_cost(problem.equation.kernel, problem.mesh.cells_per_horizon)
    return stepper_cost(problem, each, FusedStepper.BYTES_PER_CELL)
