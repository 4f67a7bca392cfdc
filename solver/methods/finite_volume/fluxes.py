"""What a method makes its fluxes of, and the upwind flux that most methods share."""

from typing import NamedTuple

from nonlocal_traffic.solver.methods.state import BEND, RHO, SLOPE
from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.simd.flows import Flow, godunov, share
from nonlocal_traffic.solver.numerics.simd.rows import FIRST
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, Vector, fma, if_above, larger, load, store
from nonlocal_traffic.solver.support.arrays import Array


class FluxModel(NamedTuple):
    cells: int
    degree: int
    """That of the cells' polynomials."""
    alone: bool
    """Whether there is only one class."""
    g: Flow
    viscosity: float


class Stage(NamedTuple):
    """One class in one stage. In each row cell 0 is at `FIRST`, and cells −1 to N hold values."""

    own: Array
    """The class's rows, by the kinds of `state.py`."""
    total: Array
    """The same for all classes together."""
    speed: Array
    """U at each cell's left edge."""
    model: FluxModel


@inlined
def _sides(degree: int, rows: Array, j: int) -> tuple[Vector, Vector]:
    """The values on the left and on the right of these edges."""
    left, right = load(rows[RHO], j - 1), load(rows[RHO], j)
    if degree > 0:
        left, right = fma(load(rows[SLOPE], j - 1), 0.5, left), fma(load(rows[SLOPE], j), -0.5, right)
    if degree > 1:  # a parabola that was shrunk to touch 0 may pass it by rounding
        left = larger(fma(load(rows[BEND], j - 1), 1 / 6, left), 0.0)
        right = larger(fma(load(rows[BEND], j), 1 / 6, right), 0.0)
    return left, right


@inlined
def _upwind(degree: int, stage: Stage, out: Array) -> None:
    if stage.model.g.linear:
        for j in range(FIRST, FIRST + stage.model.cells + 1, WIDTH):
            (left, right), speed = _sides(degree, stage.own, j), load(stage.speed, j)
            store(out, j, if_above(0.0, speed, right, left) * speed)
        return
    for j in range(FIRST, FIRST + stage.model.cells + 1, WIDTH):
        (left, right), speed = _sides(degree, stage.total, j), load(stage.speed, j)
        source = if_above(0.0, speed, right, left)
        moving = godunov(stage.model.g, source, if_above(0.0, speed, left, right))
        if not stage.model.alone:
            left, right = _sides(degree, stage.own, j)
            moving = moving * share(if_above(0.0, speed, right, left), source)
        store(out, j, moving * speed)


@hot
def upwind_fluxes(stage: Stage, out: Array) -> None:
    """(l_i/l)·G(l, r)·U. Where U is negative the traffic comes from the right, and l and r swap."""
    if stage.model.degree == 0:
        _upwind(0, stage, out)
    elif stage.model.degree == 1:
        _upwind(1, stage, out)
    else:
        _upwind(2, stage, out)
