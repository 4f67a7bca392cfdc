"""How closely the characteristics follow a problem in space and time, and what that will cost."""

import math

import numpy as np

from nonlocal_traffic.solver.methods.characteristics import nodes
from nonlocal_traffic.solver.methods.characteristics.look_ahead import LookAhead
from nonlocal_traffic.solver.methods.characteristics.traffic import level_spacing, spread_of
from nonlocal_traffic.solver.methods.method import Cost
from nonlocal_traffic.solver.model.data import Datum, Steps
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.support.errors import refuse

_BYTES_PER_NODE = 170


class Resolution:
    def __init__(self, problem: Problem) -> None:
        equation, mesh = problem.equation, problem.mesh
        self.t_end, self.road = mesh.t_end, (mesh.x_min, mesh.x_max)
        self.data, self.equation = problem.data, equation
        period = mesh.x_max - mesh.x_min if problem.ring else None
        self.look = look = LookAhead(equation.kernel, equation.epsilon, period)
        if not look.resolved:
            reason = 'has too narrow a peak for method="characteristics"'
            raise refuse(
                "kernel", equation.kernel.formula, reason, "Widen the kernel, and lower epsilon to match"
            )
        self.laps = 1.0 if period is None else 2.0 if look.endless else 2 + look.epsilon / period
        self.spacing = min(mesh.h, look.width / 4)  # longer intervals would smear like a grid
        # ρ stays in bounds up to dt·B·steepness = ε; an eighth of that is accurate as well.
        rate = equation.velocity.steepness * max(8 * look.steepness / look.epsilon, 16 / look.horizon)
        self.dt = 1 / max(rate, 1 / (4 * mesh.tau), equation.velocity.top_speed / mesh.h)

    def step_work(self, count: float, variation: float) -> float:
        """One step of so many nodes, with its trace row, while TV(ρ) is `variation`. As measured."""
        look, passes = self.look, self.equation.velocity.operations
        per_node = 150.0 if look.endless else 130.0 + 60 * look.degree
        if not look.exact:
            per_node += 10 * min(
                look.epsilon / self.spacing * max(1, count * self.spacing / self._length), count * self.laps
            )
        per_node *= 1.3 if self.equation.averages_velocity else 1
        # V is evaluated up to nine times a step, and the entropy trace climbs each jump in steps of 1/256.
        per_node += 40 * (self.laps - 1) + 4 * passes
        each = 150_000 + 9000 * passes + count * per_node * (1.5 if len(self.data) == 2 else 1)
        return each + 2000 * variation

    @property
    def _length(self) -> float:
        return self.road[1] - self.road[0]

    def starting_nodes(self, datum: Datum) -> tuple[float, float]:
        """About how many nodes a datum starts with, and its total variation."""
        corners = nodes.outline(datum, *self.road, self.look.period is not None)
        count = float(nodes.piece_counts(datum, corners, self.spacing).sum()) + 2 * corners.size
        count += datum.detail().size
        places = np.r_[
            corners, (corners[1:] + corners[:-1]) / 2, datum.detail(), np.linspace(*self.road, 257)
        ]
        variation = float(np.abs(np.diff(datum(np.sort(places)))).sum())
        if not isinstance(datum, Steps):  # intervals are halved where it is steep
            count += min(1.5 * variation / spread_of(self.spacing, self.look), count + 4096)
        return count, variation

    def added_nodes(self, datum: Datum) -> tuple[float, float]:
        """About how many nodes are laid on the level road behind a datum, and how many are added later."""
        look, velocity = self.look, self.equation.velocity
        later = level_spacing(self.spacing, look.epsilon)
        if look.period:
            return 0, look.period / later / 2
        left, right = datum.end_values(*self.road)
        seen = np.r_[left, right, datum(np.r_[datum.corners(*self.road), np.linspace(*self.road, 257)])]
        rho = np.linspace(seen.min(), seen.max() + 1e-6, 65)
        speeds = velocity(rho)
        spreading = float(velocity(np.array([right]))[0] - speeds[-1])
        if left > 0:  # waves run back through the cars at ρ·|V′(ρ)|
            spreading += float(np.abs(rho[1:] * np.diff(speeds) / np.diff(rho)).max())
        return (look.reach + 2 * look.epsilon) / later * (left > 0), spreading * self.t_end / later


def estimate(problem: Problem, memory_limit: float) -> Cost:
    mesh = problem.mesh
    if (profiles := 120.0 * len(problem.data) * mesh.cells) > memory_limit:
        return Cost(math.inf, profiles, mesh.steps)
    resolution = Resolution(problem)
    rows = mesh.t_end / resolution.dt + mesh.frames + 12
    work = most = 0.0
    for datum in problem.data:
        (count, variation), (behind, added) = resolution.starting_nodes(datum), resolution.added_nodes(datum)
        work += rows * resolution.step_work(count + behind + added / 2, variation)
        most += count + behind + added
    return Cost(work, profiles + _BYTES_PER_NODE * resolution.laps * most, rows)
