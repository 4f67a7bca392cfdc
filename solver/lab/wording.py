"""Phrases that finds and verdicts share."""

import math

from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.scenario.scenario import Scenario


def outcome(target: Target, value: float) -> str:
    """Such as "TV(W) grows 1.234×"."""
    return f"{target.label} {'grows' if target.is_factor else 'is'} {written(target, value)}"


def written(target: Target, value: float) -> str:
    if not target.is_factor:
        return f"{value + 0.0:.4g}"
    return f"{value:.{max(3, 1 - math.floor(math.log10(max(min(value, 2) - 1, 1e-9))))}f}×"


def method_words(scenario: Scenario) -> str:
    if callable(scenario.method):
        return "your own method"
    return "the scheme" if scenario.method == "scheme" else scenario.method


def road_words(scenario: Scenario) -> str:
    return {"ring": "the ring", "open": "the open road"}.get(scenario.boundary, "the whole line")


def whose(scenario: Scenario, target: Target) -> str:
    """A sentence on what the target means where there are several classes."""
    names = list(scenario.classes or ())
    if len(names) < 2 or target.is_own:
        return ""
    return f"Here ρ is the total of the classes, and W is what the first, {names[0]}, sees."
