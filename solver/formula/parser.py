"""Reads a formula as mathematicians write it. A form that has two common readings is refused.

comparison = sum {relation sum}
sum        = product {("+" | "-") product}
product    = factor {("*" | "/") factor | power}
factor     = ("+" | "-") factor | power
power      = atom ["^" factor]
"""

from nonlocal_traffic.solver.errors import shown
from nonlocal_traffic.solver.formula.names import Scope
from nonlocal_traffic.solver.formula.tokens import Token, tokens
from nonlocal_traffic.solver.formula.tree import (
    CONSTANTS,
    FUNCTIONS,
    OF_SEVERAL,
    RELATIONS,
    FormulaError,
    Node,
)

MOST_CHARACTERS = 2000
_MOST_NESTING = 30
_MOST_DEPTH = 120
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_LETTERS = ("variable", "parameter", *CONSTANTS)
_DECIMAL_POINT = "Use a decimal point, as in 0.5; a comma only separates arguments, as in max(0, 1)"


def parse_tree(text: str, scope: Scope) -> Node:
    if len(text) > MOST_CHARACTERS:
        raise FormulaError(f"has {len(text):,} characters", f"Use at most {MOST_CHARACTERS:,}")
    parser = _Parser(tokens(text, scope), scope)
    tree = parser.comparison()
    if parser.next.kind != "end":
        raise parser.unexpected()
    return tree


def _node(kind: str, *args: Node, text: str = "") -> Node:
    node = Node(kind, args, text)
    if node.depth > _MOST_DEPTH:
        raise FormulaError(f"chains more than {_MOST_DEPTH} operations", "Shorten it")
    return node


def _ambiguous(token: Token, *readings: str) -> FormulaError:
    reason = f"can be read in two ways at character {token.place}"
    return FormulaError(reason, f"Add brackets, as in {' or '.join(readings)}")


class _Parser:
    def __init__(self, stream: list[Token], scope: Scope) -> None:
        self.stream, self.scope, self.variable = stream, scope, scope.variables[0]
        self.index = self.nesting = 0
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
        return kind in (*_LETTERS, *_BRACKETS, *FUNCTIONS) or (kind == "|" and not self.within_bars)

    def comparison(self) -> Node:
        sides, relations = [self.sum()], ""
        while self.take(*RELATIONS):
            relations += self.last.kind
            sides.append(self.sum())
        return _node("compare", *sides, text=relations) if relations else sides[0]

    def sum(self) -> Node:
        tree = self.product()
        while self.take("+", "-"):
            tree = _node(self.last.kind, tree, self.product())
        return tree

    def product(self) -> Node:
        tree, v = self.factor(), self.variable
        while True:
            if self.take("/"):
                tree = _node("/", tree, self.factor())
                if self.factor_follows():
                    raise _ambiguous(self.next, f"(1/2){v}", f"1/(2{v})")
            elif self.take("*") or self.factor_follows():
                tree = _node("*", tree, self.factor())
            else:
                return tree

    def factor(self) -> Node:
        self.nesting += 1
        if self.nesting > _MOST_NESTING:
            reason = f"is nested more than {_MOST_NESTING} deep at character {self.next.place}"
            raise FormulaError(reason, "Simplify it")
        if self.take("-"):
            tree = _node("negative", self.factor())
        else:
            tree = self.factor() if self.take("+") else self.power()
        self.nesting -= 1
        return tree

    def power(self) -> Node:
        base, v = self.atom(), self.variable
        if not self.take("^"):
            return base
        exponent = self.factor()
        # x^2(1-x) is plain, but whoever types e^-2x seldom means x/e².
        if not base.varies and self.last.kind not in _BRACKETS.values() and self.factor_follows():
            raise _ambiguous(self.next, f"e^(2{v})", f"(e^2){v}")
        return _node("^", base, exponent)

    def atom(self) -> Node:
        token = self.next
        if self.take("parameter"):
            return Node("parameter", text=token.text, value=float(self.scope.constants[token.text]))
        if self.take(*CONSTANTS):
            return Node(token.kind)
        if self.take("number", "variable"):
            return Node(token.kind, text=token.text)
        if self.take(*_BRACKETS):
            return self.enclosed(token)[0]
        if self.take("|"):
            return _node("abs", *self.enclosed(token))
        if self.take(*FUNCTIONS):
            return self.call(token)
        place = "ends" if token.kind == "end" else f'has "{token.text}" at character {token.place}'
        if token.kind == ",":
            raise self.unexpected()
        raise FormulaError(
            f"{place} where a value is due", f"Put a number, {self.variable} or a bracket there"
        )

    def enclosed(self, opening: Token, several: bool = False) -> list[Node]:
        outside, self.within_bars = self.within_bars, opening.kind == "|"
        parts, between_digits = [self.comparison()], None
        while several and self.take(","):
            before, comma = self.stream[self.index - 2], self.last
            if before.text.isdigit() and self.next.kind == "number" and self.next.place == comma.place + 1:
                between_digits = comma
            parts.append(self.comparison())
        if between_digits and len(parts) > 2:
            reason = f"may have a decimal comma at character {between_digits.place}"
            raise FormulaError(reason, "Use a decimal point, or put a space after a comma between arguments")
        closing = _BRACKETS.get(opening.kind, "|")
        if not self.take(closing):
            if self.next.kind not in ("end", *_BRACKETS.values()):
                raise self.unexpected()
            reason = f'never closes the "{opening.text}" at character {opening.place}'
            raise FormulaError(reason, f'Add "{closing}"')
        self.within_bars = outside
        return parts

    def call(self, name: Token) -> Node:
        exponent = self.function_power(name) if self.take("^") else None
        several = name.kind in OF_SEVERAL
        if self.take(*_BRACKETS):
            args = self.enclosed(self.last, several)
        else:
            args = [] if several else [self.bare_argument(name)]
        if several and (len(args) < 2 or (name.kind == "mod" and len(args) > 2)):
            reason = f"needs two arguments for {name.text} at character {name.place}"
            raise FormulaError(reason, f"Write {name.text}({self.variable}, 0.5)")
        tree = _node(name.kind, *args)
        return _node("^", tree, exponent) if exponent else tree

    def function_power(self, name: Token) -> Node:
        """The 2 of sin^2(x). sin^-1 could be the inverse or the reciprocal."""
        bracketed = self.take(*_BRACKETS)
        digits = self.next
        if not self.take("number") or (bracketed and not self.take(*_BRACKETS.values())):
            reason = f"has an unclear power of {name.text} at character {digits.place}"
            raise FormulaError(reason, f"Put the power last, as in sin({self.variable})^-1, or write arcsin")
        return Node("number", text=digits.text)

    def bare_argument(self, name: Token) -> Node:
        """The argument of `sin 2πx` or `√x`."""
        v = self.variable
        if self.next.kind not in ("number", "|", *_LETTERS):
            reason = f"has no argument for {name.text} at character {name.place}"
            raise FormulaError(reason, f"Put it in brackets, as in {name.text}({v})")
        tree = self.factor()
        while name.kind != "sqrt" and self.next.kind in _LETTERS:
            tree = _node("*", tree, self.factor())
        if self.next.kind in (_LETTERS if name.kind == "sqrt" else ("/", "*")):
            raise _ambiguous(self.next, f"{name.text}(2{v})", f"{name.text}({v})/2")
        return tree

    def unexpected(self) -> FormulaError:
        token, v = self.next, self.variable
        remedy = "Remove it, or add the bracket that it closes"
        if token.kind == ",":
            remedy = _DECIMAL_POINT
        elif token.kind == "number":
            remedy = f"Put an operator before it, as in {v}*2 or {v}^2"
        return FormulaError(f"has an unexpected {shown(token.text)} at character {token.place}", remedy)
