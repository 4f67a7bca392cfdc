"""Typesets a formula's tree. The only typed characters that reach the markup are digits and names."""

from html import escape

from nonlocal_traffic.solver.formula.tree import Node

_COMPARISON, _SUM, _PRODUCT, _FRACTION, _POWER, _ATOM = range(6)
_SIGNS = {"+": "+", "-": "−", "<": "&lt;", ">": "&gt;", "≤": "≤", "≥": "≥"}
_GREEK = {"pi": "π", "rho": "ρ", "epsilon": "ε"}
_FENCES = {"abs": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}


def mathml(tree: Node) -> str:
    return f"<math>{_set(tree)}</math>"


def _set(node: Node, at_least: int = _COMPARISON) -> str:
    """One element, in brackets if it binds more loosely than its place needs."""
    markup = _element(node)
    return markup if _binding(node) >= at_least else _fenced(markup)


def _binding(node: Node) -> int:
    if node.kind == "number":
        return _PRODUCT if "e" in node.text.lower() else _ATOM
    loose = {"compare": _COMPARISON, "+": _SUM, "-": _SUM, "negative": _SUM, "where": _COMPARISON}
    return (loose | {"*": _PRODUCT, "/": _FRACTION, "^": _POWER}).get(node.kind, _ATOM)


def _element(node: Node) -> str:
    kind, args = node.kind, node.args
    match kind:
        case "number":
            digits, _, exponent = node.text.lower().partition("e")
            if not exponent:
                return f"<mn>{digits}</mn>"
            power = f"<msup><mn>10</mn><mn>{str(int(exponent)).replace('-', '−')}</mn></msup>"
            return _row(f"<mn>{digits}</mn><mo>×</mo>", power)
        case "variable" | "parameter" | "e" | "pi":
            name = node.text or kind
            return f"<mi>{_GREEK.get(name) or escape(name)}</mi>"
        case "negative":
            return _row("<mo>−</mo>", _set(args[0], _PRODUCT))
        case "compare":
            links = zip(node.text, args[1:], strict=True)
            return _row(_set(args[0], _SUM), *(f"<mo>{_SIGNS[s]}</mo>{_set(arg, _SUM)}" for s, arg in links))
        case "+" | "-":
            return _row(_set(args[0], _SUM), f"<mo>{_SIGNS[kind]}</mo>", _after_sign(args[1]))
        case "*":
            return _product(*args)
        case "/":
            return f"<mfrac>{_set(args[0], _SUM)}{_set(args[1], _SUM)}</mfrac>"
        case "^":
            return f"<msup>{_set(args[0], _ATOM)}{_set(args[1], _SUM)}</msup>"
        case "sqrt":
            return f"<msqrt>{_set(args[0])}</msqrt>"
        case "cbrt":
            return f"<mroot>{_set(args[0])}<mn>3</mn></mroot>"
        case "abs" | "floor" | "ceil":
            return _fenced(_set(args[0]), _FENCES[kind])
        case "where":
            return _row("<mo>{</mo>", f'<mtable columnalign="left">{_cases(node)}</mtable>')
    return _row(f"<mi>{'ln' if kind == 'log' else kind}</mi>", _fenced("<mo>,</mo>".join(map(_set, args))))


def _cases(node: Node) -> str:
    if node.kind != "where":
        return f"<mtr><mtd>{_set(node)}</mtd><mtd><mtext>otherwise</mtext></mtd></mtr>"
    condition, value, rest = node.args
    return f"<mtr><mtd>{_set(value)}</mtd><mtd>{_set(condition)}</mtd></mtr>{_cases(rest)}"


def _product(left: Node, right: Node) -> str:
    first = _set(left, _SUM if left.kind == "negative" else _PRODUCT)
    second = _after_sign(right)
    lead = _leading(right)
    if lead.kind == "^" and _binding(lead.args[0]) == _ATOM:
        lead = lead.args[0]
    # Side by side, 2·3 would read as 23, and 2·½ as two and a half.
    if lead.kind in ("number", "/"):
        return _row(first, "<mo>·</mo>", second)
    named = (lead.args and _binding(lead) == _ATOM) or any(
        node.kind == "parameter" for node in (lead, *left.walk())
    )
    return _row(first, '<mspace width="0.17em"></mspace>' if named else "", second)


def _after_sign(node: Node) -> str:
    """A term that follows an operator, and so may not open with a minus of its own."""
    return _set(node, _ATOM if _leading(node).kind == "negative" else _PRODUCT)


def _leading(node: Node) -> Node:
    return _leading(node.args[0]) if node.kind == "*" else node


def _fenced(markup: str, fences: str = "()") -> str:
    """Fences that may stretch stand wide apart in some fonts, so only those round a tall part may."""
    mo = "<mo>" if "<mfrac>" in markup or "<mtable" in markup else '<mo stretchy="false">'
    return _row(f"{mo}{fences[0]}</mo>", markup, f"{mo}{fences[1]}</mo>")


def _row(*parts: str) -> str:
    return f"<mrow>{''.join(parts)}</mrow>"
