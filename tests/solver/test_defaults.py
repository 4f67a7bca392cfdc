"""A field that is left out means the right choice, and a field that is given is obeyed."""

import math

import numpy as np
import pytest
from scipy.interpolate import interp1d

from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, audit, hypotheses_of, solve, stream
from nonlocal_traffic.solver.files import load_scenario, save_scenario
from nonlocal_traffic.solver.files.scenarios import parse_settings
from nonlocal_traffic.solver.lab import hunt, initial_rate, verify
from nonlocal_traffic.solver.methods import METHODS
from nonlocal_traffic.solver.studies import sweep

FAST = Scenario(velocity="4(1-w)", datum="0.1+0.8*(-0.2<x<0.2)", epsilon=0.004, t_end=0.1)
LIGHT = "1-(abs(x)<0.02)*(mod(t,1)<0.5)"
ON_CELLS = [name for name, method in METHODS.items() if method.on_cells]


def test_the_step_is_safe_unless_it_is_given():
    run = solve(FAST)
    assert (run.cfl, run.growth(), run.notices) == (0.08333, 1, ())
    assert sweep(FAST, {"epsilon": [0.004]}).growth_tv_w.item() == 1
    given = solve(FAST.replace(cfl=0.25))
    assert (given.cfl, round(given.growth(), 3)) == (0.25, 1.306)
    assert solve(given.scenario.replace(cfl="auto")).cfl == run.cfl
    assert solve(FAST.replace(velocity="greenshields")).cfl == 0.25


@pytest.mark.parametrize("method", METHODS)
def test_a_road_in_metres(method):
    scenario = Scenario(
        velocity="30(1-w)", datum="0.2+0.6*(400<x<600)", x_min=0, x_max=1000, epsilon=50, h=5, t_end=10,
        method=method,
    )  # fmt: skip
    run = solve(scenario)
    assert run.stopped is None
    assert run.cfl <= hypotheses_of(scenario).safe_cfl or not METHODS[method].on_cells
    for profiles in run.rho, run.local:
        assert 0.2 - 1e-3 < profiles.min() < profiles.max() < 0.8 + 1e-3


@pytest.mark.parametrize("method", ON_CELLS)
@pytest.mark.parametrize(
    "fields",
    [
        {"kernel": "behind"},
        {"kernel": "centred", "velocity": "4(1-w)^3"},
        {"kernel": "s^4", "velocity": "1-w^3"},
        {"kernel": "behind", "average": "velocity", "t_end": 0.3},
        {"speed_limit": LIGHT, "mobility": "linear", "velocity": "1-0.1w^4", "epsilon": 0.02},
        {"weights": "riemann", "epsilon": 0.004},
        {"speed_limit": "1+30*(0.201<t<0.203)"},
        {"speed_limit": "1+20exp(-1e6(t-0.52)^2)"},
        {"speed_limit": lambda t: 1 + 20 * (t > 0.52) * (t < 0.525)},
    ],
)
def test_the_step_stays_safe_beyond_a_jam(fields, method):
    run = solve(
        Scenario(**{"datum": "tv-increase", "boundary": "ring", "h": 0.01, "method": method} | fields)
    )
    assert (run.stopped, run.t[-1]) == (None, run.scenario.t_end)
    assert min(run.rho.min(), run.local.min()) >= -1e-12
    np.testing.assert_allclose(run.rho.sum(axis=1), run.rho[0].sum(), rtol=1e-10)


def test_a_shortened_step_is_reported_and_does_not_depend_on_frames_or_restarts():
    scenario = Scenario(kernel="behind", datum="tv-increase", velocity="2(1-w)", h=0.01, t_end=0.8003)
    run = solve(scenario)
    assert run.cfl < scenario.explicit().cfl
    assert run.cfl == pytest.approx(np.diff(run.trace_t)[-2] / run.h)
    assert f"shortened to λ = {run.cfl:g}" in run.notices[0]
    others = [solve(scenario.replace(frames=2)), solve(scenario.replace(times=[0.1111, run.t[150], 0.8003]))]
    others.append(solve(scenario, start=solve(scenario.replace(t_end=0.5001))))
    for other in others:
        np.testing.assert_allclose(other.rho[-1], run.rho[-1], atol=1e-7)
    np.testing.assert_allclose(others[1].rho[1], run.rho[150], atol=1e-7)
    assert np.diff(solve(scenario.explicit()).trace_t)[:-1].std() < 1e-12


def test_a_restart_that_needs_another_step_and_road_equals_the_whole_run():
    scenario = Scenario(speed_limit="(1+t)(1-0.5*(abs(x-t)<0.1))", h=0.05, t_end=1.5, frames=3)
    early = solve(scenario.replace(t_end=0.5))
    whole, later = solve(scenario), solve(scenario, start=early)
    assert (early.scenario.road, scenario.road) == ((-1, 1), (-1, 3))
    np.testing.assert_allclose(later.rho[-1], whole.rho[-1], atol=1e-10)


def test_a_restart_compares_the_values_that_are_used():
    scenario = Scenario(h=0.05, t_end=0.6, times=[0.3, 0.6])
    early = solve(Scenario(h=0.05, t_end=0.1 * 3).explicit())
    np.testing.assert_allclose(solve(scenario, start=early).rho, solve(scenario).rho, atol=1e-12)
    late = Scenario(h=0.05, speed_limit=lambda x, t: 1 - 0.5 * (x > 0) * (t > 0.5))
    with pytest.raises(ScenarioError, match='mobility="capped" differs from the "linear"'):
        solve(late, start=solve(late.replace(t_end=0.4)))


def test_a_table_that_ends_beyond_the_road_gets_the_verdict_of_its_formula():
    datum = interp1d([-3, 0.8, 1.3, 1.8, 4], [1, 0, 1, 0, 0], kind="previous")
    assert verify(Scenario(kernel="constant", epsilon=1, h=0.05, t_end=0.5, datum=datum)).verdict == "real"


def test_the_road_holds_a_platoon_that_is_a_horizon_long():
    scenario = Scenario(kernel="constant", epsilon=1, h=0.01, datum="(x<0)+(0.5<x<1)")
    assert solve(scenario).growth() == pytest.approx(1.31878, abs=5e-6)
    assert verify(scenario).verdict == "real"
    assert initial_rate(scenario).proved
    cut = scenario.replace(x_max=1)
    assert "The datum jumps at x = 1, and only its part on the road [-1, 1]" in solve(cut).notices[0]
    assert "part of the datum was left out" in verify(cut).headline


@pytest.mark.parametrize(
    ("fields", "road"),
    [
        ({"datum": "x>-1"}, (-3, 1)),
        ({"datum": "0.1+0.4exp(-100x^2)", "second_datum": "0.1+0.4exp(-100(x-0.8)^2)"}, (-1, 3)),
        ({"datum": "0.5*(3<x<4)", "x_min": 2}, (2, 5)),
        ({"datum": "(mod(x,1)<0.5)*(0<x<100)"}, (-1, 105)),
        ({"datum": interp1d([-3, 0.5, 1.5, 2, 3], [0.2, 0.3, 0.9, 0.1, 0.1], kind="previous")}, (-1, 3)),
        ({"datum": "0.5*((x-7)^2<0.01)"}, (-1, 9)),
        ({"datum": "(sin(10x)>0)*(abs(x)<2.5)"}, (-3, 3)),
        ({"datum": lambda x: 0.5 * (x < 2)}, (-1, 3)),
        ({"datum": "platoon", "epsilon": 2}, (-1, 3)),
        ({"datum": "tv-increase", "delta": 1.5}, (-3, 1)),
        ({"datum": {"x": [-2, 0, 4], "rho": [0, 1, 1]}}, (-3, 1)),
        ({"datum": {"breaks": [0, 5], "values": [0, 1, 1]}}, (-1, 1)),
        ({"datum": "x<0", "second_datum": "x<2"}, (-1, 3)),
        ({"datum": "x<2", "x_min": -0.5}, (-0.5, 3)),
        ({"speed_limit": "1-0.5*(x>2)"}, (-1, 3)),
        ({"speed_limit": "1-(abs(x+4)<0.02)*(mod(t,1)>0.5)"}, (-5, 1)),
        ({"speed_limit": "1-(abs(x+4)<0.02)*(0.5<t<0.51)"}, (-5, 1)),
        ({"speed_limit": lambda x, t: 1 - 0.5 * (x > 1.5)}, (-1, 3)),
        ({"datum": "0.4+0.4exp(-100(x-3)^2)"}, (-1, 5)),
        ({"datum": "0.5+0.4tanh(5(x+2))"}, (-5, 1)),
        ({"datum": "0.5+0.4tanh(x)"}, (-1, 1)),
        ({"datum": "0.4+0.4exp(-x^2)"}, (-1, 1)),
        ({"datum": "0.5+0.3sin(pi x)"}, (-1, 1)),
        ({"datum": "max(0,1-abs(x))"}, (-1, 1)),
        ({"datum": np.poly1d([0.2, 0.5])}, (-1, 1)),
    ],
)
def test_the_road_holds_every_feature(fields, road):
    scenario = Scenario(h=0.05, **fields)
    assert scenario.road == road
    assert not any("only its part" in notice for notice in solve(scenario.replace(frames=2)).notices)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"datum": "x<2", "boundary": "truncated"}, "The datum jumps at x = 2,"),
        ({"datum": "x<2", "boundary": "ring"}, "The datum jumps at x = 2,"),
        ({"datum": "mod(x+0.1,0.5)<0.25"}, "and on without end"),
        ({"datum": "(0.5+0.5x)*(x<3)"}, "The datum jumps at x = 3,"),
        ({"speed_limit": "1-0.5*(x<-2)", "x_min": -1}, "The speed limit jumps at x = -2,"),
        ({"datum": interp1d([-3, 1.5, 2, 3], [0, 0, 0.9, 0])}, "The datum goes on changing"),
        ({"datum": "0.2+0.5exp(-10(x-3)^2)+0.01sin(x)"}, "The datum is 0.701 at x = 3"),
        ({"datum": "exp(-(x-3)^2)", "x_max": 1}, "The datum goes on changing"),
    ],
)
def test_a_road_that_cuts_a_formula_says_so(fields, words):
    run = solve(Scenario(h=0.05, t_end=0.01, **fields))
    assert run.scenario.road == (-1, 1)
    assert words in " ".join(run.notices)


def test_a_road_that_is_widened_keeps_h_and_has_an_edge_on_zero():
    run = solve(Scenario(velocity="30(1-w)", datum="0.2+0.6*(200<x<400)", epsilon=50, h=5, t_end=0.1))
    assert (run.scenario.road, run.h, run.notices) == ((-5, 425), 5, ())


def test_an_array_is_never_stretched_or_squeezed():
    scenario = Scenario(datum="(x<0)+(0.5<x<1)", h=0.02, t_end=0.2)
    last = solve(scenario).rho[-1]
    np.testing.assert_allclose(solve(scenario.replace(datum=last)).rho[0], last, atol=1e-12)
    with pytest.raises(ScenarioError, match="datum is an array, which fills the road"):
        Scenario(datum=last, speed_limit="1-0.5*(x>2)")


def test_a_tie_reads_the_value_that_is_chosen_at_its_own_point():
    scenario = Scenario(datum="shock", velocity="v(1-w)", parameters={"v": 1}, h=0.02)
    found = sweep(scenario, {"v": [1, 8]}, tie={"t_end": "10*cfl*h"})
    np.testing.assert_allclose(found.t_reached, [0.05, 0.2 * 0.04166])


def test_a_ring_cuts_nothing_off_a_formula_that_repeats():
    for datum in "sin(pi x)>0", "0<x<1":
        assert solve(Scenario(datum=datum, boundary="ring", t_end=0)).notices == ()


def test_the_line_goes_on_at_the_value_beyond_a_jump_in_the_last_cell():
    run = solve(Scenario(datum="0.8*(x>0.999)", h=0.01, t_end=0.1))
    assert run.tv_rho[0] == pytest.approx(0.8)


@pytest.mark.parametrize("method", METHODS)
def test_a_pair_may_slope_at_its_equal_ends(method):
    second = {"x": [-1, -0.5, 0, 0.5, 1], "rho": [0.4, 0.9, 0.1, 0.6, 0.4]}
    pair = Scenario(second_datum=second, method=method, h=0.01, t_end=0.2, frames=2)
    wide = solve(pair.replace(x_min=-3, x_max=3))
    assert solve(pair).pair_distance[-1] == pytest.approx(wide.pair_distance[-1], rel=1e-4)
    with pytest.raises(ScenarioError, match=r"ends at 0\.4 and 0\.41, but the first at 0\.4 and 0\.4"):
        solve(pair.replace(second_datum={"x": [0, 1], "rho": [0.4, 0.41]}))


def test_the_distance_counts_what_has_left_the_road():
    run = solve(Scenario(t_end=5, h=0.004, datum="0.1+0.4exp(-100x^2)"))
    assert run.distance_w[-1] == pytest.approx(0.015465, abs=5e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "fields",
    [
        {"local": "godunov", "kernel": "exponential"},
        {"local": "upwind", "times": [0.31, 2.5]},
        {"local": "exact"},
        {"local": "exact", "datum": {"breaks": [0.5], "values": [0.9, 0.1]}},
        {"local": "exact", "velocity": "1-3w^2+2w^3"},
    ],
)
def test_the_distance_does_not_depend_on_the_road_that_is_shown(fields, method):
    datum = {"breaks": [-0.5, 0.5], "values": [0.9, 0.1, 0.3]}
    scenario = Scenario(**{"datum": datum, "h": 0.025, "t_end": 2.5, "frames": 30, "method": method} | fields)
    run, wide = solve(scenario), solve(scenario.replace(x_min=-14, x_max=8))
    for name in "rho", "w":
        expected = wide.h * np.abs(getattr(wide, name) - wide.local).sum(axis=1)
        np.testing.assert_allclose(getattr(run, f"distance_{name}"), expected, atol=1e-7)
    assert run.distance_w[-1] > 1.2 * run.h * np.abs(run.w[-1] - run.local[-1]).sum()


def test_the_audit_measures_the_error_over_the_whole_line():
    scenario = Scenario(t_end=3, h=0.05, datum="0.1+0.4*(0<x<0.5)")
    margins = [
        next(each.margin for each in audit(one).statements if each.key == "error")
        for one in (scenario, scenario.replace(x_max=6))
    ]
    assert margins[0] == pytest.approx(margins[1])


@pytest.mark.parametrize("h", [0.004, 0.002, 0.001])
def test_a_queue_at_a_light_stands_at_the_jam_density(h):
    scenario = Scenario(datum="0.4", speed_limit=LIGHT, t_end=0.5, h=h, frames=2)
    run = solve(scenario)
    assert (scenario.explicit().mobility, run.notices) == ("capped", ())
    assert run.rho.max() == pytest.approx(1, abs=1e-12)
    assert h * (run.rho[-1] > 0.7).sum() == pytest.approx(0.19, abs=0.005)


@pytest.mark.parametrize(
    ("limit", "mobility"),
    [
        ("1", "linear"),
        ("0.5+0.5(t>0.3)", "linear"),
        (lambda x, t: 1 + t, "linear"),
        (lambda x, t: 1 - 0.5 * (x > t), "capped"),
        ("1+0.2sin(x)", "capped"),
    ],
)
def test_the_mobility_is_capped_where_the_limit_varies_along_the_road(limit, mobility):
    assert Scenario(speed_limit=limit).explicit().mobility == mobility


@pytest.mark.parametrize("boundary", ["line", "ring"])
def test_a_light_that_is_narrower_than_a_cell_stops_the_traffic(boundary):
    run = solve(Scenario(datum="0.4", speed_limit="1-(0.002<x<0.004)", h=0.01, t_end=0.5, boundary=boundary))
    assert (run.rho[-1][99], run.rho[-1][101]) == pytest.approx((1, 0), abs=1e-6)


@pytest.mark.parametrize(
    "kernel", ["exp(-s)", "exp(-s^2)", "s exp(-s)", "1-tanh(s)", "1/(1+s)^2", lambda s: math.exp(-s)]
)
def test_a_kernel_with_a_tail_is_asked_about(kernel):
    with pytest.raises(ScenarioError, match="has a tail beyond s = 1") as caught:
        Scenario(kernel=kernel)
    kept, cut = (Scenario(kernel=kernel, **fields) for fields in caught.value.choices.values())
    assert kept.s_max > cut.s_max == 1


@pytest.mark.parametrize(
    "kernel", ["1", "1-s", "1-s/2", "(1-s/2)^2", "cos(pi s/2)", "exp(-100s^2)", "1/(1+s)"]
)
def test_other_kernels_end_at_one(kernel):
    assert Scenario(kernel=kernel).explicit().s_max == 1


def test_hunts_and_verdicts_say_that_a_kernel_was_cut():
    scenario = Scenario(kernel="max(0,2-s)", datum="platoon", h=0.025, t_end=0.1)
    assert "cut off at s = 1" in hunt(scenario, evaluations=5).words
    assert "cut off at s = 1" in verify(scenario).headline


def test_an_own_method_is_compared_with_the_equation_that_it_solves():
    own = Scenario(datum="0.95*(x<0)", speed_limit="1+0.5*(x>0.5)", h=0.02, method=lambda s: s.left * s.speed)
    np.testing.assert_allclose(solve(own).rho, solve(own.explicit().replace(method="scheme")).rho, atol=1e-12)


def test_the_flux_takes_its_side_by_the_sign_of_the_speed():
    run = solve(Scenario(kernel="centred", datum="tv-increase", boundary="ring", t_end=0.5))
    assert (run.cfl, run.stopped) == (0.25, None)
    assert run.rho.min() >= 0
    assert run.rho[-1].max() == pytest.approx(3.35995, abs=5e-6)


def test_muscl_finds_the_entropy_solution_of_a_mobility_with_inflections():
    jump = {"breaks": [0], "values": [0.9, 0.1]}
    g = "rho(1-rho)(1-3.5rho(1-rho))"
    run = solve(Scenario(datum=jump, mobility=g, velocity="1", method="muscl", t_end=0.5, frames=2))
    gained = run.h * (run.rho[-1] - run.rho[0])[run.x > 0].sum()
    assert gained / 0.5 + 0.09 * (1 - 3.5 * 0.09) == pytest.approx(1 / 14, abs=1e-9)


@pytest.mark.parametrize("cells_per_horizon", [1e-4, 0.3])
def test_muscl_finds_it_too_where_the_horizon_is_within_a_cell(cells_per_horizon):
    scenario = Scenario(datum="x<0", velocity="krystek", method="muscl", local="exact", t_end=0.4, frames=2)
    coarse, fine = (
        solve(scenario.replace(h=h, epsilon=cells_per_horizon * h)).distance_rho[-1] for h in (0.004, 0.001)
    )
    assert fine < 0.35 * coarse


@pytest.mark.parametrize("method", ["muscl", "lax-friedrichs", lambda state: state.left * state.speed])
def test_a_hunt_runs_the_method_that_it_was_given(method):
    find = hunt(Scenario(kernel="constant", epsilon=0.2, h=0.025, method=method), evaluations=40)
    assert find.scenario.method == method
    assert find.factor == pytest.approx(solve(find.scenario).growth(), rel=1e-12)


def test_a_hunt_follows_the_cars_if_the_scenario_does():
    find = hunt(Scenario(kernel="constant", method="characteristics"), evaluations=20)
    assert find.scenario.method == "characteristics"
    assert "Not used: method" not in find.words


def test_a_rise_through_cut_ends_has_its_notice_in_runs_streams_and_sweeps():
    scenario = Scenario(datum="0.8*(x>-0.98)", boundary="truncated")
    (notice,) = solve(scenario).notices
    assert "no counterexample" in notice
    assert list(stream(scenario))[-1].notices == (notice,)
    assert sweep(scenario, {"epsilon": [0.1]}).reason.item() == notice
    assert solve(scenario.replace(datum="shock")).notices == ()


def test_a_run_that_blew_up_has_no_growth_factor():
    run = solve(Scenario(cfl=3, epsilon=0.004, h=0.01, datum="rarefaction"))
    assert run.blew_up
    assert math.isnan(run.growth())
    verdict = verify(run.scenario.replace(t_end=0.5), limits=Limits(work=1e8))
    assert verdict.to_dict()["evidence"][0]["factor"] is None
    assert "In the given run TV(W) blows up" in verdict.explanation


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_file_keeps_the_meaning_of_the_fields_that_it_omits(version):
    text = f'format_version = {version}\nkernel = "exp(-s)"\nvelocity = "krystek"\ndatum = "x<2"\n'
    text += f'speed_limit = "{LIGHT}"' * (version == 2)
    s = parse_settings(text, "old.toml").scenario
    assert (s.cfl, s.x_min, s.x_max, s.mobility, s.s_max) == (0.25, -1, 1, "linear", 1)


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_a_saved_scenario_stays_automatic(tmp_path, suffix):
    save_scenario(FAST, path := tmp_path / f"fast{suffix}")
    assert load_scenario(path) == FAST
    assert path.read_text().count('"auto"') == 5


def test_a_sweeps_caption_claims_no_step_that_its_points_do_not_share():
    assert "λ automatic" in sweep(FAST, {"velocity": ["1-w", "4(1-w)"]}).caption
