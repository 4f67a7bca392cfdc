"""Cuts the text of a formula into numbers, names and signs."""

import math
import re
from typing import NamedTuple

from nonlocal_traffic.solver.errors import shown
from nonlocal_traffic.solver.formula.names import Scope
from nonlocal_traffic.solver.formula.tree import FormulaError

_PASTED = str.maketrans("−–—‐‑×·⋅∙∗÷∕⁄⩽⩾∣\u200b\ufeff", "-----*****///≤≥|  ")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SPELLINGS = {"**": "^", "<=": "≤", ">=": "≥", "√": "sqrt"}
_HEADING = re.compile(r"\s*(?![xsw]\s*=)[^\W\d]\w*\s*(\(\s*\w\s*\))?\s*:?=(?!=)")
_TOKEN = re.compile(
    r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)|(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    r"|(?P<word>[^\W\d_⁰¹²³⁴⁵⁶⁷⁸⁹][^\W⁰¹²³⁴⁵⁶⁷⁸⁹]*)|(?P<sign>\*\*|<=|>=|[-+*/^<>≤≥()\[\]{}|,√])|(?P<other>\S)"
)
_CONDITIONS = "For cases, multiply by conditions, as in 0.5*({0}<0.3) + 0.2*({0}>=0.3)"


class Token(NamedTuple):
    kind: str
    """`number`, `variable`, `end`, or the name or sign itself in its one spelling."""
    text: str
    place: int
    """Counted from 1."""


def tokens(text: str, scope: Scope) -> list[Token]:
    """The tokens, and then one of kind `end`. A heading such as `V(w) =` is passed over."""
    heading = _HEADING.match(text)
    found, variable = [], scope.variables[0]
    clean, position = text.translate(_PASTED), heading.end() if heading else 0
    while match := _TOKEN.search(clean, position):
        piece, place, position = match.group(), match.start() + 1, match.end()
        if match["number"]:
            found.append(_number(piece, place))
        elif match["raised"]:
            digits = piece.translate(_RAISED)
            signs = "^(-" if digits.startswith("-") else "^("
            found += [Token(sign, piece, place) for sign in signs]
            found += [_number(digits.lstrip("-"), place), Token(")", piece, place)]
        elif match["word"]:
            position = match.start()
            for name in scope.divide(piece):
                found.append(Token(*(scope.meaning(name) or ("", "")), position + 1))
                position += len(name)
            if position < match.end() and (position == match.start() or not clean[position].isdigit()):
                raise scope.unknown(piece, place)
        elif match["sign"]:
            found.append(Token(_SPELLINGS.get(piece, piece), piece, place))
        else:
            remedy = {
                "\\": "Leave out LaTeX commands: write sin(pi x)/2",
                "=": "Compare with <, <=, > or >=",
                ";": "Separate arguments with a comma",
                "%": "Write mod(a, b) for a remainder, and 0.5 for 50%",
                "&": f"Multiply conditions, or chain them as in (0<{variable}<0.5)",
                "?": _CONDITIONS.format(variable),
            }.get(piece, f"Use numbers, {variable}, + - * / ^, brackets, comparisons and functions")
            sign = piece if piece.isprintable() else ascii(piece)[1:-1]
            raise FormulaError(f'has "{sign}" at character {place}, which has no meaning here', remedy)
    return [*found, Token("end", "", len(text) + 1)]


def _number(digits: str, place: int) -> Token:
    # The exponent is bounded because the number is also read as an exact fraction.
    if math.isinf(float(digits)) or abs(float(digits.lower().partition("e")[2] or 0)) > 400:
        reason = f"has {shown(digits)} at character {place}, which is out of range"
        raise FormulaError(reason, "Use numbers from 1e-300 to 1e300")
    return Token("number", digits, place)
