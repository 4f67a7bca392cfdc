"""What a user gives in place of a name: a typed formula, or a Python function. Both are checked alike."""

import copy
import inspect
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.formula import Formula, FormulaError, parse, resolution, switches
from nonlocal_traffic.solver.support.arrays import Array, uneven
from nonlocal_traffic.solver.support.errors import refuse, shown, suggest

Given = str | Callable[..., Any]
Constants = tuple[tuple[str, float], ...]

_NAME = re.compile(r"[A-Za-z]{2}[\w -]*")
_SAMPLES = 2**15


class PythonFunction:
    """A function of arrays or of single numbers. It is given the values that its arguments name.

    No two are equal, so nothing is cached for one: the variables that it reads may have changed.
    """

    def __init__(
        self, function: Callable[..., Any], variables: tuple[str, ...], constants: Constants
    ) -> None:
        self.text, self.variables, self.variable = shown(function), variables, variables[0]
        self._function, used = _by_name(function, variables, dict(constants))
        self.names = frozenset(used)
        self._domain = -1e300, 1e300
        self._takes_arrays = True

    def within(self, low: float, high: float) -> "PythonFunction":
        """The same, where only [low, high] is the user's to define. Elsewhere a failure means no value."""
        other = copy.copy(self)
        other._domain = max(low, -1e300), min(high, 1e300)
        return other

    def at(self, t: float) -> "PythonFunction":
        """A function of x and t, at this time."""
        other, function = copy.copy(self), self._function
        other._function = lambda x: function(x, t if np.isscalar(x) else np.full_like(x, t))
        other.variables = self.variables[:1]
        return other

    def __call__(self, *at: Array | float) -> Array:
        arrays = np.broadcast_arrays(*(np.asarray(part, float) for part in at))
        points, (low, high) = [array.ravel() for array in arrays], self._domain
        values = np.full(arrays[0].size, np.nan)
        if (inside := ~((points[0] < low) | (points[0] > high))).any():
            values[inside] = self._values([part[inside] for part in points])
        for excess in low - points[0], points[0] - high:
            outwards = np.flatnonzero(excess > 0)
            outwards = outwards[np.argsort(excess[outwards])]
            if (exist := outwards[: self._count_that_exist([part[outwards] for part in points])]).size:
                with suppress(Exception):
                    values[exist] = self._values([part[exist] for part in points])
        return values.reshape(arrays[0].shape)

    def check_pointwise(self, *spans: tuple[float, float]) -> None:
        """Refuse it if a value depends on the other points. There is a span for each variable."""
        self._compare_among(spans, 61, 17 * np.arange(23) % 47)
        if self._takes_arrays:  # it may fill them by index, and then only as many points as we use can tell
            self._compare_among(spans, _SAMPLES, np.arange(_SAMPLES)[::-1])

    def _compare_among(
        self, spans: tuple[tuple[float, float], ...], count: int, some: NDArray[np.intp]
    ) -> None:
        shares = (uneven(count) + 0.5 / count) % 1, 0.414214 * np.arange(1, count + 1) % 1
        points = [low + (high - low) * share for (low, high), share in zip(spans, shares, strict=False)]
        whole, again = self(*points)[some], self(*(part[some] for part in points))
        size = np.abs(whole[np.isfinite(whole)]).max(initial=0)
        if (odd := ~np.isclose(again, whole, rtol=0, atol=1e-6 * size, equal_nan=True)).any():
            i, name = int(odd.argmax()), self.variable
            reason = (
                f"gives {whole[i]:.6g} at {name} = {points[0][some[i]]:.6g} among some points, and "
                f"{again[i]:.6g} among others"
            )
            remedy = f"Make each value depend on its own {name} alone, as in np.where({name} < 0.5, 1, 0)"
            raise FormulaError(reason, remedy + ", or give the array itself" * (self.variables == ("x",)))

    def _count_that_exist(self, points: list[Array]) -> int:
        """Of points that lead away from the domain, how many come before the function fails."""

        def fails(i: int) -> bool:
            with suppress(Exception):  # as from an interpolator, or the user's own check of the range
                self._values([part[[i, i]] for part in points])
                return False
            return True

        count = len(points[0])
        return bisect_left(range(count), True, key=fails) if count and fails(count - 1) else count

    def _values(self, points: list[Array]) -> Array:
        with np.errstate(all="ignore"):
            try:
                values = np.asarray(self._function(*(part.copy() for part in points)))
            except (TypeError, ValueError):  # written for single numbers, with `if` or `math`
                values = None
            if values is None or values.shape != points[0].shape:
                self._takes_arrays = False
                singles = zip(*(part.tolist() for part in points), strict=True)
                values = np.array([self._single(point) for point in singles])
        if values.dtype.kind not in "biuf" or values.shape != points[0].shape:
            raise FormulaError("does not return one real number for each point", "Check its return value")
        return values

    def _single(self, point: tuple[float, ...]) -> Any:
        """Python raises where NumPy gives NaN, as in 1/0 and math.sqrt(-1), and makes (-1)**0.5 complex."""
        try:
            value = self._function(*point)
        except (ZeroDivisionError, OverflowError):
            return np.nan
        except ValueError as error:
            if not re.match("math domain|expected a", str(error)):
                raise
            return np.nan
        return np.nan if isinstance(value, complex) else value

    def filled(self, at: Array) -> Array:
        return Formula.filled(self, at)  # type: ignore[arg-type]

    def polynomial(self) -> None:
        return None


def _by_name(
    function: Callable[..., Any], variables: tuple[str, ...], constants: dict[str, float]
) -> tuple[Callable[..., Any], list[str]]:
    """The function as one of the variables in their order, and the names that it reads.

    An argument with a name of its own stands for a variable only if just one is left: the order in which
    people write a(t, x) varies.
    """
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # built-in functions need not have one
        return function, list(variables)
    known = signature.parameters
    leading = [p for p in known.values() if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    meaning = {name: name for name in known if name in variables or name in constants}
    left = [name for name in variables if name not in known]
    free = [p.name for p in leading if p.name not in meaning and p.default is p.empty]
    if len(left) == len(variables):
        if not leading and any(p.kind is p.VAR_POSITIONAL for p in known.values()):
            named = {name: constants[name] for name in meaning}
            return lambda *at: function(*at, **named), [*variables, *named]
        free = free or [p.name for p in leading[:1]]
    if len(left) == 1 and free:
        meaning[free[0]] = left[0]
    bound = signature.bind_partial()
    bound.arguments.update(meaning)
    args, keywords = bound.args, bound.kwargs
    try:
        signature.bind(*args, **keywords)
        if not set(variables) & set(meaning.values()):
            raise TypeError(f"it takes no {' or '.join(variables)}")
    except TypeError as error:
        remedy = f"Name its arguments {' and '.join(variables)}, and any others as in parameters"
        raise FormulaError(f"cannot be called ({error})", remedy) from None

    def called(*at: Any) -> Any:
        values = constants | dict(zip(variables, at, strict=True))
        return function(*(values[name] for name in args), **{k: values[name] for k, name in keywords.items()})

    return called, list(meaning.values())


Shape = Formula | PythonFunction


def landmarks(shape: Shape, low: float, high: float, samples: int = _SAMPLES) -> tuple[Array, Array]:
    """The corners strictly inside (low, high), and those with all points that sampling must not miss."""
    if isinstance(shape, Formula):
        return switches(shape, low, high)
    jumps, even = _jumps(shape, low, high, samples), np.linspace(low, high, 513)[1:-1]
    apart = np.abs(even[:, None] - jumps).min(axis=1, initial=np.inf) > 4 * resolution(low, high)
    return jumps, np.union1d(jumps, even[apart])


def _jumps(function: PythonFunction, low: float, high: float, samples: int) -> Array:
    """A function has no conditions to solve for, so its jumps are sought between samples."""
    near = resolution(low, high)
    at = np.linspace(low + near, high - near, samples)
    values = np.nan_to_num(function.filled(at))
    changes = np.pad(np.diff(values), 1, "reflect")
    odd = np.abs(changes[1:-1] - (changes[:-2] + changes[2:]) / 2)
    least = 1e-7 * np.abs(values).max()
    suspects = np.argsort(-odd)[: min(int((odd > least).sum()), samples // 8)]
    left, right = at[suspects], at[suspects + 1]
    before, after = values[suspects], values[suspects + 1]
    for _ in range(40 if suspects.size else 0):
        middle = (left + right) / 2
        here = np.nan_to_num(function.filled(middle))
        first = np.abs(here - before) > np.abs(after - here)
        right, after = np.where(first, middle, right), np.where(first, here, after)
        left, before = np.where(first, left, middle), np.where(first, before, here)
    found = np.sort(right[np.abs(after - before) > least])
    tidy = np.round(found, 12) + 0.0
    found = np.where(np.abs(tidy - found) <= near / 8, tidy, found)
    return found[np.diff(found, prepend=low) > near]


@contextmanager
def reading(
    field: str, given: Given, variables: tuple[str, ...], constants: Constants, names: Iterable[str] = ()
) -> Iterator[Shape]:
    """Read what was given for a field, and report any fault in it as a fault of that field."""
    shape: Shape | None = None
    try:
        shape = (
            parse(given, variables, constants)
            if isinstance(given, str)
            else PythonFunction(given, variables, constants)
        )
        yield shape
    except FormulaError as error:
        if shape is None and names and isinstance(given, str) and _NAME.fullmatch(given):
            remedy = f"{suggest(given, names)}, or type a formula in {variables[0]}"
            raise refuse(field, given, "is not known", remedy) from None
        raise refuse(field, given, error.reason, error.remedy, error.choices) from None


def operations(shape: Shape) -> int:
    """About how many passes over an array one evaluation takes."""
    if not isinstance(shape, Formula):
        return 20
    return 4 + sum(1 if node.kind in "+-*/" else 6 for node in shape.tree.walk() if node.args)
