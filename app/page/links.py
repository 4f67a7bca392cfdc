"""The page's address: the whole scenario, what lies over it, and where in the page the visitor is."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, quote

from nonlocal_traffic.app.server.admission import playable, salvage
from nonlocal_traffic.app.state.drafts import Draft
from nonlocal_traffic.app.wording import exact
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError
from nonlocal_traffic.solver.runs.targets import TARGETS
from nonlocal_traffic.solver.scenario.classes import value_of
from nonlocal_traffic.solver.scenario.scenario import DEFAULTS
from nonlocal_traffic.solver.scenario.text import FORMULA_FIELDS

PLACE = (
    *("tab", "t", "play", "target", "lesson", "try", "view", "theme"),
    *("pinned", "characteristics", "picture", "detector", "residual", "zoom", "car", "chart"),
    *("study", "path_a", "path_p", "study_weights", "study_methods", "study_cells"),
    *("over", "over_values", "and_over", "and_values", "tie", "measure"),
)
"""The keys that are no fields of a scenario."""
_NOT_OURS = re.compile(r"utm_|fbclid$|gclid$|bokeh-")
_LONG = 800
"""Servers refuse long addresses, so a long value goes after the #, which is never sent."""
_MOST_KEYS = 100
Written = dict[str, tuple[Any, str]]


@dataclass(frozen=True)
class Link:
    scenario: Scenario
    pinned: Scenario | None
    place: dict[str, str]
    complaint: str
    has_scenario: bool
    questions: list[Draft]
    """The formulas that were left out because they can be read in several ways."""

    @property
    def target(self) -> str:
        return self.place["target"] if self.place.get("target") in TARGETS else "tv-w"


def read_link(address: str, limits: Limits) -> Link:
    """`address` begins at the ? or the #. A bad value is left out, with a complaint."""
    given, place = _keys(address), place_of(address)
    fields = {key: value for key, value in given.items() if key not in PLACE and not _NOT_OURS.match(key)}
    scenario, complaints = salvage(fields, limits)
    pinned = None
    try:
        if "pinned" in place:
            pinned = playable(scenario.replace(**json.loads(place["pinned"])), limits)
    except ScenarioError as error:
        complaints.append(f"The pinned run: {error}")
    except (ValueError, TypeError, RecursionError):
        complaints.append('The pinned run must be given by the fields that differ, as in {"epsilon":0.2}.')
    hint = " In a link, + means a space: write a plus sign as %2B." if "+" in address else ""
    complaint = "\n".join([f"Part of this link was left out.{hint}", *complaints]) if complaints else ""
    return Link(scenario, pinned, place, complaint, bool(fields), list(_questions(scenario, fields)))


def place_of(address: str) -> dict[str, str]:
    return {key: value for key, value in _keys(address).items() if key in PLACE}


def _keys(address: str) -> dict[str, str]:
    query, _, fragment = address.removeprefix("?").partition("#")
    return dict(parse_qsl(f"{query}&{fragment}", keep_blank_values=True)[:_MOST_KEYS])


def _questions(scenario: Scenario, fields: Mapping[str, str]) -> Iterator[Draft]:
    for key, text in fields.items():
        name, _, field = key.rpartition(".")
        if field not in FORMULA_FIELDS or key == "share" or (name and name not in (scenario.classes or ())):
            continue
        try:
            if value_of(scenario, key) == (None if name else DEFAULTS[field]) != text:
                scenario.replace(**{key: text})
        except ScenarioError as error:
            if error.choices:
                yield Draft(key, f"{key}-formula", text, {key: text}).refused(error, scenario)


def address(values: Mapping[str, Any], written: Written) -> tuple[str, str]:
    """The parts after the ? and after the #. `written` keeps the last texts, as a long datum is slow."""
    pairs = []
    for key, value in values.items():
        if value is not None:
            if key not in written or written[key][0] != value:
                written[key] = value, f"{key}={quote(as_text(value), safe=',:()*!')}"
            pairs.append(written[key][1])
    return "&".join(p for p in pairs if len(p) <= _LONG), "&".join(p for p in pairs if len(p) > _LONG)


def difference(scenario: Scenario, other: Scenario) -> dict[str, Any]:
    """The fields that turn `other` into `scenario`."""
    ours, theirs = scenario.to_dict(), other.to_dict()
    return {name: ours.get(name) for name in ours | theirs if ours.get(name) != theirs.get(name)}


def as_text(value: Any) -> str:
    """A field's value as it is typed, and as a link holds it."""
    if not isinstance(value, Mapping | list | tuple):
        return exact(value)
    text = json.dumps(value, separators=(",", ":"), default=dict)
    return re.sub(r'("(?:[^"\\]|\\.)*")|(?<=\d)\.0\b', lambda found: found[1] or "", text)
