"""Cuts the plain text of a formula into numbers, names and signs."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from nonlocal_traffic.solver.formula.calls import OWN
from nonlocal_traffic.solver.formula.latex import FRACTION
from nonlocal_traffic.solver.formula.names import KEYWORDS, Scope
from nonlocal_traffic.solver.formula.pasted import RAISED
from nonlocal_traffic.solver.formula.source import Source
from nonlocal_traffic.solver.formula.tree import FormulaError, two_readings
from nonlocal_traffic.solver.support.errors import shown

_LOWERED = str.maketrans(RAISED, "0123456789-+")
_SIGNS = {"**": "^", "<=": "≤", ">=": "≥", "√": "sqrt", "&": "and", "&&": "and", "~": "not", "!": "not"}
_TOKEN = re.compile(
    r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)"
    rf"|(?P<positive>_\+|[_^]\{{\+\}}|(\^\+|⁺)(?!\s*[\w.(\[{{|√{FRACTION[0]}]))"
    rf"|(?P<raised>[⁻⁺]?[{RAISED[:10]}]+)|(?P<word>[^\W\d_{RAISED}][^\W{RAISED}]*)"
    rf"|(?P<sign>\*\*|<=|>=|&&|[~!](?![=)])|[-+*/^<>≤≥()\[\]{{}}|,;?:&√{FRACTION}])|(?P<other>\S)"
)
_REMEDIES = {
    "\\": "Write LaTeX commands with one backslash, as in \\sin(\\pi {v})",
    "=": "Compare with <, <=, > or >=",
    "%": "Write mod(a, b) for a remainder, and 0.5 for 50%",
    "$": "Put the cell's value there, or a parameter",
}


class Token(NamedTuple):
    kind: str
    """`number`, `variable`, `parameter`, `positive`, `end`, or the name or sign in its one spelling."""
    text: str
    place: int
    """Counted from 1."""
    glued: bool = True
    """Whether no space comes before it."""
    typed: str = ""
    """A name as the user spelt it."""


def tokens(source: Source, scope: Scope) -> list[Token]:
    """The tokens, and then one of kind `end`."""
    text, found, position = source.text, list[Token](), 0
    while match := _TOKEN.search(text, position):
        piece, place, glued = match.group(), source.places[match.start()], match.start() == position
        position = match.end()
        if match["number"]:
            found.append(Token("number", _in_range(piece, place), place, glued))
        elif match["positive"]:
            found.append(Token("positive", piece, place))
        elif match["raised"]:
            digits = piece.translate(_LOWERED)
            found += [Token(sign, piece, place) for sign in ("^(-" if digits[0] == "-" else "^(")]
            found += [Token("number", _in_range(digits.lstrip("-+"), place), place), Token(")", piece, place)]
        elif match["word"]:
            position = match.start()
            for token in _names(source, match, scope):
                found.append(token._replace(glued=glued or position > match.start()))
                position += len(token.typed)
        elif match["sign"] or (piece == "%" and scope.spreadsheet):
            found.append(Token(_SIGNS.get(piece, piece), piece, place, glued))
        else:
            remedy = _REMEDIES.get(piece, "Use numbers, {v}, + - * / ^, brackets, comparisons and functions")
            sign = piece if piece.isprintable() else ascii(piece)[1:-1]
            reason = f'has "{sign}" at character {place}, which has no meaning here'
            raise FormulaError(reason, remedy.format(v=scope.variable))
    return [*found, Token("end", "", source.places[-1])]


def _in_range(digits: str, place: int) -> str:
    # The exponent is bounded because the number is also read as an exact fraction.
    if math.isinf(float(digits)) or abs(float(digits.lower().partition("e")[2] or 0)) > 400:
        reason = f"has {shown(digits)} at character {place}, which is out of range"
        raise FormulaError(reason, "Use numbers from 1e-300 to 1e300")
    return digits.removesuffix(".")


def _names(source: Source, match: re.Match[str], scope: Scope) -> Iterator[Token]:
    """The names at the start of a word. What is left of it begins with a digit, as in `sin2x`."""
    word, position, text, v = match.group(), match.start(), source.text, scope.variable
    if word.lower() in KEYWORDS:
        yield Token(word.lower(), word, source.places[position], typed=word)
        return
    called = text[match.end() :].lstrip().startswith(("(", "[", "{"))
    for name in scope.divide(word, called):
        place, after = source.places[position], text[position + len(name) :]
        kind, spelling = scope.meaning(name, called and position + len(name) == match.end()) or ("", "")
        if kind in OWN and name[0] in scope.constants and name[1:].lower() in OWN:
            raise two_readings(place, f"{name[0]}*{name[1:]}({v})", f"{kind}({v})")
        if kind in ("log2", "log10") and after[:1].isalpha():
            raise two_readings(place, f"{kind}({v})", f"ln({kind[3:]}{v})")
        if kind in ("log2", "log10") and not re.match(rf"\s*[(\[{{|^{RAISED}]|\s+[\w.{FRACTION[0]}]", after):
            yield Token("log", "log", place, typed=name[:3])  # log2 alone, or log20, is a number
            return
        yield Token(kind, spelling, place, typed=name)
        position += len(name)
    if position < match.end() and (position == match.start() or text[position] not in "0123456789_"):
        raise scope.unknown(word, source.places[match.start()])
