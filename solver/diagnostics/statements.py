"""A statement as it stands for one run: proved or not, observed or not, and by what margin."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.display import Rows, card
from nonlocal_traffic.solver.theory.theorems import CLAIMS, Standing

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, kw_only=True)
class Statement:
    key: str
    title: str
    claim: str
    proved: bool
    observed: bool | None
    """None if it has not been measured."""
    margin: float | None
    """The least room that was left: negative where the claim is broken, and near 0 where it is sharp."""
    t: float | None
    """When the margin was least."""
    x: float | None
    """Where it was least, for a claim about single cells."""
    words: str
    detail: str
    source: str | None = None
    """What proves it: a result of De Nitti and Huang by its number, or the method's conservation form."""
    obstacle: str | None = None
    """If it is not proved, the hypothesis that fails."""

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def __repr__(self) -> str:
        return f"<Statement {self.key}: {self.words}>"

    def _repr_html_(self) -> str:
        return card(self.title, self.claim, self.words, self.detail)


class Statements(tuple[Statement, ...]):
    def to_dataframe(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame([statement.to_dict() for statement in self]).set_index("key")

    def __repr__(self) -> str:
        proved, broken = sum(each.proved for each in self), sum(each.observed is False for each in self)
        return f"<{len(self)} statements: {proved} proved, {broken} seen to fail>"

    def _repr_html_(self) -> str:
        rows = [(each.title, each.words, each.margin) for each in self]
        return card("Guarantees", Rows(("statement", "here", "margin"), rows))


@dataclass
class Gauge:
    """The worst margin of one claim so far."""

    basis: str
    """What is measured, or, until something is, what that would take."""
    margin: float | None = None
    t: float | None = None
    x: float | None = None
    failed_at: float | None = None
    until: float | None = None

    def read(self, t: Array, margins: Array, rounding: Array | float, x: Array | None = None) -> None:
        """Take a margin for each time in `t`. One below −`rounding` is a failure."""
        if not len(t):
            return
        margins = np.nan_to_num(margins, nan=-1e300, posinf=1e300, neginf=-1e300)
        worst = int(margins.argmin())
        self.note(float(t[worst]), float(margins[worst]), math.inf, None if x is None else float(x[worst]))
        if self.failed_at is None and (failed := ~(margins >= -rounding)).any():
            self.failed_at = float(t[failed.argmax()])
        self.until = float(t[-1])

    def note(self, t: float, margin: float, rounding: float, x: float | None = None) -> None:
        """`read` for a single time."""
        margin = min(margin, 1e300) if margin > -1e300 else -1e300  # JSON has no NaN and no infinity
        if self.margin is None or margin < self.margin:
            self.margin, self.t, self.x = margin + 0.0, t, x
        if self.failed_at is None and margin < -rounding:
            self.failed_at = t
        self.until = t


def statement(key: str, standing: Standing, gauge: Gauge, t_end: float, caveat: str, blame: str) -> Statement:
    """`caveat` is what else may explain a failure, and `blame` what explains one that a theorem forbids."""
    source, obstacle = standing
    failed = gauge.failed_at is not None
    observed = False if failed else None if gauge.margin is None else True
    if failed:
        fails = f"fails at t = {gauge.failed_at:.3g}"
        words = f"{fails}, and is not proved: {obstacle}" if obstacle else f"proved, yet {fails}: {blame}"
        words += f"; {caveat}" if caveat else ""
    elif obstacle:
        words = f"not proved: {obstacle}" + ("; observed anyway" if observed else "")
    else:
        words = "proved, and observed" if observed else "proved"

    detail = f"Proved by {source}. " if source else ""
    if gauge.margin is None:
        detail += gauge.basis if failed else f"Not measured: {gauge.basis}"
    else:
        place = f"t = {gauge.t:.4g}" + ("" if gauge.x is None else f", x = {gauge.x:.4g}")
        within = ", within the method's accuracy," if gauge.margin < 0 and not failed else ""
        span = f", up to t = {gauge.until:.4g}" if gauge.until is not None and gauge.until < t_end else ""
        detail += f"Worst margin {gauge.margin:.3g}{within} at {place}. Measured {gauge.basis}{span}"
    title, claim = CLAIMS[key]
    return Statement(
        key=key,
        title=title,
        claim=claim,
        proved=obstacle is None,
        observed=observed,
        margin=gauge.margin,
        t=gauge.t,
        x=gauge.x,
        words=words,
        detail=detail + ".",
        source=source,
        obstacle=obstacle,
    )
