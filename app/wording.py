"""The solver's words and numbers as the page shows them."""

import json
import math
import re
from collections.abc import Mapping

from nonlocal_traffic.solver.model.data import Cells, Points, Steps
from nonlocal_traffic.solver.runs.targets import TARGETS
from nonlocal_traffic.solver.scenario.captions import named, symbol
from nonlocal_traffic.solver.scenario.classes import flattened
from nonlocal_traffic.solver.scenario.scenario import AUTOMATIC, CLASS_SPECS, SPECS, Scenario, spec_of

TARGET_LABELS = {name: target.label for name, target in TARGETS.items()} | {
    "contraction": "‖W − W̃‖₁ of two data",
    "peak": "Largest density",
    "error": "Error of W",
    "entropy": "Entropy violation",
}
_TARGETS = "|".join(TARGETS)
_GIVEN_TARGETS = rf'target="(?:{_TARGETS})"(?: or "(?:{_TARGETS})")?(?:, or a function of your own)?'
_LISTED_TARGETS = rf"\btv-w(?:(?:,| and) (?:{_TARGETS}))+"
_NAMES = "|".join(SPECS)
_JARGON = "|".join(name for name in SPECS if "_" in name or name == "cfl")
_BARE = rf"{_JARGON}|(?:(?<=ower )|(?<=aise )|(?<=Leave ))(?:{_NAMES})"
_TO_TYPE = r"(?:Choose from|a formula in|Write it like|\btie\.)(?:[^.]|\.\S)*?(?=\.\s|\.?$|=\")"
"""Up to the end of the sentence, these give names that the user must type."""
_OF_A_CLASS = rf"[^\W\d_][\w-]*\.(?:{'|'.join(CLASS_SPECS)})"
_FIELD = re.compile(
    rf'"[^"]*"|`[^`]*`|{_TO_TYPE}|(?<![\w-])(?:({_OF_A_CLASS}|{_NAMES})(?:\.\w+)?=|({_BARE})\b)'
    rf"|(?P<given>{_GIVEN_TARGETS})|(?P<listed>{_LISTED_TARGETS})"
)


def label_of(key: str) -> str:
    """`Horizon ε`, or `Horizon ε of trucks`."""
    name = key.rpartition(".")[0]
    return spec_of(key).label + f" of {name}" * bool(name)


def labelled(words: object) -> str:
    """With the controls' labels for the names of fields and targets: `cfl=5` becomes `Step ratio λ = 5`.

    What is quoted is the user's own, and stays, as does what the user is told to type.
    """

    def label(found: re.Match[str]) -> str:
        if found["given"]:
            return " or ".join(f"“{TARGET_LABELS[name]}”" for name in re.findall(_TARGETS, found[0]))
        if found["listed"]:
            return re.sub(_TARGETS, lambda name: TARGET_LABELS[name[0]], found[0])
        name = found[1] or found[2]
        return label_of(name) + " = " * bool(found[1]) if name else found[0]

    return _FIELD.sub(label, str(words))


def of_the_total(words: str, scenario: Scenario) -> str:
    """What is said of ρ is about the total r, where there are several classes."""
    return words.replace("ρ", "r") if len(scenario.classes or ()) > 1 else words


def exact(value: object) -> str:
    """Text that is read back as the same value."""
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def as_typed(value: object) -> str:
    """A field's value as one would type it in its box."""
    if isinstance(value, Mapping) and any(isinstance(own, Mapping) for own in value.values()):
        return json.dumps(value, ensure_ascii=False, default=_as_json)
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={exact(number)}" for name, number in value.items())
    if callable(value):
        return "a Python function"
    return ", ".join(map(exact, value)) if isinstance(value, tuple) else exact(value)


def _as_json(value: object) -> object:
    if isinstance(value, Steps | Points | Cells):
        return vars(value)
    return dict(value) if isinstance(value, Mapping) else as_typed(value)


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
    if name == "classes" and isinstance(value, Mapping):
        return f"classes {', '.join(value)}"
    owner, _, field = name.rpartition(".")
    label = symbol(field) if len(symbol(field)) == 1 else spec_of(name).label.lower()
    label += f" of {owner}" * bool(owner)
    if isinstance(value, Steps | Points | Cells):
        return f"{label} {named(value)}"
    text = as_typed(value) or ("auto" if owner or name in AUTOMATIC else "none")
    return f"{label} = {text if len(text) <= 24 else text[:23] + '…'}"


def differences(scenario: Scenario, other: Scenario, but: tuple[str, ...] = ()) -> list[str]:
    """What `scenario` has where `other` has something else."""
    ours, theirs = vars(scenario), vars(other)
    if [*(scenario.classes or ())] == [*(other.classes or ())]:
        ours, theirs = flattened(ours), flattened(theirs)
    names = [name for name in ours | theirs if name not in but and ours.get(name) != theirs.get(name)]
    return [in_brief(name, ours.get(name)) for name in names]


def pinned_words(pinned: Scenario, scenario: Scenario) -> str:
    found = differences(pinned, scenario)
    return f"pinned: {', '.join(found[:2])}{', …' * (len(found) > 2)}" if found else "pinned"


def summary(scenario: Scenario) -> str:
    """The main fields, and any other that is not at its default."""
    main = [
        in_brief(name, getattr(scenario, name)) for name in ("datum", "kernel", "velocity", "epsilon", "h")
    ]
    return ", ".join(dict.fromkeys(main + differences(scenario, Scenario())))
