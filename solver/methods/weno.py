"""Up to fifth order: a parabola in each cell by WENO-Z, and Ketcheson's SSPRK(10,4) in time."""

from nonlocal_traffic.solver.methods.finite_volume.passes import Mixing
from nonlocal_traffic.solver.methods.finite_volume.stepper import FiniteVolume
from nonlocal_traffic.solver.methods.state import BEND, RHO, SLOPE
from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.simd.rows import FIRST
from nonlocal_traffic.solver.numerics.simd.vectors import (
    WIDTH,
    Vector,
    fma,
    if_above,
    larger,
    load,
    smaller,
    store,
    which_above,
)
from nonlocal_traffic.solver.support.arrays import Array

_SSPRK = (
    *(Mixing(time / 6, 1 / 6) for time in range(4)),
    Mixing(4 / 6, 1 / 6, start=3 / 5, saves=1),
    *(Mixing(time / 6, 1 / 6) for time in range(2, 6)),
    Mixing(1, 1 / 6, start=1 / 25, saved=9 / 25),
)


@inlined
def _roughness(bend: Vector, slope: Vector) -> Vector:
    """Jiang and Shu's β."""
    return fma(bend * (13 / 12), bend, slope * 0.25 * slope)


@inlined
def _ends(rho: Array, j: int) -> tuple[Vector, Vector]:
    """How far the left and the right end lie above the mean. A level road gives exact zeros."""
    here = load(rho, j)
    far_back, back = load(rho, j - 1) - load(rho, j - 2), here - load(rho, j - 1)
    forth, far_forth = load(rho, j + 1) - here, load(rho, j + 2) - load(rho, j + 1)
    b0 = _roughness(back - far_back, fma(back, 3.0, 0.0 - far_back))
    b1 = _roughness(forth - back, back + forth)
    b2 = _roughness(far_forth - forth, fma(forth, -3.0, far_forth))
    gap = (b0 - b2) * (b0 - b2)
    b0, b1, b2 = b0 + 1e-30, b1 + 1e-30, b2 + 1e-30
    b0, b1, b2 = b0 * b0, b1 * b1, b2 * b2
    # Each weight 1 + gap/b is multiplied by all three b, which spares three divisions.
    w0, w1, w2 = (b0 + gap) * (b1 * b2), (b1 + gap) * (b0 * b2) * 6.0, (b2 + gap) * (b0 * b1)
    left = w0 * fma(back, -12.0, far_back * 3.0) - w1 * fma(back, 2.0, forth)
    left = fma(w2, fma(forth, -5.0, far_forth * 2.0), left)
    right = w2 * fma(forth, 12.0, far_forth * -3.0) + w1 * fma(forth, 2.0, back)
    right = fma(w0, fma(back, 5.0, far_back * -2.0), right)
    return left / (fma(w0, 3.0, w1 + w2) * 6.0), right / (fma(w2, 3.0, w1 + w0) * 6.0)


@hot
def _parabolas(rows: Array, cells: int) -> None:
    """Each is shrunk just enough to lie in [0, 1] at its ends and its middle, as Zhang and Shu do."""
    rho, slopes, bends = rows[RHO], rows[SLOPE], rows[BEND]
    for j in range(FIRST, FIRST + cells, WIDTH):
        left, right = _ends(rho, j)
        here, middle = load(rho, j), (left + right) * -0.25
        rise, fall = larger(larger(left, right), middle), 0.0 - smaller(smaller(left, right), middle)
        above, below = larger(1.0 - here, 0.0), larger(here, 0.0)
        if which_above(rise, above) or which_above(fall, below):
            factor = smaller(
                if_above(rise, above, above / rise, 1.0), if_above(fall, below, below / fall, 1.0)
            )
            left, right = left * factor, right * factor
        store(slopes, j, right - left)
        store(bends, j, (left + right) * 3.0)


WENO = FiniteVolume(reconstruct=_parabolas, degree=2, stages=_SSPRK).method(
    name="weno", help="up to fifth order, for smooth waves and the smallest errors."
)
