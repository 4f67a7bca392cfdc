"""Many steps in one call. It is compiled once, and is handed each method's own passes by their address.

Stages are the outer loop and classes the inner, since every class looks at the total of all.
"""

from collections.abc import Callable
from typing import NamedTuple

from nonlocal_traffic.solver.methods.finite_volume.fluxes import FluxModel, Stage
from nonlocal_traffic.solver.methods.finite_volume.history import DelayHistory, recalled, row_of
from nonlocal_traffic.solver.methods.finite_volume.passes import (
    Mixing,
    add_up,
    copy_row,
    delayed_speeds,
    keep_below_jam,
    level_at_inflections,
    mean_flux,
    speed_polynomials,
    speeds,
    update,
)
from nonlocal_traffic.solver.methods.finite_volume.traces import Laws, entropy, outgrown, variation
from nonlocal_traffic.solver.methods.frames import FrameView, frame_is_due, take_frames
from nonlocal_traffic.solver.methods.padding import Guard, disturbed_ends
from nonlocal_traffic.solver.methods.schedule import Moments, ends_row, limit_row, ramps_at
from nonlocal_traffic.solver.methods.state import FLOW, MEAN_SPEED, RHO, SLOPE, START, TOTAL, W
from nonlocal_traffic.solver.methods.stepper import (
    ENTROPY_RHO,
    ENTROPY_W,
    OF_CLASSES,
    PAIR_DISTANCE,
    TV_RHO,
    TV_W,
)
from nonlocal_traffic.solver.model.boundaries import GIVEN, WRAPPED
from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.convolution.convolve import Convolutions
from nonlocal_traffic.solver.numerics.simd.curves import Curves, curve_at
from nonlocal_traffic.solver.numerics.simd.rows import distance, fill_ends, widen
from nonlocal_traffic.solver.support.arrays import Array

Fluxes = Callable[[Stage, Array], None]
Reconstruct = Callable[[Array, int], None]
Convolve = Callable[[Array, Array, int, Convolutions, int, bool], None]

SPEED, FLUX, OF_RHO, OF_W, POLYNOMIAL, WORK_ROWS = 0, 1, 2, 4, 6, 9
"""The rows of `work`. Each entropy has two, and V's polynomial in the cells has three."""
TERMS = 3
"""Each class has a convolution for the cells' means, their slopes and their bends, in turn."""


class Setting(NamedTuple):
    cells: int
    classes: int
    model: FluxModel
    laws: Laws
    velocities: Curves
    """That of each class, and last the identity."""
    convolutions: Convolutions
    averages_velocity: bool
    stops_at_jam: bool
    """Whether g(1) = 0."""
    inflections: Array
    """The densities at which a cell is made level."""
    work: Array


class Stepping(NamedTuple):
    step: int
    parts: int
    """Steps for each of the mesh's."""
    share: float
    """That of a whole step which each of these takes."""
    ratio: float
    """Their λ."""
    h: float
    stages: Array
    """A `Mixing` in each row."""
    most_variation: float
    ceilings: Array
    """The ρ and the W above which the loop returns, so that its step can be judged again."""


@hot
def look(
    reconstruct: Reconstruct, convolve: Convolve, road: Array, setting: Setting, ends: Array, with_w: bool
) -> None:
    """From the densities, all else that the fluxes are made of. W is spared where nobody needs it."""
    cells, classes, degree, ghosts = setting.cells, setting.classes, setting.model.degree, setting.laws.ghosts
    for i in range(classes):
        fill_ends(road[i, RHO], cells, ghosts, ends[i, 0], ends[i, 1])
        if degree:
            reconstruct(road[i], cells)
    if classes > 1:
        add_up(road, RHO, cells)
        for kind in range(SLOPE, SLOPE + degree):
            add_up(road, kind, cells)
        if degree and setting.stops_at_jam:
            keep_below_jam(road, degree, cells)
    if degree:
        level_at_inflections(road, degree, cells, setting.inflections)
    for i in range(len(road)):
        for kind in range(SLOPE, SLOPE + degree):
            fill_ends(road[i, kind], cells, WRAPPED if ghosts == WRAPPED else GIVEN, 0.0, 0.0)
    of_speed = setting.work[POLYNOMIAL:]
    for i in range(classes):
        if setting.averages_velocity and degree:
            speed_polynomials(curve_at(setting.velocities, i), road[TOTAL], degree, of_speed, cells)
        elif setting.averages_velocity:
            speeds(curve_at(setting.velocities, i), road[TOTAL, RHO], of_speed[0], cells)
        for term in range(degree + 1):
            by = TERMS * i + term
            if setting.averages_velocity:
                convolve(of_speed[term], road[i, MEAN_SPEED], cells, setting.convolutions, by, term > 0)
            if with_w or not setting.averages_velocity:
                u = road[TOTAL, SLOPE + term - 1 if term else RHO]
                convolve(u, road[i, W], cells, setting.convolutions, by, term > 0)


@hot
def find_speeds(
    state: Array, copy: int, i: int, setting: Setting, history: DelayHistory, step: int, more: float
) -> None:
    """Fill the row SPEED with the U that class i has after step + more of the mesh's steps."""
    mean, out = state[copy, i, _mean(setting)], setting.work[SPEED]
    velocity = curve_at(setting.velocities, -1 if setting.averages_velocity else i)
    if history.depths[i]:
        one, other, share = recalled(history, copy, i, step, more, mean)
        delayed_speeds(velocity, one, other, share, out, setting.cells)
    else:
        speeds(velocity, mean, out, setting.cells)


@inlined
def _mean(setting: Setting) -> int:
    """The kind of row that drivers act on."""
    return MEAN_SPEED if setting.averages_velocity else W


@hot
def remember(state: Array, setting: Setting, history: DelayHistory, step: int) -> None:
    for i in range(setting.classes):
        for copy in range(len(state) if history.depths[i] else 0):
            copy_row(
                state[copy, i, _mean(setting)], history.rows[row_of(history, copy, i, step)], setting.cells
            )


@hot
def find_flow(
    fluxes: Fluxes,
    state: Array,
    setting: Setting,
    history: DelayHistory,
    limit: Array,
    step: int,
    more: float,
) -> None:
    """That of the first copy."""
    for i in range(setting.classes):
        find_speeds(state, 0, i, setting, history, step, more)
        fluxes(Stage(state[0, i], state[0, TOTAL], setting.work[SPEED], setting.model), setting.work[FLUX])
        mean_flux(state[0, i], setting.work[FLUX], limit, setting.cells)
    if setting.classes > 1:
        add_up(state[0], FLOW, setting.cells)


@hot
def _measure(state: Array, setting: Setting, moments: Moments, by: Stepping, rows: Array, done: int) -> None:
    cells, laws, road, row = setting.cells, setting.laws, state[0], rows[done]
    for i in range((len(row) - OF_CLASSES) // 2):
        row[OF_CLASSES + 2 * i] = variation(road[i, RHO], cells, laws.ghosts)
        row[OF_CLASSES + 2 * i + 1] = variation(road[i, W], cells, laws.ghosts)
    if len(state) > 1:
        row[PAIR_DISTANCE] = by.h * distance(road[0, W], state[1, 0, W], 0, cells)
    if setting.classes > 1:
        row[TV_RHO], row[TV_W] = variation(road[TOTAL, RHO], cells, laws.ghosts), row[OF_CLASSES + 1]
        return
    moment, velocity = done * len(by.stages), curve_at(setting.velocities, 0)
    limit, ramps = moments.limits[limit_row(moments, moment)], ramps_at(moments, moment, 0, by.ratio * by.h)
    row[TV_RHO], of_rho = entropy(
        road[0, RHO], setting.work[OF_RHO:], velocity, limit, ramps, cells, laws, by.ratio
    )
    row[TV_W], of_w = entropy(road[0, W], setting.work[OF_W:], velocity, limit, ramps, cells, laws, by.ratio)
    if done:
        row[ENTROPY_RHO] = rows[done - 1, ENTROPY_RHO] + by.h * of_rho
        row[ENTROPY_W] = rows[done - 1, ENTROPY_W] + by.h * of_w


@hot
def take_steps(
    fluxes: Fluxes,
    reconstruct: Reconstruct,
    convolve: Convolve,
    state: Array,
    setting: Setting,
    history: DelayHistory,
    moments: Moments,
    by: Stepping,
    guard: Guard,
    extremes: Array,
    gains: Array,
    rows: Array,
    buffer: FrameView,
) -> int:
    """`CellStepper._take_steps`.

    gains[copy, i, 0] is raised by what the ends and the ramps add to class i's Σρ. The two numbers after it
    follow that sum through the stages of a step, as the rows RHO and SAVED do the densities.

    A user's own method runs this function as plain Python, so it may call only `hot` ones.
    """
    cells, flux, count = setting.cells, setting.work[FLUX], len(by.stages)
    done = frame = 0
    while True:
        _measure(state, setting, moments, by, rows, done)
        if (
            done + 1 == len(rows)
            or not rows[done, TV_RHO] <= by.most_variation
            or disturbed_ends(state, cells, guard)
            or outgrown(state, cells, extremes, by.ceilings)
        ):
            return done
        step, part = divmod(by.step + done, by.parts)
        for number in range(count):
            moment, more = done * count + number, (part + by.share * by.stages[number, 0]) / by.parts
            for copy in range(len(state)):
                for i in range(setting.classes):
                    find_speeds(state, copy, i, setting, history, step, more)
                    fluxes(
                        Stage(state[copy, i], state[copy, TOTAL], setting.work[SPEED], setting.model), flux
                    )
                    _update(state[copy], i, setting, moments, moment, by, gains[copy, i])
                ends = moments.ends[ends_row(moments, moment + 1), copy]
                look(reconstruct, convolve, state[copy], setting, ends, number + 1 == count)
        done += 1
        for copy in range(len(state)):
            for i in range(state.shape[1]):
                widen(extremes, state[copy, i, RHO], cells, i + 1 == state.shape[1])
        if part + by.share == by.parts:
            remember(state, setting, history, step + 1)
        if frame_is_due(buffer, frame, done):
            find_flow(
                fluxes,
                state,
                setting,
                history,
                moments.limits[limit_row(moments, done * count)],
                step + 1,
                0.0,
            )
        frame = take_frames(buffer, frame, done, state, cells)


@hot
def _update(
    road: Array, i: int, setting: Setting, moments: Moments, moment: int, by: Stepping, gains: Array
) -> None:
    own, cells, number = road[i], setting.cells, moment % len(by.stages)
    numbers = by.stages[number]
    mix = Mixing(numbers[0], numbers[1], numbers[2], numbers[3], numbers[4])
    if number == 0 and len(by.stages) > 1:
        copy_row(own[RHO], own[START], cells)
    ratio, limit = by.ratio * mix.length, moments.limits[limit_row(moments, moment)]
    ramps, flux, limited = (
        ramps_at(moments, moment, i, ratio * by.h),
        setting.work[FLUX],
        setting.laws.limited,
    )
    gained = gains[1] + update(own, road[TOTAL, RHO], flux, limit, limited, ramps, cells, ratio, mix)
    gains[2] = gained if mix.saves else gains[2]
    gains[1] = gained * (1 - mix.start - mix.saved) + mix.saved * gains[2]
    if number + 1 == len(by.stages):
        gains[0], gains[1] = gains[0] + gains[1], 0.0
