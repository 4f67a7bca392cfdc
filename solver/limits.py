"""Refusing, at once, a run that would take too long or too much memory."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from nonlocal_traffic.solver.characteristics.engine import estimate
from nonlocal_traffic.solver.engine import TRACES
from nonlocal_traffic.solver.errors import ScenarioError
from nonlocal_traffic.solver.local.solution import local_work
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.model.kernels import ExponentialKernel
from nonlocal_traffic.solver.scenario import Scenario, kernel_of, velocity_of
from nonlocal_traffic.solver.scheme.plan import relative_cost

BYTES_PER_CELL = 120
"""The working arrays, with the temporaries of laying them out."""
_STEP_OVERHEAD = 50
_FRAME_OVERHEAD = 20_000


@dataclass(frozen=True)
class Limits:
    work: float = 2e11
    """Cell updates, of a nanosecond or two each: about five minutes."""
    memory: float = 4e9
    """Bytes, for the frames, the traces and the working arrays."""


DEFAULT_LIMITS = Limits()


def cost(scenario: Scenario, memory_limit: float = math.inf) -> Limits:
    """An estimate of what a run takes. Its work is not looked into once the memory passes the limit."""
    mesh = Mesh.of(scenario)
    data = 1 if scenario.second_datum is None else 2
    horizon, spread = _hidden_cells(scenario, mesh)
    working = BYTES_PER_CELL * (data * (mesh.cells + horizon + spread) + mesh.cells_per_horizon)
    memory = working + 8.0 * mesh.frames * mesh.cells * (2 * data + 1)
    work: float = math.inf
    rows: float = mesh.steps
    if scenario.method == "scheme":
        each = relative_cost(kernel_of(scenario), mesh.cells_per_horizon)
        work = data * each * mesh.steps * (mesh.cells + horizon + spread / 2 + _STEP_OVERHEAD)
    elif memory <= memory_limit:
        work, rows, nodes = estimate(scenario, mesh)
        memory += nodes
    work += local_work(scenario, mesh) + mesh.frames * (_FRAME_OVERHEAD + 4 * mesh.cells)
    return Limits(work, memory + 2 * 8.0 * len(TRACES) * rows)


def fits(scenario: Scenario, limits: Limits) -> bool:
    return within(cost(scenario, limits.memory), limits)


def within(needed: Limits, limits: Limits) -> bool:
    return needed.work <= limits.work and needed.memory <= limits.memory


def check_limits(scenario: Scenario, limits: Limits) -> None:
    needed = cost(scenario, limits.memory)
    if within(needed, limits):
        return
    if needed.memory > limits.memory:
        need = f"{needed.memory / 1e6:,.0f} MB of memory, and the limit is {limits.memory / 1e6:,.0f} MB"
    else:
        need = f"{needed.work:.2g} cell updates, and the limit is {limits.work:.2g}"
    remedy = what_would_fit(scenario, lambda other: fits(other, limits))
    raise ScenarioError(f"h={scenario.h:g} with t_end={scenario.t_end:g} needs about {need}. {remedy}.", "h")


def what_would_fit(scenario: Scenario, fitting: Callable[[Scenario], bool]) -> str:
    """The remedy for a scenario that is too large: the nearest round h, t_end or frames that is `fitting`."""
    options = {
        "h": _round_numbers(scenario.h, 1),
        "t_end": _round_numbers(scenario.t_end, -1),
        "frames": (frames for frames in (1001, 201, 101, 51, 21, 11, 2) if frames < scenario.frames),
    }
    remedies = [
        fit for name, values in options.items() if (fit := _first_fit(scenario, fitting, name, values))
    ]
    return f"It would fit with {' or '.join(remedies)}" if remedies else "Raise h, and lower t_end or epsilon"


def _hidden_cells(scenario: Scenario, mesh: Mesh) -> tuple[float, float]:
    """The padding that the whole line needs from the start, and the most that waves may add."""
    if scenario.boundary != "line":
        return 0, 0
    velocity = velocity_of(scenario)
    horizons = 28 if isinstance(kernel_of(scenario), ExponentialKernel) else 3  # e⁻²⁸ is below 1e-12
    back = min(velocity.steepness * mesh.t_end / mesh.h, mesh.steps * (1 + mesh.cells_per_horizon))
    forth = min(velocity.top_speed * mesh.t_end / mesh.h, mesh.steps)
    return horizons * mesh.cells_per_horizon, back + 6 * math.sqrt(back * mesh.cells_per_horizon) + forth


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
    for value in values:
        try:
            if fitting(scenario.replace(**{name: value})):
                return f"{name}={value:g}"
        except ScenarioError:
            break
    return None
