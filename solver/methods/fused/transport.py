"""One step ρ_j ← ρ_j + λ(ρ_{j−1}V(W_j) − ρ_jV(W_{j+1})), in place, with its traces in the same pass.

The local entropy condition allows a cell's new |u − c| to be at most |u_j − c| − λ(Ψ_{j+½} − Ψ_{j−½}). Where
u stays on one side of c, that is just ±(the local upwind step's result − c), which takes far fewer
operations. So the road is walked in one-sided stretches, with the full formula only between them.
"""

from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.simd.curves import AFFINE, POLYNOMIAL, TABLE, Curve, speed
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, within
from nonlocal_traffic.solver.numerics.simd.vectors import (
    EVERY_SLOT,
    WIDTH,
    Vector,
    behind,
    fma,
    if_above,
    larger,
    load,
    magnitude,
    smaller,
    splat,
    store,
    total,
    which_above,
)
from nonlocal_traffic.solver.support.arrays import Array


@inlined
def _entropy_flux(a: Vector, b: Vector, at_b: Vector, c: float, at_c: Vector) -> Vector:
    """λΨ(a, b), from the speeds λV(b) and λV(c)."""
    return larger(a, c) * if_above(b, c, at_b, at_c) - smaller(a, c) * if_above(b, c, at_c, at_b)


@inlined
def _net(before: Vector, flux: Vector) -> Vector:
    """What each cell gains, from the fluxes out of these cells and out of the vector before."""
    return behind(before, flux) - flux


@inlined
def _transport(
    kind: int, rho: Array, w: Array, cells: int, law: Curve, ratio: float, c: float
) -> tuple[float, float, float]:
    end = FIRST + cells
    at_c = speed(kind, law, ratio, splat(c))
    tv_rho = tv_w = excess = flux = psi_rho = psi_w = splat(0.0)
    j = 0
    while j < end:
        rho_here, rho_next, w_here, w_next = load(rho, j), load(rho, j + 1), load(w, j), load(w, j + 1)
        at_rho, at_w = speed(kind, law, ratio, rho_next), speed(kind, law, ratio, w_next)
        flux_before, flux = flux, rho_here * at_w
        psi_rho_before, psi_rho = psi_rho, _entropy_flux(rho_here, rho_next, at_rho, c, at_c)
        psi_w_before, psi_w = psi_w, _entropy_flux(w_here, w_next, at_w, c, at_c)
        if j:  # the first round only finds the fluxes through the left end
            new = rho_here + _net(flux_before, flux)
            store(rho, j, new)
            store(w, j, magnitude(w_here - c) + _net(psi_w_before, psi_w))
            over = larger(magnitude(new - c) - (magnitude(rho_here - c) + _net(psi_rho_before, psi_rho)), 0.0)
            jump_rho, jump_w = magnitude(rho_next - rho_here), magnitude(w_next - w_here)
            if j + WIDTH > end:
                over, jump_rho, jump_w = (
                    within(over, j, end),
                    within(jump_rho, j, end),
                    within(jump_w, j, end),
                )
            tv_rho, tv_w, excess = tv_rho + jump_rho, tv_w + jump_w, excess + over
        j += WIDTH

        rho_side, w_side = which_above(rho_next, c), which_above(w_next, c)
        if 0 < rho_side < EVERY_SLOT or 0 < w_side < EVERY_SLOT:
            continue
        # A one-sided stretch. ρ's excess is what it gains by the surplus of its flux over the local one.
        rho_sign, w_sign = 1.0 if rho_side else -1.0, 1.0 if w_side else -1.0
        surplus, w_flux = (flux - rho_here * at_rho) * rho_sign, w_here * at_w
        while j + WIDTH <= end:
            rho_here, rho_next, w_here, w_next = load(rho, j), load(rho, j + 1), load(w, j), load(w, j + 1)
            if which_above(rho_next, c) != rho_side or which_above(w_next, c) != w_side:
                break
            at_rho, at_w = speed(kind, law, ratio, rho_next), speed(kind, law, ratio, w_next)
            new = rho_here + _net(flux, rho_here * at_w)
            if which_above(new, c) != rho_side:
                break
            flux = rho_here * at_w
            surplus_before, surplus = surplus, (flux - rho_here * at_rho) * rho_sign
            w_flux_before, w_flux = w_flux, w_here * at_w
            store(rho, j, new)
            store(w, j, fma(w_here + _net(w_flux_before, w_flux), w_sign, -c * w_sign))
            excess = excess + larger(_net(surplus_before, surplus), 0.0)
            tv_rho, tv_w = tv_rho + magnitude(rho_next - rho_here), tv_w + magnitude(w_next - w_here)
            j += WIDTH
        psi_rho, psi_w = (flux - at_c * c) * rho_sign - surplus, (w_flux - at_c * c) * w_sign
    return total(tv_rho), total(tv_w), total(excess)


@hot
def transport(
    rho: Array, w: Array, cells: int, law: Curve, ratio: float, c: float
) -> tuple[float, float, float]:
    """Return TV(ρ) and TV(W) before the step, and Σ τ·max(E_j, 0) for ρ.

    `w` is left holding |W_j − c| − λ(Ψ_{j+½} − Ψ_{j−½}), for `look_ahead` to compare the new W with.
    """
    if law.kind == AFFINE:
        return _transport(AFFINE, rho, w, cells, law, ratio, c)
    if law.kind == POLYNOMIAL:
        return _transport(POLYNOMIAL, rho, w, cells, law, ratio, c)
    if law.kind == TABLE:
        return _transport(TABLE, rho, w, cells, law, ratio, c)
    return _transport(law.kind, rho, w, cells, law, ratio, c)
