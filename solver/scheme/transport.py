"""One step ρ_j ← ρ_j + λ(ρ_{j−1}V(W_j) − ρ_jV(W_{j+1})), in place, with its traces in the same pass."""

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.compiled import hot, inlined
from nonlocal_traffic.solver.scheme.cells import FIRST, within
from nonlocal_traffic.solver.scheme.lanes import (
    WIDTH,
    Lanes,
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
)
from nonlocal_traffic.solver.scheme.speed import AFFINE, SpeedLaw, speed


@inlined
def _entropy_flux(a: Lanes, b: Lanes, at_b: Lanes, c: float, at_c: Lanes) -> tuple[Lanes, Lanes]:
    """|a − c|, and λΨ(a, b) from the speeds λV(b) and λV(c)."""
    offset = a - c
    size = magnitude(offset)
    carried = if_above(b, c, larger(a, c), smaller(a, c) * -1.0)
    return size, fma(carried, at_b - at_c, size * at_c)


@inlined
def _transport(
    kind: int, rho: Array, w: Array, cells: int, law: SpeedLaw, ratio: float, c: float
) -> tuple[float, float, float]:
    end = FIRST + cells
    at_c = speed(kind, law, ratio, splat(c))
    tv_rho = tv_w = excess = flux = psi_rho = psi_w = splat(0.0)
    for j in range(0, end, WIDTH):  # the first round only finds the fluxes through the left end
        rho_here, rho_next, w_here, w_next = load(rho, j), load(rho, j + 1), load(w, j), load(w, j + 1)
        flux_before, psi_rho_before, psi_w_before = flux, psi_rho, psi_w
        at_w = speed(kind, law, ratio, w_next)
        flux = rho_here * at_w
        size_rho, psi_rho = _entropy_flux(rho_here, rho_next, speed(kind, law, ratio, rho_next), c, at_c)
        size_w, psi_w = _entropy_flux(w_here, w_next, at_w, c, at_c)
        if j == 0:
            continue
        new = rho_here + (behind(flux_before, flux) - flux)
        store(rho, j, new)
        store(w, j, size_w + (behind(psi_w_before, psi_w) - psi_w))
        over = larger(magnitude(new - c) - (size_rho + (behind(psi_rho_before, psi_rho) - psi_rho)), 0.0)
        jump_rho, jump_w = magnitude(rho_next - rho_here), magnitude(w_next - w_here)
        if j + WIDTH > end:
            over, jump_rho, jump_w = within(over, j, end), within(jump_rho, j, end), within(jump_w, j, end)
        tv_rho, tv_w, excess = tv_rho + jump_rho, tv_w + jump_w, excess + over
    return total(tv_rho), total(tv_w), total(excess)


@hot
def transport(
    rho: Array, w: Array, cells: int, law: SpeedLaw, ratio: float, c: float
) -> tuple[float, float, float]:
    """Return TV(ρ) and TV(W) before the step, and Σ τ·max(E_j, 0) for ρ.

    `w` is left holding |W_j − c| − λ(Ψ_{j+½} − Ψ_{j−½}), for `look_ahead` to compare the new W with.
    """
    if law.kind == AFFINE:
        return _transport(AFFINE, rho, w, cells, law, ratio, c)
    return _transport(law.kind, rho, w, cells, law, ratio, c)
