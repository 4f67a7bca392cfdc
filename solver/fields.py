"""How one field of a scenario is described, and how a value given for it is checked."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from nonlocal_traffic.solver.errors import refuse, suggest
from nonlocal_traffic.solver.model.data import Points, Steps

MOST_POINTS = 20_000
DATUM_FORMS = '{"breaks": [0, 0.1], "values": [1, 0, 0.5]} or {"x": [-1, 0, 1], "rho": [0.2, 0.8, 0.2]}'


@dataclass(frozen=True)
class Spec:
    """A field's label and help. Widgets, flags and error messages are all derived from it."""

    label: str
    help: str

    def check(self, name: str, value: Any) -> Any:
        """The value in its one canonical form. Text is accepted, as it comes from links and flags."""
        raise NotImplementedError


@dataclass(frozen=True)
class Number(Spec):
    low: float
    high: float
    slider: tuple[float, float] | None = None
    """The range worth a logarithmic slider."""
    whole: bool = False

    def check(self, name: str, value: Any) -> float:
        number = as_number(name, value)
        if not self.low <= number <= self.high:
            reason = "is not positive" if number <= 0 < self.low else "is out of range"
            raise refuse(name, number, reason, f"Use a value from {self.low:g} to {self.high:g}")
        if self.whole and not number.is_integer():
            raise refuse(name, number, "is not a whole number", f"Try {round(number)}")
        return int(number) if self.whole else number


@dataclass(frozen=True)
class Choice(Spec):
    names: tuple[str, ...]

    def check(self, name: str, value: Any) -> Any:
        if not isinstance(value, str) or value.strip().lower() not in self.names:
            raise refuse(name, value, "is not known", suggest(value, self.names))
        return value.strip().lower()


@dataclass(frozen=True)
class Function(Choice):
    """A name, or a formula in one variable. The formula itself is checked with the whole scenario."""

    variable: str

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, Real) and not isinstance(value, bool):
            return repr(as_number(name, value))
        if not isinstance(value, str) or not value.strip():
            remedy = f"Choose from {', '.join(self.names)}, or type a formula in {self.variable}"
            raise refuse(name, value, "is neither a name nor a formula", remedy)
        text = value.strip()
        return text.lower() if text.lower() in self.names else text


@dataclass(frozen=True)
class Profile(Function):
    """A `Function`, or steps, or points."""

    def check(self, name: str, value: Any) -> str | Steps | Points:
        if isinstance(value, str) and value.lstrip().startswith("{"):
            try:
                value = json.loads(value)
            except (ValueError, RecursionError):
                raise refuse(name, value, "is not valid JSON", f"Write {DATUM_FORMS}") from None
        if isinstance(value, Steps | Points):
            value = vars(value)
        if not isinstance(value, Mapping):
            return super().check(name, value)
        if set(value) == {"breaks", "values"}:
            return Steps(*_table(name, value, "breaks", "values", extra=1))
        if set(value) == {"x", "rho"}:
            return Points(*_table(name, value, "x", "rho", extra=0))
        raise refuse(name, value, "is neither steps nor points", f"Write {DATUM_FORMS}")


def as_number(name: str, value: Any) -> float:
    """A finite float from a number, or from text such as `0.002`, `2e-3`, `1/500` or a pasted `−1`."""
    try:
        if isinstance(value, str):
            top, slash, bottom = value.replace("−", "-").partition("/")
            number = float(top) / float(bottom) if slash else float(top)
        elif isinstance(value, Real) and not isinstance(value, bool):
            number = float(value)
        else:
            raise ValueError(value)
    except (ValueError, ZeroDivisionError, OverflowError):
        remedy = "Write it like 0.002, 2e-3 or 1/500"
        if isinstance(value, str) and "," in value:
            remedy = "Use a decimal point, as in 0.002, and no commas"
        raise refuse(name, value, "is not a number", remedy) from None
    if not math.isfinite(number):
        raise refuse(name, value, "is not finite", "Give an ordinary number")
    return number + 0.0  # −0.0 and 0.0 must give one cache key and one link


def _table(
    name: str, table: Mapping[str, Any], places: str, densities: str, extra: int
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    x, rho = (_column(f"{name}.{key}", table[key]) for key in (places, densities))
    if len(rho) != len(x) + extra or not rho:
        need = f"one more entry than {places}" if extra else f"as many entries as {places}, and at least one"
        raise refuse(
            name, dict(table), f"has {len(x)} {places} and {len(rho)} {densities}", f"Give {densities} {need}"
        )
    for before, after in pairwise(x):
        if after <= before:
            reason = f"has {after:.12g} after {before:.12g}"
            raise refuse(
                f"{name}.{places}", list(x), reason, "List the positions in increasing order, each once"
            )
    for density in rho:
        if not 0 <= density <= 1:
            remedy = "Densities lie in [0, 1]: divide by the jam density"
            raise refuse(f"{name}.{densities}", list(rho), f"holds {density:.12g}", remedy)
    if x and max(-x[0], x[-1]) > 1e9:
        raise refuse(f"{name}.{places}", list(x), "reaches too far", "Keep positions within ±1e9")
    return x, rho


def _column(name: str, column: Any) -> tuple[float, ...]:
    if isinstance(column, np.ndarray):
        column = column.tolist()
    if not isinstance(column, list | tuple):
        raise refuse(name, column, "is not a list", "Write it like [0, 0.5]")
    if len(column) > MOST_POINTS:
        raise refuse(name, column[:3], f"has {len(column):,} entries", f"Use at most {MOST_POINTS:,}")
    return tuple(as_number(name, entry) for entry in column)
