"""A slider and a box for each named parameter of a formula."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import param

from nonlocal_traffic.app.page.widgets import Entry, Slider, dressed
from nonlocal_traffic.app.state.state import ExplorerState
from nonlocal_traffic.app.wording import exact

_STEPS = 100


class NamedValue(param.Parameterized):
    value = param.Number()


class NamedValues:
    """Keeps `widgets` in step with `Explorer.parameters`. `enter` takes a slot, its entry and the changes."""

    def __init__(self, explorer: ExplorerState, widgets: dict[str, Any], enter: Callable[..., None]) -> None:
        self._explorer, self._widgets, self._enter = explorer, widgets, enter
        self._values: dict[str, NamedValue] = {}

    def follow(self) -> None:
        for name, value in (self._explorer.parameters or {}).items():
            slot = f"named-{name}"
            if name not in self._values:
                self._values[name] = NamedValue(value=value)
                self._add(name, slot, Entry, written=partial(self._written, slot))
                self._add(name, f"{slot}-slider", Slider, **_ends(value))
            slider = self._widgets[f"{slot}-slider"]
            if value != self._values[name].value and not slider.dragged:
                slider.param.update(_ends(value))
            self._values[name].value = value

    def _add(self, name: str, slot: str, kind: Any, **options: Any) -> None:
        options |= {"label": f"Parameter {name}", "entered": partial(self._entered, name, slot)}
        self._widgets[slot] = kind.from_param(self._values[name].param.value, **options, **dressed(slot))

    def _written(self, slot: str, value: float) -> str:
        draft = self._explorer.edits.in_slot(slot)
        return draft.text if draft else exact(value)

    def _entered(self, name: str, slot: str, value: Any) -> None:
        self._enter(slot, value, lambda: {"parameters": {**(self._explorer.parameters or {}), name: value}})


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
