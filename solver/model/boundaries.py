"""What lies beyond the ends of the road."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from nonlocal_traffic.solver.formula import Formula, FormulaError
from nonlocal_traffic.solver.model.data import OVERSHOOT
from nonlocal_traffic.solver.model.shapes import Shape, landmarks
from nonlocal_traffic.solver.support.arrays import Array, uneven
from nonlocal_traffic.solver.support.errors import refuse

COPIED, WRAPPED, GIVEN = range(3)
"""What the ghost cells hold: the end cell's value, the cells at the other end, or a given density."""


@dataclass(frozen=True)
class Boundary:
    name: str
    help: str
    ghosts: int
    endless: bool = False
    """Whether hidden cells are added before a wave reaches an end."""
    obstacle: str | None = "the road is cut off"
    """Why the theorems do not hold on it, unless they do."""


LINE = Boundary("line", "the road goes on for ever, as in the theorems.", COPIED, endless=True, obstacle=None)
TRUNCATED = Boundary(
    "truncated", "it is cut off, as in the paper's experiments, and the ends can fake a rise of TV.", COPIED
)
RING = Boundary("ring", "its ends are joined.", WRAPPED, obstacle=None)
OPEN = Boundary("open", "the densities beyond its ends are given.", GIVEN, obstacle="the road has open ends")
BOUNDARIES = {boundary.name: boundary for boundary in (LINE, TRUNCATED, RING, OPEN)}


@dataclass(frozen=True)
class EndDensity:
    """The density all the way beyond one end of an open road: `share` times a formula in t."""

    shape: Shape
    field: str
    share: float = 1.0

    def __call__(self, t: Array) -> Array:
        values = self.shape.filled(t) + np.zeros(len(t))
        if (bad := ~((values >= -OVERSHOOT) & (values <= 1 + OVERSHOOT))).any():
            reason = f"is {values[bad][0]:.6g} at t = {t[bad][0]:.6g}"
            raise refuse(
                self.field, self.shape.text, reason, "A density lies in [0, 1]; try max(0, min(…, 1))"
            )
        return self.share * values.clip(0, 1)

    def scaled(self, share: float) -> "EndDensity":
        return replace(self, share=self.share * share)

    @property
    def varies(self) -> bool:
        return "t" in self.shape.names

    def switches(self, t_end: float) -> Array:
        """When a formula jumps or has a kink. A Python function does not tell."""
        if self.varies and isinstance(self.shape, Formula) and t_end:
            with suppress(FormulaError):  # too many to list
                return landmarks(self.shape, 0, t_end)[0]
        return np.empty(0)

    def telling_times(self, t_end: float) -> Array:
        """Times at which to check it, among which is one in each phase of a formula that switches."""
        if not self.varies:
            return np.zeros(1)
        switches = self.switches(t_end)
        return np.sort(np.r_[0, t_end * uneven(1024), t_end, (switches[1:] + switches[:-1]) / 2])
