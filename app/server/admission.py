"""Which scenarios a page can play, and what can be saved of one that it cannot."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from nonlocal_traffic.solver import Limits, Scenario, ScenarioError
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.runs.limits import check_limits, fits
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import CLASS_SPECS, SPECS
from nonlocal_traffic.solver.support.errors import refuse

MOST_FRAMES = 1001


def playable(scenario: Scenario, limits: Limits) -> Scenario:
    if Mesh.of(scenario).frames > MOST_FRAMES:
        remedy = f"Use at most {MOST_FRAMES}, or `nonlocal-traffic run`"
        name = "times" if scenario.times else "frames"
        raise refuse(name, getattr(scenario, name), "is more than a page can hold", remedy)
    check_limits(scenario, limits)
    if scenario.second_datum is not None:
        problem_of(scenario).check_ends()
    return scenario


def salvage(values: Mapping[str, Any], limits: Limits) -> tuple[Scenario, list[str]]:
    """The scenario with as many of the values as can be used together, and why the others cannot."""
    kept = dict(values)
    complaints: list[str] = []
    emptied: set[str] = set()
    while True:
        try:
            return playable(Scenario.from_dict(kept), limits), complaints
        except ScenarioError as error:
            if not kept:
                raise
            complaints.append(str(error))
            blamed = error.field or ""
            if blamed not in kept and blamed not in emptied and _is_in_a_class(blamed, kept):
                kept[blamed] = None  # the other classes, and the rest of this one, may be sound
                emptied.add(blamed)
            else:
                del kept[_culprit(kept, blamed if blamed in kept else blamed.partition(".")[0], limits)]


def _is_in_a_class(key: str, values: Mapping[str, Any]) -> bool:
    name, _, field = key.partition(".")
    return "classes" in values and bool(name) and field in CLASS_SPECS


def _culprit(values: Mapping[str, Any], blamed: str, limits: Limits) -> str:
    """The field whose default mends the scenario, or else the one that its error names."""
    suspects = sorted(values, key=lambda name: name != blamed)
    for name in suspects[:24]:
        with suppress(ScenarioError):
            mended = Scenario.from_dict({key: values[key] for key in values if key != name})
            if fits(mended, limits) and playable(mended, limits):  # a refusal's remedy is dear to find
                return name
    return ([name for name in values if name not in SPECS and values[name] is not None] or suspects)[0]
