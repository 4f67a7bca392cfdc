"""One run of a verification, reduced to its rise and a thinned trace."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.runs.growth import ROUNDING, Target, largest_rise, thin
from nonlocal_traffic.solver.runs.limits import Limits
from nonlocal_traffic.solver.runs.result import Run
from nonlocal_traffic.solver.runs.run import solve
from nonlocal_traffic.solver.runs.targets import measured
from nonlocal_traffic.solver.scenario.resolve import method_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.display import brief, card
from nonlocal_traffic.solver.support.errors import ScenarioError

if TYPE_CHECKING:
    import pandas

_TRACE_BINS = 200


@dataclass(frozen=True, repr=False)
class Evidence:
    """One run of a verification.

    Attributes
    ----------
    label
        Which run it is, such as "Whole line, h/2".
    h, method, boundary
        How it was made.
    factor
        The largest value over the lowest before it, or 1 if nothing rises. For ``"error"``, ``"entropy"`` and
        your own function it is the number itself. It is None if the run was not made.
    size
        The same rise as a difference.
    t_peak
        When the rise ends.
    note
        Why the run was not made, or did not reach `t_end`.

    Methods
    -------
    to_dataframe
        The target over time.
    """

    label: str
    h: float
    method: str
    boundary: str
    factor: float | None = None
    size: float | None = None
    t_peak: float | None = None
    note: str = ""
    gain: float = 0.0
    """The rise with the largest difference, which need not have the largest factor. Verdicts rest on it."""
    finished: bool = False
    t: tuple[float, ...] = ()
    values: tuple[float, ...] = ()
    blew_up: bool = False
    stopped: bool = False
    """Whether the run was begun, and did not reach t_end."""
    start: float = 1.0
    """The `factor` of a run in which nothing happens."""

    @property
    def scale(self) -> float:
        """The size of what is measured, beside which a rise may be faint."""
        return max(self.values, default=max(abs(self.factor or 0.0), abs(self.start)))

    @property
    def made(self) -> bool:
        return self.factor is not None

    def to_dict(self, traces: bool = False) -> dict[str, Any]:
        names = ("label", "h", "method", "boundary", "factor", "size", "t_peak", "note")
        row = {name: getattr(self, name) for name in names}
        row |= {"factor": None, "t_peak": None} if self.blew_up else {}
        return row | {"t": list(self.t), "values": list(self.values)} if traces else row

    def to_dataframe(self) -> "pandas.DataFrame":
        """The target over time, thinned in a way that keeps every peak.

        Returns
        -------
        pandas.DataFrame
            The columns `t` and `value`. It is empty for a target that is one number of a run.
        """
        import pandas

        return pandas.DataFrame({"t": self.t, "value": self.values}, dtype=float)

    def __repr__(self) -> str:
        return f"<Evidence {self.label!r}: {self.method}, h={self.h:.4g}, factor {brief(self.factor)}>"

    def _repr_html_(self) -> str:
        row = self.to_dict()
        return card(row.pop("label"), row.pop("note"), row)


def observe(label: str, scenario: Scenario, target: Target, limits: Limits) -> Evidence:
    """Make the run. One that is refused gives evidence with no factor, and the reason as its note."""
    heading = label, Mesh.of(scenario).h, method_of(scenario).name, scenario.boundary
    try:
        run = solve(scenario, limits=limits)
    except ScenarioError as error:
        return Evidence(*heading, note=f"Not run: {error}")
    if not target.trace:
        return _of_number(Evidence(*heading, stopped=bool(run.stopped)), run, target)
    t, values = run.trace_t, getattr(run, target.trace)
    sound = np.logical_and.accumulate(np.abs(values) < 1e100)
    t, values = t[sound], values[sound]
    rise = largest_rise(t, values)
    kept = thin(values, len(t) // _TRACE_BINS)
    return Evidence(
        *heading,
        factor=rise.factor if rise else 1.0,
        size=rise.size if rise else 0.0,
        t_peak=rise.t_peak if rise else None,
        note=run.stopped or ("" if sound.all() else f"The run blew up at t = {t[-1]:.4g}."),
        gain=float((values - np.minimum.accumulate(values)).max()) if rise else 0.0,
        finished=run.stopped is None and bool(sound.all()),
        blew_up=run.blew_up,
        stopped=bool(run.stopped),
        t=tuple(t[kept].tolist()),
        values=tuple(values[kept].tolist()),
    )


def _of_number(heading: Evidence, run: Run, target: Target) -> Evidence:
    if run.blew_up:
        return replace(heading, factor=math.inf, gain=math.inf, note=run.stopped or "", blew_up=True)
    if not math.isfinite(value := measured(target, run)):
        why = "" if target.is_own else ", which is measured against a datum that is 0 or level here"
        return replace(heading, note=run.stopped or f"It gives no finite value of {target.label}{why}.")
    start = _at_start(run.scenario, target) if target.is_own else target.neutral
    gain = value - start if abs(value - start) > ROUNDING * max(1, abs(start)) else 0.0
    return replace(heading, factor=value, size=gain, gain=gain, finished=True, start=start)


def _at_start(scenario: Scenario, target: Target) -> float:
    """What a user's function gives before anything has moved, or 0 if it needs more than one frame."""
    run = solve(scenario.replace(t_end=0, times=None))
    with suppress(Exception), np.errstate(all="ignore"):
        if math.isfinite(value := measured(target, run)):
            return value
    return 0.0
