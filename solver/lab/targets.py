"""The quantities whose growth the lab looks for and judges."""

from nonlocal_traffic.solver.diagnostics.theory import obstacles
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario, on_its_road
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse


def watching(scenario: Scenario, target: Target) -> Scenario:
    """The scenario without what the target's trace does not need."""
    pair = target.name == "contraction"
    if pair and scenario.second_datum is None:
        reason = "compares two solutions, but the scenario has one datum"
        raise refuse("target", target.name, reason, 'Set second_datum, or use target="tv-w"')
    return on_its_road(scenario).replace(
        local="none", frames=2, times=None, second_datum=scenario.second_datum if pair else None
    )


def never_rises(scenario: Scenario, target: Target) -> bool:
    """Whether a theorem rules out growth, for the scenario's own method and boundary."""
    return obstacles(scenario)[target.key] is None


def require_papers_equation(scenario: Scenario, work: str) -> None:
    """`work` is the subject of the refusal, such as "A hunt"."""
    if departure := problem_of(scenario).equation.departure:
        field, words = departure
        remedy = (
            "Use a kernel that looks only ahead" if field == "kernel" else f"Leave {field} at its default"
        )
        raise ScenarioError(f"{work} can judge only the paper's equation, and here {words}. {remedy}.", field)
    require_endless_road(scenario, work)


def require_endless_road(scenario: Scenario, work: str) -> None:
    """A truncated road is a window on the whole line. What an open one is given at its ends is not."""
    if scenario.boundary not in ("line", "truncated", "ring"):
        reason = f"has ends of its own. {work} is about the whole line or a ring"
        raise refuse("boundary", scenario.boundary, reason, 'Use "line" or "ring"')
