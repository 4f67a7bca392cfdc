"""Lax–Friedrichs: F_j = (g(ρ_{j−1})U_{j−1} + g(ρ_j)U_j)/2 + α(ρ_{j−1} − ρ_j)/2."""

from nonlocal_traffic.solver.methods.finite_volume.loop import Stage
from nonlocal_traffic.solver.methods.finite_volume.stepper import FiniteVolume
from nonlocal_traffic.solver.numerics.compiled import hot
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.flows import mobility
from nonlocal_traffic.solver.numerics.simd.rows import FIRST
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, load, store
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.theory.hypotheses import StepLimit, monotone_step


@hot
def _fluxes(stage: Stage, out: Array) -> None:
    rho, speed, g = stage.rho, stage.speed, stage.g
    for j in range(FIRST, FIRST + stage.cells + 1, WIDTH):
        left, right = load(rho, j - 1), load(rho, j)
        flows = mobility(g, left) * load(speed, j - 1) + mobility(g, right) * load(speed, j)
        store(out, j, (flows + (left - right) * stage.viscosity) * 0.5)


def _viscosity(problem: Problem) -> float:
    flux = problem.equation.local_flux
    return flux.forward_speed + flux.braking_speed if problem.viscosity is None else problem.viscosity


def _step_limit(problem: Problem) -> StepLimit:
    return max(monotone_step(problem), StepLimit.of(problem, _viscosity(problem), "α"))


def _cautions(problem: Problem) -> list[str]:
    needed = problem.equation.local_flux.wave_speed
    if _viscosity(problem) >= needed:
        return []
    return [
        f"viscosity={problem.viscosity:g} is below the fastest wave's speed, so the method can oscillate or "
        f"blow up however short the step. Use at least {needed:g}, or leave it empty."
    ]


LAX_FRIEDRICHS = FiniteVolume(_fluxes, step_limit=_step_limit, viscosity=_viscosity).method(
    name="lax-friedrichs",
    help="first order with added viscosity, which smears the most.",
    fields=("weights", "viscosity"),
    cautions=_cautions,
)
