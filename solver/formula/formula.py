"""A parsed formula, and all that can be asked of it."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from nonlocal_traffic.solver.formula.mathml import mathml
from nonlocal_traffic.solver.formula.names import Scope
from nonlocal_traffic.solver.formula.parser import parse_tree
from nonlocal_traffic.solver.formula.plain import plain
from nonlocal_traffic.solver.formula.polynomial import polynomial
from nonlocal_traffic.solver.formula.tree import FormulaError, Node, evaluate
from nonlocal_traffic.solver.support.arrays import Array


@dataclass(frozen=True)
class Formula:
    text: str
    variables: tuple[str, ...]
    tree: Node = field(repr=False)

    def __call__(self, *at: Array | float) -> Array:
        """The literal value, which is NaN or ±inf where the formula has none. One array for each variable."""
        return evaluate(self.tree, dict(zip(self.variables, map(np.asarray, at), strict=True)))

    @property
    def variable(self) -> str:
        """The variable of a formula that has just one."""
        (only,) = self.variables
        return only

    @cached_property
    def names(self) -> frozenset[str]:
        """The variables and named constants that it really uses."""
        return frozenset(node.text for node in self.tree.walk() if node.kind in ("variable", "parameter"))

    @property
    def reading(self) -> str:
        """The formula as it was read, in plain text that has no other reading."""
        return plain(self.tree)

    def at(self, **values: float) -> "Formula":
        """The formula in the other variables, with these held fixed: `speed_limit.at(t=0.3)`."""
        if unknown := values.keys() - self.variables:
            raise TypeError(f"{self.text} has no variable {', '.join(unknown)}")

        def fixed(node: Node) -> Node:
            if node.kind == "variable" and node.text in values:
                size = Node("number", text=repr(abs(float(values[node.text]))))
                return Node("negative", (size,)) if values[node.text] < 0 else size
            return replace(node, args=tuple(map(fixed, node.args))) if node.varies else node

        return Formula(self.text, tuple(v for v in self.variables if v not in values), fixed(self.tree))

    def within(self, low: float, high: float) -> "Formula":
        """Unlike a Python function, a formula can be evaluated anywhere."""
        return self

    def check_pointwise(self, *spans: tuple[float, float]) -> None:
        """Unlike a Python function's, a formula's value depends on its own point alone."""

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
        return polynomial(self.tree) if len(self.names.intersection(self.variables)) <= 1 else None


@lru_cache(maxsize=256)
def parse(
    text: str, variables: str | tuple[str, ...], constants: tuple[tuple[str, float], ...] = ()
) -> Formula:
    """`parse("0.4+0.4exp(-100x^2)", "x")`. A `ScenarioError` names the place of a mistake and its remedy."""
    scope = Scope((variables,) if isinstance(variables, str) else variables, dict(constants))
    try:
        return Formula(text, scope.variables, parse_tree(text, scope))
    except FormulaError as error:
        raise FormulaError(error.reason, error.remedy, text) from None
