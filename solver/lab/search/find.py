"""What a hunt returns."""

from dataclasses import dataclass

from nonlocal_traffic.solver.lab.exact.rate import Rate
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.display import card


@dataclass(frozen=True, repr=False)
class Find:
    """The best datum of a hunt. It is one run's result, and `verify` tells whether it is real.

    Attributes
    ----------
    scenario
        The model with the datum that was found, ready to solve and to verify. If nothing was found, it
        has a level road, or the datum from which the hunt started.
    factor
        The target's value in that scenario's run. For growth it is a value over the lowest one before it,
        or 1. For ``"error"``, ``"entropy"`` and your own function it is the number itself.
    found
        Whether there is anything to verify: some growth, a number above 0, or a proof.
    evaluations
        How many data were tried.
    seconds
        How long the hunt has taken.
    progress
        The share of the budget that is spent.
    simplified
        True for the last find of a hunt, and for no other.
    words
        The result in a few sentences, which also name any field that the hunt did not use.
    stopped
        True if `stop` or Ctrl-C ended the search before its budget did.
    failure
        Why the search could not go on, if its workers failed. The find is the best until then.
    rate
        The proof that a hunt with ``provable=True`` has found, or None.
    """

    scenario: Scenario
    factor: float
    evaluations: int
    seconds: float
    progress: float
    simplified: bool
    words: str
    stopped: bool = False
    failure: str | None = None
    rate: Rate | None = None
    neutral: float = 1.0
    """The `factor` of a hunt that finds nothing."""

    @property
    def found(self) -> bool:
        return self.factor > self.neutral or self.rate is not None

    def __repr__(self) -> str:
        proved = ", proved" if self.rate else ""
        return f"<Find: factor {self.factor:.6g}{proved}, after {self.evaluations:,} data>"

    def _repr_html_(self) -> str:
        facts = {"factor": self.factor, "data tried": self.evaluations, "seconds": round(self.seconds, 1)}
        return card("A hunt's find", self.words, facts | {"scenario": repr(self.scenario)})
