"""Where on the road the local entropy condition is broken."""

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.errors import refuse
from nonlocal_traffic.solver.interrupt import checkpoint
from nonlocal_traffic.solver.limits import BYTES_PER_CELL, DEFAULT_LIMITS, Limits, check_limits
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.run import CHUNK_WORK
from nonlocal_traffic.solver.scenario import Scenario, velocity_of
from nonlocal_traffic.solver.scheme.road import Road


def violation_field(scenario: Scenario, limits: Limits = DEFAULT_LIMITS) -> Array:
    """max(E_j, 0) in the step after each frame but the last, for ρ and for W: 2 × frames × cells."""
    if scenario.method != "scheme":
        raise refuse(
            "method", scenario.method, "has no cells to show the violation in", 'Use method="scheme"'
        )
    check_limits(scenario, limits)
    mesh, velocity, c = Mesh.of(scenario), velocity_of(scenario), scenario.c
    road = Road(scenario, mesh, most_cells=limits.memory / BYTES_PER_CELL)
    field = np.zeros((2, mesh.frames - 1, mesh.cells))
    for frame, step in enumerate(mesh.frame_steps[:-1].tolist()):
        while road.step < step and not road.stopped:
            checkpoint()
            road.advance(min(step, road.step + 1 + int(CHUNK_WORK / road.step_cost())))
        whole = np.array([u[0] for u in road.whole()])
        u = np.pad(whole, ((0, 0), (1, 1)), "wrap" if scenario.boundary == "ring" else "edge")
        u = u[:, road.padding : road.padding + mesh.cells + 2]
        if not road.stopped:
            road.advance(step + 1)
        if road.stopped:
            return field[:, :frame]
        high, low = np.maximum(u, c), np.minimum(u, c)
        psi = high[:, :-1] * velocity(high[:, 1:]) - low[:, :-1] * velocity(low[:, 1:])
        change = np.abs(np.array([new[0] for new in road.profiles()]) - c) - np.abs(u[:, 1:-1] - c)
        tau = mesh.time(step + 1) - mesh.time(step)
        field[:, frame] = np.maximum(change / tau + np.diff(psi) / mesh.h, 0)
    return field
