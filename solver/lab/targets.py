"""The quantities whose growth the lab looks for and judges."""

from dataclasses import dataclass

from nonlocal_traffic.solver.diagnostics.theory import obstacles
from nonlocal_traffic.solver.errors import ScenarioError, refuse, suggest
from nonlocal_traffic.solver.resolve import problem_of
from nonlocal_traffic.solver.scenario import Scenario


@dataclass(frozen=True)
class Target:
    name: str
    trace: str
    """The attribute of `Run` that holds it."""
    label: str
    """Its name in a sentence or on an axis."""


TARGETS: dict[str, Target] = {
    target.name: target
    for target in (
        Target("tv-w", "tv_w", "TV(W)"),
        Target("tv-rho", "tv_rho", "TV(ρ)"),
        Target("contraction", "pair_distance", "‖W − W̃‖₁"),
    )
}


def target_of(name: str) -> Target:
    if not isinstance(name, str) or name not in TARGETS:
        raise refuse("target", name, "is not known", suggest(name, TARGETS))
    return TARGETS[name]


def watching(scenario: Scenario, target: Target) -> Scenario:
    """The scenario without what the target's trace does not need."""
    pair = target.name == "contraction"
    if pair and scenario.second_datum is None:
        reason = "compares two solutions, but the scenario has one datum"
        raise refuse("target", target.name, reason, 'Set second_datum, or use target="tv-w"')
    return scenario.replace(
        local="none", frames=2, times=None, second_datum=scenario.second_datum if pair else None
    )


def never_rises(scenario: Scenario, target: Target) -> bool:
    """Whether a theorem rules out growth, for the scenario's own method and boundary."""
    return obstacles(scenario)[target.name.replace("-", "_")] is None


def require_papers_equation(scenario: Scenario, work: str) -> None:
    """`work` is the subject of the refusal, such as "A hunt"."""
    if departure := problem_of(scenario).equation.departure:
        field, words = departure
        remedy = (
            "Use a kernel that looks only ahead" if field == "kernel" else f"Leave {field} at its default"
        )
        raise ScenarioError(f"{work} can judge only the paper's equation, and here {words}. {remedy}.", field)
