"""How one scenario converges along each path to the limit."""

from collections.abc import Iterator

import numpy as np

from nonlocal_traffic.solver.diagnostics.theory import obstacles
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.studies.family import Family, remarks
from nonlocal_traffic.solver.studies.meshes import Counts
from nonlocal_traffic.solver.studies.panels import Panel
from nonlocal_traffic.solver.studies.paths import ERROR_COLUMNS, PAPER_PATHS, Ladder, Path, error_chart
from nonlocal_traffic.solver.studies.study import Found, Row, Study

_LEVELS = 5
_BOTH, _ONE = "ε and h shrink together", "One shrinks, the other stays"


def convergence_study(
    scenario: Scenario,
    *,
    a: float = 1.0,
    p: float = 0.75,
    cells: Counts = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Study:
    """Measure how ρ and W converge to the local entropy solution as ε and h → 0 together.

    The errors are taken along the paths ε = h, ε = 5h, ε = √h and ε = a·hᵖ, and also at the scenario's own ε
    and at its own h. The paper's bound is drawn where it is proved.

    Parameters
    ----------
    scenario
        The problem, and the method to test.
    a, p
        The factor and the power of your own path.
    cells
        The meshes, by their numbers of cells. By default they are the finest that fit `limits`, up to 3,200.
    limits
        The most work and memory that each run may take.

    Returns
    -------
    Study
        The study, which has not been run yet.
    """
    return _Convergence(scenario, Path.checked(a, p), Family(scenario, limits, cells))


class _Convergence(Study):
    columns = ERROR_COLUMNS

    def __init__(self, scenario: Scenario, own: Path, family: Family) -> None:
        paths = dict.fromkeys((*PAPER_PATHS, own))
        self._views = [(family.along(path, family.widths, _LEVELS), _BOTH, "") for path in paths]
        fixed = family.along(Path(scenario.epsilon, 0), family.widths, _LEVELS)
        self._views += [
            (
                Ladder(f"fixed {fixed.label}", fixed.tasks, fitted=False),
                _ONE,
                "The error should level off at the distance between the nonlocal model and the local one.",
            ),
            (
                _at_fixed_h(family, Mesh.of(scenario).h),
                _ONE,
                "The error should level off at that of the method's local form.",
            ),
        ]
        if not any(len(ladder.tasks) > 1 for ladder, _, _ in self._views):
            raise family.refusal()
        super().__init__(
            "Convergence of this scenario",
            f"{family.caption} The number in a legend is the fitted rate, and dotted lines are reference "
            "slopes.",
            (task for ladder, _, _ in self._views for task in ladder.tasks),
        )

    def _panels(self, found: Found) -> Iterator[Panel]:
        for index, (ladder, group, expected) in enumerate(self._views):
            series = [
                ladder.series(found, "rho", "ρ", "rho"),
                ladder.series(found, "w", "W", "w"),
                ladder.series(found, "bound", "bound for W", "guide"),
            ]
            notes = [
                expected,
                _orders(ladder, found),
                *remarks(ladder.tasks, found),
                _unproved(ladder, found),
            ]
            if not ladder.tasks:
                notes = ["No run on this path is both possible with these weights and within the limits."]
            yield error_chart(
                series,
                ladder.places,
                id=f"path-{index}",
                title=ladder.label,
                group=group,
                note=" ".join(filter(None, notes)),
                x_label="1/h" if ladder.varied == "h" else "1/ε",
            )

    def _rows(self, found: Found) -> Iterator[Row]:
        for ladder, _, _ in self._views:
            yield from ladder.rows(found)


def _at_fixed_h(family: Family, h: float) -> Ladder:
    """From ε = 128h, or half the road, down to h/4. A mesh past the limits gives way to a coarser one."""
    for width in (h, *sorted(width for width in family.widths if width > h)):
        horizons = [width * 2.0**level for level in range(7, -3, -1)]
        tasks = [
            task for each in horizons if each <= family.length / 2 and (task := family.task(each, width))
        ]
        if len(tasks) > 2:
            return Ladder(f"fixed h = {width:.4g}", tuple(tasks), "epsilon", fitted=False)
    return Ladder(f"fixed h = {h:.4g}", (), "epsilon")


def _orders(ladder: Ladder, found: Found) -> str:
    orders = ladder.orders_text(found, "w")
    return orders and f"Orders of W from mesh to mesh: {orders}."


def _unproved(ladder: Ladder, found: Found) -> str:
    missing = np.isnan(ladder.values(found, "bound")) & ~np.isnan(ladder.values(found, "w"))
    if not missing.any():
        return ""
    scenario = ladder.tasks[int(missing.argmax())].scenario
    where = "" if np.isnan(ladder.values(found, "bound")).all() else " for some of these runs"
    return f"No bound is proved{where}: {obstacles(scenario)['error']}."
