"""Makes a kernel of a formula, checking that it is bounded and non-negative, and scaling it to mass 1."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

import numpy as np

from nonlocal_traffic.solver.formula import Formula, FormulaError, parse, resolution
from nonlocal_traffic.solver.model.kernels import KERNELS, Kernel, PolynomialKernel
from nonlocal_traffic.solver.model.quadrature import Primitive, cell_means, finite_values, rounded, survey
from nonlocal_traffic.solver.model.shapes import Shape, landmarks
from nonlocal_traffic.solver.support.arrays import Array

USUAL_END = 1.0
_LEFT_OUT = 1e-16
_FARTHEST = 2.0**12
_EXPONENTIAL = [parse(text, "s").reading for text in ("exp(-s)", "e^-s")]


@dataclass(frozen=True, kw_only=True)
class TypedKernel(Kernel):
    """A formula over its mass."""

    shape: Shape
    panels: Array = field(compare=False, repr=False)
    primitive: Primitive = field(compare=False, repr=False)

    @property
    def reach(self) -> tuple[float, float]:
        return float(self.panels[0]), float(self.panels[-1])

    @property
    def knots(self) -> Array:
        return self.panels

    def density(self, s: Array) -> Array:
        low, high = self.reach
        values = np.fmax(self.shape.filled(np.clip(s, low, high)), 0) / self.primitive.total
        return np.where((s >= low) & (s < high), values, 0.0)

    def mass_within(self, s: Array) -> Array:
        return self.primitive(s)

    def masses(self, edges: Array) -> Array:
        low, high = self.reach
        first = max(int(np.searchsorted(edges, low, side="right")) - 1, 0)
        inside = edges[first : np.searchsorted(edges, high) + 1].clip(low, high)
        masses = np.zeros(edges.size - 1)
        if inside.size > 1:
            means = cell_means(self.density, self.knots, inside, resolution(low, high))
            masses[first : first + means.size] = means * np.diff(inside)
        return masses


@lru_cache(maxsize=64)
def kernel_from(shape: Shape, s_min: float = 0.0, s_max: float | None = 1.0) -> Kernel:
    """The formula on [s_min, s_max), scaled to mass 1. It need not be monotone.

    With no `s_max` it ends at 1, unless it has a tail. Then the user must say whether that is meant.
    """
    end = USUAL_END if s_max is None else s_max
    shape.check_pointwise(finite_span(s_min, end))
    shape = shape.within(s_min, end)
    if s_max is None:
        _ask_about_tail(shape, s_min)
    return _scaled(shape, s_min, end)


def finite_span(s_min: float, s_max: float) -> tuple[float, float]:
    """The support, with a few horizons in place of an endless side."""
    return (
        s_min if math.isfinite(s_min) else min(s_max, 0) - 4,
        s_max if math.isfinite(s_max) else max(s_min, 0) + 4,
    )


def _ask_about_tail(shape: Shape, s_min: float) -> None:
    """A tail fades beyond s = 1 with a finite mass, and never reaches 0."""
    inside = shape.filled(np.linspace(max(s_min, -1), USUAL_END, 257))
    peak = np.nanmax(inside, initial=0)
    if not inside[-1] > 1e-12 * peak:
        return
    s = np.geomspace(USUAL_END, 1e6, 2401)
    tail = np.nan_to_num(shape.filled(s), nan=0, posinf=np.inf)  # such as e^s/(1 + e^s)², far out
    last = tail[max(int(np.argmax(tail <= 0)) - 1, 0)] if (tail <= 0).any() else 0.0
    fades = s[-1] * tail[-1] <= 0.9 * s[-401] * tail[-401]
    if not (np.isfinite(tail).all() and fades and last <= 1e-15 * peak and tail.min() >= -1e-15 * peak):
        return
    try:
        _cut(shape, s_min, math.inf)
        far, keep = math.inf, "Keep the whole tail"
    except FormulaError:  # it fades too slowly to be summed to the end
        far, keep = 100.0, "Keep the tail up to s = 100"
    raise FormulaError(
        "has a tail beyond s = 1, and cutting that off would make another kernel of it",
        f"Set s_max={far:g} to keep the tail, or s_max=1 to cut it off",
        choices={keep: {"s_max": far}, "Cut it off at s = 1": {"s_max": USUAL_END}},
    )


def _scaled(shape: Shape, s_min: float, s_max: float) -> Kernel:
    if (s_min, s_max) == (0, math.inf) and isinstance(shape, Formula) and shape.reading in _EXPONENTIAL:
        return KERNELS["exponential"]
    span = f"[{s_min:g}, {s_max:g})"
    low, high = _cut(shape, s_min, s_max)
    inner = landmarks(shape, low, high)[1]
    marks = np.concatenate([[low], inner, [high]])
    on_marks = finite_values(shape, marks)
    found = survey(shape, low, high, inner)
    least, place = found.lowest
    if least < -1e-12 * found.highest[0]:
        reason = f"is negative: it is {least:.4g} at s = {rounded(place)}"
        raise FormulaError(reason, f"A kernel is non-negative on {span}; try max(…, 0)")
    primitive = Primitive(shape.filled, found.knots)
    if primitive.total <= 1e-150:
        raise FormulaError("has no mass", f"Make it positive somewhere on {span}")
    peak, place = max(found.highest, (on_marks.max(), marks[on_marks.argmax()]))
    if peak > 1e7 * primitive.total:
        reason = f"is unbounded or too sharply peaked at s = {rounded(place)}"
        raise FormulaError(reason, "Widen the peak; for a short look-ahead, lower epsilon")
    if coefficients := shape.polynomial():
        a, b = Fraction(repr(s_min)), Fraction(repr(s_max))
        mass = sum(c * (b ** (i + 1) - a ** (i + 1)) / (i + 1) for i, c in enumerate(coefficients))
        coefficients = tuple(c / mass for c in coefficients)
        if (exact := PolynomialKernel(shape.text, coefficients, support=(s_min, s_max))).is_tame:
            return exact
    return TypedKernel(
        shape.text, coefficients, support=(s_min, s_max), shape=shape, panels=found.knots, primitive=primitive
    )


def _cut(shape: Shape, s_min: float, s_max: float) -> tuple[float, float]:
    """The support, with an infinite end brought in to where the mass beyond is below rounding."""
    if math.isfinite(s_max - s_min):
        return s_min, s_max
    centre = min(max(0.0, s_min), s_max)
    low, high = max(s_min, centre - _FARTHEST), min(s_max, centre + _FARTHEST)
    away = np.geomspace(2.0**-20, _FARTHEST, 2**13)
    marks = landmarks(shape, low, high)[1]
    s = np.unique(
        np.r_[centre - away, centre, centre + away, marks, (marks[1:] + marks[:-1]) / 2].clip(low, high)
    )
    values = np.abs(shape.filled(s))
    values[np.isnan(values)] = 0  # such as e^s/(1 + e^s)², far out. A true gap is refused later.
    finite = np.minimum(values, 1e150)
    masses = np.diff(s) * np.maximum(finite[:-1], finite[1:])
    allowed = _LEFT_OUT * masses.sum()
    if not allowed:
        return max(s_min, centre - 1), min(s_max, centre + 1)
    first = int(np.searchsorted(np.cumsum(masses), allowed))
    last = len(s) - 1 - int(np.searchsorted(np.cumsum(masses[::-1]), allowed))
    low = s_min if math.isfinite(s_min) else float(s[first])
    high = s_max if math.isfinite(s_max) else float(s[last])
    for end, given, name in (low, s_min, "s_min"), (high, s_max, "s_max"):
        if math.isinf(given) and abs(end - centre) > _FARTHEST / 2:
            reason = f"fades too slowly for {name}={given:g}: it still has mass beyond s = {end:.0f}"
            raise FormulaError(reason, f"Give {name} a finite value")
    return low, high
