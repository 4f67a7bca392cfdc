"""A scenario in a line or two of plain text, for whatever is made from it. It is never markup."""

import zlib
from collections.abc import Collection, Mapping

import numpy as np

from nonlocal_traffic.solver.model.data import Cells, Points, Steps
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.scenario.resolve import method_of
from nonlocal_traffic.solver.scenario.scenario import DEFAULTS, SPECS, Scenario
from nonlocal_traffic.solver.support.errors import shown

_UNLESS_DEFAULT = (
    *("second_datum", "s_min", "s_max", "mobility", "average", "speed_limit", "delta"),
    *("delay", "on_ramp", "off_ramp", "upstream", "downstream"),
)
_SPELT_OUT = 4
"""A datum of at most so many steps is given in full."""
_USUAL = vars(Scenario().explicit())


def caption_of(scenario: Scenario, but: Collection[str] = ()) -> str:
    """`but` names the fields and parameters to leave out, such as those that a study varies."""
    s, method = scenario.explicit(), method_of(scenario)
    values = {name: getattr(s, name) for name in ("datum", "kernel", "velocity")}
    values |= {name: value for name in _UNLESS_DEFAULT if (value := getattr(s, name)) != _USUAL[name]}
    values |= {**(s.parameters or {}), "epsilon": s.epsilon}
    unused = [name for name in values if s.classes and all(name in own for own in s.classes.values())]
    parts = {name: in_words(name, value) for name, value in values.items() if name not in unused}
    if s.classes:
        kept = {
            name: {k: v for k, v in own.items() if f"{name}.{k}" not in but}
            for name, own in s.classes.items()
        }
        parts["classes"] = in_words("classes", kept)
    parts["h"] = f"h = {Mesh.of(scenario).h:.4g}"
    if method.on_cells:
        parts |= {"cfl": in_words("cfl", s.cfl), "weights": f"{s.weights} weights"}
    # Where fields vary, each run makes its own choices.
    if method.on_cells and but and scenario.cfl is None:
        parts["cfl"] = "λ automatic"
    if "speed_limit" in but and scenario.mobility is None:
        parts["mobility"] = "mobility automatic"
    if s.method != DEFAULTS["method"]:
        parts["method"] = f"by {method.name}"
    if s.viscosity is not None and ("viscosity" in method.fields or "method" in but):
        parts["viscosity"] = in_words("viscosity", s.viscosity)
    parts["boundary"] = f"boundary {s.boundary}"
    return " · ".join(words for name, words in parts.items() if name not in but)


def symbol(name: str) -> str:
    """The letter with which a field's label ends, as in "Horizon ε", or else its name."""
    owner, dot, field = name.rpartition(".")
    last = SPECS[field].label.rpartition(" ")[2] if field in SPECS else ""
    return f"{last}{' of ' * bool(dot)}{owner}" if len(last) == 1 else name


def in_words(name: str, value: object) -> str:
    """`ε = 0.1`, `kernel linear` or `datum 1, 0 with jumps at x = 0`."""
    if isinstance(value, int | float):
        return f"{symbol(name)} = {value:g}"
    return f"{name.replace('_', ' ')} {named(value)}"


def named(value: object) -> str:
    if isinstance(value, Mapping) and all(isinstance(own, Mapping) for own in value.values()):
        differences = {
            name: ", ".join(in_words(*item) for item in own.items()) for name, own in value.items()
        }
        return ", ".join(f"{name} ({words})" if words else name for name, words in differences.items())
    if isinstance(value, Steps) and len(value.values) <= _SPELT_OUT:
        return f"{_listed(value.values)}" + f" with jumps at x = {_listed(value.breaks)}" * bool(value.breaks)
    if isinstance(value, Steps):
        return f"of {len(value.values):,} steps {_mark(value)}"
    if isinstance(value, Points):
        return f"through {len(value.x):,} points {_mark(value)}"
    if isinstance(value, Cells):
        return f"of {len(value.cells):,} cell values {_mark(value)}"
    text = shown(value) if callable(value) else " ".join(str(value).split())
    return text if len(text) <= 60 else text[:59] + "…"


def _listed(numbers: tuple[float, ...]) -> str:
    return ", ".join(f"{number:.4g}".replace("-", "−") for number in numbers)


def _mark(datum: Steps | Points | Cells) -> str:
    """A checksum, by which two long data can be told apart."""
    return f"(#{zlib.crc32(np.concatenate([*vars(datum).values()]).astype('<f8').tobytes()) % 16**4:04x})"
