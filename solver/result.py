"""What a run gives: a `Run` from `solve`, or one `Chunk` after another from `stream`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.scenario import Scenario


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Run:
    scenario: Scenario
    h: float
    """The true cell width: the road's length over a whole number of cells."""
    x: Array
    """Cell centres."""

    t: Array
    """The frames' times. The profiles below are frames × cells."""
    rho: Array
    w: Array
    local: Array
    """NaN with local="none", and from where the local scheme blows up."""
    distance_rho: Array
    """‖ρ − local‖₁ over the road, for each frame."""
    distance_w: Array
    second_rho: Array | None
    second_w: Array | None

    trace_t: Array
    """The time of every step from 0. The traces below have one value for each."""
    tv_rho: Array
    tv_w: Array
    entropy_rho: Array
    """The violation of the local entropy condition so far."""
    entropy_w: Array
    pair_distance: Array | None
    """‖W − W̃‖₁ between the solutions of `datum` and `second_datum`."""

    local_label: str
    """What `local` is: "Godunov", "upwind", "exact", or how the exact solution was approximated."""
    notices: tuple[str, ...]
    stopped: str | None
    """Why the run ended before t_end, if it did."""
    blew_up: bool = False
    """Whether it ended because the method became unstable."""
    traces: Mapping[str, Array] = field(default_factory=dict)
    """The user's own quantities, over `trace_t`."""

    def __repr__(self) -> str:
        size = f"{len(self.t)} frames × {len(self.x)} cells, {len(self.trace_t)} trace values"
        return f"<{type(self).__name__}: {size}{'; ' + self.stopped if self.stopped else ''}>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Chunk(Run):
    """The frames and trace values since the chunk before. In a long run some have no frame."""

    first_frame: int
    progress: float
    """The share of the steps that is done."""


FRAME_ARRAYS = ("t", "rho", "w", "local", "distance_rho", "distance_w", "second_rho", "second_w")
