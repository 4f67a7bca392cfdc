"""From evidence to one verdict."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from nonlocal_traffic.solver.lab.exact.attempt import Attempt
from nonlocal_traffic.solver.lab.exact.rate import Rate
from nonlocal_traffic.solver.lab.verification.by_characteristics import ByCharacteristics
from nonlocal_traffic.solver.lab.verification.by_two_methods import ByTwoMethods
from nonlocal_traffic.solver.lab.verification.case import Name
from nonlocal_traffic.solver.lab.verification.evidence import Evidence
from nonlocal_traffic.solver.lab.verification.repeats import Repeats
from nonlocal_traffic.solver.lab.wording import whose
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.runs.notices.cut import cut_off_coefficients, cut_off_datum, cut_off_kernel
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.display import Rows, card

if TYPE_CHECKING:
    import pandas

_NO_ATTEMPT = Attempt(None, "")


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether what a run shows is in the equation, with the runs on which that answer rests.

    Attributes
    ----------
    verdict
        ``"real"``, ``"grid-effect"``, ``"boundary-effect"``, ``"no-rise"`` or ``"undecided"``. It is
        numerical evidence about times up to `t_end`.
    target
        The name of what was judged.
    headline, explanation
        The verdict in one sentence, and its reasons.
    hidden_growth
        Whether the equation has growth that the given run misses, or of which its mesh shows less than half.
        It can come with any verdict, ``"no-rise"`` included.
    evidence
        An `Evidence` for each run.
    rate
        The exact initial `Rate` that proves a rise or, failing that, the given datum's, or None.
    proved
        Whether the equation provably raises the target, from the datum in ``rate.scenario``.
    proof
        What is proved for the equation and for exactly which datum, or why nothing is. A proof from a rounded
        later state shows that the equation can raise the target, but is not about the given datum.
    basis
        ``"characteristics"``, or ``"two methods"`` for the weaker evidence of the scheme and muscl.
    size, error_bar
        The rise on which two methods settle, as a difference, and how far off that may be. For ``"error"``
        and ``"entropy"`` it is the value itself, and for your own function its change since t = 0. Both are
        None if the methods do not settle, or if the characteristics judged.
    order
        If the target grows without bound, like h⁻ᵖ, this is p. The verdict is then ``"undecided"``.

    Methods
    -------
    to_dict
        Everything as plain JSON types.
    to_dataframe
        The evidence as a table.
    """

    verdict: Name
    target: str
    headline: str
    explanation: str
    hidden_growth: bool
    evidence: tuple[Evidence, ...]
    rate: Rate | None = None
    proof: str = ""
    basis: str = "characteristics"
    size: float | None = None
    error_bar: float | None = None
    order: float | None = None

    @property
    def proved(self) -> bool:
        """Whether the equation provably raises the target, from the datum in `rate.scenario`."""
        return self.rate is not None and self.rate.proved

    def to_dict(self, traces: bool = False) -> dict[str, Any]:
        """Everything as plain JSON types, which is what ``verify --json`` prints.

        Parameters
        ----------
        traces
            Give each piece of evidence its thinned `t` and `values`, and a rate that proves a rise its
            `script` and `latex`.

        Returns
        -------
        dict
            The attributes by name. Its `rate` has `low` and `high`, rounded outwards; `exact`, a fraction as
            text if it is known and short; `t`, the time of a rounded state; and `datum` and `second_datum`.
        """
        rate = self.rate.to_dict() if self.rate else None
        if traces and rate and self.rate and self.proved:
            rate |= {"script": self.rate.script(), "latex": self.rate.latex()}
        evidence = [row.to_dict(traces) for row in self.evidence]
        return vars(self) | {"evidence": evidence, "rate": rate, "proved": self.proved}

    def to_dataframe(self) -> "pandas.DataFrame":
        """The evidence as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each run, by its label.
        """
        import pandas

        table = pandas.DataFrame([row.to_dict() for row in self.evidence]).set_index("label")
        return table.astype(dict.fromkeys(("factor", "size", "t_peak"), float))

    def __repr__(self) -> str:
        return f"<Verdict {self.verdict}, proved={self.proved}: {self.headline}>"

    def _repr_html_(self) -> str:
        names = "label", "h", "factor", "size", "t_peak", "note"
        runs = [tuple(map(row.to_dict().get, names)) for row in self.evidence]
        table = Rows(("run", "h", "factor", "rise", "peak at", ""), runs)
        return card(self.headline, self.explanation, self.proof, table)


def judge(
    repeats: Repeats, results: Mapping[Scenario, Evidence], target: Target, attempt: Attempt = _NO_ATTEMPT
) -> Verdict:
    proved = attempt.rate is not None and attempt.rate.proved and attempt.rate.t is None
    case = (
        ByTwoMethods(repeats, results, target)
        if repeats.references
        else ByCharacteristics(repeats, results, target, proved)
    )
    name, headline, explanation, hidden, size, order = case.decide()
    words, problem = [explanation, case.ring_words(), whose(repeats.given, target)], problem_of(repeats.given)
    cuts = {
        "But part of the datum was left out.": cut_off_datum(problem),
        "But part of the speed limit or a ramp was left out.": " ".join(cut_off_coefficients(problem)),
        "But the kernel was cut off at s = 1.": cut_off_kernel(repeats.given),
    }
    headline = " ".join([headline, *(warning for warning, cut in cuts.items() if cut)])
    evidence = tuple(replace(results[run], label=label) for run, label in repeats.labels().items())
    explanation = " ".join(filter(None, [*cuts.values(), *words]))
    basis = "two methods" if repeats.references else "characteristics"
    verdict = Verdict(
        name, target.name, headline, explanation, hidden, evidence, *attempt, basis, order=order
    )
    return replace(verdict, size=size.value, error_bar=size.error) if size else verdict
