"""The initial rate of each target, as docs/proofs.md derives it. A proof script carries a copy.

Lengths are in horizons until `enclosure` returns to the user's units.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from nonlocal_traffic.solver.lab.exact.polynomials import (
    Bounds,
    Piecewise,
    Poly,
    composed,
    derivative,
    plus,
    primitive,
    signed_change,
    times,
    value,
)

StepData = tuple[list[Fraction], list[Fraction]]
"""Breaks, and one more value than breaks."""


class Model(NamedTuple):
    kernel: Poly
    velocity: Poly

    def look_ahead(self, f: Piecewise) -> Piecewise:
        """The integral of kernel(s) f(x + s) over 0 < s < 1, by parts until the kernel is used up."""
        near = far = Piecewise([], [[]])
        kernel = self.kernel
        while kernel:
            f = f.integrated()
            near, far = near.plus(f, value(kernel, 0)), far.plus(f, value(kernel, 1))
            kernel = plus([], derivative(kernel), -1)
        return Piecewise([x - 1 for x in far.cuts], [composed(p, [1, 1]) for p in far.pieces]).plus(near, -1)

    def speed(self, w: Piecewise) -> Piecewise:
        return w.each(lambda p: composed(self.velocity, p))

    def flux(self, rho: Piecewise, w: Piecewise) -> Piecewise:
        """F, the look-ahead of rho V(W). At t = 0, dW/dt = -dF/dx."""
        return self.look_ahead(rho.beside(self.speed(w), times))


def contraction(model: Model, rho: Piecewise, other: Piecewise) -> Iterator[Bounds]:
    """The terms of the rate of the L1 distance between the two W."""
    w, other_w = model.look_ahead(rho), model.look_ahead(other)
    gap, g = w.plus(other_w, -1), model.flux(other, other_w).plus(model.flux(rho, w), -1)
    for a, b in pairwise(g.cuts):
        yield signed_change(gap.after(a), g.after(a), a, b)


def tv_w(model: Model, rho: Piecewise) -> Iterator[Bounds]:
    """The terms of the rate of the total variation of W: one for each piece, and one for each cut."""
    w = model.look_ahead(rho)
    slope, speed = w.each(derivative), model.speed(w)
    rate = model.flux(rho, w).each(lambda p: plus([], derivative(p), -1))
    for a, b in pairwise(rate.cuts):
        yield signed_change(slope.after(a), rate.after(a), a, b)
    for x in rate.cuts:  # a kink of W splits in two, which travel with the cars at x and at x + 1
        slow, fast = sorted(value(speed.after(y), y) for y in (x, x + 1))
        left, right = value(slope.before(x), x), value(slope.after(x), x)
        between = value(rate.after(x), x) + fast * right - value(rate.before(x), x) - slow * left
        term = slow * abs(left) + abs(between) - fast * abs(right)
        yield term, term


def tv_rho(model: Model, rho: Piecewise) -> Iterator[Bounds]:
    """The terms of the rate of the total variation of rho: one for each piece, and one for each cut."""
    w = model.look_ahead(rho)
    speed = model.speed(w)
    rate = rho.beside(speed, lambda p, v: times(plus([], p, -1), derivative(v)))  # along a car's path
    for a, b in pairwise(rate.cuts):
        yield signed_change([], rate.after(a), a, b)
    for x in rate.cuts:
        left, right, far_left, far_right = (
            value(side(y), y) for y in (x, x + 1) for side in (rho.before, rho.after)
        )
        # What the cars next to x gain if the far end of their view crosses the jump at x + 1.
        echo = value(derivative(model.velocity), value(w.after(x), x)) * value(model.kernel, 1)
        echo *= far_left - far_right
        sign = (right > left) - (right < left)
        before, after = value(rate.before(x), x), value(rate.after(x), x)
        neither = sign * (after - before) if sign else abs(after - before)
        gaining = neither + abs(sign) * (abs(left * echo) - sign * left * echo)
        losing = neither + abs(sign) * (abs(right * echo) - sign * right * echo)
        lead = value(speed.after(x), x) - value(speed.after(x + 1), x + 1)
        cases = [gaining] if lead > 0 else [losing] if lead < 0 else [gaining, losing, neither]
        yield min(cases), max(cases)


def enclosure(
    terms: Callable[..., Iterator[Bounds]], model: Model, epsilon: Fraction, data: list[StepData]
) -> Bounds:
    """Bounds on the right derivative at t = 0. They hold for any polynomials, and any steps on the line."""
    if epsilon <= 0 or value(primitive(model.kernel), 1) != 1:
        raise ValueError("epsilon must be positive, and the kernel must have mass 1")
    for breaks, values in data:
        if len(values) != len(breaks) + 1 or any(a >= b for a, b in pairwise(breaks)):
            raise ValueError("the breaks must increase, and have one more value")
        if not all(0 <= rho <= 1 for rho in values):
            raise ValueError("a density lies outside [0, 1]")
    if len({(values[0], values[-1]) for _, values in data}) > 1:
        raise ValueError("the two data end differently, so their distance is infinite")
    steps = [Piecewise([b / epsilon for b in bs], [plus([], [v]) for v in vs]) for bs, vs in data]
    found = [(Fraction(0), Fraction(0)), *terms(model, *steps)]
    unit = 1 if len(data) == 2 else epsilon  # a distance is a length, which a total variation is not
    return sum(low for low, _ in found) / Fraction(unit), sum(high for _, high in found) / Fraction(unit)


def fractions(text: str) -> list[Fraction]:
    return [Fraction(word) for word in text.split()]


def check(
    terms: Callable[..., Iterator[Bounds]], model: Model, epsilon: Fraction, data: list[StepData], rate: str
) -> None:
    """Exit with an error unless `rate`, one positive number or a lower and an upper bound, is right."""
    try:
        low, high = enclosure(terms, model, epsilon, data)
    except ValueError as error:
        raise SystemExit(f"NOT PROVED: {error}.") from None
    claimed = fractions(rate)
    if not 0 < claimed[0] <= low <= high <= claimed[-1]:
        raise SystemExit(f"NOT PROVED: the rate lies between {float(low)} and {float(high)}.")
    words = f"at the rate {claimed[0]}" if len(claimed) == 1 else f"at a rate of at least {float(claimed[0])}"
    print(f"Proved for the equation, in exact arithmetic: {terms.__name__} starts to rise {words}.")
