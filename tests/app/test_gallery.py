import re
from pathlib import Path

import kernel_map
import literal
import numpy as np
import pytest

from nonlocal_traffic.app.presets import CERTIFICATES, GALLERY, presets
from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.lab import initial_rate, proof_script, ruled_out, verify
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.runs.growth import GROWTHS
from nonlocal_traffic.solver.scenario.resolve import problem_of

EXAMPLES = {preset.key: preset for preset in presets() if preset.group == GALLERY}
PROOFS = {preset.key: preset for preset in presets() if preset.group == CERTIFICATES}


def test_every_target_has_an_example():
    assert {preset.target for preset in EXAMPLES.values()} == {"tv-w", "tv-rho", "contraction"}


@pytest.mark.parametrize("key", EXAMPLES)
def test_each_example_is_real_and_for_the_papers_equation_has_an_exact_proof(key):
    preset = EXAMPLES[key]
    found = verify(preset.scenario, preset.target)
    assert found.verdict == "real"
    assert found.evidence[0].factor > 1.05
    assert found.evidence[0].t_peak < preset.scenario.t_end
    assert len(re.findall(r"\.(?: |$)", preset.description)) == 2
    assert found.proved == (not problem_of(preset.scenario).equation.departure)
    if found.proved:
        assert (found.rate.t is None) == (key != "tv-w--quadratic-kernel")
        exec(proof_script(preset.scenario, preset.target), {"__name__": __name__})


@pytest.mark.parametrize("key", PROOFS)
def test_each_certificate_proves_what_it_says_and_the_characteristics_agree(key, capsys):
    preset = PROOFS[key]
    rate = initial_rate(preset.scenario, preset.target)
    assert rate.words == preset.description
    exec(rate.script(), {"__name__": __name__})
    assert capsys.readouterr().out.startswith("Proved for the equation")
    if preset.target == "contraction":  # a rise of 1e-6 in a unit of time shows only in a very short run
        h, t_end = 1e-3, 1e-6
    else:
        h, t_end = 5e-4, 2e-3
    run = solve(preset.scenario.replace(h=h, t_end=t_end, frames=2, local="none"))
    trace = getattr(run, GROWTHS[preset.target].trace)
    assert 0.9 * rate.low < (trace[-1] - trace[0]) / t_end < 1.1 * rate.high


def test_the_manuals_map_has_a_certificate_or_a_theorem_for_each_claim():
    manual = (Path(__file__).parents[2] / "docs/lab.md").read_text(encoding="utf-8")
    for kernel, name in kernel_map.KERNELS.items():
        cells = re.search(rf"^\| `{re.escape(kernel)}` \| (.*) \|$", manual, re.MULTILINE)[1].split(" | ")
        for target, cell in zip(GROWTHS, cells, strict=True):
            assert cell.startswith("proved impossible") == bool(ruled_out(Scenario(kernel=kernel), target))
            assert cell.startswith("proved possible") == (f"{target}--{name}" in PROOFS)
            if preset := PROOFS.get(f"{target}--{name}"):
                assert preset.scenario.kernel == kernel
                assert f": {float(initial_rate(preset.scenario, target).low):.2g}" in cell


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
