"""What is proved for a scenario, beside what its frames and traces show. `audit` measures the rest."""

import math
from collections.abc import Collection

import numpy as np

from nonlocal_traffic.solver.diagnostics.statements import Gauge, Statements, statement
from nonlocal_traffic.solver.methods.method import Method
from nonlocal_traffic.solver.model.boundaries import LINE, RING, TRUNCATED
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.runs.changed_functions import check_unchanged
from nonlocal_traffic.solver.runs.growth import ROUNDING
from nonlocal_traffic.solver.runs.result import Run
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.theory.theorems import CLAIMS

OF_THE_SCHEME = ("temporal", "entropy_w", "entropy_rho", "error")
"""The statements whose very terms are those of the paper's scheme and equation."""
AT_EVERY_STEP = "at every step"
_ON_FRAMES = "on the stored frames"
_HIDDEN = "the frames do not show all that comes and goes, so this takes an audit of every step"
_LEVEL = 1e-11


def guarantees(run: Run) -> Statements:
    """Say what is proved for a run's scenario, and whether the run bears it out.

    This reads only the stored frames and the traces, so it is quick. Some statements need every step, and
    `audit` measures those.

    Parameters
    ----------
    run
        A finished run.

    Returns
    -------
    tuple of statements
        One for each claim of the theory. The tuple's ``to_dataframe()`` makes a table of them.

    Notes
    -----
    Each statement has these attributes:

    key, title, claim
        Its short name, such as ``"tv_w"``, its name in words, and what it says.
    proved, source, obstacle
        Whether a theorem covers this scenario; if so, which one; and if not, the hypothesis that fails.
    observed
        Whether it held in this run, or None if it was not measured.
    margin, t, x
        The least room that was left, with its time and place. A margin is negative where the claim is
        broken.
    words, detail
        All this in a phrase, and in a sentence or two.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario, guarantees, solve
    >>> run = solve(Scenario(kernel="constant", datum="platoon", epsilon=0.2, t_end=0.5))
    >>> by_key = {statement.key: statement for statement in guarantees(run)}
    >>> print(by_key["bounds"].words)
    proved, and observed
    >>> print(by_key["tv_w"].proved, by_key["tv_w"].observed)
    False False
    """
    check_unchanged(run)
    monitor = Monitor(run.scenario)
    monitor.add(run)
    return monitor.statements()


class Monitor:
    """`guarantees` for a stream: `add` each chunk in turn, and ask for the `statements` at any time."""

    def __init__(self, scenario: Scenario, keys: Collection[str] = CLAIMS) -> None:
        """`keys` are the statements that are wanted."""
        self._keys = keys
        self.problem, self.method = problem_of(scenario), method_of(scenario)
        self._mesh, self._standings = self.problem.mesh, self.method.standings(self.problem)
        self._rounding = self.method.noise or ROUNDING
        self.range = _initial_range(self.problem, self.method)
        self._variation: float | None = None
        self._lowest: dict[str, float] = {}
        self._balance = _Balance(self.problem, self.problem.weights.total if self.method.on_cells else 1.0)
        self.gauges = {key: Gauge("this takes an audit of every step") for key in CLAIMS}
        for key in ("bounds", "mass", "gap", "tv_w", "tv_rho", "contraction"):
            self.gauges[key].basis = "the run has not begun"
        if scenario.second_datum is None:
            self.gauges["contraction"].basis = "this takes a second density"
        for key in () if self.is_papers_scheme else OF_THE_SCHEME:
            self.gauges[key].basis = 'this takes method="scheme" and the paper\'s equation'
        if not self.method.on_cells:
            self.gauges["gap"].basis = "this takes a method that has cells"

    @property
    def is_papers_scheme(self) -> bool:
        claimed = {theorem.key for theorem in self.method.theorems}
        return claimed.issuperset(OF_THE_SCHEME) and not self.problem.equation.departure and self._closed

    @property
    def _closed(self) -> bool:
        return self.problem.boundary in (LINE, TRUNCATED, RING)

    def add(self, chunk: Run) -> None:
        self.add_traces(chunk.trace_t, chunk.tv_rho, chunk.tv_w, chunk.pair_distance)
        if len(chunk.t):
            self._bounds(chunk)
            self._balance.read(chunk, self.gauges["mass"], self._rounding)
            if self.method.on_cells and "gap" in self._keys:
                self._gap(chunk)
        if chunk.blew_up and self.gauges["bounds"].failed_at is None:
            at = self.gauges["tv_w"].until or 0.0
            self.gauges["bounds"] = Gauge("The scheme blew up between two stored frames", failed_at=at)

    def add_traces(self, t: Array, tv_rho: Array, tv_w: Array, pair_distance: Array | None) -> None:
        for key, values in {"tv_rho": tv_rho, "tv_w": tv_w, "contraction": pair_distance}.items():
            if values is not None and len(values):
                lowest = np.fmin.accumulate(np.concatenate([[self._lowest.get(key, values[0])], values]))
                self._lowest[key] = lowest[-1]
                self.gauges[key].basis = AT_EVERY_STEP
                allowed = np.fmin(lowest[:-1], self._ceiling(tv_w)) if key == "tv_w" else lowest[:-1]
                self.gauges[key].read(t, allowed - values, self._rounding * np.fmax(1, allowed))

    def _ceiling(self, tv_w: Array) -> float:
        """TV(ρ₀), below which TV(W) is claimed to stay. The cells' own is quicker, and mostly enough."""
        if self._variation is None:
            rho = self.problem.initial_values[0]
            self._variation = float(np.abs(np.diff(np.r_[rho, rho[: int(self.problem.ring)]])).sum())
        if tv_w.max() > self._variation * (1 + ROUNDING):
            self._variation = self.problem.initial_variation
        return self._variation

    def statements(self) -> Statements:
        by_ends = self.problem.boundary.obstacle and not self.problem.equation.ramps
        cut = "the road's ends may be the cause" if by_ends else ""
        caveats = dict.fromkeys(
            ("tv_w", "tv_rho", "temporal", "entropy_w", "gap", "error", "contraction"), cut
        )
        blame = "the nodes are too far apart, so lower h" if self.method.noise else "a fault of this program"
        return Statements(
            statement(key, self._standings[key], gauge, self._mesh.t_end, caveats.get(key, ""), blame)
            for key, gauge in self.gauges.items()
            if key in self._keys
        )

    def _bounds(self, chunk: Run) -> None:
        low, high = self.range
        gauge, frames = self.gauges["bounds"], np.arange(len(chunk.t))
        cells, margins = [], []
        for profile in (chunk.rho, chunk.w):
            cells += [profile.argmin(axis=1), profile.argmax(axis=1)]
            margins += [profile[frames, cells[-2]] - low, high - profile[frames, cells[-1]]]
        worst = np.argmin(margins, axis=0), frames
        gauge.basis = _ON_FRAMES
        gauge.read(chunk.t, np.array(margins)[worst], self._rounding, chunk.x[np.array(cells)[worst]])

    def _gap(self, chunk: Run) -> None:
        """The road's part of ‖W − ρ‖₁ is no more than the whole, so a failure here is a true one."""
        apart = chunk.w - chunk.rho
        gaps = chunk.h * np.abs(apart, out=apart).sum(axis=1)
        # A frame between two steps has no TV(W) of its own, and is passed over.
        step = np.searchsorted(chunk.trace_t, chunk.t).clip(0, len(chunk.trace_t) - 1)
        if not len(chunk.trace_t) or not (known := chunk.trace_t[step] == chunk.t).any():
            return
        gaps, allowed = gaps[known], self.problem.equation.epsilon * chunk.tv_w[step[known]]
        scale = np.maximum(allowed, max(chunk.h * len(chunk.x), self.problem.equation.epsilon))
        self.gauges["gap"].basis = _ON_FRAMES
        self.gauges["gap"].read(chunk.t[known], allowed - gaps, ROUNDING * scale)


class _Balance:
    """The mass on the road, against what has crossed its ends.

    Frames tell the flux through an end only while the road near it is level and stays so. From the first
    frame at which a wave may have reached an end, the balance is left to the audit.
    """

    def __init__(self, problem: Problem, weight_total: float) -> None:
        self._total = weight_total
        mesh, flux = problem.mesh, problem.equation.local_flux
        self._ring, self._problem = problem.ring, problem
        longest = np.diff(np.r_[0, mesh.times]).max() if mesh.times else mesh.t_end / max(mesh.frames - 1, 1)
        # More cells than any wave crosses from one frame to the next.
        speed = mesh.ratio * (flux.forward_speed + 3 * flux.braking_speed)
        self._zone = int(min(mesh.cells, math.ceil(longest / mesh.tau) * max(speed, 1) + 2))
        self._start: tuple[float, Array, Array] | None = None
        plain = {
            "mobility",
            "average",
            "kernel",
            "delay",
            *(("speed_limit", "classes") if self._ring else ()),
        }
        self._level = (
            problem.boundary in (LINE, TRUNCATED, RING) and problem.equation.departures.keys() <= plain
        )

    def read(self, chunk: Run, gauge: Gauge, rounding: float) -> None:
        if not self._level:
            gauge.basis = _HIDDEN if gauge.margin is None else gauge.basis
            return
        masses = chunk.h * (chunk.rho[:, None] if chunk.class_rho is None else chunk.class_rho).sum(axis=2)
        if self._start is None:
            self._start = chunk.t[0], masses[0], np.array([chunk.rho[0, [0, -1]], chunk.w[0, [0, -1]]])
        since, mass, ends = self._start
        equation = self._problem.equation
        known, inflow = np.ones(len(chunk.t), dtype=bool), 0.0
        if not self._ring:
            for profile, (left, right) in zip((chunk.rho, chunk.w), ends, strict=True):
                known &= np.abs(profile[:, : self._zone] - left).max(axis=1) <= _LEVEL
                known &= np.abs(profile[:, -self._zone :] - right).max(axis=1) <= _LEVEL
            known = np.logical_and.accumulate(known)
            inflow = -float(np.diff(equation.level_flux(ends[0], self._total))[0])
            # A wave just out of sight is felt at the end before it shows there.
            known &= np.abs(ends[1] - ends[0] * self._total).max() <= _LEVEL
        self._level = bool(known[-1])
        known &= chunk.t > since
        t = chunk.t[known]
        # A typed velocity is tabulated, so its flux has eight digits where a named one has sixteen.
        allowed = rounding * max(1, chunk.h * len(chunk.x)) + 1e-6 * equation.local_flux.top * t * (
            not self._ring
        )
        gauge.read(t, -np.abs(masses[known] - mass - (t - since)[:, None] * inflow).max(axis=1), allowed)
        gauge.basis = _HIDDEN if gauge.margin is None and not self._level else _ON_FRAMES
        if gauge.margin is None and self._level:
            gauge.basis = "no step has been taken"


def _initial_range(problem: Problem, method: Method) -> tuple[float, float]:
    """For a method without cells, that of the datum itself, whose peaks the cell averages cut off."""
    values, mesh, datum = problem.initial_values[0], problem.mesh, problem.data[0]
    if not method.on_cells:
        corners = np.r_[mesh.x_min, datum.corners(mesh.x_min, mesh.x_max), mesh.x_max]
        even = np.linspace(mesh.x_min, mesh.x_max, min(16 * mesh.cells, 2**18) + 4097)[1:-1]
        values = np.r_[values, datum(np.r_[corners[1:-1], (corners[:-1] + corners[1:]) / 2, even])]
    return float(values.min()), float(values.max())
