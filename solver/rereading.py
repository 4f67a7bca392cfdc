"""Whether a run's Python functions still give what they gave it.

A lambda made in a loop reads the loop's latest value. Whatever reads it again after the run, such as the
guarantees, would then judge another problem.
"""

from weakref import WeakKeyDictionary

import numpy as np

from nonlocal_traffic.solver.errors import refuse
from nonlocal_traffic.solver.model.shapes import PythonFunction
from nonlocal_traffic.solver.resolve import FORMULA_FIELDS, shapes_of
from nonlocal_traffic.solver.result import Run
from nonlocal_traffic.solver.scenario import Scenario

_SHARES = (np.arange(256) + 0.618034) / 256
_SAMPLES: WeakKeyDictionary[Run, dict[str, bytes]] = WeakKeyDictionary()


def remembered(run: Run) -> Run:
    if samples := _samples(run.scenario):
        _SAMPLES[run] = samples
    return run


def changed_functions(run: Run) -> list[str]:
    """The fields whose functions have changed since the run."""
    if run not in _SAMPLES:
        return []
    return [name for name, values in _samples(run.scenario).items() if values != _SAMPLES[run][name]]


def check_unchanged(run: Run) -> None:
    for name in changed_functions(run):
        reason = "gives other values now than during the run, as a variable that it reads has changed"
        remedy = "Bind the value, as in lambda x, a=a: …, or put it in parameters, and solve again"
        raise refuse(name, getattr(run.scenario, name), reason, remedy)


def _samples(s: Scenario) -> dict[str, bytes]:
    if not any(callable(getattr(s, name)) for name in FORMULA_FIELDS):
        return {}
    low = s.s_min if np.isfinite(s.s_min) else min(s.s_max, 0) - 4
    high = s.s_max if np.isfinite(s.s_max) else max(s.s_min, 0) + 4
    places = {
        "x": s.x_min + (s.x_max - s.x_min) * _SHARES,
        "t": s.t_end * (37 * _SHARES % 1),
        "s": low + (high - low) * _SHARES,
    }
    return {
        name: shape(*(places.get(variable, _SHARES) for variable in shape.variables)).tobytes()
        for name, shape in shapes_of(s).items()
        if isinstance(shape, PythonFunction)
    }
