"""Recognises a formula that is a polynomial with rational coefficients, exactly."""

from fractions import Fraction
from itertools import zip_longest

from nonlocal_traffic.solver.formula.tree import Node

Coefficients = tuple[Fraction, ...]

MOST_DEGREE = 24
_MOST_BITS = 512


def fraction_of(value: float) -> Fraction:
    """What a float stands for: its decimal digits, unless they are many and nearly a fraction like 1/3."""
    digits = Fraction(repr(float(value)))
    if float(f"{value:.12g}") == value:
        return digits
    short = digits.limit_denominator(10**6)
    return short if abs(short - digits) <= abs(digits) / 10**14 else digits


def polynomial(node: Node) -> Coefficients | None:
    """The coefficients from the constant up. None for any other formula, or one too large to expand."""
    if node.kind == "number":
        return _bounded([Fraction(node.text)])
    if node.kind == "parameter":
        return _bounded([fraction_of(node.value)])
    if node.kind == "variable":
        return Fraction(0), Fraction(1)
    if node.kind not in ("negative", "+", "-", "*", "/", "^") or not (a := polynomial(node.args[0])):
        return None
    if node.kind == "negative":
        return tuple(-c for c in a)
    if not (b := polynomial(node.args[1])):
        return None
    if node.kind in "+-":
        sign = 1 if node.kind == "+" else -1
        return _bounded([p + sign * q for p, q in zip_longest(a, b, fillvalue=Fraction(0))])
    if node.kind == "*":
        return _times(a, b)
    if len(b) > 1:
        return None
    if node.kind == "/":
        return _bounded([c / b[0] for c in a]) if b[0] else None
    return _power(a, b[0])


def _power(base: Coefficients, exponent: Fraction) -> Coefficients | None:
    if exponent < 0 and len(base) == 1 and base[0]:
        base, exponent = (1 / base[0],), -exponent
    if exponent.denominator != 1 or not 0 <= exponent <= 64:
        return None
    result: Coefficients | None = (Fraction(1),)
    for _ in range(int(exponent)):
        result = _times(result, base) if result else None
    return result


def _times(a: Coefficients, b: Coefficients) -> Coefficients | None:
    product = [Fraction(0)] * (len(a) + len(b) - 1)
    for i, p in enumerate(a):
        for j, q in enumerate(b):
            product[i + j] += p * q
    return _bounded(product)


def _bounded(coefficients: list[Fraction]) -> Coefficients | None:
    while len(coefficients) > 1 and not coefficients[-1]:
        coefficients.pop()
    bits = max(max(c.numerator.bit_length(), c.denominator.bit_length()) for c in coefficients)
    return tuple(coefficients) if len(coefficients) <= MOST_DEGREE + 1 and bits <= _MOST_BITS else None
