"""A scenario's formulas, changed so that other runs still solve the same problem."""

from dataclasses import replace
from typing import Any

from nonlocal_traffic.solver.formula import Formula, parse
from nonlocal_traffic.solver.formula.plain import plain
from nonlocal_traffic.solver.formula.tree import Node
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.scenario.text import Fields, shapes_of

_OF_THE_LOCAL_PROBLEM = (
    *("datum", "velocity", "mobility", "speed_limit"),
    *("on_ramp", "off_ramp", "upstream", "downstream", "share"),
)


def free_of_epsilon(scenario: Scenario) -> dict[str, Any]:
    """Those fields of the local problem that depend on ε, as they are at this scenario's."""
    held: dict[str, Any] = {}
    shapes, shorter = shapes_of(scenario), scenario.replace(**in_proportion(scenario))
    shorter = shorter.replace(epsilon=0.9 * scenario.epsilon, weights="exact")
    for name in ("", *(scenario.classes or ())):
        fields = Fields(scenario, name)
        for field in _OF_THE_LOCAL_PROBLEM:
            key = fields.key(field)
            # A class reads the scenario's velocity with its own ε.
            own = f"{name}.{field}" if name and field == "velocity" and fields.has_own("epsilon") else key
            if name and own == field:
                continue
            if key in shapes and "epsilon" in shapes[key].names:
                # A Python function's shape has its constants bound already.
                shape = fields.read(field, lambda shape: shape)
                held[own] = (
                    _with(shape, "epsilon", repr(fields.epsilon)) if isinstance(shape, Formula) else shape
                )
            elif field == "datum" and key not in shapes:
                datum = fields.datum(field, scenario.road)
                held |= {key: datum} if datum != Fields(shorter, name).datum(field, scenario.road) else {}
    return held


def in_proportion(scenario: Scenario) -> dict[str, str]:
    """Each class's own horizon as a multiple of the scenario's, so that all shrink together."""
    classes = (Fields(scenario, name) for name in scenario.classes or ())
    return {
        each.key("epsilon"): f"{each.epsilon / scenario.epsilon!r}*epsilon"
        for each in classes
        if each.has_own("epsilon")
    }


def _with(formula: Formula, name: str, text: str) -> str:
    new = parse(text, formula.variables).tree

    def changed(node: Node) -> Node:
        if node.kind in ("variable", "parameter") and node.text == name:
            return new
        return replace(node, args=tuple(map(changed, node.args)))

    return plain(changed(formula.tree))
