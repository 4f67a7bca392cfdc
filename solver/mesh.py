"""The cells and time steps that a scenario asks for."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.arrays import Array, snap_to_whole
from nonlocal_traffic.solver.errors import ScenarioError
from nonlocal_traffic.solver.scenario import Scenario, data_of


@dataclass(frozen=True)
class Mesh:
    x_min: float
    h: float
    """The true cell width: the road's length over a whole number of cells."""
    cells: int
    cells_per_horizon: float
    tau: float
    steps: int
    t_end: float
    frames: int

    @classmethod
    def of(cls, scenario: Scenario) -> "Mesh":
        length = scenario.x_max - scenario.x_min
        cells = round(length / scenario.h)
        h = length / cells
        tau = scenario.cfl * h
        # A t_end within rounding of a whole number of steps takes that number.
        steps = math.ceil(scenario.t_end / tau * (1 - 1e-12))
        ratio = scenario.epsilon / h
        horizon = float(snap_to_whole(ratio)) or ratio
        return cls(
            scenario.x_min, h, cells, horizon, tau, steps, scenario.t_end, min(scenario.frames, steps + 1)
        )

    @property
    def centres(self) -> Array:
        return self.x_min + self.h * (np.arange(self.cells) + 0.5)

    @property
    def frame_steps(self) -> NDArray[np.int64]:
        """The steps whose profiles are stored."""
        return np.rint(np.linspace(0, self.steps, self.frames)).astype(np.int64)

    @property
    def last_share(self) -> float:
        """The last step's length over τ: it is shortened to land on t_end."""
        share = self.t_end / self.tau - (self.steps - 1)
        return 1.0 if share > 1 - 1e-9 else share

    def time(self, step: int) -> float:
        return self.t_end if step == self.steps else step * self.tau


def initial_values(scenario: Scenario, mesh: Mesh) -> Array:
    """Cell averages of the datum and of any second datum, one row each."""
    rho = np.array([datum.averages(mesh.x_min, mesh.h, mesh.cells) for datum in data_of(scenario)])
    check_ends(scenario, rho[:, [0, -1]])
    return rho


def check_ends(scenario: Scenario, ends: Array) -> None:
    """Refuse a pair that is infinitely far apart. `ends` has the first and the last value of each datum."""
    if scenario.boundary == "line" and np.abs(ends[0] - ends[-1]).max() > 1e-12:
        first, second = (f"{left:.6g} and {right:.6g}" for left, right in ends)
        raise ScenarioError(
            f"second_datum ends at {second}, but datum at {first}, so on the whole line their distance is "
            'infinite. Give both the same end values, or use boundary="ring".',
            "second_datum",
        )
