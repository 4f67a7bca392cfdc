"""A scenario's fields as `param` parameters. templates/controls.html makes a widget of each."""

from typing import Any

import param

from nonlocal_traffic.solver.fields import Choice, Function, Number, Spec, Times
from nonlocal_traffic.solver.scenario import DEFAULTS, SPECS


def _parameter(spec: Spec, default: Any) -> param.Parameter:
    words = {"default": default, "label": spec.label, "doc": spec.help, "allow_None": default is None}
    if isinstance(spec, Choice):
        return param.Selector(objects=list(spec.names), check_on_set=not isinstance(spec, Function), **words)
    if not isinstance(spec, Number) or isinstance(spec, Times):
        return param.Parameter(**words)
    kind = param.Integer if spec.whole else param.Number
    return kind(bounds=(spec.low, spec.high), softbounds=spec.slider, **words)


Controls = param.parameterized_class(
    "Controls", {name: _parameter(spec, DEFAULTS[name]) for name, spec in SPECS.items()}
)


def widgets() -> dict[str, dict[str, Any]]:
    """Each parameter with the kind of widget that suits it."""
    found = {}
    for name, spec in SPECS.items():
        parameter = Controls.param[name]
        if isinstance(parameter, param.Selector):
            kind = "select" if parameter.check_on_set else "function"
        else:
            kind = "slider" if getattr(parameter, "softbounds", None) else "number"
        found[name] = {"kind": kind, "parameter": parameter, "variable": getattr(spec, "variable", "")}
    return found
