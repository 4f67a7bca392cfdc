"""What a run gives: a `Run` from `solve`, or one `Chunk` after another from `stream`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nonlocal_traffic.solver.runs.dataset import run_dataset
from nonlocal_traffic.solver.runs.growth import TARGETS, largest_rise, target_of
from nonlocal_traffic.solver.runs.outputs import OUTPUTS, TRACE, outputs_over, stored_along
from nonlocal_traffic.solver.runs.speed import speed_of
from nonlocal_traffic.solver.scenario.captions import caption_of
from nonlocal_traffic.solver.scenario.readings import equation_text
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.display import Rows, card
from nonlocal_traffic.solver.support.errors import refuse
from nonlocal_traffic.solver.support.version import VERSION

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Run:
    scenario: Scenario
    h: float
    """The true cell width: the road's length over a whole number of cells."""
    cfl: float = math.nan
    """The step ratio λ that was used. If it was halved during the run, this is the last."""
    x: Array
    """Cell centres."""

    t: Array
    """The frames' times. The profiles below are frames × cells."""
    rho: Array
    """The mean density in each cell. With classes, it is their total."""
    w: Array
    """W at each cell's left edge, which is at x − h/2. With classes, it is the first one's."""
    local: Array
    """NaN with local="none", and from where the local scheme blows up."""
    distance_rho: Array
    """‖ρ − local‖₁ for each frame. On `line` it covers the whole line."""
    distance_w: Array
    second_rho: Array | None
    second_w: Array | None
    flow: Array
    """The mean of the fluxes at each cell's two edges."""

    trace_t: Array
    """The time of every step from 0. The traces below have one value for each."""
    tv_rho: Array
    tv_w: Array
    entropy_rho: Array | None
    """The violation of the local entropy condition so far. Several classes have no such condition."""
    entropy_w: Array | None
    pair_distance: Array | None
    """‖W − W̃‖₁ between the solutions of `datum` and `second_datum`."""

    class_rho: Array | None = None
    """Frames × classes × cells. `classes` gives these five by name."""
    class_w: Array | None = None
    class_flow: Array | None = None
    class_tv_rho: Array | None = None
    class_tv_w: Array | None = None

    local_label: str
    """What `local` is: "Godunov", "upwind", "exact", or how the exact solution was approximated."""
    notices: tuple[str, ...]
    stopped: str | None
    """Why the run ended before t_end, if it did."""
    blew_up: bool = False
    """Whether it ended because the method became unstable."""
    traces: Mapping[str, Array] = field(default_factory=dict)
    """The user's own quantities, over `trace_t`."""
    version: str = VERSION
    """The release of Nonlocal Traffic that computed it."""

    @cached_property
    def speed(self) -> Array:
        """Flow over density, but no more than a car can have. In a vacuum it is the free speed."""
        return speed_of(problem_of(self.scenario), self.t[:, None], self.x, self.rho, self.flow)

    @cached_property
    def class_speed(self) -> Array | None:
        if self.class_rho is None or self.class_flow is None:
            return None
        speeds = [
            speed_of(problem, self.t[:, None], self.x, self.class_rho[:, i], self.class_flow[:, i])
            for i, problem in enumerate(problem_of(self.scenario).classes)
        ]
        return np.stack(speeds, axis=1)

    @property
    def classes(self) -> dict[str, "ClassRun"]:
        """Each class's own part of the run, by name. It is empty if the scenario names no classes."""
        return {name: ClassRun(self, i) for i, name in enumerate(self.scenario.classes or ())}

    def trajectories(self, starts: ArrayLike) -> Array:
        """Where the cars that start at these positions are at each of `t`: an array over `t` and the cars.

        A car that has left an open or a truncated road is at NaN. With several classes, these cars move at
        the traffic's mean speed; `classes[name].trajectories` follows those of one class.
        """
        return _following().trajectories(self, starts, None)

    def travel_time(self, start: float, end: float) -> Array:
        """For each of `t`, the time that a car which leaves `start` then needs to reach `end`.

        It is NaN if the car has not arrived by the last frame. On a ring, the same position twice is a lap.
        """
        return _following().travel_times(self, start, end, None)

    def growth(self, target: str = "tv-w") -> float:
        """The largest value of "tv-w", "tv-rho" or "contraction" over the lowest before it; 1 if none rises.

        It is infinite for a rise from 0, and NaN for a run that blew up. It is this run's own: whether it
        comes from the equation is for `lab.verify` to say.
        """
        if (trace := getattr(self, target_of(target).trace)) is None:
            raise refuse("target", target, "compares two solutions, but the run has one", "Set second_datum")
        if self.blew_up:
            return math.nan
        rise = largest_rise(self.trace_t, trace)
        return 1.0 if rise is None else np.inf if rise.from_zero else rise.factor

    def to_xarray(self) -> "xarray.Dataset":
        """The profiles over t and x, the traces over trace_t, and the scenario as JSON in the attributes."""
        return run_dataset(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._size}{'; ' + self.stopped if self.stopped else ''}>"

    def _repr_html_(self) -> str:
        factors = {target.trace: name for name, target in TARGETS.items() if not self.blew_up}
        listed = [
            (OUTPUTS[name].label, trace, self.growth(factors[name]) if name in factors else "")
            for name in outputs_over(TRACE)
            if (trace := getattr(self, name)) is not None
        ] + [(name, trace, "") for name, trace in self.traces.items()]
        rows = [
            (label, trace[0], trace.max(), trace[-1], more) for label, trace, more in listed if len(trace)
        ]
        return card(
            f"{type(self).__name__} of {equation_text(self.scenario)}",
            caption_of(self.scenario),
            self._size + (f", up to t = {self.trace_t[-1]:g}" if len(self.trace_t) else ""),
            Rows(("trace", "first", "greatest", "last", "growth factor"), rows),
            self.stopped,
            *self.notices,
        )

    @property
    def _size(self) -> str:
        return f"{len(self.t)} frames × {len(self.x)} cells, {len(self.trace_t)} trace values"


def _following() -> Any:
    from nonlocal_traffic.solver.runs import trajectories  # which makes runs, and so imports this file

    return trajectories


class ClassRun:
    """One class's `rho`, `w`, `flow` and `speed` over t and x, and its `tv_rho` and `tv_w` over trace_t."""

    def __init__(self, run: Run, index: int) -> None:
        self._run, self._index = run, index
        self.rho, self.w, self.flow, self.tv_rho, self.tv_w = map(
            self._part, ("rho", "w", "flow", "tv_rho", "tv_w")
        )

    def _part(self, name: str) -> Array:
        return getattr(self._run, f"class_{name}")[:, self._index]

    @property
    def speed(self) -> Array:
        return self._part("speed")

    def trajectories(self, starts: ArrayLike) -> Array:
        """`Run.trajectories`, for cars of this class."""
        return _following().trajectories(self._run, starts, self._index)

    def travel_time(self, start: float, end: float) -> Array:
        """`Run.travel_time`, for cars of this class."""
        return _following().travel_times(self._run, start, end, self._index)

    def __repr__(self) -> str:
        return f"<ClassRun of {[*self._run.classes][self._index]}: rho, w, flow, speed, tv_rho, tv_w>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Chunk(Run):
    """The frames and trace values since the chunk before. In a long run some have no frame."""

    first_frame: int
    progress: float
    """The share of the steps that is done."""


FRAME_ARRAYS, TRACE_ARRAYS = stored_along("t"), stored_along("trace_t")
