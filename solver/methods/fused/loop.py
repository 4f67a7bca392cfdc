"""Many steps in one compiled call. `state` has the rows ρ and W of each datum in turn."""

from collections.abc import Callable
from typing import NamedTuple

from nonlocal_traffic.solver.methods.frames import FrameView, take_frames
from nonlocal_traffic.solver.methods.fused.transport import transport
from nonlocal_traffic.solver.methods.padding import Guard, disturbed_ends
from nonlocal_traffic.solver.methods.stepper import ENTROPY_RHO, ENTROPY_W, PAIR_DISTANCE, TV_RHO, TV_W
from nonlocal_traffic.solver.numerics.compiled import hot
from nonlocal_traffic.solver.numerics.convolution.plan import SumPlan
from nonlocal_traffic.solver.numerics.simd.curves import Curve
from nonlocal_traffic.solver.numerics.simd.rows import distance, widen
from nonlocal_traffic.solver.support.arrays import Array


class FusedSetting(NamedTuple):
    plan: SumPlan
    velocity: Curve
    guard: Guard
    h: float
    c: float
    bounded: bool
    """Whether the maximum principle spares it the search for ρ's extremes."""


@hot
def take_steps(
    look_ahead: Callable[..., float],
    state: Array,
    cells: int,
    setting: FusedSetting,
    ratio: float,
    limit: float,
    extremes: Array,
    rows: Array,
    buffer: FrameView,
) -> int:
    """`CellStepper._take_steps`. It stops when TV(ρ) passes `limit`."""
    plan, law, guard, h, c, bounded = setting
    done = frame = 0
    if len(state) > 2:
        rows[0, PAIR_DISTANCE] = h * distance(state[1], state[3], 0, cells)
    while done + 1 < len(rows) and not disturbed_ends(state, cells, guard):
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
        if not bounded:
            for row in range(0, len(state), 2):
                widen(extremes, state[row], cells)
        frame = take_frames(buffer, frame, done, state, cells)
        if not tv_rho <= limit:
            break
    rows[done, TV_RHO] = distance(state[0], state[0], 1, cells)
    rows[done, TV_W] = distance(state[1], state[1], 1, cells)
    return done
