"""A user's own method: a Python function that returns the fluxes at the edges. No theorem covers it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from nonlocal_traffic.solver.methods.cell_stepper import stepper_cost
from nonlocal_traffic.solver.methods.finite_volume.fluxes import Stage
from nonlocal_traffic.solver.methods.finite_volume.stepper import FiniteVolume, FiniteVolumeStepper
from nonlocal_traffic.solver.methods.frames import FrameView
from nonlocal_traffic.solver.methods.method import Cost, Method
from nonlocal_traffic.solver.methods.state import RHO, W
from nonlocal_traffic.solver.methods.stepper import Densities
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.rows import FIRST
from nonlocal_traffic.solver.numerics.simd.vectors import FlushedSubnormals
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import refuse, shown
from nonlocal_traffic.solver.theory.hypotheses import monotone_step

_CELL_COST, _STEP_COST = 10, 60_000
_SUSPICION = 'Your own method may be unstable: see whether a lower cfl, or method="scheme", does the same.'


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EdgeState(Densities):
    """N cells, which on `line` include the hidden ones. The arrays below are at the N + 1 edges.

    With several classes the function is called for each, and all but the two totals are that class's.
    """

    ratio: float
    """This step's length over h."""
    left: Array
    """ρ in the cell behind each edge. Past an end of the road, it follows the boundary."""
    right: Array
    total_left: Array
    total_right: Array
    speed: Array
    """U at each edge: V(W), or the mean of V."""


class _OwnStepper(FiniteVolumeStepper):
    takes_frames = False

    def __init__(self, problem: Problem, memory: float, function: Callable[[EdgeState], Any]) -> None:
        self._function = function
        super().__init__(problem, memory, FiniteVolume())

    def step_cost(self) -> float:
        return super().step_cost() + len(self.problem.given) * (_CELL_COST * self.cells + _STEP_COST)

    def _blame(self) -> str:
        return _SUSPICION

    def _with_fluxes(self, function: Any, *arguments: Any) -> Any:
        with FlushedSubnormals():
            return function.py_func(self._fluxes, *arguments)

    def _find_flow(self) -> None:
        self._ratio = self._mesh.ratio
        super()._find_flow()

    def _take_steps(self, rows: Array, share: float, buffer: FrameView) -> int:
        self._ratio = self._mesh.ratio * share
        return super()._take_steps(rows[:2], share, buffer)  # one at a time, so that `step` tells the time

    def _fluxes(self, stage: Stage, out: Array) -> None:
        mesh, end = self._mesh, FIRST + stage.model.cells
        state = EdgeState(
            t=(self.step + self._share_aside) * mesh.tau,
            h=mesh.h,
            x=mesh.x_min + mesh.h * (np.arange(stage.model.cells) - self.padding + 0.5),
            rho=stage.own[RHO, FIRST:end].copy(),
            w=stage.own[W, FIRST:end].copy(),
            ratio=self._ratio,
            left=stage.own[RHO, FIRST - 1 : end].copy(),
            right=stage.own[RHO, FIRST : end + 1].copy(),
            total_left=stage.total[RHO, FIRST - 1 : end].copy(),
            total_right=stage.total[RHO, FIRST : end + 1].copy(),
            speed=stage.speed[FIRST : end + 1].copy(),
        )
        with FlushedSubnormals(False):  # the user's arithmetic is the same here as anywhere else
            fluxes = np.asarray(self._function(state))
        if fluxes.shape != state.left.shape or fluxes.dtype.kind not in "iuf":
            got = f"an array of shape {fluxes.shape}" if fluxes.ndim else shown(fluxes.item())
            reason = f"returned {got}, but {stage.model.cells} cells have {stage.model.cells + 1} edges"
            if fluxes.shape == state.left.shape:
                reason = f"returned values of the type {fluxes.dtype}"
            remedy = "Return one real flux for each edge, such as state.left * state.speed"
            raise refuse("method", self._function, reason, remedy)
        if self.problem.ring and abs(fluxes[0] - fluxes[-1]) > 1e-9 * max(1, abs(fluxes[0])):
            reason = (
                f"gave the ring's first and last edge, which are one, the fluxes {fluxes[0]:.6g} and "
                f"{fluxes[-1]:.6g}"
            )
            raise refuse("method", self._function, reason, "Wrap round at the ends, or cars are lost there")
        out[FIRST : end + 1] = fluxes


def own_method(function: Callable[[EdgeState], Any]) -> Method:
    def cost(problem: Problem, memory: float) -> Cost:
        diffusive = FiniteVolume(viscosity=lambda problem: 1 / problem.mesh.ratio).cost(problem, memory)
        classes = len(problem.given)
        calls = stepper_cost(problem, classes * _CELL_COST, 0, classes * _STEP_COST, 1 / problem.mesh.ratio)
        return diffusive._replace(work=diffusive.work + calls.work)

    return Method(
        name=str(getattr(function, "__name__", type(function).__name__)).strip("<>"),
        help="your own.",
        stepper=lambda problem, memory: _OwnStepper(problem, memory, function),
        cost=cost,
        step_limit=monotone_step,
        suspicion=_SUSPICION,
    )
