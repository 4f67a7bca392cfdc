"""Sums over weights that are themselves a sum of damped waves, Re Σ a·qᵏ, as the Gaussian's are.

With d_j = ρ_{j+1} − ρ_j, and T_i the weights' sum beyond i, W_j = total·ρ_j + Σ T_i·d_{j+i}. Each wave has
a state S_j = d_j + q·S_{j+1}. One vector of cells follows from its own d and from the states just ahead.
"""

from nonlocal_traffic.solver.numerics.compiled import inlined
from nonlocal_traffic.solver.numerics.convolution.plan import MODE_COUNT, SumPlan
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, within
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, Vector, fma, load, splat, store
from nonlocal_traffic.solver.support.arrays import Array

# Where each part starts in `plan.table`. Complex parts have their real halves first.
_NEAR = 0
"""What each d of a vector adds to each of its cells."""
_FAR = _NEAR + WIDTH * WIDTH
"""What each state adds to each cell."""
_POWERS = _FAR + 2 * MODE_COUNT * WIDTH
_POWERS_HALF = (WIDTH + 1) * MODE_COUNT
_LAPS = _POWERS + 2 * _POWERS_HALF
"""1/(1 − q^N), which makes all laps of a ring from the first."""
_STATES = _LAPS + 2 * MODE_COUNT
_JUMPS = _STATES + 2 * MODE_COUNT


@inlined
def _times(table: Array, factor: int, half: int, m: int) -> tuple[Vector, Vector]:
    real, imaginary = load(table, _STATES + m), load(table, _STATES + MODE_COUNT + m)
    a, b = load(table, factor + m), load(table, factor + half + m)
    return a * real - b * imaginary, fma(a, imaginary, b * real)


@inlined
def _step_back(table: Array) -> None:
    """Move the states one vector of cells to the left, over the d in the table."""
    for m in range(0, MODE_COUNT, WIDTH):
        real = imaginary = splat(0.0)
        for i in range(WIDTH):
            at = _POWERS + i * MODE_COUNT + m
            real = fma(load(table, at), table[_JUMPS + i], real)
            imaginary = fma(load(table, at + _POWERS_HALF), table[_JUMPS + i], imaginary)
        old_real, old_imaginary = _times(table, _POWERS + WIDTH * MODE_COUNT, _POWERS_HALF, m)
        store(table, _STATES + m, real + old_real)
        store(table, _STATES + MODE_COUNT + m, imaginary + old_imaginary)


@inlined
def start_modes(rho: Array, cells: int, plan: SumPlan, top: int) -> None:
    """Set the states at the index `top`: zero past the end of a road, and from one lap on a ring."""
    table = plan.table
    table[_STATES:_JUMPS] = 0.0
    if plan.ring:
        for k in range((plan.reach - 1) // WIDTH * WIDTH, -1, -WIDTH):
            j = FIRST + (top - FIRST + k) % cells
            store(table, _JUMPS, within(load(rho, j + 1) - load(rho, j), k, cells))
            _step_back(table)
        for m in range(0, MODE_COUNT, WIDTH):
            real, imaginary = _times(table, _LAPS, MODE_COUNT, m)
            store(table, _STATES + m, real)
            store(table, _STATES + MODE_COUNT + m, imaginary)


@inlined
def next_by_modes(rho: Array, plan: SumPlan, j: int) -> Vector:
    """W from the index j on. The states must be those just past this vector, and are left at j."""
    table, here = plan.table, load(rho, j)
    store(table, _JUMPS, load(rho, j + 1) - here)
    near = real = imaginary = splat(0.0)
    for i in range(WIDTH):
        near = fma(load(table, _NEAR + i * WIDTH), table[_JUMPS + i], near)
    for m in range(MODE_COUNT):
        real = fma(load(table, _FAR + m * WIDTH), table[_STATES + m], real)
        imaginary = fma(
            load(table, _FAR + (MODE_COUNT + m) * WIDTH), table[_STATES + MODE_COUNT + m], imaginary
        )
    _step_back(table)
    return fma(here, plan.total, near + (real + imaginary))
