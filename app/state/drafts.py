"""What a visitor's entry makes of a scenario, and what is left of an entry that is refused."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.formula import Formula
from nonlocal_traffic.solver.model.kernels import KERNELS
from nonlocal_traffic.solver.scenario.fields import Function, Quantity
from nonlocal_traffic.solver.scenario.scenario import AUTOMATIC, DEFAULTS, SPECS, checked, spec_of
from nonlocal_traffic.solver.scenario.text import Fields, shapes_of
from nonlocal_traffic.solver.support.errors import shown

Changes = Mapping[str, Any]
_SUPPORT = ("s_min", "s_max")
_FIRST_VALUES = (0.1, 1.0, 0.5)
_MOST_NEW = 4


@dataclass(frozen=True)
class Draft:
    """One control's entry. Without `changes`, it is a box for a formula that has only been opened."""

    name: str
    """The scenario's field, or a class's, as in `trucks.epsilon`."""
    slot: str
    """The control."""
    text: str = ""
    changes: Changes = field(default_factory=dict)
    reason: str = ""
    """Why it was refused."""
    choices: Mapping[str, Changes] = field(default_factory=dict)
    """By their labels, further changes with which it would be accepted."""

    @property
    def is_formula(self) -> bool:
        spec = spec_of(self.name)
        if isinstance(spec, Quantity):
            return bool(re.search(r"[^\W\d_eE]", self.text))
        return isinstance(spec, Function) and self.text not in spec.names

    def refused(self, error: ScenarioError, scenario: Scenario) -> "Draft":
        choices = error.choices or (_new_parameters(scenario, self) if self.is_formula else {})
        return replace(self, reason=str(error), choices=choices or _made_automatic(scenario, self))


def edited(scenario: Scenario, changes: Changes) -> Scenario:
    """As `scenario.replace`, but a kernel's support goes with the kernel."""
    if "parameters" in changes:
        _check_removed(scenario, changes)
    if gone := [key for key in changes if not has_field(scenario, key)]:
        raise ScenarioError(
            f"{shown(gone[0])} belongs to a class that is gone. Undo brings it back.", gone[0]
        )
    key = next((key for key in changes if key.rpartition(".")[2] == "kernel"), None)
    return _with_kernel(scenario, key, changes) if key else scenario.replace(**changes)


def has_field(scenario: Scenario, key: str) -> bool:
    """False for a key like `trucks.epsilon` where there is no such class."""
    name = key.rpartition(".")[0]
    return not name or name in (scenario.classes or ())


def _with_kernel(scenario: Scenario, key: str, changes: Changes) -> Scenario:
    prefix, fields = key.removesuffix("kernel"), Fields(scenario, key.rpartition(".")[0])
    was = fields.value("kernel")
    was_named = isinstance(was, str) and was in KERNELS
    is_named = (prefix and not changes[key]) or spec_of(key).check(key, changes[key]) in KERNELS
    if is_named and not was_named:
        usual = {prefix + end: None if prefix else DEFAULTS[end] for end in _SUPPORT}
        return scenario.replace(**usual | dict(changes))
    if is_named or not was_named:
        return scenario.replace(**changes)
    ends = zip(_SUPPORT, KERNELS[was].support, (0, 1), strict=True)
    support = {prefix + end: s for end, s, usual in ends if s != usual and fields.value(end) == DEFAULTS[end]}
    try:
        return scenario.replace(**support | dict(changes))
    except ScenarioError:
        if support.get(f"{prefix}s_max") != math.inf:
            raise
        return scenario.replace(**changes)  # a formula such as 1-s cannot be endless


def _check_removed(scenario: Scenario, changes: Changes) -> None:
    kept = changes["parameters"]
    if not isinstance(kept, Mapping):
        kept = checked("parameters", kept)
    for name in sorted((scenario.parameters or {}).keys() - (kept or {}).keys()):
        users = [
            f'{user}="{shape.text}"'
            for user, shape in shapes_of(scenario).items()
            if user not in changes and isinstance(shape, Formula) and name in shape.names
        ]
        if users:
            raise ScenarioError(
                f"The parameter {name} is used by {' and '.join(users)}. Take it out there first.",
                "parameters",
            )


def _new_parameters(scenario: Scenario, draft: Draft) -> dict[str, Changes]:
    """The choice of the fewest new parameters, each a single letter, that mend a formula."""
    known = scenario.parameters or {}
    letters = dict.fromkeys(re.findall(r"(?<![^\W\d])[^\W\d_](?!\w)", draft.text))
    new = [
        name for name in letters if name not in known and _mends(scenario, {"parameters": {**known, name: 1}})
    ]
    for count in range(1, len(new) + 1) if len(new) <= _MOST_NEW else ():
        for names in combinations(new, count):
            for value in _FIRST_VALUES:
                choice = {"parameters": {**known, **dict.fromkeys(names, value)}}
                if _mends(scenario, {**draft.changes, **choice}):
                    what = "a parameter, with a slider" if count == 1 else "parameters, with sliders"
                    return {f"Make {' and '.join(names)} {what}": choice}
    return {}


def _made_automatic(scenario: Scenario, draft: Draft) -> dict[str, Changes]:
    """The choices of a value that was given for an earlier entry, and stands in the way of this one."""
    given = [name for name in AUTOMATIC if name != draft.name and getattr(scenario, name) is not None]
    if not given or _mends(scenario, draft.changes):
        return {}
    mending = [name for name in given if _mends(scenario, {**draft.changes, name: None})]
    return {f"Make “{SPECS[name].label}” automatic": {name: None} for name in mending}


def _mends(scenario: Scenario, changes: Changes) -> bool:
    """Whether the changes are accepted, or lack only the answer to a question."""
    try:
        edited(scenario, changes)
    except ScenarioError as error:
        return bool(error.choices)
    return True
