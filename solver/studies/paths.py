"""Paths to the limit in the (ε, h) plane, and the errors along one."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nonlocal_traffic.solver.scenario.fields import Number
from nonlocal_traffic.solver.studies.meshes import fitted_order, neighbouring_orders, rate_text
from nonlocal_traffic.solver.studies.panels import Chart, Ink, Series, log_range
from nonlocal_traffic.solver.studies.study import Found, Row
from nonlocal_traffic.solver.studies.tasks import MeasureErrors, Task
from nonlocal_traffic.solver.support.arrays import Array

Quantity = Literal["w", "rho", "bound"]
SYMBOLS = {"w": "W", "rho": "ρ"}
ERROR_COLUMNS = (
    "path",
    "epsilon",
    "h",
    "error_w",
    "error_rho",
    "bound",
    "rate_w",
    "rate_rho",
    "order_w",
    "order_rho",
    "reference",
)
_SLOPES = {0.25: "−¼", 0.5: "−½", 1: "−1", 2: "−2", 4: "−4"}
NOISE = 1e-11
"""A mean error below this is rounding, and has no place on a logarithmic axis."""


def rounding(task: Task) -> float:
    """The L¹ error that rounding alone can make. It grows with the road."""
    x_min, x_max = task.scenario.road
    return NOISE * (x_max - x_min)


@dataclass(frozen=True)
class Path:
    """ε = a·hᵖ."""

    a: float
    p: float

    @classmethod
    def checked(cls, a: object, p: object) -> "Path":
        return cls(Number("a", "", 1e-6, 1e6).check("a", a), Number("p", "", 0, 4).check("p", p))

    def __call__(self, h: float) -> float:
        return self.a * h**self.p

    @property
    def label(self) -> str:
        power = {0: "", 0.5: "√h", 1: "h", 2: "h²", 3: "h³"}.get(self.p, f"h^{self.p:g}")
        return f"ε = {'' if self.a == 1 and power else format(self.a, 'g')}{power}"


PAPER_PATHS = (Path(1, 1), Path(5, 1), Path(1, 0.5))


@dataclass(frozen=True)
class Ladder:
    """Runs that differ only in ε and h, from the coarsest to the finest."""

    label: str
    tasks: tuple[MeasureErrors, ...]
    varied: Literal["h", "epsilon"] = "h"
    fitted: bool = True
    """False where the error levels off, so that a rate would mean nothing."""

    @property
    def places(self) -> list[float]:
        """1/h, or 1/ε."""
        return [1 / getattr(task.scenario, self.varied) for task in self.tasks]

    @property
    def _rounding(self) -> Array:
        return np.array([rounding(task) for task in self.tasks])

    def values(self, found: Found, quantity: Quantity) -> Array:
        """One for each task: NaN where it has not ended, has failed, or has no such value."""
        return np.array([getattr(found.get(task), quantity, None) for task in self.tasks], dtype=float)

    def rate(self, found: Found, quantity: Quantity) -> float:
        """r in error ≈ C·hʳ, fitted to all the meshes."""
        return fitted_order(self.places, self._sound(found, quantity))

    def orders(self, found: Found, quantity: Quantity) -> Array:
        """The same from each mesh and the one before it."""
        return neighbouring_orders(self.places, self._sound(found, quantity))

    def orders_text(self, found: Found, quantity: Quantity) -> str:
        orders = self.orders(found, quantity)[1:]
        return "" if np.isnan(orders).all() else ", ".join(map(rate_text, orders))

    def _sound(self, found: Found, quantity: Quantity) -> Array:
        """The errors, but none at all if one of them is rounding or misses part of the solution."""
        errors = self.values(found, quantity)
        doubtful = any(found[task].doubt for task in self.tasks if task in found)
        return errors * np.nan if (errors <= self._rounding).any() or doubtful or not self.fitted else errors

    def series(self, found: Found, quantity: Quantity, label: str, ink: Ink) -> Series:
        values = self.values(found, quantity)
        known = values > self._rounding
        runs = tuple(task.scenario for task, kept in zip(self.tasks, known, strict=True) if kept)
        x, y = np.array(self.places)[known], values[known]
        if quantity == "bound":
            return Series(label, x, y, ink, line="dashed", marked=len(x) == 1, runs=runs)
        rate = self.rate(found, quantity)
        return Series(
            label if math.isnan(rate) else f"{label}: {rate_text(rate)}", x, y, ink, marked=True, runs=runs
        )

    def rows(self, found: Found) -> Iterator[Row]:
        rates: Row = {"rate_w": self.rate(found, "w"), "rate_rho": self.rate(found, "rho")}
        for task, w, rho in zip(self.tasks, self.orders(found, "w"), self.orders(found, "rho"), strict=True):
            if task in found:
                yield {"path": self.label, "order_w": w, "order_rho": rho} | error_row(task, found) | rates


def error_row(task: MeasureErrors, found: Found) -> Row:
    errors, s = found[task], task.scenario
    return {
        "epsilon": s.epsilon,
        "h": s.h,
        "error_w": errors.w,
        "error_rho": errors.rho,
        "bound": errors.bound,
        "reference": errors.reference and f"local entropy solution ({errors.reference})",
        "scenario": s,
    }


def error_chart(
    series: Iterable[Series], places: list[float], *, id: str, title: str, group: str = "", note: str = "",
    x_label: str = "1/h", y_label: str = "L¹ error", slopes: tuple[float, ...] = (0.25, 0.5, 1),
) -> Chart:  # fmt: skip
    """Errors on logarithmic axes, above dotted lines that fall at these rates."""
    drawn = tuple(one for one in series if len(one.x))
    first, last = min(places, default=10), max(places, default=100)
    guides: tuple[Series, ...] = ()
    if drawn and last > first:
        x = np.array([first ** (1 / 3) * last ** (2 / 3), last])
        values = np.concatenate([one.y for one in drawn])
        gap = 1.1 * (values.max() / values.min()) ** 0.05
        # The flattest slope passes just under every point, and the others start far enough apart for labels.
        start = min(float((one.y * (one.x / x[0]) ** slopes[0]).min()) for one in drawn) / gap
        guides = tuple(
            Series(_SLOPES[rate], x, start / gap**order * (x / x[0]) ** -rate, "guide", line="dotted")
            for order, rate in enumerate(slopes)
        )
    heights = [float(y) for one in (*drawn, *guides) for y in one.y]
    return Chart(
        id=id,
        title=title,
        group=group,
        note=note,
        x_label=x_label,
        y_label=y_label,
        x_log=True,
        y_log=True,
        x_range=(first / 1.2, last * max(1.2, (last / first) ** 0.15)),
        y_range=log_range(heights, (1e-4, 1e-1), 1.4),
        series=drawn,
        slopes=guides,
        legend="lower left",
    )
