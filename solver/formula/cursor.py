"""A place in a formula's tokens, and what can be seen from it."""

from nonlocal_traffic.solver.formula.calls import BORROWED, OWN
from nonlocal_traffic.solver.formula.latex import FRACTION
from nonlocal_traffic.solver.formula.names import Scope
from nonlocal_traffic.solver.formula.tokens import Token
from nonlocal_traffic.solver.formula.tree import CONSTANTS, RELATIONS, FormulaError
from nonlocal_traffic.solver.support.errors import shown

BRACKETS = {"(": ")", "[": "]", "{": "}", FRACTION[0]: FRACTION[1]}
LETTERS = ("variable", "parameter", *CONSTANTS)


class Cursor:
    def __init__(self, stream: list[Token], scope: Scope) -> None:
        self.stream, self.scope, self.variable = stream, scope, scope.variable
        self.index = 0
        self.within_bars = False

    @property
    def next(self) -> Token:
        return self.stream[self.index]

    @property
    def last(self) -> Token:
        return self.stream[self.index - 1]

    def take(self, *kinds: str) -> bool:
        found = self.next.kind in kinds
        self.index += found
        return found

    def factor_follows(self) -> bool:
        """Whether an unwritten multiplication comes next."""
        kind = self.next.kind
        if kind == "|":
            return not self.within_bars and not self.bars_for_or()
        return kind in LETTERS or kind in BRACKETS or kind in OWN or kind in BORROWED

    def condition_follows(self) -> bool:
        return self.next.kind in BRACKETS and _compares(self.stream[self.index + 1 :], 1)

    def bars_for_or(self) -> int:
        """How many of the next tokens are a | or || between two conditions, and so open no absolute value."""
        if self.next.kind != "|" or self.within_bars:
            return 0
        count = 1 + (self.stream[self.index + 1].kind == "|")
        left, right = self.stream[: self.index][::-1], self.stream[self.index + count :]
        return count if _compares(left, -1) and _compares(right, 1) else 0

    def unexpected(self) -> FormulaError:
        token, v = self.next, self.variable
        remedy = "Remove it, or add the bracket that it closes"
        if token.kind == ",":
            remedy = "Use a decimal point, as in 0.5; a comma only separates arguments, as in max(0, 1)"
        elif token.kind == "number":
            remedy = f"Put an operator before it, as in {v}*2 or {v}^2"
        elif token.kind == ";":
            remedy = "Give one formula, and put its constants in parameters"
        elif token.kind in ("if", "else", "?", ":"):
            remedy = f"Write cases as in where({v}<0.3, 0.5, 0.2)"
        return FormulaError(f"has an unexpected {shown(token.text)} at character {token.place}", remedy)


def _compares(stream: list[Token], direction: int) -> bool:
    """Whether a relation comes before the next bar or the end of the present bracket."""
    depth = 0
    for token in stream:
        depth += direction * ((token.kind in BRACKETS) - (token.kind in BRACKETS.values()))
        if depth < 0 or (depth == 0 and token.kind in ("|", ",")):
            return False
        if token.kind in RELATIONS:
            return True
    return False
