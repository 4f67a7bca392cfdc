import json
import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import step_data

from nonlocal_traffic.solver import Limits, Scenario, ScenarioError
from nonlocal_traffic.solver.lab import Evidence, verify
from nonlocal_traffic.solver.lab.verification import by_characteristics
from nonlocal_traffic.solver.lab.verification import verdict as rules
from nonlocal_traffic.solver.lab.verification.repeats import repeats_of
from nonlocal_traffic.solver.runs.targets import TARGETS
from nonlocal_traffic.solver.support.interrupt import Interrupted, interrupted_when

PLATOON = Scenario(kernel="constant", datum="platoon", epsilon=0.2, h=0.01, t_end=0.3)
CUT = Scenario(
    kernel="exponential", datum="tv-increase", epsilon=0.2, h=0.01, t_end=1.6, boundary="truncated"
)


def test_real_growth_is_called_numerical_evidence():
    found = verify(PLATOON.replace(h=0.002))
    assert (found.verdict, found.hidden_growth) == ("real", False)
    assert "numerical evidence" in found.headline
    assert "not a proof" in found.explanation
    factors = {row.h: row.factor for row in found.evidence if row.method == "scheme"}
    assert list(factors) == [0.002, 0.001, 0.0005, 0.00025]
    assert (factors[0.002], factors[0.0005]) == pytest.approx((1.31878, 1.38367), abs=1e-5)


@pytest.mark.parametrize(
    ("scenario", "target", "expected"),
    [
        (PLATOON.replace(boundary="truncated"), "tv-w", "real"),
        (PLATOON.replace(method="characteristics"), "tv-w", "real"),
        (PLATOON.replace(datum="tv-increase"), "tv-rho", "real"),
        (PLATOON.replace(kernel="linear"), "tv-w", "no-rise"),
        (PLATOON.replace(datum="shock"), "tv-w", "no-rise"),
        (PLATOON.replace(datum="0.3"), "tv-rho", "no-rise"),
        (PLATOON.replace(t_end=0), "tv-w", "no-rise"),
        (PLATOON.replace(second_datum="platoon"), "contraction", "no-rise"),
        (CUT, "tv-w", "boundary-effect"),
    ],
)
def test_verdicts(scenario, target, expected):
    assert verify(scenario, target).verdict == expected


@pytest.mark.parametrize("kernel", ["linear", "quadratic"])
@pytest.mark.parametrize("cfl", [1.3, 5])
def test_an_unstable_step_is_a_grid_effect(kernel, cfl):
    found = verify(PLATOON.replace(kernel=kernel, epsilon=0.1, cfl=cfl))
    assert (found.verdict, found.hidden_growth) == ("grid-effect", False)
    assert f"λ = {cfl:g} is above" in found.explanation
    json.dumps(found.to_dict(traces=True), allow_nan=False)


def test_weights_that_do_not_sum_to_one_invent_no_rise_and_are_named_beside_one():
    found = verify(Scenario(datum="tv-increase", weights="riemann", epsilon=0.05, h=0.01, t_end=0.3))
    assert found.verdict == "no-rise"
    found = verify(
        Scenario(datum="platoon", kernel="1-s/8", weights="riemann", epsilon=0.2, h=0.01, t_end=0.3)
    )
    assert "sum to 1.00333" in found.explanation


def test_a_blow_up_is_not_credited_to_real_growth_beneath_it():
    found = verify(PLATOON.replace(cfl=3))
    assert (found.verdict, found.hidden_growth) == ("grid-effect", True)
    assert found.headline.startswith("Mostly")


def test_a_mesh_that_hides_growth_is_named():
    found = verify(
        Scenario(kernel="constant", datum="tv-increase", epsilon=0.05, h=0.05, t_end=0.4), "tv-rho"
    )
    assert (found.verdict, found.hidden_growth) == ("no-rise", True)
    assert "lower h" in found.explanation
    assert found.evidence[-1].factor == pytest.approx(1.5, abs=1e-3)


@pytest.mark.parametrize("epsilon", [1, 2])
def test_a_datum_that_the_road_cuts_short_is_named_in_the_headline(epsilon):
    found = verify(PLATOON.replace(epsilon=epsilon, h=0.02, x_max=1))
    assert "part of the datum was left out" in found.headline
    assert "Move x_min or x_max" in found.explanation


@pytest.mark.parametrize("height", [0.5, 0.01])
def test_a_smooth_peak_far_thinner_than_a_cell_is_followed(height):
    datum = f"{height}exp(-((x+0.0012)/5e-5)^2)+(x>0)"
    found = verify(Scenario(datum=datum, kernel="constant", h=0.01, t_end=0.3), "tv-rho")
    peak = 1 / (1 + (1 / height - 1) * math.exp(-3))  # ρ′ = ρ(1 − ρ)/ε just behind a jam
    assert found.hidden_growth
    assert found.evidence[-1].size == pytest.approx(2 * (peak - height), rel=0.02)


@pytest.mark.parametrize("kernel", ["s<0.02", "exp(-30s)", "exp(-2500s^2)"])
def test_a_narrow_kernel_invents_no_growth(kernel):
    found = verify(Scenario(datum="rarefaction", kernel=kernel, h=0.01, t_end=0.003))
    assert (found.verdict, found.hidden_growth) == ("no-rise", False)


def test_a_kernel_too_narrow_for_the_characteristics_is_undecided():
    steps = {"breaks": [0, 0.1, 0.2], "values": [1, 0, 1, 0]}
    found = verify(PLATOON.replace(datum=steps, kernel="s<0.0002", epsilon=1000, h=0.05, t_end=0.05))
    assert found.verdict == "undecided"
    assert "too narrow a peak" in found.explanation


@pytest.mark.parametrize(
    "fields",
    [
        {"datum": {"breaks": [-0.189, -0.083, 0.115], "values": [0.5, 0, 0.3, 0.5]}, "velocity": "1-w^2"},
        {
            "datum": {"breaks": [-0.0503, -0.0502, 0], "values": [0, 0.5, 0, 1]},
            "kernel": "constant",
            "h": 0.005,
            "t_end": 0.3,
        },
    ],
)
def test_a_scheme_that_creeps_up_from_far_below_confirms_growth(fields):
    found = verify(Scenario(**{"h": 0.01} | fields), "tv-rho")
    assert (found.verdict, found.hidden_growth) == ("real", True)


def test_unsettled_characteristics_are_refined_while_that_is_quick():
    steps = {"breaks": [-0.015, 0.063], "values": [0, 0.9, 0]}
    found = verify(Scenario(datum=steps, kernel="constant", velocity="1-w^2", epsilon=0.2, h=0.02), "tv-rho")
    assert found.verdict != "undecided"
    assert found.evidence[-1].size == pytest.approx(0.01, rel=0.3)
    assert [row.label for row in found.evidence[-3:]] == [
        f"Characteristics, {n}" for n in ("coarse", "medium", "fine")
    ]


SHORT = Scenario(epsilon=0.2, h=0.02, t_end=0.25, x_min=-0.5, x_max=0.5)


def test_the_brief_ripple_behind_a_thin_step_is_not_missed():
    steps = {"breaks": [0.046, 0.188, 0.243, 0.245], "values": [1, 0.5, 0, 0.2, 0]}
    found = verify(SHORT.replace(datum=steps, kernel="1-s/2", velocity="underwood", t_end=0.02), "tv-rho")
    assert found.hidden_growth or found.verdict == "undecided"


def test_a_small_rise_is_found_beneath_the_nodes_own_error():
    ring = SHORT.replace(datum="0.5+0.5tanh(300x)", kernel="constant", velocity="1-w^2", boundary="ring")
    assert verify(ring).hidden_growth


def test_a_scheme_too_coarse_to_agree_is_refined_while_that_is_quick():
    datum = "0.5exp(-(50x+4)^2)(x<0)+(x>0)"
    found = verify(SHORT.replace(datum=datum, kernel="quadratic", velocity="underwood"), "tv-rho")
    assert (found.verdict, found.hidden_growth) == ("real", True)
    assert "Whole line, h/16" in [row.label for row in found.evidence]


def test_a_theorem_spares_characteristics_that_would_take_minutes():
    found = verify(Scenario(epsilon=0.001, h=0.01))
    assert found.verdict == "no-rise"
    assert {row.method for row in found.evidence} == {"scheme"}


def test_a_ring_is_judged_as_a_ring_and_says_so():
    ring = Scenario(datum="0.5+0.3sin(4πx)", kernel="constant", epsilon=0.5, h=0.01, boundary="ring")
    level = verify(ring)
    assert level.verdict == "no-rise"
    assert level.evidence[-1].boundary == "line"
    assert level.evidence[-1].factor > 1
    assert "about the ring" in level.explanation
    assert (
        verify(PLATOON.replace(boundary="ring", datum="tv-increase", t_end=0.1), "tv-rho").verdict == "real"
    )


@pytest.mark.parametrize("work", [1e3, 1e6])
def test_too_few_runs_within_the_limits_is_undecided(work):
    found = verify(PLATOON, limits=Limits(work=work))
    assert found.verdict == "undecided"
    assert "the limit is" in found.explanation
    assert None in [row["factor"] for row in found.to_dict()["evidence"]]


def test_a_cut_off_pair_with_no_finite_distance_on_the_line_is_undecided():
    pair = PLATOON.replace(datum="shock", second_datum="rarefaction")
    found = verify(pair.replace(boundary="truncated"), "contraction")
    assert found.verdict == "undecided"
    assert "infinite" in found.explanation
    with pytest.raises(ScenarioError, match="infinite"):
        verify(pair, "contraction")


@pytest.mark.parametrize(
    ("target", "words"), [("tvw", 'Did you mean "tv-w"'), ("contraction", "second_datum")]
)
def test_bad_targets(target, words):
    with pytest.raises(ScenarioError, match=words):
        verify(PLATOON, target)


@pytest.mark.parametrize(
    ("kernel", "meshes", "characteristics", "expected"),
    [
        ("constant", [0.1, 0.05, 0.025, 0.012], [0, 0, 0], "grid-effect"),
        ("constant", [0.1, 0.05, 0.025, 0.012], [4e-3, 1e-3, 3e-4], "grid-effect"),
        ("constant", [0.1, 0.1, 0.1, 0.1], [0, 0, 0], "undecided"),
        ("constant", [0.1, 0.07, 0.05, 0.035], [0.1, 0.07, 0.05], "undecided"),
        ("constant", [0.1, 0.05, 0.02, 0], [0.1, 0.1, 0.1], "undecided"),
        ("constant", [0.1, 0.4, 0.9, 0.86], [0.2, 0.2, 0.2], "undecided"),
        ("constant", [0, 0, 0.01, 0.02], [0, 0, 0], "undecided"),
        ("constant", [0.1, 0.14, 0.16, 0.17], [0.2, 0.2, 0.2], "real"),
        ("linear", [0.1, 0.14, 0.16, 0.17], [0.2, 0.2, 0.2], "undecided"),
    ],
)
def test_conflicting_evidence_is_never_resolved_by_a_guess(kernel, meshes, characteristics, expected):
    repeats = repeats_of(PLATOON.replace(kernel=kernel), TARGETS["tv-w"], Limits())
    results = {
        run: Evidence("", run.h, run.method, "line", 1 + gain, gain, gain=gain, finished=True, values=(1.0,))
        for run, gain in zip(repeats.labels(), meshes + characteristics, strict=True)
    }
    assert rules.judge(repeats, results, TARGETS["tv-w"]).verdict == expected


@settings(max_examples=25)
@given(
    datum=step_data(),
    kernel=st.sampled_from(["linear", "exponential", "(1-s)^2"]),
    velocity=st.sampled_from(["greenshields", "krystek", "underwood"]),
    boundary=st.sampled_from(["line", "ring", "truncated"]),
    cfl=st.sampled_from([0.1, 1.5]),
)
def test_convex_kernels_show_no_growth_even_when_the_judge_does_not_know_the_theorem(**fields):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(by_characteristics, "never_rises_in_equation", lambda *_: False)
        found = verify(Scenario(epsilon=0.3, h=0.025, t_end=0.3, x_min=-0.5, x_max=0.5, **fields))
    safe = fields["cfl"] < 1 and fields["boundary"] != "truncated"
    assert found.verdict in (("no-rise",) if safe else ("no-rise", "grid-effect", "boundary-effect"))
    assert not found.hidden_growth


@settings(max_examples=10)
@given(first=step_data(), second=step_data())
def test_the_exponential_kernel_contracts_even_when_the_judge_does_not_know_it(first, second):
    first, second = (
        {"breaks": [-0.7, *d["breaks"], 0.7], "values": [0.2, *d["values"], 0.5]} for d in (first, second)
    )
    pair = Scenario(datum=first, second_datum=second, kernel="exponential", epsilon=0.2, h=0.025, t_end=0.2)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(by_characteristics, "never_rises_in_equation", lambda *_: False)
        found = verify(pair, "contraction")
    assert found.verdict != "real"
    assert not found.hidden_growth


def test_an_executor_changes_nothing_and_progress_counts_the_runs():
    counts = []
    with ThreadPoolExecutor(2) as pool:
        found = verify(PLATOON, executor=pool, progress=lambda *count: counts.append(count))
    assert found == verify(PLATOON)
    assert counts == [(done, 7) for done in range(8)]


def test_thinned_traces_keep_their_peak():
    for row in json.loads(json.dumps(verify(PLATOON).to_dict(traces=True)))["evidence"]:
        assert len(row["t"]) == len(row["values"]) < 700
        assert max(row["values"]) / row["values"][0] == pytest.approx(row["factor"])


def test_it_can_be_interrupted():
    with ThreadPoolExecutor(1) as pool, interrupted_when(lambda: True), pytest.raises(Interrupted):
        verify(PLATOON, executor=pool)


def test_characteristics_that_stop_say_nothing_of_later_times():
    piling = Scenario(kernel="2s", datum="0.5*(x<0)+(x>=0)", epsilon=0.2, h=0.02, t_end=3)
    found = verify(piling, "peak", limits=Limits(work=2e9))
    assert (found.verdict, found.order) == ("undecided", pytest.approx(1, abs=0.15))
    found = verify(piling.replace(t_end=1.2), limits=Limits(work=2e9))
    assert found.verdict == "undecided"
    assert "did not reach t_end" in found.explanation
