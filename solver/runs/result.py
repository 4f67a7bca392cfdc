"""What a run gives: a `Run` from `solve`, or one `Chunk` after another from `stream`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nonlocal_traffic.solver.runs.dataset import run_dataset
from nonlocal_traffic.solver.runs.growth import GROWTHS, growth_of, largest_rise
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
    """The result of `solve`: profiles along the road at stored times, and traces at every step.

    A *frame* is one stored time. A *profile* is an array over the frames and the cells, so ``run.rho[-1]``
    is the last density. A *trace* has one value for each time in `trace_t`. What a scenario does not have,
    such as a second datum, is None.

    Attributes
    ----------
    scenario
        The scenario that was solved.
    x
        The centres of the cells.
    t
        The times of the frames.
    rho
        The profile of the density ρ, as its mean in each cell. With classes, it is their total.
    w
        The profile of W, the mean density that drivers see. It is taken at each cell's left edge,
        x − h/2. With classes, it is that of the first class.
    flow
        The profile of the flow, which is the mean of the fluxes at a cell's two edges.
    speed
        The profile of flow over density, but no more than a car can have. On an empty road it is the
        free speed.
    local, local_label
        The profile of the local model's solution, and the name of the method that gave it. It is NaN with
        ``local="none"``, and from the time at which the local scheme blows up.
    distance_rho, distance_w
        For each frame, the L¹ distances of ρ and of W from the local solution. With ``boundary="line"``
        they cover the whole line.
    second_rho, second_w
        The profiles of the solution that starts from `second_datum`.
    trace_t
        The time of every step, with the start.
    tv_rho, tv_w
        The traces of the total variation of ρ and of W.
    entropy_rho, entropy_w
        The traces of how much ρ and W have violated the local entropy condition so far. Several classes
        have no such condition.
    pair_distance
        The trace of the L¹ distance between the W of `datum` and that of `second_datum`.
    traces
        Your own traces, by the names that you gave to `solve`.
    classes
        Each class's own part of the run, by name. A part has `rho`, `w`, `flow`, `speed`, `tv_rho`, `tv_w`,
        `trajectories` and `travel_time`. There are none if the scenario names no classes.
    class_rho, class_w, class_flow, class_speed, class_tv_rho, class_tv_w
        The same numbers as arrays whose second axis is the class.
    h
        The true cell width, which is the road's length over a whole number of cells.
    cfl
        The step ratio λ that was used. If it was halved during the run, this is the last.
    notices
        Sentences about anything that could mislead, each with a remedy. They tell of:

        - a given step that is unsafe, or a density outside [0, 1];
        - a trace that rises on a truncated road, or of which over a tenth lies beyond the road;
        - a jump inside a cell, or a rounding of `h` that spoils a whole ε/h, as growth depends on both;
        - a datum or a speed limit that the road cuts short, or that is typed and level;
        - a typed kernel that is cut where it has not faded;
        - a speed limit that changes only between two edges or two steps;
        - a field or a parameter that has no effect.
    stopped
        Why the run ended before `t_end`, or None if it did not.
    blew_up
        Whether it ended because the method became unstable.
    version
        The release of Nonlocal Traffic that computed it.

    Methods
    -------
    growth
        Measure how much a trace rises.
    trajectories
        Follow single cars.
    travel_time
        Measure how long a car needs between two places.
    to_xarray
        Give the arrays with named axes.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario, solve
    >>> run = solve(Scenario(datum="0.25", h=0.01))
    >>> print(run.rho.shape, run.speed[-1, 0], run.flow[-1, 0])
    (201, 200) 0.75 0.1875
    """

    scenario: Scenario
    h: float
    cfl: float = math.nan
    x: Array

    t: Array
    rho: Array
    w: Array
    local: Array
    distance_rho: Array
    distance_w: Array
    second_rho: Array | None
    second_w: Array | None
    flow: Array = field(default_factory=lambda: np.empty((0, 0)))

    trace_t: Array
    tv_rho: Array
    tv_w: Array
    entropy_rho: Array | None
    entropy_w: Array | None
    pair_distance: Array | None

    class_rho: Array | None = None
    class_w: Array | None = None
    class_flow: Array | None = None
    class_tv_rho: Array | None = None
    class_tv_w: Array | None = None

    local_label: str
    notices: tuple[str, ...]
    stopped: str | None
    blew_up: bool = False
    traces: Mapping[str, Array] = field(default_factory=dict)
    version: str = VERSION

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
        """Follow single cars through the run.

        With several classes, these cars move at the mean speed of the traffic. To follow those of one class,
        call ``run.classes[name].trajectories``.

        Parameters
        ----------
        starts
            The positions of the cars in the first frame.

        Returns
        -------
        numpy.ndarray
            Their positions, over the frames and the cars. A car that has left an open or a truncated road
            is at NaN. On a ring, the positions wrap around.

        Examples
        --------
        >>> from nonlocal_traffic.solver import Scenario, solve
        >>> run = solve(Scenario(datum="0.25", h=0.01))
        >>> print(run.trajectories([-0.5, 0])[-1].round(6))
        [0.25 0.75]
        """
        return _following().trajectories(self, starts, None)

    def travel_time(self, start: float, end: float) -> Array:
        """Measure how long a car needs between two places.

        Parameters
        ----------
        start, end
            The two positions. On a ring, the same position twice means one lap.

        Returns
        -------
        numpy.ndarray
            For each time in `t`, the travel time of a car that leaves then. It is NaN if that car has not
            arrived by the last frame.
        """
        return _following().travel_times(self, start, end, None)

    def growth(self, target: str = "tv-w") -> float:
        """Measure how much a trace rises during this run.

        A grid can invent or hide a rise. To learn whether this one belongs to the equation, use
        `~nonlocal_traffic.solver.lab.verify`.

        Parameters
        ----------
        target
            ``"tv-w"`` or ``"tv-rho"`` for the total variation of W or of ρ, or ``"contraction"`` for the
            distance between the solutions of a pair of data.

        Returns
        -------
        float
            The largest ratio of a value to the lowest one before it, or 1 if the trace never rises. It is
            infinite for a rise from 0, and NaN for a run that blew up.

        Examples
        --------
        >>> from nonlocal_traffic.solver import Scenario, solve
        >>> platoon = Scenario(datum="platoon", epsilon=0.2, t_end=0.5)
        >>> for kernel in "linear", "constant":
        ...     print(kernel, round(solve(platoon.replace(kernel=kernel)).growth("tv-w"), 2))
        linear 1.0
        constant 1.32
        """
        if (trace := getattr(self, growth_of(target).trace)) is None:
            raise refuse("target", target, "compares two solutions, but the run has one", "Set second_datum")
        if self.blew_up:
            return math.nan
        rise = largest_rise(self.trace_t, trace)
        return 1.0 if rise is None else np.inf if rise.from_zero else rise.factor

    def to_xarray(self) -> "xarray.Dataset":
        """Give the run's arrays with named axes.

        Returns
        -------
        xarray.Dataset
            The profiles over `t` and `x`, and the traces over `trace_t`. Each profile's attribute `location`
            says where in a cell it lives; W lives at the coordinate `x_left`. A trace of yours keeps its
            name, or gains ``own_`` if that is taken. ``attrs["scenario"]`` holds the scenario as JSON.
        """
        return run_dataset(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._size}{'; ' + self.stopped if self.stopped else ''}>"

    def _repr_html_(self) -> str:
        factors = {target.trace: name for name, target in GROWTHS.items() if not self.blew_up}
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
    """One piece of a run from `stream`.

    It has the attributes of a `Run`, but holds only the frames and the values of the traces since the chunk
    before. In a long run, some chunks have no frame.

    Attributes
    ----------
    first_frame
        The number that this chunk's first frame has in the whole run, from 0.
    progress
        The share of the steps that is done, from 0 to 1.
    """

    first_frame: int
    progress: float


FRAME_ARRAYS, TRACE_ARRAYS = stored_along("t"), stored_along("trace_t")
