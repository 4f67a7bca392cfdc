"""How one field of a scenario is described, and how a value given for it is checked."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from nonlocal_traffic.solver.formula import check_parameter_name
from nonlocal_traffic.solver.model.data import OVERSHOOT, Cells, Points, Steps
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse, suggest

MOST_POINTS = 20_000
MOST_CELLS = 100_000
MOST_PARAMETERS = 24
DATUM_FORMS = '{"breaks": [0, 0.1], "values": [1, 0, 0.5]} or {"x": [-1, 0, 1], "rho": [0.2, 0.8, 0.2]}'


@dataclass(frozen=True)
class Spec:
    """A field's label and help. Widgets, flags and error messages are all derived from it."""

    label: str
    help: str

    @property
    def takes(self) -> str:
        """The values that are allowed, as the end of a sentence."""
        raise NotImplementedError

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

    @property
    def takes(self) -> str:
        span = re.sub(r"e\+?(-?)0*", r"e\1", f"from {self.low:g} to {self.high:g}")
        return f"a {'whole ' * self.whole}number {span}"

    def check(self, name: str, value: Any) -> float:
        number = as_number(name, value)
        if not self.low <= number <= self.high:
            reason = "is not positive" if number <= 0 < self.low else "is out of range"
            raise refuse(name, number, reason, f"Use a value from {self.low:g} to {self.high:g}")
        if self.whole and not number.is_integer():
            raise refuse(name, number, "is not a whole number", f"Try {round(number)}")
        return int(number) if self.whole else number


@dataclass(frozen=True)
class Bound(Number):
    """A number that may also be infinite. Files and links have that as the text "inf" or "-inf"."""

    @property
    def takes(self) -> str:
        return f"{super().takes}, inf or -inf"

    def check(self, name: str, value: Any) -> float:
        text = str(value).strip().lower().replace("−", "-") if isinstance(value, str | float) else ""
        if re.fullmatch(r"[+-]?\s*(inf|infinity|∞)", text):
            return -math.inf if text.startswith("-") else math.inf
        return super().check(name, value)


@dataclass(frozen=True)
class Times(Number):
    """A list of numbers, which is put in order."""

    @property
    def takes(self) -> str:
        return "a list of numbers from 0 to t_end"

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, str):
            if re.search(r"(^|[\s;\[])0,\d+($|[\s;\]])", value) and re.search(r"[;\s]", value.strip()):
                raise refuse(name, value, "seems to have decimal commas", "Write it like 0.1, 0.25, 1/3")
            value = re.findall(r"[^\s,;\[\]()]+", value)
        column = _column(name, [value] if isinstance(value, Real) else value)
        rounding = 1e-12 * max(column, default=0)  # a list that counts down can miss 0
        times = {Number.check(self, name, 0.0 if -rounding <= t < 0 else t) for t in column}
        return tuple(sorted(times)) or None


@dataclass(frozen=True)
class Quantity(Number):
    """A number, or a formula in the named parameters. The formula is checked with the whole scenario."""

    @property
    def takes(self) -> str:
        return f"{super().takes}, or a formula in the parameters"

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, str) and not re.fullmatch(r"[-−+\d\s.,/]*([eE][-−+]?\d+)?\s*", value):
            return value.strip()
        return super().check(name, value)


class Values(Mapping[str, Any]):
    """Names with values, which keep their order and cannot be changed."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = dict(values)

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and (not isinstance(other, Values) or [*self] == [*other])

    def __hash__(self) -> int:
        return hash_of((*self, *self.values()))

    def __or__(self, other: Mapping[str, Any]) -> dict[str, Any]:
        return {**self, **other}

    def __repr__(self) -> str:
        return repr(self._values)


def hash_of(values: Iterable[Any]) -> int:
    """A function need not be hashable, as NumPy's polynomials are not."""
    return hash(tuple(value if value.__hash__ else type(value) for value in values))


@dataclass(frozen=True)
class Parameters(Spec):
    """A mapping, its JSON, or text such as `a=0.3, b=2`."""

    @property
    def takes(self) -> str:
        return f"up to {MOST_PARAMETERS} names with numbers, as a mapping or as text"

    def check(self, name: str, value: Any) -> Values | None:
        remedy = 'Write it like {"a": 0.3, "b": 2} or a=0.3, b=2'
        if isinstance(value, str):
            parts = [part for part in re.split(r"[,;\n]", value.strip().strip("{}")) if part.strip()]
            pairs = [[word.strip().strip("\"'") for word in re.split("[=:]", part)] for part in parts]
        elif isinstance(value, Mapping):
            pairs = [list(pair) for pair in value.items()]
        else:
            pairs = [[]]
        if any(len(pair) != 2 for pair in pairs):
            raise refuse(name, value, "is not a list of names with values", remedy)
        if len(pairs) > MOST_PARAMETERS:
            raise refuse(name, value, f"has {len(pairs)} names", f"Use at most {MOST_PARAMETERS}")
        values = {}
        for key, number in pairs:
            check_parameter_name(key)
            if key in values:
                raise refuse(name, value, f"sets {key} twice", "Keep one of the two")
            values[key] = as_number(f"{name}.{key}", number)
        return Values(dict(sorted(values.items()))) if values else None


@dataclass(frozen=True)
class Choice(Spec):
    names: tuple[str, ...]
    takes_functions: bool = field(default=False, kw_only=True)

    @property
    def takes(self) -> str:
        return f"one of {', '.join(self.names)}" + ", or a Python function" * self.takes_functions

    def check(self, name: str, value: Any) -> Any:
        if self.takes_functions and callable(value):
            return value
        if not isinstance(value, str) or value.strip().lower() not in self.names:
            raise refuse(name, value, "is not known", suggest(value, self.names))
        return value.strip().lower()


@dataclass(frozen=True)
class Function(Choice):
    """A name, a formula or a Python function. The last two are checked with the whole scenario."""

    variable: str

    @property
    def takes(self) -> str:
        named = f"one of {', '.join(self.names)}; or " if self.names else ""
        return f"{named}a formula or a Python function in {self.variable}"

    def check(self, name: str, value: Any) -> Any:
        if callable(value):
            return value
        if isinstance(value, Real) and not isinstance(value, bool):
            return repr(as_number(name, value)).removesuffix(".0" if not self.names else "")
        if not isinstance(value, str) or not value.strip():
            remedy = f"Choose from {', '.join(self.names)}, or type" if self.names else "Type"
            remedy += f" a formula in {self.variable}"
            raise refuse(name, value, "is neither a name nor a formula", remedy)
        text = value.strip()
        return text.lower() if text.lower() in self.names else text


@dataclass(frozen=True)
class Density(Function):
    """A `Function`, or steps, or points, or the values of equal cells."""

    @property
    def takes(self) -> str:
        return f"{super().takes}; or the values of equal cells; or steps or points, as {DATUM_FORMS}"

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, str) and value.lstrip().startswith("{"):
            try:
                value = json.loads(value)
            except (ValueError, RecursionError):
                raise refuse(name, value, "is not valid JSON", f"Write {DATUM_FORMS}") from None
        if isinstance(value, Steps | Points | Cells):
            value = vars(value)
        elif callable(value):  # np.poly1d is an array too
            return value
        elif isinstance(value, list | tuple) or np.ndim(getattr(value, "__array__", int)()):
            value = {"cells": value}
        if not isinstance(value, Mapping):
            return super().check(name, value)
        if set(value) == {"breaks", "values"}:
            return Steps(*_table(name, value, "breaks", "values", extra=1))
        if set(value) == {"x", "rho"}:
            return Points(*_table(name, value, "x", "rho", extra=0))
        if set(value) == {"cells"}:
            return Cells(_densities(name, _column(name, value["cells"], MOST_CELLS)))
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
    rho = _densities(f"{name}.{densities}", rho)
    if x and max(-x[0], x[-1]) > 1e9:
        raise refuse(f"{name}.{places}", list(x), "reaches too far", "Keep positions within ±1e9")
    return x, rho


def _densities(name: str, rho: tuple[float, ...]) -> tuple[float, ...]:
    if not rho:
        raise refuse(name, [], "has no values", "Give one for each cell")
    if min(rho) >= 0 and max(rho) <= 1:
        return rho
    for density in rho:
        if not -OVERSHOOT <= density <= 1 + OVERSHOOT:
            remedy = "Densities lie in [0, 1]: divide by the jam density, or clip what is only noise"
            raise refuse(name, list(rho[:20]), f"holds {density:.12g}", remedy)
    return tuple(min(max(density, 0.0), 1.0) for density in rho)


def _column(name: str, column: Any, most: int = MOST_POINTS) -> tuple[float, ...]:
    if hasattr(column, "__array__"):
        if np.ndim(column) > 1:
            shape = " × ".join(map(str, np.shape(column)))
            raise ScenarioError(
                f"{name} is a table of {shape} values. Give one row, such as run.rho[-1].", name
            )
        column = np.asarray(column).tolist()
    if not isinstance(column, list | tuple):
        raise refuse(name, column, "is not a list", "Write it like [0, 0.5]")
    if len(column) > most:
        raise refuse(name, column[:3], f"has {len(column):,} entries", f"Use at most {most:,}")
    return tuple(as_number(name, entry) for entry in column)
