"""What a hunt makes large, a verdict judges and a sweep records: a trace's growth, or a run's number."""

import math
from collections.abc import Callable

import numpy as np

from nonlocal_traffic.solver.formula import resolution
from nonlocal_traffic.solver.model.data import Datum
from nonlocal_traffic.solver.model.pieces import pieces_of
from nonlocal_traffic.solver.runs.growth import GROWTHS, ROUNDING, Target
from nonlocal_traffic.solver.runs.recorder import ENDINGS
from nonlocal_traffic.solver.runs.result import Run
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.support.arrays import one_number
from nonlocal_traffic.solver.support.errors import refuse, shown, suggest

GivenTarget = str | Callable[[Run], float]
"""A name, or a function of a run."""


def _peak(run: Run) -> float:
    """Over every step, and both data of a pair. A datum's own peak counts, which cell averages may hide."""
    problem = problem_of(run.scenario)
    first = max(
        problem.initial_values.max(), *(_highest(datum, *run.scenario.road) for datum in problem.data)
    )
    highest = run.rho.max()
    if ending := ENDINGS.get(run):
        first, highest = max(first, ending.stepper.highest_at_first), max(highest, ending.stepper.extremes[1])
    return 1 + _over(highest - first, first)


def _highest(datum: Datum, low: float, high: float) -> float:
    corners, hair = datum.corners(low, high), 2 * resolution(low, high)
    places = np.r_[corners - hair, corners + hair, datum.detail()]
    values = datum(places[(low < places) & (places < high)])
    return float(np.nanmax(np.r_[values, pieces_of(datum, low, high).line]))


def _error(run: Run) -> float:
    return _over(run.distance_w[-1] if run.t[-1] == run.scenario.t_end else math.nan, _variation(run))


def _entropy(run: Run) -> float:
    return _over(math.nan if run.entropy_w is None else run.entropy_w[-1], _variation(run))


def _variation(run: Run) -> float:
    """TV(ρ₀), summed over the classes. Their total can be level while the mix varies."""
    return sum(each.initial_variation for each in problem_of(run.scenario).classes)


def _over(part: float, whole: float) -> float:
    """Rounding is 0, whatever it is a share of. A share of nothing, or of infinity, is not defined."""
    if part <= ROUNDING and whole < math.inf:
        return 0.0
    return float(part / whole) if ROUNDING < whole < math.inf else math.nan


NUMBERS = {
    target.name: target
    for target in (
        Target("peak", "", "max ρ", "bounds", _peak),
        Target("error", "", "‖W − local‖₁ / TV(ρ₀)", "", _error, neutral=0.0),
        Target("entropy", "", "entropy violation / TV(ρ₀)", "", _entropy, neutral=0.0),
    )
}
TARGETS = GROWTHS | NUMBERS


def target_of(given: GivenTarget) -> Target:
    if callable(given):
        name = str(getattr(given, "__name__", type(given).__name__)).strip("<>")
        label = "your function" if name == "lambda" else f"{name}(run)"
        return Target(f"{name}(run)", "", label, "", given, neutral=-math.inf)
    if not isinstance(given, str) or given not in TARGETS:
        raise refuse("target", given, "is not known", suggest(given, TARGETS))
    return TARGETS[given]


def measured(target: Target, run: Run) -> float:
    """The growth factor, or the number. It is NaN if the run did not reach its end, or has no such number."""
    if run.stopped:
        return math.nan
    if target.number is None:
        return run.growth(target.name)
    value = target.number(run)
    if (number := one_number(value)) is None:
        reason = f"returned {shown(value)}, not one number"
        raise refuse("target", target.number, reason, "Write it like lambda run: run.w.max()")
    return number
