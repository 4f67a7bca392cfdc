"""The mobility g and the fluxes built on it, for compiled code. `model/flux.py` has their NumPy twins."""

from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.model.flux import turning_points
from nonlocal_traffic.solver.model.mobilities import CappedPace, Mobility
from nonlocal_traffic.solver.numerics.compiled import inlined
from nonlocal_traffic.solver.numerics.simd.curves import AFFINE, Curve, curve_of, value
from nonlocal_traffic.solver.numerics.simd.vectors import Vector, if_above, larger, smaller
from nonlocal_traffic.solver.support.arrays import Array


class Flow(NamedTuple):
    """g(ρ) = ρ·pace(ρ)."""

    linear: bool
    cap: float
    """If not 0, g is min(ρ, cap·(1 − ρ)), which needs no table."""
    pace: Curve
    turns: Array
    """Rows (ρ, g(ρ)) for its humps and dips."""


def flow_of(mobility: Mobility) -> Flow:
    cap = mobility.steepness if isinstance(mobility.pace, CappedPace) else 0.0
    pace = Curve(AFFINE, np.zeros(1)) if cap else curve_of(mobility.pace)
    return Flow(mobility.is_linear, cap, pace, turning_points(mobility))


@inlined
def mobility(g: Flow, rho: Vector) -> Vector:
    if g.linear:
        return rho
    return smaller(rho, (1.0 - rho) * g.cap) if g.cap else rho * value(g.pace, rho)


@inlined
def extreme(left: Vector, right: Vector, at_left: Vector, at_right: Vector, turns: Array) -> Vector:
    """Godunov's flux of a function, from its values on both sides and its turning points."""
    least, most = smaller(at_left, at_right), larger(at_left, at_right)
    for i in range(len(turns)):
        at_turn = if_above(0.0, (left - turns[i, 0]) * (right - turns[i, 0]), turns[i, 1], at_left)
        least, most = smaller(least, at_turn), larger(most, at_turn)
    return if_above(left, right, most, least)


@inlined
def godunov(g: Flow, left: Vector, right: Vector) -> Vector:
    """G(l, r)."""
    return left if g.linear else extreme(left, right, mobility(g, left), mobility(g, right), g.turns)


@inlined
def share(part: Vector, whole: Vector) -> Vector:
    """0 in a vacuum."""
    return if_above(whole, 0.0, part / whole, 0.0)
