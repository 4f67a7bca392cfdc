"""Cuts the text of a formula into numbers, names and signs."""

import math
import re
from collections.abc import Iterator
from difflib import get_close_matches
from typing import NamedTuple

from nonlocal_traffic.solver.errors import shown
from nonlocal_traffic.solver.model.formula_tree import CONSTANTS, FUNCTIONS, FormulaError

_PASTED = str.maketrans("−–—‐‑×·⋅∙∗÷∕⁄⩽⩾∣\u200b\ufeff", "-----*****///≤≥|  ")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
# fmt: off
_SPELLINGS = {
    "**": "^", "<=": "≤", ">=": "≥", "π": "pi", "√": "sqrt", "ln": "log", "sgn": "sign",
    "asin": "arcsin", "acos": "arccos", "atan": "arctan",
}
# fmt: on
_HEADING = re.compile(r"\s*(?![xsw]\s*=)[^\W\d]\w*\s*(\(\s*\w\s*\))?\s*:?=(?!=)")
_TOKEN = re.compile(
    r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)|(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    r"|(?P<word>[a-zA-Z]+((?<=log)(10|2)(?=\())?)|(?P<sign>\*\*|<=|>=|[-+*/^<>≤≥()\[\]{}|,π√])|(?P<other>\S)"
)
_CONDITIONS = "For cases, multiply by conditions, as in 0.5*({0}<0.3) + 0.2*({0}>=0.3)"


class Token(NamedTuple):
    kind: str
    """`number`, `variable`, `end`, or the name or sign itself in its one spelling."""
    text: str
    place: int
    """Counted from 1."""


def tokens(text: str, variable: str) -> list[Token]:
    """The tokens, and then one of kind `end`. A heading such as `V(w) =` is passed over."""
    heading = _HEADING.match(text)
    found = []
    for match in _TOKEN.finditer(text.translate(_PASTED), heading.end() if heading else 0):
        piece, place = match.group(), match.start() + 1
        if match["number"]:
            found.append(_number(piece, place))
        elif match["raised"]:
            digits = piece.translate(_RAISED)
            signs = "^(-" if digits.startswith("-") else "^("
            found += [Token(sign, piece, place) for sign in signs]
            found += [_number(digits.lstrip("-"), place), Token(")", piece, place)]
        elif match["word"]:
            found += _names(piece, place, variable)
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


def _names(word: str, place: int, variable: str) -> Iterator[Token]:
    """The names that a run of letters is made of, the longest first: `pix` is pi times x."""
    known = sorted([*FUNCTIONS, *CONSTANTS, *_SPELLINGS, variable], key=len, reverse=True)
    rest = word.lower()
    while rest:
        name = next((name for name in known if rest.startswith(name)), None)
        if name is None:
            reason = f"has the unknown name {shown(word)} at character {place}"
            raise FormulaError(reason, _remedy_for(word.lower(), variable))
        kind = "variable" if name == variable else _SPELLINGS.get(name, name)
        yield Token(kind, name, place + len(word) - len(rest))
        rest = rest[len(name) :]


def _remedy_for(word: str, variable: str) -> str:
    if word in ("if", "else", "and", "or", "for", "where", "piecewise"):
        return _CONDITIONS.format(variable)
    if word in ("np", "numpy", "math"):
        return f"Write the function alone, as in exp(-{variable})"
    if len(word) == 1 or word in ("rho", "eps", "epsilon", "delta"):
        return f"The only variable here is {variable}; give anything else as a number"
    near = get_close_matches(word[:40], FUNCTIONS, n=1)
    guess = f'Did you mean "{near[0]}"? ' if near else ""
    return f"{guess}The variable is {variable}, and the functions are {', '.join(FUNCTIONS)}"
