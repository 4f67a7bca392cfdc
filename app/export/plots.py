"""What the figure, the animation and the exported page all draw: the curves, their names and the caption."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.app.export import colours
from nonlocal_traffic.solver import Run
from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.errors import shown
from nonlocal_traffic.solver.growth import ROUNDING, extremes, largest_rise, thin
from nonlocal_traffic.solver.model.data import Cells, Points, Steps
from nonlocal_traffic.solver.resolve import method_of
from nonlocal_traffic.solver.scenario import DEFAULTS

CUT_ENDS = "The road is truncated, and its cut ends alone can make TV rise: a rise here is no counterexample."

_TRACE_BINS = 800


@dataclass(frozen=True)
class Curve:
    label: str
    colour: str
    values: Array
    dashes: tuple[float, ...] = ()
    """Lengths on and off, in line widths."""


@dataclass(frozen=True)
class Plot:
    title: str
    at: Array
    curves: list[Curve]
    span: tuple[float, float]
    """The range of the vertical axis."""


def spread_frames(run: Run, most: int) -> NDArray[np.intp]:
    return np.rint(np.linspace(0, len(run.t) - 1, min(most, len(run.t)))).astype(np.intp)


def profile_plot(run: Run, frames: NDArray[np.intp], most_points: int) -> Plot:
    """The profiles of these frames. On a finer grid, each bin's least and greatest value stand for it."""
    listed = [
        ("ρ", colours.RHO, run.rho, ()),
        ("W", colours.W, run.w, ()),
        (f"local ({run.local_label})", colours.LOCAL, run.local if run.local_label else None, (4, 2)),
        ("second ρ", colours.RHO, run.second_rho, (1, 1.5)),
        ("second W", colours.W, run.second_w, (1, 1.5)),
    ]
    width = -(-2 * run.x.size // most_points)

    def thinned(row: Array) -> Array:
        return row[extremes(row, width)] if width > 2 else row

    curves = [
        Curve(label, colour, np.array([thinned(values[frame]) for frame in frames]), dashes)
        for label, colour, values, dashes in listed
        if values is not None
    ]
    # A run that blows up must not flatten the frames before it does.
    low = max(-1, min(np.fmin.reduce(curve.values, axis=None, initial=0) for curve in curves))
    high = min(2, max(np.fmax.reduce(curve.values, axis=None, initial=1) for curve in curves))
    return Plot("density", thinned(run.x), curves, _padded(low, high))


def trace_plots(run: Run) -> list[Plot]:
    listed = {
        "total variation": [Curve("TV(ρ)", colours.RHO, run.tv_rho), Curve("TV(W)", colours.W, run.tv_w)],
        f"entropy violation, c = {run.scenario.c:g}": [
            Curve("ρ", colours.RHO, run.entropy_rho),
            Curve("W", colours.W, run.entropy_w),
        ],
    }
    if run.pair_distance is not None:
        listed["L¹ distance of the two W"] = [Curve("distance", colours.W, run.pair_distance)]
    plots = []
    for title, curves in listed.items():
        traces = np.array([curve.values for curve in curves])
        kept = thin(traces, run.trace_t.size // _TRACE_BINS)
        curves = [Curve(curve.label, curve.colour, curve.values[kept]) for curve in curves]
        sound = traces[np.isfinite(traces)]
        plots.append(Plot(title, run.trace_t[kept], curves, _padded(sound.min(), sound.max())))
    return plots


def caption(run: Run) -> str:
    """The scenario in a line or two. It holds typed formulas, so it is plain text and never markup."""
    s = run.scenario
    parts = [f"datum {_named(s.datum)}"]
    parts += [] if s.second_datum is None else [f"second datum {_named(s.second_datum)}"]
    parts += [f"kernel {_named(s.kernel)}", f"velocity {_named(s.velocity)}", f"ε = {s.epsilon:g}"]
    parts += [
        f"{name} {_named(value)}" if isinstance(value, str) or callable(value) else f"{name} = {value:g}"
        for name in ("s_min", "s_max", "mobility", "average", "speed_limit", "viscosity")
        if (value := getattr(s, name)) != DEFAULTS[name]
    ]
    parts += [f"{name} = {value:g}" for name, value in (s.parameters or {}).items()]
    parts += [] if s.delta is None else [f"δ = {s.delta:g}"]
    parts += [f"h = {run.h:.4g}"]
    parts += [f"λ = {s.cfl:g}", f"{s.weights} weights"] if method_of(s).on_cells else []
    parts += [] if s.method == DEFAULTS["method"] else [f"by {method_of(s).name}"]
    return " · ".join([*parts, f"boundary {s.boundary}"])


def cautions(run: Run) -> list[str]:
    """What a reader of the picture alone could otherwise mistake."""
    cut = run.scenario.boundary == "truncated" and any(
        largest_rise(run.trace_t, tv) for tv in (run.tv_rho, run.tv_w)
    )
    return [words for words in (run.stopped, cut and CUT_ENDS) if words]


def _named(value: object) -> str:
    if isinstance(value, Steps):
        return f"of {len(value.values):,} steps"
    if isinstance(value, Points):
        return f"through {len(value.x):,} points"
    if isinstance(value, Cells):
        return f"of {len(value.cells):,} cell values"
    text = shown(value) if callable(value) else " ".join(str(value).split())
    return text if len(text) <= 60 else text[:59] + "…"


def _padded(low: float, high: float) -> tuple[float, float]:
    """A range with a margin. Rounding is not magnified until it looks like growth."""
    size = max(1, abs(high))
    margin = 0.05 * (high - low if high - low > ROUNDING * size else size)
    return float(low - margin), float(high + margin)
