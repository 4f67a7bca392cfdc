import re

import literal
import numpy as np
import pytest

from nonlocal_traffic.app.presets import GALLERY, presets
from nonlocal_traffic.solver import solve
from nonlocal_traffic.solver.lab import proof_script, verify
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.resolve import problem_of

EXAMPLES = {preset.key: preset for preset in presets() if preset.group == GALLERY}


def test_every_target_has_an_example():
    assert {preset.target for preset in EXAMPLES.values()} == {"tv-w", "tv-rho", "contraction"}


@pytest.mark.parametrize("key", EXAMPLES)
def test_each_example_is_real_and_has_an_exact_proof(key):
    preset = EXAMPLES[key]
    found = verify(preset.scenario, preset.target)
    assert found.verdict == "real"
    assert found.evidence[0].factor > 1.05
    assert found.evidence[0].t_peak < preset.scenario.t_end
    assert len(re.findall(r"\.(?: |$)", preset.description)) == 2
    exec(proof_script(preset.scenario, preset.target), {"__name__": __name__})


def test_the_literal_scheme_confirms_the_linear_kernels_pair():
    scenario = EXAMPLES["contraction--linear-kernel"].scenario.replace(t_end=0.15)
    mesh = Mesh.of(scenario)
    data = np.pad(problem_of(scenario).initial_values, ((0, 0), (1200, 300)), "edge")
    before, after = (
        np.abs(np.subtract(*(literal.run(scenario.replace(t_end=t), rho, mesh.h).w for rho in data))).sum()
        for t in (0, scenario.t_end)
    )
    distance = solve(scenario).pair_distance
    assert after / before == pytest.approx(distance[-1] / distance[0], abs=1e-6)
    assert after / before > 1.05


def test_more_scales_of_crowding_bumps_grow_further():
    scenario = next(preset.scenario for preset in presets() if preset.key == "crowding-bumps")
    breaks, values, factors = scenario.datum.breaks, scenario.datum.values, []
    for bumps in (1, 2, 4, 6):
        datum = {"breaks": [*breaks[: 2 * bumps], 0], "values": [*values[: 2 * bumps + 1], 1]}
        trace = solve(scenario.replace(datum=datum, h=0.002, frames=2)).tv_rho
        factors.append(trace.max() / trace[0])
    assert (np.diff(factors) > 0.1).all()
    assert trace[0] == 4
    assert 12.5 < trace.max() < 13
