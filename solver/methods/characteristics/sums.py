"""Σ jumps[j]·K((edges[j] − x)/ε) over the edges beyond x, at sorted points x, for three kinds of K."""

import math

import numpy as np

from nonlocal_traffic.solver.numerics.compiled import compiled
from nonlocal_traffic.solver.support.arrays import Array


@compiled
def exponential_sums(edges: Array, jumps: Array, points: Array, epsilon: float) -> Array:
    """K(s) = e^(−s), in one sweep against the traffic."""
    out = np.empty(points.size)
    j = edges.size - 1
    total, at = 0.0, max(edges[-1], points[-1])
    for i in range(points.size - 1, -1, -1):
        while j >= 0 and edges[j] > points[i]:
            total = total * math.exp((edges[j] - at) / epsilon) + jumps[j]
            at = edges[j]
            j -= 1
        total *= math.exp((points[i] - at) / epsilon)
        at = points[i]
        if abs(total) < 1e-250:  # denormal numbers are slow
            total = 0.0
        out[i] = total
    return out


@compiled
def polynomial_sums(edges: Array, jumps: Array, points: Array, epsilon: float, shifted: Array) -> Array:
    """K(u − y) = Σ shifted[m, k]·yᵐ·uᵏ within the horizon, from running moments of the jumps.

    The moments start afresh about a new origin after each horizon, so that they neither drift nor cancel.
    """
    size = len(shifted)
    out = np.empty(points.size)
    moments, series = np.zeros(size), np.zeros(size)
    scale = 1 / epsilon
    origin = -np.inf
    first = last = 0
    for i in range(points.size):
        x = points[i]
        changed = x - origin > epsilon / 2
        if changed:
            while first < edges.size and edges[first] <= x:
                first += 1
            origin, last = x + epsilon / 2, first
            moments[:] = 0.0
        while last < edges.size and edges[last] < x + epsilon:
            term, u = jumps[last], (edges[last] - origin) * scale
            for k in range(size):
                moments[k] += term
                term *= u
            last += 1
            changed = True
        while first < last and edges[first] <= x:
            term, u = jumps[first], (edges[first] - origin) * scale
            for k in range(size):
                moments[k] -= term
                term *= u
            first += 1
            changed = True
        if changed:
            for m in range(size):
                total = 0.0
                for k in range(size - m):
                    total += shifted[m, k] * moments[k]
                series[m] = total
        total, y = 0.0, (x - origin) * scale
        for m in range(size - 1, -1, -1):
            total = total * y + series[m]
        out[i] = total
    return out


@compiled
def tabulated_sums(edges: Array, jumps: Array, points: Array, epsilon: float, table: Array) -> Array:
    """K(s) interpolated in a table over [0, 1], whose last entry is repeated once."""
    out = np.empty(points.size)
    scale = (table.size - 2) / epsilon
    first = last = 0
    for i in range(points.size):
        x = points[i]
        while first < edges.size and edges[first] <= x:
            first += 1
        while last < edges.size and edges[last] - x < epsilon:
            last += 1
        total = 0.0
        for j in range(first, last):
            at = (edges[np.uint64(j)] - x) * scale  # unsigned indices spare numba its test for negative ones
            k = int(at)
            below, above = table[np.uint64(k)], table[np.uint64(k + 1)]
            total += jumps[np.uint64(j)] * (below + (at - k) * (above - below))
        out[i] = total
    return out


@compiled
def values_at(edges: Array, values: Array, points: Array) -> Array:
    """The step function just beyond each sorted point; values[0] holds up to edges[0]."""
    out = np.empty(points.size)
    j = 0
    for i in range(points.size):
        while j < edges.size and edges[j] <= points[i]:
            j += 1
        out[i] = values[j]
    return out
