"""Playing a scenario, auditing it, and the lessons."""

from collections.abc import Mapping
from contextlib import aclosing
from typing import Any

import numpy as np

from nonlocal_traffic.app import lessons as lesson_files
from nonlocal_traffic.app.server.cache import Replies
from nonlocal_traffic.app.server.request import Request
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError
from nonlocal_traffic.solver.diagnostics.audit import audit as audit_steps
from nonlocal_traffic.solver.diagnostics.violation import violation_field
from nonlocal_traffic.solver.errors import refuse
from nonlocal_traffic.solver.growth import thin
from nonlocal_traffic.solver.limits import check_limits
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.resolve import problem_of

MOST_FRAMES = 1001
_PICTURE_COLUMNS = 500


async def run(request: Request) -> Replies:
    """From a link, a bad value is left out with a complaint. From a widget, it is refused."""
    values, host = request.table("scenario"), request.host
    if request.fields.get("lenient"):
        scenario, complaints = await host.quickly(salvage, values, request.limits)
        yield Reply.of({"complaints": complaints})
    else:
        scenario = await host.quickly(playable, values, request.limits)
    async with aclosing(host.run(scenario)) as replies:
        async for reply in replies:
            yield reply


def playable(values: Mapping[str, Any], limits: Limits) -> Scenario:
    scenario = Scenario.from_dict(values)
    if Mesh.of(scenario).frames > MOST_FRAMES:
        remedy = f"Use at most {MOST_FRAMES}, or `nonlocal-traffic run`"
        raise refuse("frames", scenario.frames, "is more than a page can hold", remedy)
    check_limits(scenario, limits)
    if scenario.second_datum is not None:
        problem_of(scenario).check_ends()  # refuses a pair whose ends differ
    return scenario


def salvage(values: Mapping[str, Any], limits: Limits) -> tuple[Scenario, list[str]]:
    """The scenario with as many of the values as can be used together, and why the others cannot."""
    kept = dict(values)
    complaints: list[str] = []
    while True:
        try:
            return playable(kept, limits), complaints
        except ScenarioError as error:
            if not kept:
                raise
            complaints.append(str(error))
            del kept[_culprit(kept, (error.field or "").partition(".")[0], limits)]


def _culprit(values: Mapping[str, Any], blamed: str, limits: Limits) -> str:
    """The field whose default mends the scenario, or else the one that its error names."""
    suspects = sorted(values, key=lambda name: name != blamed)
    for name in suspects[:24]:
        try:
            playable({key: value for key, value in values.items() if key != name}, limits)
        except ScenarioError:
            continue
        return name
    unknown = [name for name in values if name not in Scenario.__dataclass_fields__]
    return (unknown or suspects)[0]


def audit(request: Request) -> Replies:
    return request.in_worker(_audited)


def violation(request: Request) -> Replies:
    return request.in_worker(_violation_picture)


def _violation_picture(scenario: Scenario, limits: Limits) -> list[Reply]:
    field = violation_field(playable(scenario.to_dict(), limits), limits)
    starts = np.unique(np.linspace(0, field.shape[2], _PICTURE_COLUMNS, endpoint=False).astype(int))
    rho, w = np.maximum.reduceat(field, starts, axis=2)
    return [Reply.with_arrays({"frames": len(rho)}, {"rho": rho, "w": w})]


def _audited(scenario: Scenario, limits: Limits) -> list[Reply]:
    found = audit_steps(scenario, limits=limits)
    kept = thin(np.array([found.residual_rho, found.residual_w]), len(found.trace_t) // 250)
    body = {
        "statements": [statement.to_dict() for statement in found.statements],
        "t": found.trace_t[kept],
        "residual_rho": found.residual_rho[kept],
        "residual_w": found.residual_w[kept],
    }
    return [Reply.of(body)]


async def lessons(request: Request) -> Replies:
    """A lecturer's files are read again once one of them has changed."""
    host, folder = request.host, request.host.settings.lessons
    stamps = tuple((p.name, p.lstat().st_mtime_ns) for p in sorted(folder.iterdir())) if folder else ()

    async def compute() -> Replies:
        found = await host.quickly(lesson_files.lessons, folder)
        yield Reply.of({"lessons": [_lesson(lesson) for lesson in found]})

    async with aclosing(host.cache.replies(("lessons", stamps), compute)) as replies:
        async for reply in replies:
            yield reply


def _lesson(lesson: lesson_files.Lesson) -> dict[str, Any]:
    return vars(lesson) | {
        "scenario": lesson.scenario and lesson.scenario.to_dict(),
        "variations": [(label, scenario.to_dict()) for label, scenario in lesson.variations],
    }
