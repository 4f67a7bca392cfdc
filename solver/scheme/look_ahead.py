"""W_j = Σ γ_k ρ_{j+k} in O(1) for each cell, from right to left.

On entry `w` holds what `transport` left there: the largest |W − c| that the local entropy condition
allows each cell. Every function here overwrites it with W and returns the sum of the excesses.
"""

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.compiled import hot, inlined
from nonlocal_traffic.solver.scheme.cells import FIRST, fill_ghosts, within
from nonlocal_traffic.solver.scheme.lanes import (
    WIDTH,
    Lanes,
    first_lane,
    fma,
    four_ahead,
    larger,
    load,
    magnitude,
    one_ahead,
    splat,
    store,
    total,
    two_ahead,
)
from nonlocal_traffic.solver.scheme.plan import DIRECT, GEOMETRIC, Plan


@inlined
def _commit(w: Array, j: int, end: int, c: float, new: Lanes) -> Lanes:
    excess = larger(magnitude(new - c) - load(w, j), 0.0)
    store(w, j, new)
    return within(excess, j, end) if j + WIDTH > end else excess


@inlined
def _top(cells: int) -> int:
    """The index just past the last group of lanes."""
    return FIRST + (cells + WIDTH - 1) // WIDTH * WIDTH


@inlined
def _on_road(j: int, cells: int, ring: bool) -> int:
    """An index that holds the same eight values as j would on the endless or wrapped road."""
    if j < FIRST + cells:
        return j
    return FIRST + (j - FIRST) % cells if ring else FIRST + cells


@inlined
def _restart(rho: Array, cells: int, plan: Plan, row: int, start: int) -> Lanes:
    """Σ taps[row, k]·(ρ[start + k] − ρ[start]), in every lane."""
    sums = splat(0.0)
    count = plan.taps.shape[1]
    j = start
    for k in range(row * count, (row + 1) * count, WIDTH):
        j = _on_road(j, cells, plan.ring)
        sums = fma(load(plan.taps, k), load(rho, j) - rho[start], sums)
        j += WIDTH
    return splat(total(sums))


@inlined
def _direct(rho: Array, w: Array, cells: int, plan: Plan, c: float) -> Lanes:
    excess = splat(0.0)
    for j in range(_top(cells) - WIDTH, 0, -WIDTH):
        even = odd = splat(0.0)
        for k in range(0, plan.taps.shape[1], 2):
            even = fma(load(rho, j + k), plan.taps[0, k], even)
            odd = fma(load(rho, j + k + 1), plan.taps[0, k + 1], odd)
        excess = excess + _commit(w, j, FIRST + cells, c, even + odd)
    return excess


@inlined
def _geometric(rho: Array, w: Array, cells: int, plan: Plan, c: float) -> Lanes:
    """The gap D = W/total − ρ obeys D_j = q(D_{j+1} + ρ_{j+1} − ρ_j), and dies out on a level road."""
    powers = load(plan.numbers, 0)  # q⁸ … q
    q, q2, q4 = plan.numbers[7], plan.numbers[6], plan.numbers[4]
    carried = _restart(rho, cells, plan, 0, _top(cells))
    excess = splat(0.0)
    for j in range(_top(cells) - WIDTH, 0, -WIDTH):
        here = load(rho, j)
        gap = (load(rho, j + 1) - here) * q
        gap = fma(one_ahead(gap), q, gap)
        gap = fma(two_ahead(gap), q2, gap)
        gap = fma(four_ahead(gap), q4, gap)
        gap = fma(carried, powers, gap)
        carried = first_lane(gap)
        excess = excess + _commit(w, j, FIRST + cells, c, (here + gap) * plan.total)
    return excess


@inlined
def _sum_ahead(x: Lanes, earlier: Lanes) -> Lanes:
    """Each lane plus all to its right, continuing from the first lane of `earlier`."""
    x = x + one_ahead(x)
    x = x + two_ahead(x)
    return x + four_ahead(x) + first_lane(earlier)


@inlined
def _running_sums(levels: int, rho: Array, w: Array, cells: int, plan: Plan, c: float) -> Lanes:
    """For weights p(k), k < K, the sums A_m(j) = Σ_k ∇ᵐp(k)·u_{j+k} obey

        A_m(j) = A_m(j+1) + A_{m+1}(j) + ∇ᵐp(−1)·u_j − ∇ᵐp(K−1)·u_{j+K}.

    u is ρ less its value at the block's start, so a level block sums exact zeros.
    """
    n = plan.numbers
    last, in0, out0, in1, out1, in2, out2 = n[0], n[1], n[2], n[3], n[4], n[5], n[6]
    end = FIRST + cells
    excess = a1 = a2 = splat(0.0)
    for start in range(_top(cells), FIRST, -plan.block):
        level = rho[start]
        a0 = _restart(rho, cells, plan, 0, start)
        if levels > 1:
            a1 = _restart(rho, cells, plan, 1, start)
        if levels > 2:
            a2 = _restart(rho, cells, plan, 2, start)
        for j in range(start - WIDTH, max(start - plan.block, FIRST) - 1, -WIDTH):
            k = j + plan.reach
            if k >= end:
                k = k - cells if plan.ring else end
            near, far = load(rho, j) - level, load(rho, k) - level
            if levels > 2:
                a2 = _sum_ahead(fma(near, in2, far * out2), a2)
            if levels > 1:
                a1 = _sum_ahead(fma(near, in1, fma(far, out1, a2) if levels > 2 else far * out1), a1)
            a0 = _sum_ahead(fma(near, in0, fma(far, out0, a1) if levels > 1 else far * out0), a0)
            excess = excess + _commit(w, j, end, c, fma(far, last, a0) + level * plan.total)
    return excess


@hot
def look_ahead(rho: Array, w: Array, cells: int, plan: Plan, c: float) -> float:
    """Compute W by any plan but a SPECTRAL one, and fill the ghosts of both rows."""
    fill_ghosts(rho, cells, plan.ring, plan.ghosts)
    if plan.kind == DIRECT:
        excess = _direct(rho, w, cells, plan, c)
    elif plan.kind == GEOMETRIC:
        excess = _geometric(rho, w, cells, plan, c)
    elif len(plan.taps) == 1:
        excess = _running_sums(1, rho, w, cells, plan, c)
    elif len(plan.taps) == 2:
        excess = _running_sums(2, rho, w, cells, plan, c)
    else:
        excess = _running_sums(3, rho, w, cells, plan, c)
    fill_ghosts(w, cells, plan.ring, 1)
    return total(excess)


@hot
def accept(given: Array, w: Array, cells: int, ring: bool, c: float) -> float:
    """Take W from elsewhere; `given` starts at cell 0."""
    excess = splat(0.0)
    for j in range(FIRST, FIRST + cells, WIDTH):
        excess = excess + _commit(w, j, FIRST + cells, c, load(given, j - FIRST))
    fill_ghosts(w, cells, ring, 1)
    return total(excess)
