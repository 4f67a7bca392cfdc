"""What a user gives in place of a name: a typed formula, or a Python function. Both are checked alike."""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.errors import refuse, shown, suggest
from nonlocal_traffic.solver.formula import Formula, FormulaError, parse, resolution, switches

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

    def __call__(self, *at: Array | float) -> Array:
        arrays = np.broadcast_arrays(*(np.asarray(part, float) for part in at))
        with np.errstate(all="ignore"):
            try:
                values = np.asarray(self._function(*(array.flatten() for array in arrays)))
            except (TypeError, ValueError):  # written for single numbers, with `if` or `math`
                values = None
            if values is None or values.shape != (arrays[0].size,):
                points = zip(*(array.ravel().tolist() for array in arrays), strict=True)
                values = np.array([self._single(point) for point in points])
        if values.dtype.kind not in "biuf" or values.shape != (arrays[0].size,):
            raise FormulaError("does not return one real number for each point", "Check its return value")
        return values.astype(float).reshape(arrays[0].shape)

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


def landmarks(shape: Shape, low: float, high: float) -> tuple[Array, Array]:
    """The corners strictly inside (low, high), and those with all points that sampling must not miss."""
    if isinstance(shape, Formula):
        return switches(shape, low, high)
    jumps, even = _jumps(shape, low, high), np.linspace(low, high, 513)[1:-1]
    apart = np.abs(even[:, None] - jumps).min(axis=1, initial=np.inf) > 4 * resolution(low, high)
    return jumps, np.union1d(jumps, even[apart])


def _jumps(function: PythonFunction, low: float, high: float) -> Array:
    """A function has no conditions to solve for, so its jumps are sought between samples."""
    near = resolution(low, high)
    at = np.linspace(low + near, high - near, _SAMPLES)
    values = np.nan_to_num(function.filled(at))
    changes = np.pad(np.diff(values), 1, "reflect")
    odd = np.abs(changes[1:-1] - (changes[:-2] + changes[2:]) / 2)
    least = 1e-7 * np.abs(values).max()
    suspects = np.argsort(-odd)[: min(int((odd > least).sum()), 4096)]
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
        raise refuse(field, given, error.reason, error.remedy) from None


def operations(shape: Shape) -> int:
    """About how many passes over an array one evaluation takes."""
    if not isinstance(shape, Formula):
        return 20
    return 4 + sum(1 if node.kind in "+-*/" else 6 for node in shape.tree.walk() if node.args)
