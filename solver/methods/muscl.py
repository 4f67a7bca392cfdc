"""Second order: a line in each cell, Godunov's flux between the lines' ends, and Heun's method in time."""

from nonlocal_traffic.solver.methods.finite_volume.loop import Stage
from nonlocal_traffic.solver.methods.finite_volume.stepper import HEUN, FiniteVolume
from nonlocal_traffic.solver.numerics.compiled import hot
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.flows import upwind_flux
from nonlocal_traffic.solver.numerics.simd.rows import FIRST
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, fma, larger, load, smaller, store
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.theory.hypotheses import StepLimit, monotone_step


@hot
def _slopes(rho: Array, out: Array, cells: int) -> None:
    """Monotonised central: the central difference, kept between 0 and twice the nearer one-sided one."""
    for j in range(FIRST, FIRST + cells, WIDTH):
        back, forth = load(rho, j) - load(rho, j - 1), load(rho, j + 1) - load(rho, j)
        most, least = larger(smaller(back, forth), 0.0) * 2.0, smaller(larger(back, forth), 0.0) * 2.0
        store(out, j, larger(smaller((back + forth) * 0.5, most), least))


@hot
def _fluxes(stage: Stage, out: Array) -> None:
    rho, slope = stage.rho, stage.slope
    for j in range(FIRST, FIRST + stage.cells + 1, WIDTH):
        left, right = fma(load(slope, j - 1), 0.5, load(rho, j - 1)), fma(load(slope, j), -0.5, load(rho, j))
        store(out, j, upwind_flux(stage.g, left, right, load(stage.speed, j)))


def _step_limit(problem: Problem) -> StepLimit:
    """A line's end can hold twice the cell's mean."""
    emptying = StepLimit.of(problem, 2 * problem.equation.local_flux.forward_speed, "2‖g′‖‖V‖")
    return max(monotone_step(problem), emptying)


MUSCL = FiniteVolume(_fluxes, _slopes, HEUN, _step_limit).method(
    name="muscl", help="second order, which keeps fronts and waves much sharper."
)
