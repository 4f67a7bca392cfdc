"""What the time loop asks of a method."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from nonlocal_traffic.solver.methods.frames import NO_FRAMES, FrameBuffer, Line
from nonlocal_traffic.solver.support.arrays import Array

TRACES = ("trace_t", "tv_rho", "tv_w", "entropy_rho", "entropy_w", "pair_distance")
"""The columns of a trace row. The entropies are totals so far; the last column is 0 with one datum."""
TIME, TV_RHO, TV_W, ENTROPY_RHO, ENTROPY_W, PAIR_DISTANCE, OF_CLASSES = range(7)
"""From OF_CLASSES on, a row has TV(ρ) and TV(W) of each named class in turn."""


class Stop(NamedTuple):
    """Why a run cannot go on."""

    words: str
    blew_up: bool = False


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Densities:
    """The road at one time, as a user's function sees it."""

    t: float
    h: float
    x: Array
    """Cell centres."""
    rho: Array
    w: Array
    """W at each cell's left edge."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at t = {self.t:g}: {', '.join(vars(self))}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class State(Densities):
    """What a user's trace is given. With classes, ρ and the flow are totals, and W is the first one's."""

    flow: Array
    speed: Array


class Stepper(ABC):
    """It knows nothing of t_end, so a copy of one can go on past it."""

    t: float = 0.0
    row: Array
    """The trace row of the present state."""
    stopped: Stop | None = None
    aside: bool = False
    """Whether the last step was cut short to land on `t`. The next `advance` takes that step back first."""
    takes_frames: bool = False
    """Whether `advance` takes the frames of a buffer."""
    parts: int = 1
    """Its steps for each of the mesh's. A step that was left to be chosen is halved if traffic piles up."""
    extremes: Array
    """The least and the greatest ρ at any step so far, as far as they could leave the datum's range."""
    highest_at_first: float = 0.0
    """The greatest ρ at t = 0, if it sees more of the datum than the cells' averages."""

    @abstractmethod
    def step_cost(self) -> float:
        """The work of one mesh step now, in cell updates of the scheme (a nanosecond or two each)."""

    @abstractmethod
    def advance(self, t: float, work: float, buffer: FrameBuffer = NO_FRAMES) -> Array:
        """Go towards t, for at least one step and about this much work. Returns a trace row for each step."""

    @abstractmethod
    def profiles(self) -> tuple[Array, Array]:
        """ρ and W on the road's cells now, each with one row for each datum. Valid until the next call."""

    @abstractmethod
    def line(self, whole: bool) -> Line:
        """The profiles of `profile_places`: on the road, or if `whole` as far beyond it as they vary."""

    @abstractmethod
    def car_speeds(self, i: int | None) -> Line:
        """At all edges, hidden ones too: the speed of a car of class i, or with None the traffic's mean."""

    @abstractmethod
    def hidden_variation(self) -> tuple[float, float]:
        """How much of TV(ρ) and of TV(W) lies beyond the ends of the road now."""
