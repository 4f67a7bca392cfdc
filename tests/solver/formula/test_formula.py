import contextlib
import pickle
import re
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nonlocal_traffic.solver.formula import parse
from nonlocal_traffic.solver.support.errors import ScenarioError

x = np.linspace(0.05, 0.95, 10)
quick = settings(derandomize=True, deadline=None, max_examples=200, database=None)
TAGS = {
    "math",
    "mrow",
    "mi",
    "mn",
    "mo",
    "mfrac",
    "msup",
    "msqrt",
    "mroot",
    "mspace",
    "mtable",
    "mtr",
    "mtd",
    "mtext",
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.4+0.4exp(-100x^2)", 0.4 + 0.4 * np.exp(-100 * x**2)),
        ("0.5*(0.2<x<=0.6)", 0.5 * ((x > 0.2) & (x <= 0.6))),
        ("sin(4πx)", np.sin(4 * np.pi * x)),
        ("2pix", 2 * np.pi * x),
        ("xe^-x", x * np.exp(-x)),
        ("e^{-2x}", np.exp(-2 * x)),
        ("-x^2", -(x**2)),
        ("2^3^x", 2 ** (3**x)),
        ("x^2(1-x)", x**2 * (1 - x)),
        ("x**3/2/4", x**3 / 8),
        ("2|x-0.5||x|", 2 * abs(x - 0.5) * x),
        ("||x-1|-0.5|", abs(0.5 - x)),
        ("1 − 2×x² · x⁻¹", 1 - 2 * x),
        ("√x + √(1-x) + (x ≤ 0.5)", np.sqrt(x) + np.sqrt(1 - x) + (x <= 0.5)),
        ("max(0,1-2x) + min(x, 0.5, 1-x)", np.maximum(0, 1 - 2 * x) + np.minimum(x, 1 - x)),
        ("sin 2x cos x", np.sin(2 * x) * np.cos(x)),
        ("sin x^2", np.sin(x**2)),
        ("sin²x + cos^2(x)", np.ones(10)),
        ("1e-3 + 2e", np.full(10, 0.001 + 2 * np.e)),
        ("ρ₀(x) = Ln(X) + log10(x)", np.log(x) + np.log10(x)),
        ("2(x>0.5)sqrt(x-0.5)", 2 * np.sqrt(np.maximum(x - 0.5, 0))),
        ("9^9^9^9", np.full(10, np.inf)),
    ],
)
def test_reads_what_mathematicians_type(text, expected):
    np.testing.assert_allclose(parse(text, "x")(x), expected, atol=1e-14)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,5x", "character 2. Use a decimal point"),
        ("exp(-0,5x)", "decimal point"),
        ("max(1-x, 0,5)", "decimal comma at character 11"),
        ("1/2x", "(1/2)*x or 1/(2*x)"),
        ("e^-100x^2", "e^(-100*x^2) or e^(-100)*x^2"),
        ("cos 2pi*(x-0.1)", "cos(2*pi*(x - 0.1)) or cos(2*pi)*(x - 0.1)"),
        ("sin x/2", "two ways"),
        ("√2x", "two ways"),
        ("sin^-1(x)", "arcsin"),
        ("x2", "x^2"),
        ("(1-x", 'never closes the "(" at character 1'),
        ("1-x)", "character 4"),
        ("1+", "ends where a value is due"),
        ("", "ends where a value is due"),
        ("max(x)", "two arguments"),
        ("sin(x, x)", "character 6"),
        ("sqr(x)", 'Did you mean "sqrt"'),
        ("1-y", "only variable here is x"),
        ("x=0.5", "Compare with"),
        ("1 if x<0", "no other case"),
        ("__import__('os')", "no meaning"),
        ("1e-999999999", "out of range"),
        pytest.param("(" * 500 + "x" + ")" * 500, "nested", id="deep"),
        pytest.param("x+" * 900 + "x", "chains", id="chained"),
        pytest.param("x" * 10**6, "at most 2,000", id="long"),
    ],
)
def test_refusals_name_the_place_and_the_remedy(text, words):
    with pytest.raises(ScenarioError, match=re.escape(words)) as caught:
        parse(text, "x")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_the_result_never_aliases_the_argument():
    assert not np.shares_memory(parse("x", "x")(x), x)


@pytest.mark.parametrize(
    ("text", "seen"),
    [
        ("((1-x))^4", "(1−x)4"),
        ("(2*x)+(3)", "2x+3"),
        ("1-(x-1)", "1−(x−1)"),
        ("2*3*-x", "2·3(−x)"),
        ("(-x)^2", "(−x)2"),
        ("0.5*(0<x<=1)", "0.5(0<x≤1)"),
        ("sin x^2", "sin(x2)"),
    ],
)
def test_mathml_has_only_the_brackets_it_needs(text, seen):
    assert "".join(ElementTree.fromstring(parse(text, "x").mathml()).itertext()) == seen


def test_only_the_brackets_round_a_tall_part_stretch():
    brackets = ElementTree.fromstring(parse("sin(x)cos(1/x)", "x").mathml()).iter("mo")
    assert [each.get("stretchy") for each in brackets if each.text == "("] == ["false", None]


def test_mathml_has_real_fractions_roots_and_powers():
    assert parse("√x/x^2", "x").mathml() == (
        "<math><mfrac><msqrt><mi>x</mi></msqrt><msup><mi>x</mi><mn>2</mn></msup></mfrac></math>"
    )


def test_polynomials_are_exact():
    assert parse("0.1(1-x)^2/3", "x").polynomial() == (Fraction(1, 30), Fraction(-1, 15), Fraction(1, 30))
    assert parse("x-x+10^-2", "x").polynomial() == (Fraction(1, 100),)


@pytest.mark.parametrize("text", ["pi x", "1/x", "x^0.5", "x/0", "|x|", "x^1000", "((9^60)^60)^60", "0^-1"])
def test_other_formulas_are_not_polynomials(text):
    assert parse(text, "x").polynomial() is None


def _combine(parts):
    operations = {"+": np.add, "-": np.subtract, "−": np.subtract, "*": np.multiply, "": np.multiply}
    return st.builds(
        lambda a, sign, b: (f"({a[0]}){sign}({b[0]})", operations[sign](a[1], b[1])),
        parts,
        st.sampled_from(list(operations)),
        parts,
    ) | parts.map(lambda a: (f"-({a[0]})²", -(a[1] ** 2)))


leaves = st.just(("x", x)) | st.integers(0, 20).map(lambda n: (str(n / 10), np.full(10, n / 10)))


@quick
@given(st.recursive(leaves, _combine, max_leaves=6))
def test_values_and_coefficients_agree_with_numpy(case):
    formula = parse(case[0], "x")
    np.testing.assert_allclose(formula(x), case[1], rtol=1e-9, atol=1e-12)
    if coefficients := formula.polynomial():
        exact = [float(sum(c * Fraction(at) ** i for i, c in enumerate(coefficients))) for at in x]
        np.testing.assert_allclose(exact, case[1], rtol=1e-9, atol=1e-12)


pieces = st.sampled_from([*"xxx20eπ+-*/^()()|,<≥²√& ", ".5", "1e3", "sin", "max", "floor", "<b>"])


@quick
@given(st.lists(pieces, max_size=8).map("".join) | st.text(max_size=20))
def test_any_text_is_refused_or_gives_values_and_clean_markup(text):
    with contextlib.suppress(ScenarioError):
        formula = parse(text, "x")
        assert formula(x).shape == x.shape
        assert {element.tag for element in ElementTree.fromstring(formula.mathml()).iter()} <= TAGS


def test_named_constants_join_unwritten_products_and_stay_exact():
    constants = (("a", 0.1), ("k1", -2), ("epsilon", 0.05))
    formula = parse("2ax + k1 x^2 + ε", "x", constants)
    assert formula.polynomial() == (Fraction(1, 20), Fraction(1, 5), Fraction(-2))
    assert formula.reading == "2*a*x + k1*x^2 + epsilon"
    assert formula.names == {"a", "k1", "epsilon", "x"}
    assert "<mi>ε</mi>" in formula.mathml()


def test_two_variables_broadcast_and_one_can_be_fixed():
    formula = parse("x t^2", ("x", "t"))
    np.testing.assert_allclose(formula(x[:, None], x), np.outer(x, x**2))
    np.testing.assert_allclose(formula.at(t=-0.5)(x), x / 4)
    assert formula.at(t=0.1) != formula.at(t=0.2)
    assert parse("1-ρ", "rho").names == {"rho"}
