"""What the steppers on cells share: the state, its padding on the whole line, side steps and blow-ups."""

import copy
from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.methods.frames import NO_FRAMES, FrameBuffer, FrameView, Line
from nonlocal_traffic.solver.methods.method import Cost
from nonlocal_traffic.solver.methods.padding import LEFT, RIGHT, Guard, disturbed_ends, expected_padding
from nonlocal_traffic.solver.methods.state import RHO, TOTAL, W, profile_rows
from nonlocal_traffic.solver.methods.stepper import (
    PAIR_DISTANCE,
    TIME,
    TRACES,
    TV_RHO,
    Stepper,
    Stop,
)
from nonlocal_traffic.solver.model.boundaries import COPIED, TRUNCATED
from nonlocal_traffic.solver.numerics.convolution.weights import Weights, cells_seen
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.rows import FIRST
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.theory.hypotheses import StepLimit


class _WholeStep(NamedTuple):
    """The state from which a shortened step set out."""

    rho: Array
    padding: int
    row: Array
    extremes: Array


class CellStepper(Stepper):
    """On `line`, padding is added whenever a wave nears an end, so its size is checked, not guessed."""

    BYTES_PER_CELL = 120
    """The working arrays, with the temporaries of laying them out."""
    takes_frames = True

    def __init__(self, problem: Problem, most_cells: float, step_limit: StepLimit, right_guard: int) -> None:
        self.problem, self._mesh, self._step_limit = problem, problem.mesh, step_limit
        self._most_cells, self._shown = most_cells, profile_rows(problem)
        self.step: int = 0
        self.padding = 0
        """The hidden cells before x_min."""
        problem.check_ends()
        weights, equation, line = (
            [each.weights for each in problem.classes],
            problem.equation,
            problem.boundary.endless,
        )
        left, self._stride = map(max, zip(*map(_guard_and_stride, weights), strict=True))
        right = right_guard + 2 * max(0, *(-each.first for each in weights))
        levels = np.stack([each.levels for each in problem.classes], axis=1)
        self._guard = Guard(left * line, right * line, levels, np.array([each.total for each in weights]))
        self._most_weight = max(1.0, *(each.total for each in weights))
        rho = np.stack([each.initial_values for each in problem.classes], axis=1)
        # A speed limit or a ramp can make waves on a level road, and so right at its ends.
        self._lay_out(rho, *(self._guard[:2] if equation.speed_limit or equation.ramps else (0, 0)))
        self._begin()

    @abstractmethod
    def _prepare(self) -> Array:
        """Make the plans for `cells` cells, and return an empty state."""

    @abstractmethod
    def _look(self) -> None:
        """Find W from ρ."""

    @abstractmethod
    def _find_flow(self) -> None:
        """Fill the first copy's rows of the kind FLOW."""

    @abstractmethod
    def _take_steps(self, rows: Array, share: float, buffer: FrameView) -> int:
        """Fill rows[1:] with steps of share·τ, going on from rows[0]. Returns how many were taken.

        It also measures the state in which it ends. It may return early, and must on a blow-up or when
        the road needs more padding.
        """

    def _outgrown(self) -> bool:
        """Whether the traffic has left the range for which the step was chosen."""
        return False

    def _shorten_step(self) -> None:
        """Make the step safe for traffic that has."""

    def line(self, whole: bool) -> Line:
        self._find_flow()
        return Line(self._state[(*self._shown.T, slice(FIRST, FIRST + self.cells))], self.padding)

    def densities(self) -> Array:
        """Copies × classes × cells, with the padding."""
        return self._state[:, : len(self.problem.given), RHO, FIRST : FIRST + self.cells]

    def whole(self) -> tuple[Array, Array]:
        """ρ and W with the padding, one row for each datum."""
        cells = self._state[..., FIRST : FIRST + self.cells]
        return cells[:, TOTAL, RHO], cells[:, 0, W]

    def with_ghosts(self) -> Array:
        """A copy of the first datum's ρ and W with the padding, and with a ghost cell at each end."""
        if self.problem.boundary.ghosts == COPIED:
            return np.pad([u[0] for u in self.whole()], ((0, 0), (1, 1)), "edge")
        return self._state[0, [TOTAL, 0], [RHO, W], FIRST - 1 : FIRST + self.cells + 1]

    def profiles(self) -> tuple[Array, Array]:
        rho, w = (u[:, self.padding : self.padding + self._mesh.cells] for u in self.whole())
        return rho, w

    @property
    def _share_aside(self) -> float:
        """The share of a step by which the state is past `step`."""
        return self._mesh.split(self.t)[1] if self.aside else 0.0

    def hidden_variation(self) -> tuple[float, float]:
        jumps = np.abs(np.diff([u[0] for u in self.whole()]))
        jumps[:, self.padding : self.padding + self._mesh.cells - 1] = 0
        return float(jumps[0].sum()), float(jumps[1].sum())

    def load(self, rho: Array) -> None:
        """Start again at t = 0 from these values on the road. The padding that has been gained stays."""
        rho = rho.reshape(*self._guard.levels.shape[:2], -1)
        self._guard.levels[:], self.step, self.aside = rho[..., [0, -1]], 0, False
        self._fill(rho, self.padding)
        self._begin()

    def advance(self, t: float, work: float, buffer: FrameBuffer = NO_FRAMES) -> Array:
        if t == self.t:
            return np.empty((0, len(self.row)))
        if self.aside:
            self._take_back()
        if self._outgrown():
            self._shorten_step()
        whole, share = self._mesh.split(t)
        start = self.step
        wanted = whole - start + (share > 0)
        count = int(min(wanted, 1 + work / (self.step_cost() + 50)))
        rows = np.zeros((count + 1, len(self.row)))
        rows[0] = self.row
        done = self._go(rows[: min(count, whole - start) + 1], 1.0, buffer)
        if done == whole - start < count and not self.stopped and not self._outgrown():
            self._before = _WholeStep(self.densities().copy(), self.padding, rows[done], self.extremes.copy())
            done += self._go(rows[done:], share, NO_FRAMES)
            self.step, self.aside = whole, not self.stopped
        rows = rows[: done + 1]
        rows[:, TIME] = np.arange(start, start + done + 1) * self._mesh.tau
        if done == wanted:
            rows[-1, TIME] = t
        self.row, self.t = rows[-1], float(rows[-1, TIME])
        return rows[1:]

    def _go(self, rows: Array, share: float, buffer: FrameBuffer) -> int:
        """Take a step for each of rows[1:], padding the road on the way, unless the run must stop."""
        start = self.step
        while (done := self.step - start) < len(rows) - 1 and not self.stopped:
            self._most_variation = self._variation_limit((start + len(rows)) * self._mesh.tau)
            view = buffer.view(self._shown, self.step, self.padding, self.cells, self.parts)
            self.step += self._take_steps(rows[done:], share, view)
            if not self._sane(rows[self.step - start]):
                self.step = start + int(np.argmin(self._sane(rows.T))) - 1
                self._blow_up()
            elif self._outgrown():
                return self.step - start
            elif self.step - start < len(rows) - 1:
                self._pad()
        return done

    def _begin(self) -> None:
        self.t, self.step, self.stopped, self.aside = 0.0, 0, None, False
        self._pad()
        rho = self.profiles()[0]
        self.row = np.zeros(len(TRACES) + 2 * len(self.problem.equation.names))
        self.extremes = np.array([rho.min(), rho.max()])
        self._most_variation = self._variation_limit(0.0)
        self._take_steps(self.row[None], 1.0, NO_FRAMES.view(self._shown, 0, 0, 0))

    def _take_back(self) -> None:
        rho, self.padding, self.row, self.extremes = self._before
        self.aside = False
        self._lay_out(rho)

    def __deepcopy__(self, memo: Any) -> "CellStepper":
        other = copy.copy(self)
        other.extremes = self.extremes.copy()
        if self.aside:
            other._before = self._before._replace(extremes=self._before.extremes.copy())
        other._lay_out(self.densities())
        return other

    def _lay_out(self, rho: Array, left: int = 0, right: int = 0) -> None:
        self.cells: int = left + rho.shape[-1] + right
        self.padding += left
        self._state = self._prepare()
        self._fill(rho, left)

    def _fill(self, rho: Array, left: int) -> None:
        cells, levels, end = self.densities(), self._guard.levels, left + rho.shape[-1]
        cells[..., :left], cells[..., left:end], cells[..., end:] = levels[..., :1], rho, levels[..., 1:]
        self._look()

    def _pad(self) -> None:
        stride = self._stride
        while sides := disturbed_ends(self._state, self.cells, self._guard):
            if self.cells > self._most_cells:
                self.stopped = Stop(
                    f"Stopped at t = {self.step * self._mesh.tau:.4g}: the waves have spread over more of "
                    "the line than fits in memory. Raise h or lower t_end."
                )
                return
            more, guard = max(64, self.cells // 8), self._guard
            left = max(more, stride, guard.left - self.padding) if sides & LEFT else 0
            beyond = self.cells - self.padding - self._mesh.cells
            right = max(more, guard.right // 4, guard.right - beyond) if sides & RIGHT else 0
            self._lay_out(self.densities(), left, right)
            stride *= 2  # at the start, a long tail of the kernel may need many

    def _variation_limit(self, t: float) -> float:
        """Non-negative densities have TV(ρ) ≤ 2Σρ, so only an instability passes this."""
        problem, queue = self.problem, 2 * self.problem.top_ramps * t * self._mesh.cells
        if problem.equation.departure and not problem.ring:  # all that drives in can pile up
            queue += 2 * problem.top_limit * problem.equation.forward_speed * t / self._mesh.h
        return 4.0 * self.cells + 100 + queue

    def _sane(self, columns: Array) -> NDArray[np.bool_]:
        """A second datum has no trace of its own, so its blow-up shows in the distance."""
        farthest = self._most_variation * self._mesh.h * self._most_weight
        return (columns[TV_RHO] <= self._most_variation) & (columns[PAIR_DISTANCE] <= farthest)

    def _blow_up(self) -> None:
        when = (self.step + 1) * self._mesh.tau
        self.stopped = Stop(f"The scheme blew up at t = {when:.4g}. {self._blame()}", blew_up=True)

    def _blame(self) -> str:
        ratio, velocity = self._mesh.ratio, self.problem.equation.velocity
        if not self._step_limit.allows(ratio):
            return f"cfl={ratio:g} is too long a step. Try cfl={self._step_limit.largest:g}, or leave it out."
        if self.problem.automatic_step and self.problem.boundary == TRUNCATED and self.extremes[1] > 1:
            return 'Traffic backed in through a cut end, which kept feeding it. Use boundary="line".'
        if velocity(np.linspace(1, 4, 13)).min() < 0 and max(self.extremes[1], self._most_weight) > 1:
            also = ', or mobility="saturated"' * bool(self._most_weight <= 1)
            auto = "" if self.problem.automatic_step else " Or leave cfl out, so that the step follows W."
            return f'W passed 1, where V is not a traffic law. Try velocity="clipped"{also}.{auto}'
        return "Lower cfl; if that does not help, the method is unstable for this model."


def _guard_and_stride(weights: Weights) -> tuple[int, int]:
    """The cells at the left end that must stay undisturbed, and the fewest that are added there at a time."""
    if weights.decay is not None:
        return 8, int(4 / weights.decay)
    # In one step a disturbance moves by a horizon, and W feels it a horizon further on.
    ahead = max(weights.first + len(weights.values), 0)
    return 2 * ahead + 8, ahead // 2


def stepper_cost(
    problem: Problem,
    each: float,
    bytes_per_cell: float,
    overhead: float = 50,
    diffusion: float = 0,
    history: float = 0,
) -> Cost:
    """For a stepper whose cells cost `each`, and whose steps cost `overhead` besides.

    `history` is what each cell of each datum keeps of earlier steps, in bytes.
    """
    mesh, data = problem.mesh, len(problem.data)
    at_first, spread = expected_padding(problem, diffusion)
    weights = behind = 0.0
    for part in problem.classes:
        kernel, horizon = part.equation.kernel, part.mesh.cells_per_horizon
        weights = max(weights, horizon, 0 if kernel.geometric else sum(cells_seen(kernel, horizon)))
        behind = max(behind, cells_seen(kernel, horizon)[0] * (not problem.ring))
    cells = mesh.cells + at_first + spread
    memory = bytes_per_cell * (data * cells + weights) + history * data * (cells + 512)
    work = data * mesh.steps * (each * (mesh.cells + at_first + behind + spread / 2) + overhead)
    return Cost(work, memory, mesh.steps)
