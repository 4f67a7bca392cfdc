"""Which runs a verification makes."""

from typing import NamedTuple

from nonlocal_traffic.solver.diagnostics.hypotheses import hypotheses_of
from nonlocal_traffic.solver.limits import Limits, fits
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.scenario import DEFAULTS, Scenario

REFINEMENTS = (1, 2, 4, 8)


class Repeats(NamedTuple):
    given: Scenario
    control: Scenario
    """The given run with only its cut-off ends removed. On a line or a ring it is the given run."""
    meshes: tuple[Scenario, ...]
    """The scheme on ever finer meshes, with a step that the theorems allow."""
    characteristics: tuple[Scenario, ...]
    """With ever closer nodes."""
    one_lap: Scenario | None
    """A ring cut open and laid on the line. It informs the reader, and decides nothing."""

    def labels(self) -> dict[Scenario, str]:
        """Every distinct run, in the order in which they are shown."""
        road = "Ring" if self.given.boundary == "ring" else "Whole line"
        labels = {self.given: "As given"}
        labels.setdefault(self.control, f"{road}, h")
        for parts, scenario in zip(REFINEMENTS, self.meshes, strict=True):
            step = "" if scenario.cfl == self.given.cfl else f", λ = {scenario.cfl:g}"
            labels.setdefault(scenario, f"{road}, h{f'/{parts}' if parts > 1 else ''}{step}")
        for scenario, detail in zip(self.characteristics, ("coarse", "medium", "fine"), strict=True):
            labels.setdefault(scenario, f"Characteristics, {detail}")
        if self.one_lap:
            labels.setdefault(self.one_lap, "One lap on the whole line, h")
        return labels


def repeats_of(given: Scenario, limits: Limits) -> Repeats:
    # A ring has no ends to blame: it is the whole line with a periodic datum, and is refined as it is.
    control = given.replace(boundary="line") if given.boundary == "truncated" else given
    h = Mesh.of(given).h
    meshes = [control.replace(method="scheme")]
    meshes += [meshes[0].replace(h=h / parts) for parts in REFINEMENTS[1:]]
    cfl = min([given.cfl, *(_safe_cfl(mesh) for mesh in meshes if fits(mesh, limits))])
    meshes = [mesh.replace(cfl=max(cfl, 1e-6)) for mesh in meshes]
    one_lap = given.replace(boundary="line") if given.boundary == "ring" and not given.second_datum else None
    return Repeats(given, control, tuple(meshes), _characteristics(control, h, limits), one_lap)


def _safe_cfl(scenario: Scenario) -> float:
    holds = hypotheses_of(scenario)
    return scenario.cfl if holds.tv_step else holds.safe_cfl


def _characteristics(control: Scenario, h: float, limits: Limits) -> tuple[Scenario, ...]:
    """Three spacings that halve. They resolve the horizon even where the given mesh does not."""
    base = control.replace(method="characteristics", weights="exact", cfl=DEFAULTS["cfl"])
    widest = min(control.epsilon / 16, (control.x_max - control.x_min) / 64)
    finest = min(h / 2, widest / 4)
    while 2 * finest <= min(2 * h, widest) and not fits(base.replace(h=finest), limits):
        finest *= 2
    return tuple(base.replace(h=finest * times) for times in (4, 2, 1))
