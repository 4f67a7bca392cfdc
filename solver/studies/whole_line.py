"""Errors that still mean something after waves have left the road."""

import math
from dataclasses import replace

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.errors import ScenarioError
from nonlocal_traffic.solver.fields import MOST_POINTS
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.model.data import Steps
from nonlocal_traffic.solver.recorder import ENDINGS
from nonlocal_traffic.solver.resolve import problem_of
from nonlocal_traffic.solver.result import Run
from nonlocal_traffic.solver.run import solve
from nonlocal_traffic.solver.scenario import Scenario
from nonlocal_traffic.solver.studies.rewriting import level_beyond
from nonlocal_traffic.solver.studies.tasks import Errors, MeasureErrors

_NEGLIGIBLE = 1e-3
"""A share of the total variation."""
_MUCH = 0.1
_HORIZONS = 8
"""Room for the tail that looking ahead sends upstream, and looking behind downstream."""
_ESCAPED = "Waves leave the road, and a road that holds them all is past the limits. Lower t_end."
_GONE = "the waves have left the truncated road, so little is left to measure. Lower t_end, or use the line"

_OUT_OF_SIGHT = (
    "waves have left the road, on which the errors are taken. Move x_min and x_max apart, or lower t_end"
)


class MeasureWholeErrors(MeasureErrors):
    """On the line, a run whose waves leave the road is made again on a road that holds them."""

    def _measure(self, run: Run) -> Errors:
        errors = super()._measure(run)
        if errors.failure:
            return errors
        if _emptied(run, run.local[-1]):
            return replace(errors, doubt=_GONE)
        if self.scenario.boundary != "line" or not _leaks(run):
            return errors
        try:
            wide = solve(_widened(run.scenario), limits=self.limits)
        except ScenarioError:
            return Errors(failure=_ESCAPED)
        errors = replace(super()._measure(wide), widened=True)
        return Errors(failure=_ESCAPED) if _leaks(wide) and not errors.failure else errors


def unseen(run: Run) -> str:
    """Why errors over the road that is shown miss much of this solution, if they do."""
    if run.stopped:
        return ""
    if run.scenario.boundary == "line":
        hidden = ENDINGS[run].stepper.hidden_variation()[0]
        return _OUT_OF_SIGHT if hidden > _MUCH * run.tv_rho[-1] + 1e-9 else ""
    return _GONE if _emptied(run, run.rho[-1], _MUCH) else ""


def _emptied(run: Run, last: Array, share: float = _NEGLIGIBLE) -> bool:
    return run.scenario.boundary == "truncated" and _variation(last) < share * float(run.tv_rho[0])


def _variation(profile: Array) -> float:
    return float(np.abs(np.diff(profile)).sum())


def _leaks(run: Run) -> bool:
    """The traces cover the whole line. The local solution has none, but its waves show at the ends."""
    outside = max(run.tv_rho[-1] - _variation(run.rho[-1]), run.tv_w[-1] - _variation(run.w[-1]))
    at_the_ends = np.abs(run.local[-1] - run.local[0])[[0, -1]].max()
    return bool(max(outside, at_the_ends) > _NEGLIGIBLE * run.tv_rho[-1] + 1e-11)


def _widened(scenario: Scenario) -> Scenario:
    """The same cells, and more on both sides. Datum and speed limit stay level beyond the first road."""
    problem = problem_of(scenario)
    mesh, flux, time = problem.mesh, problem.equation.local_flux, problem.top_limit * scenario.t_end
    back = time * (flux.wave_speed if problem.equation.departure else flux.braking_speed)
    forth = time * flux.forward_speed
    kernel, limit = problem.equation.kernel, problem.equation.speed_limit
    sight = scenario.epsilon * max(1, *(abs(s) for s in kernel.support if math.isfinite(s)), 0)
    blur = 4 * math.sqrt(max(back, forth) * (sight + mesh.h))
    forth += _HORIZONS * sight * (kernel.reach[0] < 0)
    return scenario.replace(
        datum=_level_outside(scenario, mesh),
        speed_limit=level_beyond(limit) if limit else scenario.speed_limit,
        h=mesh.h,
        x_min=scenario.x_min - mesh.h * math.ceil((back + blur + _HORIZONS * sight) / mesh.h),
        x_max=scenario.x_max + mesh.h * math.ceil((forth + blur) / mesh.h),
    )


def _level_outside(scenario: Scenario, mesh: Mesh) -> Steps:
    """Steps stay exact. Any other datum becomes several steps to a cell, as the entropy solution takes it."""
    datum = problem_of(scenario).data[0]
    if isinstance(datum, Steps):
        breaks = datum.corners(scenario.x_min, scenario.x_max)
        values = datum(np.append(scenario.x_min, breaks))
    else:
        parts = max(MOST_POINTS // mesh.cells, 1)
        breaks = scenario.x_min + mesh.h / parts * np.arange(1, parts * mesh.cells)
        values = datum.averages(scenario.x_min, mesh.h / parts, parts * mesh.cells)
    return Steps(tuple(breaks.tolist()), tuple(values.tolist()))
