"""What a run gives: a `Run` from `solve`, or one `Chunk` after another from `stream`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from nonlocal_traffic.solver.runs.dataset import run_dataset
from nonlocal_traffic.solver.runs.growth import TARGETS, largest_rise, target_of
from nonlocal_traffic.solver.runs.outputs import FRAME, OUTPUTS, PROFILE, TRACE, outputs_over
from nonlocal_traffic.solver.scenario.captions import caption_of
from nonlocal_traffic.solver.scenario.readings import equation_text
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
    w: Array
    local: Array
    """NaN with local="none", and from where the local scheme blows up."""
    distance_rho: Array
    """‖ρ − local‖₁ for each frame. On `line` it covers the whole line."""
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
    version: str = VERSION
    """The release of Nonlocal Traffic that computed it."""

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


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Chunk(Run):
    """The frames and trace values since the chunk before. In a long run some have no frame."""

    first_frame: int
    progress: float
    """The share of the steps that is done."""


FRAME_ARRAYS = ("t", *outputs_over(PROFILE), *outputs_over(FRAME))
