"""Many steps in one compiled call."""

from collections.abc import Callable
from typing import NamedTuple

from nonlocal_traffic.solver.methods.frames import FrameView, frame_is_due, take_frames
from nonlocal_traffic.solver.methods.fused.transport import transport
from nonlocal_traffic.solver.methods.padding import Guard, disturbed_ends
from nonlocal_traffic.solver.methods.state import FLOW, RHO, W
from nonlocal_traffic.solver.methods.stepper import ENTROPY_RHO, ENTROPY_W, PAIR_DISTANCE, TV_RHO, TV_W
from nonlocal_traffic.solver.numerics.compiled import hot
from nonlocal_traffic.solver.numerics.convolution.plan import SumPlan
from nonlocal_traffic.solver.numerics.simd.curves import Curve, value
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, distance, widen
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, behind, load, splat, store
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
def find_flow(rows: Array, cells: int, law: Curve) -> None:
    before = splat(0.0)
    for j in range(0, FIRST + cells, WIDTH):  # the first round only finds the flux through the left end
        out = load(rows[RHO], j) * value(law, load(rows[W], j + 1))
        store(rows[FLOW], j, (behind(before, out) + out) * 0.5)
        before = out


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
    rho, w, second_rho, second_w = state[0, 0, RHO], state[0, 0, W], state[-1, 0, RHO], state[-1, 0, W]
    done = frame = 0
    if len(state) > 1:
        rows[0, PAIR_DISTANCE] = h * distance(w, second_w, 0, cells)
    while done + 1 < len(rows) and not disturbed_ends(state, cells, guard):
        # The step passes over the old state anyway, so each row gets its TV one step late.
        tv_rho, tv_w, excess_rho = transport(rho, w, cells, law, ratio, c)
        excess_w = look_ahead(rho, w, cells, plan, c)
        rows[done, TV_RHO], rows[done, TV_W] = tv_rho, tv_w
        done += 1
        rows[done, ENTROPY_RHO] = rows[done - 1, ENTROPY_RHO] + h * excess_rho
        rows[done, ENTROPY_W] = rows[done - 1, ENTROPY_W] + h * excess_w
        if len(state) > 1:
            transport(second_rho, second_w, cells, law, ratio, c)
            look_ahead(second_rho, second_w, cells, plan, c)
            rows[done, PAIR_DISTANCE] = h * distance(w, second_w, 0, cells)
        if not bounded:
            for copy in range(len(state)):
                widen(extremes, state[copy, 0, RHO], cells, True)
        if frame_is_due(buffer, frame, done):
            find_flow(state[0, 0], cells, law)
        frame = take_frames(buffer, frame, done, state, cells)
        if not tv_rho <= limit:
            break
    rows[done, TV_RHO] = distance(rho, rho, 1, cells)
    rows[done, TV_W] = distance(w, w, 1, cells)
    return done
