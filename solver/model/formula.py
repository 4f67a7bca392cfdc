"""Typed formulas in one variable. They are interpreted, never executed."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.model.formula_mathml import mathml
from nonlocal_traffic.solver.model.formula_parser import parse_tree
from nonlocal_traffic.solver.model.formula_polynomial import polynomial
from nonlocal_traffic.solver.model.formula_tree import FormulaError, Node, evaluate


@dataclass(frozen=True)
class Formula:
    text: str
    variable: str
    tree: Node = field(compare=False, repr=False)

    def __call__(self, at: Array) -> Array:
        """The literal value, which is NaN or ±inf where the formula has none."""
        return evaluate(self.tree, at)

    def filled(self, at: Array) -> Array:
        """The same, but a lone gap such as that of sin(x)/x takes the value just beside it."""
        at = np.asarray(at, dtype=float)
        values = self(at)
        for side in (1e-11, -1e-11):
            gaps = np.isnan(values)
            if not gaps.any():
                break
            values[gaps] = self(at[gaps] + side * np.maximum(np.abs(at[gaps]), 1))
        return values

    def mathml(self) -> str:
        """A `<math>` element that is safe to put in a page."""
        return mathml(self.tree)

    def polynomial(self) -> tuple[Fraction, ...] | None:
        """The exact coefficients from the constant up, with 0.1 read as 1/10; None if it has none."""
        return polynomial(self.tree)


@lru_cache(maxsize=256)
def parse(text: str, variable: str) -> Formula:
    """`parse("0.4+0.4exp(-100x^2)", "x")`. A `ScenarioError` names the place of a mistake and its remedy."""
    try:
        return Formula(text, variable, parse_tree(text, variable))
    except FormulaError as error:
        raise FormulaError(error.reason, error.remedy, text) from None
