"""What a method declares. Everything else asks it, and nothing branches on its name."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from nonlocal_traffic.solver.methods.stepper import Stepper
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.theory.hypotheses import StepLimit, Unmet, unmet_on_cells
from nonlocal_traffic.solver.theory.theorems import Standing, Theorem, standings


class Cost(NamedTuple):
    work: float
    """In cell updates of the scheme."""
    memory: float
    """The bytes of the working arrays."""
    rows: float
    """The number of steps."""


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    help: str
    stepper: Callable[[Problem, float], Stepper]
    """From a problem and the bytes that it may use."""
    cost: Callable[[Problem, float], Cost]
    """An estimate. Its work need not be looked into once the memory passes the given bytes."""
    check: Callable[[Problem], None] = lambda problem: None
    """Refuses what the method cannot solve, with the reason and the remedy."""
    step_limit: Callable[[Problem], StepLimit] | None = None
    cautions: Callable[[Problem], list[str]] = lambda problem: []
    """What else the user must be told before the run."""
    fields: tuple[str, ...] = ("weights",)
    """Which of the scenario's optional settings it reads."""
    on_cells: bool = True
    """Whether it keeps one value for each cell of the mesh, and takes the mesh's steps."""
    noise: float = 0.0
    """By what share it can break a theorem beyond rounding, if it obeys them only in the limit."""
    theorems: tuple[Theorem, ...] = ()
    unmet: Callable[[Problem], Unmet] = unmet_on_cells
    """How the theorems' hypotheses are judged."""
    unproved: str = "no theorem covers this method"
    suspicion: str = ""
    """Said when ρ leaves its range, if the method is a likelier cause than the model."""
    widest_cell: Callable[[Problem], float] = lambda problem: math.inf
    """Above this h it resolves no less, so its error tells nothing of its order."""

    def standings(self, problem: Problem) -> dict[str, Standing]:
        """For each statement of the theory, what proves it here, or why nothing does."""
        return standings(self.theorems, self.unmet(problem), self.unproved)

    def start(self, problem: Problem, memory: float = math.inf) -> Stepper:
        return self.stepper(problem, memory)
