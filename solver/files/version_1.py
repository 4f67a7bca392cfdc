"""Files of version 1 keep their meaning, though some of their formulas are now refused or read otherwise.

The grammar here is that version's, and must never change. It needs no messages: text that it cannot read
was never valid, and is left for today's parser to judge.
"""

import re
import warnings
from contextlib import suppress
from typing import Any

from nonlocal_traffic.solver.formula import FormulaError, parse
from nonlocal_traffic.solver.formula.plain import plain
from nonlocal_traffic.solver.formula.tree import Node
from nonlocal_traffic.solver.support.errors import shown

# fmt: off
_VARIABLES = {"datum": "x", "second_datum": "x", "kernel": "s", "velocity": "w"}
_FUNCTIONS = (
    "exp", "log", "log10", "log2", "sqrt", "cbrt", "sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh",
    "cosh", "tanh", "sech", "erf", "erfc", "abs", "sign", "floor", "ceil", "heaviside", "min", "max", "mod",
)
_SPELLINGS = {
    "**": "^", "<=": "≤", ">=": "≥", "π": "pi", "√": "sqrt", "ln": "log", "sgn": "sign",
    "asin": "arcsin", "acos": "arccos", "atan": "arctan",
}
# fmt: on
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_PASTED = str.maketrans("−–—‐‑×·⋅∙∗÷∕⁄⩽⩾∣\u200b\ufeff", "-----*****///≤≥|  ")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_HEADING = r"^\s*(?![xsw]\s*=)[^\W\d]\w*\s*(\(\s*\w\s*\))?\s*:?=(?!=)"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"


class MigrationWarning(UserWarning):
    """An old file has been opened with the meaning that it had, which its text no longer has."""


def migrated(settings: dict[str, Any], name: str) -> dict[str, Any]:
    changed = {}
    for field, variable in _VARIABLES.items():
        if isinstance(text := settings.get(field), str) and (then := _meaning_then(text, variable)):
            changed[field] = then
            warnings.warn(
                f"{name} is of version 1, in which {field}={shown(text)} meant {then}. It has been opened "
                "with that meaning. If you meant something else, type it again.",
                MigrationWarning,
                stacklevel=2,
            )
    return settings | changed


def _meaning_then(text: str, variable: str) -> str | None:
    """The formula written out, if it had a meaning that it has not today."""
    try:
        then = plain(_OldGrammar(text, variable).whole())
    except (ValueError, RecursionError):
        return None
    with suppress(FormulaError):
        if parse(text, variable).reading.lower() == then:
            return None
    return then


class _OldGrammar:
    def __init__(self, text: str, variable: str) -> None:
        if len(text) > 2000:
            raise ValueError
        text = re.sub(_HEADING, "", text).translate(_PASTED).lower()
        text = re.sub("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda raised: f"^({raised[0].translate(_RAISED)})", text)
        names = sorted({*_FUNCTIONS, *_SPELLINGS} - {"log10", "log2"}, key=len, reverse=True)
        pattern = rf"{_NUMBER}|log(?:10|2)(?=\()|{'|'.join(map(re.escape, names))}|pi|\S"
        self.rest = ["end", *(_SPELLINGS.get(word, word) for word in reversed(re.findall(pattern, text)))]
        self.last, self.variable, self.letters, self.within_bars = "", variable, (variable, "pi", "e"), False

    def take(self, *words: str) -> bool:
        if found := self.rest[-1] in words:
            self.last = self.rest.pop()
        return found

    def need(self, *words: str) -> None:
        if not self.take(*words):
            raise ValueError

    def factor_follows(self) -> bool:
        return self.rest[-1] in (*self.letters, *_BRACKETS, *_FUNCTIONS, *"|" * (not self.within_bars))

    def whole(self) -> Node:
        tree = self.comparison()
        self.need("end")
        return tree

    def comparison(self) -> Node:
        sides, relations = [self.sum()], ""
        while self.take(*"<≤>≥"):
            relations += self.last
            sides.append(self.sum())
        return Node("compare", tuple(sides), relations) if relations else sides[0]

    def sum(self) -> Node:
        tree = self.product()
        while self.take("+", "-"):
            tree = Node(self.last, (tree, self.product()))
        return tree

    def product(self) -> Node:
        tree = self.factor()
        while (written := self.take("*", "/")) or self.factor_follows():
            tree = Node(self.last if written else "*", (tree, self.factor()))
            if tree.kind == "/" and self.factor_follows():
                raise ValueError
        return tree

    def factor(self) -> Node:
        if self.take("+", "-"):
            return Node("negative", (self.factor(),)) if self.last == "-" else self.factor()
        base = self.atom()
        if not self.take("^"):
            return base
        tree = Node("^", (base, self.factor()))
        if not base.varies and self.last not in _BRACKETS.values() and self.factor_follows():
            raise ValueError
        return tree

    def atom(self) -> Node:
        if self.take(*self.letters):
            return Node("variable", text=self.last) if self.last == self.variable else Node(self.last)
        if self.take(*_BRACKETS, "|"):
            bars, (inside,) = self.last == "|", self.enclosed()
            return Node("abs", (inside,)) if bars else inside
        return self.call() if self.take(*_FUNCTIONS) else self.number()

    def number(self) -> Node:
        if not re.fullmatch(_NUMBER, self.rest[-1]):
            raise ValueError
        self.last = self.rest.pop()
        return Node("number", text=self.last.removesuffix("."))

    def enclosed(self) -> list[Node]:
        opening, outside, self.within_bars = self.last, self.within_bars, self.last == "|"
        parts = [self.comparison()]
        while self.take(","):
            parts.append(self.comparison())
        self.need(_BRACKETS.get(opening, "|"))
        self.within_bars = outside
        return parts

    def call(self) -> Node:
        name, exponent = self.last, None
        if self.take("^"):
            bracketed, exponent = self.take(*_BRACKETS), self.number()
            if bracketed:
                self.need(*_BRACKETS.values())
        args = self.enclosed() if self.take(*_BRACKETS) else [self.bare_argument(name)]
        if (len(args) > 1) != (name in ("min", "max", "mod")) or (name == "mod" and len(args) > 2):
            raise ValueError
        tree = Node(name, tuple(args))
        return Node("^", (tree, exponent)) if exponent else tree

    def bare_argument(self, name: str) -> Node:
        if self.rest[-1] in ("+", "-", *_FUNCTIONS):
            raise ValueError
        tree = self.factor()
        while name != "sqrt" and self.rest[-1] in self.letters:
            tree = Node("*", (tree, self.factor()))
        if self.rest[-1] in (self.letters if name == "sqrt" else ("/", "*")):
            raise ValueError
        return tree
