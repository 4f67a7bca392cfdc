"""A datum as exact steps. A rate can jump where two breaks are a horizon apart, so none may be misread."""

from fractions import Fraction
from itertools import pairwise

import numpy as np

from nonlocal_traffic.solver.formula.polynomial import fraction_of
from nonlocal_traffic.solver.lab.exact.formulas import StepData
from nonlocal_traffic.solver.model.data import Cells, Datum, Steps
from nonlocal_traffic.solver.model.extent import is_step_formula
from nonlocal_traffic.solver.model.typed_data import TypedDatum
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError

MOST_STEPS = 5000
_NOISE = 1e-15
"""What rounding can add to a formula's value, as in 0.1 + 0.2 − 0.3."""


def exact_steps(scenario: Scenario, field: str, datum: Datum) -> StepData:
    """As in a run, a datum is its part on the road, continued by its end values."""
    typed = isinstance(datum, TypedDatum) and is_step_formula(datum.shape) and not datum.unresolved()
    if not (typed or isinstance(datum, Steps)):
        raise ScenarioError(
            f"{field} is not made of steps, which an exact rate needs. Give breaks and values, or a formula "
            "with x only in conditions, such as (x<0)+(0.1<x<0.2).",
            field,
        )
    low, high = scenario.road
    edges = np.r_[low, datum.corners(low, high), high]
    levels = _tidied(datum((edges[:-1] + edges[1:]) / 2)) if typed else datum(edges[:-1])
    kept = np.r_[0, np.flatnonzero(np.diff(levels)) + 1, levels.size]
    if kept.size > MOST_STEPS:
        raise too_long(kept.size - 2)
    places = [_length(x, scenario.epsilon) for x in edges[kept].tolist()]
    if isinstance(getattr(scenario, field), Cells):  # their edges in floating point can miss 0 by 1e-16
        places = [places[0] + (places[-1] - places[0]) * i / levels.size for i in kept.tolist()]
    breaks: list[Fraction] = []
    values: list[Fraction] = []
    read = map(fraction_of, levels[kept[:-1]].tolist())
    for (start, end), level in zip(pairwise(places), read, strict=True):
        if end > start and values[-1:] != [level] and (not breaks or start > breaks[-1]):
            breaks.append(start)
            values.append(level)
    if typed:
        _refuse_rounded(field, (breaks[1:], values), fraction_of(scenario.epsilon))
    return breaks[1:], values


def too_long(jumps: int) -> ScenarioError:
    return ScenarioError(
        f"The exact rate of {jumps:,} jumps would take too long with these polynomials. Use fewer steps, "
        "shorter numbers or lower degrees.",
        "datum",
    )


def _tidied(levels: Array) -> Array:
    noisy = [abs(round(v, 12) - v) < _NOISE and not _is_short(fraction_of(v)) for v in levels.tolist()]
    return np.where(noisy, levels.round(12), levels)


def _length(x: float, epsilon: float) -> Fraction:
    """A long number may be a short fraction of the horizon."""
    plain, horizons = fraction_of(x), fraction_of(x / epsilon)
    return horizons * fraction_of(epsilon) if horizons.denominator <= 10**4 < plain.denominator else plain


def _is_short(x: Fraction) -> bool:
    return x.denominator <= 10**6 or Fraction(f"{float(x):.12g}") == x


def _refuse_rounded(field: str, steps: StepData, epsilon: Fraction) -> None:
    """A formula's breaks and values were found in floating point, so a long one is only near the truth."""
    breaks, values = steps
    long = [f"the break {float(b)!r}" for b in breaks if not (_is_short(b) or _is_short(b / epsilon))]
    long += [f"the value {float(v)!r}" for v in values if not _is_short(v)]
    if long:
        raise ScenarioError(
            f"{field} has {long[0]}, which is known only to rounding, and an exact rate needs fractions. "
            "Write short decimals or fractions in place of π, e, roots and long numbers.",
            field,
        )
