"""A scenario once its text has been read: what the methods and the theory work on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.convolution.weights import Weights, weights_for
from nonlocal_traffic.solver.errors import ScenarioError
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.model.data import Datum
from nonlocal_traffic.solver.model.equation import Equation
from nonlocal_traffic.solver.model.pieces import pieces_of
from nonlocal_traffic.solver.model.speed_limits import highest_limit


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    equation: Equation
    data: tuple[Datum, ...]
    """The datum, followed by the second datum if there is one."""
    mesh: Mesh
    boundary: str
    rule: str
    """How the kernel becomes weights."""
    c: float
    viscosity: float | None

    @property
    def ring(self) -> bool:
        return self.boundary == "ring"

    @cached_property
    def weights(self) -> Weights:
        return weights_for(self.equation.kernel, self.mesh.cells_per_horizon, self.rule)

    @cached_property
    def initial_values(self) -> Array:
        """Cell averages, one row for each datum."""
        mesh = self.mesh
        return np.array([datum.averages(mesh.x_min, mesh.h, mesh.cells) for datum in self.data])

    @cached_property
    def initial_variation(self) -> float:
        """TV(ρ₀), of which cell averages may hide a part. It is the larger of two estimates from below."""
        pieces = pieces_of(self.data[0], self.mesh.x_min, self.mesh.x_max)
        rows = self.initial_values[0], pieces.line
        return max(float(np.abs(np.diff(np.r_[rho, rho[: int(self.ring)]])).sum()) for rho in rows)

    @cached_property
    def top_limit(self) -> float:
        """The largest speed limit a."""
        limit = self.equation.speed_limit
        return highest_limit(limit, self.mesh.t_end) if limit else 1.0

    def check_ends(self, ends: Array | None = None) -> None:
        """Refuse a pair that is infinitely far apart. `ends`, by default the end cells, has two rows."""
        ends = self.initial_values[:, [0, -1]] if ends is None else ends
        if self.boundary == "line" and np.abs(ends[0] - ends[-1]).max() > 1e-12:
            first, second = (f"{left:.6g} and {right:.6g}" for left, right in ends)
            raise ScenarioError(
                f"second_datum ends at {second}, but datum at {first}, so on the whole line their distance "
                'is infinite. Give both the same end values, or use boundary="ring".',
                "second_datum",
            )
