"""The sums over weights of no particular shape, which take the compiled FFT."""

import literal
import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.numerics.convolution.convolve import means
from nonlocal_traffic.solver.numerics.convolution.weights import Weights


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize("cells", [1, 9, 17, 64, 203, 4001])
def test_any_weights_on_any_road(cells, ring):
    random = np.random.default_rng(cells)
    for count in (9, 15, 16, 17, 29, 32, 33, 65, 127, 128, 500, 5000):
        gamma, rho = random.random(count) / count, random.random(cells)
        found = means(Weights(gamma.sum(), gamma), rho[None], ring)[0]
        np.testing.assert_allclose(found, literal.look_ahead(rho, gamma, ring)[:-1], rtol=0, atol=1e-14)


@pytest.mark.parametrize("cells_per_horizon", [30, 500, 20_000])
def test_rounding_cannot_pass_for_a_rise(cells_per_horizon):
    h = 2e-5
    scenario = Scenario(datum="shock", kernel="1-s^8", h=h, epsilon=cells_per_horizon * h, t_end=10 * h)
    run = solve(scenario.replace(frames=2, local="none"))
    assert np.abs(run.tv_w - 0.7).max() < 1e-10
