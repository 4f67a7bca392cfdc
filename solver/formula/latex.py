"""Rewrites LaTeX as the plain notation that it would print."""

import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress

from nonlocal_traffic.solver.formula.source import Source
from nonlocal_traffic.solver.formula.tree import FormulaError

FRACTION = "⟦⟧"
"""The brackets about a stacked fraction. They are not a function's: sin ⟦π/2⟧ x is sin(πx/2)."""

# fmt: off
_SIGNS = {
    "cdot": "*", "times": "*", "ast": "*", "div": "/", "le": "≤", "leq": "≤", "leqslant": "≤", "ge": "≥",
    "geq": "≥", "geqslant": "≥", "lt": "<", "gt": ">", "vert": "|", "lvert": "|", "rvert": "|", "mid": "|",
    "lfloor": " floor(", "rfloor": ")", "lceil": " ceil(", "rceil": ")", "lbrace": "{", "rbrace": "}",
    "lbrack": "[", "rbrack": "]", "land": "&", "wedge": "&", "lor": " or ", "vee": " or ", "mapsto": "↦",
    "coloneqq": "=", "infty": "∞", "in": "∈",
}
# fmt: on
_LAYOUT = (
    r"\$|\\(left|right)\.|\\(left|right|[bB]igg?[lrm]?|q?quad|displaystyle|textstyle|rm)(?![a-zA-Z])"
    r"|\\(begin|end)\{(equation|displaymath)\*?\}|\\label\{[^{}]*\}|(?<!\\)\\[()\[\]]"
)
_FONT = r"\\(?:math[a-z]+|text[a-z]*|operatorname|mbox|bm)\s*(?:\{([^{}]*)\}|(\w))"
_ARGUMENT = re.compile(r"\s*(\\[a-zA-Z]+|[\w{])")


def unfold_latex(source: Source, parameters: Collection[str]) -> None:
    source.sub(r"\\\[([A-Z][a-zA-Z]+)\]", lambda m: "\\" + m[1].lower().removeprefix("curly"))  # Mathematica
    source.sub(_LAYOUT, "")
    source.sub(r"(?<!\\)\\[,;:! ]", " ")
    source.sub(_FONT, lambda m: m[1] or m[2] or "")
    source.sub(r"(?s)\\begin\{d?cases\}(.*?)\\end\{d?cases\}", lambda m: _cases(m[1]))
    source.sub(r"\\([{}])", r"\1")
    while found := re.search(r"\\[dtc]?frac(?![a-zA-Z])", source.text):
        top = _argument(source, found.end())
        bottom = _argument(source, top[1])
        source.splice(bottom[1], bottom[1], FRACTION[1])
        source.splice(top[1], top[1], "/")
        source.splice(*found.span(), FRACTION[0])
    while found := re.search(r"\\sqrt\s*\[([^\[\]]+)\]", source.text):
        end = _argument(source, found.end())[1]
        cube = found[1].strip() == "3"
        source.splice(end, end, "" if cube else f"^(1/({found[1]})))")
        source.splice(*found.span(), " cbrt" if cube else "(")
    source.sub(r"\\([a-zA-Z]+)", lambda m: _SIGNS.get(m[1]) or _name(m[1], parameters))


def _argument(source: Source, start: int) -> tuple[int, int]:
    """The span of a command's next argument, which is put in braces if it had none."""
    if found := _ARGUMENT.match(source.text, start):
        if found[1] != "{":
            source.splice(*found.span(1), f"{{{found[1]}}}")
            return found.start(1), found.end(1) + 2
        depth = 0
        for end in range(found.start(1), len(source.text)):
            depth += {"{": 1, "}": -1}.get(source.text[end], 0)
            if not depth:
                return found.start(1), end + 1
    reason = f"lacks a whole argument in braces at character {source.places[start]}"
    raise FormulaError(reason, r"Write it as in \frac{1}{2}")


def _name(command: str, parameters: Collection[str]) -> str:
    """A Greek letter is itself, unless a parameter has its name in Latin letters."""
    if command not in parameters:
        with suppress(KeyError):
            letter = command.removeprefix("var").upper().replace("LAMBDA", "LAMDA")
            return unicodedata.lookup(f"GREEK {'SMALL' if command.islower() else 'CAPITAL'} LETTER {letter}")
    return f" {command} "


def _cases(body: str) -> str:
    parts = []
    for row in filter(str.strip, re.split(r"\\\\(?:\[\w+\])?", body)):
        value, _, condition = (part.strip(" \n\t,.;") for part in row.partition("&"))
        condition = re.sub(r"^(if|for|when)", "", condition)
        parts += [value] if re.match(r"otherwise|else", condition) else [condition, value]
    return f" piecewise({', '.join(parts)})"
