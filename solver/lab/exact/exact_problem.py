"""What a proof is about: a scenario's model and steps as exact fractions, or the reason why they are not."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import lcm

import numpy as np

from nonlocal_traffic.solver.errors import ScenarioError, refuse
from nonlocal_traffic.solver.formula import Formula
from nonlocal_traffic.solver.formula.polynomial import fraction_of
from nonlocal_traffic.solver.formula.tree import Node
from nonlocal_traffic.solver.lab.exact import formulas
from nonlocal_traffic.solver.lab.exact.formulas import Model, StepData
from nonlocal_traffic.solver.lab.exact.polynomials import Bounds, Poly, signed_change, value
from nonlocal_traffic.solver.lab.rational import kernel_coefficients, velocity_coefficients
from nonlocal_traffic.solver.lab.targets import Target, require_papers_equation
from nonlocal_traffic.solver.model.data import Datum, Steps
from nonlocal_traffic.solver.model.typed_data import TypedDatum
from nonlocal_traffic.solver.model.velocities import Clipped
from nonlocal_traffic.solver.resolve import problem_of
from nonlocal_traffic.solver.scenario import Scenario

MOST_STEPS = 5000
_LEVEL_BETWEEN_CORNERS = ("compare", "heaviside", "sign", "floor", "ceil")


@dataclass(frozen=True)
class ExactProblem:
    """The paper's equation on the whole line. Breaks are in the user's units."""

    target: Target
    model: Model
    epsilon: Fraction
    data: list[StepData]

    @property
    def function(self) -> str:
        """The name of the target's formula."""
        return self.target.name.replace("-", "_")

    @property
    def jumps(self) -> int:
        return sum(len(breaks) for breaks, _ in self.data)

    @property
    def seconds(self) -> float:
        """About the most that `enclosure` takes, as measured."""
        degree = len(self.model.kernel) * len(self.model.velocity)
        lengths = [b / self.epsilon for breaks, _ in self.data for b in breaks]
        numbers = [*lengths, *(v for _, values in self.data for v in values), *self.model.velocity]
        bits = lcm(*(n.denominator for n in numbers)) * (1 + int(max(map(abs, lengths), default=0)))
        return 3e-5 * self.jumps * (degree + 8) ** 2 * (1 + (degree * bits.bit_length() / 4000) ** 1.5)

    def enclosure(self) -> Bounds:
        return formulas.enclosure(getattr(formulas, self.function), self.model, self.epsilon, self.data)


def exact_model(scenario: Scenario) -> Model:
    require_papers_equation(scenario, "An exact proof")
    if scenario.boundary == "ring":
        raise refuse("boundary", "ring", "is not the whole line, which an exact rate is about", 'Use "line"')
    kernel = list(kernel_coefficients(scenario, 'Use one, such as "linear" or "1-s^4"'))
    # The clipped law is 1 − w for as long as W ≤ 1, which a kernel that never increases makes sure of.
    if isinstance(problem_of(scenario).equation.velocity, Clipped) and _increases(kernel):
        reason = "is no polynomial once W passes 1, as it can with a kernel that increases"
        raise refuse("velocity", scenario.velocity, reason, 'Use "greenshields"')
    return Model(kernel, list(velocity_coefficients(scenario)))


def _increases(kernel: Poly) -> bool:
    """False only if its total variation is exactly its fall."""
    return signed_change([], kernel, Fraction(0), Fraction(1))[1] > value(kernel, 0) - value(kernel, 1)


def exact_problem(scenario: Scenario, target: Target) -> ExactProblem:
    """As in a run, a datum is its part on the road, continued by its end values."""
    model, epsilon = exact_model(scenario), fraction_of(scenario.epsilon)
    fields = ("datum", "second_datum")[: 1 + (target.name == "contraction")]
    data = [
        _steps(scenario, field, datum, epsilon)
        for field, datum in zip(fields, problem_of(scenario).data, strict=False)
    ]
    if len({(values[0], values[-1]) for _, values in data}) > 1:
        raise ScenarioError(
            "second_datum and datum do not end at exactly the same values, so on the whole line their "
            "distance is infinite. Give both the same end values.",
            "second_datum",
        )
    return ExactProblem(target, model, epsilon, data)


def too_long(jumps: int) -> ScenarioError:
    return ScenarioError(
        f"The exact rate of {jumps:,} jumps would take too long with these polynomials. Use fewer steps, "
        "shorter numbers or lower degrees.",
        "datum",
    )


def _steps(scenario: Scenario, field: str, datum: Datum, epsilon: Fraction) -> StepData:
    typed = datum.shape if isinstance(datum, TypedDatum) else None
    if not (isinstance(datum, Steps) or (isinstance(typed, Formula) and _is_steps(typed.tree))):
        raise ScenarioError(
            f"{field} is not made of steps, which an exact rate needs. Give breaks and values, or a formula "
            "with x only in conditions, such as (x<0)+(0.1<x<0.2).",
            field,
        )
    edges = np.r_[scenario.x_min, datum.corners(scenario.x_min, scenario.x_max), scenario.x_max]
    if edges.size > MOST_STEPS:
        raise too_long(edges.size - 2)
    levels = datum(edges[:-1] if isinstance(datum, Steps) else (edges[:-1] + edges[1:]) / 2)
    places = [_length(x, scenario.epsilon, epsilon) for x in edges.tolist()]
    breaks: list[Fraction] = []
    values: list[Fraction] = []
    for (start, end), level in zip(pairwise(places), map(fraction_of, levels.tolist()), strict=True):
        if end > start and values[-1:] != [level] and (not breaks or start > breaks[-1]):
            breaks.append(start)
            values.append(level)
    return breaks[1:], values


def _length(x: float, epsilon: float, exact_epsilon: Fraction) -> Fraction:
    """A long number may be a short fraction of the horizon."""
    plain, horizons = fraction_of(x), fraction_of(x / epsilon)
    return horizons * exact_epsilon if horizons.denominator <= 10**4 < plain.denominator else plain


def _is_steps(node: Node) -> bool:
    """Judged from the formula's form, since no number of samples shows that a function is level."""
    return node.kind in _LEVEL_BETWEEN_CORNERS or (node.kind != "variable" and all(map(_is_steps, node.args)))
