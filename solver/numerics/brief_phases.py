"""Whiles shorter than a step. The methods read what changes in time only at their stages, and miss those."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.model.boundaries import GIVEN
from nonlocal_traffic.solver.model.coefficients import switching_times
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.support.arrays import Array

_LEAST_CHANGE = 1e-2


class Phase(NamedTuple):
    subject: str
    middle: float
    length: float

    @property
    def words(self) -> str:
        return (
            f"{self.subject} changes near t = {self.middle:.6g} for less than a step, so the method cannot "
            f"resolve it. Lengthen that while, or lower h·cfl below {self.length:.2g}."
        )


def brief_phase(problem: Problem, steps: float = 1.0) -> Phase | None:
    """The shortest while of less than so many steps in which a formula differs from before and after."""
    reach, t_end, found = steps * problem.mesh.tau, problem.mesh.t_end, []
    for subject, value, moments in _changing(problem):
        switches = np.union1d(0, moments)
        lengths, middles = np.diff(switches), (switches[1:] + switches[:-1]) / 2
        brief = (1e-12 * t_end < lengths) & (lengths < reach * (1 - 1e-9)) & (switches[1:] < t_end)
        if not brief.any():
            continue
        starts, ends, lengths, middles = (a[brief] for a in (switches[:-1], switches[1:], lengths, middles))
        now, after = value(middles), value(np.minimum(ends + lengths / 2, t_end))
        before = np.where(starts > 0, value(np.maximum(starts - lengths / 2, 0)), after)
        differs = np.minimum(np.abs(now - before), np.abs(now - after)) > _LEAST_CHANGE
        found += [Phase(subject, *each) for each in zip(middles[differs], lengths[differs], strict=True)]
    return min(found, key=lambda phase: phase.length, default=None)


def _changing(problem: Problem) -> Iterator[tuple[str, Callable[[Array], Array], Array]]:
    """Each formula in t, at one place, with the times at which it switches."""
    equation, t_end = problem.equation, problem.mesh.t_end
    limits = [("The speed limit", equation.speed_limit)] if equation.speed_limit else []
    for subject, coefficient in *limits, *(("A ramp", ramp.rate) for ramp in equation.ramps):
        for x, switches in switching_times(coefficient, t_end):
            yield subject, partial(coefficient, np.array([x])), switches
    for given in problem.given if problem.boundary.ghosts == GIVEN else ():
        for end in filter(None, (given.upstream, given.downstream)):
            yield f"The density {end.field}", end, end.switches(t_end)
