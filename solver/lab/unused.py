"""Saying which of a scenario's fields a piece of work leaves aside."""

from collections.abc import Collection

from nonlocal_traffic.solver.scenario.scenario import DEFAULTS, SPECS, Scenario
from nonlocal_traffic.solver.support.errors import shown


def not_used(
    given: Scenario,
    used: Scenario,
    reason: str,
    *,
    named: Collection[str] = (),
    also: Collection[str] = (),
    but: Collection[str] = (),
) -> str | None:
    """A sentence on the fields in which `used` departs from `given`, and those in `also`; None if none.

    A field at its default counts only if the user `named` it, and those in `but` never do.
    """
    values = {name: getattr(given, name) for name in SPECS if name not in but}
    listed = [
        f"{name}={shown(value)}" if isinstance(value, str | int | float) else name
        for name, value in values.items()
        if (name in also or value != getattr(used, name))
        and value is not None
        and (name in named or value != DEFAULTS[name])
    ]
    return f"Not used: {', '.join(listed)}. {reason}." if listed else None
