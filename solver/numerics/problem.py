"""A scenario once its text has been read: what the methods and the theory work on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.model.boundaries import WRAPPED, Boundary, EndDensity
from nonlocal_traffic.solver.model.coefficients import samples_of
from nonlocal_traffic.solver.model.data import Datum, total_of
from nonlocal_traffic.solver.model.equation import Equation
from nonlocal_traffic.solver.model.pieces import pieces_of
from nonlocal_traffic.solver.numerics.convolution.weights import Weights, weights_for
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError


class ClassData(NamedTuple):
    """What is given of one class: its density at the start, and beyond the ends of an open road."""

    data: tuple[Datum, ...]
    """The datum, followed by the second datum if there is one."""
    upstream: EndDensity | None = None
    """None where it is each datum's value at that end."""
    downstream: EndDensity | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """The densities here are the totals of all classes. `classes` has each one's own."""

    equation: Equation
    given: tuple[ClassData, ...]
    mesh: Mesh
    boundary: Boundary
    rule: str
    """How the kernel becomes weights."""
    c: float
    viscosity: float | None
    automatic_step: bool = False
    """Whether the step was left to be chosen, so that a stepper may shorten it."""

    @property
    def ring(self) -> bool:
        return self.boundary.ghosts == WRAPPED

    @cached_property
    def data(self) -> tuple[Datum, ...]:
        """The datum, followed by the second datum if there is one."""
        return tuple(map(total_of, zip(*(each.data for each in self.given), strict=True)))

    @property
    def classes(self) -> tuple["Problem", ...]:
        """The problem that each class would have alone on the road, with its own weights and cells."""
        return (self,) if len(self.given) == 1 else self._classes

    @cached_property
    def _classes(self) -> tuple["Problem", ...]:
        return tuple(
            replace(
                self,
                equation=replace(self.equation, classes=(each,)),
                given=(given,),
                mesh=self.mesh.for_horizon(each.epsilon),
            )
            for each, given in zip(self.equation.classes, self.given, strict=True)
        )

    def first_datum(self) -> "Problem":
        """The same without a second datum."""
        return replace(self, given=tuple(each._replace(data=each.data[:1]) for each in self.given))

    @cached_property
    def weights(self) -> Weights:
        """The first class's."""
        return weights_for(self.equation.kernel, self.mesh.cells_per_horizon, self.rule)

    @cached_property
    def initial_values(self) -> Array:
        """Cell averages, one row for each datum."""
        if len(self.given) > 1:
            return np.sum([each.initial_values for each in self.classes], axis=0)
        mesh = self.mesh
        return np.array([datum.averages(mesh.x_min, mesh.h, mesh.cells) for datum in self.data])

    @cached_property
    def initial_variation(self) -> float:
        """TV(ρ₀), of which cell averages may hide a part. It is the larger of two estimates from below.

        A datum that oscillates without end is taken to have infinite variation.
        """
        if self.data[0].unresolved():
            return np.inf
        pieces = pieces_of(self.data[0], self.mesh.x_min, self.mesh.x_max)
        rows = self.initial_values[0], pieces.line
        return max(float(np.abs(np.diff(np.r_[rho, rho[: int(self.ring)]])).sum()) for rho in rows)

    @cached_property
    def top_limit(self) -> float:
        """The largest speed limit a."""
        limit = self.equation.speed_limit
        return samples_of(limit, self.mesh.t_end).highest if limit else 1.0

    @cached_property
    def top_ramps(self) -> float:
        """The largest rates of all on-ramps and of one off-ramp, added up."""
        classes, t_end = self.equation.classes, self.mesh.t_end
        joining = sum(each.on_ramp.highest(t_end) for each in classes if each.on_ramp)
        return joining + max((each.off_ramp.highest(t_end) for each in classes if each.off_ramp), default=0.0)

    @cached_property
    def end_values(self) -> Array:
        """The densities at the road's two ends, one row for each datum."""
        low, high = self.mesh.x_min, self.mesh.x_max
        return np.array([datum.end_values(low, high) for datum in self.data])

    def beyond_ends(self, times: Array) -> Array:
        """The densities beyond an open road: times × data × classes × its two ends."""
        values = np.empty((len(times), len(self.data), len(self.given), 2))
        for i, each in enumerate(self.classes):
            for side, end in enumerate(self.given[i][1:]):
                values[:, :, i, side] = end(times)[:, None] if end else each.end_values[:, side]
        return values

    @cached_property
    def levels(self) -> Array:
        """The values with which the cells go on along the whole line, one row for each datum.

        They are the first datum's end cells, unless it jumps inside one. A pair shares them, or its
        distance would be infinite.
        """
        if len(self.given) > 1:
            return np.sum([each.levels for each in self.classes], axis=0)
        mesh, datum = self.mesh, self.data[0]
        inner = mesh.h * (1 - 1e-9)
        cells = (mesh.x_min, mesh.x_min + inner), (mesh.x_max - inner, mesh.x_max)
        jumps = [datum.jumps(*cell).size > 0 for cell in cells]
        first = np.where(jumps, self.end_values[0], self.initial_values[0, [0, -1]])
        return np.tile(first, (len(self.data), 1))

    def check_ends(self) -> None:
        """Refuse a pair that is infinitely far apart."""
        if self.boundary.endless and np.abs(self.end_values[0] - self.end_values[-1]).max() > 1e-9:
            first, second = (f"{left:.10g} and {right:.10g}" for left, right in self.end_values)
            raise ScenarioError(
                f"second_datum ends at {second}, but the first at {first}, so on the whole line their "
                "distance is infinite. Give both the same end values, move x_min and x_max to where they "
                'agree, or use boundary="ring".',
                "second_datum",
            )
