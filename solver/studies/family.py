"""A user's scenario as a family of runs that differ only in ε and h."""

from collections.abc import Iterable

from nonlocal_traffic.solver.errors import ScenarioError, refuse
from nonlocal_traffic.solver.limits import Limits
from nonlocal_traffic.solver.resolve import problem_of
from nonlocal_traffic.solver.scenario import Scenario
from nonlocal_traffic.solver.studies.paths import Path, Sweep, rounding
from nonlocal_traffic.solver.studies.study import Found
from nonlocal_traffic.solver.studies.tasks import MeasureErrors
from nonlocal_traffic.solver.studies.whole_line import MeasureWholeErrors

_CELLS = tuple(25 * 2**level for level in range(8))


class Family:
    def __init__(self, scenario: Scenario, limits: Limits, weights: str | None = None) -> None:
        if scenario.t_end == 0:
            raise refuse("t_end", 0, "leaves nothing to converge", "Try t_end=1")
        # Two named data scale with ε, and a study must solve one problem throughout.
        self._frozen = scenario.datum in ("platoon", "tv-increase")
        datum = problem_of(scenario).data[0] if self._frozen else scenario.datum
        self._given, self._limits = scenario, limits
        self._weights = weights or scenario.weights
        self._base = scenario.replace(datum=datum, second_datum=None, method="scheme", local="exact")
        self._tasks: dict[tuple[float, float], MeasureErrors | None] = {}
        self.length = scenario.x_max - scenario.x_min
        self.widths = [self.length / cells for cells in _CELLS]
        """The meshes on offer, from coarse to fine."""

    def task(self, epsilon: float, h: float) -> MeasureErrors | None:
        """None if there is no such run, or if it is past the limits."""
        if (epsilon, h) not in self._tasks:
            try:
                task = self._task(epsilon, h)
                self._tasks[epsilon, h] = task if task.fits else None
            except ScenarioError:
                self._tasks[epsilon, h] = None
        return self._tasks[epsilon, h]

    def along(self, path: Path, widths: Iterable[float], most: int) -> Sweep:
        """The finest `most` runs on this path that can be made."""
        tasks: list[MeasureErrors] = []
        for h in sorted(widths):
            if len(tasks) < most and (task := self.task(path(h), h)):
                tasks.insert(0, task)
        return Sweep(path.label, tuple(tasks))

    def refusal(self) -> ScenarioError:
        """Why not even the coarsest run can be made."""
        self._task(2 * self.widths[0], self.widths[0])
        reason = f"is too long for a study within the limits, even on {_CELLS[0]} cells"
        return refuse("t_end", self._given.t_end, reason, "Lower t_end, or raise cfl")

    @property
    def caption(self) -> str:
        given = self._given
        datum = given.datum if isinstance(given.datum, str) else "drawn or loaded"
        words = (
            f"Datum {datum}, kernel {given.kernel}, velocity {given.velocity}, boundary {given.boundary}. "
            f"The error is the L¹ distance from the local entropy solution at t = {given.t_end:g}."
        )
        if self._frozen:
            words += f" The initial density stays as it is for ε = {self._given.epsilon:g}."
        if self._given.method != "scheme":
            words += " The runs use the finite-volume scheme."
        return words

    def _task(self, epsilon: float, h: float) -> MeasureErrors:
        return MeasureWholeErrors(
            self._base.replace(epsilon=epsilon, h=h, weights=self._weights), self._limits
        )


def remarks(tasks: Iterable[MeasureErrors], found: Found) -> list[str]:
    """What a reader of these runs' errors must be told."""
    ended = [task for task in tasks if task in found]
    results = [found[task] for task in ended]
    words = []
    if failures := [result.failure for result in results if result.failure]:
        words.append(f"{len(failures)} of the runs failed. {failures[0]}")
    if references := {result.reference for result in results} - {"", "exact"}:
        words.append(f"No formula gives this entropy solution, so the reference is {min(references)}.")
    if any(result.widened for result in results):
        words.append("Waves leave the road, so the errors are taken over the whole line.")
    if doubts := [result.doubt for result in results if result.doubt]:
        words.append(f"No rate is given where {doubts[0]}.")
    zero = [found[task].w <= rounding(task) for task in ended]
    if zero and all(zero):
        words.append("The error of W is zero, to rounding.")
    elif any(zero):
        words.append("No rate is given where some errors are zero, to rounding.")
    return words
