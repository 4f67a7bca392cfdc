"""Whether a run's Python functions still give what they gave it.

A lambda made in a loop reads the loop's latest value. Whatever reads it again after the run, such as the
guarantees, would then judge another problem.
"""

from weakref import WeakKeyDictionary

import numpy as np

from nonlocal_traffic.solver.model.shapes import PythonFunction
from nonlocal_traffic.solver.model.typed_kernels import USUAL_END, finite_span
from nonlocal_traffic.solver.runs.result import Run
from nonlocal_traffic.solver.scenario.classes import value_of
from nonlocal_traffic.solver.scenario.text import holds_functions, shapes_of
from nonlocal_traffic.solver.support.errors import refuse

_SHARES = (np.arange(256) + 0.618034) / 256
_SAMPLES: WeakKeyDictionary[Run, dict[str, bytes]] = WeakKeyDictionary()


def remembered(run: Run) -> Run:
    if samples := _samples(run):
        _SAMPLES[run] = samples
    return run


def changed_functions(run: Run) -> list[str]:
    """The fields whose functions have changed since the run."""
    if run not in _SAMPLES:
        return []
    return [name for name, values in _samples(run).items() if values != _SAMPLES[run][name]]


def check_unchanged(run: Run) -> None:
    for name in changed_functions(run):
        reason = "gives other values now than during the run, as a variable that it reads has changed"
        remedy = "Bind the value, as in lambda x, a=a: …, or put it in parameters, and solve again"
        raise refuse(name, value_of(run.scenario, name), reason, remedy)


def _samples(run: Run) -> dict[str, bytes]:
    if not holds_functions(s := run.scenario):
        return {}
    low, high = finite_span(s.s_min, USUAL_END if s.s_max is None else s.s_max)
    places = {
        "x": run.x[0] + run.h * (len(run.x) * _SHARES - 0.5),
        "t": s.t_end * (37 * _SHARES % 1),
        "s": low + (high - low) * _SHARES,
    }
    return {
        name: shape(*(places.get(variable, _SHARES) for variable in shape.variables)).tobytes()
        for name, shape in shapes_of(s).items()
        if isinstance(shape, PythonFunction)
    }
