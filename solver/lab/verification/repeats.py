"""Which runs a verification makes."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.diagnostics.theory import safe_cfl
from nonlocal_traffic.solver.lab.targets import never_rises_in_equation
from nonlocal_traffic.solver.methods.characteristics.look_ahead import LookAhead
from nonlocal_traffic.solver.methods.characteristics.method import cannot_follow
from nonlocal_traffic.solver.numerics.brief_phases import brief_phase
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.runs.limits import Limits, fits
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.errors import ScenarioError

REFINEMENTS = (1, 2, 4, 8)
REFERENCES = ("scheme", "muscl")
"""Two methods of different order, which judge where the characteristics cannot."""
_FEWEST_CELLS = 8
"""To a horizon, on the coarsest mesh of those two. With fewer they solve something near the local model."""
_FEWEST_STEPS = 4
"""Likewise in the briefest while for which a light, a ramp or an inflow is on."""
_QUICK = Limits(work=3e9, memory=2e8)
"""A few seconds."""


class Repeats(NamedTuple):
    given: Scenario
    control: Scenario
    """The given run with only its cut-off ends removed. On a line or a ring it is the given run."""
    meshes: tuple[Scenario, ...]
    """The given method, if it has cells, on ever finer meshes and with a safe step."""
    characteristics: tuple[Scenario, ...]
    """With ever closer nodes. Empty if they would take long and a theorem speaks for the equation."""
    one_lap: Scenario | None
    """A ring cut open and laid on the line. It informs the reader, and decides nothing."""
    obstacle: str = ""
    """Why the characteristics cannot judge, if they cannot."""
    references: tuple[tuple[Scenario, ...], ...] = ()
    """If so, each of `REFERENCES` on ever finer meshes."""

    @property
    def without_ends(self) -> Scenario | None:
        """The finest of those, moved from an open road to the whole line, where nothing enters."""
        return self.references[-1][-1].replace(boundary="line") if self.given.boundary == "open" else None

    def labels(self) -> dict[Scenario, str]:
        """Every distinct run, in the order in which they are shown."""
        road = {"ring": "Ring", "open": "Open road"}.get(self.given.boundary, "Whole line")
        labels = {self.given: "As given"}
        labels.setdefault(self.control, f"{road}, h")
        method = f"{method_of(self.control).name}, " if self.references else ""
        for scenario in self.meshes if self.meshes not in self.references else ():
            labels.setdefault(scenario, f"{road}, {method}{self._mesh_words(scenario)}")
        for scenario in (run for runs in self.references for run in runs):
            labels.setdefault(scenario, f"{road}, {scenario.method}, {self._mesh_words(scenario)}")
        if line := self.without_ends:
            labels.setdefault(line, f"Whole line, {line.method}, {self._mesh_words(line)}")
        for scenario, detail in zip(self.characteristics, ("coarse", "medium", "fine"), strict=False):
            labels.setdefault(scenario, f"Characteristics, {detail}")
        if self.one_lap:
            labels.setdefault(self.one_lap, "One lap on the whole line, h")
        return labels

    def _mesh_words(self, run: Scenario) -> str:
        halvings = round(math.log2(self.given.h / run.h))
        width = f"h/{2**halvings}" if halvings > 0 else f"{2**-halvings}h" if halvings else "h"
        return width + ("" if run.cfl in (self.given.cfl, None) else f", λ = {run.cfl:g}")

    def finer(self, limits: Limits) -> "Repeats | None":
        """The same with one more mesh for the methods that decide, if that is quick."""
        longer = {
            runs: (*runs, mesh)
            for runs in self.references or [self.meshes]
            if (mesh := _halved(runs[-1], limits))
        }
        if len(longer) < max(len(self.references), 1):
            return None
        references = tuple(longer[runs] for runs in self.references)
        return self._replace(meshes=longer.get(self.meshes, self.meshes), references=references)

    def closer(self, limits: Limits) -> "Repeats | None":
        """The same with the nodes half as far apart, if that is quick."""
        closer = _closer(self.characteristics, limits)
        return self._replace(characteristics=closer) if closer else None


def by_characteristics(scenario: Scenario) -> Scenario:
    return scenario.replace(method="characteristics", weights="exact", viscosity=None, cfl=None)


def repeats_of(given: Scenario, target: Target, limits: Limits) -> Repeats:
    # A ring has no ends to blame: it is the whole line with a periodic datum, and is refined as it is.
    control = given.replace(boundary="line") if given.boundary == "truncated" else given
    h = Mesh.of(given).h
    meshes = _refined(control if method_of(control).on_cells else control.replace(method="scheme"), 1, limits)
    one_lap = given.replace(boundary="line") if given.boundary == "ring" and not given.second_datum else None
    if obstacle := _obstacle(control, target):
        references = _references(control, limits)
        # The given method needs no meshes of its own if it is one of the two.
        same = (
            runs for runs in references if control.method == runs[0].method and control.weights == "exact"
        )
        return Repeats(given, control, next(same, meshes), (), None, obstacle, references)
    equation = by_characteristics(control)
    if never_rises_in_equation(equation, target):  # they are then only a check on the program
        characteristics = _characteristics(equation, h, _quick(limits))
        characteristics = characteristics if _fits(characteristics[-1], _quick(limits)) else ()
    else:
        characteristics = _characteristics(equation, h, limits)
        # A step thinner than the nodes' spacing can cause a ripple that falls between them.
        thinnest = _thinnest(equation)
        while characteristics[0].h > thinnest / 2 and (closer := _closer(characteristics, limits)):
            characteristics = closer
    return Repeats(given, control, meshes, characteristics, one_lap)


def _obstacle(control: Scenario, target: Target) -> str:
    if obstacle := cannot_follow(problem_of(control).equation):
        return obstacle[0]
    if control.boundary not in ("line", "ring"):
        return "cars enter at the road's ends"
    return "" if target.is_factor else "they judge only growth"


def _refined(base: Scenario, first: float, limits: Limits) -> tuple[Scenario, ...]:
    """Four meshes that halve from `first` times its h. A given step that is not safe on all is shortened."""
    h = Mesh.of(base).h * first
    meshes = [base if parts == first else base.replace(h=h / parts) for parts in REFINEMENTS]
    if base.cfl is None:
        return tuple(meshes)
    cfl = min([base.cfl, *(safe_cfl(mesh) or base.cfl for mesh in meshes if _fits(mesh, limits))])
    return tuple(mesh.replace(cfl=max(cfl, 1e-6)) for mesh in meshes)


def _references(control: Scenario, limits: Limits) -> tuple[tuple[Scenario, ...], ...]:
    """They resolve the horizon even where the given mesh does not, and what is thin or brief if quick."""
    problem, h = problem_of(control), Mesh.of(control).h
    # What a mobility that is left out means depends on whether the method is the user's own.
    model = control.replace(mobility=control.explicit().mobility) if callable(control.method) else control
    bases = [model.replace(method=name, weights="exact", viscosity=None) for name in REFERENCES]
    horizon = min(each.epsilon for each in problem.equation.classes)
    widest = min(horizon / _FEWEST_CELLS, (control.road[1] - control.road[0]) / 32) * (1 + 1e-9)

    def quick(first: float) -> bool:
        return _fits(bases[-1].replace(h=max(h * first / REFINEMENTS[-1], 1e-12)), _quick(limits))

    first = 2.0 ** min(0, math.floor(math.log2(widest / h)))
    while first < REFINEMENTS[-1] and 2 * first * h <= widest and not quick(first):
        first *= 2
    phase = brief_phase(problem, _FEWEST_STEPS * first)
    finest_feature = min(
        _thinnest(control), phase.length / _FEWEST_STEPS / problem.mesh.ratio if phase else np.inf
    )
    while first * h > finest_feature and quick(first / 2):
        first /= 2
    return tuple(_refined(base, first, limits) for base in bases)


def _closer(runs: tuple[Scenario, ...], limits: Limits) -> tuple[Scenario, ...]:
    finer = _halved(runs[-1], limits)
    return (*runs[1:], finer) if finer else ()


def _halved(run: Scenario, limits: Limits) -> Scenario | None:
    """The run with half its h, if there is such a run and it is quick."""
    with suppress(ScenarioError):
        if fits(finer := run.replace(h=run.h / 2), _quick(limits)):
            return finer
    return None


def _thinnest(scenario: Scenario) -> float:
    """The least distance between two jumps or kinks of a datum."""
    corners = (datum.corners(*scenario.road) for datum in problem_of(scenario).data)
    return min(float(np.diff(places).min(initial=np.inf)) for places in corners)


def _quick(limits: Limits) -> Limits:
    return Limits(min(limits.work, _QUICK.work), min(limits.memory, _QUICK.memory))


def _fits(scenario: Scenario, limits: Limits) -> bool:
    try:
        return fits(scenario, limits)
    except ScenarioError:  # the run itself will say why
        return False


def _characteristics(base: Scenario, h: float, limits: Limits) -> tuple[Scenario, ...]:
    """Three spacings that halve. They resolve the kernel even where the given mesh does not."""
    widest = min(
        LookAhead(problem_of(base).equation.kernel, base.epsilon, None).width / 16,
        (base.road[1] - base.road[0]) / 64,
    )
    finest = min(h / 2, widest / 4)
    while 2 * finest <= min(2 * h, widest) and not _fits(base.replace(h=finest), limits):
        finest *= 2
    return tuple(base.replace(h=finest * times) for times in (4, 2, 1))
