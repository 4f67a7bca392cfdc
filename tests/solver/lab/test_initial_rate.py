import json
import math
import re
import subprocess
import sys
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nonlocal_traffic.solver import Scenario, ScenarioError, solve
from nonlocal_traffic.solver.lab import initial_rate, verify
from nonlocal_traffic.solver.lab.exact.estimate import Estimator
from nonlocal_traffic.solver.lab.exact.exact_problem import exact_model
from nonlocal_traffic.solver.lab.exact.polynomials import signed_change, times
from nonlocal_traffic.solver.runs.growth import GROWTHS


def steps(text, epsilon=1):
    breaks, values = ([Fraction(word) for word in part.split()] for part in text.split(";"))
    return {"breaks": [float(b) * epsilon for b in breaks], "values": list(map(float, values))}


def case(kernel, first, second=None, epsilon=1, **fields):
    data = {"datum": steps(first, epsilon), "second_datum": second and steps(second, epsilon)}
    road = {"x_min": -4 * epsilon, "x_max": 4 * epsilon, "h": epsilon / 16, "t_end": epsilon}
    return Scenario(kernel=kernel, epsilon=epsilon, **data | road | fields)


PLATOON = "0 1/2 1; 1 0 1 0"
PAIR = "1/3 2/3 4/3; 1 0 1 0", "1 4/3 5/3; 1 1/2 1 0"
DENTED = case("quadratic", "0 1/3 1; 1 3/4 1 0")


def ramps(shift):
    return {"x": [x + shift for x in (0, 0.02, 0.5, 0.52, 1, 1.02)], "rho": [1, 0, 0, 1, 1, 0]}


def execute(script):
    """Isolated, with no site packages, and with `assert` switched off."""
    return subprocess.run([sys.executable, "-ISO", "-"], input=script, capture_output=True, text=True)


@pytest.mark.parametrize("epsilon", [1, 0.2, 1 / 3, 0.123456789])
@pytest.mark.parametrize(
    ("target", "words", "fields", "expected"),
    [
        ("contraction", ("linear", *PAIR), {}, "25399/2430000"),
        ("contraction", ("constant", PLATOON, "1/10 3/5 11/10; 1 0 1 0"), {}, "9/100"),
        ("tv-w", ("constant", PLATOON), {}, "1"),
        ("tv-w", ("linear", PLATOON), {}, "-1"),
        ("tv-w", ("constant", PLATOON), {"velocity": "krystek"}, "15/8"),
        ("tv-w", ("1-s/2", "0 1/2 1; 1 1/2 1 0"), {"velocity": "clipped"}, "17/24"),
        ("tv-w", ("constant", "0 1/4 1 3/2 2 11/4 3; 1 0 1 0 1 0 1 0"), {}, "3/2"),
        ("tv-rho", ("constant", "-1 -1/2 0; 0 1/2 0 1"), {}, "1/2"),
        ("tv-rho", ("linear", "; 1/2"), {}, "0"),
    ],
)
def test_known_rates_in_the_users_units(target, words, fields, expected, epsilon):
    rate = initial_rate(case(*words, epsilon=epsilon, **fields), target)
    unit = 1 if target == "contraction" else Fraction(1, 3) if epsilon == 1 / 3 else Fraction(str(epsilon))
    assert rate.low == rate.high == Fraction(expected) / unit
    assert rate.proved == (Fraction(expected) > 0)


def test_an_irrational_rate_is_enclosed():
    rate = initial_rate(DENTED)
    above, below = ((263747 - 233280 * bound) / 22873 for bound in (rate.low, rate.high))
    assert below**2 < 97 < above**2
    assert rate.high - rate.low < 1e-13
    written = rate.to_dict()
    assert written["low"] <= rate.low < rate.high <= written["high"]


@pytest.mark.parametrize(
    ("p", "expected"),
    [
        ([-2, 0, 1], 2 - 2 * math.sqrt(2)),
        (times([-2, 0, 1], [-2, 0, 1]), 2),
        (times([-1, 1], times([-1, 1], [-1, 1])), 0),
        (times([Fraction(-1, 3), 1], [Fraction(-1, 3) - Fraction(1, 10**9), 1]), 2 - 2e-9),
        ([0, 0, 1], 2),
    ],
)
def test_multiple_and_close_roots_are_not_missed(p, expected):
    low, high = signed_change(p, [0, 1], Fraction(0), Fraction(2))
    assert low - 1e-15 <= expected <= high + 1e-15 < low + 1e-13


@st.composite
def lattice_steps(draw, ends=None):
    """Coarse fractions make the ties that are hard: jumps a horizon apart, level W and equal speeds."""
    parts, levels = draw(st.sampled_from([1, 2, 3, 4, 12, 97])), draw(st.sampled_from([1, 2, 4, 10]))
    places = sorted(draw(st.sets(st.integers(0, 3 * parts), min_size=1, max_size=7)))
    values = [draw(st.integers(0, levels)) / levels for _ in range(len(places) + 1)]
    if ends:
        values[0], values[-1] = ends
    return {"breaks": [place / parts for place in places], "values": values}


LINE = Scenario(epsilon=1, x_min=-1, x_max=4, h=0.1)
VELOCITIES = st.sampled_from(["greenshields", "krystek", "1-w^2", "2-w/3"])


@settings(max_examples=150)
@given(lattice_steps(), st.sampled_from(["linear", "(1-s)^2", "(1-s)^3", "(1-s)(2-s)"]), VELOCITIES)
def test_no_rise_of_tv_w_is_proved_for_a_convex_kernel(datum, kernel, velocity):
    assert initial_rate(LINE.replace(datum=datum, kernel=kernel, velocity=velocity)).low <= 0


@given(lattice_steps(), st.sampled_from(["constant", "quadratic", "linear"]), st.booleans())
def test_monotone_data_keep_their_variation(datum, kernel, falling):
    """They stay monotone if V is linear, so that both total variations are those of the end values."""
    datum["values"].sort(reverse=falling)
    scenario = LINE.replace(datum=datum, kernel=kernel)
    for target in ("tv-w", "tv-rho"):
        rate = initial_rate(scenario, target)
        assert rate.low <= 0 <= rate.high


@given(lattice_steps((0.5, 0)), lattice_steps((0.5, 0)), st.sampled_from(["constant", "quadratic", "1+s^3"]))
def test_nothing_changes_where_all_cars_have_one_speed(first, second, kernel):
    pair = LINE.replace(datum=first, second_datum=second, kernel=kernel, velocity="2/3")
    for target in GROWTHS:
        rate = initial_rate(pair, target)
        assert -1e-12 < rate.low <= 0 <= rate.high < 1e-12


def random_pair(seed):
    rng = Random(seed)
    parts = rng.choice([2, 3, 4, 5])
    breaks = sorted(place / parts for place in rng.sample(range(2 * parts + 1), 4))
    rows = [[rng.randint(0, 4) / 4 for _ in range(5)] for _ in range(2)]
    rows[1][0], rows[1][-1] = rows[0][0], rows[0][-1]
    kernel = rng.choice(["constant", "constant", "linear", "quadratic", "1+s"])
    first, second = ({"breaks": breaks, "values": row} for row in rows)
    velocity = rng.choice(["greenshields", "1-w^2"])
    return LINE.replace(datum=first, second_datum=second, kernel=kernel, velocity=velocity), breaks, rows


@pytest.mark.parametrize("seed", range(12))
def test_the_rates_agree_with_the_method_of_characteristics_and_with_the_estimate(seed):
    scenario, breaks, rows = random_pair(seed)
    run = solve(scenario.replace(method="characteristics", h=5e-4, t_end=2e-3, frames=2, local="none"))
    for target in GROWTHS.values():
        rate, trace = initial_rate(scenario, target.name), getattr(run, target.trace)
        slack = 0.02 * (1 + abs(rate.low))
        assert rate.low - slack <= (trace[-1] - trace[0]) / 2e-3 <= rate.high + slack
        values = np.array(rows[: 1 + (target.name == "contraction")])
        estimate = Estimator(exact_model(scenario), target)(np.array(breaks), values)
        assert estimate == pytest.approx(float(rate.low), abs=0.01)


def test_equal_speeds_a_horizon_apart_leave_the_rate_of_tv_rho_open():
    tied = case("constant", "0 1 3/2; 1/4 1/2 1/4 3/4")
    rate = initial_rate(tied, "tv-rho")
    assert (rate.low, rate.high, rate.proved) == (0, Fraction(1, 4), False)
    trace = solve(tied.replace(method="characteristics", h=1e-3, t_end=0.02, frames=2, local="none")).tv_rho
    assert 0.05 < (trace[-1] - trace[0]) / 0.02 < 0.25


@pytest.mark.parametrize(
    "fields",
    [
        {"datum": "platoon"},
        {"datum": "(x<0)+(ε/2<x<ε)"},
        {"datum": "heaviside(-x)+(abs(x-0.75a)<a/4)", "parameters": {"a": 1 / 3}},
        {"datum": "platoon", "kernel": "7+(3ε-1)s", "boundary": "truncated", "weights": "riemann"},
        {"datum": "platoon", "velocity": "1-3a w", "parameters": {"a": 1 / 3}, "method": "muscl"},
        {"datum": [1, 1, 0, 1, 0, 0], "x_min": -1 / 3, "x_max": 2 / 3},
        {"datum": np.repeat([1, 0, 1, 0], [4200, 1000, 1000, 2800]), "x_min": -0.7, "x_max": 0.8},
        {"datum": "(x<0)+(ε/2<x<ε)+(0.1+0.2-0.3)(x>ε)"},
    ],
)
def test_every_way_of_writing_a_problem_gives_one_proof(fields):
    rate = initial_rate(Scenario(**{"kernel": "constant", "epsilon": 1 / 3} | fields))
    assert rate.script() == initial_rate(case("constant", PLATOON, epsilon=1 / 3)).script()
    assert "breaks 0, 1/6, 1/3 with values 1, 0, 1, 0; γ(s) = 1, V(w) = 1 - w, ε = 1/3" in rate.words


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"datum": "bell"}, "not made of steps"),
        ({"datum": "(x<0)+1e-13x(x>0)"}, "not made of steps"),
        ({"datum": lambda x: 1.0 * (x < 0)}, "not made of steps"),
        ({"x_max": 1}, "cuts the datum short"),
        ({"datum": "(x<0)+(0.5<x<1)", "x_max": 1}, "cuts the datum short"),
        ({"datum": "(x<0)-(-9<x<-8)"}, "cuts the datum short"),
        ({"datum": "(x<0)+floor(abs(x)/5)/1e9"}, "cuts the datum short"),
        ({"datum": "(x<0)+(x>100)*(sin(300x)>0)"}, "cuts the datum short"),
        ({"datum": "(x<pi/10)+(0.5<x-pi/10<1)"}, "known only to rounding"),
        ({"datum": "(x<0)/sqrt(2)"}, "known only to rounding"),
        ({"boundary": "ring"}, "not the whole line"),
        ({"kernel": "exponential"}, "not a polynomial"),
        ({"kernel": "1+(s<0.5)"}, "not a polynomial"),
        ({"kernel": "1", "s_max": 2}, "not supported on"),
        ({"kernel": "centred"}, "looks behind"),
        ({"velocity": "underwood"}, "not a polynomial"),
        ({"velocity": "clipped", "kernel": "1+s"}, "once W passes 1"),
        ({"mobility": "saturated"}, "only the paper's equation"),
        ({"average": "velocity"}, "only the paper's equation"),
        ({"speed_limit": "1-0.5(x>0)"}, "only the paper's equation"),
        ({"datum": np.arange(9000) % 2}, "too long"),
    ],
)
def test_what_cannot_be_judged_is_refused(fields, words):
    with pytest.raises(ScenarioError, match=words):
        initial_rate(case("constant", PLATOON).replace(**fields))


def test_a_pair_must_end_exactly_alike():
    with pytest.raises(ScenarioError, match="infinite"):
        initial_rate(case("linear", PLATOON, "0; 1 1/10000000000000"), "contraction")


@pytest.mark.parametrize(
    ("scenario", "target", "changes"),
    [
        (
            case("linear", *PAIR, epsilon=0.3),
            "contraction",
            {
                "25399/": "25400/",
                "/2430000": "/2430001",
                '"2 -2"': '"3 -6 3"',
                '"1 -1"': '"1"',
                '"1 0.5 1 0"': '"1 0.5 1 0.1"',
            },
        ),
        (
            DENTED,
            "tv-w",
            {'"0.164926 ': '"0.164927 ', '"1.5 0 -1.5"': '"3 0 -3"', '"1 0.75 1 0"': '"1 0.75 2 0"'},
        ),
        (
            case("constant", "-1 -1/2 0; 0 1/2 0 1", epsilon=0.2),
            "tv-rho",
            {
                'EPSILON = "0.2"': 'EPSILON = "0.4"',
                '"-0.2 -0.1 0"': '"-0.1 -0.2 0"',
                'RATE = "2.5"': 'RATE = "0 9"',
            },
        ),
    ],
)
def test_the_script_checks_its_claim_and_fails_when_that_is_altered(scenario, target, changes):
    script = initial_rate(scenario, target).script()
    assert execute(script).stdout.startswith("Proved for the equation")
    for true, false in changes.items():
        assert script.count(true) == 1
        done = execute(script.replace(true, false))
        assert (done.returncode, done.stdout) == (1, "")
        assert done.stderr.startswith("NOT PROVED")


def test_a_long_datum_survives_the_scripts_line_breaks():
    count = 24
    breaks = [0, *(x for n in range(1, count + 1) for x in (n - 1 + n / (count + 1), n))]
    datum = {"breaks": breaks, "values": [1, 0] * (count + 1)}
    rate = initial_rate(LINE.replace(datum=datum, kernel="constant", x_max=30))
    assert rate.low == Fraction(2 * count, count + 1)
    assert execute(rate.script()).returncode == 0


def test_the_proposition_states_the_datum_and_the_rate():
    text = initial_rate(case("linear", *PAIR), "contraction").latex()
    assert r"Q'(0^+) = \frac{25399}{2430000}." in text
    assert (
        r"\rho_0 &= \mathbf{1}_{(-\infty,\,\tfrac{1}{3})} + \mathbf{1}_{(\tfrac{2}{3},\,\tfrac{4}{3})},"
        in text
    )
    assert r"$\gamma(s) = 2 - 2s$" in text
    assert r"0.164926 \le Q'(0^+) \le 0.164927" in initial_rate(DENTED).latex()
    assert re.findall(r"\\begin\{(.*?)\}", text).count("proposition") == 1


def test_there_is_no_script_without_a_proof():
    rate = initial_rate(case("linear", PLATOON))
    assert rate.words.startswith("Not proved")
    for write in (rate.script, rate.latex):
        with pytest.raises(ScenarioError, match="no proof to write"):
            write()


def test_verify_proves_the_given_datum():
    found = verify(case("constant", PLATOON, epsilon=0.2))
    assert (found.verdict, found.proved, found.rate.low, found.rate.t) == ("real", True, 5, None)
    written = json.loads(json.dumps(found.to_dict(traces=True), allow_nan=False))
    assert (written["proved"], written["rate"]["exact"]) == (True, "5")
    assert written["rate"]["script"] == found.rate.script()
    assert "script" not in found.to_dict()["rate"]


@pytest.mark.parametrize(
    ("scenario", "target"),
    [
        (case("linear", "-1 -1/2 0; 0 1/2 0 1", epsilon=0.2), "tv-rho"),
        (Scenario(datum="0.5exp(-(20x+2)^2)(x<0)+(x>0)", epsilon=0.2, h=0.01, t_end=0.2), "tv-rho"),
        (case("constant", PLATOON, datum=ramps(0), second_datum=ramps(0.1)), "contraction"),
    ],
)
def test_verify_names_the_rounded_state_that_it_proves(scenario, target):
    found = verify(scenario, target)
    assert found.proved
    assert f"but for its state at t = {found.rate.t:g}" in found.proof
    assert found.rate.scenario.datum != scenario.datum
    assert initial_rate(found.rate.scenario, target).script() == found.rate.script()


@pytest.mark.parametrize("datum", ["(x<0)+(0.5<x<1)+(x>9)", steps("0 1/2 1 9; 1 0 1 0 1")])
def test_a_proof_for_a_part_of_the_datum_says_so(datum):
    found = verify(case("constant", PLATOON, datum=datum, t_end=0))
    assert found.proved
    assert "not for all of the given datum, but for its part on the road" in found.proof


def test_a_proved_rise_that_no_run_shows_is_not_called_absent():
    found = verify(case("constant", PLATOON, t_end=0))
    assert (found.verdict, found.proved, found.hidden_growth) == ("no-rise", True, True)
    assert "but does in the equation" in found.headline


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"kernel": "linear", "cfl": 1.3}, "starts at the rate -1"),
        ({"boundary": "ring"}, "not the whole line"),
        ({"velocity": "underwood"}, "not a polynomial"),
        ({"average": "velocity"}, "velocities are averaged"),
    ],
)
def test_verify_says_why_there_is_no_proof(fields, words):
    found = verify(case("constant", PLATOON, h=0.125, t_end=0.3).replace(**fields))
    assert not found.proved
    assert found.proof.startswith("Not proved")
    assert words in found.proof


def test_results_show_briefly_and_keep_text_as_text():
    found = verify(case("1+(s<0.5)", PLATOON, h=0.125, t_end=0.3))
    rate = initial_rate(DENTED)
    assert all(len(repr(result)) < 160 for result in (found, found.evidence[0], rate))
    assert "s&lt;0.5" in found._repr_html_()
    assert "0.164926" in rate._repr_html_()
    assert "As given" in found.evidence[0]._repr_html_()
    assert found.to_dataframe().loc["As given", "factor"] == found.evidence[0].factor
    assert tuple(found.evidence[0].to_dataframe().value) == found.evidence[0].values
