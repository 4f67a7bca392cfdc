"""Kernels, velocity laws and data from typed formulas, each checked against what the model assumes."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.errors import refuse, suggest
from nonlocal_traffic.solver.formula import Formula, FormulaError, parse, resolution, switches
from nonlocal_traffic.solver.model.data import DATA, Datum
from nonlocal_traffic.solver.model.kernels import KERNELS, Kernel, PolynomialKernel
from nonlocal_traffic.solver.model.quadrature import Primitive, cell_means, finite_values, rounded, survey
from nonlocal_traffic.solver.model.typed_velocities import velocity_from
from nonlocal_traffic.solver.model.velocities import VELOCITIES, Velocity

_ROUNDING = 1e-12
_NAME = re.compile(r"[A-Za-z]{2}[\w -]*")


@dataclass(frozen=True)
class TypedKernel(Kernel):
    """A formula on [0, 1) over its mass, and zero beyond."""

    shape: Formula
    knots: Array = field(compare=False, repr=False)
    primitive: Primitive = field(compare=False, repr=False)

    def density(self, s: Array) -> Array:
        values = np.fmax(self.shape.filled(np.minimum(s, 1)), 0) / self.primitive.total
        return np.where(s < 1, values, 0.0)

    def mass_within(self, s: Array) -> Array:
        return self.primitive(s)

    def masses(self, edges: Array) -> Array:
        inside = np.minimum(edges[: np.searchsorted(edges, 1) + 1], 1)
        masses = np.zeros(edges.size - 1)
        if inside.size > 1:
            means = cell_means(self.density, self.knots, inside, resolution(0, 1))
            masses[: means.size] = means * np.diff(inside)
        return masses


@dataclass(frozen=True)
class TypedDatum(Datum):
    """A formula on the road, and level beyond its ends."""

    shape: Formula
    x_min: float
    x_max: float
    knots: Array = field(compare=False, repr=False)
    switches: Array = field(compare=False, repr=False)

    def __call__(self, x: Array) -> Array:
        # A jump on an end of the road is no part of the road.
        margin = resolution(self.x_min, self.x_max) / 2
        values = self.shape.filled(np.clip(x, self.x_min + margin, self.x_max - margin))
        return np.minimum(np.fmax(values, 0), 1)

    def averages(self, x_min: float, h: float, cells: int) -> Array:
        edges = x_min + h * np.arange(cells + 1)
        snap = max(1e-9 * h, resolution(self.x_min, self.x_max) / 16)
        return np.clip(cell_means(self, self.knots, edges, snap), 0, 1)

    def corners(self, x_min: float, x_max: float) -> Array:
        return self.switches[(self.switches > x_min) & (self.switches < x_max)]

    def detail(self) -> Array:
        return self.knots


@lru_cache(maxsize=64)
def typed_kernel(text: str) -> Kernel:
    """The formula in s on [0, 1), scaled to mass 1. It need not be monotone."""
    with _reading("kernel", text, "s", KERNELS) as shape:
        landmarks = switches(shape, 0, 1)[1]
        marks = np.concatenate([[0], landmarks, [1]])
        on_marks = finite_values(shape, marks)
        found = survey(shape, 0, 1, landmarks)
        least, place = found.lowest
        if least < -_ROUNDING * found.highest[0]:
            reason = f"is negative: it is {least:.4g} at s = {rounded(place)}"
            raise FormulaError(reason, "A kernel is non-negative on [0, 1); try max(…, 0)")
        primitive = Primitive(shape.filled, found.knots)
        if primitive.total <= 1e-150:
            raise FormulaError("has no mass", "Make it positive somewhere on [0, 1)")
        peak, place = max(found.highest, (on_marks.max(), marks[on_marks.argmax()]))
        if peak > 1e7 * primitive.total:
            reason = f"is unbounded or too sharply peaked at s = {rounded(place)}"
            raise FormulaError(reason, "Widen the peak; for a short look-ahead, lower epsilon")
    if coefficients := shape.polynomial():
        mass = sum(c / (i + 1) for i, c in enumerate(coefficients))
        # Beyond these limits, sums of powers lose too many digits to cancellation.
        if len(coefficients) <= 7 and sum(map(abs, coefficients)) <= 1000 * mass:
            return PolynomialKernel(text, tuple(c / mass for c in coefficients))
    return TypedKernel(text, shape, found.knots, primitive)


@lru_cache(maxsize=64)
def typed_velocity(text: str) -> Velocity:
    """The formula in w, which must be non-negative, non-increasing and Lipschitz on [0, 1]."""
    with _reading("velocity", text, "w", VELOCITIES) as law:
        return velocity_from(law)


@lru_cache(maxsize=64)
def typed_datum(text: str, x_min: float, x_max: float, field: str = "datum") -> Datum:
    """The formula in x, which must lie in [0, 1] on the road."""
    with _reading(field, text, "x", DATA) as shape:
        corners, landmarks = switches(shape, x_min, x_max)
        found = survey(shape, x_min, x_max, landmarks)
        for value, place in (found.highest, found.lowest):
            if not -1e3 * _ROUNDING <= value <= 1 + 1e3 * _ROUNDING:
                reason = f"leaves [0, 1]: it is {value:.10g} at x = {rounded(place)}"
                raise FormulaError(reason, "Scale or shift it, or clip it with max(0, min(…, 1))")
    return TypedDatum(shape, x_min, x_max, found.knots, corners)


@contextmanager
def _reading(name: str, text: str, variable: str, choices: Iterable[str]) -> Iterator[Formula]:
    """Parse a field's formula, and report any fault in it as a fault of that field."""
    formula = None
    try:
        formula = parse(text, variable)
        yield formula
    except FormulaError as error:
        if formula is None and _NAME.fullmatch(text):
            remedy = f"{suggest(text, choices)}, or type a formula in {variable}"
            raise refuse(name, text, "is not known", remedy) from None
        raise refuse(name, text, error.reason, error.remedy) from None
