"""Verdicts where the characteristics cannot judge."""

import json
import math
from collections import Counter
from random import Random

import pytest

from nonlocal_traffic.solver import Limits, Scenario, solve
from nonlocal_traffic.solver.lab import hunt, verify
from nonlocal_traffic.solver.lab.verification import repeats
from nonlocal_traffic.solver.lab.verification.limit import fades, limit_of, order_of_growth

SATURATED = Scenario(
    kernel="exponential", mobility="saturated", datum={"breaks": [-0.05, 0], "values": [0.25, 1, 0]},
    epsilon=0.2, h=0.0125, t_end=0.6,
)  # fmt: skip
MUSCL = Scenario(
    method="muscl",
    datum={"breaks": [-0.25, -0.2], "values": [1, 0.1, 0.25]},
    epsilon=0.2,
    h=0.0125,
    t_end=0.6,
)
LIGHT = Scenario(datum="0.4", speed_limit="abs(x)>0.02", h=0.02, t_end=0.3, epsilon=0.2)


@pytest.fixture(autouse=True)
def _few_meshes(monkeypatch):
    monkeypatch.setattr(repeats, "_QUICK", Limits(2e8, 2e8))


@pytest.mark.parametrize("fields", [{}, {"h": 0.05}, {"method": "weno"}, {"boundary": "truncated"}])
def test_saturation_really_raises_tv_w_and_the_error_bar_holds_the_limit(fields):
    found = verify(SATURATED.replace(**fields))
    assert (found.verdict, found.basis, found.proved) == ("real", "two methods", False)
    assert abs(found.size - 0.0584) < found.error_bar < 0.2 * found.size
    assert "±" in found.headline
    assert "weaker" in found.explanation
    json.dumps(found.to_dict(traces=True), allow_nan=False)


def test_a_mesh_that_hides_the_rise_is_not_believed():
    found = verify(SATURATED.replace(h=0.2, method="lax-friedrichs"))
    assert (found.verdict, found.hidden_growth) == ("no-rise", True)


def test_a_rise_that_only_muscl_shows_is_a_finding_about_muscl():
    assert solve(MUSCL).growth() == pytest.approx(1.006, abs=5e-4)
    for found in verify(MUSCL), verify(MUSCL.replace(classes={"cars": {}})):
        assert (found.verdict, found.hidden_growth) == ("grid-effect", False)
        assert "a finding about the method: muscl" in found.explanation
    assert verify(MUSCL, lambda run: run.growth()).verdict == "grid-effect"


@pytest.mark.parametrize("target", ["peak", "tv-rho"])
def test_a_point_mass_is_unbounded_with_its_rate_and_a_queue_is_real(target):
    found = verify(LIGHT.replace(mobility="linear"), target)
    assert (found.verdict, found.size, found.order) == ("undecided", None, pytest.approx(1, abs=0.05))
    assert found.headline.startswith("Unbounded")
    queue = verify(LIGHT, target)
    assert (queue.verdict, queue.order) == ("real", None)
    assert target != "peak" or abs(queue.size - (1 / 0.4 - 1)) <= queue.error_bar


def test_an_unstable_step_and_cut_ends_are_blamed_in_any_model():
    level = SATURATED.replace(datum="0.9*(x<0)", t_end=0.6)
    assert verify(level).verdict == "no-rise"
    for target in ("tv-w", "peak"):
        found = verify(level.replace(cfl=6), target)
        assert found.verdict == "grid-effect"
        assert "λ = 6 is above" in found.explanation
        json.dumps(found.to_dict(traces=True), allow_nan=False)
    cut = Scenario(
        kernel="exponential", datum="tv-increase", epsilon=0.2, h=0.02, t_end=1.6, boundary="truncated"
    )
    assert verify(cut.replace(classes={"cars": {}})).verdict == "boundary-effect"


@pytest.mark.parametrize(
    ("fields", "target"),
    [
        ({"kernel": "exponential", "datum": "tv-increase"}, "tv-w"),
        ({"datum": "0.2", "upstream": "0.4"}, "peak"),
        ({"datum": "0.2", "classes": {"cars": {"upstream": "0.4"}, "trucks": {}}}, "tv-rho"),
    ],
)
def test_a_rise_that_enters_an_open_road_is_a_boundary_effect(fields, target):
    found = verify(Scenario(boundary="open", epsilon=0.2, h=0.025, t_end=0.5, **fields), target)
    assert (found.verdict, found.hidden_growth) == ("boundary-effect", False)
    assert found.size > found.error_bar > 0


def test_a_rise_that_the_first_meshes_smear_away_is_not_denied():
    steps = {"breaks": [-0.105, 0.019, 0.059, 0.133, 0.189], "values": [0.56, 0.4, 0.33, 1, 0.89, 0]}
    one = Scenario(datum=steps, kernel="constant", epsilon=0.2, h=0.025, t_end=0.5, method="weno")
    assert verify(one, "tv-rho").verdict == "real"
    assert verify(one.replace(classes={"a": {}, "b": {}}), "tv-rho").verdict in ("real", "undecided")


@pytest.mark.parametrize("fields", [{"off_ramp": "1"}, {"on_ramp": "x>0", "boundary": "truncated"}])
def test_waves_from_the_cut_end_of_a_ramp_are_not_real(fields):
    level = Scenario(datum="0.5", epsilon=0.2, h=0.025, t_end=0.3)
    found = verify(level.replace(**fields))
    assert (found.verdict, found.hidden_growth) == ("undecided", False)
    assert "cuts off a ramp" in found.explanation
    assert "cut off at the ends" in solve(level.replace(**fields).replace(boundary="line")).notices[0]
    assert verify(level.replace(off_ramp="1", boundary="ring")).verdict == "no-rise"
    assert verify(level.replace(off_ramp="0<x<1")).verdict == "real"


def test_no_rise_is_denied_from_a_step_that_the_finest_mesh_smears_away():
    thin = Scenario(datum="0.4*(0<x<0.004)", velocity="1", speed_limit="1-0.5*(x>0.3)", h=0.0125, t_end=0.5)
    found = verify(thin.replace(epsilon=0.2), "peak")  # the density doubles
    assert found.verdict == "undecided"
    assert "cells wide" in found.explanation


def test_a_rise_in_the_middle_of_an_open_road_is_real():
    assert verify(SATURATED.replace(boundary="open")).verdict == "real"


def test_a_ramp_that_is_on_for_less_than_a_step_is_resolved_or_undecided():
    ring = Scenario(datum="0.2", boundary="ring", x_min=0, x_max=0.4, epsilon=0.2, h=0.0125, t_end=0.2)
    found = verify(ring.replace(on_ramp="10*(0.1002<t<0.1032)"), "peak")
    exact = (1 - 0.8 * math.exp(-0.03)) / 0.2 - 1
    assert found.verdict in ("real", "undecided")
    assert found.evidence[-1].size == pytest.approx(exact, rel=0.02)
    found = verify(ring.replace(on_ramp="100*(0.1<t<0.1003)", x_max=0.05, t_end=0.11), "peak")
    assert abs(found.size - exact) <= found.error_bar
    for ramp in "100*(0.1001<t<0.100101)", "100*(t<1e-6)":
        found = verify(ring.replace(on_ramp=ramp), "peak")
        assert found.verdict == "undecided"
        assert "for less than a step" in found.explanation


@pytest.mark.parametrize("field", ["speed_limit", "on_ramp", "off_ramp", "upstream", "downstream"])
def test_a_while_shorter_than_a_step_has_a_notice(field):
    road = Scenario(datum="0.2", boundary="open", h=0.02, t_end=0.2)
    (notice,) = solve(road.replace(**{field: "0.2+0.5(0.1011<t<0.1012)"})).notices
    assert "near t = 0.10115 for less than a step" in notice
    for ordinary in "0.2+0.5(0.1<t<0.105)", "0.2+0.5(t>0.1999)", "0.2+0.5(mod(t,0.1)<0.05)":
        assert solve(road.replace(**{field: ordinary})).notices == ()


def test_no_step_is_called_safe_for_a_method_of_your_own():
    def central(state):
        return (state.left + state.right) / 2 * state.speed

    found = verify(SATURATED.replace(method=central, mobility="linear", t_end=0.2), "peak")
    assert found.verdict == "grid-effect"
    assert "safe" not in found.explanation


def test_an_error_that_is_the_grids_own_is_not_credited_to_the_equation():
    contact = Scenario(velocity="1", datum="shock", epsilon=0.01, h=0.04, t_end=0.1, x_min=-0.2, x_max=0.2)
    found = verify(contact, "error")
    assert found.verdict in ("grid-effect", "undecided")
    shock = verify(Scenario(datum="shock", h=0.01, t_end=0.3), "error")
    fine = solve(Scenario(datum="shock", h=0.0002, t_end=0.3, local="exact", frames=2))
    assert shock.verdict == "real"
    assert abs(shock.size - fine.distance_w[-1] / fine.tv_rho[0]) < shock.error_bar


def test_too_few_runs_within_the_limits_is_undecided():
    found = verify(SATURATED, limits=Limits(work=1e7))
    assert found.verdict == "undecided"
    assert "the limit is" in found.explanation


def random_scenario(seed, kernels, target, methods=("scheme", "muscl", "weno")):
    """The best of a few random data, since most show no rise at all."""
    rng = Random(seed)
    model = Scenario(
        kernel=rng.choice(kernels), velocity=rng.choice(["greenshields", "underwood", "krystek"]),
        method=rng.choice(methods), boundary=rng.choice(["line", "line", "ring"]),
        epsilon=0.2, h=0.025, t_end=0.15, x_min=-0.4, x_max=0.4,
    )  # fmt: skip
    return hunt(model, target, evaluations=30, seed=seed).scenario.replace(t_end=0.15)


def by_two_methods(scenario, target):
    """With one named class, the equation is the same, but no theorem is known and no characteristics run."""
    found = verify(scenario.replace(classes={"cars": {}}), target)
    assert found.basis == "two methods"
    return found


def test_they_never_call_real_what_a_theorem_forbids():
    verdicts = Counter()
    for seed in range(12):
        target = ("tv-w", "peak")[seed % 2]
        scenario = random_scenario(seed, ["linear", "exponential", "(1-s)^2"], target, ("muscl", "weno"))
        found = by_two_methods(scenario, target)
        assert (found.verdict != "real", found.hidden_growth, found.order) == (True, False, None), scenario
        verdicts[found.verdict] += 1
    assert verdicts["grid-effect"] >= 4


def test_they_agree_with_the_characteristics_where_both_apply():
    sized = 0
    for seed in range(12):
        target = ("tv-w", "tv-rho")[seed % 2]
        scenario = random_scenario(seed, ["constant", "1-s/2"], target)
        weak, strong = by_two_methods(scenario, target), verify(scenario, target)
        *_, medium, fine = (row.size for row in strong.evidence if row.method == "characteristics")
        if "undecided" not in (weak.verdict, strong.verdict):
            assert weak.verdict == strong.verdict, scenario
        if weak.size:
            assert abs(weak.size - fine) <= weak.error_bar + abs(fine - medium), scenario
            sized += 1
    assert sized >= 4


@pytest.mark.parametrize("order", [0.5, 1, 2])
def test_a_limit_is_found_at_any_usual_order(order):
    found = limit_of([3 - 2 ** (-order * n) for n in range(4)])
    assert found.value == pytest.approx(3)
    assert fades([2 ** (-order * n) for n in range(4)])
    assert not fades([1 + 2 ** (-order * n) for n in range(4)])
    assert order_of_growth([3 + 2 ** (order * n) for n in range(4)]) == pytest.approx(order, abs=0.01)


@pytest.mark.parametrize(
    "values", [[1, 2, 3, 4], [1, 2, 4, 8], [1, 3, 1, 3], [0, 0, 0.01, 0.02], [1, 1.1, 2, 2.1]]
)
def test_what_does_not_settle_has_no_limit(values):
    assert limit_of(values) is None
