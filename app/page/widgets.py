"""Panel's own widgets, dressed for the page. Make them with `from_param`.

What is entered in a field's widget goes to `entered`, which may refuse it. The widget's `value` stays that of
the parameter, and its owner says which text stands for that value.
"""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import panel as pn
import param

from nonlocal_traffic.app.page.deferred_updates import DefersUpdates
from nonlocal_traffic.app.sources import style
from nonlocal_traffic.app.wording import exact

FORMULA, DRAWN, PYTHON = "formula…", "draw, load…", "from Python"


def dressed(slot: str, *tags: str) -> dict[str, Any]:
    """The keywords for a widget that goes into a slot of a card."""
    return {
        "tags": [slot, *tags],
        "margin": 0,
        "stylesheets": [style("widgets")],
        "width": None,
        "description": None,
    }


class _Widget(DefersUpdates):
    def enter(self: Any, value: Any) -> None:
        """As if the visitor had entered it. The browser's widget is told too."""
        self._process_events({"value": value})
        self.restore()

    def restore(self: Any, *also: str) -> None:
        """Show the parameter's value again."""
        shown = self._process_param_change({name: getattr(self, name) for name in ("value", *also)})
        for ref, (model, _) in list(self._models.items()):
            self._apply_update({}, dict(shown), model, ref)


class _Judged(_Widget, param.Parameterized):
    entered: Callable[[Any], object] = param.Callable(precedence=-1)

    _rename: ClassVar[dict[str, str | None]] = {"entered": None}
    _priority_changes: ClassVar[list[str]] = ["value"]
    """Without Panel's wait for more changes."""

    _sent: Any = None
    _in_browser: Any = None

    def _update_model(self, events: Any, msg: dict[str, Any], *args: Any) -> None:
        self._sent = msg.get("value", self._sent)
        super()._update_model(events, msg, *args)

    def _comm_change(self, doc: Any, ref: str, comm: Any, path: Any, attr: str, old: Any, new: Any) -> None:
        """In a notebook, Python's own update can come back as if it had been entered."""
        if attr == "value" and new == self._sent:
            return
        self._sent = None
        super()._comm_change(doc, ref, comm, path, attr, old, new)

    @property
    def _linked_properties(self) -> tuple[str, ...]:
        return tuple(name for name in ("value", "value_throttled") if name in self.param)

    def _process_events(self, events: dict[str, Any]) -> None:
        if "value" in events:
            self._in_browser = events["value"]
            self.entered(events["value"])


class Box(_Widget, pn.widgets.TextInput):
    """For a parameter that takes any text."""


class Picker(_Widget, pn.widgets.Select):
    """For a parameter that takes any of its options."""


class _Worded(_Judged):
    written: Callable[[Any], str] = param.Callable(exact, precedence=-1, doc="Gives the text for a value.")

    def follow(self: Any) -> None:
        """Bring the browser up to date, if it holds another text than `written` now gives."""
        if self.written(self.value) != self._in_browser:
            self.restore()

    def worded(self: Any, params: dict[str, Any]) -> dict[str, str]:
        if "value" not in params:
            return {}
        self._in_browser = self.written(self.value)
        return {"value": self._in_browser}


class Entry(_Worded, pn.widgets.TextInput):
    """A box for any value that can be typed."""

    value = param.Parameter()
    refused = False

    _rename: ClassVar[dict[str, Any]] = {
        **pn.widgets.TextInput._rename,
        "entered": None,
        "written": None,
    }

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        return super()._process_param_change(params | self.worded(params))

    def _process_event(self, event: Any) -> None:
        """Enter on a text that was refused tries it again, though the browser tells of no change."""
        if self.refused:
            self.entered(self._in_browser)


class Menu(_Worded, pn.widgets.Select):
    """A menu with fixed `choices`. `written` gives the one that stands for a value."""

    choices = param.Parameter(precedence=-1, doc="Pairs of a value and a label, or groups of them.")

    _allows_none = True
    _rename: ClassVar[dict[str, str | None]] = {
        **pn.widgets.Select._rename,
        **dict.fromkeys(("entered", "choices", "written")),
    }

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        ours: dict[str, Any] = self.worded(params)
        if "options" in params or "choices" in params:
            ours["options"] = self.choices
        others = {name: params[name] for name in params if name not in ("value", "options", "groups", "size")}
        return pn.widgets.Widget._process_param_change(self, others) | ours


class Slider(_Judged, pn.widgets.FloatSlider):
    """`gesture` is the same throughout a drag. A slider that is tagged "log" is logarithmic."""

    _rename: ClassVar[dict[str, str | None]] = {**pn.widgets.FloatSlider._rename, "entered": None}
    _priority_changes: ClassVar[list[str]] = []

    def __init__(self, **params: Any) -> None:
        params.pop("description", None)
        self.gesture, self.dragged = object(), False
        """`dragged` holds until the handle's last move has been accepted or refused."""
        self.wanted: float | None = None
        self.pressed = False
        super().__init__(**params, show_value=False, tooltips=False)

    def _process_param_change(self, params: dict[str, Any]) -> dict[str, Any]:
        # An echo would pull the handle back from under the pointer.
        params = {name: value for name, value in params.items() if not (self.dragged and name == "value")}
        if "log" in self.tags:
            params |= {name: math.log10(params[name]) for name in ("value", "start", "end") if name in params}
        return super()._process_param_change(params)

    def _process_events(self, events: dict[str, Any]) -> None:
        if "value" in events:
            value, digits = (
                (10 ** events["value"], 2)
                if "log" in self.tags
                else (round(events["value"] / self.step) * self.step, 10)
            )
            self.dragged, self.pressed, self.wanted = True, True, float(f"{value:.{digits}g}")
            self.entered(self.wanted)
        if "value_throttled" in events:
            self.gesture, self.pressed = object(), False
            self.return_if_refused()

    def enter(self, value: Any) -> None:
        super().enter(value)
        self.dragged = self.pressed = False  # no pointer is on the handle, so it must be told where to go

    def settle(self, value: float) -> None:
        """The move to this value has been accepted or refused."""
        if value == self.wanted:
            self.dragged = False
            if self.value == value:
                self.wanted = None
            self.return_if_refused()

    def return_if_refused(self) -> None:
        """The handle must not stay at a value that is not being solved."""
        if self.wanted is not None and not (self.dragged or self.pressed):
            self.wanted = None
            self.restore()
