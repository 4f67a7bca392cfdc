"""One run of a verification, reduced to its rise and a thinned trace."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.runs.growth import Target, largest_rise, thin
from nonlocal_traffic.solver.runs.limits import Limits
from nonlocal_traffic.solver.runs.run import solve
from nonlocal_traffic.solver.scenario.resolve import method_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.display import brief, card
from nonlocal_traffic.solver.support.errors import ScenarioError

if TYPE_CHECKING:
    import pandas

_TRACE_BINS = 200


@dataclass(frozen=True, repr=False)
class Evidence:
    label: str
    h: float
    method: str
    boundary: str
    factor: float | None = None
    """The largest value over the lowest before it: 1 if nothing rises, None if the run was not made."""
    size: float | None = None
    """The same rise as a difference."""
    t_peak: float | None = None
    note: str = ""
    gain: float = 0.0
    """The largest rise as a difference. Unlike a factor it converges, so verdicts rest on it."""
    finished: bool = False
    t: tuple[float, ...] = ()
    values: tuple[float, ...] = ()
    blew_up: bool = False

    @property
    def made(self) -> bool:
        return self.factor is not None

    def to_dict(self, traces: bool = False) -> dict[str, Any]:
        names = ("label", "h", "method", "boundary", "factor", "size", "t_peak", "note")
        row = {name: getattr(self, name) for name in names}
        row |= {"factor": None, "t_peak": None} if self.blew_up else {}
        return row | {"t": list(self.t), "values": list(self.values)} if traces else row

    def to_dataframe(self) -> "pandas.DataFrame":
        """The thinned trace, which keeps every peak: columns `t` and `value`."""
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
        t=tuple(t[kept].tolist()),
        values=tuple(values[kept].tolist()),
    )
