"""One quantity of a sweep as charts: a curve over one axis, and curves beside a map over two."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nonlocal_traffic.solver.scenario.captions import in_words, named, symbol
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.studies.panels import CATEGORIES, Chart, Series, Tile, log_range, padded
from nonlocal_traffic.solver.support.arrays import Array

_MOST_CURVES = 8


@dataclass(frozen=True, eq=False)
class _Scale:
    """Where an axis's values lie. Those that are no finite numbers stand at 0, 1, 2, …"""

    name: str
    places: Array
    log: bool
    ticks: tuple[str, ...]

    @classmethod
    def of(cls, name: str, labels: Sequence[Any]) -> "_Scale":
        if any(isinstance(label, str) or not np.isfinite(label) for label in labels):
            ticks = tuple(text if len(text := named(label)) < 20 else f"{text[:18]}…" for label in labels)
            return cls(name, np.arange(len(labels), dtype=float), False, ticks)
        places = np.sort(np.array(labels, float))
        wide = len(places) > 2 and places[0] > 0 and places[-1] >= 4 * places[0]
        log = wide and _unevenness(np.log(places)) < _unevenness(places)
        return cls(name, np.array(labels, float), bool(log), ())

    def span(self, place: float) -> tuple[float, float]:
        """Halfway to the neighbours."""
        forth, back = (np.log, np.exp) if self.log else (np.asarray, np.asarray)
        known = forth(np.sort(self.places))
        ends = 2 * known[[0, -1]] - known[[1, -2]] if len(known) > 1 else known + np.array([-1, 1])
        known, at = np.r_[ends[0], known, ends[1]], int(np.searchsorted(np.sort(self.places), place))
        low, high = back((known[at : at + 2] + known[at + 1 : at + 3]) / 2)
        return float(low), float(high)

    @property
    def whole(self) -> tuple[float, float]:
        return self.span(self.places.min())[0], self.span(self.places.max())[1]

    def fields(self, side: str) -> dict[str, Any]:
        values = {"label": symbol(self.name), "range": self.whole, "log": self.log, "ticks": self.ticks}
        return {f"{side}_{key}": value for key, value in values.items()}


def sweep_charts(
    axes: dict[str, Sequence[Any]],
    values: Array,
    label: str,
    runs: Sequence[Scenario | None] = (),
    note: str = "",
) -> list[Chart]:
    """`values` has one or two axes, and NaN where there is no result. `runs` follows its flat order."""
    missing, endless = np.isnan(values).any(), int(np.isinf(values).sum())
    if endless:
        cause = ", because the trace rises from 0" * label.startswith("growth factor")
        note = f"Not drawn: it is infinite at {endless:,} of {values.size:,} points{cause}. {note}".strip()
    empty = bool(np.isnan(values).all())
    if empty and "local" in label and not note:
        note = 'No point has this value: it needs a local solution, and local="none" leaves that out.'
    if empty and "entropy" in label and not note:
        note = "No point has this value, as several classes have no entropy condition."
    grey = " or ".join(["have no result"] * bool(missing) + ["are infinite"] * bool(endless))
    values = np.where(np.isfinite(values), values, np.nan).reshape(len(values), -1)
    behind = np.array(list(runs) or [None] * values.size, object).reshape(values.shape)
    x, *others = (_Scale.of(name, labels) for name, labels in axes.items())
    known = values[~np.isnan(values)]
    log = bool(known.size and known.min() > 1e-11 and known.max() > 50 * known.min())
    span = log_range(known.tolist(), (1, 10)) if log else padded(known)
    names = [in_words(y.name, each) for y in others for each in axes[y.name]] or [""]
    order, series = np.argsort(x.places), []
    chosen = np.unique(np.linspace(0, len(names) - 1, min(len(names), _MOST_CURVES)).round().astype(int))
    for number, j in enumerate(chosen):
        line = "none" if x.ticks else "solid" if number < len(CATEGORIES) else "dashed"
        ink, points = CATEGORIES[number % len(CATEGORIES)], (x.places[order], values[order, j])
        series.append(Series(names[j], *points, ink, line, len(order) <= 40, runs=tuple(behind[order, j])))  # type: ignore[arg-type]
    title = label[:1].upper() + label[1:] if label[:1].isascii() and " " in label else label
    title += f" (infinite at {endless:,} of {values.size:,})" * bool(endless)  # a notebook shows no note
    title += " (no point has a value)" * empty
    curves = Chart(
        id="curves", title=title, note=note, series=tuple(series),
        y_label=label, y_range=span, y_log=log, **x.fields("x"),
    )  # fmt: skip
    if not others:
        return [curves]
    (y,) = others
    columns, rows = [x.span(place) for place in x.places], [y.span(place) for place in y.places]
    tiles = tuple(
        Tile(columns[i], rows[j], values[i, j], behind[i, j])
        for i in range(len(columns))
        for j in range(len(rows))
    )
    whole = Chart(
        id="map", title=f"Over {symbol(x.name)} and {symbol(y.name)}",
        note=grey and f"Grey tiles {grey}.",
        tiles=tiles, colour_label=label, colour_range=span, colour_log=log, **x.fields("x"), **y.fields("y"),
    )  # fmt: skip
    return [curves, whole]


def _unevenness(places: Array) -> float:
    return float(np.diff(places).max() / np.diff(places).min())
