"""Mobilities g(ρ): how much of the traffic is free to move. Non-negative and Lipschitz, with g(0) = 0."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from nonlocal_traffic.solver.formula import FormulaError
from nonlocal_traffic.solver.model.quadrature import finite_values, rounded, survey
from nonlocal_traffic.solver.model.shapes import Shape, landmarks
from nonlocal_traffic.solver.model.typed_velocities import steepest, steepness
from nonlocal_traffic.solver.model.velocities import PolynomialVelocity, Velocity
from nonlocal_traffic.solver.support.arrays import Array

_NEAR_EMPTY = 2.0**-26


@dataclass(frozen=True)
class Mobility:
    formula: str
    """g(ρ) as a user would type it."""
    top: float
    """‖g‖ on [0, 1]."""
    steepness: float
    """‖g′‖ on [0, 1]."""
    pace: Velocity
    """g(ρ)/ρ, by which a car's own density scales its speed. Only its values and kinks have a meaning."""

    def __call__(self, rho: Array) -> Array:
        return rho if self.is_linear else rho * self.pace(rho)

    @property
    def is_linear(self) -> bool:
        return isinstance(self.pace, PolynomialVelocity) and self.pace.coefficients == (1,)


@dataclass(frozen=True)
class TypedPace(Velocity):
    """g(ρ)/ρ for a formula g. Where that has no value beyond a jam, it stays as it is at ρ = 1."""

    g: Shape

    def __call__(self, w: Array) -> Array:
        rho = np.fmax(w, _NEAR_EMPTY)
        pace = self.g.filled(rho) / rho
        return np.where(np.isfinite(pace), pace, self.g.filled(np.ones(1))[0])

    def kinks(self) -> Array:
        return landmarks(self.g, 0, 1)[0]


@dataclass(frozen=True)
class CappedPace(Velocity):
    """g(ρ)/ρ for g = min(ρ, steepness·(1 − ρ)): every car is free to move, except next to a jam."""

    def __call__(self, w: Array) -> Array:
        return np.minimum(1, self.steepness * (1 - w) / np.fmax(w, _NEAR_EMPTY))

    def kinks(self) -> Array:
        return np.array([self.steepness / (1 + self.steepness)])


def _polynomial(formula: str, top: float, coefficients: tuple[Fraction, ...]) -> Mobility:
    pace = PolynomialVelocity(formula, top, 0.0, coefficients[1:] or (Fraction(0),))
    return Mobility(formula, top, steepest(coefficients), pace)


@lru_cache(maxsize=64)
def mobility_from(g: Shape) -> Mobility:
    g.check_pointwise((0, 1))
    g = g.within(0, 1)
    inner = landmarks(g, 0, 1)[1]
    marks = np.r_[0, inner, 1]
    found, on_marks = survey(g, 0, 1, inner), finite_values(g, marks)
    top = max(found.highest[0], on_marks.max(), finite_values(g, np.linspace(0, 1, 4097)).max())
    if (least := found.lowest[0]) < -1e-12 * abs(top):
        reason = f"is negative: it is {least:.4g} at rho = {rounded(found.lowest[1])}"
        raise FormulaError(reason, "Traffic does not flow backwards; try max(…, 0)")
    if abs(on_marks[0]) > 1e-9 * top:
        raise FormulaError(
            f"is {on_marks[0]:.4g} at rho = 0", "An empty road has no flow; multiply it by rho"
        )
    if coefficients := g.polynomial():
        exact = _polynomial(g.text, float(top), coefficients)
        if np.abs(exact.pace.about_jam).sum() <= 1e6 * top:  # type: ignore[attr-defined]
            return exact
    slope = steepness(g.filled, marks, g.variable, "min(20rho, 1)")
    return Mobility(g.text, float(top), slope, TypedPace(g.text, slope, 0.0, g))


MOBILITIES: dict[str, Mobility] = {
    "linear": _polynomial("rho", 1.0, (Fraction(0), Fraction(1))),
    "saturated": _polynomial("rho(1-rho)", 0.25, (Fraction(0), Fraction(1), Fraction(-1))),
    "capped": Mobility("min(rho, 10(1-rho))", 10 / 11, 10.0, CappedPace("min(1, 10(1-rho)/rho)", 1.0, 10.0)),
}
