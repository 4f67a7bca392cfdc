"""The names that a formula may use, and how a run of letters divides into them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

from nonlocal_traffic.solver.errors import ScenarioError, shown
from nonlocal_traffic.solver.formula.tree import CONSTANTS, FUNCTIONS, FormulaError

VARIABLES = ("x", "t", "s", "w", "rho")
# fmt: off
SPELLINGS = {
    "π": "pi", "ρ": "rho", "ε": "epsilon", "ϵ": "epsilon", "varepsilon": "epsilon",
    "ln": "log", "sgn": "sign", "asin": "arcsin", "acos": "arccos", "atan": "arctan",
}
# fmt: on
_RESERVED = frozenset([*VARIABLES, *CONSTANTS, *FUNCTIONS, *SPELLINGS, "epsilon"])
_PARAMETER = re.compile(r"[^\W\d_]\w{0,29}")


def check_parameter_name(name: object) -> None:
    """Refuse a name that a formula could not tell from something else."""
    if not (isinstance(name, str) and name.isidentifier() and _PARAMETER.fullmatch(name)):
        remedy = "Use a letter and then letters, digits or _, at most 30 in all, as in a or k1"
        raise ScenarioError(f"The parameter name {shown(name)} is not a name. {remedy}.", "parameters")
    if name.lower() in _RESERVED and name != "T":
        message = (
            f"The parameter name {shown(name)} already has a meaning in formulas. Choose another, such as a."
        )
        raise ScenarioError(message, "parameters")


@dataclass(frozen=True)
class Scope:
    """The variables and the named constants of one formula."""

    variables: tuple[str, ...]
    constants: Mapping[str, float]

    @cached_property
    def _meanings(self) -> dict[str, tuple[str, str]]:
        """The kind and the one spelling of each name that is known in any case of letters."""
        known = {name: (name, name) for name in (*FUNCTIONS, *CONSTANTS)}
        known |= {name: ("variable", name) for name in self.variables}
        known |= {"epsilon": ("parameter", "epsilon")} if "epsilon" in self.constants else {}
        return known | {other: known[name] for other, name in SPELLINGS.items() if name in known}

    def meaning(self, name: str) -> tuple[str, str] | None:
        if name in self.constants:
            return "parameter", name
        # T is commonly a period or an end time, so it never stands for t.
        return None if name == "T" else self._meanings.get(name.lower())

    def divide(self, word: str) -> list[str]:
        """The names that cover as much of a word as can be, long names first: pi and x for `pix`."""
        best: list[list[str]] = [[] for _ in range(len(word) + 1)]
        reach = list(range(len(word) + 1))
        for start in reversed(range(len(word))):
            for end in range(min(len(word), start + 30), start, -1):
                if reach[end] > reach[start] and self.meaning(word[start:end]):
                    best[start], reach[start] = [word[start:end], *best[end]], reach[end]
        return best[0]

    def unknown(self, word: str, place: int) -> FormulaError:
        v = " and ".join(self.variables)
        here = f"The only variable here is {v}" if len(self.variables) == 1 else f"The variables are {v}"
        near = get_close_matches(word[:40].lower(), [*FUNCTIONS, *self.constants], n=1)
        if word.lower() in ("if", "else", "and", "or", "for", "where", "piecewise"):
            remedy = "For cases, multiply by conditions"
        elif word.lower() in _RESERVED and word != "T":
            remedy = here
        else:
            guess = f'Did you mean "{near[0]}"? ' if near and len(word) > 1 else ""
            remedy = f"{guess}{here}; give any other name a value in parameters"
        return FormulaError(f"has the unknown name {shown(word)} at character {place}", remedy)
