"""h → 0 at fixed ε, against the nonlocal solution: the half of asymptotic compatibility that comes first."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from nonlocal_traffic.solver.methods import METHODS
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits
from nonlocal_traffic.solver.runs.result import Run
from nonlocal_traffic.solver.scenario.captions import caption_of
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario, on_its_road
from nonlocal_traffic.solver.studies.meshes import (
    Counts,
    checked_cells,
    fitted_order,
    neighbouring_orders,
    past_the_limits,
    rate_text,
)
from nonlocal_traffic.solver.studies.notices import digest
from nonlocal_traffic.solver.studies.panels import CATEGORIES, Panel, Series, Table
from nonlocal_traffic.solver.studies.paths import SYMBOLS, error_chart, rounding
from nonlocal_traffic.solver.studies.study import Found, Row, Study
from nonlocal_traffic.solver.studies.tasks import Measured, Task
from nonlocal_traffic.solver.studies.whole_line import unseen
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse

GivenMethod = str | Callable[..., Any]

_FINER = 4
"""The reference has this many cells for each of the finest mesh."""
_MARGIN = 4
"""An error counts once it is this many times what halving the reference's mesh changes. If the reference is
of first order, it then falsifies the error by at most a quarter."""
_LADDER = (12, 25, 50, 100, 200, 400, 800)
_LEVELS, _MOST_METHODS = 5, 8


def refinement_study(
    scenario: Scenario,
    *,
    methods: Sequence[GivenMethod] | str | None = None,
    cells: Counts = None,
    reference: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Study:
    """Measure how methods converge to the nonlocal solution as h → 0, with ε fixed.

    Parameters
    ----------
    scenario
        The problem. Its own `h` is not used.
    methods
        The methods to compare, as names or as functions of your own. By default they are the scenario's own,
        ``scheme``, ``lax-friedrichs``, ``muscl`` and ``weno``.
    reference
        The method whose run on a finer mesh stands for the solution. By default it is ``characteristics`` if
        the datum jumps and they can follow the equation, ``weno`` if the datum is smooth and ``weno`` is
        among the methods, and otherwise ``muscl``.
    cells
        The meshes, by their numbers of cells. By default they are the finest that fit `limits`, up to 800.
    limits
        The most work and memory that each run may take.

    Returns
    -------
    Study
        The study, which has not been run yet.

    Examples
    --------
    The paper's scheme is of first order, and MUSCL of second:

    >>> from nonlocal_traffic.solver import Scenario
    >>> from nonlocal_traffic.solver.studies import refinement_study
    >>> sine = Scenario(datum="0.5+0.4sin(pi x)", boundary="ring", t_end=0.15)
    >>> study = refinement_study(sine, methods=["scheme", "muscl"], cells=[40, 80, 160])
    >>> table = study.to_dataframe()
    >>> table.groupby("method").rate_w.last().round().to_dict()
    {'muscl': 2.0, 'scheme': 1.0}
    """
    if scenario.t_end == 0:
        raise refuse("t_end", 0, "leaves nothing to converge", "Try t_end=1")
    base = on_its_road(scenario).replace(second_datum=None, times=None, local="none")
    if callable(base.method):  # the other methods must solve its equation
        base = base.replace(mobility=scenario.explicit().mobility)
    runs = _by_method(base, methods)
    exact = base.replace(weights="exact")
    best = _safe(exact.replace(method=reference) if reference else _best(exact, "weno" in runs))
    chosen = checked_cells(cells)
    ladders = [chosen] if chosen else [_LADDER[:top][-_LEVELS:] for top in range(len(_LADDER), 1, -1)]
    for counts in ladders:
        study = _Refinement(scenario, runs, best, counts, limits)
        if all(task.fits for task in study.tasks):
            return study
    if chosen:
        raise past_the_limits(chosen)
    raise refuse("t_end", scenario.t_end, "is too long for a study within the limits", "Lower t_end")


def _by_method(base: Scenario, methods: Sequence[GivenMethod] | str | None) -> dict[str, Scenario]:
    given: Any = re.findall(r"[^\s,;]+", methods) if isinstance(methods, str) else methods
    given = [given] if callable(given) else given
    if not given:
        given = [base.method, *(name for name, method in METHODS.items() if method.on_cells)]
    if not isinstance(given, Sequence) or len(given) > _MOST_METHODS:
        reason = f"is not a list of at most {_MOST_METHODS} methods"
        raise refuse("methods", methods, reason, 'Write it like ["scheme", "muscl"]')
    runs: dict[str, Scenario] = {}
    for run in dict.fromkeys(base.replace(method=method) for method in given):
        name = method_of(run).name
        taken = name in runs or (name in METHODS and callable(run.method))
        runs[f"{name} ({len(runs) + 1})" if taken else name] = run
    return runs


def _best(scenario: Scenario, needs_weno: bool) -> Scenario:
    """No finite-volume method is better than first order at a jump. Elsewhere only weno can judge weno."""
    problem = problem_of(scenario)
    jumps = problem.data[0].jumps(*scenario.road).size or (
        problem.ring and np.ptp(problem.end_values[0]) > 1e-4
    )
    try:
        return scenario.replace(method="characteristics" if jumps else "weno" if needs_weno else "muscl")
    except ScenarioError:
        return scenario.replace(method="muscl")


def _safe(scenario: Scenario) -> Scenario:
    """A step that suits the methods under test may be too long for the reference."""
    limit = method_of(scenario).step_limit
    if limit is None or scenario.cfl is None:
        return scenario
    return scenario.replace(cfl=min(scenario.cfl, limit(problem_of(scenario)).largest))


def _heeds_h(task: Task) -> bool:
    problem = problem_of(task.scenario)
    return problem.mesh.h <= method_of(task.scenario).widest_cell(problem) * (1 + 1e-9)


@dataclass(frozen=True, eq=False)
class _Final(Measured):
    """ρ and W at t_end, or why there are none."""

    rho: Array
    w: Array
    doubt: str = ""
    """Why no order may be taken against this solution."""

    def on(self, cells: int) -> dict[str, Array]:
        """On a coarser mesh: the means of ρ, and W at the left edges."""
        own = len(self.rho)
        if own % cells == 0:
            return {"rho": self.rho.reshape(cells, -1).mean(axis=1), "w": self.w[:: own // cells]}
        edges, mean = np.linspace(0, own, cells + 1), self.rho.mean()
        mass = CubicSpline(np.arange(own + 1), np.r_[0, np.cumsum(self.rho - mean)])(edges)
        w = CubicSpline(np.arange(own), self.w)(edges[:-1])
        return {"rho": mean + np.diff(mass) * cells / own, "w": w}


class _RecordFinal(Task):
    def __call__(self) -> _Final:
        try:
            return super().__call__()
        except ScenarioError as error:
            return _Final(np.empty(0), np.empty(0), failure=str(error))

    def _measure(self, run: Run) -> _Final:
        rho, w = run.rho[-1].copy(), run.w[-1].copy()
        return _Final(rho, w, unseen(run), failure=run.stopped, notices=run.notices)


@dataclass(frozen=True, eq=False)
class _Column:
    """One method's errors in one quantity, with NaN where there is none."""

    errors: Array
    clear: Array
    """The same, without those that rounding or the reference's own error could falsify."""


class _Refinement(Study):
    columns = (
        "method", "cells", "h", "error_rho", "order_rho", "rate_rho", "error_w", "order_w", "rate_w",
        "reference", "reference_change_rho", "reference_change_w",
    )  # fmt: skip

    def __init__(
        self,
        given: Scenario,
        runs: dict[str, Scenario],
        best: Scenario,
        counts: Sequence[int],
        limits: Limits,
    ) -> None:
        self._counts, self._length = list(counts), given.road[1] - given.road[0]
        self._runs = {name: [self._task(run, n, limits) for n in counts] for name, run in runs.items()}
        self._heeded = {name: np.array(list(map(_heeds_h, tasks))) for name, tasks in self._runs.items()}
        finest = _FINER * counts[-1]
        self._references = [self._task(best, n, limits) for n in (finest, finest // 2)]
        self._reference = f"{method_of(best).name} on {finest} cells"
        super().__init__(
            "Refinement at fixed ε",
            f"Scenario: {caption_of(given, but=('h', 'method'))}. The error is the L¹ distance on the road "
            f"from the nonlocal solution at t = {given.t_end:g}, for which {self._reference} stands. The "
            "number in a legend is the fitted order, and dotted lines are reference slopes.",
            (*(task for tasks in self._runs.values() for task in tasks), *self._references),
        )

    @property
    def any_succeeded(self) -> bool:
        """The references take a safe step, and tell nothing by themselves."""
        tested = {task for tasks in self._runs.values() for task in tasks}
        return any(self.tasks[i] in tested and not result.failure for i, result in self.results.items())

    def _task(self, scenario: Scenario, cells: int, limits: Limits) -> Task:
        return _RecordFinal(scenario.replace(h=self._length / cells), limits)

    def _in_order(self, tasks: Any) -> Any:
        """Nothing can be shown without the reference."""
        return dict.fromkeys([*self._references, *super()._in_order(tasks)])

    def _distances(self, found: Found, tasks: Sequence[Task], quantity: str) -> Array:
        """From the reference, for one task on each mesh."""
        distances, reference = np.full(len(tasks), np.nan), found.get(self._references[0])
        for i, (task, cells) in enumerate(zip(tasks, self._counts, strict=True)):
            if reference and not reference.failure and task in found and not found[task].failure:
                apart = found[task].on(cells)[quantity] - reference.on(cells)[quantity]
                distances[i] = self._length * np.abs(apart).mean()
        return distances

    def _changes(self, found: Found, quantity: str) -> Array:
        return self._distances(found, self._references[1:] * len(self._counts), quantity)

    def _doubt(self, found: Found) -> str:
        return found[self._references[0]].doubt if self._references[0] in found else ""

    def _columns(self, found: Found, quantity: str) -> dict[str, _Column]:
        least = np.maximum(_MARGIN * self._changes(found, quantity), rounding(self._references[0]))
        if self._doubt(found):
            least = least + np.inf
        errors = {name: self._distances(found, tasks, quantity) for name, tasks in self._runs.items()}
        return {
            name: _Column(each, np.where((each > least) & self._heeded[name], each, np.nan))
            for name, each in errors.items()
        }

    def _panels(self, found: Found) -> Iterator[Panel]:
        tables = []
        for quantity in "rho", "w":
            columns, name = self._columns(found, quantity), SYMBOLS[quantity]
            yield error_chart(
                self._series(columns),
                [n / self._length for n in self._counts],
                id=f"errors-{quantity}",
                title=f"Error of {name}",
                note=" ".join(self._remarks(found, columns)),
                y_label=f"L¹ error of {name}",
                slopes=(0.5, 1, 2, *[4] * ("weno" in self._runs)),
            )
            tables.append(self._orders(columns, quantity))
        yield from tables

    def _series(self, columns: dict[str, _Column]) -> Iterator[Series]:
        places = np.array(self._counts) / self._length
        for order, ((name, column), ink) in enumerate(zip(columns.items(), cycle(CATEGORIES))):
            rate, drawn = fitted_order(self._counts, column.clear), column.errors > rounding(self.tasks[0])
            yield Series(
                name if math.isnan(rate) else f"{name}: {rate_text(rate)}",
                places[drawn],
                column.errors[drawn],
                ink,
                "solid" if order < len(CATEGORIES) else "dashed",
                marked=True,
                runs=tuple(task.scenario for task, kept in zip(self._runs[name], drawn, strict=True) if kept),
            )

    def _orders(self, columns: dict[str, _Column], quantity: str) -> Table:
        header, body = ["cells"], [[*map(str, self._counts), "fitted"]]
        for name, column in columns.items():
            orders = (
                *neighbouring_orders(self._counts, column.clear),
                fitted_order(self._counts, column.clear),
            )
            header += [name, "order"]
            body.append(["–" if math.isnan(error) else f"{error:.2e}" for error in column.errors] + [""])
            body.append([rate_text(order) for order in orders])
        return Table(
            id=f"orders-{quantity}",
            title=f"Errors of {SYMBOLS[quantity]}, and orders from mesh to mesh",
            group="Orders",
            wide=True,
            columns=tuple(header),
            rows=tuple(zip(*body, strict=True)),
        )

    def _remarks(self, found: Found, columns: dict[str, _Column]) -> Iterator[str]:
        failures = {task: found[task].failure for task in self.tasks if task in found and found[task].failure}
        if failed := [failures[task] for task in self._references if task in failures]:
            yield f"The reference failed, so choose another. {failed[0]}"
        elif failures:
            yield f"{len(failures)} of the runs failed. {next(iter(failures.values()))}"
        blurred = [
            name
            for name, each in columns.items()
            if (np.isnan(each.clear) & ~np.isnan(each.errors) & self._heeded[name]).any()
        ]
        for name, heeded in self._heeded.items():
            if not heeded.all():
                yield (
                    f"Up to {self._counts[int((~heeded).sum()) - 1]} cells, {name} is finer than the mesh, "
                    "so those errors give no order."
                )
        ended = [found[task] for task in self.tasks if task in found and task not in failures]
        if notices := digest([result.notice_text for result in ended]):
            yield notices
        if doubt := self._doubt(found):
            yield f"No order is given, as {doubt}."
        elif blurred and not failed and all(task in found for task in self._references):
            yield (
                f"Some errors of {', '.join(blurred)} are too near rounding, or the reference's own error, "
                "to give an order."
            )

    def _rows(self, found: Found) -> Iterator[Row]:
        measured = {quantity: self._columns(found, quantity) for quantity in ("rho", "w")}
        changes = {quantity: self._changes(found, quantity) for quantity in measured}
        for name, tasks in self._runs.items():
            for i, (task, cells) in enumerate(zip(tasks, self._counts, strict=True)):
                row: Row = {"method": name, "cells": cells, "h": task.scenario.h}
                for quantity, columns in measured.items():
                    row[f"error_{quantity}"] = columns[name].errors[i]
                    row[f"order_{quantity}"] = neighbouring_orders(self._counts, columns[name].clear)[i]
                    row[f"rate_{quantity}"] = fitted_order(self._counts, columns[name].clear)
                    row[f"reference_change_{quantity}"] = changes[quantity][i]
                if task in found:
                    yield row | {"reference": self._reference, "scenario": task.scenario}
