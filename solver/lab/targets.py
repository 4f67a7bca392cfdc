"""What a target needs of a scenario, and what the theory says of it."""

from nonlocal_traffic.solver.diagnostics.theory import obstacles
from nonlocal_traffic.solver.methods.characteristics.method import CHARACTERISTICS
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario, on_its_road
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse


def watching(scenario: Scenario, target: Target) -> Scenario:
    """The scenario with what the target needs, and no more. A user's function may need anything."""
    pair = target.name == "contraction"
    if pair and scenario.second_datum is None:
        reason = "compares two solutions, but the scenario has one datum"
        raise refuse("target", target.name, reason, 'Set second_datum, or use target="tv-w"')
    if target.name == "entropy" and len(scenario.classes or ()) > 1:
        reason = "needs the local entropy condition, which several classes do not have"
        raise refuse("target", target.name, reason, 'Use one class, or target="error"')
    if target.name in ("tv-rho", "error", "entropy") and problem_of(scenario).data[0].unresolved():
        reason = "needs a finite TV(ρ₀), but the datum oscillates without end"
        raise refuse("target", target.name, reason, 'Use target="tv-w" or "peak", or a function of your own')
    if target.is_own:
        return on_its_road(scenario)
    # A local scheme on the same mesh has an error of its own, which would be credited to W.
    local = "exact" if target.name == "error" else "none"
    return on_its_road(scenario).replace(
        local=local, frames=2, times=None, second_datum=scenario.second_datum if pair else None
    )


def never_rises(scenario: Scenario, target: Target) -> bool:
    """Whether a theorem rules out growth, for the scenario's own method and boundary."""
    return bool(target.key) and obstacles(scenario)[target.key] is None


def never_rises_in_equation(scenario: Scenario, target: Target) -> bool:
    """The same for its equation, whatever the method and the mesh."""
    problem = problem_of(scenario)
    if not target.key or problem.boundary.obstacle:
        return False
    return CHARACTERISTICS.standings(problem)[target.key].obstacle is None


def require_papers_equation(scenario: Scenario, work: str) -> None:
    """`work` is the subject of the refusal, such as "An exact proof"."""
    if departure := problem_of(scenario).equation.departure:
        field, words = departure
        remedy = (
            "Use a kernel that looks only ahead" if field == "kernel" else f"Leave {field} at its default"
        )
        raise ScenarioError(f"{work} can judge only the paper's equation, and here {words}. {remedy}.", field)
    # A truncated road is a window on the whole line. What an open one is given at its ends is not.
    if scenario.boundary not in ("line", "truncated", "ring"):
        reason = f"has ends of its own. {work} is about the whole line or a ring"
        raise refuse("boundary", scenario.boundary, reason, 'Use "line" or "ring"')
