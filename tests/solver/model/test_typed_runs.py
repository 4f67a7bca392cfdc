"""Typed models against the literal scheme, whose weights and averages come from SciPy's quadrature."""

from itertools import pairwise

import literal
import numpy as np
import pytest
from scipy.integrate import quad

from nonlocal_traffic.solver import Scenario, solve

KERNELS = {
    "(1-s)^2": lambda s: (1 - s) ** 2,
    "(1-s)^5": lambda s: (1 - s) ** 5,
    "cos(πs/2)": lambda s: np.cos(np.pi * s / 2),
    "1+(s<0.37)": lambda s: 1.0 + (s < 0.37),
    "s(1-s)": lambda s: s * (1 - s),
}
VELOCITIES = {
    "1-w^2": lambda w: 1 - w**2,
    "exp(-w^2/2)": lambda w: np.exp(-(w**2) / 2),
    "(1-w)^1.5": lambda w: np.maximum(1 - w, 0) ** 1.5,
    "min(1, 0.25(1-w)/w)": lambda w: np.minimum(1, 0.25 * (1 - w) / np.maximum(w, 1e-9)),
    "max(1-2w, 0)": lambda w: np.maximum(1 - 2 * w, 0),
}
DATUM = "0.4+0.3sin(4πx) + 0.25*(-0.213<x<-0.1)"


def datum(x):
    return 0.4 + 0.3 * np.sin(4 * np.pi * x) + 0.25 * (-0.213 < x < -0.1)


def assert_literal(scenario):
    run = solve(scenario)
    edges = np.linspace(*scenario.road, run.x.size + 1)
    rho = np.array(
        [
            quad(datum, a, b, points=[-0.213] if a < -0.213 < b else None)[0] / run.h
            for a, b in pairwise(edges)
        ]
    )
    gamma = literal.weights(
        "typed", scenario.weights, scenario.epsilon, run.h, KERNELS[scenario.kernel], [0.37]
    )
    padding = 1500 if scenario.boundary == "line" else 0
    expected = literal.run(scenario, rho, run.h, padding, gamma, VELOCITIES[scenario.velocity])
    np.testing.assert_allclose(run.rho[-1], expected.rho, rtol=0, atol=1e-6)
    np.testing.assert_allclose(run.w[-1], expected.w, rtol=0, atol=1e-6)
    for name in ("tv_rho", "tv_w", "entropy_rho", "entropy_w"):
        np.testing.assert_allclose(
            getattr(run, name), getattr(expected, name), rtol=0, atol=1e-6, err_msg=name
        )


BASE = Scenario(
    datum=DATUM,
    kernel="(1-s)^2",
    velocity="1-w^2",
    h=0.01,
    cfl=0.1,
    t_end=0.15,
    x_min=-0.5,
    x_max=0.5,
    frames=2,
)


@pytest.mark.parametrize("boundary", ["line", "truncated", "ring"])
@pytest.mark.parametrize(
    ("epsilon", "weights"), [(0.073, "exact"), (1.2, "exact"), (0.2, "normalized-riemann")]
)
@pytest.mark.parametrize("kernel", KERNELS)
def test_typed_kernels(kernel, epsilon, weights, boundary):
    assert_literal(BASE.replace(kernel=kernel, epsilon=epsilon, weights=weights, boundary=boundary))


@pytest.mark.parametrize("boundary", ["line", "truncated", "ring"])
@pytest.mark.parametrize("velocity", VELOCITIES)
def test_typed_velocities(velocity, boundary):
    assert_literal(BASE.replace(velocity=velocity, boundary=boundary))
