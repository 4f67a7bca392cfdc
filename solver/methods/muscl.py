"""Second order: a line in each cell, Godunov's flux between the lines' ends, and Heun's method in time."""

from nonlocal_traffic.solver.methods.finite_volume.passes import Mixing
from nonlocal_traffic.solver.methods.finite_volume.stepper import FiniteVolume
from nonlocal_traffic.solver.methods.state import RHO, SLOPE
from nonlocal_traffic.solver.numerics.compiled import hot
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.rows import FIRST
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, larger, load, smaller, store
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.theory.hypotheses import StepLimit, monotone_step

_HEUN = Mixing(0), Mixing(1, start=0.5)


@hot
def _slopes(rows: Array, cells: int) -> None:
    """Monotonised central: the central difference, kept between 0 and twice the nearer one-sided one."""
    rho, out = rows[RHO], rows[SLOPE]
    for j in range(FIRST, FIRST + cells, WIDTH):
        back, forth = load(rho, j) - load(rho, j - 1), load(rho, j + 1) - load(rho, j)
        most, least = larger(smaller(back, forth), 0.0) * 2.0, smaller(larger(back, forth), 0.0) * 2.0
        store(out, j, larger(smaller((back + forth) * 0.5, most), least))


def _step_limit(problem: Problem) -> StepLimit:
    """A line's end can hold twice the cell's mean."""
    emptying = StepLimit.of(problem, 2 * problem.equation.forward_speed, "2‖g′‖‖V‖")
    return max(monotone_step(problem), emptying)


MUSCL = FiniteVolume(reconstruct=_slopes, degree=1, stages=_HEUN, step_limit=_step_limit).method(
    name="muscl", help="second order, which keeps fronts and waves much sharper."
)
