"""Ramps: the rate at which traffic joins the road or leaves it, averaged over cells."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from nonlocal_traffic.solver.formula import Formula, resolution
from nonlocal_traffic.solver.formula.tree import Node
from nonlocal_traffic.solver.model.coefficients import Coefficient, samples_of
from nonlocal_traffic.solver.model.quadrature import cell_means, survey
from nonlocal_traffic.solver.model.shapes import landmarks
from nonlocal_traffic.solver.support.arrays import Array


@dataclass(frozen=True)
class Ramp:
    """`share` times a formula in x and t on the road, and 0 beyond it."""

    rate: Coefficient
    share: float = 1.0

    def __call__(self, x: Array, t: Array | float) -> Array:
        on_road = self.rate.ring or (x >= self.rate.x_min) & (x <= self.rate.x_max)
        return self.share * self.rate(x, t) * on_road

    def scaled(self, share: float) -> "Ramp":
        return replace(self, share=self.share * share)

    def highest(self, t_end: float) -> float:
        return self.share * samples_of(self.rate, t_end).highest

    def keeps_its_shape(self, t_end: float) -> bool:
        """Whether it is a function of x times one of t, so that one set of averages serves throughout."""
        if not self.rate.varies_in_time:
            return True
        shape = self.rate.shape
        return (
            isinstance(shape, Formula) and _separates(shape.tree) and samples_of(self.rate, t_end).highest > 0
        )

    def averages(self, edges: Array, t: float) -> Array:
        return self.share * _averages(self.rate, edges, t, thorough=False)

    def profile(self, edges: Array, t_end: float) -> Array:
        """Of one that keeps its shape, the cell averages when `strength` is 1."""
        return self.share * _averages(self.rate, edges, samples_of(self.rate, t_end).peak[1], thorough=True)

    def strength(self, times: Array, t_end: float) -> Array:
        if not self.rate.varies_in_time:
            return np.ones(len(times))
        place, time = samples_of(self.rate, t_end).peak
        return self.rate(np.array([place]), times) / self.rate(np.array([place]), time)


def _separates(node: Node) -> bool:
    return len(node.variables) < 2 or (
        node.kind in ("*", "/", "negative") and all(map(_separates, node.args))
    )


def _averages(rate: Coefficient, edges: Array, t: float, thorough: bool) -> Array:
    snap = max(1e-9 * (edges[1] - edges[0]), resolution(rate.x_min, rate.x_max) / 16)
    return cell_means(lambda x: rate(x, t), _knots(rate, t, thorough), edges, snap).clip(0)


@lru_cache(maxsize=32)
def _knots(rate: Coefficient, t: float, thorough: bool) -> Array:
    """Where it jumps or bends. A thorough search also resolves what is smooth but narrower than a cell."""
    shape = rate.shape.within(rate.x_min, rate.x_max).at(t=t)
    if not thorough:
        return landmarks(shape, rate.x_min, rate.x_max, samples=2048)[0]
    return survey(shape, rate.x_min, rate.x_max, landmarks(shape, rate.x_min, rate.x_max)[1]).knots
