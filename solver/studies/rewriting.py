"""A scenario's formulas, changed so that other runs still solve the same problem."""

from dataclasses import replace
from typing import Any

from nonlocal_traffic.solver.formula import Formula, parse
from nonlocal_traffic.solver.formula.plain import plain
from nonlocal_traffic.solver.formula.tree import Node
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.scenario.text import shapes_of

_OF_THE_LOCAL_PROBLEM = ("datum", "velocity", "mobility", "speed_limit")


def free_of_epsilon(scenario: Scenario) -> dict[str, Any]:
    """Those fields of the local problem that depend on ε, as they are at this scenario's."""
    held: dict[str, Any] = {}
    if isinstance(scenario.datum, str) and scenario.datum not in shapes_of(scenario):
        datum = problem_of(scenario).data[0]
        if datum != problem_of(scenario.replace(epsilon=0.9 * scenario.epsilon, weights="exact")).data[0]:
            held["datum"] = datum
    for name, shape in shapes_of(scenario).items():
        if name in _OF_THE_LOCAL_PROBLEM and "epsilon" in shape.names:
            # A Python function's shape has its constants bound already.
            typed = isinstance(shape, Formula)
            held[name] = _with(shape, "epsilon", repr(scenario.epsilon)) if typed else shape  # type: ignore[arg-type]
    return held


def _with(formula: Formula, name: str, text: str) -> str:
    new = parse(text, formula.variables).tree

    def changed(node: Node) -> Node:
        if node.kind in ("variable", "parameter") and node.text == name:
            return new
        return replace(node, args=tuple(map(changed, node.args)))

    return plain(changed(formula.tree))
