"""A verdict from refining two methods of different order, for where the characteristics cannot judge.

Both smear, and both take their fluxes in the same way, so this is the weaker evidence.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from nonlocal_traffic.solver.lab.verification.case import (
    FAINT,
    FEWEST_MESHES,
    LARGEST_FACTOR,
    MINOR,
    Case,
    Decision,
    series,
)
from nonlocal_traffic.solver.lab.verification.evidence import Evidence
from nonlocal_traffic.solver.lab.verification.limit import Limit, fades, limit_of, order_of_growth
from nonlocal_traffic.solver.lab.verification.repeats import Repeats
from nonlocal_traffic.solver.lab.wording import method_words
from nonlocal_traffic.solver.model.data import parts_of
from nonlocal_traffic.solver.numerics.brief_phases import brief_phase
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.runs.growth import ROUNDING, Target
from nonlocal_traffic.solver.runs.notices.cut import ramp_over_end
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.display import rounded_up

WIDEST_BAR = 1 / 2
"""An error bar above this share of a rise settles nothing."""
FEWEST_CELLS = 8
"""A step of the datum that is narrower on the finest mesh is smeared away before it can rise."""


class ByTwoMethods(Case):
    def __init__(self, repeats: Repeats, results: Mapping[Scenario, Evidence], target: Target) -> None:
        super().__init__(repeats, results, target)
        self.low, self.high = map(self.rows, repeats.references)
        # A user's function may fall as well as rise. Its change in the given run counts as positive.
        self.sign = math.copysign(1, self.given.gain or self.high[-1].gain)
        self.shown = abs(self.given.gain)
        self.changes = [[self.sign * row.gain for row in rows] for rows in (self.low, self.high)]
        self.faint = max(ROUNDING, FAINT * self.high[-1].scale)

    @cached_property
    def finest(self) -> Problem:
        """Read only once its run is known to have been made, since it may be refused."""
        return problem_of(self.repeats.references[0][-1])

    def decide(self) -> Decision:
        needed = [*self.low, *self.high]
        if missing := self.not_made([*self.meshes[:FEWEST_MESHES], *needed]) or self.unfinished(needed):
            return self.undecided(missing)
        if not self.shown and not self.given.finished:
            return self.undecided(f"The given run did not reach t_end. {self.given.note}")
        if phase := brief_phase(problem_of(self.repeats.references[0][-FEWEST_MESHES])):
            return self.undecided(phase.words)
        decision = self._with_open_ends(self._boundary_effect() or self._decision())
        if decision.size and ramp_over_end(problem_of(self.repeats.control)):
            return self.undecided(f"{self._both()} That may come only from where the road cuts off a ramp.")
        size = decision.size and decision.size._replace(value=self.sign * decision.size.value)
        return decision._replace(explanation=f"{decision.explanation} {self._weaker()}", size=size)

    def _boundary_effect(self) -> Decision | None:
        if (effect := self.boundary_effect()) and (size := self._size()):
            words = f"{effect.explanation} Yet in the equation {self._measure(size)}."
            return effect._replace(explanation=words, hidden_growth=True, size=size)
        return effect

    def _with_open_ends(self, decision: Decision) -> Decision:
        """Both methods settle on a rise that enters through an end, too. Only the whole line tells."""
        if not (self.repeats.without_ends and decision.size):
            return decision
        line = self.results[self.repeats.without_ends]
        if not line.finished:
            words = "This may come through the road's ends, since the run on the whole line did not finish."
            return self.undecided(f"{decision.explanation} {words}") if self.target.is_factor else decision
        words = f"{decision.explanation} On the whole line, where nothing enters, it {self.does(line)}."
        if not self.target.is_factor or line.gain >= MINOR * self.high[-1].gain:
            return decision._replace(explanation=words)
        if decision.name != "real":
            return decision._replace(
                headline=f"{decision.headline} That comes through the open ends.", explanation=words
            )
        headline = f"A boundary effect: {self._measure(decision.size)}, but that comes through the open ends."
        return Decision("boundary-effect", headline, words, size=decision.size)

    def _decision(self) -> Decision:
        if size := self._size():
            return self._with_size(size)
        if all(self._vanishes(changes) for changes in self.changes):
            return self._without_size()
        orders = [order_of_growth(changes) for changes in self.changes]
        if orders[0] is not None and orders[1] is not None:
            return self.unbounded(orders[1], self._both())
        return self.undecided(
            f"{self._both()} The two do not settle on one value, nor do both fade. Lower h and verify again."
        )

    def _size(self) -> Limit | None:
        """The change on which both methods settle, if they do and it is clearly not 0."""
        size = self._agreed(self.changes)
        clear = size and size.error <= WIDEST_BAR * abs(size.value) and abs(size.value) > self.faint
        # Each must show it by itself on its finest mesh, and not only by extrapolation.
        seen = size and clear and all(1 / 2 < changes[-1] / size.value < 3 / 2 for changes in self.changes)
        return size if seen else None

    def _vanishes(self, changes: Sequence[float]) -> bool:
        amounts = [abs(change) for change in changes]
        return amounts[-1] <= self.faint or fades(amounts)

    def _with_size(self, size: Limit) -> Decision:
        measure, words = self._measure(size), self._both()
        if not self.shown:
            headline = f"{self._nothing()} in this run, but in the equation {measure}."
            return Decision("no-rise", headline, f"{words} Lower h to see it.", True, size)
        if size.value < MINOR * self.shown:
            words = f"In the given run {self.quantity} {self.does(self.given)}. {words} {self.fault()}"
            headline = f"Mostly a grid effect: in the equation {measure}."
            return Decision("grid-effect", headline, words.strip(), size=size)
        if hidden := self.shown < size.value / 2:
            words += f" The mesh h = {self.given.h:.4g} hides most of that."
        headline = f"Real, on the evidence of two methods: {measure} on {self.road}."
        return Decision("real", headline, f"{words} {self.fault()}".strip(), hidden, size)

    def _without_size(self) -> Decision:
        left = max(abs(changes[-1]) for changes in self.changes)
        most = rounded_up(max(left, self.faint))
        words = f"{self._both()} On the finest mesh neither shows more than {most:g}."
        if (cells := self._narrowest_step()) < FEWEST_CELLS * (1 - 1e-9):
            narrow = f"But a step of the datum is only {cells:.2g} cells wide there."
            return self.undecided(f"{words} {narrow} Lower h and verify again.")
        if not self.shown:
            return Decision("no-rise", f"{self._nothing()}, as far as these meshes show.", words)
        own = [abs(gain) for gain in self.gains]
        if not own:
            return self.undecided(f"{words} But {method_words(self.scenario)} reaches t_end on no mesh.")
        if left > self.shown / 2:
            return self.undecided(f"{words} The given run shows too little more. Lower h and verify again.")
        if not (own[-1] < MINOR * self.shown or fades(own)):
            lasts = f"But with {method_words(self.scenario)} it goes {series(own)}, and is not yet gone."
            return self.undecided(f"{words} {lasts} Lower h and verify again.")
        words = f"In the given run {self.quantity} {self.does(self.given)}. {words} {self.blame()}"
        headline = f"A grid effect, as far as these meshes show: {self.subject} is not in the equation."
        return Decision("grid-effect", headline, words.strip())

    def _narrowest_step(self) -> float:
        """In cells of the finest mesh."""
        mesh = self.finest.mesh
        jumps = (datum.jumps(mesh.x_min, mesh.x_max) for datum in parts_of(self.finest.data))
        return min(float(np.diff(places).min(initial=np.inf)) for places in jumps) / mesh.h

    def _nothing(self) -> str:
        if self.from_start:
            return f"The value of {self.quantity} stays as it is at t = 0"
        return f"{self.quantity} {'does not rise' if self.target.is_factor else 'is 0'}"

    def _measure(self, size: Limit) -> str:
        """The target's value in the equation, with its error bar."""
        values = [[row.factor or 0.0 for row in rows] for rows in (self.low, self.high)]
        value = self._agreed(values, origin=self.high[-1].start)
        if not self.target.is_factor:
            value = value or Limit(self.high[-1].start + self.sign * size.value, size.error)
            return f"{self.quantity} is {_with_bar(value)}"
        if value and value.value < LARGEST_FACTOR:
            return f"{self.quantity} grows by the factor {_with_bar(value)}"
        return f"{self.quantity} rises by {_with_bar(size)}"

    def _both(self) -> str:
        low, high = (series([row.gain for row in rows]) for rows in (self.low, self.high))
        if self.target.is_factor:
            low, high = f"rises by {low}", f"by {high}"
        elif self.from_start:
            low, high = f"changes from its value at t = 0 by {low}", f"by {high}"
        else:
            low = f"is {low}"
        return (
            f"As h halves from {self.low[0].h:.3g} on {self.road}, {self.quantity} {low} with the scheme, of "
            f"first order, and {high} with muscl, of second order."
        )

    def _weaker(self) -> str:
        return (
            "This evidence is weaker than that of the characteristics, which cannot judge here: "
            f"{self.repeats.obstacle}. Both methods smear, and can miss what is slight, brief or narrow."
        )

    def _agreed(self, both: Sequence[Sequence[float]], origin: float = 0.0) -> Limit | None:
        """The second-order limit, with an error bar that also reaches the first-order one."""
        first, second = (limit_of([value - origin for value in values]) for values in both)
        if not (first and second and first.meets(second)):
            return None
        error = second.error + abs(first.value - second.value)
        if phase := brief_phase(self.finest, steps=1000):  # both round its length to whole steps alike
            error += abs(second.value) * self.finest.mesh.tau / phase.length
        return Limit(origin + second.value, error)


def _with_bar(limit: Limit) -> str:
    """To the second digit of the error, which is rounded up."""
    error = rounded_up(max(limit.error, 1e-6 * abs(limit.value), ROUNDING), 2)
    places = max(0, 1 - math.floor(math.log10(error)))
    return f"{limit.value:.{places}f} ± {error:.{places}f}"
