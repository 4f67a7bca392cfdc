"""A run for every combination of some values, and a few numbers from each."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from nonlocal_traffic.solver.runs.dataset import scenario_attribute
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits
from nonlocal_traffic.solver.runs.targets import NUMBERS
from nonlocal_traffic.solver.scenario.captions import caption_of, named, symbol
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.studies.panels import Panel
from nonlocal_traffic.solver.studies.study import PROVENANCE, Found, Row, Study
from nonlocal_traffic.solver.studies.sweeps.charts import sweep_charts
from nonlocal_traffic.solver.studies.sweeps.grid import MOST_POINTS, Grid, Over, Ties
from nonlocal_traffic.solver.studies.sweeps.points import (
    NOT_RUN,
    QUANTITIES,
    Measures,
    Outcome,
    Point,
    gaps,
    remarks,
)
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse, suggest
from nonlocal_traffic.solver.support.version import FORMAT_VERSION, VERSION

if TYPE_CHECKING:
    import xarray

_WORDS = ("status", "reason")


def sweep(
    scenario: Scenario,
    over: Over,
    *,
    tie: Ties = None,
    measure: Measures | None = None,
    executor: Executor | None = None,
    limits: Limits = DEFAULT_LIMITS,
    progress: bool = True,
) -> "xarray.Dataset":
    """Solve a scenario for every combination of some values, and keep a few numbers from each run.

    A combination that is refused or blows up does not end the sweep: it gets a `status` and a `reason`, and
    there is one warning. After Ctrl-C or the loss of the workers, the runs that are done are returned.

    Parameters
    ----------
    scenario
        The scenario to vary.
    over
        Names with their values, in at most 100,000 combinations. A name is a field, a class's field such as
        ``"trucks.epsilon"``, or one of the scenario's `parameters`. The values are a list, or text such as
        ``"0:1:11"`` (from, to, count) or ``"0.01:1:5:log"``. A field such as `cfl` may have ``"auto"``
        in its list, and its values are then labelled as text.
    tie
        Fields or parameters that follow the others, by a formula as in ``{"h": "epsilon/32"}``, or by a
        function such as ``lambda epsilon: epsilon / 32``.
    measure
        Your own quantities, as in ``{"peak": lambda run: run.w.max()}``. Without them each run keeps only
        two frames, which is quicker.
    executor
        The workers, as from `~nonlocal_traffic.solver.executor`. By default it uses all cores, or this
        process for work of about a second.
    limits
        The most work and memory that each run may take.
    progress
        Whether to show a progress bar.

    Returns
    -------
    xarray.Dataset
        It has a dimension for each name in `over`, your own quantities, and the variables below.

    Notes
    -----
    growth_tv_w, growth_tv_rho, growth_contraction
        The factors of `~nonlocal_traffic.solver.Run.growth`. The last is there only for a pair of data.
        A factor is infinite for a rise from 0, and is then not drawn.
    tv_w, tv_rho, entropy_w, entropy_rho, distance_w, distance_rho
        The values that these attributes of the run have at `t_end`.
    peak, error, entropy
        The lab's targets: the greatest density over the datum's, and `distance_w` and `entropy_w` over
        TV(ρ₀). The lab measures `error` from the exact local solution, so give ``local="exact"`` to match it.
    mean_flow
        The mean of the flow over the road at `t_end`.
    max_rho, min_rho
        The extremes of the density over every step.
    t_reached
        The time at which the run ended.
    status
        One of ``done``, ``refused``, ``blew up``, ``stopped``, ``failed`` and ``not run``. Only a run that is
        done has the quantities above `t_reached`.
    reason
        Why a run is not done, if it is not, and its notices.

    Examples
    --------
    The kernel 1 − sᵖ is convex only up to p = 1. Beyond that, TV(W) can grow:

    >>> from nonlocal_traffic.solver import Scenario
    >>> from nonlocal_traffic.solver.studies import sweep
    >>> scenario = Scenario(datum="platoon", kernel="1-s^p", parameters={"p": 1}, epsilon=0.2, t_end=0.2)
    >>> swept = sweep(scenario, {"p": [1, 24]})
    >>> print(swept.growth_tv_w.values > 1)
    [False  True]
    """
    study = sweep_study(scenario, over, tie=tie, measure=measure, limits=limits)
    study.run(executor, progress=progress)
    if words := study.gaps():
        warnings.warn(words, stacklevel=2)
    return study.to_xarray()


def sweep_study(
    scenario: Scenario,
    over: Over,
    *,
    tie: Ties = None,
    measure: Measures | None = None,
    quantity: str = "growth_tv_w",
    limits: Limits = DEFAULT_LIMITS,
    most_points: int = MOST_POINTS,
) -> "Sweep":
    """A sweep before any run. Its panels show `quantity`."""
    if quantity == "error" and isinstance(scenario, Scenario):  # as in the lab
        scenario = scenario.replace(local="exact")
    return Sweep(Grid(scenario, over, tie, most_points), measure or {}, quantity, limits)


class Sweep(Study):
    tasks: tuple[Point, ...]  # type: ignore[assignment]

    def __init__(self, grid: Grid, measures: Measures, quantity: str, limits: Limits) -> None:
        self._grid, self._quantity, s = grid, quantity, grid.scenario
        varied = [axis.name for axis in grid.axes]
        self._names = [*varied, *grid.ties]
        _check_measures(measures, self._names)
        recorded = {name: label for name, label in QUANTITIES.items() if name not in self._names}
        self._labels = recorded | {name: name for name in measures}
        if quantity not in self._labels:
            raise refuse("quantity", quantity, "is not known", suggest(quantity, self._labels))
        if s.second_datum is None and "second_datum" not in self._names:
            del self._labels["growth_contraction"]
            if quantity not in self._labels:
                raise refuse("quantity", quantity, "compares two solutions", "Set second_datum")
        parts = [caption_of(s, but=self._names), *[f"up to t = {s.t_end:g}"] * ("t_end" not in self._names)]
        parts += [f"{symbol(name)} = {named(rule)}" for name, rule in grid.ties.items()]
        growth = "A growth factor is the largest value over the lowest before it. "
        super().__init__(
            f"Sweep over {' and '.join(map(symbol, varied))}",
            f"Scenario: {' · '.join(parts)}. {growth * quantity.startswith('growth_')}Each value holds on "
            "that run's mesh and boundary: it is no verdict on the equation.",
            (Point(s, changes, measures, limits, not i) for i, changes in enumerate(grid.points())),  # type: ignore[misc]
        )

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self._names, *self._labels, *_WORDS)

    def to_xarray(self) -> "xarray.Dataset":
        import xarray

        grid, outcomes = self._grid, self._outcomes(self._found(None))
        over = [axis.name for axis in grid.axes]
        variables: dict[str, Any] = {
            name: (over, self._values(outcomes, name), {"long_name": label})
            for name, label in self._labels.items()
        }
        for name in _WORDS:
            variables[name] = (
                over,
                np.array([getattr(each, name) for each in outcomes], object).reshape(grid.shape),
            )
        coordinates: dict[str, Any] = {axis.name: list(axis.labels) for axis in grid.axes}
        for name in grid.ties:
            coordinates[name] = (
                over,
                np.reshape([_cell(task.changes[name]) for task in self.tasks], grid.shape),
            )
        about = {"scenario": scenario_attribute(grid.scenario), "caption": self.caption, "version": VERSION}
        return xarray.Dataset(variables, coordinates, about | {"format_version": FORMAT_VERSION})

    @property
    def any_succeeded(self) -> bool:
        return any(outcome.status == "done" for outcome in self.results.values())

    def gaps(self) -> str:
        """How many of the points that were tried have no result, and the first reason."""
        return gaps([self.results[index] for index in sorted(self.results)])

    def remarks(self) -> str:
        """The same, and the notices of the others."""
        return remarks([self.results[index] for index in sorted(self.results)])

    def _in_order(self, tasks: Iterable[Any]) -> Iterable[Any]:
        return tasks

    def _with_notices(self, found: Found, rows: Iterable[Row]) -> tuple[tuple[str, ...], Iterable[Row]]:
        """Here they are in the column `reason`."""
        return self.columns, rows

    def _outcomes(self, found: Mapping[Any, Outcome]) -> list[Outcome]:
        return [found.get(task, NOT_RUN) for task in self.tasks]

    def _values(self, outcomes: list[Outcome], name: str) -> Array:
        return np.reshape([each.values.get(name, np.nan) for each in outcomes], self._grid.shape)

    def _panels(self, found: Found) -> Iterator[Panel]:
        if len(self._grid.axes) <= 2:
            outcomes = self._outcomes(found)
            yield from sweep_charts(
                {axis.name: axis.labels for axis in self._grid.axes},
                self._values(outcomes, self._quantity),
                self._labels[self._quantity],
                [task.scenario for task in self.tasks],
                remarks(outcomes),
            )

    def _rows(self, found: Found) -> Iterator[Row]:
        axes = self._grid.axes
        for task, at, outcome in zip(
            self.tasks, np.ndindex(self._grid.shape), self._outcomes(found), strict=True
        ):
            row = {name: _cell(task.changes[name]) for name in self._grid.ties}
            row |= {axis.name: axis.labels[i] for axis, i in zip(axes, at, strict=True)}
            yield row | vars(outcome) | dict(outcome.values) | {"scenario": task.scenario}


def _cell(value: Any) -> Any:
    return value if isinstance(value, int | float | np.number) else named(value)


def _check_measures(measures: Measures, varied: list[str]) -> None:
    if not isinstance(measures, Mapping) or not all(
        isinstance(name, str) and callable(function) for name, function in measures.items()
    ):
        remedy = 'Write it like {"peak": lambda run: run.w.max()}'
        raise refuse("measure", measures, "is not a mapping from names to functions", remedy)
    # A user's own `peak`, say, takes the place of the target of that name.
    names = Counter([*varied, *measures, *(QUANTITIES.keys() - NUMBERS.keys()), *_WORDS, *PROVENANCE])
    if twice := [name for name, count in names.items() if count > 1]:
        raise ScenarioError(
            f"A sweep already records something as {twice[0]}. Choose another name.", "measure"
        )
