"""A scenario's fields as `param` parameters, made from the fields' own descriptions."""

from contextlib import suppress
from typing import Any

import param

from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.model.data import Datum
from nonlocal_traffic.solver.scenario.fields import Bound, Choice, Number, Spec, Times
from nonlocal_traffic.solver.scenario.scenario import DEFAULTS, SPECS, checked


class _Field(param.Parameter):
    """It takes any value. The explorer judges all those of one update together, before anyone hears them."""

    def __set__(self, owner: Any, value: Any) -> None:
        if not isinstance(value, Datum):
            with suppress(ScenarioError):
                value = checked(self.name, value)  # as a scenario would hold it
        super().__set__(owner, value)

    def _validate(self, value: Any) -> None:
        pass


class _Number(_Field, param.Number):
    pass


class _Integer(_Field, param.Integer):
    pass


class _Choice(_Field, param.Selector):
    pass


def offer(field: param.Parameter, old: Any, new: Any) -> None:
    """A formula or a drawn datum joins the names, or a menu of them would put the first name back."""
    if not isinstance(field, _Choice) or new in field.objects:
        return
    field._objects = list(dict.fromkeys([DEFAULTS[field.name], *SPECS[field.name].names, old, new]))  # type: ignore[attr-defined]
    event = param.parameterized.Event("objects", field.name, None, field.owner, None, field._objects, None)
    for watcher in field.watchers.get("objects", ()):
        with suppress(ValueError):  # Panel offers options to a text box too
            watcher.fn(event)


def _parameter(spec: Spec, default: Any) -> param.Parameter:
    words = {"default": default, "label": spec.label, "doc": spec.help, "allow_None": default is None}
    if isinstance(spec, Choice) and spec.names:
        return _Choice(objects=list(dict.fromkeys([default, *spec.names])), **words)
    if not isinstance(spec, Number) or isinstance(spec, Times):
        return _Field(**words)
    if spec.whole:
        return _Integer(bounds=(int(spec.low), None), **words)
    if spec.slider:
        return _Number(bounds=(spec.low, spec.high), softbounds=spec.slider, step=spec.slider[0], **words)
    # Panel makes a slider of whatever has two bounds, and one that reaches to 1e9 is of no use.
    ends = spec.low, spec.high if spec.high <= 1 else None
    return _Number(bounds=None if isinstance(spec, Bound) else ends, **words)


ScenarioFields: Any = param.parameterized_class(
    "ScenarioFields", {name: _parameter(spec, DEFAULTS[name]) for name, spec in SPECS.items()}
)
