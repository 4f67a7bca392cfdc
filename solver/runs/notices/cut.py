"""Where a road leaves out part of the data or of the speed limit, and where a kernel is cut short."""

import math

import numpy as np

from nonlocal_traffic.solver.model.data import Datum, Points, Steps
from nonlocal_traffic.solver.model.extent import SIDES, Beyond, beyond, far_outside_its_range
from nonlocal_traffic.solver.model.quadrature import rounded
from nonlocal_traffic.solver.model.speed_limits import SpeedLimit
from nonlocal_traffic.solver.model.typed_data import TypedDatum
from nonlocal_traffic.solver.model.typed_kernels import USUAL_END
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.scenario.resolve import shapes_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.errors import shown


def cut_off_datum(problem: Problem) -> str:
    """Words, if a datum goes on changing beyond the road."""
    for datum in problem.data:
        if lost := _lost(problem, [datum], None):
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


def cut_off_limit(problem: Problem) -> str:
    lost = _lost(problem, [], problem.equation.speed_limit)
    return _words("The speed limit", _feature(lost), problem) if lost else ""


def cut_off_kernel(scenario: Scenario) -> str:
    """A formula that comes to its own end a little beyond s = 1. One with a tail has been asked about."""
    if (shape := shapes_of(scenario).get("kernel")) is None or scenario.s_max is not None:
        return ""
    shape = shape.within(scenario.s_min, USUAL_END)
    peak = shape.filled(np.linspace(max(scenario.s_min, -1), 1, 65)).max()
    beyond = shape.filled(np.array([1, 1.001, 1.5, 2, 4, 8, 64.0]))
    if not (beyond[1] > 1e-6 * peak and (beyond >= 0).all() and beyond[-1] < 0.1 * beyond[0]):
        return ""
    return (
        f"kernel={shown(scenario.kernel)} is cut off at s = 1, where it still has "
        f"{100 * beyond[0] / peak:.2g}% "
        "of its peak, and the rest is scaled to mass 1. Set s_max to a larger number to keep more of it."
    )


def _lost(problem: Problem, data: list[Datum], limit: SpeedLimit | None) -> Beyond | None:
    """A ring loses no jump that sits on its ends, nor anything of a formula that goes on repeating."""
    mesh = problem.mesh
    for end, side in zip((mesh.x_min, mesh.x_max), SIDES, strict=True):
        for found in filter(None, beyond(data, limit, mesh.t_end, end, side)):
            if not problem.ring or 1e-9 * (mesh.x_max - mesh.x_min) < abs(found.farthest - end) < math.inf:
                return found
    return None


def _feature(lost: Beyond) -> str:
    if lost.jump is None:
        return f"goes on changing as far as x = {lost.farthest:.3g}"
    return f"jumps at x = {rounded(lost.jump)}" + " and on without end" * math.isinf(lost.farthest)


def _words(subject: str, feature: str, problem: Problem) -> str:
    return (
        f"{subject} {feature}, and only its part on the road [{problem.mesh.x_min:g}, "
        f"{problem.mesh.x_max:g}] is used. Move x_min or x_max to include the rest."
    )
