"""The tree of a parsed formula, and its value on an array. It can reach only the ufuncs listed here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy.special import erf, erfc

from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import Choices, ScenarioError, shown

CONSTANTS = {"pi": np.pi, "e": np.e}
RELATIONS = {"<": np.less, "≤": np.less_equal, ">": np.greater, "≥": np.greater_equal}
OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
# fmt: off
FUNCTIONS: dict[str, Any] = {
    "exp": np.exp, "log": np.log, "log10": np.log10, "log2": np.log2, "sqrt": np.sqrt, "cbrt": np.cbrt,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "arcsin": np.arcsin, "arccos": np.arccos,
    "arctan": np.arctan, "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh, "sech": lambda u: 1 / np.cosh(u),
    "erf": erf, "erfc": erfc, "abs": np.abs, "sign": np.sign, "floor": np.floor, "ceil": np.ceil,
    "heaviside": lambda u, at_step=1.0: np.heaviside(u, at_step), "mod": np.mod,
    "min": lambda *us: reduce(np.minimum, us), "max": lambda *us: reduce(np.maximum, us),
    "where": lambda condition, a, b: np.where(condition != 0, a, b), "expm1": np.expm1, "log1p": np.log1p,
    "arcsinh": np.arcsinh, "arccosh": np.arccosh, "arctanh": np.arctanh,
}
# fmt: on
_LEVEL = ("compare", "heaviside", "sign", "floor", "ceil")
_STEPPED = (*_LEVEL, "mod", "where", "/")
"""A quotient can jump too, as x/|x| does."""


class FormulaError(ScenarioError):
    """A formula that cannot be used. The caller knows which field it was typed into."""

    def __init__(
        self, reason: str, remedy: str = "", text: str | None = None, choices: Choices | None = None
    ) -> None:
        subject = "The formula" if text is None else f"The formula {shown(text)}"
        super().__init__(f"{subject} {reason}. {remedy}.", choices=choices)
        self.reason, self.remedy, self.text = reason, remedy, text

    def __reduce__(self) -> tuple[Any, ...]:
        return FormulaError, (self.reason, self.remedy, self.text, self.choices)


class TooDetailed(FormulaError):
    """It has more switches or oscillations than can be followed."""


def two_readings(place: int, one: str, other: str) -> FormulaError:
    return FormulaError(f"can be read in two ways at character {place}", f"Write it as in {one} or {other}")


@dataclass(frozen=True)
class Node:
    kind: str
    """`number`, `variable`, `parameter`, `negative`, `compare`, `pi`, `e`, an operator or a function."""
    args: tuple["Node", ...] = ()
    text: str = ""
    """A number's digits, a name, or one relation for each link of a comparison."""
    value: float = 0.0
    """A parameter's value."""

    @cached_property
    def depth(self) -> int:
        return 1 + max((arg.depth for arg in self.args), default=0)

    @cached_property
    def variables(self) -> frozenset[str]:
        own = [self.text] if self.kind == "variable" else []
        return frozenset(own).union(*(arg.variables for arg in self.args))

    @property
    def varies(self) -> bool:
        return bool(self.variables)

    @cached_property
    def can_jump(self) -> bool:
        return self.varies and (self.kind in _STEPPED or any(arg.can_jump for arg in self.args))

    @cached_property
    def is_steps(self) -> bool:
        """Whether it is level between its corners, judged by its form: no number of samples shows that."""
        return self.kind in _LEVEL or (self.kind != "variable" and all(arg.is_steps for arg in self.args))

    @cached_property
    def is_condition(self) -> bool:
        """Whether it is a comparison, or made of comparisons by and (*), or (max) and not (1 -)."""
        if self.kind == "-":
            return self.args[0] == number(1) and self.args[1].is_condition
        return self.kind == "compare" or (
            self.kind in ("*", "max") and all(a.is_condition for a in self.args)
        )

    @cached_property
    def gated(self) -> bool:
        """Whether a condition is one of its factors."""
        factors = {"*": self.args, "/": self.args[:1], "negative": self.args}.get(self.kind, ())
        return self.is_condition or self.kind == "heaviside" or any(factor.gated for factor in factors)

    def walk(self) -> Iterator["Node"]:
        """Every node, the inner ones first."""
        nodes, waiting = [], [self]
        while waiting:  # a recursion would pass each node through every level of a long sum
            nodes.append(node := waiting.pop())
            waiting += node.args
        return reversed(nodes)


def number(value: int) -> Node:
    return Node("number", text=str(value))


def evaluate(tree: Node, at: Mapping[str, Array]) -> Array:
    """A new array of the variables' joint shape, with NaN or ±inf where there is no value. Never warns."""
    at = {name: np.asarray(array, dtype=float) for name, array in at.items()}
    shape = np.broadcast_shapes(*(array.shape for array in at.values()))
    with np.errstate(all="ignore"):
        value = _value(tree, at)
    is_fresh = isinstance(value, np.ndarray) and value.shape == shape and tree.kind != "variable"
    return value if is_fresh else np.full(shape, value)


def _value(node: Node, at: Mapping[str, Array]) -> Any:
    if node.kind == "variable":
        return at[node.text]
    if node.kind == "parameter":
        return np.float64(node.value)
    if not node.args:
        return np.float64(CONSTANTS.get(node.kind) or float(node.text))
    values = [_value(arg, at) for arg in node.args]
    if node.kind == "negative":
        return -values[0]
    if node.kind == "compare":
        links = (RELATIONS[sign](a, b) for sign, a, b in zip(node.text, values, values[1:], strict=False))
        return 1.0 * reduce(np.logical_and, links)
    if node.kind in FUNCTIONS:
        return FUNCTIONS[node.kind](*values)
    a, b = values
    if node.kind == "^" and node.args[0].kind == "e":
        return np.exp(b)
    if node.kind == "^" and not node.args[1].varies and float(b) in (2, 3, 4):
        return reduce(np.multiply, [a] * int(b))  # several times quicker than np.power
    result = OPERATORS[node.kind](a, b)
    if node.gated:
        # A false condition switches its term off even where the rest is undefined: (x>0)*sqrt(x).
        for arg, value in zip(node.args, values if node.kind == "*" else [a], strict=False):
            if arg.gated:
                result = np.where(value == 0, 0.0, result)
    return result
