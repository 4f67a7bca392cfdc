"""`initial_rate`, and its answer."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from nonlocal_traffic.solver.lab.exact.exact_problem import ExactProblem, exact_problem
from nonlocal_traffic.solver.lab.exact.latex import proposition_for
from nonlocal_traffic.solver.lab.exact.script import script_for
from nonlocal_traffic.solver.lab.exact.steps import too_long
from nonlocal_traffic.solver.lab.exact.writing import number, outwards, polynomial, stated
from nonlocal_traffic.solver.lab.targets import watching
from nonlocal_traffic.solver.runs.growth import Target, growth_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.display import card
from nonlocal_traffic.solver.support.errors import ScenarioError

MOST_SECONDS = 60
MOST_LISTED = 12
"""A sentence lists a datum with at most this many breaks."""


@dataclass(frozen=True, repr=False)
class Rate:
    """The exact rate at which a target starts to change, for the equation on the whole line.

    Attributes
    ----------
    low, high
        Fractions that enclose the right derivative at t = 0, in the scenario's units. They are equal when
        every root is a short fraction, and otherwise usually about 1e-14 apart.
    proved
        Whether `low` is positive, so that the target rises. Any other rate proves nothing, since a rise may
        start later.
    words
        What is proved, with the datum, kernel, velocity and ε as they were read.
    target
        The name of what changes.
    scenario
        The rate is about this scenario's datum.
    t
        None for the datum that was given. Otherwise `verify` took the state at this time, and rounded it.

    Methods
    -------
    script
        A program that checks the proof.
    latex
        The proposition and its proof.
    """

    low: Fraction
    high: Fraction
    scenario: Scenario
    t: float | None
    _problem: ExactProblem = field(hash=False)

    @property
    def target(self) -> str:
        return self._problem.target.name

    @property
    def proved(self) -> bool:
        """Whether the target rises. A rate that is not positive proves nothing: a rise may start later."""
        return self.low > 0

    @property
    def words(self) -> str:
        """What is proved, or why nothing is, and for exactly which datum and model."""
        problem, rate = self._problem, stated(self.low, self.high)
        size = f"the rate {rate[0]}" if len(rate) == 1 else f"a rate between {rate[0]} and {rate[1]}"
        noun = "pair" if len(problem.data) == 2 else "datum"
        which = f"for this {noun}"
        if problem.cut:
            which = f"not for all of the given {noun}, but for its part on the road"
        if self.t is not None:
            which = f"not for the given {noun}, but for its state at t = {self.t:g} rounded to steps"
        steps = " and ".join(
            f"breaks {', '.join(map(number, breaks)) or 'none'} with values {', '.join(map(number, values))}"
            if len(breaks) <= MOST_LISTED
            else f"{len(breaks)} breaks from {number(breaks[0])} to {number(breaks[-1])}"
            for breaks, values in problem.data
        )
        about = (
            f"That is on the whole line, {which}: {steps}; γ(s) = {polynomial(problem.model.kernel, 's')}, "
            f"V(w) = {polynomial(problem.model.velocity, 'w')}, ε = {number(problem.epsilon)}."
        )
        if self.proved:
            return f"Proved for the equation: {problem.target.label} rises from t = 0, at {size}. {about}"
        start = (
            f"{problem.target.label} starts at {size}, and a rise that begins later would not show in that"
        )
        return f"Not proved for the equation: {start}. {about}"

    def script(self) -> str:
        """Write a program that checks the proof. It raises `ScenarioError` unless the rise is `proved`.

        Returns
        -------
        str
            Python source that states the claim at its top, works the rate out again with the standard
            library alone, and exits with an error unless the claim is true.
        """
        return script_for(self._problem, self._positive())

    def latex(self) -> str:
        """Write the proposition. It raises `ScenarioError` unless the rise is `proved`.

        Returns
        -------
        str
            A LaTeX document with the datum, the rate and the argument.
        """
        return proposition_for(self._problem, self._positive())

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types. The bounds are rounded outwards."""
        rate, low, high = stated(self.low, self.high), float(self.low), float(self.high)
        data = [
            {"breaks": list(map(float, breaks)), "values": list(map(float, values))}
            for breaks, values in self._problem.data
        ]
        return {
            "low": low if low <= self.low else math.nextafter(low, -math.inf),
            "high": high if high >= self.high else math.nextafter(high, math.inf),
            "exact": rate[0] if len(rate) == 1 else None,
            "t": self.t,
            "datum": data[0],
            "second_datum": data[1] if len(data) == 2 else None,
        }

    def __repr__(self) -> str:
        return f"<Rate of {self.target}: {' to '.join(stated(self.low, self.high))}, proved={self.proved}>"

    def _repr_html_(self) -> str:
        return card(f"Initial rate of {self._problem.target.label}", self.words)

    def _positive(self) -> list[str]:
        if not self.proved:
            raise ScenarioError(f"There is no proof to write. {self.words}", "target")
        return stated(self.low, self.high)


def initial_rate(scenario: Scenario, target: str = "tv-w") -> Rate:
    """Enclose the rate at which a target starts to change in the equation, on the whole line.

    No mesh is involved, and no floating-point number decides a sign. A positive rate proves a rise.

    Parameters
    ----------
    scenario
        The paper's equation, with step data that lie on the road, and a polynomial kernel and velocity.
        Anything else raises `ScenarioError`.
    target
        ``"tv-w"``, ``"tv-rho"``, or ``"contraction"`` for a pair of data.

    Returns
    -------
    Rate

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario
    >>> from nonlocal_traffic.solver.lab import initial_rate
    >>> initial_rate(Scenario(kernel="constant", datum="platoon", epsilon=0.2)).proved
    True
    """
    quantity = growth_of(target)
    if cut := exact_problem(watching(scenario, quantity), quantity).cut:
        raise ScenarioError(f"The road cuts the datum short. {cut}", "datum")
    return rate_of(scenario, quantity, MOST_SECONDS)


def rate_of(scenario: Scenario, target: Target, seconds: float, t: float | None = None) -> Rate:
    """For the datum's part on the road."""
    problem = exact_problem(watching(scenario, target), target)
    if problem.seconds > seconds:
        raise too_long(problem.jumps)
    low, high = problem.enclosure()
    if low < high:
        low, high = outwards(low, high, 20)
    return Rate(low, high, scenario.replace(boundary="line"), t, problem)
