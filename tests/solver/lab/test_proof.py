import re
import subprocess
import sys
from fractions import Fraction

import literal
import numpy as np
import pytest

from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, solve
from nonlocal_traffic.solver.lab import proof_script
from nonlocal_traffic.solver.lab.exact.exact_step import Scheme, kernel_weights

PLATOON = Scenario(kernel="constant", datum="platoon", epsilon=0.2, h=0.01, t_end=0.3)
SQUEEZE = PLATOON.replace(datum="tv-increase")
PAIR = PLATOON.replace(second_datum={"breaks": [0.02, 0.12, 0.22], "values": [1, 0, 1, 0]})


def execute(script):
    """Isolated, with no site packages, and with `assert` switched off."""
    return subprocess.run([sys.executable, "-ISO", "-"], input=script, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("scenario", "target"),
    [
        (PLATOON, "tv-w"),
        (PLATOON.replace(kernel="1-s^7"), "tv-w"),
        (PLATOON.replace(kernel="1-(2s-1)^20", velocity="1-w^24", cfl=0.02, t_end=0.1), "tv-w"),
        (PLATOON.replace(epsilon=0.193, cfl=1 / 3, boundary="truncated"), "tv-w"),
        (PLATOON.replace(weights="normalized-riemann", velocity="clipped", method="characteristics"), "tv-w"),
        (SQUEEZE.replace(kernel="(1-s)^2", velocity="krystek", cfl=0.1), "tv-rho"),
        (SQUEEZE.replace(kernel="exponential", weights="geometric"), "tv-rho"),
        (SQUEEZE.replace(boundary="ring"), "tv-rho"),
        (PAIR, "contraction"),
    ],
)
def test_the_script_proves_its_claim(scenario, target):
    done = execute(proof_script(scenario, target))
    assert done.returncode == 0, done.stderr
    before, after = map(float, re.search(r"from (\S+) to (\S+)\.$", done.stdout).groups())
    assert after > before


@pytest.mark.parametrize(
    ("true", "false"),
    [('[Fraction("1")]', '[Fraction("2"), Fraction("-2")]'), ("10*1 0", "10*2 0"), ("10*0 10*1", "")],
)
def test_a_false_claim_fails(true, false):
    script = proof_script(PLATOON)
    assert script.count(true) == 1
    done = execute(script.replace(true, false))
    assert done.returncode == 1
    assert "NOT PROVED" in done.stderr


@pytest.mark.parametrize("target", ["tv-w", "tv-rho", "contraction"])
@pytest.mark.parametrize("boundary", ["line", "ring"])
@pytest.mark.parametrize("rule", ["exact", "riemann", "normalized-riemann", "geometric"])
def test_the_exact_step_is_the_solvers_step(rule, boundary, target):
    rows = [[3, 9, 0, 5, 10, 1, 7, 2], [3, 2, 8, 8, 0, 4, 7, 2]]
    data = [{"breaks": list(range(1, 8)), "values": [n / 10 for n in row]} for row in rows]
    kernel = "exponential" if rule == "geometric" else "quadratic"
    run = solve(
        Scenario(
            datum=data[0], second_datum=data[1], kernel=kernel, weights=rule, velocity="1-w^2", epsilon=3.5,
            h=1, x_min=0, x_max=8, t_end=0.25, cfl=0.25, boundary=boundary,
        )
    )  # fmt: skip
    quadratic = [Fraction(3, 2), Fraction(0), Fraction(-3, 2)]
    weights = [Fraction(2, 7)] if rule == "geometric" else kernel_weights(quadratic, Fraction(7, 2), rule)
    expected = literal.weights(kernel, rule, 3.5, 1)
    np.testing.assert_allclose(np.array(weights, float), expected[: len(weights)])
    ratio = Fraction(5, 7) * (rule == "geometric")
    scheme = Scheme(weights, ratio, [1, 0, -1], False, Fraction(1, 4), Fraction(1), boundary == "ring")
    states = [[Fraction(n, 10) for n in row] for row in rows]
    exact = np.array(scheme.before_and_after(target, states), float)
    trace = {"tv-w": run.tv_w, "tv-rho": run.tv_rho, "contraction": run.pair_distance}[target]
    if ratio and boundary == "line":  # the endless tail is left out, which can only lower the sum
        assert trace[1] - 0.02 < exact[1] <= trace[1] + 1e-10
        assert target == "contraction" or exact[0] == pytest.approx(trace[0], abs=1e-10)
    else:
        np.testing.assert_allclose(exact, trace, rtol=0, atol=1e-10)


def test_the_script_gives_a_distance_in_the_users_units():
    before = float(re.search(r"from (\S+) to", execute(proof_script(PAIR, "contraction")).stdout)[1])
    assert before == pytest.approx(solve(PAIR).pair_distance[0], rel=0.1)


def test_typed_text_does_not_reach_the_script():
    script = proof_script(PLATOON.replace(kernel="7+0s", velocity="1−w¹", datum="(x<0)+(0.1<x<0.2)"))
    assert script == proof_script(PLATOON)


def test_an_unsafe_step_is_disclosed():
    assert "breaks the step condition" in " ".join(proof_script(PLATOON.replace(cfl=0.45)).split())


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"velocity": "underwood"}, "not a polynomial"),
        ({"kernel": "exponential"}, "not a polynomial"),
        ({"kernel": "cos(s)"}, "not a polynomial"),
        ({"kernel": "1-s^1.5"}, "not a polynomial"),
        ({"kernel": "1-s^70"}, "its degree or its fractions are too large"),
        ({"velocity": "1-w^30"}, "its degree or its fractions are too large"),
        ({"kernel": "pi-s"}, "coefficients written as fractions"),
        ({"kernel": "linear"}, "nothing to prove"),
        (
            {"kernel": "linear", "datum": "tv-increase", "boundary": "truncated", "t_end": 3},
            "on the whole line",
        ),
        ({"h": 5e-5, "t_end": 1e-4}, "too long"),
    ],
)
def test_refusals_say_why(fields, words):
    with pytest.raises(ScenarioError, match=words):
        proof_script(PLATOON.replace(**fields))


def test_limits_apply():
    with pytest.raises(ScenarioError, match="the limit is"):
        proof_script(PLATOON, limits=Limits(work=10))
