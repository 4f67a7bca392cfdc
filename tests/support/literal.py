"""The formulas as they are written, slowly. Every fast path is judged against these."""

import math
from types import SimpleNamespace

import numpy as np
from scipy.integrate import quad

KERNELS = {
    "exponential": lambda s: np.exp(-s),
    "linear": lambda s: 2 * (1 - s),
    "constant": lambda s: 1 + 0 * s,
    "quadratic": lambda s: 1.5 * (1 - s**2),
}
VELOCITIES = {
    "greenshields": lambda w: 1 - w,
    "krystek": lambda w: (1 - w) ** 4,
    "underwood": lambda w: np.exp(-w),
    "clipped": lambda w: np.maximum(1 - w, 0),
}


def weights(kernel, rule, epsilon, h, gamma=None, kinks=()):
    gamma = gamma or KERNELS[kernel]
    m = epsilon / h
    m = round(m) if abs(m - round(m)) < 1e-9 else m
    reach = math.inf if kernel == "exponential" else 1
    k = np.arange(math.ceil(m * min(reach, 45)))
    if rule == "geometric":
        return (1 - 1 / m) ** k / m
    mass = quad(gamma, 0, reach, points=kinks or None)[0]
    if rule == "exact":
        cells = [(i / m, min((i + 1) / m, reach)) for i in k]
        return (
            np.array([quad(gamma, a, b, points=[p for p in kinks if a < p < b] or None)[0] for a, b in cells])
            / mass
        )
    sampled = gamma(k / m) / m / mass
    return sampled if rule == "riemann" else sampled / sampled.sum()


def extend(u, before, after, ring):
    return np.pad(u, (before, after), "wrap" if ring else "edge")


def look_ahead(rho, gamma, ring):
    """W_0 … W_N."""
    return np.correlate(extend(rho, 0, len(gamma), ring), gamma)


def variation(u, ring):
    return np.abs(np.diff(extend(u, 0, 1, ring))).sum()


def violation(old, new, velocity, c, tau, h, ring):
    u = extend(old, 1, 1, ring)
    a, b = u[:-1], u[1:]
    psi = np.maximum(a, c) * velocity(np.maximum(b, c)) - np.minimum(a, c) * velocity(np.minimum(b, c))
    e = (np.abs(new - c) - np.abs(old - c)) / tau + np.diff(psi) / h
    return tau * h * np.maximum(e, 0).sum()


def step_lengths(scenario, h):
    tau = scenario.explicit().cfl * h
    count = math.ceil(scenario.t_end / tau - 1e-9)
    return [min(tau, scenario.t_end - n * tau) for n in range(count)]


def run(scenario, rho, h, padding=0, gamma=None, velocity=None):
    """The scheme from the cell values `rho`, with `padding` more cells on each side."""
    ring = scenario.boundary == "ring"
    gamma = weights(scenario.kernel, scenario.weights, scenario.epsilon, h) if gamma is None else gamma
    velocity = velocity or VELOCITIES[scenario.velocity]
    road = slice(padding, padding + len(rho))
    rho = np.pad(rho, padding, "edge")
    w = look_ahead(rho, gamma, ring)
    rows = [(variation(rho, ring), variation(w[:-1], ring), 0, 0)]
    for tau in step_lengths(scenario, h):
        speed, cells = velocity(w), extend(rho, 1, 1, ring)
        new = rho - tau / h * np.diff(np.where(speed >= 0, cells[:-1], cells[1:]) * speed)
        new_w = look_ahead(new, gamma, ring)
        rows.append((
            variation(new, ring),
            variation(new_w[:-1], ring),
            rows[-1][2] + violation(rho, new, velocity, scenario.c, tau, h, ring),
            rows[-1][3] + violation(w[:-1], new_w[:-1], velocity, scenario.c, tau, h, ring),
        ))  # fmt: skip
        rho, w = new, new_w
    traces = dict(zip(("tv_rho", "tv_w", "entropy_rho", "entropy_w"), np.array(rows).T, strict=True))
    return SimpleNamespace(rho=rho[road], w=w[road], whole=(rho, w[:-1]), **traces)


def local(scenario, rho, h, padding=0, velocity=None, extrema=(0.2, 0.5)):
    """Godunov or upwind. `extrema` must include every turning point of the flux."""
    velocity = velocity or VELOCITIES[scenario.velocity]
    road = slice(padding, padding + len(rho))
    rho = np.pad(rho, padding, "edge")
    for tau in step_lengths(scenario, h):
        u = extend(rho, 1, 1, scenario.boundary == "ring")
        a, b = u[:-1], u[1:]
        tried = np.array([np.clip(p, np.minimum(a, b), np.maximum(a, b)) for p in (0, *extrema, 1)])
        f = tried * velocity(tried)
        flux = np.where(a <= b, f.min(0), f.max(0)) if scenario.local == "godunov" else a * velocity(b)
        rho = rho - tau / h * np.diff(flux)
    return rho[road]


def assert_agree(result, expected, tolerance):
    np.testing.assert_allclose(result.rho[-1], expected.rho, atol=tolerance, rtol=0)
    np.testing.assert_allclose(result.w[-1], expected.w, atol=tolerance, rtol=0)
    for name in ("tv_rho", "tv_w", "entropy_rho", "entropy_w"):
        np.testing.assert_allclose(
            getattr(result, name), getattr(expected, name), atol=20 * tolerance, rtol=0, err_msg=name
        )
