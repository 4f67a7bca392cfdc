"""Where a road leaves out part of the data, the speed limit or a ramp, and where a kernel is cut short."""

import math
from collections.abc import Iterator

import numpy as np

from nonlocal_traffic.solver.model.coefficients import Coefficient, samples_of
from nonlocal_traffic.solver.model.data import Datum, Points, Steps, parts_of
from nonlocal_traffic.solver.model.extent import SIDES, Beyond, beyond, far_outside_its_range
from nonlocal_traffic.solver.model.quadrature import rounded
from nonlocal_traffic.solver.model.shapes import Shape
from nonlocal_traffic.solver.model.typed_data import TypedDatum
from nonlocal_traffic.solver.model.typed_kernels import USUAL_END
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.scenario.text import Fields, shapes_of
from nonlocal_traffic.solver.support.errors import shown


def cut_off_datum(problem: Problem) -> str:
    """Words, if a datum goes on changing beyond the road."""
    for datum in parts_of(problem.data):
        if lost := _lost(problem, [datum], []):
            if isinstance(datum, Steps):
                places = np.array(datum.breaks)[np.diff(datum.values) != 0]
            elif isinstance(datum, Points):
                places = np.array(datum.x)
            else:
                return _words("The datum", _feature(lost), problem)
            return _words("The datum", f"reaches from x = {places[0]:g} to {places[-1]:g}", problem)
        if isinstance(datum, TypedDatum) and not problem.ring and (far := far_outside_its_range(datum)):
            return _words("The datum", f"is {far[1]:.3g} at x = {far[0]:.3g}", problem)
    return ""


def cut_off_coefficients(problem: Problem) -> Iterator[str]:
    subjects = {problem.equation.speed_limit: "The speed limit"}
    subjects |= {ramp.rate: f"The ramp {ramp.rate.field}" for ramp in problem.equation.ramps}
    for coefficient, subject in subjects.items():
        if coefficient and (lost := _lost(problem, [], [coefficient])):
            yield _words(subject, _feature(lost), problem)
    if words := ramp_over_end(problem):
        yield words


def ramp_over_end(problem: Problem) -> str:
    """Words, if a ramp is still on where the road ends and the line goes on. Its edge then makes waves."""
    if not problem.boundary.endless:
        return ""
    mesh = problem.mesh
    outside = np.array([mesh.x_min - mesh.h, mesh.x_max + mesh.h])
    for rate in (ramp.rate for ramp in problem.equation.ramps):
        samples = samples_of(rate, mesh.t_end)
        shape = rate.shape.within(rate.x_min, rate.x_max).at(t=samples.peak[1])
        if (shape.filled(outside) > 1e-3 * samples.highest).any():
            return (
                f"The ramp {rate.field} is cut off at the ends of the road [{mesh.x_min:g}, {mesh.x_max:g}], "
                "and that edge makes waves. Give it ends of its own, as in 0.5*(0<x<0.2), or use a ring."
            )
    return ""


def cut_off_kernel(scenario: Scenario) -> str:
    shapes = shapes_of(scenario)
    found = (_cut_kernel(Fields(scenario, name), shapes) for name in scenario.classes or [""])
    return " ".join(dict.fromkeys(filter(None, found)))


def _cut_kernel(fields: Fields, shapes: dict[str, Shape]) -> str:
    """A formula that comes to its own end a little beyond s = 1. One with a tail has been asked about."""
    if (shape := shapes.get(fields.key("kernel"))) is None or fields.value("s_max") is not None:
        return ""
    shape = shape.within(fields.value("s_min"), USUAL_END)
    peak = shape.filled(np.linspace(max(fields.value("s_min"), -1), 1, 65)).max()
    beyond = shape.filled(np.array([1, 1.001, 1.5, 2, 4, 8, 64.0]))
    if not (beyond[1] > 1e-6 * peak and (beyond >= 0).all() and beyond[-1] < 0.1 * beyond[0]):
        return ""
    return (
        f"{fields.key('kernel')}={shown(fields.value('kernel'))} is cut off at s = 1, where it still has "
        f"{100 * beyond[0] / peak:.2g}% "
        "of its peak, and the rest is scaled to mass 1. Set s_max to a larger number to keep more of it."
    )


def _lost(problem: Problem, data: list[Datum], coefficients: list[Coefficient]) -> Beyond | None:
    """A ring loses no jump that sits on its ends, nor anything of a formula that goes on repeating."""
    mesh = problem.mesh
    for end, side in zip((mesh.x_min, mesh.x_max), SIDES, strict=True):
        for found in filter(None, beyond(data, coefficients, mesh.t_end, end, side)):
            if not problem.ring or 1e-9 * (mesh.x_max - mesh.x_min) < abs(found.farthest - end) < math.inf:
                return found
    return None


def _feature(lost: Beyond) -> str:
    if lost.jump is None:
        extent = "without end" if math.isinf(lost.farthest) else f"as far as x = {lost.farthest:.3g}"
        return f"goes on changing {extent}"
    return f"jumps at x = {rounded(lost.jump)}" + " and on without end" * math.isinf(lost.farthest)


def _words(subject: str, feature: str, problem: Problem) -> str:
    return (
        f"{subject} {feature}, and only its part on the road [{problem.mesh.x_min:g}, "
        f"{problem.mesh.x_max:g}] is used. Move x_min or x_max to include the rest."
    )
