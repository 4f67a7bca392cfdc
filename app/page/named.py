"""A slider and a box for each named parameter of a formula."""

import math
import re
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import param

from nonlocal_traffic.app.page.widgets import Entry, Slider, dressed
from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.fields import Function
from nonlocal_traffic.solver.scenario import SPECS

if TYPE_CHECKING:
    from nonlocal_traffic.app.page.controls import Controls

_STEPS = 100
_FIRST_VALUES = (0.1, 1.0, 0.5)
_MOST_NEW = 4


class NamedValue(param.Parameterized):
    value = param.Number()


class NamedValues:
    """Keeps the controls' widgets in step with `Explorer.parameters`."""

    def __init__(self, controls: "Controls") -> None:
        self._controls = controls
        self._values: dict[str, NamedValue] = {}

    def follow(self) -> None:
        widgets = self._controls.widgets
        for name, value in (self._controls.explorer.parameters or {}).items():
            slot = f"named-{name}"
            if name not in self._values:
                held = (own := NamedValue(value=value)).param.value
                self._values[name] = own
                for each, kind, more in (slot, Entry, {}), (f"{slot}-slider", Slider, _ends(value)):
                    entered = partial(self._enter, name, each)
                    widgets[each] = kind.from_param(
                        held, label=f"Parameter {name}", entered=entered, **more, **dressed(each)
                    )
            slider = widgets[f"{slot}-slider"]
            if value != self._values[name].value and not slider.dragged:
                slider.param.update(_ends(value))
            self._values[name].value = value

    def _enter(self, name: str, slot: str, value: Any) -> None:
        controls = self._controls
        gesture = getattr(controls.widgets[slot], "gesture", None)
        values = {**(controls.explorer.parameters or {}), name: value}
        controls.page.change({"parameters": values}, gesture=gesture, control=slot)


def undeclared(scenario: Scenario, field: str, formula: Any) -> dict[str, float]:
    """The fewest new parameters, each a single letter, with which a refused formula would be accepted."""
    if not isinstance(SPECS[field], Function) or not isinstance(formula, str):
        return {}
    known = scenario.parameters or {}
    letters = dict.fromkeys(re.findall(r"(?<![^\W\d])[^\W\d_](?!\w)", formula))
    new = [
        name for name in letters if name not in known and _accepts(scenario, parameters={**known, name: 1})
    ]
    for count in range(1, len(new) + 1) if len(new) <= _MOST_NEW else ():
        for names in combinations(new, count):
            for value in _FIRST_VALUES:
                values = dict.fromkeys(names, value)
                if _accepts(scenario, **{field: formula, "parameters": {**known, **values}}):
                    return values
    return {}


def _accepts(scenario: Scenario, **changes: Any) -> bool:
    try:
        scenario.replace(**changes)
    except ScenarioError:
        return False
    return True


def _ends(value: float) -> dict[str, Any]:
    """From 0 to a round number of at least twice the value. Typing another value moves the ends."""
    size = abs(value) or 0.5
    power = 10.0 ** math.floor(math.log10(2 * min(max(size, 1e-300), 1e300)))
    far = next(
        digit * power
        for digit in (1, 2, 5, 10, math.inf)
        if digit * power >= 2 * min(size, 1e300) * (1 - 1e-9)
    )
    return {"start": -far if value < 0 else 0, "end": far, "step": far / _STEPS}
