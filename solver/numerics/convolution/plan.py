"""Choosing how a sum over given weights is taken on a given road, and the constants that takes."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from nonlocal_traffic.solver.model.kernels import Complex, Kernel
from nonlocal_traffic.solver.numerics.convolution.spectral import spectral_table, transform_size
from nonlocal_traffic.solver.numerics.convolution.weights import Weights
from nonlocal_traffic.solver.numerics.simd.rows import GHOSTS, aligned
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH
from nonlocal_traffic.solver.support.arrays import Array

DIRECT, GEOMETRIC, RUNNING_SUMS, MODES, SPECTRAL = range(5)
MOST_SUMS = 3
"""Running sums serve polynomials up to degree 2; more would amplify rounding too much."""
MOST_DIRECT = 8
"""Above this many weights an FFT is quicker than the plain sum."""
MODE_COUNT = 8
SPECTRAL_COST = 2
"""A step whose W needs a long FFT, over one whose W comes from a recurrence."""


class WindowEnds(NamedTuple):
    """How the cells at the two ends of a window enter its running sums. `sums.py` has the formula."""

    last_weight: float = 0.0
    scale: float = 0.0
    near0: float = 0.0
    far0: float = 0.0
    near1: float = 0.0
    far1: float = 0.0


class SumPlan(NamedTuple):
    kind: int
    ring: bool
    total: float
    taps: Array
    """Rows of weights, folded onto the road: γ_k itself, or those that restart each running sum."""
    table: Array = np.zeros(1)
    """The powers of a geometric ratio, the matrices of the modes, or the weights' spectrum."""
    ends: WindowEnds = WindowEnds()
    ghosts: int = GHOSTS
    reach: int = 0
    """The offset of the cell that leaves the running sums; the cells in which the modes fade; or the cells
    that one stretch of the FFT gives."""
    block: int = 0
    """The cells between restarts of the running sums, or the points of the FFT."""


def make_plan(weights: Weights, cells: int, ring: bool) -> SumPlan:
    """For Σ values[i]·u_{j+i}. `first` and `lead` are left to `convolve`."""
    if weights.decay is not None:
        return _geometric(weights.total, weights.decay, cells, ring)
    if weights.polynomial is not None and len(weights.polynomial) <= MOST_SUMS and len(weights.values) > 8:
        return _running_sums(weights, weights.polynomial, cells, ring)
    if weights.modes is not None:
        return _modes(weights, *weights.modes, cells, ring)
    taps = _fold(weights.values[None], cells, ring, multiple=2)
    if taps.size <= MOST_DIRECT:
        return SumPlan(DIRECT, ring, weights.total, taps, ghosts=GHOSTS + taps.size)
    points, stretch = transform_size(taps.size, cells)
    table = spectral_table(taps[0], points)
    return SumPlan(SPECTRAL, ring, weights.total, np.zeros((1, 1)), table, reach=stretch, block=points)


def relative_cost(kernel: Kernel, cells_per_horizon: float) -> float:
    """The cost of a cell update with this kernel, over that with the linear one."""
    if kernel.geometric or (kernel.polynomial is not None and len(kernel.polynomial.coef) <= MOST_SUMS):
        return 1
    if kernel.modes is not None:
        return 2.5
    count = cells_per_horizon * (kernel.reach[1] - kernel.reach[0])
    return 1.4 if count <= 100 else SPECTRAL_COST


def _fold(rows: Array, cells: int, ring: bool, multiple: int = WIDTH) -> Array:
    """Add up the weights that fall on one cell: a lap later on a ring, or past the end of a road."""
    if rows.shape[1] > cells:
        k = np.arange(rows.shape[1])
        rows = np.array([np.bincount(k % cells if ring else np.minimum(k, cells), row) for row in rows])
    padded = np.zeros((len(rows), rows.shape[1] + -rows.shape[1] % multiple))
    padded[:, : rows.shape[1]] = rows
    return padded


def _geometric(total: float, decay: float, cells: int, ring: bool) -> SumPlan:
    q = 1 - decay
    lap: Array = np.zeros(1)
    if ring:
        lap = np.power(q, np.arange(min(cells, int(42 / decay) + 1)))  # e⁻⁴² is below rounding
        lap /= lap.sum()
    return SumPlan(GEOMETRIC, ring, total, _fold(lap[None], cells, ring), q ** np.arange(WIDTH, -1.0, -1))


def _running_sums(weights: Weights, p: Array, cells: int, ring: bool) -> SumPlan:
    count = len(weights.values) - 1
    rows, ends = [], []
    while len(p) > 1:
        rows.append(polyval(np.arange(count), p))
        ends += [polyval(-1, p), polyval(-1, p) - polyval(count - 1, p)]
        p = _backward_difference(p)
    rows.append(np.ones(count))
    # Each sum integrates the rounding of the one below it, so the drift grows as (block/count) to
    # the polynomial's degree. Short blocks bound it; a restart costs a few per cent of a block.
    block = 8 * max(64 // len(rows) ** 2 + 8, count // 2)
    return SumPlan(
        RUNNING_SUMS,
        ring,
        weights.total - weights.lead,
        _fold(np.array(rows), cells, ring),
        ends=WindowEnds(*map(float, (weights.values[-1], p[0], *ends))),
        reach=count % cells if ring else min(count, cells),
        block=block,
    )


def _backward_difference(p: Array) -> Array:
    """The coefficients of p(k) − p(k − 1), found without subtracting nearly equal numbers."""
    size = len(p)
    return -np.array(
        [sum(p[i] * math.comb(i, j) * (-1) ** (i - j) for i in range(j + 1, size)) for j in range(size - 1)]
    )


def _modes(weights: Weights, amplitudes: Complex, rates: Complex, cells: int, ring: bool) -> SumPlan:
    """The table's parts are those that `modes.py` names, in its order."""
    slot = np.arange(WIDTH)
    tails = amplitudes / np.expm1(rates)  # Σ γ_i over i > k is Re Σ tails·qᵏ
    powers = np.exp(-np.outer(np.arange(WIDTH + 1), rates))
    near = np.tril((powers[np.abs(slot[:, None] - slot)] @ tails).real)
    far = (tails * powers[WIDTH - slot]).T
    laps = -1 / np.expm1(-rates * cells) if ring else np.ones(MODE_COUNT, complex)
    parts = [near, far.real, -far.imag, powers.real, powers.imag, laps.real, laps.imag]
    table = aligned(np.concatenate([*(part.ravel() for part in parts), np.zeros(2 * MODE_COUNT + WIDTH)]))
    return SumPlan(MODES, ring, weights.total, np.zeros((1, 1)), table, reach=min(len(weights.values), cells))
