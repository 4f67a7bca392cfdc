"""A study is a list of independent runs, and the panels and numbers that follow from their results."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Self

from nonlocal_traffic.solver.files.spreadsheet import csv_text
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.studies.notices import digest
from nonlocal_traffic.solver.studies.panels import Panel, Table
from nonlocal_traffic.solver.studies.running import as_they_end, comes_from_a_task, executor_for, progress_bar
from nonlocal_traffic.solver.studies.tasks import Task
from nonlocal_traffic.solver.support.display import Rows, card
from nonlocal_traffic.solver.support.errors import described
from nonlocal_traffic.solver.support.version import VERSION

if TYPE_CHECKING:
    import pandas

Results = Mapping[int, Any]
"""The result of each finished task, by its index in `Study.tasks`."""
Found = Mapping[Task, Any]
Row = dict[str, Any]
"""A value for each of the study's columns that has one, and the run's own `scenario`."""
PROVENANCE = ("scenario", "version")
"""The last columns of every table."""


@dataclass(frozen=True)
class Claim:
    """Something that the paper reports, beside what was measured. `Study.claims` returns these.

    Attributes
    ----------
    claim
        What the paper reports, in words.
    measured
        What the study found, in words.
    holds
        Whether the measurement confirms the claim.
    verdict
        The same as text: ``"confirmed"`` or ``"not confirmed"``.
    """

    claim: str
    measured: str
    holds: bool

    @property
    def verdict(self) -> str:
        return "confirmed" if self.holds else "not confirmed"

    def _repr_html_(self) -> str:
        return card(self.verdict.capitalize(), {"The paper reports": self.claim, "Measured": self.measured})


class Study(ABC):
    """A list of independent runs, with the tables and charts that follow from them.

    `refinement_study`, `convergence_study`, `plane_study` and `paper_study` make one, and solve nothing yet.
    Call `run`, or just ask for a table or a plot, which runs the study first.

    Attributes
    ----------
    title, caption
        What the study is, in words.
    tasks
        Its runs, as functions that take no arguments and can be pickled.
    results
        The result of each finished task, by its index.
    complete
        Whether every task has a result.
    failure
        Why the workers could not finish the last `run`, or None.

    Methods
    -------
    run
        Make the runs that are missing.
    to_dataframe
        Give the numbers as a pandas table.
    csv
        Give the same table as text.
    claims
        Compare the measurements with the paper.
    remarks
        Quote the notices of the runs.
    """

    def __init__(self, title: str, caption: str, tasks: Iterable[Task]) -> None:
        self.title, self.caption = title, caption
        self.tasks: tuple[Task, ...] = tuple(self._in_order(tasks))
        self.results: dict[int, Any] = {}
        self.failure: str | None = None
        self._begun = False

    def run(self, executor: Executor | None = None, *, progress: bool = True) -> Self:
        """Make the runs that are missing.

        After Ctrl-C or the loss of the workers, it warns and keeps the runs that are done. Another call then
        goes on with the rest.

        Parameters
        ----------
        executor
            The workers, as from `~nonlocal_traffic.solver.executor`. By default it uses all cores, or this
            process for work of about a second.
        progress
            Whether to show a progress bar.

        Returns
        -------
        Study
            The study itself.
        """
        missing = [index for index in range(len(self.tasks)) if index not in self.results]
        tasks = [self.tasks[index] for index in missing]
        workers, self.failure = executor_for(tasks, executor), None
        try:
            with (
                workers as pool,
                progress_bar(len(tasks), progress) as bar,
                closing(as_they_end(tasks, pool)) as ended,  # type: ignore[type-var]
            ):
                for place, result in ended:
                    self.results[missing[place]] = result
                    self._begun = True
                    bar.update()
        except KeyboardInterrupt:
            warnings.warn(self._stopped, stacklevel=2)
        except Exception as error:
            if comes_from_a_task(error) or not (self.results or isinstance(error, BrokenExecutor)):
                raise
            self.failure = described(error)
            warnings.warn(f"{self._stopped} {self.failure}", stacklevel=2)
        self._begun = True
        return self

    @property
    def complete(self) -> bool:
        return len(self.results) == len(self.tasks)

    @property
    def any_succeeded(self) -> bool:
        """Whether a run has reached its end, and was not refused or blown up."""
        return any(not result.failure for result in self.results.values())

    def remarks(self) -> str:
        """Quote the notices of the runs so far.

        Returns
        -------
        str
            The first notice of each kind, or an empty string.
        """
        return digest([self.results[index].notice_text for index in sorted(self.results)])

    def panels(self, results: Results | None = None) -> list[Panel]:
        """Every panel, with as much in it as the results give. The claims follow once all are in."""
        panels = list(self._panels(self._found(results)))
        if claims := self.claims(results):
            columns = ("The paper reports", "Measured here", "Verdict")
            rows = tuple((claim.claim, claim.measured, claim.verdict) for claim in claims)
            title = "The paper's claims beside the measurements"
            panels.append(
                Table(id="claims", title=title, group="Claims", wide=True, columns=columns, rows=rows)
            )
        return panels

    def claims(self, results: Results | None = None) -> list[Claim]:
        """Compare the measurements with what the paper reports.

        Parameters
        ----------
        results
            A dictionary of the pairs from `run_study`. By default the study uses its own, and is run first
            if it has not been.

        Returns
        -------
        list of Claim
            It is empty until all runs are done, and for a study that is not the paper's.
        """
        found = self._found(results)
        return list(self._claims(found)) if len(found) == len(self.tasks) else []

    def csv(self, results: Results | None = None) -> str:
        """Give the table of `to_dataframe` as text.

        Parameters
        ----------
        results
            As for `to_dataframe`.

        Returns
        -------
        str
            A header, and then the numbers at full precision. What is not known is left empty.
        """
        return csv_text(*self._table(results))

    def to_dataframe(self, results: Results | None = None) -> "pandas.DataFrame":
        """Give the study's numbers as a table.

        Parameters
        ----------
        results
            A dictionary of the pairs from `run_study`. By default the study uses its own, and is run first
            if it has not been.

        Returns
        -------
        pandas.DataFrame
            The columns depend on the study, and include those below.

        Notes
        -----
        error_rho, error_w
            The L¹ distances of ρ and W from the reference solution at `t_end`.
        order_rho, order_w
            The order of convergence between this mesh and the one before.
        rate_rho, rate_w
            The order that fits all meshes, by least squares in the logarithms.
        reference
            What the error is measured against.
        reference_change_rho, reference_change_w
            In a refinement study, how far the reference lies from the same run on half its cells. An error
            below four times this gives no order.
        notices
            The notices of the row's run, and why it failed, if it did.
        scenario, version
            The row's own scenario, and the release that solved it.
        """
        import pandas

        columns, rows = self._table(results)
        cells = [[float("nan") if value is None else value for value in row] for row in rows]
        return pandas.DataFrame(cells, columns=list(columns))

    def __repr__(self) -> str:
        return f"<Study: {self.title}; {self._state}>"

    def _repr_html_(self) -> str:
        if not self.results:
            return card(self.title, self.caption, f"{self._state}. Call run(), or plot it.")
        panels = self.panels(self.results)
        parts: list[Rows | str] = []
        for table in (panel for panel in panels if isinstance(panel, Table)):
            parts += [table.title, Rows(table.columns, table.rows)]
        if not parts:
            columns, rows = self._table(self.results)
            parts = [Rows(columns[: -len(PROVENANCE)], [row[: -len(PROVENANCE)] for row in rows])]
        notes = dict.fromkeys(panel.note for panel in panels)
        return card(self.title, self.caption, None if self.complete else f"{self._state}.", *parts, *notes)

    @property
    @abstractmethod
    def columns(self) -> tuple[str, ...]:
        """The header of the CSV, up to the notices and `PROVENANCE`."""

    @abstractmethod
    def _panels(self, found: Found) -> Iterable[Panel]: ...

    @abstractmethod
    def _rows(self, found: Found) -> Iterable[Row]: ...

    def _claims(self, found: Found) -> Iterable[Claim]:
        return ()

    def _in_order(self, tasks: Iterable[Task]) -> Iterable[Task]:
        """The cheapest first, so that there is soon something to show."""
        return sorted(dict.fromkeys(tasks), key=lambda task: task.work)

    @property
    def _state(self) -> str:
        return f"{len(self.results):,} of {len(self.tasks):,} runs made"

    @property
    def _stopped(self) -> str:
        return f"Stopped after {len(self.results):,} of {len(self.tasks):,} runs."

    def _found(self, results: Results | None) -> Found:
        if results is None:
            results = self.results if self._begun else self.run().results
        return {self.tasks[index]: result for index, result in results.items()}

    def _table(self, results: Results | None) -> Rows:
        @cache
        def spelt(scenario: Scenario | None) -> str | None:
            return scenario and repr(scenario)  # type: ignore[return-value]

        found = self._found(results)
        columns, rows = self._with_notices(found, self._rows(found))
        cells = [[*map(row.get, columns), spelt(row["scenario"]), VERSION] for row in rows]
        return Rows((*columns, *PROVENANCE), cells)

    def _with_notices(self, found: Found, rows: Iterable[Row]) -> tuple[tuple[str, ...], Iterable[Row]]:
        """The columns and the rows, each with the notices of its run."""
        notices = {task.scenario: result.notice_text for task, result in found.items()}
        noticed = (row | {"notices": notices[row["scenario"]] or None} for row in rows)
        return (*self.columns, "notices"), noticed


def run_study(study: Study, executor: Executor) -> Iterator[tuple[int, Any]]:
    """Run a study, and hand over each result as it comes. If you need only the whole, use `Study.run`.

    Parameters
    ----------
    study
        The study. Its own `results` stay as they are.
    executor
        The workers, as from `~nonlocal_traffic.solver.executor`.

    Yields
    ------
    index : int
        The place of a finished task in ``study.tasks``.
    result
        Its result. Give a dictionary of these pairs to the study's `to_dataframe`, `csv` or `claims`.
        To cancel the tasks that have not begun, close the iterator.
    """
    return as_they_end(study.tasks, executor)
