"""A datum as exact steps. A rate can jump where two breaks are a horizon apart, so none may be misread."""

from fractions import Fraction
from itertools import pairwise

import numpy as np

from nonlocal_traffic.solver.formula import Formula, FormulaError, resolution, switches
from nonlocal_traffic.solver.formula.polynomial import fraction_of
from nonlocal_traffic.solver.formula.tree import Node
from nonlocal_traffic.solver.lab.exact.formulas import StepData
from nonlocal_traffic.solver.model.data import Cells, Datum, Steps
from nonlocal_traffic.solver.model.typed_data import TypedDatum
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError

MOST_STEPS = 5000
_LEVEL_BETWEEN_CORNERS = ("compare", "heaviside", "sign", "floor", "ceil")
_NOISE = 1e-15
"""What rounding can add to a formula's value, as in 0.1 + 0.2 − 0.3."""


def exact_steps(scenario: Scenario, field: str, datum: Datum) -> StepData:
    """As in a run, a datum is its part on the road, continued by its end values."""
    typed = _step_formula(datum) is not None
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


def goes_past_road(scenario: Scenario, datum: Datum) -> bool:
    """Whether a step formula goes on changing at or beyond an end of the road."""
    if (formula := _step_formula(datum)) is None:
        return False
    low, high = scenario.road
    far = 100 * max(high - low, scenario.epsilon)
    for (a, b), end in ((low - far, low), low), ((high, high + far), high):
        try:
            edges = np.r_[a, switches(formula, a, b)[0], b]
        except FormulaError:  # it switches too often to count
            return True
        beyond = formula((edges[:-1] + edges[1:]) / 2)[np.diff(edges) > resolution(a, b)]
        if not np.allclose(beyond, datum(np.array([end])), rtol=0, atol=_NOISE):
            return True
    return False


def too_long(jumps: int) -> ScenarioError:
    return ScenarioError(
        f"The exact rate of {jumps:,} jumps would take too long with these polynomials. Use fewer steps, "
        "shorter numbers or lower degrees.",
        "datum",
    )


def _step_formula(datum: Datum) -> Formula | None:
    shape = datum.shape if isinstance(datum, TypedDatum) else None
    return shape if isinstance(shape, Formula) and _is_steps(shape.tree) else None


def _is_steps(node: Node) -> bool:
    """Judged from the formula's form, since no number of samples shows that a function is level."""
    return node.kind in _LEVEL_BETWEEN_CORNERS or (node.kind != "variable" and all(map(_is_steps, node.args)))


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
