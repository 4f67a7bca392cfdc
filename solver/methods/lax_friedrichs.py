"""Lax–Friedrichs: F_j = (g(ρ_{j−1})U_{j−1} + g(ρ_j)U_j)/2 + α(ρ_{j−1} − ρ_j)/2."""

from nonlocal_traffic.solver.methods.finite_volume.fluxes import Stage
from nonlocal_traffic.solver.methods.finite_volume.stepper import FiniteVolume
from nonlocal_traffic.solver.methods.state import RHO
from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.flows import mobility, share
from nonlocal_traffic.solver.numerics.simd.rows import FIRST
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, Vector, load, store
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.theory.hypotheses import StepLimit, monotone_step


@inlined
def _moving(stage: Stage, rho: Vector, r: Vector) -> Vector:
    """The class's share of g(r)."""
    if stage.model.alone or stage.model.g.linear:
        return mobility(stage.model.g, rho)
    return mobility(stage.model.g, r) * share(rho, r)


@hot
def _fluxes(stage: Stage, out: Array) -> None:
    rho, r, speed = stage.own[RHO], stage.total[RHO], stage.speed
    for j in range(FIRST, FIRST + stage.model.cells + 1, WIDTH):
        left, right = load(rho, j - 1), load(rho, j)
        from_left, from_right = _moving(stage, left, load(r, j - 1)), _moving(stage, right, load(r, j))
        flows = from_left * load(speed, j - 1) + from_right * load(speed, j)
        store(out, j, (flows + (left - right) * stage.model.viscosity) * 0.5)


def _viscosity(problem: Problem) -> float:
    equation = problem.equation
    return equation.forward_speed + equation.braking_speed if problem.viscosity is None else problem.viscosity


def _step_limit(problem: Problem) -> StepLimit:
    return max(monotone_step(problem), StepLimit.of(problem, _viscosity(problem), "α"))


def _cautions(problem: Problem) -> list[str]:
    needed = max(flux.wave_speed for flux in problem.equation.local_fluxes)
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
