"""What is proved for a scenario, beside what its frames and traces show. `audit` measures the rest."""

import math

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.diagnostics.growth import NODE_ERROR, ROUNDING
from nonlocal_traffic.solver.diagnostics.statements import Gauge, Statement, statement
from nonlocal_traffic.solver.diagnostics.theorems import CLAIMS, SCHEME_ONLY, obstacles
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.result import Run
from nonlocal_traffic.solver.scenario import Scenario, data_of, velocity_of

EVERY_STEP = "at every step"
_ON_FRAMES = "on the stored frames"
_LEVEL = 1e-11


def guarantees(run: Run) -> tuple[Statement, ...]:
    """Every statement of the theory, judged for this run."""
    monitor = Monitor(run.scenario)
    monitor.add(run)
    return monitor.statements()


class Monitor:
    """`guarantees` for a stream: `add` each chunk in turn, and ask for the `statements` at any time."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._mesh = Mesh.of(scenario)
        self._obstacles = obstacles(scenario, self._mesh)
        self._scheme = scenario.method == "scheme"
        self._rounding = ROUNDING if self._scheme else NODE_ERROR
        self._range: tuple[float, float] | None = None
        self._lowest: dict[str, float] = {}
        self._balance = _Balance(scenario, self._mesh)
        self.gauges = {key: Gauge("this takes an audit of every step") for key in CLAIMS}
        for key in ("bounds", "mass", "gap", "tv_w", "tv_rho", "contraction"):
            self.gauges[key].basis = "the run has not begun"
        if scenario.second_datum is None:
            self.gauges["contraction"].basis = "this takes a second density"
        for key in () if self._scheme else SCHEME_ONLY:
            self.gauges[key].basis = 'this takes method="scheme"'

    def add(self, chunk: Run) -> None:
        self.add_traces(chunk.trace_t, chunk.tv_rho, chunk.tv_w, chunk.pair_distance)
        if len(chunk.t):
            self._bounds(chunk)
            self._balance.read(chunk, self.gauges["mass"], self._rounding)
            if self._scheme:
                self._gap(chunk)
        if chunk.stopped and "blew up" in chunk.stopped and self.gauges["bounds"].failed_at is None:
            at = self.gauges["tv_w"].until or 0.0
            self.gauges["bounds"] = Gauge("The scheme blew up between two stored frames", failed_at=at)

    def add_traces(self, t: Array, tv_rho: Array, tv_w: Array, pair_distance: Array | None) -> None:
        for key, values in {"tv_rho": tv_rho, "tv_w": tv_w, "contraction": pair_distance}.items():
            if values is not None and len(values):
                lowest = np.fmin.accumulate(np.concatenate([[self._lowest.get(key, values[0])], values]))
                self._lowest[key] = lowest[-1]
                self.gauges[key].basis = EVERY_STEP
                self.gauges[key].read(t, lowest[:-1] - values, self._rounding * np.fmax(1, lowest[:-1]))

    def statements(self) -> tuple[Statement, ...]:
        cut = "the road's ends may be the cause" if self._scenario.boundary == "truncated" else ""
        caveats = dict.fromkeys(
            ("tv_w", "tv_rho", "temporal", "entropy_w", "gap", "error", "contraction"), cut
        )
        blame = "a fault of this program" if self._scheme else "the nodes are too far apart, so lower h"
        return tuple(
            statement(key, self._obstacles[key], gauge, self._mesh.t_end, caveats.get(key, ""), blame)
            for key, gauge in self.gauges.items()
        )

    def _bounds(self, chunk: Run) -> None:
        if self._range is None:
            start = (
                chunk.rho[0] if self._scheme else np.r_[chunk.rho[0], _samples(self._scenario, self._mesh)]
            )
            self._range = start.min(), start.max()
        low, high = self._range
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
        allowed = self._scenario.epsilon * chunk.tv_w[np.searchsorted(chunk.trace_t, chunk.t)]
        scale = np.maximum(allowed, max(chunk.h * len(chunk.x), self._scenario.epsilon))
        self.gauges["gap"].basis = _ON_FRAMES
        self.gauges["gap"].read(chunk.t, allowed - gaps, ROUNDING * scale)


class _Balance:
    """The mass on the road, against what has crossed its ends.

    Frames tell the flux through an end only while the road near it is level and stays so. From the first
    frame at which a wave may have reached an end, the balance is left to the audit.
    """

    def __init__(self, scenario: Scenario, mesh: Mesh) -> None:
        self._ring, self._velocity = scenario.boundary == "ring", velocity_of(scenario)
        steps = math.ceil(mesh.steps / max(mesh.frames - 1, 1))
        # More cells than any wave crosses from one frame to the next.
        speed = scenario.cfl * (self._velocity.top_speed + 3 * self._velocity.steepness)
        self._zone = int(min(mesh.cells, steps * max(speed, 1) + 2))
        self._start: tuple[float, Array] | None = None
        self._level = True

    def read(self, chunk: Run, gauge: Gauge, rounding: float) -> None:
        if not self._level:
            return
        masses = chunk.h * chunk.rho.sum(axis=1)
        if self._start is None:
            self._start = masses[0], np.array([chunk.rho[0, [0, -1]], chunk.w[0, [0, -1]]])
        mass, ends = self._start
        known, inflow = np.ones(len(chunk.t), dtype=bool), 0.0
        if not self._ring:
            for profile, (left, right) in zip((chunk.rho, chunk.w), ends, strict=True):
                known &= np.abs(profile[:, : self._zone] - left).max(axis=1) <= _LEVEL
                known &= np.abs(profile[:, -self._zone :] - right).max(axis=1) <= _LEVEL
            known = np.logical_and.accumulate(known)
            inflow = -float(np.diff(ends[0] * self._velocity(ends[1]))[0])
        self._level = bool(known[-1])
        known &= chunk.t > 0
        t = chunk.t[known]
        # A typed velocity is tabulated, so its flux has eight digits where a named one has sixteen.
        allowed = rounding * max(1, chunk.h * len(chunk.x)) + 1e-6 * self._velocity.top_speed * t * (
            not self._ring
        )
        gauge.read(t, -np.abs(masses[known] - mass - t * inflow), allowed)
        hidden = "traffic varies at the road's ends, so this takes an audit of every step"
        gauge.basis = hidden if gauge.margin is None and not self._level else _ON_FRAMES
        if gauge.margin is None and self._level:
            gauge.basis = "no step has been taken"


def _samples(scenario: Scenario, mesh: Mesh) -> Array:
    """Values of the datum itself, whose peaks the cell averages cut off."""
    datum = data_of(scenario)[0]
    corners = np.r_[scenario.x_min, datum.corners(scenario.x_min, scenario.x_max), scenario.x_max]
    even = np.linspace(scenario.x_min, scenario.x_max, min(16 * mesh.cells, 2**18) + 4097)[1:-1]
    return datum(np.r_[corners[1:-1], (corners[:-1] + corners[1:]) / 2, even])
