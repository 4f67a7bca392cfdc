"""The speed of the traffic in each cell, from its flow and its density."""

import numpy as np

from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.support.arrays import Array

VACUUM = 1e-12


def speed_of(problem: Problem, t: Array | float, x: Array, rho: Array, flow: Array) -> Array:
    """Flow over density, and the free speed in a vacuum. `t` and `x` are broadcast against the two.

    At a front, the flux into a nearly empty cell would give it any speed at all. So none passes the fastest
    that a car can have.
    """
    equation, empty = problem.equation, np.zeros(1)
    free = max(float(each.velocity(empty)[0]) for each in equation.classes)
    paces = equation.mobility.pace(np.linspace(0, 1, 257))
    fastest = problem.top_limit * paces.max() * free
    vacuum = ~(rho > VACUUM)
    speed = np.divide(flow, rho, out=np.zeros(rho.shape), where=~vacuum).clip(-fastest, fastest)
    if vacuum.any():
        at, when = (np.broadcast_to(each, rho.shape)[vacuum] for each in (x, t))
        speed[vacuum] = equation.limit(at, when) * paces[0] * free
    return speed
