"""What the method of characteristics can solve, and which theorems speak for it."""

from nonlocal_traffic.solver.methods.characteristics.look_ahead import LookAhead
from nonlocal_traffic.solver.methods.characteristics.resolution import Resolution, estimate
from nonlocal_traffic.solver.methods.characteristics.stepper import Characteristics
from nonlocal_traffic.solver.methods.method import Method
from nonlocal_traffic.solver.model.boundaries import LINE, RING
from nonlocal_traffic.solver.model.equation import Equation
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse
from nonlocal_traffic.solver.theory.hypotheses import Unmet, unmet_in_equation
from nonlocal_traffic.solver.theory.theorems import FOR_THE_EQUATION

_OBSTACLES = {
    "classes": ("cars of different classes pass through each other", "no classes"),
    "delay": ("drivers who react late can run into each other", "delay=0"),
    "on_ramp": ("an on-ramp adds cars between them", "on_ramp=0"),
    "off_ramp": ("an off-ramp takes cars away", "off_ramp=0"),
    "speed_limit": ("a speed limit can make cars meet in one point", "speed_limit=1"),
    "mobility": ("with this mobility, waves and shocks run through the cars", 'mobility="linear"'),
    "kernel": ("drivers who look behind can pile up in one point", "a kernel that looks only ahead"),
}


def cannot_follow(equation: Equation) -> tuple[str, str] | None:
    """Why nodes that move with the cars cannot solve this equation, and what would let them."""
    for name, words in equation.departures.items():
        if name != "average":
            return _OBSTACLES.get(name, (words, f"no {name}"))
    return None


def _check(problem: Problem) -> None:
    if problem.boundary not in (LINE, RING):
        reason = f'has no cells to fill beyond the ends, so it cannot use boundary="{problem.boundary.name}"'
        raise refuse(
            "method", CHARACTERISTICS.name, reason, 'Use boundary="line" or "ring", or method="muscl"'
        )
    if obstacle := cannot_follow(problem.equation):
        raise ScenarioError(
            f'method="characteristics" follows the cars, and {obstacle[0]}. Use method="muscl", which '
            f"smears little, or {obstacle[1]}.",
            "method",
        )


def _unmet(problem: Problem) -> Unmet:
    unmet, equation = unmet_in_equation(problem), problem.equation
    if not equation.departure and not LookAhead(equation.kernel, equation.epsilon, None).resolved:
        unmet["monotone"] = "the kernel's peak is too narrow to judge"
    return unmet


CHARACTERISTICS = Method(
    name="characteristics",
    help="follow the cars, so that nothing is smeared.",
    stepper=lambda problem, memory: Characteristics(problem),
    cost=estimate,
    check=_check,
    fields=(),
    on_cells=False,
    noise=1e-3,
    widest_cell=lambda problem: Resolution(problem).spacing,
    theorems=FOR_THE_EQUATION,
    unmet=_unmet,
    unproved="it is a statement about the scheme",
)
