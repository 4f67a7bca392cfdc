"""The step that is taken when `cfl` is left out."""

from dataclasses import replace

import numpy as np

from nonlocal_traffic.solver.methods.method import Method
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.theory.hypotheses import StepLimit, monotone_step

USUAL_RATIO = 0.25
_MOST_WEIGHTS = 4096


def with_safe_step(problem: Problem, method: Method) -> Problem:
    """With the usual ratio, or the largest that is safe for the method and for the local solution."""
    judged = _with_few_weights(problem)
    limit = (method.step_limit or monotone_step)(judged)
    speed = limit.speed
    if problem.rule == "riemann" and (most := max(each.weights.total for each in judged.classes)) > 1:
        speed = speed_beyond_jam(judged, speed, 1.0, most) + problem.mesh.h * problem.top_ramps
    queue = max(map(_queue_speed, judged.classes)) + problem.mesh.h * problem.top_ramps
    ratio = StepLimit(max(speed, queue), "").largest
    return problem if ratio >= USUAL_RATIO else replace(problem, mesh=replace(problem.mesh, ratio=ratio))


def speed_beyond_jam(problem: Problem, usual_speed: float, highest_rho: float, highest_w: float) -> float:
    """What a step condition's speed, which is for densities in [0, 1], becomes when ρ or W passes 1."""
    return max(_class_speed(each, usual_speed, highest_rho, highest_w) for each in problem.classes)


def _class_speed(problem: Problem, usual_speed: float, highest_rho: float, highest_w: float) -> float:
    equation, weights = problem.equation, problem.weights
    flux = equation.local_flux
    forward, braking = flux.speeds_up_to(
        highest_rho, highest_rho if equation.averages_velocity else highest_w
    )
    forward *= max(weights.total, 1) if equation.averages_velocity else 1
    # A cell brakes the flow through its two edges only by its own weight in W.
    braking *= min(2 * float(weights.values.max()), weights.total)
    faster = forward / flux.forward_speed if flux.forward_speed else 1.0
    return max(usual_speed * faster, problem.top_limit * (forward + braking))


def _queue_speed(problem: Problem) -> float:
    """Where the speed limit drops, the local solution piles up until its flow is 0, which may be above 1."""
    if not problem.equation.speed_limit:
        return 0.0
    flux, rho = problem.equation.local_flux, np.linspace(1, 4, 385)
    queue = rho[: int(np.argmax(np.r_[flux(rho) <= 0, True])) + 1]
    g, v = flux.mobility(queue), flux.velocity(queue)
    slopes = (np.abs(np.diff(g) * v[1:]) + np.abs(g[1:] * np.diff(v))) / np.diff(queue)
    return problem.top_limit * float(slopes.max(initial=0))


def _with_few_weights(problem: Problem) -> Problem:
    """The step is chosen before the limits have refused a horizon of too many cells."""
    classes = []
    for each in problem.equation.classes:
        behind, ahead = each.kernel.reach
        classes.append(
            replace(each, epsilon=min(each.epsilon, problem.mesh.h * _MOST_WEIGHTS / max(-behind, ahead)))
        )
    if all(new.epsilon == old.epsilon for new, old in zip(classes, problem.equation.classes, strict=True)):
        return problem
    equation = replace(problem.equation, classes=tuple(classes))
    return replace(problem, equation=equation, mesh=problem.mesh.for_horizon(equation.epsilon))
