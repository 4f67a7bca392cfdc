"""Writes a formula's tree as plain text with every operator shown. It parses back to the same tree."""

from nonlocal_traffic.solver.formula.tree import Node

_COMPARISON, _SUM, _PRODUCT, _NEGATIVE, _POWER, _ATOM = range(6)
_BINDING = {"compare": _COMPARISON, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}
_BINDING |= {"negative": _NEGATIVE, "^": _POWER}
_RELATIONS = {"<": "<", ">": ">", "≤": "<=", "≥": ">="}


def plain(node: Node, at_least: int = _COMPARISON) -> str:
    text = _bare(node)
    return text if _BINDING.get(node.kind, _ATOM) >= at_least else f"({text})"


def _bare(node: Node) -> str:
    kind, args = node.kind, node.args
    match kind:
        case "number" | "variable" | "parameter":
            return node.text
        case "pi" | "e":
            return kind
        case "negative":
            return f"-{plain(args[0], _POWER)}"
        case "compare":
            links = zip(node.text, args[1:], strict=True)
            return plain(args[0], _SUM) + "".join(f" {_RELATIONS[s]} {plain(arg, _SUM)}" for s, arg in links)
        case "+" | "-":
            right = plain(args[1], _PRODUCT)
            return f"{plain(args[0], _SUM)} {kind} {f'({right})' if right.startswith('-') else right}"
        case "*" | "/":
            left = plain(args[0], _POWER if args[0].kind == "/" else _PRODUCT)
            return f"{left}{kind}{plain(args[1], _POWER)}"
        case "^":
            return f"{plain(args[0], _ATOM)}^{plain(args[1], _ATOM)}"
    return f"{kind}({', '.join(map(plain, args))})"
