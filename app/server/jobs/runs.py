"""Work on a whole run, done in a worker process."""

import dataclasses
from collections.abc import Callable, Hashable
from contextlib import aclosing
from typing import Any

import numpy as np

from nonlocal_traffic.app.export import formats
from nonlocal_traffic.app.export.focus import Focus
from nonlocal_traffic.app.server.cache import Replies
from nonlocal_traffic.app.server.host import Host
from nonlocal_traffic.app.server.playback import statement_entry
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.app.wording import short
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, audit, solve
from nonlocal_traffic.solver.diagnostics.audit import Audit
from nonlocal_traffic.solver.runs.growth import thin

_MOST_EXPORT = 64e6
_PIECE = 2**19


async def in_worker(
    host: Host, visitor: object, work: Callable[..., list[Reply]], scenario: Scenario, *args: Hashable
) -> Replies:
    """The replies of `work(scenario, limits, *args)`, made once for all who ask the same."""

    async def compute() -> Replies:
        with host.pool.share(visitor) as share:
            replies = await share.call(work, scenario, host.settings.limits, *args)
        for reply in replies:
            yield reply

    async with aclosing(host.cache.replies((work, scenario, args), compute)) as replies:
        async for reply in replies:
            yield reply


def audited(scenario: Scenario, limits: Limits) -> list[Reply]:
    """Every statement, and the nonlocal residual as columns for the entropy chart."""
    found = audit(scenario, limits=limits)
    statements = [statement_entry(statement, scenario) for statement in found.statements]
    return [Reply.of({"statements": statements} | _residual(found))]


def _residual(found: Audit) -> dict[str, Any]:
    if not len(found.trace_t):
        return {"words": "(defined only for the paper's scheme and equation)"}
    residuals = np.array([found.residual_rho, found.residual_w])
    kept = thin(residuals, len(found.trace_t) // 250)
    rho, w = ("0" if value < 1e-11 else short(value, 2) for value in residuals[:, -1])
    columns = {"t": found.trace_t[kept], "entropy_rho": residuals[0, kept], "entropy_w": residuals[1, kept]}
    return {"columns": columns, "words": f"(ρ: {rho}, W: {w})"}


def exported(
    scenario: Scenario,
    limits: Limits,
    suffix: str,
    time: float | None,
    beside: tuple[tuple[str, Scenario], ...],
    picture: str | None,
    focus: Focus,
) -> list[Reply]:
    """A file in pieces. `beside`, `picture` and `focus` are what else is on screen."""
    if suffix == ".csv":  # its size is known beforehand
        limits = dataclasses.replace(limits, memory=min(limits.memory, _MOST_EXPORT))
    runs = {name: solve(other, limits=limits) for name, other in beside}
    content = formats.export(
        scenario, suffix, time=time, limits=limits, beside=runs, picture=picture, focus=focus
    )
    if len(content) > _MOST_EXPORT:
        raise ScenarioError(
            f"The file would have {len(content) / 1e6:.0f} MB, and the limit is {_MOST_EXPORT / 1e6:.0f}. "
            "Lower frames, or save the scenario and use `nonlocal-traffic run`."
        )
    return [Reply.of({}, content[start : start + _PIECE]) for start in range(0, len(content), _PIECE)]
