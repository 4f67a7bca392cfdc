"""Refusing, at once, a run that would take too long or too much memory."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

from nonlocal_traffic.solver.methods.local.solution import local_work
from nonlocal_traffic.solver.methods.state import profile_rows
from nonlocal_traffic.solver.methods.stepper import TRACES
from nonlocal_traffic.solver.model.extent import USUAL_ROAD
from nonlocal_traffic.solver.runs.recorder import OWN_TRACE_WORK, chunk_frames
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario, on_its_road
from nonlocal_traffic.solver.support.errors import ScenarioError

_FRAME_OVERHEAD = 20_000


@dataclass(frozen=True)
class Limits:
    """The most that one run may take. A run that would need more raises `ScenarioError` before it starts.

    Attributes
    ----------
    work
        Cell updates, which take a nanosecond or two each. The default is about five minutes.
    memory
        Bytes for the frames, the traces and the working arrays.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Limits, Scenario, solve
    >>> solve(Scenario(h=0.0001), limits=Limits(work=1e8))
    Traceback (most recent call last):
        ...
    nonlocal_traffic.solver.support.errors.ScenarioError: h=0.0001 with t_end=1 needs about ...
    """

    work: float = 2e11
    memory: float = 4e9


DEFAULT_LIMITS = Limits()


def cost(
    scenario: Scenario, memory_limit: float = math.inf, *, keeps: bool = True, traces: int = 0
) -> Limits:
    """An estimate of what a run takes. Its work is not looked into once the memory passes the limit.

    A stream does not keep its chunks, and each of the user's own traces stops the solver at every step.
    """
    problem = problem_of(scenario)
    mesh, (work, memory, rows) = problem.mesh, method_of(scenario).cost(problem, memory_limit)
    frames = mesh.frames if keeps else min(mesh.frames, 2 * chunk_frames(mesh.cells))
    memory += 8.0 * frames * mesh.cells * (len(profile_rows(problem)) + 1) + 40 * mesh.frames
    memory += (
        2
        * 8.0
        * (len(TRACES) + 2 * len(problem.equation.names) + traces)
        * (rows if keeps else min(rows, 1e6))
    )
    if memory <= memory_limit:
        work += local_work(problem, scenario.local) + mesh.frames * (_FRAME_OVERHEAD + 4 * mesh.cells)
        work += traces * rows * (OWN_TRACE_WORK + 4 * mesh.cells)
    return Limits(work, memory)


def fits(scenario: Scenario, limits: Limits) -> bool:
    return within(cost(scenario, limits.memory), limits)


def within(needed: Limits, limits: Limits) -> bool:
    return needed.work <= limits.work and needed.memory <= limits.memory


def check_limits(
    scenario: Scenario, limits: Limits, *, keeps: bool = True, traces: int = 0, done: float = 0
) -> None:
    """`done` is the time up to which the run has been made already."""

    def needs(other: Scenario) -> Limits:
        whole = cost(other, limits.memory, keeps=keeps, traces=traces)
        return Limits(whole.work * (1 - done / other.t_end), whole.memory) if done < other.t_end else whole

    if within(needed := needs(scenario), limits):
        return
    if needed.memory > limits.memory:
        need = f"{needed.memory / 1e6:,.0f} MB of memory, and the limit is {limits.memory / 1e6:,.0f} MB"
    else:
        need = f"{needed.work:.2g} cell updates, and the limit is {limits.work:.2g}"
    remedy = what_would_fit(scenario, lambda other: within(needs(other), limits))
    if _looks_far(scenario):
        subject = f"epsilon={scenario.epsilon:g} looks so far beyond the road that, with h={scenario.h:g}, it"
        raise ScenarioError(f"{subject} needs about {need}. {remedy}.", "epsilon")
    subject, (low, high) = f"h={scenario.h:g} with t_end={scenario.t_end:g}", scenario.road
    if needed.memory > limits.memory and problem_of(scenario).equation.has_delay:
        subject += ", whose drivers remember every step of their delay,"
    if (scenario.x_min is None and low < USUAL_ROAD[0]) or (scenario.x_max is None and high > USUAL_ROAD[1]):
        subject += f", on the road [{low:g}, {high:g}] that holds every jump,"
    raise ScenarioError(f"{subject} needs about {need}. {remedy}.", "h")


def _looks_far(scenario: Scenario) -> bool:
    low, high = scenario.road
    return scenario.epsilon > 2 * (high - low)


def what_would_fit(scenario: Scenario, fitting: Callable[[Scenario], bool]) -> str:
    """The remedy for a scenario that is too large: the nearest round values that are `fitting`."""
    scenario = on_its_road(scenario)  # which need not be sought again for each try
    options = {
        "epsilon": _round_numbers(scenario.epsilon, -1) if _looks_far(scenario) else (),
        "h": _round_numbers(scenario.h, 1),
        "t_end": _round_numbers(scenario.t_end, -1),
        "frames": (frames for frames in (1001, 201, 101, 51, 21, 11, 2) if frames < scenario.frames),
    }
    remedies = [
        fit for name, values in options.items() if (fit := _first_fit(scenario, fitting, name, values))
    ]
    return f"It would fit with {' or '.join(remedies)}" if remedies else "Raise h, and lower t_end or epsilon"


def _round_numbers(start: float, direction: int) -> Iterable[float]:
    """…, 1, 1.5, 2, 3, 5, 7, 10, … going up or down from `start`."""
    power = math.floor(math.log10(start or 1))
    for decade in range(power, power + 14 * direction, direction):
        for digits in ("1", "1.5", "2", "3", "5", "7")[::direction]:
            if ((value := float(f"{digits}e{decade}")) - start) * direction > 0:
                yield value


def _first_fit(
    scenario: Scenario, fitting: Callable[[Scenario], bool], name: str, values: Iterable[float]
) -> str | None:
    """The values lead to ever smaller runs. Each try may be dear, so they are tried in growing strides."""

    @cache
    def suits(value: float) -> bool | None:
        try:
            return fitting(scenario.replace(**{name: value}))
        except ScenarioError:
            return None

    def far_enough(value: float) -> bool:
        return suits(value) is not False

    tried, end = list(values), 1
    while end < len(tried) and not far_enough(tried[end - 1]):
        end = min(4 * end, len(tried))
    first = bisect_left(tried, True, end // 4, min(end, len(tried)), key=far_enough)
    return f"{name}={tried[first]:g}" if first < len(tried) and suits(tried[first]) else None
