"""The compiled time loop. `state` has the rows ρ and W of each datum in turn."""

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.compiled import hot
from nonlocal_traffic.solver.scheme.cells import FIRST, distance
from nonlocal_traffic.solver.scheme.lanes import (
    WIDTH,
    flush_subnormals,
    if_above,
    load,
    magnitude,
    splat,
    total,
)
from nonlocal_traffic.solver.scheme.look_ahead import look_ahead
from nonlocal_traffic.solver.scheme.plan import Plan
from nonlocal_traffic.solver.scheme.speed import SpeedLaw
from nonlocal_traffic.solver.scheme.transport import transport

TIME, TV_RHO, TV_W, ENTROPY_RHO, ENTROPY_W, PAIR_DISTANCE = range(6)
LEFT, RIGHT = 1, 2
QUIET = 1e-12
"""On the whole line, a cell this close to the datum's end value counts as undisturbed."""


@hot
def disturbed_ends(state: Array, cells: int, guard: int, ends: Array, weight_total: float) -> int:
    """LEFT if a wave has entered the first `guard` cells, plus RIGHT if one has reached the last two."""
    sides = 0
    for i in range(len(ends)):
        rho, w = state[2 * i], state[2 * i + 1]
        found = splat(0.0)
        for j in range(FIRST, FIRST + min(guard, cells), WIDTH):
            found = if_above(magnitude(load(rho, j) - ends[i, 0]), QUIET, 1.0, found)
        if guard > cells or total(found) > 0 or abs(w[FIRST] / weight_total - ends[i, 0]) > QUIET:
            sides |= LEFT
        last = FIRST + cells - 1
        if max(abs(rho[last] - ends[i, 1]), abs(rho[last - 1] - ends[i, 1])) > QUIET:
            sides |= RIGHT
    return sides


@hot
def measure(state: Array, cells: int, h: float, row: Array) -> None:
    """Write the total variations, and the pair's distance, of the present state into a trace row."""
    row[TV_RHO] = distance(state[0], state[0], 1, cells)
    row[TV_W] = distance(state[1], state[1], 1, cells)
    row[PAIR_DISTANCE] = h * distance(state[1], state[3], 0, cells) if len(state) > 2 else 0.0


@hot
def variation_limit(cells: int) -> float:
    """Non-negative densities have TV(ρ) ≤ 2Σρ, so only an instability passes this."""
    return 4.0 * cells + 100


@hot
def take_steps(
    state: Array,
    cells: int,
    plan: Plan,
    law: SpeedLaw,
    ratio: float,
    h: float,
    c: float,
    guard: int,
    ends: Array,
    rows: Array,
) -> int:
    """Fill rows[1:] with one step each, going on from rows[0], and return how many were taken.

    It returns early on a blow-up, or when `guard` is not 0 and the road needs more padding.
    """
    flushing = flush_subnormals(True)
    done = 0
    while done + 1 < len(rows) and not (guard and disturbed_ends(state, cells, guard, ends, plan.total)):
        # The step passes over the old state anyway, so each row gets its TV one step late.
        tv_rho, tv_w, excess_rho = transport(state[0], state[1], cells, law, ratio, c)
        excess_w = look_ahead(state[0], state[1], cells, plan, c)
        rows[done, TV_RHO], rows[done, TV_W] = tv_rho, tv_w
        done += 1
        rows[done, ENTROPY_RHO] = rows[done - 1, ENTROPY_RHO] + h * excess_rho
        rows[done, ENTROPY_W] = rows[done - 1, ENTROPY_W] + h * excess_w
        if len(state) > 2:
            transport(state[2], state[3], cells, law, ratio, c)
            look_ahead(state[2], state[3], cells, plan, c)
            rows[done, PAIR_DISTANCE] = h * distance(state[1], state[3], 0, cells)
        if not tv_rho <= variation_limit(cells):
            break
    measure(state, cells, h, rows[done])
    flush_subnormals(flushing)
    return done
