"""The coefficients that vary along the road and in time: the speed limit a(t, x), and the ramps' rates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.formula import Formula, FormulaError, resolution
from nonlocal_traffic.solver.formula.tree import Node, evaluate
from nonlocal_traffic.solver.model.shapes import Shape, landmarks, operations
from nonlocal_traffic.solver.support.arrays import Array, uneven
from nonlocal_traffic.solver.support.errors import refuse


@dataclass(frozen=True)
class Coefficient:
    """A non-negative formula in x and t. It is level beyond the road's ends, or goes round the ring."""

    shape: Shape
    x_min: float
    x_max: float
    ring: bool
    field: str

    def __call__(self, x: Array, t: Array | float) -> Array:
        """At these places and times, which are broadcast. A value that is negative or infinite is refused."""
        if self.ring:
            x = self.x_min + (x - self.x_min) % (self.x_max - self.x_min)
        margin = resolution(self.x_min, self.x_max) / 2
        x = np.clip(x, self.x_min + margin, self.x_max - margin)
        values = self.shape(x, t)
        if values.size and not 0 <= values.min() <= values.max() < 1e9:
            values = np.where(np.isnan(values), self.shape(x + margin / 2, np.add(t, 1e-11)), values)
            if (bad := ~((values >= -1e-12) & (values < 1e9))).any():
                value, place, time = (np.broadcast_to(a, bad.shape)[bad][0] for a in (values, x, t))
                reason = f"is {value:.4g} at x = {round(place, 9):.6g}, t = {time:.6g}"
                subject = "speed limit" if self.field == "speed_limit" else "ramp's rate"
                remedy = f"A {subject} is finite and not negative; try max(…, 0)"
                raise refuse(self.field, self.shape.text, reason, remedy)
        return np.maximum(values, 0, out=values)

    def on_edges(self, edges: Array, h: float, times: Array) -> Array:
        """For each time, the smaller of a's two one-sided values at each edge."""
        hair = max(1e-9 * h, resolution(self.x_min, self.x_max))
        return np.minimum(self(edges - hair, times[:, None]), self(edges + hair, times[:, None]))

    def phases(self, times: Array) -> tuple[Array, NDArray[np.intp]]:
        """One time for each distinct profile of a, and which of those each time has. A light has two."""
        if not self.varies_in_time:
            return times[:1], np.zeros(len(times), np.intp)
        if not isinstance(self.shape, Formula):
            return np.unique(times, return_inverse=True)
        clocks = [evaluate(part, {"t": times}) for part in dict.fromkeys(_clocks(self.shape.tree))]
        if not clocks:
            return times[:1], np.zeros(len(times), np.intp)
        axis = 1 if len(clocks) > 1 else None  # which is much quicker
        _, first, which = np.unique(clocks, axis=axis, return_index=True, return_inverse=True)
        return times[first], which.ravel()

    def corners(self, t: float) -> Array:
        """Where a formula jumps or has a kink at this time. A Python function does not tell."""
        if not isinstance(self.shape, Formula):
            return np.empty(0)
        return landmarks(self.shape.at(t=t), self.x_min, self.x_max)[0]

    @property
    def varies_in_time(self) -> bool:
        return "t" in self.shape.names


def _clocks(node: Node) -> Iterator[Node]:
    """The largest parts of a formula that depend on t alone."""
    if node.variables == {"t"}:
        yield node
    elif "t" in node.variables:
        for part in node.args:
            yield from _clocks(part)


@lru_cache(maxsize=64)
def switching_times(limit: Coefficient, t_end: float) -> list[tuple[float, Array]]:
    """A place on each of the first stretches of road, with the times at which a formula switches there."""
    if not limit.varies_in_time or not isinstance(limit.shape, Formula) or not t_end:
        return []
    corners = np.r_[limit.x_min, limit.corners(0.0)[:8], limit.x_max]
    try:
        return [(x, landmarks(limit.shape.at(x=x), 0, t_end)[0]) for x in (corners[1:] + corners[:-1]) / 2]
    except FormulaError:  # too many to list
        return []


def between_switches(limit: Coefficient, t_end: float) -> Array:
    """A time between each two at which a formula switches, so that no brief phase is missed."""
    moments = np.unique(np.concatenate([[], *(times for _, times in switching_times(limit, t_end))]))
    return (moments[1:] + moments[:-1]) / 2


class Samples(NamedTuple):
    highest: float
    varies_in_space: bool
    peak: tuple[float, float]
    """The place and the time of the highest value."""


@lru_cache(maxsize=64)
def samples_of(limit: Coefficient, t_end: float) -> Samples:
    """What it does up to t_end. Taking the samples refuses most bad formulas before a run begins."""
    limit.shape.check_pointwise((limit.x_min, limit.x_max), (0, t_end))
    count = int(np.clip(20_000 // operations(limit.shape), 16, 128))  # a long formula is dear to sample
    times = np.r_[t_end * uneven(count), t_end, between_switches(limit, t_end)[:128]]
    corners = np.r_[limit.x_min, limit.corners(0.0), limit.x_max]
    x = np.r_[np.linspace(limit.x_min, limit.x_max, 513), (corners[1:] + corners[:-1]) / 2]
    grids = [(x, limit.phases(times)[0])]
    if limit.varies_in_time:  # a brief peak falls between those times, so fewer places get many more
        grids.append((np.r_[x[:513:32], x[513:][:8]], limit.phases(t_end * uneven(32 * count))[0]))
    tables = [limit(places, moments[:, None]) for places, moments in grids]
    (places, moments), table = max(zip(grids, tables, strict=True), key=lambda each: each[1].max())
    when, where = np.unravel_index(table.argmax(), table.shape)
    # A formula that names x may vary between the samples. A function may take x and never read it.
    names_x = isinstance(limit.shape, Formula) and "x" in limit.shape.names
    varies = names_x or bool(np.ptp(tables[0], axis=1).any())
    return Samples(float(table.max()), varies, (float(places[where]), float(moments[when])))
