"""What the time loop asks of a method."""

from typing import Protocol

from nonlocal_traffic.solver.arrays import Array

TRACES = ("trace_t", "tv_rho", "tv_w", "entropy_rho", "entropy_w", "pair_distance")
"""The columns of a trace row. The entropies are totals so far; the last column is 0 with one datum."""
CHUNK_WORK = 1.5e7
"""Cell updates in a chunk: about 25 ms, so that a caller can show progress and cancel promptly."""


class Engine(Protocol):
    step: int
    """The last mesh step that `advance` has reached."""
    stopped: str | None
    """Why the run cannot go on, once that is so."""

    def step_cost(self) -> float:
        """The work of one mesh step now, in cell updates of the scheme (a nanosecond or two each)."""

    def start(self) -> Array:
        """The trace row of t = 0, with shape (1, len(TRACES))."""

    def advance(self, step: int) -> Array:
        """Go on to the time of this mesh step, and return a trace row for each step taken.

        A method whose own steps are shorter may return before that, after a few times CHUNK_WORK.
        """

    def profiles(self) -> tuple[Array, Array]:
        """ρ and W on the road's cells now, each with one row for each datum. Valid until the next call."""
