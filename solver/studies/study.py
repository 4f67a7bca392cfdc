"""A study is a list of independent runs, and the panels and numbers that follow from their results."""

import csv
import io
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass
from typing import Any

from nonlocal_traffic.solver.studies.panels import Panel, Table
from nonlocal_traffic.solver.studies.tasks import Task

Results = Mapping[int, Any]
"""The result of each finished task, by its index in `Study.tasks`."""
Found = Mapping[Task, Any]
Row = dict[str, str | float | None]


@dataclass(frozen=True)
class Claim:
    """Something that the paper reports, beside what was measured."""

    claim: str
    measured: str
    holds: bool

    @property
    def verdict(self) -> str:
        return "confirmed" if self.holds else "not confirmed"


class Study(ABC):
    def __init__(self, title: str, caption: str, tasks: Iterable[Task]) -> None:
        self.title, self.caption = title, caption
        self.tasks: tuple[Task, ...] = tuple(sorted(dict.fromkeys(tasks), key=lambda task: task.work))
        """Picklable callables with no arguments, the cheapest first."""

    def panels(self, results: Results) -> list[Panel]:
        """Every panel, with as much in it as `results` gives. The claims follow once all are in."""
        panels = list(self._panels(self._found(results)))
        if claims := self.claims(results):
            columns = ("The paper reports", "Measured here", "Verdict")
            rows = tuple((claim.claim, claim.measured, claim.verdict) for claim in claims)
            title = "The paper's claims beside the measurements"
            panels.append(
                Table(id="claims", title=title, group="Claims", wide=True, columns=columns, rows=rows)
            )
        return panels

    def claims(self, results: Results) -> list[Claim]:
        return list(self._claims(self._found(results))) if len(results) == len(self.tasks) else []

    def csv(self, results: Results) -> str:
        """One header line, then the numbers at full precision. What is not known is left empty."""
        rows = list(self._rows(self._found(results)))
        writer = csv.DictWriter(text := io.StringIO(), self.columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
        return text.getvalue()

    @property
    @abstractmethod
    def columns(self) -> tuple[str, ...]:
        """The header of the CSV."""

    @abstractmethod
    def _panels(self, found: Found) -> Iterable[Panel]: ...

    @abstractmethod
    def _rows(self, found: Found) -> Iterable[Row]: ...

    def _claims(self, found: Found) -> Iterable[Claim]:
        return ()

    def _found(self, results: Results) -> Found:
        return {self.tasks[index]: result for index, result in results.items()}


def run_study(study: Study, executor: Executor) -> Iterator[tuple[int, Any]]:
    """(index, result) for each task as it ends. To cancel those not yet begun, close the iterator."""
    futures = {executor.submit(task): index for index, task in enumerate(study.tasks)}
    try:
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        for future in futures:
            future.cancel()


def _cell(value: str | float | None) -> str | float | None:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
