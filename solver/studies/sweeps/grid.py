"""What a sweep varies: the values on each axis, and the fields that are tied to them."""

import inspect
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from nonlocal_traffic.solver.formula import FormulaError, parse
from nonlocal_traffic.solver.scenario.captions import named
from nonlocal_traffic.solver.scenario.fields import Bound, Number, Times, as_number
from nonlocal_traffic.solver.scenario.resolve import chosen_values
from nonlocal_traffic.solver.scenario.scenario import AUTOMATIC, CLASS_SPECS, SPECS, Scenario, spec_of
from nonlocal_traffic.solver.scenario.text import shapes_of
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse, shown, suggest

Over = Mapping[str, Iterable[Any] | str]
Ties = Mapping[str, str | Callable[..., Any]] | str | None
MOST_POINTS = 100_000

_LISTS = "Give a list such as 0.05, 0.1, or a range such as 0:1:11 or 0.01:1:5:log"


@dataclass(frozen=True)
class Axis:
    name: str
    values: tuple[Any, ...]
    labels: tuple[Any, ...]
    """The numbers themselves, or else a distinct text for each value."""


class Grid:
    def __init__(self, scenario: Scenario, over: Over, tie: Ties, most_points: int) -> None:
        if not isinstance(scenario, Scenario):
            raise ScenarioError(
                f"{shown(scenario)} is not a Scenario. Make one, as in Scenario(epsilon=0.2)."
            )
        if not isinstance(over, Mapping) or not over:
            raise refuse("over", over, "names nothing to vary", 'Write it like {"epsilon": [0.05, 0.1]}')
        over = {_spelling(name): values for name, values in over.items()}
        self.scenario, self.ties = scenario, ties_from(tie)
        for name in (*over, *self.ties):
            _check_name(scenario, name)
        if both := over.keys() & self.ties.keys():
            raise ScenarioError(f"{both.pop()} is both varied and tied. Keep one of the two.", "tie")
        self.axes = [_axis(name, given, most_points) for name, given in over.items()]
        self.shape = tuple(len(axis.values) for axis in self.axes)
        if (count := math.prod(self.shape)) > most_points:
            reason = f"The sweep has {count:,} points, and the limit is {most_points:,}"
            raise ScenarioError(f"{reason}. Give fewer values.", "over")
        self._known = {**vars(scenario.explicit()), **(scenario.parameters or {})}
        first = self._known | {axis.name: axis.values[0] for axis in self.axes}
        self._reads: dict[str, list[str]] = {}
        for name, rule in self.ties.items():
            self._reads[name] = _names_read(name, rule, first)
            if unknown := [a.name for a in self.axes if a.name in self._reads[name] and "auto" in a.labels]:
                reason = f"uses {unknown[0]}, which is automatic at some points"
                raise refuse(f"tie.{name}", rule, reason, "Give it only numbers")
            first[name] = 0.0 if _is_number(name) else first.get(name)
            if late := set(self._reads[name]) & (self.ties.keys() - self._reads.keys() | {name}):
                reason = f"uses {late.pop()}, which is not tied until then"
                raise refuse(f"tie.{name}", rule, reason, "Let a tie use only those before it")
        self._check_use()

    def points(self) -> Iterator[dict[str, Any]]:
        """What each point changes, the last axis fastest."""
        for values in itertools.product(*(axis.values for axis in self.axes)):
            changes = {axis.name: value for axis, value in zip(self.axes, values, strict=True)}
            for name, rule in self.ties.items():
                known = self._known | self._chosen(changes, self._reads[name]) | changes
                read = {key: known[key] for key in self._reads[name]}
                changes[name] = rule(**read) if callable(rule) else _value(rule, read)
            yield changes

    def _chosen(self, changes: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
        """A tie that reads a field which is left out gets the value that is chosen at this point."""
        if any(name in SPECS and getattr(self.scenario, name) is None for name in set(names) - set(changes)):
            with suppress(ScenarioError):  # the point's own run will say why
                return chosen_values(changed(self.scenario, changes))
        return {}

    def _check_use(self) -> None:
        """To vary a parameter that nothing reads is a slip, and would give a flat line."""
        names = [*(axis.name for axis in self.axes), *self.ties]
        if any(is_field(name) and not _is_number(name) for name in names):
            return  # the formulas themselves vary
        used = {name for shape in shapes_of(self.scenario).values() for name in shape.names}
        for name in names:
            if not is_field(name) and name not in (*used, *itertools.chain(*self._reads.values())):
                remedy = f"Put it in one, or vary a field. {suggest(name, SPECS)}"
                raise ScenarioError(f"No formula uses the parameter {shown(name)}. {remedy}.", "over")


def is_field(name: str) -> bool:
    """Whether it names a field or a class's field, and not a parameter."""
    return name in SPECS or "." in name


def changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    fields = {name: value for name, value in changes.items() if is_field(name)}
    if parameters := {name: value for name, value in changes.items() if not is_field(name)}:
        fields["parameters"] = {**(scenario.parameters or {}), **parameters}
    return scenario.replace(**fields)


def ties_from(tie: Ties) -> dict[str, Any]:
    """Text is `h=epsilon/32`, with commas between several."""
    if isinstance(tie, str):
        return assignments("tie", _split(tie), "h=epsilon/32")
    if tie is not None and not isinstance(tie, Mapping):
        raise refuse("tie", tie, "is not a mapping", 'Write it like {"h": "epsilon/32"}')
    return {_spelling(name): rule for name, rule in (tie or {}).items()}


def assignments(field: str, texts: Iterable[str], example: str) -> dict[str, str]:
    found = {}
    for text in texts:
        name, _, value = map(str.strip, text.partition("="))
        if not name or not value:
            raise refuse(field, text, "is not a name with a value", f"Write it like {example}")
        if _spelling(name) in found:
            raise refuse(field, text, f"sets {name} for the second time", "Keep one of the two")
        found[_spelling(name)] = value
    return found


def values_from(name: str, text: str, most: int = MOST_POINTS) -> list[Any]:
    """`0.05, 0.1`, or FROM:TO:COUNT with both ends, spaced evenly or, with `:log`, in equal ratios."""
    if ":" not in text or not (_is_number(name) or _are_numbers(text.split(":")[:3])):
        if _is_number(name) and re.search(r"(^|[\s;])0,\d+[;\s]+\d|\d,0\d", text):
            raise refuse(name, text, "seems to have decimal commas", _LISTS)
        return _split(text.replace(";", ",") if _is_number(name) else text)
    parts = [part.strip() for part in text.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise refuse(name, text, "is not FROM:TO:COUNT", _LISTS)
    low, high, count = (as_number(name, part) for part in parts[:3])
    if not count.is_integer() or not 2 <= count <= most:
        raise refuse(name, text, f"does not end in a count from 2 to {most:,}", _LISTS)
    if parts[3:] and min(low, high) <= 0:
        raise refuse(name, text, "is a logarithmic range with an end that is not positive", _LISTS)
    values = (np.geomspace if parts[3:] else np.linspace)(low, high, int(count))
    # 0.3 is then the 0.3 that a user types to select it, and the middle of -0.3:0.3:7 is 0.
    tiny = 0 if parts[3:] else 1e-14 * abs(high - low)
    return [0.0 if abs(value) < tiny else float(f"{value:.14g}") for value in values]


def _spelling(name: str) -> str:
    if not isinstance(name, str):
        return name
    owner, dot, field = name.rpartition(".")
    return owner + dot + {"ε": "epsilon"}.get(field, field).replace("-", "_")


def _split(text: str) -> list[str]:
    """At the commas outside all brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts if part.strip()]


def _is_number(name: str) -> bool:
    spec = (CLASS_SPECS if "." in name else SPECS).get(name.rpartition(".")[2])
    return spec is None or (isinstance(spec, Number) and not isinstance(spec, Times))


def _are_numbers(values: Iterable[Any]) -> bool:
    try:
        return all(math.isfinite(as_number("", value)) for value in values)
    except ScenarioError:
        return False


def _check_name(scenario: Scenario, name: str) -> None:
    parameters = scenario.parameters or {}
    choices = [*parameters, *(key for key in SPECS if key not in ("parameters", "times", "frames"))]
    if isinstance(name, str) and "." in name:
        choices = [f"{each}.{field}" for each in scenario.classes or () for field in CLASS_SPECS] or choices
    if name in parameters and name in SPECS:
        raise ScenarioError(f"{name} is both a field and a parameter. Rename the parameter.", "over")
    if name not in choices:
        reason = f"{shown(name)} is not a field or a parameter that a sweep can vary"
        raise ScenarioError(f"{reason}. {suggest(name, choices)}.", "over")


def _axis(name: str, given: Any, most: int) -> Axis:
    tied = f'To let it follow another, use tie={{"{name}": …}}'
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise refuse(name, given, "is not a list of values", f"Put them in a list. {tied}")
    values = (
        values_from(name, given, most) if isinstance(given, str) else list(itertools.islice(given, most + 1))
    )
    if not values:
        raise refuse(name, given, "has no values", _LISTS)
    if _is_number(name) and name in AUTOMATIC and any(value in (None, "auto") for value in values):
        values = [None if value in (None, "auto") else SPECS[name].check(name, value) for value in values]
        labels: list[Any] = ["auto" if value is None else f"{value:.14g}" for value in values]
    elif _is_number(name):
        try:
            # A number out of range is a point that is refused, and no reason to refuse the sweep.
            wide = is_field(name) and isinstance(spec_of(name), Bound)
            values = [(spec_of(name).check if wide else as_number)(name, value) for value in values]
        except ScenarioError as error:
            raise ScenarioError(f"{error} {tied}.", name) from None
        labels = values
    elif _are_numbers(values):  # a level datum, or one speed limit for the whole road
        labels = values = [as_number(name, value) for value in values]
    else:
        labels = [_label(name, value) for value in values]
        labels = [
            f"{label} ({place})" if labels.count(label) > 1 and not isinstance(value, str) else label
            for place, (label, value) in enumerate(zip(labels, values, strict=True), 1)
        ]
    if len(set(labels)) < len(labels):
        raise refuse(name, given, "has a value twice", "List each once")
    return Axis(name, tuple(values), tuple(labels))


def _label(name: str, value: Any) -> str:
    if isinstance(value, str) or value is None:
        return str(value)
    value = spec_of(name).check(name, value)
    return str(getattr(value, "__name__", "")).strip("<>") or named(value).removeprefix("of ")


def _names_read(name: str, rule: Any, known: Mapping[str, Any]) -> list[str]:
    if callable(rule):
        wanted = inspect.signature(rule).parameters
        for key, parameter in wanted.items():
            if key not in known and parameter.default is parameter.empty:
                raise refuse(f"tie.{name}", rule, f"takes the unknown name {key}", suggest(key, known))
        return [key for key in wanted if key in known]
    numbers = {key: float(value) for key, value in known.items() if isinstance(value, int | float)}
    numbers = {key: value for key, value in numbers.items() if "." not in key}  # no formula can name those
    remedy = f"Give a function, or a formula in {', '.join(numbers)}"
    if not isinstance(rule, str):
        raise refuse(f"tie.{name}", rule, "is neither a formula nor a function", remedy)
    try:
        used = parse(rule, "x", tuple(numbers.items())).names
    except FormulaError as error:
        raise refuse(f"tie.{name}", rule, error.reason, remedy) from None
    if "x" in used:
        raise refuse(f"tie.{name}", rule, "is not one number", remedy)
    return sorted(used)


def _value(rule: str, read: Mapping[str, float]) -> float:
    return float(parse(rule, "x", tuple(read.items()))(0.0))
