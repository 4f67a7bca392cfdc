"""Classes, delays, ramps, open ends and all four finite-volume methods as they are written, slowly."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from literal import step_lengths, variation
from literal_general import godunov, slopes
from scipy.integrate import quad

SHAPES = (lambda xi: 1, lambda xi: xi, lambda xi: xi**2 - 1 / 12)


@dataclass
class Vehicles:
    gamma: Callable = lambda s: 2 * (1 - s)
    support: tuple = (0, 1)
    epsilon: float = 0.13
    velocity: Callable = lambda w: 1 - w
    delay: float = 0.0
    on: Callable = lambda x, t: 0 * x
    """The primitive in x of the on-ramp's rate."""
    off: Callable = lambda x, t: 0 * x
    upstream: Callable = None
    downstream: Callable = None


def moments(vehicles, h):
    """The first k, and the kernel's moments over each cell against the three shapes."""
    (low, high), r = vehicles.support, vehicles.epsilon / h
    first = math.floor(low * r + 1e-9)
    cells = [(k, max(k / r, low), min((k + 1) / r, high)) for k in range(first, math.ceil(high * r - 1e-9))]
    table = np.array([
        [quad(lambda s, k=k, f=f: vehicles.gamma(s) * f(r * s - k - 0.5), a, b)[0] for k, a, b in cells]
        for f in SHAPES
    ])  # fmt: skip
    return first, table / table[0].sum()


def weno_right(a, b, c, d, e):
    beta = np.array([
        13 / 12 * (a - 2 * b + c) ** 2 + (a - 4 * b + 3 * c) ** 2 / 4,
        13 / 12 * (b - 2 * c + d) ** 2 + (b - d) ** 2 / 4,
        13 / 12 * (c - 2 * d + e) ** 2 + (3 * c - 4 * d + e) ** 2 / 4,
    ])  # fmt: skip
    alpha = np.array([[0.1], [0.6], [0.3]]) * (1 + (abs(beta[0] - beta[2]) / (beta + 1e-30)) ** 2)
    values = np.array([2 * a - 7 * b + 11 * c, -b + 5 * c + 2 * d, 2 * c + 5 * d - e]) / 6
    return (alpha * values).sum(0) / alpha.sum(0)


def shrinking(mean, sigma, kappa, lowest):
    """The factor that brings the ends and the middle of a parabola into [lowest, 1]."""
    rises = np.array([kappa / 6 + sigma / 2, kappa / 6 - sigma / 2, -kappa / 12])
    with np.errstate(all="ignore"):
        room = np.where(rises > 0, (1 - mean) / rises, np.where(rises < 0, (lowest - mean) / rises, 1))
    return room.min(0).clip(0, 1)


def share(part, whole):
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


class Road:
    def __init__(self, scenario, classes, model, h, cells, padding):
        self.s, self.classes, self.m, self.h = scenario, classes, model, h
        self.moments = [moments(each, h) for each in classes]
        self.ghosts = max(abs(first) + table.shape[1] for first, table in self.moments) + 3
        self.edges = scenario.road[0] + h * np.arange(-padding, cells + padding + 1)
        self.history = []

    def limit(self, t):
        low, high = self.s.road
        sides = self.edges + np.array([[-1e-12], [1e-12]])
        ring = self.s.boundary == "ring"
        return self.m.a(
            low + (sides - low) % (high - low) if ring else sides.clip(low + 1e-12, high - 1e-12), t
        ).min(0)

    def extended(self, rho, vehicles, t):
        if self.s.boundary == "open":
            return np.pad(
                rho, self.ghosts + 2, constant_values=(vehicles.upstream(t), vehicles.downstream(t))
            )
        return np.pad(rho, self.ghosts + 2, "wrap" if self.s.boundary == "ring" else "edge")

    def polynomials(self, rho, t):
        """Classes × (mean, σ, κ) × cells with their ghosts."""
        padded = np.array([self.extended(u, each, t) for u, each in zip(rho, self.classes, strict=True)])
        found = np.zeros((len(rho), 3, padded.shape[1] - 4))
        for p, u in zip(found, padded, strict=True):
            p[0] = u[2:-2]
            if self.s.method == "muscl":
                p[1] = slopes(u)[1:-1]
            if self.s.method == "weno":
                five = [u[k : len(u) - 4 + k] for k in range(5)]
                right, left = weno_right(*five), weno_right(*five[::-1])
                p[1], p[2] = right - left, 3 * (right + left - 2 * p[0])
                p[1:] *= shrinking(*p, 0)
        if len(rho) > 1 and abs(self.m.g(1.0)) < 1e-12:
            found[:, 1:] *= shrinking(*found.sum(0), -np.inf)
        r = padded.sum(0)
        near = np.array([r[1:-3], r[2:-2], r[3:-1]])
        for at in self.m.inflections:
            found[:, 1:, (near.min(0) <= at) & (at <= near.max(0))] = 0
        if self.s.boundary != "ring":
            found[:, 1:, : self.ghosts] = found[:, 1:, -self.ghosts :] = 0
        return found

    def mean(self, i, p):
        """At the edges −1 to N."""
        first, table = self.moments[i]
        start = self.ghosts + first
        return sum(map(np.correlate, p, table))[start - 1 : start + len(self.edges)]

    def seen(self, i, total):
        """What class i acts on: γ⋆r, or γ⋆V(r)."""
        if self.s.average == "density":
            return self.mean(i, total)
        velocity = self.classes[i].velocity
        if self.s.method != "weno":
            left, right = velocity(total[0] - total[1] / 2), velocity(total[0] + total[1] / 2)
            return self.mean(i, [(left + right) / 2, right - left, 0 * left])
        nodes, weights = (each / 2 for each in np.polynomial.legendre.leggauss(3))
        values = np.array(
            [velocity(sum(c * f(xi) for c, f in zip(total, SHAPES, strict=True))) for xi in nodes]
        )
        return self.mean(
            i, [k * (weights * f(nodes)) @ values for k, f in zip((1, 12, 180), SHAPES, strict=True)]
        )

    def delayed(self, i, t, now):
        times, means = zip(*[(s, m[i]) for s, m in self.history if s < t - 1e-14], (t, now), strict=True)
        at = t - self.classes[i].delay
        return np.array([np.interp(at, times, hat) for hat in np.eye(len(times))]) @ np.array(means)

    def fluxes(self, rho, t):
        p, m, found = self.polynomials(rho, t), self.m, []
        inner = p[:, :, self.ghosts - 1 : 1 - self.ghosts]
        lefts = (inner[:, 0] + inner[:, 1] / 2 + inner[:, 2] / 6)[:, :-1]
        rights = (inner[:, 0] - inner[:, 1] / 2 + inner[:, 2] / 6)[:, 1:]
        left, right = lefts.sum(0), rights.sum(0)
        for i, each in enumerate(self.classes):
            speed = self.seen(i, p.sum(0))
            speed = self.delayed(i, t, speed) if each.delay else speed
            speed = each.velocity(speed) if self.s.average == "density" else speed
            of_left, of_right = share(lefts[i], left), share(rights[i], right)
            if self.s.method == "lax-friedrichs":
                flux = of_left * m.g(left) * speed[:-1] + of_right * m.g(right) * speed[1:]
                flux = (flux + m.alpha * (lefts[i] - rights[i])) / 2
            else:
                forth, back = godunov(m.g, m.turns, left, right), godunov(m.g, m.turns, right, left)
                flux = np.where(speed[1:] >= 0, of_left * forth, of_right * back) * speed[1:]
            found.append(self.limit(t) * flux)
        return np.array(found)

    def sources(self, rho, t):
        edges = self.edges.clip(*self.s.road)
        room = np.maximum(1 - rho.sum(0), 0)
        return np.array([
            (np.diff(each.on(edges, t)) * room - np.diff(each.off(edges, t)) * u) / self.h
            for u, each in zip(rho, self.classes, strict=True)
        ])  # fmt: skip

    def euler(self, rho, t, tau):
        return rho + tau * (self.sources(rho, t) - np.diff(self.fluxes(rho, t)) / self.h)

    def step(self, rho, t, tau):
        total = self.polynomials(rho, t).sum(0)
        self.history.append((t, [self.seen(i, total) for i in range(len(rho))]))
        if self.s.method == "muscl":
            return (rho + self.euler(self.euler(rho, t, tau), t + tau, tau)) / 2
        if self.s.method != "weno":
            return self.euler(rho, t, tau)
        q1 = rho
        for k in range(5):
            q1 = self.euler(q1, t + k * tau / 6, tau / 6)
        q2 = rho / 25 + 9 * q1 / 25
        q1 = 15 * q2 - 5 * q1
        for k in range(2, 6):
            q1 = self.euler(q1, t + k * tau / 6, tau / 6)
        return q2 + 3 / 5 * self.euler(q1, t + tau, tau / 6)

    def w(self, rho, t):
        total = self.polynomials(rho, t).sum(0)
        return np.array([self.mean(i, total)[1:-1] for i in range(len(rho))])

    def violation(self, old, new, t, tau):
        """Of one class's ρ."""
        m, c, a, (vehicles,) = self.m, self.s.c, self.limit(t), self.classes
        u = self.extended(old[0], vehicles, t)[self.ghosts + 1 : -self.ghosts - 1]
        high, low = (
            godunov(m.g, m.turns, v[:-1], v[1:]) * vehicles.velocity(v[1:])
            for v in (u.clip(c), u.clip(None, c))
        )
        source = self.sources(old, t)[0] - np.diff(a) * m.g(c) * vehicles.velocity(c) / self.h
        e = (
            abs(new[0] - c)
            - abs(old[0] - c)
            + tau * (np.diff(a * (high - low)) / self.h - np.sign(new[0] - c) * source)
        )
        return self.h * np.maximum(e, 0).sum()


def run(scenario, classes, model, rho, h, padding=0):
    """`rho` has a row for each class, and so has each array of the result."""
    road, shown = (
        Road(scenario, classes, model, h, rho.shape[1], padding),
        slice(padding, padding + rho.shape[1]),
    )
    rho, t, entropy = np.pad(rho, ((0, 0), (padding, padding)), "edge"), 0.0, 0.0
    for n, tau in enumerate(step_lengths(scenario, h)):
        t, old = n * scenario.cfl * h, rho
        rho = road.step(old, t, tau)
        entropy += road.violation(old, rho, t, tau) if len(classes) == 1 else 0
        t += tau
    w, flux, ring = road.w(rho, t), road.fluxes(rho, t), scenario.boundary == "ring"
    return SimpleNamespace(
        rho=rho[:, shown],
        w=w[:, shown],
        flow=((flux[:, 1:] + flux[:, :-1]) / 2)[:, shown],
        tv_rho=[variation(u, ring) for u in rho],
        tv_w=[variation(u, ring) for u in w],
        entropy=entropy,
    )
