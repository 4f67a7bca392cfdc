"""What a run shows that could mislead: densities outside [0, 1], and traces that lie off the road."""

import numpy as np

from nonlocal_traffic.solver.methods.method import Method
from nonlocal_traffic.solver.methods.stepper import PAIR_DISTANCE, TV_RHO, TV_W, Stepper
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.curves import tabulated_up_to
from nonlocal_traffic.solver.runs.notices.before import unsafe_step
from nonlocal_traffic.solver.theory.hypotheses import hypotheses_for

_OUTSIDE = 1e-6
_MUCH = 0.1
CUT_ENDS = "The road is truncated, and its cut ends alone can make TV rise: a rise here is no counterexample."


def out_of_range(problem: Problem, method: Method, stepper: Stepper) -> str:
    low, high = stepper.extremes
    if (low >= -_OUTSIDE and high <= 1 + _OUTSIDE) or (stepper.stopped and stepper.stopped.blew_up):
        return ""
    parts = [f"falls to {low:.3g}"] * bool(low < -_OUTSIDE)
    parts += [f"reaches {high:.{max(4, 2 - int(np.log10(max(high - 1, _OUTSIDE))))}g}"] * bool(
        high > 1 + _OUTSIDE
    )
    words = f"ρ leaves [0, 1]: it {' and '.join(parts)}. {_cause(problem, method, low < -_OUTSIDE)}"
    if stepper.parts > 1:
        words += f" To stay safe there, the step was shortened to λ = {problem.mesh.ratio / stepper.parts:g}."
    equation = problem.equation
    if method.on_cells and high > (
        top := min(
            map(tabulated_up_to, (*(each.velocity for each in equation.classes), equation.mobility.pace))
        )
    ):
        words += f" Above {top:g}, a typed V, or a typed g over ρ, is held level."
    return words


def _cause(problem: Problem, method: Method, negative: bool) -> str:
    equation = problem.equation
    if unsafe_step(problem, method):
        return "The step is too long to prevent that, so lower cfl."
    if method.suspicion:
        return method.suspicion
    if method.cautions(problem):
        return f"The settings of {method.name} may be the cause, as said above."
    if negative:
        return "The equation has no negative densities, so the step is too long for this traffic. Lower cfl."
    if equation.mobility(np.ones(1))[0] > 0 and (equation.has_delay or len(equation.classes) > 1):
        cause = "who react late" if equation.has_delay else "who see the same traffic in different ways"
        return (
            f"That is the model, not a fault: nothing keeps drivers {cause} from driving into a jam. With "
            'mobility="capped" or "saturated" they cannot.'
        )
    monotone = hypotheses_for(problem, problem.weights).monotone if method.on_cells else False
    if equation.mobility(np.ones(1))[0] > 0 and (equation.speed_limit or not monotone):
        if equation.speed_limit:
            return (
                "With this mobility nothing keeps cars from driving into a jam where the speed limit drops, "
                "and at a red light they gather in one point, whose height depends on h. Leave mobility out."
            )
        return (
            "That is the model, not a fault: where the kernel is not monotone, nothing keeps cars from "
            "driving into a jam. If the peak doubles as h halves, they have gathered in one point. With "
            'mobility="capped" or "saturated" they cannot.'
        )
    return "No theorem keeps it in range for this model and method."


def cut_ends(stepper: Stepper, has_risen: bool) -> str:
    return CUT_ENDS if has_risen and not (stepper.stopped and stepper.stopped.blew_up) else ""


def off_the_road(problem: Problem, stepper: Stepper) -> str:
    if not problem.boundary.endless:
        return ""
    row, (of_rho, of_w) = stepper.row, stepper.hidden_variation()
    hidden = {"TV(W)": (of_w, row[TV_W]), "TV(ρ)": (of_rho, row[TV_RHO])}
    if len(problem.data) == 2:
        shown = problem.mesh.h * np.abs(np.diff(stepper.profiles()[1], axis=0)).sum()
        hidden["‖W − W̃‖₁"] = row[PAIR_DISTANCE] - shown, row[PAIR_DISTANCE]
    shares = [
        f"{part / whole:.0%} of {name}"
        for name, (part, whole) in hidden.items()
        if part > _MUCH * whole + 1e-9
    ]
    if not shares:
        return ""
    return (
        f"At t = {stepper.t:.4g}, {' and '.join(shares)} lie{'s' * (len(shares) == 1)} beyond the "
        "road that is "
        "shown: the traces cover the whole line. Move x_min and x_max apart to see it."
    )
