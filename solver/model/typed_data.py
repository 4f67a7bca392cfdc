"""Makes a datum of a formula, checking that it lies in [0, 1] on the road."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from nonlocal_traffic.solver.formula import FormulaError, resolution
from nonlocal_traffic.solver.model.data import OVERSHOOT, Datum
from nonlocal_traffic.solver.model.oscillations import Unresolved, accumulation_points, survey_around
from nonlocal_traffic.solver.model.quadrature import cell_means, rounded, survey
from nonlocal_traffic.solver.model.shapes import Shape, landmarks
from nonlocal_traffic.solver.support.arrays import Array


@dataclass(frozen=True)
class TypedDatum(Datum):
    """A formula on the road, and level beyond its ends."""

    shape: Shape
    x_min: float
    x_max: float
    knots: Array = field(compare=False, repr=False)
    switches: Array = field(compare=False, repr=False)
    left_out: tuple[Unresolved, ...] = field(compare=False, repr=False)

    def __call__(self, x: Array) -> Array:
        # A jump on an end of the road is no part of the road.
        margin = resolution(self.x_min, self.x_max) / 2
        x = np.clip(x, self.x_min + margin, self.x_max - margin)
        values = self.shape.filled(x)
        for stretch in self.left_out:
            inside = stretch.holds(x)
            values[inside] = stretch(x[inside])
        return np.minimum(np.fmax(values, 0), 1)

    def averages(self, x_min: float, h: float, cells: int) -> Array:
        edges = x_min + h * np.arange(cells + 1)
        snap = max(1e-9 * h, resolution(self.x_min, self.x_max) / 16)
        return np.clip(cell_means(self, self.knots, edges, snap), 0, 1)

    def corners(self, x_min: float, x_max: float) -> Array:
        return self.switches[(self.switches > x_min) & (self.switches < x_max)]

    def detail(self) -> Array:
        return self.knots

    def unresolved(self) -> tuple[Unresolved, ...]:
        return self.left_out


@lru_cache(maxsize=64)
def datum_from(shape: Shape, x_min: float, x_max: float) -> Datum:
    shape.check_pointwise((x_min, x_max))
    shape = shape.within(x_min, x_max)
    if (points := accumulation_points(shape, x_min, x_max)).size:
        found, corners, left_out = survey_around(shape, x_min, x_max, points)
    else:
        corners, marks = landmarks(shape, x_min, x_max)
        found, left_out = survey(shape, x_min, x_max, marks), ()
    for value, place in (found.highest, found.lowest):
        if not -OVERSHOOT <= value <= 1 + OVERSHOOT:
            reason = f"leaves [0, 1]: it is {value:.12g} at x = {rounded(place)}"
            raise FormulaError(reason, "Scale or shift it, or clip it with max(0, min(…, 1))")
    return TypedDatum(shape, x_min, x_max, found.knots, corners, left_out)
