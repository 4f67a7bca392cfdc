import pickle
import re

import numpy as np
import pytest

from nonlocal_traffic.solver.model.data import Bell, Steps
from nonlocal_traffic.solver.model.kernels import KERNELS
from nonlocal_traffic.solver.model.velocities import VELOCITIES
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.errors import ScenarioError


def typed_kernel(text):
    return problem_of(Scenario(kernel=text)).equation.kernel


def typed_velocity(text):
    return problem_of(Scenario(velocity=text)).equation.velocity


def typed_datum(text, x_min, x_max):
    return problem_of(Scenario(datum=text, x_min=x_min, x_max=x_max)).data[0]


pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("text", "name"), [("1-s", "linear"), ("0.3", "constant"), ("1-s²", "quadratic")])
def test_polynomial_kernels_are_scaled_exactly(text, name):
    assert typed_kernel(text).coefficients == KERNELS[name].coefficients


@pytest.mark.parametrize(
    ("text", "primitive"),
    [
        ("(s<0.3)", lambda s: np.minimum(s, 0.3)),
        ("max(0.5-s, 0)", lambda s: 0.25 - np.maximum(0.5 - s, 0) ** 2),
        ("exp(-40s)", lambda s: -np.expm1(-40 * s)),
        ("sqrt(1-s)", lambda s: 1 - (1 - s) ** 1.5),
        ("(1-s)^20", lambda s: 1 - (1 - s) ** 21),
        ("sin(πs)", lambda s: 1 - np.cos(np.pi * s)),
        ("-s log(s)", lambda s: s**2 * (1 - 2 * np.log(s + 1e-300))),
    ],
)
@pytest.mark.parametrize("cells", [0.4, 1, 7.3, 1000])
def test_kernel_integrals_match_closed_forms(text, primitive, cells):
    kernel, edges = typed_kernel(text), np.arange(int(cells) + 4) / cells
    exact = primitive(np.minimum(edges, 1)) / primitive(1.0)
    np.testing.assert_allclose(kernel.mass_within(edges), exact, rtol=0, atol=1e-12)
    np.testing.assert_allclose(kernel.masses(edges), np.diff(exact), rtol=0, atol=1e-12)


def test_a_kernel_has_exactly_nothing_beyond_its_support():
    kernel = typed_kernel("(s<0.3)")
    assert np.flatnonzero(kernel.masses(np.arange(15) * 0.1)).tolist() == [0, 1, 2]
    assert kernel.mass_within(np.array([0, 0.3, 1, 9])).tolist() == [0, 1, 1, 1]
    np.testing.assert_allclose(kernel.density(np.array([0, 0.3, 2])), [1 / 0.3, 0, 0])


@pytest.mark.parametrize("name", VELOCITIES)
def test_a_named_velocity_typed_out_is_the_same_law(name):
    named, w = VELOCITIES[name], np.linspace(-0.5, 1.5, 41)
    typed = typed_velocity(named.formula)
    assert (typed.top_speed, typed.steepness) == (named.top_speed, named.steepness)
    np.testing.assert_array_equal(typed(w), named(w))


@pytest.mark.parametrize(
    ("text", "top_speed", "steepness"),
    [
        ("1-3w^2+2w^3", 1, 1.5),
        ("1-w^24", 1, 24),
        ("2", 2, 0),
        ("min(1, 0.25(1-w)/w)", 1, 6.25),
        ("1-exp(-(1/w-1))", 1, 4 / np.e),
        ("(1-exp(-w))/w", 1, 0.5),
        ("sin(πw)/(πw)", 1, 1.3703),
        ("1/(1+exp(4000(w-0.3)))", 1, 1000),
        ("min(1, 100000(1-w))", 1, 1e5),
        ("(1-w)^1.5", 1, 1.5),
        ("(1-w^2)/(1-w)/(1+w)^2", 1, 1),
        ("exp(-w^2/2)", 1, np.exp(-0.5)),
        ("cos(πw/2)", 1, np.pi / 2),
        ("(w<0.5) + (w>=0.5)*2(1-w)", 1, 2),
    ],
)
def test_lipschitz_laws_are_measured(text, top_speed, steepness):
    velocity = typed_velocity(text)
    assert velocity.top_speed == top_speed
    assert velocity.steepness == pytest.approx(steepness, rel=1e-3)
    np.testing.assert_allclose(velocity(np.array([-1e-17, -0.0, 0, 1e-17])), top_speed, atol=1e-9)


def test_a_velocity_holds_its_end_value_where_the_formula_has_none():
    assert typed_velocity("(1-w)^1.5")(np.array([-3, 1.2, np.inf, np.nan])).tolist() == [8, 0, 0, 1]


@pytest.mark.parametrize(
    ("field", "text", "words"),
    [
        ("kernel", "linaer", 'Did you mean "linear"'),
        ("kernel", "1-2s", "-1 at s = 1"),
        ("kernel", "1-2(0.3<s<0.300001)", "negative"),
        ("kernel", "(s>1)", "no mass"),
        ("kernel", "1/sqrt(s)", "infinite at s = 0"),
        ("kernel", "(s<1)/(s^2-0.5)^2", "at s = 0.7071"),
        ("kernel", "1-x", "only variable here is s"),
        ("velocity", "greenshield", 'Did you mean "greenshields"'),
        ("velocity", "sqrt(1-w)", "vertical tangent at w = 1"),
        ("velocity", "1-w^0.9", "vertical tangent at w = 0"),
        ("velocity", "1-w+w log(w)", "vertical tangent at w = 0"),
        ("velocity", "1-cbrt(w-0.3)", "at w = 0.3"),
        ("velocity", "1-w+0.00001(w<0.3)", "at w = 0.3"),
        ("velocity", "(w<1)", "at w = 1"),
        ("velocity", "-log(w)", "infinite at w = 0"),
        ("velocity", "1-2w", "-1 at w = 1"),
        ("velocity", "w(1-w)", "rises from 0 at w = 0 to 0.25 at w = 0.5"),
        ("velocity", "1-w-0.1(0.3<w<0.300001)", "rises"),
        ("datum", "tv_increase", 'Did you mean "tv-increase"'),
        ("datum", "sin(πx)", "-1 at x = -0.5"),
        ("datum", "2(0.3<x<0.3000001)", "2 at x = 0.3"),
        ("datum", "sqrt(x)", "undefined at x = -1"),
        ("datum", "mod(1e9x, 1)", "too often"),
        ("datum", "sin(1e9x)^2", "too"),
        ("datum", "0.5+0.5sin(1e9x)", "too fast"),
        ("second_datum", "9^9^9^9", "infinite"),
    ],
)
def test_refusals_say_where(field, text, words):
    with pytest.raises(ScenarioError, match=re.escape(words)) as caught:
        Scenario(**{field: text})
    assert caught.value.field == field
    assert str(caught.value).startswith(f'{field}="{text}"')


@pytest.mark.parametrize("cells", [1, 7, 1000, 400_000])
def test_a_smooth_datum_has_exact_averages(cells):
    typed = typed_datum("0.4+0.4exp(-100x^2)", -1, 1).averages(-1, 2 / cells, cells)
    np.testing.assert_allclose(typed, Bell().averages(-1, 2 / cells, cells), rtol=0, atol=1e-10)


@pytest.mark.parametrize("cells", [3, 999, 1000])
def test_indicators_agree_with_steps(cells):
    typed = typed_datum("0.3*(-0.2<x<-0.1) + 0.7(x>=0)", -1, 1)
    means = typed.averages(-1, 2 / cells, cells)
    exact = Steps((-0.2, -0.1, 0), (0, 0.3, 0, 0.7)).averages(-1, 2 / cells, cells)
    np.testing.assert_allclose(means, exact, rtol=0, atol=1e-12)
    flat = np.isin(exact, (0, 0.3, 0.7))
    np.testing.assert_array_equal(means[flat], exact[flat])
    assert typed.corners(-1, 1).tolist() == [-0.2, -0.1, 0]


@pytest.mark.parametrize(
    ("text", "mass"),
    [
        ("(0<x<0.0001)", 1e-4),
        ("(|x-0.3|<1e-6)", 2e-6),
        ("(x^2-0.6x+0.09<1e-10)", 2e-5),
        ("(sin(2x)>0.99999999)", np.arccos(0.99999999)),
        ("exp(-1e12(x-0.3)^2)", 1e-6 * np.sqrt(np.pi)),
        ("(sin(2048πx)>0)", 1),
        ("mod(10x, 1)", 1),
        ("floor(3|x|)/3", 2 / 3),
        ("(1+x/|x|)/2", 1),
        ("(x<=0)+(x>=0)", 2),
        ("sqrt(max(0, 0.25-x^2))", np.pi / 8),
    ],
)
def test_narrow_and_frequent_features_are_not_missed(text, mass):
    assert typed_datum(text, -1, 1).averages(-1, 2 / 7, 7).sum() * 2 / 7 == pytest.approx(mass, abs=1e-11)


def test_a_datum_is_level_beyond_the_road():
    means = typed_datum("x(x<1)", 0, 1).averages(-1, 0.5, 6)
    np.testing.assert_allclose(means, [0, 0, 0.25, 0.75, 1, 1], atol=1e-13)


def test_typed_models_can_be_hashed_and_sent_to_other_processes():
    for model in (typed_kernel("cos(s)"), typed_velocity("cos(w)"), typed_datum("cos(x)", -1, 1)):
        assert pickle.loads(pickle.dumps(model)) in {model}
