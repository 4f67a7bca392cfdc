"""Writes a formula's tree as plain text with every operator shown. It parses back to the same tree."""

from nonlocal_traffic.solver.formula.tree import Node

_COMPARISON, _SUM, _PRODUCT, _NEGATIVE, _POWER, _ATOM = range(6)
_BINDING = {"compare": _COMPARISON, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}
_BINDING |= {"negative": _NEGATIVE, "^": _POWER}
_RELATIONS = {"<": "<", ">": ">", "≤": "<=", "≥": ">="}


def plain(tree: Node, as_factor: bool = False) -> str:
    return _text(tree, _PRODUCT if as_factor and tree.kind != "negative" else _POWER * as_factor)


def is_odd_number(digits: str) -> bool:
    """Whether a number such as 0.4e-100 is likelier the start of 0.4·exp(−100…), when a factor follows."""
    size, _, exponent = digits.partition("e-")
    return bool(exponent) and int(exponent) >= (10 if float(size) < 1 else 20 if float(size) > 1 else 50)


def _text(node: Node, at_least: int = _COMPARISON) -> str:
    text = _bare(node)
    return text if _BINDING.get(node.kind, _ATOM) >= at_least else f"({text})"


def _bare(node: Node) -> str:
    kind, args = node.kind, node.args
    match kind:
        case "number" if is_odd_number(node.text):
            return f"({node.text})"
        case "number" | "variable" | "parameter":
            return node.text
        case "pi" | "e":
            return kind
        case "negative":
            return f"-{_text(args[0], _POWER)}"
        case "compare":
            links = zip(node.text, args[1:], strict=True)
            return _text(args[0], _SUM) + "".join(f" {_RELATIONS[s]} {_text(arg, _SUM)}" for s, arg in links)
        case "+" | "-":
            right = _text(args[1], _PRODUCT)
            return f"{_text(args[0], _SUM)} {kind} {f'({right})' if right.startswith('-') else right}"
        case "*" | "/":
            left = _text(args[0], _POWER if args[0].kind == "/" else _PRODUCT)
            return f"{left}{kind}{_text(args[1], _POWER)}"
        case "^":
            return f"{_text(args[0], _ATOM)}^{'(1)' if args[1].text == '1' else _text(args[1], _ATOM)}"
    return f"{'ln' if kind == 'log' else kind}({', '.join(map(plain, args))})"
