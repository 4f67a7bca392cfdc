"""Godunov's and the upwind scheme for the local law ∂t ρ + ∂x(a·g(ρ)V(ρ)) = ramps."""

import math
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.methods.frames import (
    IN_ORDER,
    NO_FRAMES,
    FrameBuffer,
    FrameView,
    Line,
    take_frames,
)
from nonlocal_traffic.solver.methods.local.classes import LocalClasses, classes_work
from nonlocal_traffic.solver.methods.padding import QUIET
from nonlocal_traffic.solver.methods.schedule import (
    Moments,
    Ramps,
    Schedule,
    ends_row,
    gain,
    limit_row,
    ramps_at,
    schedule_cost,
)
from nonlocal_traffic.solver.model.flux import turning_points
from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.curves import AFFINE, Curve, curve_of, speed
from nonlocal_traffic.solver.numerics.simd.flows import Flow, extreme, flow_of, godunov, mobility
from nonlocal_traffic.solver.numerics.simd.rows import FIRST, allocate, fill_ends
from nonlocal_traffic.solver.numerics.simd.vectors import (
    WIDTH,
    FlushedSubnormals,
    behind,
    larger,
    load,
    smaller,
    splat,
    store,
)
from nonlocal_traffic.solver.support.arrays import Array

_AT_START = np.zeros(1)


class LocalLaw(NamedTuple):
    g: Flow
    velocity: Curve
    turns: Array
    """Rows (ρ, f(ρ)) for the humps and dips of f."""
    upwind: bool
    limited: bool
    ghosts: int
    line: bool


@inlined
def _step(plain: bool, u: Array, cells: int, law: LocalLaw, ratio: float, limit: Array, ramps: Ramps) -> None:
    """`plain` is a constant, which spares the commonest model every test. Its f is a parabola with a hump."""
    flux = f_ahead = splat(0.0)
    hump = -0.5 * law.velocity.intercept / law.velocity.slope
    for j in range(0, FIRST + cells, WIDTH):  # the first round only finds the flux through the left end
        a, b = load(u, j), load(u, j + 1)
        before, at_b = flux, speed(AFFINE if plain else law.velocity.kind, law.velocity, 1.0, b)
        if law.upwind:
            flux = (a if plain else godunov(law.g, a, b)) * at_b
        elif plain:  # the lesser of demand and supply
            a_free, b_jammed = smaller(hump, a), larger(hump, b)
            demand = a_free * speed(AFFINE, law.velocity, 1.0, a_free)
            flux = smaller(demand, b_jammed * speed(AFFINE, law.velocity, 1.0, b_jammed))
        else:
            f_before, f_ahead = f_ahead, mobility(law.g, b) * at_b
            flux = extreme(a, b, behind(f_before, f_ahead), f_ahead, law.turns)
        flux = flux * ratio if plain else flux * ratio * load(limit, j + 1)
        if j:
            new = a + (behind(before, flux) - flux)
            store(u, j, new + gain(ramps, j, a, a) if not plain and ramps.present else new)


@hot
def local_steps(
    state: Array,
    cells: int,
    law: LocalLaw,
    levels: Array,
    ratio: float,
    h: float,
    moments: Moments,
    count: int,
    buffer: FrameView,
) -> int:
    """Take `count` steps, or fewer if a wave reaches an end of the line. Returns how many."""
    u, frame = state[0, 0, 0], 0
    plain = law.velocity.kind == AFFINE and law.velocity.slope < 0 and law.g.linear and not law.limited
    for done in range(count):
        if law.line and max(abs(u[FIRST] - levels[0]), abs(u[FIRST + cells - 1] - levels[1])) > QUIET:
            return done
        ends, ramps = moments.ends[ends_row(moments, done)], ramps_at(moments, done, 0, ratio * h)
        fill_ends(u, cells, law.ghosts, ends[0, 0, 0], ends[0, 0, 1])
        if plain and not ramps.present:
            _step(True, u, cells, law, ratio, moments.limits[0], ramps)
        else:
            _step(False, u, cells, law, ratio, moments.limits[limit_row(moments, done)], ramps)
        frame = take_frames(buffer, frame, done + 1, state, cells)
    return count


def local_scheme(problem: Problem, upwind: bool) -> "LocalScheme | LocalClasses":
    return LocalClasses(problem) if len(problem.given) > 1 else LocalScheme(problem, upwind)


def scheme_work(problem: Problem) -> float:
    if len(problem.given) > 1:
        return classes_work(problem)
    mesh, padding = problem.mesh, 0.0
    if problem.boundary.endless:
        travel = problem.top_limit * problem.equation.local_flux.wave_speed * mesh.t_end / mesh.h
        padding = min(travel + 8 * math.sqrt(travel) + 32, mesh.steps)
    return mesh.steps * (mesh.cells + padding) * _cell_cost(problem)


def _cell_cost(problem: Problem) -> float:
    return 0.5 + schedule_cost(problem)


class LocalScheme:
    """On `line`, the road is padded whenever a wave reaches an end."""

    takes_frames = True

    def __init__(self, problem: Problem, upwind: bool) -> None:
        equation, line = problem.equation, problem.boundary.endless
        self.label = "upwind" if upwind else "Godunov"
        self._problem, self._each = problem, _cell_cost(problem)
        turns = turning_points(equation.local_flux, 4.0 if equation.speed_limit else 1.0)
        g, velocity = flow_of(equation.mobility), curve_of(equation.velocity)
        self._law = LocalLaw(
            g, velocity, turns, upwind, bool(equation.speed_limit), problem.boundary.ghosts, line
        )
        rho = problem.initial_values[0]
        self._levels, self._padding = problem.levels[0], 0
        self._step, self._share = 0, 0.0
        self._lay_out(rho, 8 * line, 8 * line)

    def step_cost(self) -> float:
        return self._cells * self._each

    def advance(self, t: float, buffer: FrameBuffer = NO_FRAMES) -> None:
        whole, self._share = self._problem.mesh.split(t)
        while True:
            if self._step < whole:
                self._step += self._take_steps(self._u, whole - self._step, 1.0, buffer)
            if not self._pad() and self._step >= whole:
                return

    def line(self, whole: bool) -> Line:
        u = self._u
        if self._share:  # a shortened step is taken aside, so that the run can go on from the last whole one
            self._take_steps(u := u.copy(), 1, self._share, NO_FRAMES)
        return Line(u[None, FIRST : FIRST + self._cells], self._padding)

    def _take_steps(self, u: Array, count: int, share: float, buffer: FrameBuffer) -> int:
        moments, count = self._schedule.from_step(self._step, count, share, _AT_START)
        mesh, view = self._problem.mesh, buffer.view(IN_ORDER, self._step, self._padding, self._cells)
        with FlushedSubnormals():
            return local_steps(
                u.reshape(1, 1, 1, -1), self._cells, self._law, self._levels, mesh.ratio * share, mesh.h,
                moments, count, view,
            )  # fmt: skip

    def _pad(self) -> bool:
        if not self._law.line:
            return False
        u, end, (first, last) = self._u, FIRST + self._cells, self._levels.tolist()
        left, right = abs(u.item(FIRST) - first) > QUIET, abs(u.item(end - 1) - last) > QUIET
        if left or right:
            more = max(64, self._cells // 8)
            self._lay_out(u[FIRST:end], more * left, more * right)
        return left or right

    def _lay_out(self, rho: Array, left: int, right: int) -> None:
        self._cells, self._padding = left + len(rho) + right, self._padding + left
        self._u = allocate(1, self._cells)[0]
        self._u[: FIRST + left], self._u[FIRST + left :] = self._levels
        self._u[FIRST + left : FIRST + left + len(rho)] = rho
        self._schedule = Schedule(self._problem, self._padding, self._cells)
