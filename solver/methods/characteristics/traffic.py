"""One density, as intervals that move with the cars and keep their mass."""

import math

import numpy as np

from nonlocal_traffic.solver.methods.characteristics import nodes
from nonlocal_traffic.solver.methods.characteristics.look_ahead import LookAhead
from nonlocal_traffic.solver.model.data import Datum
from nonlocal_traffic.solver.model.equation import Equation
from nonlocal_traffic.solver.support.arrays import Array

SHORTEST = 1e-200
"""A gap that closes for ever stops here, clear of underflow."""
UNDISTURBED = 1e-10


def level_spacing(spacing: float, epsilon: float) -> float:
    """The spacing of nodes added later. A horizon far longer than the road would need too many."""
    return max(spacing, epsilon / 1024)


def spread_of(spacing: float, look: LookAhead) -> float:
    """By how much the datum may vary within one interval."""
    return float(np.clip(2 * spacing / look.width, 1 / 128, 1 / 16))


class Traffic:
    """After each step, `edges`, `values`, `w`, `speeds` and `stretching` describe the present state."""

    def __init__(
        self, datum: Datum, road: tuple[float, float], spacing: float, look: LookAhead, equation: Equation
    ) -> None:
        self.look, self.velocity, self.spacing = look, equation.velocity, spacing
        self._averages_velocity = equation.averages_velocity
        self.ring = look.period is not None
        self.left, self.right = datum.end_values(*road)
        corners = nodes.outline(datum, *road, self.ring)
        spread = spread_of(spacing, look)
        lengths, rho = nodes.join_vacua(*nodes.intervals(datum, corners, spacing, spread))
        self.first = float(corners[0])
        if not self.ring:
            # Drivers never look back, so a level road in front stays level. The one behind is added below.
            start = int(np.argmax(np.r_[np.abs(rho - self.left) > 1e-14, True]))
            stop = rho.size - int(np.argmax(np.r_[np.abs(rho[::-1] - self.right) > 1e-14, True]))
            self.first += lengths[:start].sum()
            lengths, rho = lengths[start:stop], rho[start:stop]
        self.lengths, self.masses = lengths, lengths * rho
        present = rho if self.ring else np.r_[rho, self.left, self.right]
        self.bounds = float(present.min()), float(present.max())
        if not self.ring and self.left > 0:
            self._add_behind(spacing * nodes.SLIVER, 1)
            self._extend(look.reach + 2 * look.epsilon)
        self._look()

    def step(self, dt: float) -> None:
        """The Shu–Osher Runge–Kutta method of order 3. It averages Euler steps, which keep ρ in bounds."""
        first, lengths = self.first, self.lengths
        moved, grown = 0.0, np.zeros_like(lengths)
        for share in (1.0, 1 / 4, 2 / 3):
            moved = share * (moved + dt * self.speeds[0])
            grown = share * (grown + dt * self.stretching)
            self.first, self.lengths = first + moved, np.maximum(lengths + grown, SHORTEST)
            self._look()
        if self._split() | self._keep_clear():
            self._look()

    def strain(self) -> float:
        """The fastest relative rate at which an interval grows or shrinks."""
        return float(np.abs(self.stretching / self.lengths).max(initial=0.0))

    def w_at(self, points: Array) -> Array:
        return self.look.mean(self.edges, self.values, points)

    def speed_at(self, points: Array) -> Array:
        if self._averages_velocity:
            return self.look.mean(self.edges, self.velocity(self.values), points)
        return self.velocity(self.w_at(points))

    def averages(self, cuts: Array) -> Array:
        """The mean density between neighbouring cuts."""
        mass = np.r_[0, np.cumsum(self.masses)]
        if self.look.period:
            laps, within = np.divmod(cuts - self.first, self.look.period)
            behind = laps * mass[-1] + np.interp(within + self.first, self.edges, mass)
            return np.diff(behind) / np.diff(cuts)
        inside = np.diff(np.interp(cuts, self.edges, mass))
        before, beyond = np.minimum(cuts, self.edges[0]), np.maximum(cuts, self.edges[-1])
        return (inside + self.left * np.diff(before) + self.right * np.diff(beyond)) / np.diff(cuts)

    def _look(self) -> None:
        lengths = self.lengths
        edges, values = np.empty(lengths.size + 1), np.empty(lengths.size + 2)
        edges[0], edges[1:] = self.first, lengths
        edges.cumsum(out=edges)
        np.divide(self.masses, lengths, out=values[1:-1])
        values[0], values[-1] = (values[-2], values[1]) if self.ring else (self.left, self.right)
        if not math.isfinite(edges[-1]):
            raise FloatingPointError
        self.edges, self.values = edges, values
        self.w = self.w_at(edges)
        if self.ring:
            self.w[-1] = self.w[0]
        own_speeds = self.velocity(values) if self._averages_velocity else None
        self.speeds = (
            self.velocity(self.w) if own_speeds is None else self.look.mean(edges, own_speeds, edges)
        )
        if self.ring:
            self.speeds[-1] = self.speeds[0]
        self.stretching = self.speeds[1:] - self.speeds[:-1]

        # Across a very short interval that difference is noise. Use its length times U′ instead.
        epsilon = self.look.epsilon
        short = min(4e-8 * math.sqrt(epsilon * max(epsilon, -edges[0], edges[-1])), self.spacing / 256)
        if lengths.size and lengths.min() < short:
            tiny = np.flatnonzero(lengths < short)
            seen = values if own_speeds is None else own_speeds
            slope = self.look.slope(edges, seen, edges[tiny], seen[tiny + 1])
            if own_speeds is None:
                below = np.maximum(self.w[tiny] - 1e-7, 0)
                slope *= (self.velocity(below + 1e-7) - self.velocity(below)) / 1e-7
            self.stretching[tiny] = lengths[tiny] * slope

    def _split(self) -> bool:
        """Halve the intervals that have stretched. The minmod slope adds no variation to ρ."""
        long = (self.lengths > 2 * level_spacing(self.spacing, self.look.epsilon)) & (self.masses > 0)
        if not long.any():
            return False
        i = np.flatnonzero(long)
        own = self.lengths[i]
        behind = (self.values[i + 1] - self.values[i]) / (own + self.lengths[i - 1])
        ahead = (self.values[i + 2] - self.values[i + 1]) / (own + self.lengths[(i + 1) % long.size])
        shift = (np.sign(behind) + np.sign(ahead)) * np.minimum(np.abs(behind), np.abs(ahead)) * own**2 / 8
        parts = 1 + long
        self.lengths, self.masses = (np.repeat(a / parts, parts) for a in (self.lengths, self.masses))
        second = i + np.arange(1, i.size + 1)
        self.masses[second - 1] -= shift
        self.masses[second] += shift
        return True

    def _keep_clear(self) -> bool:
        """Keep a horizon of undisturbed traffic behind the waves that run back into the level road."""
        if self.ring or self.left == 0:
            return False
        rear = self.w[: np.searchsorted(self.edges, self.first + self.look.epsilon) + 1]
        if np.abs(rear - self.left).max() <= UNDISTURBED:
            return False
        self._extend(self.look.epsilon)
        return True

    def _extend(self, distance: float) -> None:
        width = level_spacing(self.spacing, self.look.epsilon)
        self._add_behind(width, math.ceil(distance / width))

    def _add_behind(self, width: float, count: int) -> None:
        self.first -= width * count
        self.lengths = np.r_[np.full(count, width), self.lengths]
        self.masses = np.r_[np.full(count, width * self.left), self.masses]
