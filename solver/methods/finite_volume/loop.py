"""Many steps in one call. It is compiled once, and is handed each method's own passes by their address."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.methods.finite_volume.passes import (
    Laws,
    copy_row,
    end_speeds,
    entropy,
    level_at_inflections,
    outgrown,
    speed_lines,
    speeds,
    update,
)
from nonlocal_traffic.solver.methods.frames import FrameView, take_frames
from nonlocal_traffic.solver.methods.padding import Guard, disturbed_ends
from nonlocal_traffic.solver.methods.stepper import ENTROPY_RHO, ENTROPY_W, PAIR_DISTANCE, TV_RHO, TV_W
from nonlocal_traffic.solver.numerics.compiled import hot
from nonlocal_traffic.solver.numerics.convolution.convolve import Convolution
from nonlocal_traffic.solver.numerics.simd.flows import Flow
from nonlocal_traffic.solver.numerics.simd.rows import distance, fill_ghosts, widen
from nonlocal_traffic.solver.support.arrays import Array

SPEED, FLUX, ALLOWED_RHO, ALLOWED_W, START, MEAN_SPEED, SPEED_RISE, SLOPE = range(8)
"""The rows of `work`. There is one SLOPE for each datum."""


class Stage(NamedTuple):
    """What a method makes its fluxes of. In each row cell 0 is at `FIRST`, and cells −1 to N hold values."""

    rho: Array
    slope: Array
    """The change of ρ across each cell; zero for a method that has no slopes."""
    w: Array
    speed: Array
    """U at each cell's left edge."""
    cells: int
    g: Flow
    viscosity: float


class GeneralSetting(NamedTuple):
    laws: Laws
    means: Convolution
    slope_means: Convolution
    guard: Guard
    work: Array
    keeps: Array
    """For each stage, the share of the step's start that its result keeps."""
    sloped: bool
    averages_velocity: bool
    viscosity: float
    h: float
    ceilings: Array
    """The ρ and the W above which the loop returns, so that its step can be judged again."""


@hot
def take_steps(
    fluxes: Callable[[Stage, Array], None],
    slopes: Callable[[Array, Array, int], None],
    convolve: Callable[[Array, Array, int, Convolution, bool], None],
    state: Array,
    cells: int,
    setting: GeneralSetting,
    ratio: float,
    limits: Array,
    phases: NDArray[np.intp],
    most_variation: float,
    extremes: Array,
    rows: Array,
    buffer: FrameView,
) -> tuple[int, float]:
    """`CellStepper._take_steps`, which also returns the traffic that entered through the ends.

    limits[phases[n, i]] is the speed limit in stage i of step n.
    """
    laws, means, slope_means, guard, work, keeps, sloped, averages_velocity, viscosity, h, ceilings = setting
    done, frame, entered = 0, 0, 0.0
    while True:
        earlier, limit = limits[phases[max(done - 1, 0), 0]], limits[phases[min(done, len(phases) - 1), 0]]
        rows[done, TV_RHO], of_rho = entropy(
            state[0], work[ALLOWED_RHO], work[MEAN_SPEED], earlier, limit, cells, laws, ratio
        )
        rows[done, TV_W], of_w = entropy(
            state[1], work[ALLOWED_W], work[SPEED], earlier, limit, cells, laws, ratio
        )
        if len(state) > 2:
            rows[done, PAIR_DISTANCE] = h * distance(state[1], state[3], 0, cells)
        if done:
            rows[done, ENTROPY_RHO] = rows[done - 1, ENTROPY_RHO] + h * of_rho
            rows[done, ENTROPY_W] = rows[done - 1, ENTROPY_W] + h * of_w
        if (
            done + 1 == len(rows)
            or not rows[done, TV_RHO] <= most_variation
            or disturbed_ends(state, cells, guard)
            or outgrown(state, cells, extremes, ceilings)
        ):
            return done, entered

        for datum in range(len(state) // 2):
            rho, w, slope, inflow = state[2 * datum], state[2 * datum + 1], work[SLOPE + datum], 0.0
            if len(keeps) > 1:
                copy_row(rho, work[START], cells)
            for stage in range(len(keeps)):
                measured = datum == stage == 0  # then `entropy` has found V(ρ) and V(W)
                if not averages_velocity and measured:
                    end_speeds(laws.velocity, w, work[SPEED], cells)
                elif not averages_velocity:
                    speeds(laws.velocity, w, work[SPEED], cells)
                elif sloped:
                    speed_lines(laws.velocity, rho, slope, work[MEAN_SPEED], work[SPEED_RISE], cells)
                    convolve(work[MEAN_SPEED], work[SPEED], cells, means, False)
                    convolve(work[SPEED_RISE], work[SPEED], cells, slope_means, True)
                else:
                    if not measured:
                        speeds(laws.velocity, rho, work[MEAN_SPEED], cells)
                    convolve(work[MEAN_SPEED], work[SPEED], cells, means, False)
                fluxes(Stage(rho, slope, w, work[SPEED], cells, laws.g, viscosity), work[FLUX])
                limit = limits[phases[done, stage]]
                inflow += update(rho, work[START], keeps[stage], work[FLUX], limit, cells, laws, ratio)
                inflow *= 1 - keeps[stage]
                if sloped:
                    slopes(rho, slope, cells)
                    level_at_inflections(rho, slope, cells, laws.inflections)
                    fill_ghosts(slope, cells, laws.ring, 1)
                if not averages_velocity or stage + 1 == len(keeps):
                    convolve(rho, w, cells, means, False)
                    if sloped:
                        convolve(slope, w, cells, slope_means, True)
            widen(extremes, rho, cells)
            entered += 0.0 if datum else ratio * h * inflow
        done += 1
        frame = take_frames(buffer, frame, done, state, cells)
