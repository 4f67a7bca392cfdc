"""The names that a formula may use, and how a run of letters divides into them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property

from nonlocal_traffic.solver.formula.calls import BORROWED, OWN
from nonlocal_traffic.solver.formula.tree import CONSTANTS, FormulaError
from nonlocal_traffic.solver.support.errors import ScenarioError, shown

KEYWORDS = ("if", "else", "and", "or", "not")

_VARIABLES = ("x", "t", "s", "w", "rho")
_SPELLINGS = {"π": "pi", "ρ": "rho", "ε": "epsilon", "ϵ": "epsilon", "varepsilon": "epsilon"}
_SPELLINGS |= {"ln": "log", "sgn": "sign"} | {f"a{name[3:]}": name for name in OWN if name.startswith("arc")}
_RESERVED = frozenset([*_VARIABLES, *CONSTANTS, *OWN, *_SPELLINGS, *KEYWORDS, "epsilon"])
_LONGEST = 30
# 2e1 is a number, so e1 is no name.
_PARAMETER = re.compile(rf"(?![eE][0-9])[^\W\d_]\w{{0,{_LONGEST - 1}}}")
_UNCLEAR = {
    "sinc": "Write sin(pi {v})/(pi {v}) or sin({v})/{v}; programs differ on which of them sinc is",
    "square": "Write {v}^2, or sign(sin({v})) for a square wave",
    "eps": "Write epsilon for the look-ahead distance, or give eps a value in parameters",
}


def check_parameter_name(name: object) -> None:
    """Refuse a name that a formula could not tell from something else."""
    if not (isinstance(name, str) and name.isidentifier() and _PARAMETER.fullmatch(name)):
        reason = f"cannot be used. Take a letter and then letters, digits or _, at most {_LONGEST} in all"
    elif name.lower() in _RESERVED and name != "T":
        reason = "already has a meaning in formulas. Choose another"
    else:
        return
    raise ScenarioError(f"The parameter name {shown(name)} {reason}, such as a or k1.", "parameters")


@dataclass(frozen=True)
class Scope:
    """What the names in one formula stand for."""

    variables: tuple[str, ...]
    constants: Mapping[str, float]
    own_names: Mapping[str, str] = field(default_factory=dict)
    """What the text itself calls the variables, as `V(u) = 1-u` does."""
    spreadsheet: bool = False

    @property
    def variable(self) -> str:
        """The name that a message uses in its examples."""
        return next(iter((*self.variables, *reversed(list(self.constants)))), "p")

    @cached_property
    def _meanings(self) -> dict[str, tuple[str, str]]:
        """The names that are known in any case of letters."""
        known = {name: (name, name) for name in (*OWN, *CONSTANTS)}
        known |= {name: ("variable", name) for name in self.variables}
        known |= {"epsilon": ("parameter", "epsilon")} if "epsilon" in self.constants else {}
        return known | {other: known[name] for other, name in _SPELLINGS.items() if name in known}

    def meaning(self, name: str, called: bool = False) -> tuple[str, str] | None:
        """A name's kind of token and its one spelling. `called` says that a bracket follows."""
        for own, variable in self.own_names.items():
            if _SPELLINGS.get(own, own) == _SPELLINGS.get(name, name):
                return "variable", variable
        for spelling in (name, name.replace("_", "")) if name.strip("_") == name else (name,):
            if spelling in self.constants:
                return "parameter", spelling
        if called and name == "H":
            return "heaviside", name
        if called and name.lower() in BORROWED:
            return name.lower(), name
        # T is commonly a period or an end time, so it never stands for t.
        return None if name == "T" else self._meanings.get(name.lower())

    def divide(self, word: str, called: bool) -> list[str]:
        """The names that cover as much of a word as can be, long names first: pi and x for `pix`."""
        best: list[list[str]] = [[] for _ in range(len(word) + 1)]
        reach = list(range(len(word) + 1))
        for start in reversed(range(len(word))):
            for end in range(min(len(word), start + _LONGEST), start, -1):
                if reach[end] > reach[start] and self.meaning(word[start:end], called and end == len(word)):
                    best[start], reach[start] = [word[start:end], *best[end]], reach[end]
        return best[0]

    def unknown(self, word: str, place: int) -> FormulaError:
        v = " and ".join(self.variables)
        here = f"The only variable here is {v}" if len(self.variables) == 1 else f"The variables are {v}"
        here = here if v else "There is no variable here"
        near = get_close_matches(word[:40].lower(), [*OWN, *self.constants], n=1)
        if word.lower() in _UNCLEAR:
            remedy = _UNCLEAR[word.lower()].format(v=self.variable)
        elif word.lower() in BORROWED:
            remedy = f"Put its argument in brackets, or give {word} a value in parameters"
        elif word.lower() in _RESERVED and word != "T":
            remedy = here
        else:
            guess = f'Did you mean "{near[0]}"? ' if near and len(word) > 1 else ""
            remedy = f"{guess}{here}; give any other name a value in parameters"
        return FormulaError(f"has the unknown name {shown(word)} at character {place}", remedy)
