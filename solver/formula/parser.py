"""Reads a formula as mathematicians write it. A form that has two common readings is refused.

cases      = either ["if" either "else" cases | "?" cases ":" cases]
either     = both {"or" both}
both       = comparison {"and" comparison}
comparison = "not" comparison | sum {relation sum}
sum        = product {("+" | "-") product}
product    = factor {("*" | "/") factor | power}
factor     = ("+" | "-" | "~") factor | power
power      = atom ["^" factor]
"""

from collections.abc import Iterator
from contextlib import contextmanager

from nonlocal_traffic.solver.formula import doubts
from nonlocal_traffic.solver.formula.calls import CALLS, OWN
from nonlocal_traffic.solver.formula.cursor import BRACKETS, LETTERS, Cursor
from nonlocal_traffic.solver.formula.latex import FRACTION
from nonlocal_traffic.solver.formula.names import Scope
from nonlocal_traffic.solver.formula.pasted import unwrap
from nonlocal_traffic.solver.formula.plain import plain
from nonlocal_traffic.solver.formula.tokens import Token, tokens
from nonlocal_traffic.solver.formula.tree import (
    CONSTANTS,
    RELATIONS,
    FormulaError,
    Node,
    evaluate,
    number,
    two_readings,
)

MOST_CHARACTERS = 2000
_MOST_NESTING = 30
_MOST_DEPTH = 120


def parse_tree(text: str, scope: Scope) -> Node:
    if len(text) > MOST_CHARACTERS:
        raise FormulaError(f"has {len(text):,} characters", f"Use at most {MOST_CHARACTERS:,}")
    source, scope = unwrap(text, scope)
    parser = _Grammar(tokens(source, scope), scope)
    doubts.check_names(parser.stream, scope)
    tree = parser.cases()
    if parser.next.kind != "end":
        raise parser.unexpected()
    return tree


def _node(kind: str, *args: Node, text: str = "") -> Node:
    return _shallow(Node(kind, args, text))


def _shallow(node: Node) -> Node:
    if node.depth > _MOST_DEPTH:
        raise FormulaError(f"chains more than {_MOST_DEPTH} operations", "Shorten it")
    return node


class _Grammar(Cursor):
    nesting = 0

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.nesting += 1
        if self.nesting > _MOST_NESTING:
            reason = f"is nested more than {_MOST_NESTING} deep at character {self.next.place}"
            raise FormulaError(reason, "Simplify it")
        yield
        self.nesting -= 1

    def cases(self) -> Node:
        first, word = self.either(), self.next
        if not self.take("if", "?"):
            return first
        with self.nested():
            second = self.either() if word.kind == "if" else self.cases()
            if not self.take("else" if word.kind == "if" else ":"):
                remedy = f"Write cases as in where({self.variable}<0.3, 0.5, 0.2)"
                raise FormulaError(
                    f'has no other case for the "{word.text}" at character {word.place}', remedy
                )
            args = [second, first] if word.kind == "if" else [first, second]
            return self.applied(word._replace(kind="where"), [*args, self.cases()])

    def either(self) -> Node:
        tree = self.both()
        while count := self.bars_for_or() or self.next.kind == "or":
            self.index += count
            tree = self.applied(self.last._replace(kind="or"), [tree, self.both()])
        return tree

    def both(self) -> Node:
        tree = self.comparison()
        while self.take("and"):
            tree = self.applied(self.last, [tree, self.comparison()])
        return tree

    def comparison(self) -> Node:
        if self.next.text == "not" and self.take("not"):
            with self.nested():
                return self.applied(self.last, [self.comparison()])
        sides, relations = [self.sum()], ""
        while self.take(*RELATIONS):
            relations += self.last.kind
            sides.append(self.sum())
        return _node("compare", *sides, text=relations) if relations else sides[0]

    def sum(self) -> Node:
        tree = self.product()
        while self.take("+", "-"):
            at = self.index - 1
            tree = _node(self.last.kind, tree, self.product())
            if tree.kind == "-":
                doubts.check_difference(self.stream, at, tree.args[1])
        return tree

    def product(self) -> Node:
        tree = self.factor()
        while True:
            at = self.index - 1
            if self.take("/"):
                tree = _node("/", tree, self.factor())
                if self.factor_follows():
                    place, (top, bottom), rest = self.next.place, tree.args, self.factor()
                    other = _node("/", top, _node("*", bottom, rest))
                    raise two_readings(place, plain(_node("*", tree, rest)), plain(other))
            elif self.take("*") or self.factor_follows():
                tree = _node("*", tree, self.factor())
                doubts.check_product(self.stream, at, tree.args[1])
            else:
                return tree

    def factor(self, after: str = "") -> Node:
        """`after` is the minus or the ^ that it follows, if any."""
        with self.nested():
            if self.take("-"):
                return _node("negative", self.factor(after if after == "^" else "-"))
            if self.take("not"):
                return self.applied(self.last, [self.factor()])
            return self.factor(after) if self.take("+") else self.power(after)

    def power(self, after: str) -> Node:
        base, v = self.atom(), self.variable
        if self.take("positive"):
            base = _node("max", base, number(0))
        if self.take("%"):
            base = _node("/", base, number(100))
        if not self.take("^"):
            return base
        sign, tree = self.last, _node("^", base, self.factor("^"))
        if after and self.scope.spreadsheet:
            doubts.check_spreadsheet_power(sign.place, Node("negative", (tree,)) if after == "-" else tree)
        # x^2(1-x) is plain, but whoever types e^-2x seldom means x/e².
        if not base.varies and self.last.kind not in BRACKETS.values() and self.factor_follows():
            place, rest = self.next.place, self.factor()
            other = _node("^", base, _node("*", tree.args[1], rest))
            raise two_readings(place, plain(other), plain(_node("*", tree, rest)))
        if self.last.text == "1" and self.stream[self.index - 2] is sign and self.next.kind == "/":
            raise two_readings(self.next.place, f"{v}^(1/2)", f"{v}/2")
        return tree

    def atom(self) -> Node:
        token = self.next
        if self.take("parameter"):
            return Node("parameter", text=token.text, value=float(self.scope.constants[token.text]))
        if self.take(*CONSTANTS):
            return Node(token.kind)
        if self.take("number", "variable"):
            return Node(token.kind, text=token.text)
        if self.take(*BRACKETS):
            return self.enclosed(token)[0]
        if self.take("|"):
            return _node("abs", *self.enclosed(token))
        if self.take(*CALLS):
            return self.call(token)
        place = "ends" if token.kind == "end" else f'has "{token.text}" at character {token.place}'
        if token.kind == ",":
            raise self.unexpected()
        raise FormulaError(
            f"{place} where a value is due", f"Put a number, {self.variable} or a bracket there"
        )

    def enclosed(self, opening: Token, several: bool = False, open_ended: bool = False) -> list[Node]:
        outside, self.within_bars = self.within_bars, opening.kind == "|"
        parts, separators = [self.cases()], []
        while several and self.take(",", ";"):
            separators.append(self.index - 1)
            parts.append(self.cases())
        doubts.check_commas(self.stream, separators, open_ended)
        closing = BRACKETS.get(opening.kind, "|")
        if not self.take(closing):
            if self.next.kind not in ("end", *BRACKETS.values()):
                raise self.unexpected()
            reason = f'never closes the "{opening.text}" at character {opening.place}'
            raise FormulaError(reason, f'Add "{closing}"')
        self.within_bars = outside
        return parts

    def call(self, name: Token) -> Node:
        exponent = self.function_power(name) if self.take("^") else None
        call, base_ten = CALLS[name.kind], self.scope.spreadsheet and name.typed.lower() == "log"
        if self.take("(", "[", "{"):
            args = self.enclosed(self.last, call.most > 1 or base_ten, open_ended=call.most > 3)
        else:
            args = [] if call.least > 1 else [self.bare_argument(name)]
        if base_ten and name.typed != "LOG":
            raise two_readings(name.place, f"ln({self.variable})", f"log10({self.variable})")
        if base_ten and len(args) == 2:
            tree = _node("/", _node("log", args[0]), _node("log", args[1]))
        else:
            tree = self.applied(name._replace(kind="log10") if base_ten else name, args)
        return _node("^", tree, exponent) if exponent else tree

    def applied(self, name: Token, args: list[Node]) -> Node:
        call, v, where = CALLS[name.kind], self.variable, f"for {name.text} at character {name.place}"
        if not call.least <= len(args) <= call.most:
            count = {1: "one argument", 2: "two arguments", 3: "three arguments"}[call.least]
            example = [f"{v}<0.3" if call.conditions.stop != 0 else v, "0.5", "1"][: call.least]
            raise FormulaError(f"needs {count} {where}", f"Write {name.text}({', '.join(example)})")
        if not all(arg.is_condition for arg in args[call.conditions]):
            raise FormulaError(f"needs a condition {where}", f"Put each in its own brackets, as in ({v}<0.3)")
        if name.kind == "heaviside" and args[1:] and (args[1].varies or not 0 <= evaluate(args[1], {}) <= 1):
            remedy = f"The second argument is the value at the step; a step at 2 is heaviside({v}-2)"
            raise FormulaError(f"needs a value from 0 to 1 {where}", remedy)
        return _shallow(call.build(*args))

    def function_power(self, name: Token) -> Node:
        """The 2 of sin^2(x). sin^-1 could be the inverse or the reciprocal."""
        bracketed = self.take(*BRACKETS)
        digits = self.next
        if not self.take("number") or (bracketed and not self.take(*BRACKETS.values())):
            reason = f"has an unclear power of {name.text} at character {digits.place}"
            raise FormulaError(reason, f"Put the power last, as in sin({self.variable})^-1, or write arcsin")
        return Node("number", text=digits.text)

    def bare_argument(self, name: Token) -> Node:
        """The argument of `sin 2πx`, `sin 2π(x-1)` or `√x`."""
        v, first, root = self.variable, self.next, name.kind in ("sqrt", "cbrt")
        if first.kind not in ("number", "|", FRACTION[0], *LETTERS):
            reason = f"has no argument for {name.text} at character {name.place}"
            raise FormulaError(reason, f"Put it in brackets, as in {name.text}({v})")
        tree, f = self.factor(), name.kind
        if first is self.last and first.text == "1" and self.next.kind in ("+", "-"):
            raise two_readings(self.next.place, f"{f}(1{self.next.kind}{v})", f"{f}(1){self.next.kind}{v}")
        lost_square = first is self.last and first.text == "2" and first.glued and not self.next.glued
        if lost_square and f in ("sin", "cos", "tan", "sech") and self.factor_follows():
            raise two_readings(first.place, f"{f}({v})^2", f"{f}(2{v})")
        while self.factor_follows():
            following = self.next
            # Nobody takes the sine of 2π and then multiplies.
            angle = f in ("sin", "cos", "tan") and not tree.varies and Node("pi") in tree.walk()
            if following.kind in (*LETTERS, FRACTION[0]):
                if name.kind == "sqrt":
                    raise two_readings(following.place, f"{f}(2{v})", f"{f}(2){v}")
            elif not (angle and (following.kind not in OWN or following.kind in ("sqrt", "abs"))):
                named = following.kind in CALLS
                if (named or not following.glued) if tree.varies else (root or (named and f == "log")):
                    break
                if self.condition_follows():
                    break
                inner, rest = plain(tree), plain(self.factor(), as_factor=True)
                raise two_readings(following.place, f"{f}({inner}*{rest})", f"{f}({inner})*{rest}")
            tree = _node("*", tree, self.factor())
        if name.kind != "sqrt" and self.take("/", "*"):
            sign, inner = self.last, plain(tree)
            whole = plain(_node(sign.kind, tree, self.factor()))
            raise two_readings(sign.place, f"{f}({whole})", f"{f}({inner}){whole.removeprefix(inner)}")
        return tree
