"""A verdict that rests on the method of characteristics. Whatever these rules leave open is `undecided`."""

from collections.abc import Mapping, Sequence
from typing import Literal

from nonlocal_traffic.solver.lab.targets import never_rises_in_equation
from nonlocal_traffic.solver.lab.verification.case import FAINT, FEWEST_MESHES, MINOR, Case, Decision, series
from nonlocal_traffic.solver.lab.verification.evidence import Evidence
from nonlocal_traffic.solver.lab.verification.limit import order_of_growth
from nonlocal_traffic.solver.lab.verification.repeats import Repeats
from nonlocal_traffic.solver.lab.wording import method_words
from nonlocal_traffic.solver.runs.growth import ROUNDING, Target
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.display import rounded_up


class ByCharacteristics(Case):
    def __init__(
        self, repeats: Repeats, results: Mapping[Scenario, Evidence], target: Target, proved: bool
    ) -> None:
        super().__init__(repeats, results, target)
        self.proved = proved
        """Whether the equation provably raises the target from the given datum, whatever the runs show."""
        self.characteristics = self.rows(repeats.characteristics)
        self.limit = self.characteristics[-1] if self.characteristics else Evidence("", 0, "", "")
        self.theorem = not proved and never_rises_in_equation(repeats.control, target)
        self.equation = _reading(self.characteristics) if self.characteristics else "unclear"
        if self.theorem:  # a run that contradicts a theorem is not to be believed, nor explained away
            self.equation = "unclear" if self.equation == "grows" else "level"

    def decide(self) -> Decision:
        decision, more = self._decision(), ""
        if self.equation == "grows":
            more = self._hidden_words(decision.name)
        elif self.proved and decision.name != "undecided":
            more = (
                "Yet its exact rate at t = 0 is positive: there is a rise too slight or brief for these runs."
            )
        return decision._replace(
            explanation=f"{decision.explanation} {more}".strip(), hidden_growth=bool(more)
        )

    def _decision(self) -> Decision:
        first = self.meshes[:FEWEST_MESHES]
        missing = self.not_made([*first, *(row for row in self.characteristics if not row.stopped)])
        if missing := missing or ("" if self.theorem else self.unfinished(first)):
            return self.undecided(missing)
        if not self.given.gain:
            return self._without_rise()
        if effect := self.boundary_effect():
            return effect
        if unbounded := self._unbounded():
            return unbounded
        if self.equation == "unclear":
            return self.undecided(self._unsettled())
        minor = self.equation == "level" or self.limit.gain < MINOR * self.given.gain
        decision = self._grid_effect() if minor else self._real()
        # Characteristics that stopped can confirm a rise, but say nothing of what came later.
        if self.limit.stopped and not self.theorem and decision.name != "real":
            return self.undecided(self._unsettled())
        return decision

    def _hidden_words(self, name: str) -> str:
        """On growth that the given run misses, or of which its mesh shows less than half."""
        mesh, hides = self.meshes[0], ""
        if mesh.finished and mesh.gain < self.limit.gain / 2:
            hides = f"The mesh h = {mesh.h:.4g} hides {'most' if mesh.gain else 'all'} of that"
        if name == "real" or (name == "undecided" and not hides):
            return hides and f"{hides} growth."
        words = f"Yet in the equation on {self.road}, by characteristics, {self.quantity} "
        words += f"{self.does(self.limit)}."
        return f"{words} {hides}: lower h to see it." if hides else words

    def _unbounded(self) -> Decision | None:
        if self.theorem or (order := order_of_growth(self.gains)) is None:
            return None
        coarse, medium, fine = (row.gain for row in self.characteristics)
        if not (self.limit.stopped or fine - medium >= max(0.95 * (medium - coarse), 0.1 * medium) > 0):
            return None  # the cells are still creeping up to a limit that the characteristics have found
        return self.unbounded(order, f"As h halves, it rises by {series(self.gains)}. {self._unsettled()}")

    def _unsettled(self) -> str:
        if self.theorem:
            return "A theorem rules this growth out, yet the characteristics show some: distrust them."
        if stopped := [row.note for row in self.characteristics if not row.finished]:
            return f"The characteristics did not reach t_end. {stopped[0]}"
        return (
            f"By characteristics the rise goes {series([row.gain for row in self.characteristics])} as the "
            "nodes come closer, which neither settles nor fades. Lower h and verify again."
        )

    def _without_rise(self) -> Decision:
        if not self.given.finished:
            return self.undecided(f"The given run did not reach t_end. {self.given.note}")
        if self.equation == "unclear":
            return self.undecided(f"The given run shows no rise. {self._unsettled()}")
        if self.equation == "grows" or self.proved:
            headline = f"{self.quantity} does not rise in this run, but does in the equation."
            return Decision("no-rise", headline, "The given run shows no rise beyond rounding.")
        if not self.theorem and self.gains[-1] > self._faint() and not _fades(self.gains):
            return self.undecided(
                f"The given run and the characteristics show no rise, but on finer meshes it goes "
                f"{series(self.gains)}. Lower h and verify again."
            )
        explanation = f"The given run shows no rise beyond rounding. {self._level_words()}"
        return Decision("no-rise", f"{self.quantity} does not rise.", explanation)

    def _grid_effect(self) -> Decision:
        finest = self.gains[-1] if self.gains else float("inf")
        small = max(finest, self.limit.gain) < MINOR * self.given.gain
        gone = small or (_fades(self.gains) and self.limit.gain < MINOR * self.given.gain)
        if not gone and not self.theorem:
            return self.undecided(
                f"The characteristics do not confirm the rise, but under refinement it goes "
                f"{series(self.gains)}, which does not fade. Lower h and verify again."
            )
        words = [f"In the given run {self.quantity} {self.does(self.given)}."]
        if self.gains:
            words.append(f"As h halves on {self.road}, it rises by {series(self.gains)}.")
        if self.equation == "level" and not self.proved:
            headline = f"A grid effect: the rise of {self.quantity} is not in the equation."
            words += [self._level_words(), self.blame()]
        else:
            headline = f"Mostly a grid effect: {self.quantity} rises far less in the equation."
            words.append(self.fault())
        return Decision("grid-effect", headline, " ".join(filter(None, words)))

    def _real(self) -> Decision:
        before, last = (abs(gain - self.limit.gain) for gain in self.gains[-2:])
        method = method_words(self.repeats.meshes[0])
        found = (
            f"As h halves on {self.road}, {self.quantity} rises by {series(self.gains)} with {method}. "
            f"By characteristics, which have no numerical diffusion, it rises by {self.limit.gain:.3g}."
        )
        # Numerical diffusion fades slowly, so the scheme may creep up from far below: then either the gap
        # closes, or its own rise swells. An excess must go faster.
        nearing = last < 0.75 * before
        if self.gains[-1] < self.limit.gain:
            nearing = last < 0.95 * before or 0 < 1.2 * self.gains[-2] < self.gains[-1]
        if not (self.gains[-1] and (nearing or last <= MINOR * self.limit.gain)):
            headline = (
                f"Undecided: {self.quantity} grows by characteristics, but {method} does not yet agree."
            )
            return Decision("undecided", headline, f"{found} Lower h and verify again.")
        return Decision(
            "real",
            f"Real, on numerical evidence: {self.quantity} {self.does(self.limit)} on {self.road}.",
            f"{found} Two independent methods agree that it grows. This is numerical evidence, not a proof. "
            f"{self.fault()}".strip(),
        )

    def _level_words(self) -> str:
        if self.theorem:
            return f"For this kernel a theorem says that {self.quantity} never rises in the equation."
        return (
            f"By characteristics, with nodes {self.limit.h:.2g} apart, no rise above "
            f"{rounded_up(max(self._faint(), self.limit.gain)):g} remains up to t = {self.scenario.t_end:g}. "
            "This is numerical evidence, not a proof."
        )

    def _faint(self) -> float:
        return max(ROUNDING, FAINT * self.limit.scale)


def _reading(rows: Sequence[Evidence]) -> Literal["grows", "level", "unclear"]:
    """What three runs by characteristics say of the equation. An error of order √h shrinks to 0.71."""
    coarse, medium, fine = gains = [row.gain for row in rows]
    faint = FAINT * rows[-1].scale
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
    return rows[-1].gain > FAINT * rows[-1].scale and _reading(rows) != "grows"


def _fades(gains: Sequence[float]) -> bool:
    return len(gains) >= FEWEST_MESHES and gains[-1] <= 0.8 * gains[-2] and gains[-1] <= 0.5 * max(gains)
