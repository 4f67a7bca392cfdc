"""A proof as a Python script. Only fractions and fixed words reach it, and none of the user's text."""

import ast
import textwrap
from collections.abc import Iterable
from fractions import Fraction
from importlib.resources import files

from nonlocal_traffic.solver.lab.exact.exact_problem import ExactProblem
from nonlocal_traffic.solver.lab.exact.writing import number
from nonlocal_traffic.solver.runs.growth import GROWTHS

_QUANTITIES = {
    "tv-w": "the total variation of W",
    "tv-rho": "the total variation of rho",
    "contraction": "the L1 distance between the W of two solutions",
}
_HEAD = '''"""Proof that {quantity} rises at t = 0.

The equation is rho_t + (rho V(W))_x = 0 on the whole line, where W(x) is the integral of
kernel(s) rho(x + EPSILON s) over 0 < s < 1. RATE is the right derivative at t = 0, or two bounds on it.
Every sign is decided in exact fractions. The script exits with an error unless the claim below is true.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise, zip_longest
from math import lcm
from typing import NamedTuple

# The claim. Polynomials are coefficients from the constant up. A datum is its breaks, then its values.
KERNEL = {kernel}
VELOCITY = {velocity}
EPSILON = "{epsilon}"
DATA = [
{data}]
RATE = "{rate}"


'''
_FOOT = """


check(
    {function},
    Model(fractions(KERNEL), fractions(VELOCITY)),
    Fraction(EPSILON),
    [(fractions(breaks), fractions(values)) for breaks, values in DATA],
    RATE,
)
"""


def script_for(problem: ExactProblem, rate: list[str]) -> str:
    head = _HEAD.format(
        quantity=_QUANTITIES[problem.target.name],
        kernel=_listed(problem.model.kernel),
        velocity=_listed(problem.model.velocity),
        epsilon=number(problem.epsilon),
        data="".join(
            f"    ({_listed(breaks)},\n     {_listed(values)}),\n" for breaks, values in problem.data
        ),
        rate=" ".join(rate),
    )
    others = {target.key for target in GROWTHS.values()} - {problem.function}
    body = "\n\n\n".join(_definitions(module, others) for module in ("polynomials", "formulas"))
    return head + body + _FOOT.format(function=problem.function)


def _listed(numbers: Iterable[Fraction]) -> str:
    lines = textwrap.wrap(" ".join(map(number, numbers)), 96, break_long_words=False, break_on_hyphens=False)
    return '"' + " \\\n      ".join(lines) + '"'


def _definitions(module: str, left_out: set[str]) -> str:
    """A module's source after its imports."""
    source = (files("nonlocal_traffic.solver.lab.exact") / f"{module}.py").read_text(encoding="utf-8")
    lines, body = source.splitlines(), ast.parse(source).body
    for node in reversed(body):
        if isinstance(node, ast.FunctionDef) and node.name in left_out:
            del lines[node.lineno - 3 : node.end_lineno]
    imports = [node.end_lineno or 0 for node in body if isinstance(node, ast.ImportFrom)]
    return "\n".join(lines[max(imports) :]).strip()
