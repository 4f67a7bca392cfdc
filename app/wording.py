"""The solver's words and numbers as the page shows them."""

import math
import re
from collections.abc import Mapping

from nonlocal_traffic.solver.model.data import Cells, Points, Steps
from nonlocal_traffic.solver.scenario.captions import named, symbol
from nonlocal_traffic.solver.scenario.scenario import AUTOMATIC, SPECS, Scenario

_NAMES = "|".join(SPECS)
_JARGON = "|".join(name for name in SPECS if "_" in name or name == "cfl")
_BARE = rf"{_JARGON}|(?:(?<=ower )|(?<=aise )|(?<=Leave ))(?:{_NAMES})"
_TO_TYPE = r"(?:Choose from|a formula in|Write it like|\btie\.)(?:[^.]|\.\S)*?(?=\.\s|\.?$|=\")"
"""Up to the end of the sentence, these give names that the user must type."""
_FIELD = re.compile(rf'"[^"]*"|`[^`]*`|{_TO_TYPE}|(?<![\w-])(?:({_NAMES})(?:\.\w+)?=|({_BARE})\b)')


def labelled(words: object) -> str:
    """With the controls' labels for the fields' names: `cfl=5` becomes `Step ratio λ = 5`.

    What is quoted is the user's own, and stays, as does what the user is told to type.
    """

    def label(found: re.Match[str]) -> str:
        name = found[1] or found[2]
        return SPECS[name].label + " = " * bool(found[1]) if name else found[0]

    return _FIELD.sub(label, str(words))


def exact(value: object) -> str:
    """Text that is read back as the same value."""
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def as_typed(value: object) -> str:
    """A field's value as one would type it in its box."""
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={exact(number)}" for name, number in value.items())
    if callable(value):
        return "a Python function"
    return ", ".join(map(exact, value)) if isinstance(value, tuple) else exact(value)


def short(value: float, digits: int = 4) -> str:
    return exact(float(f"{value:.{digits}g}")).replace("e-0", "e-").replace("-", "−")


def times(factor: float) -> str:
    """A growth factor, with enough digits to differ from 1."""
    digits = 2 - math.floor(math.log10(factor - 1)) if 1 < factor < 2 else 4
    return "×" + short(factor, min(max(digits, 4), 12))


def in_brief(name: str, value: object) -> str:
    """As `captions.in_words`, but with the control's label and every digit: `initial density = bell`."""
    if name == "parameters" and isinstance(value, Mapping):
        return as_typed(value).replace("=", " = ")
    label = symbol(name) if len(symbol(name)) == 1 else SPECS[name].label.lower()
    if isinstance(value, Steps | Points | Cells):
        return f"{label} {named(value)}"
    text = as_typed(value) or ("auto" if name in AUTOMATIC else "none")
    return f"{label} = {text if len(text) <= 24 else text[:23] + '…'}"


def differences(scenario: Scenario, other: Scenario, but: tuple[str, ...] = ()) -> list[str]:
    """What `scenario` has where `other` has something else."""
    names = [name for name in SPECS if name not in but and getattr(scenario, name) != getattr(other, name)]
    return [in_brief(name, getattr(scenario, name)) for name in names]


def pinned_words(pinned: Scenario, scenario: Scenario) -> str:
    found = differences(pinned, scenario)
    return f"pinned: {', '.join(found[:2])}{', …' * (len(found) > 2)}" if found else "pinned"


def summary(scenario: Scenario) -> str:
    """The main fields, and any other that is not at its default."""
    main = [
        in_brief(name, getattr(scenario, name)) for name in ("datum", "kernel", "velocity", "epsilon", "h")
    ]
    return ", ".join(dict.fromkeys(main + differences(scenario, Scenario())))
