"""Choosing how W is computed for given weights on a given road, and the constants that takes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import fft

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.model.kernels import ExponentialKernel, Kernel, PolynomialKernel
from nonlocal_traffic.solver.scheme.cells import GHOSTS
from nonlocal_traffic.solver.scheme.lanes import WIDTH
from nonlocal_traffic.solver.scheme.weights import FiniteWeights, GeometricWeights, Weights, difference

DIRECT, GEOMETRIC, RUNNING_SUMS, SPECTRAL = range(4)
MOST_SUMS = 3
"""Running sums serve polynomials up to degree 2; more would amplify rounding too much."""
MOST_DIRECT = 96
"""Above this many weights an FFT is quicker than the plain sum."""
SPECTRAL_COST = 10
"""A step whose W needs an FFT, over one whose W comes from a recurrence."""


class Plan(NamedTuple):
    kind: int
    ring: bool
    total: float
    taps: Array
    """Rows of weights, folded onto the road: γ_k itself, or those that restart each running sum."""
    numbers: Array
    """The constants of the recurrence; see `look_ahead`."""
    ghosts: int = GHOSTS
    reach: int = 0
    """The offset of the cell that leaves the running sums."""
    block: int = 0
    """The cells between restarts of the running sums."""


def make_plan(weights: Weights, cells: int, ring: bool) -> Plan:
    if isinstance(weights, GeometricWeights):
        return _geometric(weights, cells, ring)
    if (
        weights.polynomial is not None
        and len(weights.polynomial) <= MOST_SUMS
        and len(weights.values) > WIDTH
    ):
        return _running_sums(weights, weights.polynomial, cells, ring)
    taps = _fold(weights.values[None], cells, ring, multiple=2)
    if taps.size > MOST_DIRECT:
        return Plan(SPECTRAL, ring, weights.total, taps, np.zeros(1), ghosts=GHOSTS + taps.size)
    return Plan(DIRECT, ring, weights.total, taps, np.zeros(1), ghosts=GHOSTS + taps.size)


def relative_cost(kernel: Kernel, cells_per_horizon: float) -> float:
    """The cost of a cell update with this kernel, over that with a named one."""
    short = isinstance(kernel, PolynomialKernel) and len(kernel.coefficients) <= MOST_SUMS
    if short or isinstance(kernel, ExponentialKernel):
        return 1
    return min(1 + 4 * cells_per_horizon / MOST_DIRECT, SPECTRAL_COST)


def spectral_sum(plan: Plan, cells: int) -> Callable[[Array], Array]:
    """For a SPECTRAL plan: the function from ρ, starting at cell 0 and with its ghosts, to W."""
    length = cells + plan.taps.size
    size = fft.next_fast_len(length, real=True)
    spectrum = np.conj(fft.rfft(plan.taps[0], size))
    padded = np.zeros(size + WIDTH)

    def convolve(rho: Array) -> Array:
        padded[:length] = rho[:length]
        padded[:cells] = fft.irfft(fft.rfft(padded[:size]) * spectrum, size, overwrite_x=True)[:cells]
        return padded

    return convolve


def _fold(rows: Array, cells: int, ring: bool, multiple: int = WIDTH) -> Array:
    """Add up the weights that fall on one cell: a lap later on a ring, or past the end of a road."""
    if rows.shape[1] > cells:
        k = np.arange(rows.shape[1])
        rows = np.array([np.bincount(k % cells if ring else np.minimum(k, cells), row) for row in rows])
    padded = np.zeros((len(rows), rows.shape[1] + -rows.shape[1] % multiple))
    padded[:, : rows.shape[1]] = rows
    return padded


def _geometric(weights: GeometricWeights, cells: int, ring: bool) -> Plan:
    q = 1 - weights.decay
    lap: Array = np.zeros(1)
    if ring:
        count = min(cells, int(42 / weights.decay) + 1)  # e⁻⁴² is below rounding
        lap = np.power(q, np.arange(count))
        lap /= lap.sum()
    return Plan(
        GEOMETRIC, ring, weights.total, _fold(lap[None], cells, ring), q ** np.arange(WIDTH, -1.0, -1)
    )


def _running_sums(weights: FiniteWeights, p: Array, cells: int, ring: bool) -> Plan:
    count = len(weights.values) - 1
    rows, ends = [], []
    while len(p) > 1:
        rows.append(polyval(np.arange(count), p))
        ends += [polyval(-1, p), polyval(-1, p) - polyval(count - 1, p)]
        p = -difference(p, -1)
    rows.append(np.ones(count))
    numbers = [weights.values[-1], p[0], *ends]
    # Each sum integrates the rounding of the one below it, so the drift grows as (block/count) to
    # the polynomial's degree. Short blocks bound it; a restart costs a few per cent of a block.
    block = WIDTH * max(64 // len(rows) ** 2 + 8, count // 2)
    reach = count % cells if ring else min(count, cells)
    constants = np.zeros(2 * MOST_SUMS)
    constants[: len(numbers)] = numbers
    return Plan(
        RUNNING_SUMS, ring, weights.total, _fold(np.array(rows), cells, ring), constants, GHOSTS, reach, block
    )
