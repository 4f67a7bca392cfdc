"""What a proof is about: a scenario's model and steps as exact fractions, or the reason why they are not."""

from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from nonlocal_traffic.solver.formula.polynomial import fraction_of
from nonlocal_traffic.solver.lab.exact import formulas
from nonlocal_traffic.solver.lab.exact.formulas import Model, StepData
from nonlocal_traffic.solver.lab.exact.polynomials import Bounds, Poly, signed_change, value
from nonlocal_traffic.solver.lab.exact.rational import kernel_coefficients, velocity_coefficients
from nonlocal_traffic.solver.lab.exact.steps import exact_steps
from nonlocal_traffic.solver.lab.targets import require_papers_equation
from nonlocal_traffic.solver.model.velocities import Clipped
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.runs.notices.cut import cut_off_datum
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse


@dataclass(frozen=True)
class ExactProblem:
    """The paper's equation on the whole line. Breaks are in the user's units."""

    target: Target
    model: Model
    epsilon: Fraction
    data: list[StepData]
    cut: str
    """Words, if the given datum goes on changing beyond the road, so that `data` are only a part of it."""

    @property
    def function(self) -> str:
        """The name of the target's formula."""
        return self.target.key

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
    if scenario.boundary not in ("line", "truncated"):  # the second is a window on the first
        reason = "is not the whole line, which an exact rate is about"
        raise refuse("boundary", scenario.boundary, reason, 'Use "line"')
    require_papers_equation(scenario, "An exact proof")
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
    model, problem = exact_model(scenario), problem_of(scenario)
    fields = ("datum", "second_datum")[: 1 + (target.name == "contraction")]
    given = dict(zip(fields, problem.data, strict=False))
    data = [exact_steps(scenario, field, datum) for field, datum in given.items()]
    if len({(values[0], values[-1]) for _, values in data}) > 1:
        raise ScenarioError(
            "second_datum and datum do not end at exactly the same values, so on the whole line their "
            "distance is infinite. Give both the same end values.",
            "second_datum",
        )
    return ExactProblem(target, model, fraction_of(scenario.epsilon), data, cut_off_datum(problem))
