"""Total variation, entropy violation and distance, for the continuous W of moving intervals."""

import math

import numpy as np

from nonlocal_traffic.solver.methods.characteristics.traffic import Traffic
from nonlocal_traffic.solver.model.flux import LocalFlux
from nonlocal_traffic.solver.numerics.compiled import compiled
from nonlocal_traffic.solver.support.arrays import Array

FLUX_CELLS = 4096


def flux_table(flux: LocalFlux) -> Array:
    """The local flux at even steps over [0, 1]."""
    return flux(np.linspace(0, 1, FLUX_CELLS + 1))


def measure(traffic: Traffic, flux: Array, c: float) -> tuple[float, float, float, float]:
    """TV(ρ), TV(W), and the rates at which ρ and W violate the local entropy condition at level c."""
    look, values, speeds = traffic.look, traffic.values, traffic.speeds
    jumps = np.abs(values[1:] - values[:-1])
    tv_rho = float(jumps[1:].sum() if traffic.ring else jumps.sum())

    cuts = _cuts([traffic], traffic.edges[0])
    w = traffic.w_at(_subdivide(cuts, look.degree))
    tv_w = _variation(w, look.degree, look.exact)
    if not traffic.ring:
        tv_w += abs(w[0] - traffic.left)  # the exponential kernel's tail

    # ∂t W + ∂x F = 0, where F is the look-ahead of the cars' flow ρ·U.
    flow = values * np.concatenate([speeds[:1], (speeds[:-1] + speeds[1:]) / 2, speeds[-1:]])
    flow[0] = _flux(flux, values[0])
    of_w = _violation_of_w(w[:: look.degree].copy(), look.mean(traffic.edges, flow, cuts), flux, c)
    of_rho = _violation_of_rho(values, speeds, traffic.stretching, traffic.ring, flux, c)
    return tv_rho, tv_w, of_rho, of_w


def distance(one: Traffic, other: Traffic) -> float:
    """‖W − W̃‖₁."""
    cuts = _cuts([one, other], one.edges[0])
    points = _subdivide(cuts, 2)
    return _area(cuts, one.w_at(points) - other.w_at(points))


def _cuts(traffics: list[Traffic], start: float) -> Array:
    """Sorted points that include every kink of W, and are close together wherever W varies.

    They cover one lap from `start`, or all of the line but its level ends.
    """
    look = traffics[0].look
    parts = []
    for traffic in traffics:
        jumps = traffic.edges
        if not look.exact:  # each point is dear, and the kinks behind small steps are slight
            steps = np.abs(np.diff(traffic.values))
            jumps = jumps[steps > 0.1 * steps.max()]
        parts += [traffic.edges, *(jumps - kink for kink in look.kinks)]
    cuts = np.concatenate(parts)
    if look.period:
        cuts = np.append(start + (cuts - start) % look.period, start + look.period)
    else:
        cuts = np.append(cuts.min() - look.reach, cuts)
    cuts.sort(kind="stable")  # merges sorted runs in linear time
    return _fill(cuts, max(2 * traffics[0].spacing, look.width / 64), look.reach)


@compiled
def _fill(cuts: Array, spacing: float, reach: float) -> Array:
    """Add points to the long gaps, as far back from each gap's end as the kernel reaches."""
    counts = np.zeros(cuts.size, np.int64)
    for i in range(1, cuts.size):
        counts[i] = int(min(cuts[i] - cuts[i - 1], reach + spacing) / spacing)
    out = np.empty(cuts.size + counts.sum())
    n = 0
    for i in range(cuts.size):
        for k in range(counts[i], 0, -1):
            out[n] = max(cuts[i] - k * spacing, cuts[i - 1])
            n += 1
        out[n] = cuts[i]
        n += 1
    return out


@compiled
def _subdivide(cuts: Array, parts: int) -> Array:
    out = np.empty((cuts.size - 1) * parts + 1)
    for i in range(cuts.size - 1):
        width = (cuts[i + 1] - cuts[i]) / parts
        for k in range(parts):
            out[i * parts + k] = cuts[i] + k * width
    out[-1] = cuts[-1]
    return out


@compiled
def _absolute_integral(a: float, b: float, c: float) -> float:
    """∫ |a + bu + cu²| over [0, 1]."""
    total = reached = 0.0
    discriminant = b * b - 4 * a * c
    if abs(a) <= abs(b) + abs(c) and discriminant > 0:
        q = -(b + math.copysign(math.sqrt(discriminant), b)) / 2
        near, far = a / q, q / c if c else np.inf
        for u in (min(near, far), max(near, far)):
            if 0 < u < 1:
                primitive = u * (a + u * (b / 2 + u * c / 3))
                total += abs(primitive - reached)
                reached = primitive
    return total + abs(a + b / 2 + c / 3 - reached)


@compiled
def _sampled(w: Array, first: int, last: int) -> float:
    total = 0.0
    for i in range(first, last):
        total += abs(w[i + 1] - w[i])
    return total


@compiled
def _variation(w: Array, degree: int, exact: bool) -> float:
    """The total variation of the polynomials through each `degree` + 1 evenly spaced values.

    Unless they are `exact` they can overshoot, so then they count only where the values do turn round.
    """
    total = 0.0
    for i in range(0, w.size - 1, degree):
        first = w[i + 1] - w[i]
        if degree == 1:
            total += abs(first)
            continue
        second = w[i + 2] - w[i + 1] - first
        third = w[i + 3] - 2 * w[i + 2] + w[i + 1] - second if degree == 3 else 0.0
        curved = degree * _absolute_integral(
            first - second / 2 + third / 3, degree * (second - third), degree**2 * third / 2
        )
        if not exact:
            low, high = max(i - 1, 0), min(i + degree + 1, w.size - 1)
            turning = _sampled(w, low, high) - abs(w[high] - w[low])
            curved = min(curved, _sampled(w, i, i + degree) + turning)
        total += curved
    return total


@compiled
def _area(cuts: Array, gap: Array) -> float:
    """∫ |gap|, from its values at the cuts and midway between them."""
    total = 0.0
    for i in range(cuts.size - 1):
        a, m, b = gap[2 * i], gap[2 * i + 1], gap[2 * i + 2]
        total += (cuts[i + 1] - cuts[i]) * _absolute_integral(a, 4 * m - 3 * a - b, 2 * (a + b) - 4 * m)
    return total


@compiled
def _flux(table: Array, u: float) -> float:
    at = u * (table.size - 1)
    k = int(min(max(at, 0.0), table.size - 2.0))
    return table[k] + (at - k) * (table[k + 1] - table[k])


@compiled
def _violation_of_w(w: Array, flow: Array, table: Array, c: float) -> float:
    """∫ max(sgn(W − c)·∂x(f(W) − F), 0)."""
    total = 0.0
    excess = _flux(table, w[0]) - flow[0]
    for i in range(1, w.size):
        before, excess = excess, _flux(table, w[i]) - flow[i]
        change, low, high = excess - before, min(w[i - 1], w[i]), max(w[i - 1], w[i])
        if low < c < high:
            total += abs(change) * (high - c if change > 0 else c - low) / (high - low)
        else:
            total += max(np.sign(low + high - 2 * c) * change, 0.0)
    return total


@compiled
def _violation_of_rho(
    values: Array, speeds: Array, stretching: Array, ring: bool, table: Array, c: float
) -> float:
    """∫ max(sgn(ρ − c)·(∂t ρ + ∂x f(ρ)), 0), with each jump read as a steep ramp that moves with its node."""
    total, count = 0.0, stretching.size
    for j in range(count if ring else count + 1):
        behind, ahead = values[j], values[j + 1]
        thinning = ahead * stretching[j] / 2 if j < count else 0.0
        if j > 0 or ring:
            thinning += behind * stretching[j - 1] / 2
        parts = 1 + int(min(abs(ahead - behind), 2.0) * 256)
        step = (ahead - behind) / parts
        for k in range(parts):
            u = behind + k * step
            change = _flux(table, u + step) - _flux(table, u) - speeds[j] * step - thinning / parts
            total += max(np.sign(u + step / 2 - c) * change, 0.0)
    return total
