"""Which runs a verification makes."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.diagnostics.theory import safe_cfl
from nonlocal_traffic.solver.lab.targets import never_rises
from nonlocal_traffic.solver.methods.characteristics.look_ahead import LookAhead
from nonlocal_traffic.solver.methods.characteristics.method import cannot_follow
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.runs.limits import Limits, fits
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.errors import ScenarioError

REFINEMENTS = (1, 2, 4, 8)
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
    """Why the characteristics cannot solve this equation, if they cannot."""

    def labels(self) -> dict[Scenario, str]:
        """Every distinct run, in the order in which they are shown."""
        road = {"ring": "Ring", "open": "Open road"}.get(self.given.boundary, "Whole line")
        labels = {self.given: "As given"}
        labels.setdefault(self.control, f"{road}, h")
        for halvings, scenario in enumerate(self.meshes):
            step = "" if scenario.cfl == self.given.cfl else f", λ = {scenario.cfl:g}"
            labels.setdefault(scenario, f"{road}, h{f'/{2**halvings}' if halvings else ''}{step}")
        for scenario, detail in zip(self.characteristics, ("coarse", "medium", "fine"), strict=False):
            labels.setdefault(scenario, f"Characteristics, {detail}")
        if self.one_lap:
            labels.setdefault(self.one_lap, "One lap on the whole line, h")
        return labels

    def finer(self, limits: Limits) -> "Repeats | None":
        """The same with one more mesh, if that is quick."""
        mesh = _halved(self.meshes[-1], limits)
        return self._replace(meshes=(*self.meshes, mesh)) if mesh else None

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
    meshes = [control if method_of(control).on_cells else control.replace(method="scheme")]
    meshes += [meshes[0].replace(h=h / parts) for parts in REFINEMENTS[1:]]
    if given.cfl is not None:
        cfl = min([given.cfl, *(safe_cfl(mesh) or given.cfl for mesh in meshes if _fits(mesh, limits))])
        meshes = [mesh.replace(cfl=max(cfl, 1e-6)) for mesh in meshes]
    one_lap = given.replace(boundary="line") if given.boundary == "ring" and not given.second_datum else None
    if obstacle := cannot_follow(problem_of(control).equation):
        return Repeats(given, control, tuple(meshes), (), None, obstacle[0])
    if control.boundary not in ("line", "ring"):
        return Repeats(given, control, tuple(meshes), (), None, "cars enter at the road's ends")
    equation = by_characteristics(control)
    if never_rises(equation, target):  # they are then only a check on the program
        characteristics = _characteristics(equation, h, _quick(limits))
        characteristics = characteristics if _fits(characteristics[-1], _quick(limits)) else ()
    else:
        characteristics = _characteristics(equation, h, limits)
        # A step thinner than the nodes' spacing can cause a ripple that falls between them.
        thinnest = _thinnest(equation)
        while characteristics[0].h > thinnest / 2 and (closer := _closer(characteristics, limits)):
            characteristics = closer
    return Repeats(given, control, tuple(meshes), characteristics, one_lap)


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
