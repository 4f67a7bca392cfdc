"""Data that oscillate without end, against their closed forms."""

import re

import numpy as np
import pytest
from scipy.special import digamma, fresnel, sici

from nonlocal_traffic.solver import Scenario, ScenarioError, audit, guarantees, solve
from nonlocal_traffic.solver.diagnostics.theory import error_bound

SINE = "0.5+0.5sin(1/x)"


def sine(x):
    """Each of these is the integral from 0. This one is of sin(1/x)."""
    return x * np.sin(1 / x) - sici(1 / np.abs(x))[1]


def x_sine(x):
    return (x**2 * np.sin(1 / x) + x * np.cos(1 / x) + sici(1 / x)[0] - np.sign(x) * np.pi / 2) / 2


def sine_of_square(x):
    rest = 0.5 - fresnel(np.sqrt(2 / np.pi) / np.abs(x))[1]
    return x * np.sin(1 / x**2) + np.sign(x) * np.sqrt(2 * np.pi) * rest


def positive_sine(x):
    """sin(u) > 0 from 2kπ to (2k + 1)π. The sum over the whole ones of these is one of digamma."""
    d = np.abs(x)
    k = np.floor(1 / d / (2 * np.pi))
    right = (digamma(k + 1.5) - digamma(k + 1)) / (2 * np.pi) + np.maximum(d - 1 / ((2 * k + 1) * np.pi), 0)
    return np.where(x > 0, right, right - d)


def sine_of_log(x):
    return x * (np.sin(np.log(np.abs(x))) - np.cos(np.log(np.abs(x)))) / 2


def from_zero(primitive, x):
    return np.where(np.abs(x) < 1e-14, 0, primitive(np.where(np.abs(x) < 1e-14, 1, x)))


# The datum, its primitive, and the accuracy that must be reached with h = 0.002.
CASES = [
    (SINE, lambda x: (x + from_zero(sine, x)) / 2, 2e-5),
    (lambda x: 0.5 + 0.5 * np.sin(1 / (x - 0.3)), lambda x: (x + from_zero(sine, x - 0.3)) / 2, 2e-5),
    ("0.4+0.3sin(0.1/(x-0.3337))", lambda x: 0.4 * x + 0.03 * from_zero(sine, (x - 0.3337) / 0.1), 2e-5),
    ("0.5+0.5sin(1/(x+1))", lambda x: (x + from_zero(sine, x + 1)) / 2, 2e-5),
    ("(x>0)*(0.5+0.5sin(1/x))", lambda x: (x > 0) * (x + from_zero(sine, x)) / 2, 2e-5),
    ("sin(1/x)>0", lambda x: from_zero(positive_sine, x), 2e-4),
    (lambda x: np.sin(1 / x) > 0, lambda x: from_zero(positive_sine, x), 2e-3),
    ("0.5+0.5x sin(1/x)", lambda x: (x + from_zero(x_sine, x)) / 2, 1e-8),
    ("0.5+0.5sin(1/x^2)", lambda x: (x + from_zero(sine_of_square, x)) / 2, 5e-3),
    ("0.5+0.3x+0.2sin(1/x^2)", lambda x: x / 2 + 0.15 * x**2 + 0.2 * from_zero(sine_of_square, x), 5e-3),
    ("0.5+0.5sin(log(|x|))", lambda x: (x + from_zero(sine_of_log, x)) / 2, 1e-6),
    (
        "0.5+0.2sin(1/(x+0.5))+0.2sin(1/(x-0.25))+0.1(x>0.5)",
        lambda x: x / 2 + (from_zero(sine, x + 0.5) + from_zero(sine, x - 0.25)) / 5 + (x - 0.5).clip(0) / 10,
        1e-4,
    ),
    (
        "0.5+0.2sin(1/x)+0.2sin(1/x^2)",
        lambda x: x / 2 + (from_zero(sine, x) + from_zero(sine_of_square, x)) / 5,
        0.5,
    ),
]


def stated(run):
    (accuracy,) = re.findall(r"good to about (\S+)\.(?: |$)", " ".join(run.notices))
    return float(accuracy)


@pytest.mark.parametrize(("datum", "primitive", "accuracy"), CASES)
def test_the_averages_have_the_accuracy_that_the_run_states(datum, primitive, accuracy):
    for cells in 7, 1000, 1001, 40_000:
        run = solve(Scenario(datum=datum, x_min=-1, x_max=1, h=2 / cells, t_end=0, frames=2, local="none"))
        exact = np.diff(primitive(np.linspace(-1, 1, cells + 1))) / run.h
        assert np.abs(run.rho[0] - exact).max() <= stated(run)
        assert cells != 1000 or stated(run) <= accuracy


@pytest.mark.parametrize("method", ["scheme", "characteristics"])
def test_nothing_that_takes_finite_variation_is_claimed(method):
    scenario = Scenario(datum=SINE, kernel="exponential", h=0.02, t_end=0.02, frames=2, method=method)
    statements = {each.key: each for each in guarantees(solve(scenario))}
    assert statements["bounds"].proved
    assert not any(statements[key].proved for key in ("tv_w", "tv_rho", "temporal", "error", "contraction"))
    assert "oscillates without end" in statements["tv_w"].obstacle
    assert error_bound(scenario, 0.02) is None


def test_an_infinite_bound_is_not_observed():
    found = audit(Scenario(datum=SINE, h=0.02, t_end=0.02)).statements
    assert [each.observed for each in found if each.key == "error"] == [None]


def test_the_datum_of_a_class_states_its_accuracy_too():
    classes = {"cars": {}, "trucks": {"datum": "0.1+0.1sin(1/x)"}}
    assert stated(solve(Scenario(classes=classes, h=0.02, t_end=0.02))) < 1e-5


@pytest.mark.parametrize(
    "datum",
    ["0.5+0.5(x>0.1)*sin(1/x)", "0.5+0.5sin(1/(x^2+0.01))", "0.5+0.5sin(|x|/x)", "0.5+0.5sin(1/(x-3))"],
)
def test_finitely_many_oscillations_keep_their_theorems(datum):
    assert error_bound(Scenario(datum=datum, x_min=-1, x_max=1), 1) > 0


@pytest.mark.parametrize(
    ("datum", "words"),
    [
        ("sin(1/x)", "leaves [0, 1]"),
        ("0.5+0.5001sin(1/x)", "leaves [0, 1]"),
        ("0.5+0.4sin(1/x)+1e-9/x", "leaves [0, 1]"),
        ("0.5+0.5sin(1/x)/x", "leaves [0, 1]"),
        ("0.5+0.4sin(1/x^2)+0.5(0.001<x<0.00100001)", "a feature at x = 0.001"),
        ("sqrt(sin(1/x))", "is undefined"),
        ("0.5+0.5sin(1/sqrt(x))", "is undefined at x = -1"),
        ("0.5+0.5sin(1e7/x)", "too fast"),
        ("0.5+0.5sin(1/sin(50x))", "at 31 places"),
    ],
)
def test_what_is_no_density_is_still_refused(datum, words):
    with pytest.raises(ScenarioError, match=re.escape(words)):
        Scenario(datum=datum)
