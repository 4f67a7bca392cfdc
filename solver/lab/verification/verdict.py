"""From evidence to one verdict. Whatever the rules here do not settle is `undecided`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from nonlocal_traffic.solver.diagnostics.theory import hypotheses_of, safe_cfl
from nonlocal_traffic.solver.lab.exact.attempt import Attempt
from nonlocal_traffic.solver.lab.exact.rate import Rate
from nonlocal_traffic.solver.lab.targets import never_rises
from nonlocal_traffic.solver.lab.verification.evidence import Evidence
from nonlocal_traffic.solver.lab.verification.repeats import Repeats, by_characteristics
from nonlocal_traffic.solver.runs.growth import ROUNDING, Target
from nonlocal_traffic.solver.runs.notices.cut import cut_off_datum, cut_off_kernel
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.display import Rows, card

if TYPE_CHECKING:
    import pandas

Name = Literal["real", "grid-effect", "boundary-effect", "no-rise", "undecided"]

FAINT = 1e-5
"""The characteristics' own error can pass for a rise of this share of the trace."""
MINOR = 1 / 4
"""What leaves less than this share of a rise when it is taken away is the cause of that rise."""
FEWEST_MESHES = 3
LARGEST_FACTOR = 1e4
"""A larger factor is a rise from next to nothing, which is told by its size."""
_NO_ATTEMPT = Attempt(None, "")


@dataclass(frozen=True, repr=False)
class Verdict:
    verdict: Name
    target: str
    headline: str
    explanation: str
    hidden_growth: bool
    """The equation has growth that the given run misses, or of which its mesh shows less than half."""
    evidence: tuple[Evidence, ...]
    rate: Rate | None = None
    """The exact initial rate that proves a rise or, failing that, the given datum's, if it has one."""
    proof: str = ""
    """What is proved for the equation and for exactly which datum, or why nothing is."""

    @property
    def proved(self) -> bool:
        """Whether the equation provably raises the target, from the datum in `rate.scenario`."""
        return self.rate is not None and self.rate.proved

    def to_dict(self, traces: bool = False) -> dict[str, Any]:
        """Plain JSON types.

        With `traces`, each piece of evidence has its thinned `t` and `values`, and a rate that proves a
        rise has its `script` and `latex`.
        """
        rate = self.rate.to_dict() if self.rate else None
        if traces and rate and self.rate and self.proved:
            rate |= {"script": self.rate.script(), "latex": self.rate.latex()}
        evidence = [row.to_dict(traces) for row in self.evidence]
        return vars(self) | {"evidence": evidence, "rate": rate, "proved": self.proved}

    def to_dataframe(self) -> "pandas.DataFrame":
        """The evidence, a row for each run."""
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
    case = _Case(repeats, results, target, proved)
    name, headline, explanation = case.decide()
    hidden = case.equation == "grows" and (case.mesh_hides() or name not in ("real", "undecided"))
    words = [explanation, case.hidden_words(name) if hidden else "", case.ring_words()]
    if proved and case.equation != "grows" and name != "undecided":
        hidden = True
        words.append(
            "Yet its exact rate at t = 0 is positive: there is a rise too slight or brief for these runs."
        )
    if cut := cut_off_datum(problem_of(repeats.given)):
        headline += " But part of the datum was left out."
        words.insert(0, cut)
    if cut := cut_off_kernel(repeats.given):
        headline += " But the kernel was cut off at s = 1."
        words.insert(0, cut)
    evidence = tuple(replace(results[run], label=label) for run, label in repeats.labels().items())
    return Verdict(name, target.name, headline, " ".join(filter(None, words)), hidden, evidence, *attempt)


class _Case:
    def __init__(
        self, repeats: Repeats, results: Mapping[Scenario, Evidence], target: Target, proved: bool
    ) -> None:
        self.proved = proved
        """Whether the equation provably raises the target from the given datum, whatever the runs show."""
        self.scenario, self.quantity = repeats.given, target.label
        self.given, self.control = results[repeats.given], results[repeats.control]
        self.meshes = [results[scenario] for scenario in repeats.meshes]
        self.characteristics = [results[scenario] for scenario in repeats.characteristics]
        self.one_lap = results[repeats.one_lap] if repeats.one_lap else None
        self.limit = self.characteristics[-1] if self.characteristics else Evidence("", 0, "", "")
        self.gains = [row.gain for row in self.meshes if row.finished]
        self.road = {"ring": "the ring", "open": "the open road"}.get(
            self.scenario.boundary, "the whole line"
        )
        self.obstacle = repeats.obstacle
        self.theorem = not (self.obstacle or proved) and never_rises(
            by_characteristics(repeats.control), target
        )
        self.equation = _reading(self.characteristics) if self.characteristics else "unclear"
        if self.theorem:  # a run that contradicts a theorem is not to be believed, nor explained away
            self.equation = "unclear" if self.equation == "grows" else "level"

    def decide(self) -> tuple[Name, str, str]:
        if missing := self._missing():
            return self._undecided(missing)
        if not self.given.gain:
            return self._without_rise()
        if self.control.finished and self.control.gain < MINOR * self.given.gain:
            return self._boundary_effect()
        if self.equation == "unclear":
            return self._undecided(self._unsettled())
        if self.equation == "level" or self.limit.gain < MINOR * self.given.gain:
            return self._grid_effect()
        return self._real()

    def mesh_hides(self) -> bool:
        return self.meshes[0].finished and self.meshes[0].gain < self.limit.gain / 2

    def hidden_words(self, name: Name) -> str:
        hides = (
            f"The mesh h = {self.meshes[0].h:.4g} hides {'most' if self.meshes[0].gain else 'all'} of that"
        )
        if name == "real":
            return f"{hides} growth."
        words = (
            f"Yet in the equation on {self.road}, by characteristics, {self.quantity} {_rise(self.limit)}."
        )
        return f"{words} {hides}: lower h to see it." if self.mesh_hides() else words

    def ring_words(self) -> str:
        if self.scenario.boundary != "ring":
            return ""
        words = "This verdict is about the ring, that is, the whole line with the datum repeated for ever."
        if self.one_lap and self.one_lap.finished:
            words += f" With a single lap on the whole line, {self.quantity} {_rise(self.one_lap)} at this h."
        return words

    def _missing(self) -> str:
        """Why the evidence is too thin for any verdict, if it is."""
        needed = [self.given, self.control, *self.meshes[:FEWEST_MESHES], *self.characteristics]
        for row in needed:
            if not row.made:
                return f"A verdict needs the run “{row.label}”. {row.note}"
        for row in self.meshes[:FEWEST_MESHES]:
            if not row.finished and not self.theorem:
                return f"The run “{row.label}” did not reach t_end. {row.note}"
        return ""

    def _undecided(self, why: str) -> tuple[Name, str, str]:
        return "undecided", f"Undecided: these runs do not settle whether {self.quantity} grows.", why

    def _unsettled(self) -> str:
        if self.obstacle:
            return (
                f"This model cannot be judged: a verdict rests on the method of characteristics, and "
                f"{self.obstacle}. As h halves on {self.road}, {self.quantity} rises by "
                f"{_series(self.gains)}."
            )
        if self.theorem:
            return "A theorem rules this growth out, yet the characteristics show some: distrust them."
        if stopped := [row.note for row in self.characteristics if not row.finished]:
            return f"The characteristics did not reach t_end. {stopped[0]}"
        return (
            f"By characteristics the rise goes {_series([row.gain for row in self.characteristics])} as the "
            "nodes come closer, which neither settles nor fades. Lower h and verify again."
        )

    def _without_rise(self) -> tuple[Name, str, str]:
        if not self.given.finished:
            return self._undecided(f"The given run did not reach t_end. {self.given.note}")
        if self.equation == "unclear":
            return self._undecided(f"The given run shows no rise. {self._unsettled()}")
        if self.equation == "grows" or self.proved:
            headline = f"{self.quantity} does not rise in this run, but does in the equation."
            return "no-rise", headline, "The given run shows no rise beyond rounding."
        if not self.theorem and self.gains[-1] > self._faint() and not _fades(self.gains):
            return self._undecided(
                f"The given run and the characteristics show no rise, but on finer meshes it goes "
                f"{_series(self.gains)}. Lower h and verify again."
            )
        explanation = f"The given run shows no rise beyond rounding. {self._level_words()}"
        return "no-rise", f"{self.quantity} does not rise.", explanation

    def _boundary_effect(self) -> tuple[Name, str, str]:
        return (
            "boundary-effect",
            f"A boundary effect: the rise of {self.quantity} comes from the cut-off ends.",
            f"On the cut-off road {self.quantity} {_rise(self.given)}. On the whole line, with the same mesh "
            f"and step, it {_rise(self.control)}. The rise on the cut-off road is no counterexample.",
        )

    def _grid_effect(self) -> tuple[Name, str, str]:
        finest = self.gains[-1] if self.gains else float("inf")
        small = max(finest, self.limit.gain) < MINOR * self.given.gain
        gone = small or (_fades(self.gains) and self.limit.gain < MINOR * self.given.gain)
        if not gone and not self.theorem:
            return self._undecided(
                f"The characteristics do not confirm the rise, but under refinement it goes "
                f"{_series(self.gains)}, which does not fade. Lower h and verify again."
            )
        words = [f"In the given run {self.quantity} {_rise(self.given)}.", self._fault()]
        if self.gains:
            words.append(f"As h halves on {self.road}, it rises by {_series(self.gains)}.")
        if self.equation == "level" and not self.proved:
            headline = f"A grid effect: the rise of {self.quantity} is not in the equation."
            words.append(self._level_words())
        else:
            headline = f"Mostly a grid effect: {self.quantity} rises far less in the equation."
        return "grid-effect", headline, " ".join(filter(None, words))

    def _real(self) -> tuple[Name, str, str]:
        before, last = (abs(gain - self.limit.gain) for gain in self.gains[-2:])
        found = (
            f"As h halves on {self.road}, the scheme's {self.quantity} rises by {_series(self.gains)}. "
            f"By characteristics, which have no numerical diffusion, it rises by {self.limit.gain:.3g}."
        )
        # Numerical diffusion fades slowly, so the scheme may creep up from far below: then either the gap
        # closes, or its own rise swells. An excess must go faster.
        nearing = last < 0.75 * before
        if self.gains[-1] < self.limit.gain:
            nearing = last < 0.95 * before or 0 < 1.2 * self.gains[-2] < self.gains[-1]
        if not (self.gains[-1] and (nearing or last <= MINOR * self.limit.gain)):
            headline = (
                f"Undecided: {self.quantity} grows by characteristics, but the scheme does not yet agree."
            )
            return "undecided", headline, f"{found} Lower h and verify again."
        return (
            "real",
            f"Real, on numerical evidence: {self.quantity} {_rise(self.limit)} on {self.road}.",
            f"{found} Two independent methods agree that it grows. This is numerical evidence, not a proof. "
            f"{self._fault()}".strip(),
        )

    def _fault(self) -> str:
        """A broken hypothesis that can make a rise."""
        if not method_of(self.scenario).on_cells:
            return ""
        if safe := safe_cfl(self.scenario):
            return f"The given λ = {self.scenario.cfl:g} is above the {safe:g} that is safe."
        total = problem_of(self.scenario).weights.total
        return (
            "" if hypotheses_of(self.scenario).normalised else f"The given weights sum to {total:.6g}, not 1."
        )

    def _level_words(self) -> str:
        if self.theorem:
            return f"For this kernel a theorem says that {self.quantity} never rises in the equation."
        return (
            f"By characteristics, with nodes {self.limit.h:.2g} apart, no rise above "
            f"{max(self._faint(), self.limit.gain):.1g} remains up to t = {self.scenario.t_end:g}. "
            "This is numerical evidence, not a proof."
        )

    def _faint(self) -> float:
        return max(ROUNDING, FAINT * max(self.limit.values, default=0.0))


def _reading(rows: Sequence[Evidence]) -> Literal["grows", "level", "unclear"]:
    """What three runs by characteristics say of the equation. An error of order √h shrinks to 0.71."""
    coarse, medium, fine = gains = [row.gain for row in rows]
    faint = FAINT * max(rows[-1].values, default=0.0)
    if min(gains) > faint and 0.9 * medium <= fine <= 1.5 * medium and medium >= 0.75 * coarse:
        return "grows"
    if all(row.finished for row in rows) and (fine <= faint or fine <= 0.6 * medium <= 0.36 * coarse):
        return "level"
    return "unclear"


def grows(rows: Sequence[Evidence]) -> bool:
    return bool(rows) and _reading(rows) == "grows"


def unsettled(rows: Sequence[Evidence]) -> bool:
    """Whether closer nodes could say more. A rise that seems to fade may still hide a smaller one."""
    if not rows or not all(row.finished for row in rows):
        return False
    return rows[-1].gain > FAINT * max(rows[-1].values) and _reading(rows) != "grows"


def _fades(gains: Sequence[float]) -> bool:
    return len(gains) >= FEWEST_MESHES and gains[-1] <= 0.8 * gains[-2] and gains[-1] <= 0.5 * max(gains)


def _rise(row: Evidence) -> str:
    if row.blew_up:
        return "blows up"
    if not row.size or row.factor is None:
        return "does not rise"
    if 1.001 <= row.factor < LARGEST_FACTOR:
        return f"grows {row.factor:#.4g}×".replace(".×", "×")
    return f"rises by {row.size:.2g}"


def _series(gains: Sequence[float]) -> str:
    return " → ".join(f"{gain:.3g}" for gain in gains)
