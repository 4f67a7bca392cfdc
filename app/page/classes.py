"""Classes of vehicle in the controls: which of their fields are shown, and how they come and go."""

import itertools
from typing import Any

import param

from nonlocal_traffic.app.server import description
from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.scenario.scenario import CLASS_SPECS
from nonlocal_traffic.solver.support.errors import shown

Table = dict[str, Any]


class ClassField(param.Parameterized):
    """One field of one class, for its widgets to be made from."""

    value = param.Parameter(doc="As the class gives it, or None.")
    number = param.Number(doc="The number that is used, for a slider.")


def with_another(scenario: Scenario) -> Table:
    """The first two are cars and slower trucks. A later one is like the scenario until it is told apart."""
    if classes := dict(scenario.classes or {}):
        taken = {name.casefold() for name in classes}
        names = (f"class{count}" for count in itertools.count(len(classes) + 1))
        return classes | {next(name for name in names if name not in taken): {}}
    formula = description.functions(scenario)["velocity"].text
    return {"cars": {}, "trucks": {"share": 0.25} | ({"velocity": f"0.6*({formula})"} if formula else {})}


def without(scenario: Scenario, name: str) -> Table | None:
    """A class that is left alone, and differs in nothing but its share, is the scenario itself."""
    rest = {other: own for other, own in (scenario.classes or {}).items() if other != name}
    return None if len(rest) == 1 and set(*rest.values()) <= {"share"} else rest


def renamed(scenario: Scenario, name: str, new: str) -> Table:
    classes = scenario.classes or {}
    if new != name and new in classes:
        raise ScenarioError(f"There is already a class called {shown(new)}. Choose another name.", "classes")
    return {new if other == name else other: own for other, own in classes.items()}


def takes_the_rest(scenario: Scenario) -> str | None:
    """The first class with no share and no datum of its own. Its share needs no control."""
    classes = scenario.classes or {}
    return next((name for name, own in classes.items() if not own.keys() & {"share", "datum"}), None)


def keys_shown(scenario: Scenario, name: str, opened: set[str]) -> list[str]:
    """Those in which the class differs, its share, and any that the visitor has `opened`."""
    own = set((scenario.classes or {})[name])
    if "datum" not in own and name != takes_the_rest(scenario):
        own.add("share")
    return [key for field in CLASS_SPECS if (key := f"{name}.{field}") in opened or field in own]
