"""The general equation and its three finite-volume methods as they are written, slowly."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from literal import extend, step_lengths, variation
from scipy.integrate import quad


@dataclass
class Model:
    gamma: Callable = lambda s: 2 * (1 - s)
    support: tuple = (0, 1)
    velocity: Callable = lambda w: 1 - w
    g: Callable = lambda rho: rho
    turns: tuple = ()
    """Where g has an extremum."""
    inflections: tuple = ()
    a: Callable = lambda x, t: 1 + 0 * x
    alpha: float = 2.0


def weights(model, r):
    """The first k, γ_k and χ_k."""
    (low, high), gamma = model.support, model.gamma
    first = math.floor(low * r + 1e-9)
    cells = [(k, max(k / r, low), min((k + 1) / r, high)) for k in range(first, math.ceil(high * r - 1e-9))]
    masses = np.array([quad(gamma, a, b)[0] for _, a, b in cells])
    moments = np.array([quad(lambda s, k=k: gamma(s) * (r * s - k - 0.5), a, b)[0] for k, a, b in cells])
    return first, masses / masses.sum(), moments / masses.sum()


def godunov(function, turns, left, right):
    low, high = np.minimum(left, right), np.maximum(left, right)
    values = function(np.array([left, right, *(np.clip(turn, low, high) for turn in turns)]))
    return np.where(left <= right, values.min(0), values.max(0))


def slopes(u):
    """For all cells but the first and the last."""
    b, f = np.diff(u)[:-1], np.diff(u)[1:]
    return np.where(b * f <= 0, 0, np.sign(b) * np.minimum(2 * np.minimum(abs(b), abs(f)), abs(b + f) / 2))


class Road:
    def __init__(self, scenario, model, h, cells, padding):
        self.s, self.m, self.h, self.ring = scenario, model, h, scenario.boundary == "ring"
        self.first, self.gamma, self.chi = weights(model, scenario.epsilon / h)
        self.edges = scenario.road[0] + h * np.arange(-padding, cells + padding + 1)
        self.ghosts = abs(self.first) + len(self.gamma) + 2

    def limit(self, t):
        low, high = self.s.road
        sides = self.edges + np.array([[-1e-12], [1e-12]])
        sides = low + (sides - low) % (high - low) if self.ring else sides.clip(low + 1e-12, high - 1e-12)
        return self.m.a(sides, t).min(0)

    def lines(self, rho):
        u = extend(rho, self.ghosts + 1, self.ghosts + 1, self.ring)
        near = np.array([u[:-2], u[1:-1], u[2:]])
        bent = sum((near.min(0) <= at) & (at <= near.max(0)) for at in self.m.inflections)
        return u[1:-1], slopes(u) * (self.s.method == "muscl") * (bent == 0)

    def mean(self, u, sigma):
        """At the edges −1 to N."""
        whole, start = np.correlate(u, self.gamma) + np.correlate(sigma, self.chi), self.ghosts + self.first
        return whole[start - 1 : start + len(self.edges)]

    def w(self, rho):
        return self.mean(*self.lines(rho))[1:-1]

    def euler(self, rho, t, tau):
        m, (u, sigma) = self.m, self.lines(rho)
        if self.s.average == "velocity":
            ends = m.velocity(u - sigma / 2), m.velocity(u + sigma / 2)
            speed = self.mean((ends[0] + ends[1]) / 2, ends[1] - ends[0])
        else:
            speed = m.velocity(self.mean(u, sigma))
        u, sigma = (v[self.ghosts - 1 : 1 - self.ghosts] for v in (u, sigma))
        if self.s.method == "lax-friedrichs":
            flow = m.g(u) * speed
            flux = (flow[:-1] + flow[1:]) / 2 + m.alpha * (u[:-1] - u[1:]) / 2
        else:
            sides = (u + sigma / 2)[:-1], (u - sigma / 2)[1:]
            forth, back = godunov(m.g, m.turns, *sides), godunov(m.g, m.turns, *sides[::-1])
            flux = np.where(speed[1:] >= 0, forth, back) * speed[1:]
        return rho - tau / self.h * np.diff(self.limit(t) * flux)

    def step(self, rho, t, tau):
        new = self.euler(rho, t, tau)
        return (rho + self.euler(new, t + tau, tau)) / 2 if self.s.method == "muscl" else new

    def violation(self, old, new, t, tau):
        m, c, a, u = self.m, self.s.c, self.limit(t), extend(old, 1, 1, self.ring)
        high, low = (
            godunov(m.g, m.turns, v[:-1], v[1:]) * m.velocity(v[1:]) for v in (u.clip(c), u.clip(None, c))
        )
        source = np.sign(new - c) * np.diff(a) * m.g(c) * m.velocity(c)
        e = (abs(new - c) - abs(old - c)) / tau + (np.diff(a * (high - low)) + source) / self.h
        return tau * self.h * np.maximum(e, 0).sum()


def run(scenario, model, rho, h, padding=0):
    road, shown = Road(scenario, model, h, len(rho), padding), slice(padding, padding + len(rho))
    rho = np.pad(rho, padding, "edge")
    w = road.w(rho)
    rows = [(variation(rho, road.ring), variation(w, road.ring), 0, 0)]
    for n, tau in enumerate(step_lengths(scenario, h)):
        t = n * scenario.cfl * h
        new = road.step(rho, t, tau)
        new_w = road.w(new)
        rows.append((
            variation(new, road.ring),
            variation(new_w, road.ring),
            rows[-1][2] + road.violation(rho, new, t, tau),
            rows[-1][3] + road.violation(w, new_w, t, tau),
        ))  # fmt: skip
        rho, w = new, new_w
    traces = dict(zip(("tv_rho", "tv_w", "entropy_rho", "entropy_w"), np.array(rows).T, strict=True))
    return SimpleNamespace(rho=rho[shown], w=w[shown], **traces)


def local(scenario, model, rho, h, turns, padding=0):
    """Godunov or upwind for a·g·V. `turns` must include every turning point of gV."""
    road, shown = Road(scenario, model, h, len(rho), padding), slice(padding, padding + len(rho))
    rho = np.pad(rho, padding, "edge")
    for n, tau in enumerate(step_lengths(scenario, h)):
        u = extend(rho, 1, 1, road.ring)
        if scenario.local == "godunov":
            flux = godunov(lambda v: model.g(v) * model.velocity(v), turns, u[:-1], u[1:])
        else:
            flux = godunov(model.g, model.turns, u[:-1], u[1:]) * model.velocity(u[1:])
        rho = rho - tau / h * np.diff(road.limit(n * scenario.cfl * h) * flux)
    return rho[shown]
