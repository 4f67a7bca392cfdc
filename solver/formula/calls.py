"""The functions that a formula may call: how many arguments each takes, and the tree it stands for."""

from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

from nonlocal_traffic.solver.formula.tree import FUNCTIONS, Node, number

_MANY = 1000


class Call(NamedTuple):
    build: Callable[..., Node]
    least: int = 1
    most: int = 1
    conditions: slice = slice(0)
    """The arguments that must be conditions."""


def _of(kind: str, *args: Node) -> Node:
    return Node(kind, args)


def _cases(*args: Node) -> Node:
    """Pairs of a condition and a value, then the value elsewhere. Without that, there is none."""
    if len(args) < 2:
        return args[0] if args else _of("/", number(0), number(0))
    return _of("where", args[0], args[1], _cases(*args[2:]))


def _reciprocal(kind: str) -> Call:
    return Call(lambda u: _of("/", number(1), _of(kind, u)))


def _of_pi_times(kind: str) -> Call:
    return Call(lambda u: _of(kind, _of("*", Node("pi"), u)))


OWN = {name: Call(partial(_of, name)) for name in FUNCTIONS} | {
    "min": Call(partial(_of, "min"), 2, _MANY),
    "max": Call(partial(_of, "max"), 2, _MANY),
    "mod": Call(partial(_of, "mod"), 2, 2),
    "heaviside": Call(partial(_of, "heaviside"), 1, 2),
    "where": Call(partial(_of, "where"), 3, 3, slice(1)),
}
LOGIC = {
    "and": Call(lambda *args: reduce(partial(_of, "*"), args), 2, 100, slice(None)),
    "or": Call(partial(_of, "max"), 2, _MANY, slice(None)),
    "not": Call(partial(_of, "-", number(1)), 1, 1, slice(None)),
}
BORROWED = {
    **{f"{name}pi": _of_pi_times(name) for name in ("sin", "cos", "tan")},
    **{f"logical_{name}": call for name, call in LOGIC.items()},
    **dict.fromkeys(["minimum", "fmin", "pmin"], OWN["min"]),
    **dict.fromkeys(["maximum", "fmax", "pmax"], OWN["max"]),
    **dict.fromkeys(["fabs", "absolute"], OWN["abs"]),
    **dict.fromkeys(["unitstep", "heavisidetheta"], Call(partial(_of, "heaviside"))),
    **dict.fromkeys(["pow", "power"], Call(partial(_of, "^"), 2, 2)),
    **dict.fromkeys(["clip", "clamp"], Call(lambda u, low, high: _of("min", _of("max", u, low), high), 3, 3)),
    **dict.fromkeys(["double", "float", "float64", "boole", "size"], Call(lambda u: u)),
    **dict.fromkeys(["ones", "ones_like"], Call(lambda _: number(1))),
    **dict.fromkeys(["zeros", "zeros_like"], Call(lambda _: number(0))),
    "ceiling": OWN["ceil"],
    "ifelse": OWN["where"],
    "piecewise": Call(_cases, 2, 61, slice(0, -1, 2)),
    "abs2": Call(lambda u: _of("^", u, number(2))),
    "exp2": Call(partial(_of, "^", number(2))),
    "exp10": Call(partial(_of, "^", number(10))),
    "sec": _reciprocal("cos"),
    "csc": _reciprocal("sin"),
    "cot": _reciprocal("tan"),
    "coth": _reciprocal("tanh"),
    "csch": _reciprocal("sinh"),
}
"""Other languages' names. They count only before a bracket, and a parameter of the same name wins."""

CALLS = OWN | LOGIC | BORROWED | {"if": OWN["where"]}
