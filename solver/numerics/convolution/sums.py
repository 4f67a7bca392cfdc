"""W_j = Σ γ_k ρ_{j+k} in O(1) for each cell, from right to left.

On entry `w` holds, if the caller cares, the largest |W − c| that the local entropy condition
allows each cell. Every function here overwrites it with W and returns the sum of the excesses.
"""

import math

from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.convolution.modes import next_by_modes, start_modes
from nonlocal_traffic.solver.numerics.convolution.plan import DIRECT, GEOMETRIC, MODES, SPECTRAL, SumPlan
from nonlocal_traffic.solver.numerics.convolution.spectral import POINT, sum_stretch
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, fill_ghosts
from nonlocal_traffic.solver.numerics.simd.vectors import (
    WIDTH,
    Vector,
    first_slot,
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
from nonlocal_traffic.solver.support.arrays import Array

RunningSum = tuple[Vector, Vector, Vector, Vector]
"""The sums for a vector of cells, then their latest terms: singly, in twos and in fours."""
_REJOIN = 256
"""Slots round differently, and on a level road their differences would count as variation. So after
this many cells all go on from one slot's sum."""


@inlined
def _commit(w: Array, j: int, c: float, new: Vector) -> Vector:
    excess = larger(magnitude(new - c) - load(w, j), 0.0)
    store(w, j, new)
    return excess


@inlined
def _allow_anything_past_the_end(w: Array, cells: int) -> None:
    """The last group of slots may reach past the road. Allowing anything there spares each loop a test."""
    store(w, FIRST + cells, splat(math.inf))


@inlined
def _top(cells: int) -> int:
    """The index just past the last group of slots."""
    return FIRST + (cells + WIDTH - 1) // WIDTH * WIDTH


@inlined
def _on_road(j: int, cells: int, ring: bool) -> int:
    """An index that holds the same vector as j would on the endless or wrapped road."""
    if j < FIRST + cells:
        return j
    return FIRST + (j - FIRST) % cells if ring else FIRST + cells


@inlined
def _restart(rho: Array, cells: int, plan: SumPlan, row: int, start: int) -> Vector:
    """Σ taps[row, k]·(ρ[start + k] − ρ[start]), in every slot."""
    sums, level = splat(0.0), rho[start]
    k, stop, j = row * plan.taps.shape[1], (row + 1) * plan.taps.shape[1], start
    while k < stop and (plan.ring or start < FIRST + cells):  # past its end, a road is level
        j = _on_road(j, cells, plan.ring)
        sums = fma(load(plan.taps, k), load(rho, j) - level, sums)
        j, k = j + WIDTH, k + WIDTH
    return splat(total(sums))


@inlined
def _even_and_odd(rho: Array, taps: Array, j: int) -> tuple[Vector, Vector]:
    """The even weights' share of W_j, and the odd ones' share of W_{j−1}. They need the same loads."""
    x = load(rho, j)
    even, odd = x * taps[0, 0], x * taps[0, 1]
    for k in range(2, taps.shape[1], 2):
        x = load(rho, j + k)
        even, odd = fma(x, taps[0, k], even), fma(x, taps[0, k + 1], odd)
    return even, odd


@inlined
def _direct(rho: Array, w: Array, cells: int, plan: SumPlan, c: float) -> Vector:
    excess = splat(0.0)
    later = _even_and_odd(rho, plan.taps, _top(cells))[1]
    for j in range(_top(cells) - WIDTH, 0, -WIDTH):
        even, odd = _even_and_odd(rho, plan.taps, j)
        excess = excess + _commit(w, j, c, even + one_ahead(odd, later))
        later = odd
    return excess


@inlined
def _power(plan: SumPlan, exponent: int) -> float:
    return plan.table[WIDTH - exponent]


@inlined
def _by_modes(rho: Array, w: Array, cells: int, plan: SumPlan, c: float) -> Vector:
    start_modes(rho, cells, plan, _top(cells))
    excess = splat(0.0)
    for j in range(_top(cells) - WIDTH, 0, -WIDTH):
        excess = excess + _commit(w, j, c, next_by_modes(rho, plan, j))
    return excess


@inlined
def _by_transform(rho: Array, w: Array, cells: int, plan: SumPlan, c: float) -> Vector:
    """Each stretch goes in less its first value, so that a level one gives exact zeros."""
    table, size, excess = plan.table, POINT * plan.block, splat(0.0)
    for start in range(FIRST, FIRST + cells, plan.reach):
        j, level = start, rho[start]
        for part in 0, WIDTH:
            for at in range(part, size, POINT):
                store(table, at, load(rho, j) - level)
                j = _on_road(j + WIDTH, cells, plan.ring)
        sum_stretch(table, plan.block)
        at = 0
        for j in range(start, min(start + plan.reach, FIRST + cells), WIDTH):
            excess = excess + _commit(w, j, c, load(table, at) + level * plan.total)
            at = WIDTH if at + POINT == size else at + POINT
    return excess


@inlined
def _geometric(rho: Array, w: Array, cells: int, plan: SumPlan, c: float) -> Vector:
    """W/total = ρ + qG, where G_j = qG_{j+1} + ρ_{j+1} − ρ_j dies out on a level road.

    Each slot goes back a whole vector at a time, so that no slot waits for another.
    """
    q, q2, q4, q_all = _power(plan, 1), _power(plan, 2), _power(plan, 4), _power(plan, WIDTH)
    carried = _restart(rho, cells, plan, 0, _top(cells)) * load(plan.table, 1)  # … q², q, 1
    excess = later_ones = later_twos = later_fours = splat(0.0)
    for j in range(_top(cells) - WIDTH, 0, -WIDTH):
        here = load(rho, j)
        ones = load(rho, j + 1) - here
        twos = fma(one_ahead(ones, later_ones), q, ones)
        fours = fma(two_ahead(twos, later_twos), q2, twos)
        gap = (fma(four_ahead(fours, later_fours), q4, fours) if WIDTH > 4 else fours) + carried
        later_ones, later_twos, later_fours, carried = ones, twos, fours, gap * q_all
        excess = excess + _commit(w, j, c, fma(gap, q * plan.total, here * plan.total))
    return excess


@inlined
def _started(sums: Vector) -> RunningSum:
    """Go on from the first slot's sum alone."""
    return first_slot(sums), splat(0.0), splat(0.0), splat(0.0)


@inlined
def _continued(later: RunningSum, ones: Vector) -> RunningSum:
    """One vector further left: each slot gains the WIDTH terms from its own cell on."""
    sums, later_ones, later_twos, later_fours = later
    twos = ones + one_ahead(ones, later_ones)
    fours = twos + two_ahead(twos, later_twos)
    return sums + (fours + four_ahead(fours, later_fours) if WIDTH > 4 else fours), ones, twos, fours


@inlined
def _window_ends(rho: Array, cells: int, plan: SumPlan, j: int, level: float) -> tuple[Vector, Vector]:
    """u_j − u_{j+K}, which the window gains as it moves left, and u_{j+K}, which leaves it."""
    k = j + plan.reach
    if k >= FIRST + cells:
        k = k - cells if plan.ring else FIRST + cells
    return load(rho, j) - load(rho, k), load(rho, k) - level


@inlined
def _running_sums(levels: int, rho: Array, w: Array, cells: int, plan: SumPlan, c: float) -> Vector:
    """For weights p(k), k < K, the sums A_m(j) = Σ_k ∇ᵐp(k)·u_{j+k} obey

        A_m(j) = A_m(j+1) + A_{m+1}(j) + ∇ᵐp(−1)·u_j − ∇ᵐp(K−1)·u_{j+K}.

    The highest difference of p is a constant, `scale`, so its A is that times a plain sum over the window.
    The last two terms are formed as near_m·(u_j − u_{j+K}) + far_m·u_{j+K}, which reuses the window's gain.
    u is ρ less its value at the block's start, so a level block sums exact zeros.
    """
    last, scale, near0, far0, near1, far1 = plan.ends
    excess = splat(0.0)
    a0 = a1 = _started(excess)
    for start in range(_top(cells), FIRST, -plan.block):
        level = rho[start]
        window = _started(_restart(rho, cells, plan, levels - 1, start))
        if levels > 1:
            a0 = _started(_restart(rho, cells, plan, 0, start))
        if levels > 2:
            a1 = _started(_restart(rho, cells, plan, 1, start))
        gain, far = _window_ends(rho, cells, plan, start - WIDTH, level)
        window = _continued(window, gain)
        for j in range(start - WIDTH, max(start - plan.block, FIRST) - 1, -WIDTH):
            new = fma(far, last, level * plan.total)
            plain, ends0, ends1 = window[0], fma(gain, near0, far * far0), fma(gain, near1, far * far1)
            if (j + WIDTH) % _REJOIN == 0:
                window, a0, a1 = _started(window[0]), _started(a0[0]), _started(a1[0])
            # The window runs one round ahead, so that the sums built on it never wait for it.
            gain, far = _window_ends(rho, cells, plan, j - WIDTH, level)
            window = _continued(window, gain)
            if levels == 1:
                new = fma(plain, scale, new)
            elif levels == 2:
                a0 = _continued(a0, fma(plain, scale, ends0))
                new = new + a0[0]
            else:
                a1 = _continued(a1, fma(plain, scale, ends1))
                a0 = _continued(a0, a1[0] + ends0)
                new = new + a0[0]
            excess = excess + _commit(w, j, c, new)
    return excess


@hot
def look_ahead(rho: Array, w: Array, cells: int, plan: SumPlan, c: float) -> float:
    """Compute W by the plan, and fill the ghosts of both rows."""
    fill_ghosts(rho, cells, plan.ring, plan.ghosts)
    _allow_anything_past_the_end(w, cells)
    if plan.kind == DIRECT:
        excess = _direct(rho, w, cells, plan, c)
    elif plan.kind == GEOMETRIC:
        excess = _geometric(rho, w, cells, plan, c)
    elif plan.kind == MODES:
        excess = _by_modes(rho, w, cells, plan, c)
    elif plan.kind == SPECTRAL:
        excess = _by_transform(rho, w, cells, plan, c)
    elif len(plan.taps) == 1:
        excess = _running_sums(1, rho, w, cells, plan, c)
    elif len(plan.taps) == 2:
        excess = _running_sums(2, rho, w, cells, plan, c)
    else:
        excess = _running_sums(3, rho, w, cells, plan, c)
    fill_ghosts(w, cells, plan.ring, 1)
    return total(excess)
