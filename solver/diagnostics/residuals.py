"""The two nonlocal entropy inequalities, as residuals that are at most 0 where they hold.

Arrays have a row for each time. W's sums are formed here afresh, by SciPy, and not by the solver's loops.
"""

import numpy as np
from scipy import fft

from nonlocal_traffic.solver.model.velocities import Velocity
from nonlocal_traffic.solver.numerics.convolution.weights import Weights
from nonlocal_traffic.solver.support.arrays import Array


class StepBlock:
    """Consecutive steps of the scheme: `rho` and `w` have one row more than `ratios`, the λ of each step."""

    def __init__(
        self, rho: Array, w: Array, ratios: Array, weights: Weights, velocity: Velocity, ring: bool
    ) -> None:
        self.rho, self.w, self.ratios = rho, w, ratios[:, None]
        self._velocity, self._sum = velocity, _WeightedSum(weights, rho.shape[1], ring)
        # These three have a column for each edge j = 0 … N, and hold ρ_{j−1}, W_{j−1} and V(W_j).
        self._rho_behind = np.c_[rho[:-1, -1 if ring else 0], rho[:-1]]
        self._w_behind = np.c_[w[:-1, -1] if ring else self._sum(self._rho_behind)[:, 0], w[:-1]]
        self._speed = velocity(np.c_[w[:-1], w[:-1, 0 if ring else -1]])

    def net_inflow(self) -> Array:
        """For each step, what it adds to Σρ_j through the two ends."""
        flux = self._rho_behind[:, [0, -1]] * self._speed[:, [0, -1]]
        return self.ratios[:, 0] * (flux[:, 0] - flux[:, 1])

    def residuals(self, c: float) -> tuple[Array, Array]:
        """|u_j^{n+1} − c| − |u_j^n − c| + λ(Φ_{j+1} − Φ_j) for u = W and u = ρ, each with its own Φ."""
        at_c = float(self._velocity(np.array([c]))[0])
        braking = np.abs(self._speed - at_c)
        flux_w = np.abs(self._w_behind - c) * at_c - self._sum(self._rho_behind * braking)
        flux_rho = np.abs(self._rho_behind - c) * self._speed - c * braking
        of_w, of_rho = (
            np.diff(np.abs(u - c), axis=0) + self.ratios * np.diff(flux)
            for u, flux in ((self.w, flux_w), (self.rho, flux_rho))
        )
        return of_w, of_rho


class _WeightedSum:
    """Σ_k γ_k u_{j+k} for rows of N + 1 edges, which wrap round or go on at their last value."""

    def __init__(self, weights: Weights, cells: int, ring: bool) -> None:
        self._weights, self._cells, self._ring = weights, cells, ring
        if weights.decay is not None:
            lap = (1 - weights.decay) ** np.arange(cells)
            folded = weights.total * lap / lap.sum()
        else:
            k, values = weights.listed()
            folded = np.bincount(k % cells if ring else np.minimum(k, cells), values)
        self._size = cells if ring else fft.next_fast_len(cells + len(folded), real=True)
        self._spectrum = np.conj(fft.rfft(folded, self._size))

    def __call__(self, u: Array) -> Array:
        if self._ring:
            sums = fft.irfft(fft.rfft(u[:, :-1]) * self._spectrum, self._size)
            return np.c_[sums, sums[:, 0]]
        weights, last = self._weights, u[:, -1:]
        if weights.decay is not None:
            from scipy import signal  # slow to import, and nothing else needs it

            first, ratio = weights.total * weights.decay, 1 - weights.decay
            sums = signal.lfilter([first], [1, -ratio], (u - last)[:, ::-1])[:, ::-1]
        else:
            sums = fft.irfft(fft.rfft(u - last, self._size) * self._spectrum, self._size)[
                :, : self._cells + 1
            ]
        return sums + weights.total * last
