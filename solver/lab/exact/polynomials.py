"""Polynomials in exact fractions. A proof script carries a copy, so only the standard library is used."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise, zip_longest
from math import lcm
from typing import NamedTuple

Poly = list
"""The coefficients from the constant up, with no 0 at the end. So the zero polynomial is []."""
Bounds = tuple[Fraction, Fraction]
NARROW = Fraction(1, 2**50)


def whole(p: Poly) -> tuple[Poly, int]:
    """p as whole numbers over one denominator, with which long sums are much quicker."""
    bottom = lcm(*(c.denominator for c in p))
    return [c.numerator * (bottom // c.denominator) for c in p], bottom


def value(p: Poly, x: Fraction | int) -> Fraction:
    (tops, bottom), total, power = whole(p), 0, 1
    for c in reversed(tops):
        power *= x.denominator
        total = total * x.numerator + c * power
    return Fraction(total, bottom * power)


def plus(p: Poly, q: Poly, factor: Fraction | int = 1) -> Poly:
    """p + factor * q."""
    total = [a + factor * b for a, b in zip_longest(p, q, fillvalue=0)]
    while total and not total[-1]:
        total.pop()
    return total


def times(p: Poly, q: Poly) -> Poly:
    product = [0] * (len(p) + len(q))
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            product[i + j] += a * b
    return plus(product, [])


def substituted(p: Poly, top: Poly, bottom: Poly) -> Poly:
    """p(top/bottom) bottom^degree."""
    total: Poly = []
    power = [1]
    for c in reversed(p):
        total, power = plus(times(total, top), power, c), times(power, bottom)
    return total


def composed(p: Poly, q: Poly) -> Poly:
    """p(q(x))."""
    (outer, m), (inner, n) = whole(p), whole(q)
    return [Fraction(c, m * n ** (len(p) - 1)) for c in substituted(outer, inner, [n])]


def derivative(p: Poly) -> Poly:
    return [i * c for i, c in enumerate(p)][1:]


def primitive(p: Poly) -> Poly:
    return plus([], [0, *(Fraction(c) / (i + 1) for i, c in enumerate(p))])


def signs(p: Poly, a: Fraction, b: Fraction) -> set[int]:
    """The coefficients' signs in (1 + y)^degree p((a + by)/(1 + y)). If only one, p has it on (a, b)."""
    line, m = whole([a, b])
    return {1 if c > 0 else -1 for c in substituted(whole(p)[0], line, [m, m]) if c}


def cuts_for(p: Poly, a: Fraction, b: Fraction) -> list[Fraction]:
    """Where to divide (a, b): on a root or closely around it if p changes sign, and otherwise in half."""
    at_a = value(p, a)
    if at_a * value(p, b) >= 0:
        return [(a + b) / 2]
    while b - a >= NARROW:
        middle = (a + b) / 2
        a, b = (middle, b) if (value(p, middle) > 0) == (at_a > 0) else (a, middle)
    short = a.limit_denominator(10**6)
    return [short] if a <= short <= b and not value(p, short) else [a, b]


def signed_change(p: Poly, g: Poly, a: Fraction, b: Fraction) -> Bounds:
    """Bounds on the integral of sign(p) g' over (a, b), or of |g'| if p is the zero polynomial."""
    slope, total, doubt = derivative(g), Fraction(0), Fraction(0)
    p, parts = p or slope, [(a, b)] if slope else []
    while parts:
        a, b = parts.pop()
        if len(found := signs(p, a, b)) == 1:
            total += found.pop() * (value(g, b) - value(g, a))
        elif b - a < NARROW:  # a root is in or near this part: allow for either sign
            doubt += value(primitive([abs(c) for c in composed(slope, [a, 1])]), b - a)
        else:
            parts += pairwise(sorted({a, *cuts_for(p, a, b), b}))
    return total - doubt, total + doubt


class Piecewise(NamedTuple):
    """pieces[0] up to cuts[0], pieces[1] up to cuts[1], and so on."""

    cuts: list[Fraction]
    pieces: list[Poly]

    def before(self, x: Fraction) -> Poly:
        return self.pieces[bisect_left(self.cuts, x)]

    def after(self, x: Fraction) -> Poly:
        return self.pieces[bisect_right(self.cuts, x)]

    def each(self, change: Callable[[Poly], Poly]) -> "Piecewise":
        return Piecewise(self.cuts, [change(p) for p in self.pieces])

    def beside(self, other: "Piecewise", join: Callable[[Poly, Poly], Poly]) -> "Piecewise":
        cuts = sorted({*self.cuts, *other.cuts})
        first = join(self.pieces[0], other.pieces[0])
        return Piecewise(cuts, [first, *(join(self.after(x), other.after(x)) for x in cuts)])

    def plus(self, other: "Piecewise", factor: Fraction | int) -> "Piecewise":
        return self.beside(other, lambda p, q: plus(p, q, factor))

    def integrated(self) -> "Piecewise":
        """A continuous primitive."""
        pieces = [primitive(p) for p in self.pieces]
        for i, x in enumerate(self.cuts):
            pieces[i + 1] = plus(pieces[i + 1], [value(pieces[i], x) - value(pieces[i + 1], x)])
        return Piecewise(self.cuts, pieces)
