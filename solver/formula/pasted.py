"""Strips what other programs and printed pages put around a formula, and notes what that says about it."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import replace

from nonlocal_traffic.solver.formula.latex import FRACTION, unfold_latex
from nonlocal_traffic.solver.formula.names import Scope
from nonlocal_traffic.solver.formula.source import Source
from nonlocal_traffic.solver.formula.tree import FormulaError

RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"

_LOOKALIKES = dict(zip("−–—‐‑×·⋅∙∗÷∕⁄⩽⩾≦≧∣ˆ∧¬≔", "-----*****///≤≥≤≥|^&~=", strict=True))
_LOOKALIKES |= {"⌊": " floor(", "⌈": " ceil(", "⌋": ")", "⌉": ")", "∛": " cbrt ", "∨": " or ", "₊": "_+"}
_LOOKALIKES |= dict.fromkeys("\u200b\ufeff\u2061\u2062`", " ")
_NAME = r"[^\W\d]\w*"
_LIST = r"\s*(\w+(?:\s*,\s*\w+)*)\s*"
_HEADING = rf"\s*(?![xsw]\s*=)(?:def\s+)?{_NAME}(?:[_^]?\{{\w+\}}|\^0|⁰)?\s*(?:[(\[]{_LIST}[)\]])?\s*"
_HEADING += r"(?::?=(?![=>])|:\s*return\b)"
_ANONYMOUS = rf"\s*(?:@\s*\({_LIST}\)|lambda\s{_LIST}:|function\s*\({_LIST}\)|\(?{_LIST}\)?\s*(?:->|=>|[↦→]))"
_MODULE = r"(?<![^\W\d])(?:np|numpy|jnp|[mM]ath|sp|sympy|scipy|special|torch|Base)\.(?=[a-zA-Z])"
_END = r"[^,\[\]{}]+"
_INDICATOR = r"(?:χ|(?<![\w.])1)\s*_"
_CELL = r"(?<![\w.$])\$?[A-Z]{1,2}[0-9]+(?![\w(])"


def unwrap(text: str, scope: Scope) -> tuple[Source, Scope]:
    """The formula in plain notation, and its scope with any variable that the text names for itself."""
    source = Source(text)
    if found := re.search(r"(?<![\w.])0[·⋅∙][0-9]|[0-9] ?[¼-¾⅐-⅞]", text):
        reason = f"has {found[0]} at character {found.start() + 1}, which may be one number or a product"
        raise FormulaError(reason, "Use a decimal point, as in 0.5, or *")
    source.sub(r"[^\x00-\x5f\x61-\x7f]", lambda m: _plain_character(m[0], scope.constants))
    if found := re.match(r"\s*=", source.text):
        source.splice(*found.span(), "")
        scope = _spreadsheet(source, scope)
    else:
        unfold_latex(source, scope.constants)
        source.sub(r"(;\s*%|\s#\s).*\s*$", "")
        source.sub(r"@\.", " ")
        scope = _own_variables(source, scope)
    source.sub(r"(?<![\s;,.])[\s;,.]+$", lambda m: m[0] if ".." in m[0] else "")
    source.sub(r"\.\.\.[ \t\r]*\n", " ")
    source.sub(r"\b(?:np|numpy)\.square(?=\()", "abs2")  # MATLAB's square is a wave
    source.sub(_MODULE, " ")
    source.sub(r"\.astype\((?:np\.)? ?float\d*\)|\.(?=[-+*/^<>&|(])", "")
    source.sub(r"(?<=[0-9.])\*\^(?=-?[0-9])", "E")  # Mathematica's exponent
    source.sub(r"(?i)(?<=pi)\(\)", "")
    source.sub(r"_\{(\w+)\}", r"_\1")
    source.sub(r"(?i)log\s*_(10|2)(?![0-9])\s*", r"log\1 ")
    _indicators(source, scope)
    return source, scope


def _plain_character(sign: str, parameters: Collection[str]) -> str:
    if sign in RAISED or any(sign in name for name in parameters):
        return sign
    form = unicodedata.decomposition(sign)
    if form.startswith("<super>"):
        return sign
    plain = "".join(
        _LOOKALIKES.get(c, c) for c in _LOOKALIKES.get(sign) or unicodedata.normalize("NFKC", sign)
    )
    if form.startswith("<fraction>"):
        return plain.join(FRACTION)
    return plain


def _spreadsheet(source: Source, scope: Scope) -> Scope:
    """If just one cell is referred to, and it moves when the formula is filled down, it is the variable."""
    cells = {cell.lstrip("$") for cell in re.findall(_CELL, source.text)} - scope.constants.keys()
    source.sub(r"\$(?=[A-Z]+[0-9])", "")
    own = dict.fromkeys(cells, scope.variable) if len(cells) == len(scope.variables) == 1 else {}
    return replace(scope, own_names=own, spreadsheet=True)


def _own_variables(source: Source, scope: Scope) -> Scope:
    """Pass over `V(ρ) =`, `f = @(u)`, `lambda u:` and the like, and keep the names they give."""
    names: list[str] = []
    for pattern in (_HEADING, _ANONYMOUS):
        if found := re.match(pattern, source.text):
            listed = next(filter(None, found.groups()), "")
            names = [name.rstrip("_") for name in re.findall(rf"\b{_NAME}", listed)] or names
            source.splice(*found.span(), "")
    taken = [meaning[1] for name in names if (meaning := scope.meaning(name)) and meaning[0] == "variable"]
    new = [name for name in names if (scope.meaning(name) or "?")[0] != "variable"]
    free = [variable for variable in scope.variables if variable not in taken]
    # With one name for two free variables, nothing says which of them is meant.
    return replace(scope, own_names=dict(zip(new, free, strict=True))) if len(new) == len(free) else scope


def _indicators(source: Source, scope: Scope) -> None:
    """1_{[a,b]}(x), χ_{x<0} and x ∈ [a,b] as conditions."""
    own = next(iter(scope.own_names), scope.variable)

    def within(opening: str, low: str, high: str, closing: str, name: str | None) -> str:
        above = "" if "∞" in low else f"{low} {'≤' if opening == '[' else '<'} "
        below = "" if "∞" in high else f" {'≤' if closing == ']' else '<'} {high}"
        return f"({above}{name or own}{below})"

    interval, at = rf"\s*([\[(])({_END}),({_END}?)([\])])\s*", r"(?:\s*\(\s*([^\W\d])\s*\))?"
    source.sub(rf"{_INDICATOR}\{{{interval}\}}{at}", lambda m: within(*m.groups()))
    source.sub(rf"{_INDICATOR}{interval}{at}", lambda m: within(*m.groups()))
    source.sub(rf"([^\W\d])\s*∈{interval}", lambda m: within(m[2], m[3], m[4], m[5], m[1]))
    source.sub(
        rf"{_INDICATOR}\{{(?:\{{([^{{}}]*[<>≤≥][^{{}}]*)\}}|([^{{}}]*[<>≤≥][^{{}}]*))\}}{at}", r"(\1\2)"
    )
