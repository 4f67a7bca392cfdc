"""The field `classes`, and the keys such as `trucks.epsilon` by which one class's field is named."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from nonlocal_traffic.solver.scenario.fields import Spec, Values
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse, shown, suggest

MOST_CLASSES = 8
CLASS_FIELDS = (
    *("datum", "kernel", "s_min", "s_max", "epsilon", "velocity", "delay"),
    *("on_ramp", "off_ramp", "upstream", "downstream"),
)
"""The scenario's fields that a class may set for itself. It may also set its `share`."""
_NAME = re.compile(r"[^\W\d_][\w-]{0,23}")
_FORM = 'Write it like {"cars": {}, "trucks": {"share": 0.2, "epsilon": 0.3}}'


@dataclass(frozen=True)
class Classes(Spec):
    """A mapping from names to fields, or its JSON."""

    specs: Callable[[], Mapping[str, Spec]]

    @property
    def takes(self) -> str:
        return f"up to {MOST_CLASSES} names, each with any of the fields {', '.join(self.specs())}"

    def check(self, name: str, value: Any) -> Values | None:
        classes = _as_mapping(value)
        if len(classes) > MOST_CLASSES:
            raise refuse(name, list(classes), f"has {len(classes)} classes", f"Use at most {MOST_CLASSES}")
        seen = set()
        for key in classes:
            if not isinstance(key, str) or not _NAME.fullmatch(key):
                remedy = "Start with a letter, and use at most 24 letters, digits, hyphens and underscores"
                raise ScenarioError(f"{shown(key)} cannot name a class. {remedy}.", name)
            if key.casefold() in seen:
                raise ScenarioError(f"Two classes are called {shown(key)}. Rename one of them.", name)
            seen.add(key.casefold())
        return Values({key: self._fields(key, fields) for key, fields in classes.items()}) or None

    def _fields(self, name: str, fields: Any) -> Values:
        specs = self.specs()
        if not isinstance(fields := {} if fields is None else fields, Mapping):
            raise refuse(f"classes.{name}", fields, "is not a table of fields", _FORM)
        for field in fields:
            if field not in specs:
                words = f"The class {shown(name)} cannot set {shown(field)}. {suggest(field, specs)}. "
                words += "Any other field is the whole scenario's, and in a file stands above the classes."
                raise ScenarioError(words, f"{name}.{field}")
        given = (field for field in specs if not _is_left_out(fields.get(field)))
        return Values({field: specs[field].check(f"{name}.{field}", fields[field]) for field in given})


def _is_left_out(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() in ("", "auto"))


def _as_mapping(value: Any) -> Mapping[Any, Any]:
    if isinstance(value, str):
        try:
            value = json.loads(value or "{}", object_pairs_hook=_once)
        except (json.JSONDecodeError, RecursionError):
            raise refuse("classes", value, "is not valid JSON", _FORM) from None
    if not isinstance(value, Mapping):
        raise refuse("classes", value, "is not a table of classes", _FORM)
    return value


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    if twice := [key for i, key in enumerate(keys[:100]) if key in keys[:i]]:
        raise ScenarioError(f"classes has {shown(twice[0])} twice. Keep one of the two.", "classes")
    return dict(pairs)


def gathered(changes: Mapping[str, Any], classes: Mapping[str, Any] | None) -> dict[str, Any]:
    """The changes, with those that are named like `trucks.epsilon` made to `classes`.

    Where no class exists yet, such a key makes one. Beside others, a new name is more likely a slip.
    """
    plain = {key: value for key, value in changes.items() if "." not in str(key)}
    if len(plain) == len(changes):
        return plain
    known = _as_mapping(plain.get("classes", classes) or {})
    merged = {name: dict(fields) if isinstance(fields, Mapping) else fields for name, fields in known.items()}
    for key in (key for key in changes if key not in plain):
        name, _, field = key.partition(".")
        if known and name not in known:
            raise ScenarioError(f"{shown(key)} names no class. {suggest(name, known)}.", key)
        if isinstance(fields := merged.get(name) or {}, dict):
            merged[name] = fields | {field: changes[key]}
    return plain | {"classes": merged}


def flattened(values: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's fields, with each class's under keys such as `trucks.epsilon` in place of `classes`."""
    classes = values.get("classes") or {}
    own = {f"{name}.{field}": value for name, fields in classes.items() for field, value in fields.items()}
    return {name: value for name, value in values.items() if name != "classes"} | own


def key_of(scenario: Any, name: str, field: str) -> str:
    """Where this class gets the field from: `trucks.kernel` if it has its own, and otherwise `kernel`."""
    return f"{name}.{field}" if name and field in scenario.classes[name] else field


def value_of(scenario: Any, key: str) -> Any:
    """The value that was given under such a key, or None."""
    name, _, field = key.rpartition(".")
    return scenario.classes[name].get(field) if name else getattr(scenario, field)
