"""Makes a velocity law of a formula, checking that it is non-negative, non-increasing and Lipschitz."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from nonlocal_traffic.solver.formula import FormulaError
from nonlocal_traffic.solver.model.quadrature import finite_values, rounded
from nonlocal_traffic.solver.model.shapes import Shape, landmarks, operations
from nonlocal_traffic.solver.model.velocities import PolynomialVelocity, Velocity
from nonlocal_traffic.solver.support.arrays import Array

_MARGIN = 2.0**-20
_NEAR_ENDS = (0.0, _MARGIN, 1 - _MARGIN, 1.0)
_CELLS = 4096


@dataclass(frozen=True)
class TypedVelocity(Velocity):
    """The formula wherever it is finite, and otherwise its value at the nearer end of [0, 1]."""

    law: Shape
    near_ends: tuple[float, ...]
    """V at `_NEAR_ENDS`."""
    singular: tuple[tuple[float, float], ...]
    """The slivers about an end where rounding ruins the formula. min(1, (1-w)/w) is −1e17 at w = −1e-17."""

    def __call__(self, w: Array) -> Array:
        w = np.asarray(w, dtype=float)
        speeds = self.law(w)
        sound = np.isfinite(speeds)
        for low, high in self.singular:
            sound &= (w < low) | (w > high)
        if not sound.all():
            at = np.nan_to_num(w[~sound])
            mended = np.interp(at, _NEAR_ENDS, self.near_ends)
            inner = (at > _MARGIN) & (at < 1 - _MARGIN)
            if inner.any():
                beside = self.law.filled(at[inner])
                mended[inner] = np.where(np.isfinite(beside), beside, mended[inner])
            speeds[~sound] = mended
        return speeds

    def kinks(self) -> Array:
        return landmarks(self.law, 0, 1)[0]

    @property
    def operations(self) -> int:
        return operations(self.law)


@lru_cache(maxsize=64)
def velocity_from(law: Shape) -> Velocity:
    law.check_pointwise((0, 1))
    law = law.within(0, 1)
    marks = np.concatenate([[0], landmarks(law, 0, 1)[1], [1]])
    grid = np.unique(np.concatenate([np.linspace(0, 1, _CELLS + 1), marks, (marks[:-1] + marks[1:]) / 2]))
    finite_values(law, grid)
    # An end of the form 0/0 is known only as a limit, and the values beside it are noisy.
    limits = bool(np.isnan(law(marks[[0, -1]])).any())
    velocity = _continued(law)
    speeds = velocity(grid)
    _check_falls(grid, speeds, (1e-9 if limits else 1e-12) * np.abs(speeds).max())
    if (coefficients := law.polynomial()) is not None:
        exact = PolynomialVelocity(law.text, float(coefficients[0]), steepest(coefficients), coefficients)
        well_conditioned = np.abs(exact.about_jam).sum() <= 1e6 * exact.top_speed
        if well_conditioned:
            return exact
        return replace(velocity, top_speed=exact.top_speed, steepness=exact.steepness)
    slope = steepness(velocity, marks, "w", "min(1, 20(1-w))", zooms=2 if limits else 4)
    return replace(velocity, top_speed=float(speeds[0]), steepness=slope)


def _continued(law: Shape) -> TypedVelocity:
    values, singular = [], []
    for end, inward in ((0.0, _MARGIN), (1.0, -_MARGIN)):
        outside, at_end, inside, further = law(end + inward * np.array([-1e-3, 0, 1, 2])).tolist()
        if np.isnan(at_end):
            at_end = round(2 * inside - further, 9) + 0.0 if end == 0 else max(2 * inside - further, 0.0)
            singular.append((end - _MARGIN, end + _MARGIN))
        elif abs(outside - at_end) > abs(inside - at_end) + 1e-6 * abs(at_end):
            singular.append((-_MARGIN, 0.0) if end == 0 else (1.0, 1 + _MARGIN))
        values += [at_end, inside] if end == 0 else [inside, at_end]
    return TypedVelocity(law.text, 0.0, 0.0, law, tuple(values), tuple(singular))


def _check_falls(grid: Array, speeds: Array, rounding: float) -> None:
    if speeds.min() < -rounding:
        reason = f"is negative: it is {speeds.min():.4g} at w = {rounded(grid[speeds.argmin()])}"
        raise FormulaError(reason, "Cars do not reverse; try max(…, 0)")
    rise = speeds - np.minimum.accumulate(speeds)
    if rise.max() > rounding:
        top = int(rise.argmax())
        foot = top - int(speeds[top::-1].argmin())
        reason = (
            f"rises from {speeds[foot]:.6g} at w = {rounded(grid[foot])} "
            f"to {speeds[top]:.6g} at w = {rounded(grid[top])}"
        )
        raise FormulaError(reason, "Speed must not grow with density; try 1-w")


def steepest(coefficients: tuple[Fraction, ...]) -> float:
    """The largest |V′| of a polynomial, which lies at an end or a zero of V″."""
    slope = [i * c for i, c in enumerate(coefficients)][1:]
    size = max(map(abs, slope), default=1)
    bend = np.polynomial.Polynomial([float(i * c / size) for i, c in enumerate(slope)][1:] or [0])
    places = [Fraction(w) for w in {0.0, 1.0, *bend.trim(1e-30).roots().real.clip(0, 1).tolist()}]
    return max(abs(float(sum(c * w**i for i, c in enumerate(slope)))) for w in places)


def steepness(
    law: Callable[[Array], Array], marks: Array, variable: str, example: str, zooms: int = 4
) -> float:
    """Zoom in on the steepest chords and on the landmarks. A Lipschitz law's chords stop steepening."""
    grid = np.linspace(0, 1, _CELLS + 1)
    slopes = np.abs(np.diff(law(grid))) * _CELLS
    padded = np.pad(slopes, 1)
    peaks = np.flatnonzero((slopes >= padded[:-2]) & (slopes >= padded[2:]))
    cells = np.union1d(
        peaks[np.argsort(slopes[peaks])[-16:]], (marks * _CELLS).astype(int).clip(0, _CELLS - 1)
    )
    left, width, history = grid[cells], 1 / _CELLS, [slopes[cells]]
    rows = np.arange(cells.size)
    for _ in range(zooms):
        width /= 16
        at = np.clip(left[:, None] + width * np.arange(-16, 33), 0, 1)
        chords = np.abs(np.diff(law(at))) / width
        left = at[rows, chords.argmax(axis=1)]
        history.append(chords.max(axis=1))
    noise = 1e-14 * float(np.abs(law(grid)).max()) / width + 1e-4 * slopes.max()
    unbounded = (history[-1] > 1.02 * history[-2] + noise) & (history[-2] > 1.02 * history[-3])
    # A chord across a jump steepens sixteenfold at each zoom, however small the jump is.
    unbounded |= history[-1] > 4 * history[-2] + 1e3 * noise
    if unbounded.any():
        place = round(left[np.argmax(history[-1] * unbounded)], 5)
        reason = f"is not Lipschitz: it jumps or has a vertical tangent at {variable} = {rounded(place)}"
        raise FormulaError(reason, f"Give it a finite slope there, as in {example}")
    return float(f"{history[-1].max():.6g}")
