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
    """Something that the paper reports, beside what was measured."""

    claim: str
    measured: str
    holds: bool

    @property
    def verdict(self) -> str:
        return "confirmed" if self.holds else "not confirmed"

    def _repr_html_(self) -> str:
        return card(self.verdict.capitalize(), {"The paper reports": self.claim, "Measured": self.measured})


class Study(ABC):
    """Where `results` is left out, the study's own are meant, and it is run first if it has not been."""

    def __init__(self, title: str, caption: str, tasks: Iterable[Task]) -> None:
        self.title, self.caption = title, caption
        self.tasks: tuple[Task, ...] = tuple(self._in_order(tasks))
        """Picklable callables with no arguments."""
        self.results: dict[int, Any] = {}
        self.failure: str | None = None
        """Why the workers could not finish the last `run`, if they could not."""
        self._begun = False

    def run(self, executor: Executor | None = None, *, progress: bool = True) -> Self:
        """Make the runs that are missing, on all cores or on `executor`.

        After Ctrl-C or the loss of the workers, it warns and keeps those that are done.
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
        """Each kind of notice that the runs have given."""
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
        found = self._found(results)
        return list(self._claims(found)) if len(found) == len(self.tasks) else []

    def csv(self, results: Results | None = None) -> str:
        """One header line, then the numbers at full precision. What is not known is left empty."""
        return csv_text(*self._table(results))

    def to_dataframe(self, results: Results | None = None) -> "pandas.DataFrame":
        """The rows of the CSV."""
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
    """(index, result) for each task as it ends. To cancel those not yet begun, close the iterator."""
    return as_they_end(study.tasks, executor)
