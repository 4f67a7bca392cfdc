"""Errors that still mean something after waves have left the road."""

from dataclasses import replace

import numpy as np

from nonlocal_traffic.solver.runs.recorder import ENDINGS
from nonlocal_traffic.solver.runs.result import Run
from nonlocal_traffic.solver.studies.tasks import Errors, MeasureErrors
from nonlocal_traffic.solver.support.arrays import Array

_NEGLIGIBLE = 1e-3
"""A share of the total variation."""
_MUCH = 0.1
_GONE = "the waves have left the truncated road, so little is left to measure. Lower t_end, or use the line"

_OUT_OF_SIGHT = (
    "waves have left the road, on which the errors are taken. Move x_min and x_max apart, or lower t_end"
)


class MeasureWholeErrors(MeasureErrors):
    """The errors of a truncated road that the waves have left are marked, so that they get no rate."""

    def _measure(self, run: Run) -> Errors:
        errors = super()._measure(run)
        return replace(errors, doubt=_GONE) if not errors.failure and _emptied(run, run.local[-1]) else errors


def unseen(run: Run) -> str:
    """Why errors over the road that is shown miss much of this solution, if they do."""
    if run.stopped:
        return ""
    if run.scenario.boundary == "line":
        hidden = ENDINGS[run].stepper.hidden_variation()[0]
        return _OUT_OF_SIGHT if hidden > _MUCH * run.tv_rho[-1] + 1e-9 else ""
    return _GONE if _emptied(run, run.rho[-1], _MUCH) else ""


def _emptied(run: Run, last: Array, share: float = _NEGLIGIBLE) -> bool:
    return run.scenario.boundary == "truncated" and _variation(last) < share * float(run.tv_rho[0])


def _variation(profile: Array) -> float:
    return float(np.abs(np.diff(profile)).sum())
