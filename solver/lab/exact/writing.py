"""Exact numbers as text. What is written is either the number itself, or rounded outwards."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from nonlocal_traffic.solver.lab.exact.polynomials import Bounds, Poly

_SHORT = 10**14


def number(x: Fraction) -> str:
    """Such as 0.125 or 1/3. `Fraction` reads either back exactly."""
    decimal = _plain(_rounded(x, 40, ROUND_FLOOR))
    return decimal if Fraction(decimal) == x and len(decimal) <= max(7, len(str(x))) else str(x)


def outwards(low: Fraction, high: Fraction, digits: int) -> Bounds:
    return Fraction(_rounded(low, digits, ROUND_FLOOR)), Fraction(_rounded(high, digits, ROUND_CEILING))


def stated(low: Fraction, high: Fraction) -> list[str]:
    """A rate itself if that is known and short, and otherwise a lower and an upper bound of six digits."""
    if low == high and max(abs(low.numerator), low.denominator) < _SHORT:
        return [number(low)]
    return [_plain(_rounded(low, 6, ROUND_FLOOR)), _plain(_rounded(high, 6, ROUND_CEILING))]


def polynomial(p: Poly, variable: str, latex: bool = False) -> str:
    """Such as `4/3 - (2/3)s^2`."""
    text = ""
    for power, c in enumerate(p):
        if not c:
            continue
        size = in_latex(number(abs(c))) if latex else number(abs(c))
        if power:
            size = "" if size == "1" else f"({size})" if "/" in size else size
            size += variable + ("" if power == 1 else f"^{{{power}}}" if latex else f"^{power}")
        text += (" - " if c < 0 else " + ") + size if text else "-" * (c < 0) + size
    return text or "0"


def in_latex(text: str) -> str:
    top, slash, bottom = text.removeprefix("-").partition("/")
    return "-" * text.startswith("-") + (rf"\tfrac{{{top}}}{{{bottom}}}" if slash else top)


def _rounded(x: Fraction, digits: int, rounding: str) -> Decimal:
    return Context(digits, rounding).divide(Decimal(x.numerator), Decimal(x.denominator))


def _plain(decimal: Decimal) -> str:
    text = f"{decimal:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
