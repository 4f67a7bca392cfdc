"""A user's scenario as a family of runs that differ only in ε and h."""

from collections.abc import Iterable

from nonlocal_traffic.solver.runs.limits import Limits
from nonlocal_traffic.solver.scenario.captions import caption_of
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import DEFAULTS, Scenario, on_its_road, spec_of
from nonlocal_traffic.solver.studies.meshes import Counts, checked_cells, past_the_limits
from nonlocal_traffic.solver.studies.notices import digest
from nonlocal_traffic.solver.studies.paths import Ladder, Path, rounding
from nonlocal_traffic.solver.studies.rewriting import free_of_epsilon, in_proportion
from nonlocal_traffic.solver.studies.study import Found
from nonlocal_traffic.solver.studies.tasks import MeasureErrors
from nonlocal_traffic.solver.studies.whole_line import MeasureWholeErrors
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse

_CELLS = tuple(25 * 2**level for level in range(8))


class Family:
    def __init__(self, scenario: Scenario, limits: Limits, cells: Counts, weights: str | None = None) -> None:
        if scenario.t_end == 0:
            raise refuse("t_end", 0, "leaves nothing to converge", "Try t_end=1")
        self._given, self._limits = scenario, limits
        self._weights = weights or scenario.weights
        self._held = free_of_epsilon(scenario)  # a study must solve one problem throughout
        method = scenario.method if method_of(scenario).on_cells else DEFAULTS["method"]
        self._base = on_its_road(scenario).replace(
            **self._held,
            **in_proportion(scenario),
            second_datum=None,
            times=None,
            method=method,
            local="exact",
        )
        self._tasks: dict[tuple[float, float], MeasureErrors | None] = {}
        self.length = scenario.road[1] - scenario.road[0]
        self.chosen = checked_cells(cells)
        self.widths = [self.length / count for count in self.chosen or _CELLS]
        """The meshes on offer, from coarse to fine."""
        if self.chosen and not self._task(2 * self.widths[-1], self.widths[-1]).fits:
            raise past_the_limits(self.chosen)

    def task(self, epsilon: float, h: float) -> MeasureErrors | None:
        """None if there is no such run, or if it is past the limits."""
        if (epsilon, h) not in self._tasks:
            try:
                task = self._task(epsilon, h)
                self._tasks[epsilon, h] = task if task.fits else None
            except ScenarioError:
                self._tasks[epsilon, h] = None
        return self._tasks[epsilon, h]

    def along(self, path: Path, widths: Iterable[float], most: int) -> Ladder:
        """The finest `most` runs on this path that can be made, or one for each mesh that was chosen."""
        tasks: list[MeasureErrors] = []
        for h in sorted(widths):
            if (self.chosen or len(tasks) < most) and (task := self.task(path(h), h)):
                tasks.insert(0, task)
        return Ladder(path.label, tuple(tasks))

    def refusal(self) -> ScenarioError:
        """Why not even the coarsest run can be made."""
        self._task(2 * self.widths[0], self.widths[0])
        reason = f"is too long for a study within the limits, even on {(self.chosen or _CELLS)[0]} cells"
        return refuse("t_end", self._given.t_end, reason, "Lower t_end")

    @property
    def caption(self) -> str:
        given = self._given
        shown = given.replace(method=self._base.method)
        words = (
            f"Scenario: {caption_of(shown, but=('epsilon', 'h', 'weights'))} · {self._weights} weights. "
            f"The error is the L¹ distance from the local entropy solution at t = {given.t_end:g}, "
            f"over the {'whole line' if given.boundary == 'line' else 'road'}."
        )
        for key in self._held:
            name = key.rpartition(".")[0]
            label = spec_of(key).label.lower() + f" of {name}" * bool(name)
            words += f" The {label} stays as it is for ε = {given.epsilon:g}."
        if in_proportion(given):
            words += " The classes' own horizons shrink in proportion to ε."
        if problem_of(given).equation.has_delay:
            words += " The delay stays as it is, though the local model has none."
        if given.method != self._base.method:
            words += f" The runs use the finite-volume scheme, as the {given.method} have no mesh."
        if departure := problem_of(given).equation.departure:
            words += (
                f" Here {departure[1]}, so the paper does not say that the model itself tends to the local "
                "one: an error that stays need not be the method's."
            )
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
    if notices := digest([result.notice_text for result in results if not result.failure]):
        words.append(notices)
    if references := {result.reference for result in results} - {"", "exact"}:
        words.append(f"No formula gives this entropy solution, so the reference is {min(references)}.")
    if doubts := [result.doubt for result in results if result.doubt]:
        words.append(f"No rate is given where {doubts[0]}.")
    zero = [found[task].w <= rounding(task) for task in ended]
    if zero and all(zero):
        words.append("The error of W is zero, to rounding.")
    elif any(zero):
        words.append("No rate is given where some errors are zero, to rounding.")
    return words
