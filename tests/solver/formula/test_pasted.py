"""What people paste from other programs and from print is read as meant, or refused with its readings."""

import contextlib
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nonlocal_traffic.solver.formula import check_parameter_name, parse, switches
from nonlocal_traffic.solver.support.errors import ScenarioError

x = np.linspace(-0.95, 0.95, 20)
CONSTANTS = (("a", 0.3), ("k1", 2.0), ("alpha", 0.5), ("T", 4.0), ("epsilon", 0.1))
BELL, WAVE = 0.4 + 0.4 * np.exp(-100 * x**2), 0.5 + 0.3 * np.sin(np.pi * x)
STEP, BOX = np.where(x < 0, 0.2, 0.8), 1.0 * ((x > -0.5) & (x < 0.2))
SAME = [
    (
        BELL,
        [
            "0.4+0.4.*exp(-100.*x.^2);",
            "rho0 = @(u) 0.4 + 0.4*exp(-100*u.^2); % a bump",
            "0.4*ones(size(x)) + ...\n 0.4./exp(100*x.^2)",
            "lambda y: 0.4 + 0.4*np.exp(-100*np.square(y))  # a bump",
            "def f(y): return 0.4+0.4*math.e**(-100*pow(y,2))",
            "y -> 0.4 .+ 0.4 .* exp.(-100y.^2)",
            "@. 0.4 + 0.4ℯ^(-100x^2)",
            "f[y_] := 0.4 + 4*^-1 Exp[-100 y^2]",
            "=0.4+0.4*EXP(-100*x^2)",
            "=40%+0.4*EXP(-100*POWER($A2;2))",
            r"$\rho_{0}(x) = 0.4 + 0.4\,\mathrm{e}^{-100x^{2}}$.",
            r"0.4+\tfrac25\exp\left(-\frac{x^2}{\varepsilon^2}\right)",
            "𝜌(0, 𝑥) = 0.4 + 0.4 exp(−100𝑥²),",
        ],
    ),
    (
        WAVE,
        [
            "0.5+0.3*np.sin(np.pi*x)",
            r"\frac{1}{2}+0.3\sin(\pi x)",
            r"\alpha + a\sin\frac{2\pi}{k_{1}}x",
            r"1/2 + 0.3 Sin[\[Pi] x]",
            "½ + 0.3 sin 𝜋𝑥",
            "=0.5+0.3*SIN(PI()*x)",
            "0.5+0.3sinpi(x)",
            "0.5+0.3cos π(x-0.5)",
            "0.5+a sin(4πx/T)",
        ],
    ),
    (
        STEP,
        [
            "np.where(x<0, 0.2, 0.8)",
            "where(x<0,0.2,0.8)",
            "0.2 if x<0 else 0.8",
            "x<0 ? 0.2 : 0.8",
            "ifelse.(x .< 0, 0.2, 0.8)",
            "=IF(x<0;0.2;0.8)",
            "If[x < 0, 0.2, 0.8]",
            "piecewise(x<0, 0.2, x>=0, 0.8)",
            "0.2+0.6H(x)",
            "0.2+0.6heaviside(x,0.5)",
            "0.2+0.6 UnitStep[x]",
            "np.clip(100*x, 0.2, 0.8)",
            r"\begin{cases} 0.2, & \text{if } x \le 0, \\ 0.8 & \text{otherwise}. \end{cases}",
            r"0.2+0.6\chi_{[0,\infty)}(x)",
        ],
    ),
    (
        BOX,
        [
            "((x>-0.5)&(x<0.2)).astype(float)",
            "double(x>-0.5 && x<0.2)",
            "x>-0.5 and not x>0.2",
            "~((x<-0.5)|(x>0.2)|(x>0.3))",
            "1-(x<-0.5 || x>0.2)",
            "=IF(AND(x>-0.5,NOT(x>0.2)),1,0)",
            r"\mathbb{1}_{(-0.5,0.2)}(x)",
            r"\mathbf{1}_{\{-0.5<x<0.2\}}",
            "x ∈ [-0.5, 0.2]",
        ],
    ),
]
OTHERS = [
    ("0.5+0.3sin 2π(x-0.1)", 0.5 + 0.3 * np.sin(2 * np.pi * (x - 0.1))),
    ("0.5+0.3sinpi(2x)", 0.5 + 0.3 * np.sin(2 * np.pi * x)),
    ("cospi(x)^2/2", np.cos(np.pi * x) ** 2 / 2),
    ("sin π|x|", np.sin(np.pi * abs(x))),
    ("exp2(x) + expm1(x) + log1p(x)", 2**x + np.expm1(x) + np.log1p(x)),
    ("log10 |x| + log₂(4) + \\log_{10} 100", np.log10(abs(x)) + 4),
    (r"\sqrt[3]{x} + \sqrt[4]{16}x + \sqrt{4}x", np.cbrt(x) + 4 * x),
    (r"\max\{0, x\} + (x)_+^2 + \lfloor x \rfloor", np.maximum(x, 0) + np.maximum(x, 0) ** 2 + np.floor(x)),
    ("=LOG(100)+LOG(8,2)+LN(1)-x^2+(-x^3)", 5 - x**2 - x**3),
    ("where(x>0, sqrt(x), 0)", np.sqrt(np.maximum(x, 0))),
    # These look like the doubtful forms, and have one meaning.
    ("1e-3x + 2e-3sin(x) + 5e-3(x>0) + 0.5e-3*x", 0.0015 * x + 0.002 * np.sin(x) + 0.005 * (x > 0)),
    ("2e-3x + sin x(x>0) + 2.x", 2.002 * x + np.sin(x) * (x > 0)),
    ("exp(-5e2x^2)", np.exp(-500 * x**2)),
    ("(e-e^x)/(e-1) + ln(e-x)", (np.e - np.exp(x)) / (np.e - 1) + np.log(np.e - x)),
    ("√2(1-x) + x/log2 + log20", np.sqrt(2) * (1 - x) + x / np.log(2) + np.log(20)),
    ("sin x (1-x) + sin2x", np.sin(x) * (1 - x) + np.sin(2 * x)),
    ("(x>0)|x|(x<0.5)", (x > 0) * x * (x < 0.5)),
    ("10^-3*x + LOG(2)", x / 1000 + np.log(2)),
]


@pytest.mark.parametrize(("text", "values"), [(t, values) for values, texts in SAME for t in texts] + OTHERS)
def test_is_read_as_meant_and_shown_as_read(text, values):
    formula = parse(text, "x", CONSTANTS)
    np.testing.assert_allclose(formula(x), values, atol=1e-14)
    assert parse(formula.reading, "x", CONSTANTS).tree == formula.tree
    ElementTree.fromstring(formula.mathml())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.4+0.4e-100x^2", "0.4*exp(-100*x^2) or (0.4e-100)*x^2"),
        ("0.4+0.4e-100*x^2", "two ways"),
        ("0.4+0.4e−5(x-0.1)^2", "two ways"),
        ("0.2e-3|x|", "two ways"),
        ("0.1e2x", "two ways"),
        ("0.4+0.1e-x^2", "exp(-x^2) or e - x^2"),
        ("0.4+0.1e(-x^2)", "two ways"),
        ("0.4+0.4e^-100*x^2", "two ways"),
        ("tanh 10(x-0.1)", "tanh(10*(x - 0.1)) or tanh(10)*(x - 0.1)"),
        ("cos2(πx)", "two ways"),
        ("sin2 x", "sin(x)^2 or sin(2x)"),
        ("sin πx(1-x)", "two ways"),
        ("sine(x)", "two ways"),
        ("√1-x^2", "two ways"),
        ("x^1/2", "x^(1/2)"),
        ("log10x", "log10(x) or ln(10x)"),
        ("0.5+asin(x)", "a*sin(x) or arcsin(x)"),
        ("0·5x", "decimal point"),
        ("1½", "one number or a product"),
        ("sin(2πx/X)", "x itself"),
        ("sinc(x)", "programs differ"),
        ("=EXP(-x^2)", "-(x^2) or (-x)^2"),
        ("=2^x^2", "spreadsheet"),
        ("=log(x)", "ln(x) or log10(x)"),
        ("=A1*B1", "unknown name"),
        ("=A1*$B$1", "a parameter"),
        ("=MAX(x;0,5)", "decimal comma"),
        ("heaviside(x-0,1)", "decimal comma"),
        ("heaviside(x,2)", "value at the step"),
        ("0.5*(x>0)&(x<1)", "needs a condition"),
        ("where(x, 1, 0)", "needs a condition"),
        ("f(u) = u x", "both u and x"),
        ("b x", "a value in parameters"),
        ("a=1; a x", "one formula"),
        (r"\frac{1}{2", "whole argument"),
        (r"\frac{1}{2} + \foo", 'unknown name "foo" at character 15'),
    ],
)
def test_a_doubt_is_refused(text, words):
    with pytest.raises(ScenarioError, match=re.escape(words)):
        parse(text, "x", CONSTANTS)


@pytest.mark.parametrize(
    "text", ["V(ρ)=1-ρ", "V(ρ)=1-w", r"V(\rho) = 1-\rho", "@(u) 1-u", "v ↦ 1-v", "V(a)=1-a"]
)
def test_a_formula_may_name_its_own_variable(text):
    assert parse(text, "w", CONSTANTS).reading == "1 - w"


def test_own_names_do_not_swap_or_rescale_variables():
    assert parse("@(t,x) t-x", ("x", "t")).reading == "t - x"
    assert parse("c(y,t) = t-y", ("x", "t")).reading == "t - x"
    with pytest.raises(ScenarioError, match="unknown name"):
        parse("c(u) = u", ("x", "t"))
    with pytest.raises(ScenarioError, match="distance divided by ε"):
        parse("γ(x) = exp(-x/ε)/ε", "s", CONSTANTS)


def test_a_kernel_that_lost_its_raised_exponent_is_refused():
    with pytest.raises(ScenarioError, match=re.escape("2*exp(-2*s)")):
        parse("2e-2s", "s")


def test_the_second_argument_of_heaviside_is_its_value_at_the_step():
    assert parse("heaviside(x,0.5)", "x")(np.array([-1, 0, 0.25])).tolist() == [0, 0.5, 1]


def test_the_corners_of_cases_are_found():
    assert switches(parse("1 if x<-0.5 or x>0.25 else 0", "x"), -1, 1)[0].tolist() == [-0.5, 0.25]


@pytest.mark.parametrize(
    "name", ["x", "W", "rho", "ρ", "sin", "ln", "Pi", "e", "e1", "ε", "if", "2a", "a b", "", 3]
)
def test_a_parameter_cannot_take_a_name_that_means_something_else(name):
    with pytest.raises(ScenarioError, match="parameter name"):
        check_parameter_name(name)


@pytest.mark.parametrize("name", ["a", "T", "H", "k_1", "v_max", "ω", "ϕ", "eps", "size", "xs"])
def test_other_names_serve_as_parameters(name):
    check_parameter_name(name)
    assert parse(f"2{name}(x)", "x", ((name, 3),)).polynomial() == (0, 6)


PIECES = [
    *"xxxa120e+--*/^(())|,<>&~=;_{}?:½ ",
    "0.4e-30",
    "sin",
    "π",
    "log",
    "where(",
    " if ",
    " else ",
    "H(",
]
PIECES += [r"\frac", r"\sqrt[", "1_", "@(u)", "²", "%", ".", "max("]


@settings(derandomize=True, deadline=None, max_examples=1000, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_whatever_is_read_has_a_reading_that_parses_back(text):
    formula = None
    with contextlib.suppress(ScenarioError):
        formula = parse(text, "x", CONSTANTS)
    if formula:
        assert parse(formula.reading, "x", CONSTANTS).tree == formula.tree
