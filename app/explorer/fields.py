"""A scenario's fields as `param` parameters, made from the fields' own descriptions."""

from contextlib import suppress
from typing import Any

import param
from panel.viewable import Viewer

from nonlocal_traffic.solver.fields import Bound, Choice, Number, Spec, Times
from nonlocal_traffic.solver.model.data import Datum
from nonlocal_traffic.solver.scenario import DEFAULTS, SPECS


def _canonical(name: str, value: Any) -> Any:
    """As a scenario would hold it. Its refusal is the scenario's too."""
    if DEFAULTS[name] is None and (value is None or (isinstance(value, str) and not value.strip())):
        return None
    return value if isinstance(value, Datum) else SPECS[name].check(name, value)


class _Checked(param.Parameter):
    def __set__(self, owner: Any, value: Any) -> None:
        super().__set__(owner, _canonical(self.name, value))


class _Number(_Checked, param.Number):
    pass


class _Integer(_Checked, param.Integer):
    pass


class _Choice(_Checked, param.Selector):
    def _validate(self, value: Any) -> None:
        """A formula or a drawn datum joins the names, or a menu of them would put the first name back."""
        if value in self.objects or not isinstance(self.owner, param.Parameterized):
            return
        self._objects = list(dict.fromkeys([*SPECS[self.name].names, getattr(self.owner, self.name), value]))  # type: ignore[attr-defined]
        event = param.parameterized.Event("objects", self.name, None, self.owner, None, self._objects, None)
        for watcher in self.watchers.get("objects", ()):
            with suppress(ValueError):  # Panel offers options to a text box too
                watcher.fn(event)


def _parameter(spec: Spec, default: Any) -> param.Parameter:
    words = {"default": default, "label": spec.label, "doc": spec.help, "allow_None": default is None}
    if isinstance(spec, Choice) and spec.names:
        return _Choice(objects=list(dict.fromkeys([default, *spec.names])), **words)
    if isinstance(spec, Number) and not isinstance(spec, Times):
        kind = _Integer if spec.whole else _Number
        ends = (int(spec.low), int(spec.high)) if spec.whole else (spec.low, spec.high)
        return kind(bounds=None if isinstance(spec, Bound) else ends, softbounds=spec.slider, **words)
    return _Checked(**words)


ScenarioFields: Any = param.parameterized_class(
    "ScenarioFields", {name: _parameter(spec, DEFAULTS[name]) for name, spec in SPECS.items()}, bases=Viewer
)
