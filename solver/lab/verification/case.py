"""What both ways of judging share: the given run, the ends of the road, and the words for a rise."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from nonlocal_traffic.solver.diagnostics.theory import hypotheses_of, safe_cfl
from nonlocal_traffic.solver.lab.verification.evidence import Evidence
from nonlocal_traffic.solver.lab.verification.limit import Limit
from nonlocal_traffic.solver.lab.verification.repeats import Repeats
from nonlocal_traffic.solver.lab.wording import method_words, road_words
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario

Name = Literal["real", "grid-effect", "boundary-effect", "no-rise", "undecided"]

FAINT = 1e-5
"""A method's own error can pass for a rise of this share of the trace."""
MINOR = 1 / 4
"""What leaves less than this share of a rise when it is taken away is the cause of that rise."""
FEWEST_MESHES = 3
LARGEST_FACTOR = 1e4
"""A larger factor is a rise from next to nothing, which is told by its size."""


class Decision(NamedTuple):
    name: Name
    headline: str
    explanation: str
    hidden_growth: bool = False
    size: Limit | None = None
    order: float | None = None


class Case(ABC):
    def __init__(self, repeats: Repeats, results: Mapping[Scenario, Evidence], target: Target) -> None:
        self.repeats, self.results, self.target = repeats, results, target
        self.scenario, self.quantity, self.road = repeats.given, target.label, road_words(repeats.given)
        self.given, self.control = results[repeats.given], results[repeats.control]
        self.from_start = target.is_own and self.given.start != 0
        """Whether a function is judged by its change since t = 0."""
        self.meshes = self.rows(repeats.meshes)
        self.gains = [row.gain for row in self.meshes if row.finished]

    @abstractmethod
    def decide(self) -> Decision: ...

    def rows(self, runs: Sequence[Scenario]) -> list[Evidence]:
        return [self.results[run] for run in runs]

    def undecided(self, why: str) -> Decision:
        question = f"whether {self.quantity} grows" if self.target.is_factor else self.quantity
        return Decision("undecided", f"Undecided: these runs do not settle {question}.", why)

    def not_made(self, needed: Sequence[Evidence]) -> str:
        rows = (row for row in (self.given, self.control, *needed) if not row.made)
        return next((f"A verdict needs the run “{row.label}”. {row.note}" for row in rows), "")

    def unfinished(self, needed: Sequence[Evidence]) -> str:
        rows = (row for row in needed if not row.finished)
        return next((f"The run “{row.label}” did not reach t_end. {row.note}" for row in rows), "")

    def boundary_effect(self) -> Decision | None:
        if not (self.control.finished and abs(self.control.gain) < MINOR * abs(self.given.gain)):
            return None
        return Decision(
            "boundary-effect",
            f"A boundary effect: {self.subject} comes from the cut-off ends.",
            f"On the cut-off road {self.quantity} {self.does(self.given)}. On the whole line, with the same "
            f"mesh and step, it {self.does(self.control)}. The run on the cut-off road is no counterexample.",
        )

    def unbounded(self, order: float, shown: str) -> Decision:
        rate = f"like h^−{order:.2g}" if order >= 0.1 else "like log(1/h)"
        return Decision(
            "undecided",
            f"Unbounded, as far as these meshes show: {self.quantity} grows {rate} as h shrinks.",
            f"{shown} That is neither real nor settled, since it has no limit to measure. Traffic may gather "
            "in a point, ever shorter waves may grow, or a feature may be thinner than the finest cell.",
            order=order,
        )

    @property
    def subject(self) -> str:
        kind = "rise" if self.target.is_factor else "change" if self.from_start else "value"
        return f"the {kind} of {self.quantity}"

    def does(self, row: Evidence) -> str:
        if row.blew_up:
            return "blows up"
        if not self.target.is_factor:
            return f"is {row.factor:.4g}"
        if not row.size or row.factor is None:
            return "does not rise"
        until = f" by t = {row.t[-1]:.3g}, where that run stops" if row.stopped and row.t else ""
        if 1.001 <= row.factor < LARGEST_FACTOR:
            return f"grows {row.factor:#.4g}×".replace(".×", "×") + until
        return f"rises by {row.size:.2g}{until}"

    def fault(self) -> str:
        """A broken hypothesis that can make a rise."""
        if not method_of(self.scenario).on_cells:
            return ""
        if safe := safe_cfl(self.scenario):
            return f"The given λ = {self.scenario.cfl:g} is above the {safe:g} that is safe."
        total = problem_of(self.scenario).weights.total
        return (
            "" if hypotheses_of(self.scenario).normalised else f"The given weights sum to {total:.6g}, not 1."
        )

    def blame(self) -> str:
        """For a rise that is not in the equation."""
        has_ends = problem_of(self.scenario).boundary.obstacle
        if (fault := self.fault()) or has_ends or not self.target.is_factor:
            return fault
        if callable(self.scenario.method):
            return "So it comes from your own method, or from a step that is too long for it."
        return (
            f"The step is safe, so this is a finding about the method: {method_words(self.scenario)} can "
            f"raise {self.quantity} where the equation does not."
        )

    def ring_words(self) -> str:
        if self.scenario.boundary != "ring":
            return ""
        words = "This verdict is about the ring, that is, the whole line with the datum repeated for ever."
        if self.repeats.one_lap and (lap := self.results[self.repeats.one_lap]).finished:
            words += f" With a single lap on the whole line, {self.quantity} {self.does(lap)} at this h."
        return words


def series(values: Sequence[float]) -> str:
    return " → ".join(f"{value:.3g}" for value in values)
