"""Where on the road the local entropy condition is broken."""

import numpy as np

from nonlocal_traffic.solver.methods.cell_stepper import CellStepper
from nonlocal_traffic.solver.methods.march import march_to
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits, check_limits
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse


def violation_field(scenario: Scenario, limits: Limits = DEFAULT_LIMITS) -> Array:
    """max(E_j, 0) in the step after each frame but the last, for ρ and for W: 2 × frames × cells."""
    problem, method = problem_of(scenario), method_of(scenario)
    if not method.on_cells:
        raise refuse(
            "method", scenario.method, "has no cells to show the violation in", 'Use method="scheme"'
        )
    if len(problem.given) > 1:
        reason = "have no local entropy condition to violate"
        raise ScenarioError(f"Several classes {reason}. Keep one class to see it.", "classes")
    check_limits(scenario, limits)
    mesh, equation, c = problem.mesh, problem.equation, problem.c
    stepper, flux = method.start(problem, limits.memory), equation.local_flux
    assert isinstance(stepper, CellStepper)
    field, done = np.zeros((2, mesh.frames - 1, mesh.cells)), None
    for frame, t in enumerate(mesh.frame_times()[:-1]):
        if (step := mesh.split(t)[0]) == done:  # two of `times` within one step
            field[:, frame] = field[:, frame - 1]
            continue
        before, after, done = step * mesh.tau, min((step + 1) * mesh.tau, mesh.t_end), step
        march_to(stepper, before)
        u = stepper.with_ghosts()[:, stepper.padding : stepper.padding + mesh.cells + 2]
        march_to(stepper, after)
        if stepper.stopped:
            return field[:, :frame]
        limit = equation.speed_limit
        a = limit.on_edges(mesh.edges, mesh.h, np.array([before]))[0] if limit else np.ones(mesh.cells + 1)
        new = np.array([new[0] for new in stepper.profiles()]) - c
        outflow = np.diff(a * flux.entropy_flux(u[:, :-1], u[:, 1:], c))
        outflow += np.sign(new) * np.diff(a) * flux(np.array([c]))
        (ramps,), old = equation.classes, u[:, 1:-1]
        for ramp, factor in (ramps.on_ramp, np.maximum(1 - old, 0)), (ramps.off_ramp, -old):
            outflow -= np.sign(new) * mesh.h * factor * (ramp.averages(mesh.edges, before) if ramp else 0)
        field[:, frame] = np.maximum(
            (np.abs(new) - np.abs(u[:, 1:-1] - c)) / (after - before) + outflow / mesh.h, 0
        )
    return field
