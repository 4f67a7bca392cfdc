"""Random step data, and random changes to them. Nothing here knows the kernel or the velocity.

A candidate is an array of cell values with one row for each datum. Its first and last columns go on
for ever, so a pair shares them.
"""

from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.support.arrays import Array

DIGITS = 3
"""Densities are whole thousandths, so no step is small enough to be confused with rounding."""


class Style(NamedTuple):
    """Which moves suit a hunt. In the paper's equation the best data known are nearly all 0s and 1s."""

    wide: bool = False
    """Whether the datum covers many horizons."""
    graded: bool = False
    """Whether values between 0 and 1 are drawn as often as those two, and are tuned."""
    anywhere: bool = False
    """Whether it matters where on the road the datum lies."""
    paired: bool = True
    """Whether the first two rows are a pair. Any others belong to classes."""


PLAIN = Style()


def random_cells(rng: Random, rows: int, size: int, horizon: float, style: Style = PLAIN) -> Array:
    """A few steps in `size` cells, at a random scale. A pair differs by a change or two."""
    if not style.graded:
        return _sharp_steps(rng, rows, size, horizon)
    longest = size - 2 if style.anywhere else min(size - 2, max(4, 2.5 * horizon))
    span = longest * (min(longest, max(4, horizon / 4)) / longest) ** rng.random() ** 2
    start = (size - span) * (rng.random() if style.anywhere and rng.random() < 0.5 else 0.5)
    cells = np.array([_graded_steps(rng, size, start, span) for _ in range(rows)])
    if style.paired and rows > 1:
        cells[1] = cells[0]
        rng.choice(_MOVES)(rng, cells[1:2], horizon)
        cells[1, [0, -1]] = cells[0, [0, -1]]
    return cells.round(DIGITS)


def _graded_steps(rng: Random, size: int, start: float, span: float) -> Array:
    row = np.empty(size)
    for place in [0, *sorted(max(1, rng.uniform(start, start + span)) for _ in range(rng.randint(1, 5)))]:
        row[round(place) :] = _density(rng) if rng.random() < 0.6 else rng.random()
    return row


def _sharp_steps(rng: Random, rows: int, size: int, horizon: float) -> Array:
    cells = np.full((rows, size), _density(rng))
    span = min(size - 2, max(4, horizon * rng.uniform(0.7, 2.5)))
    start = (size - span) / 2
    value = _density(rng)
    for place in sorted(rng.uniform(start, start + span) for _ in range(rng.randint(2, 8))):
        value = 1 - value if rng.random() < 0.7 else _density(rng)
        cells[:, max(1, round(place)) :] = value
    for _ in range(rng.randint(1, 2) if rows > 1 else 0):
        rng.choice(_MOVES)(rng, cells[1:], horizon)
    cells[:, [0, -1]] = cells[0, [0, -1]]
    return cells.round(DIGITS)


def changed(rng: Random, cells: Array, horizon: float, style: Style = PLAIN) -> Array:
    """A copy after one move or, less often, several: a ridge can need two steps moved at once."""
    child = cells.copy()
    moves = _MOVES + _WIDE_MOVES * style.wide + _GRADED_MOVES * style.graded + (_carry,) * style.anywhere
    while True:
        row = rng.randrange(len(child))
        rng.choice(moves)(rng, child if rng.random() < 0.5 else child[row : row + 1], horizon)
        if style.paired and row < 2:
            child[:2, 0], child[:2, -1] = child[row, 0], child[row, -1]
        elif style.paired:
            child[1, [0, -1]] = child[0, [0, -1]]
        if rng.random() < 0.6 and (child != cells).any():
            return child.round(DIGITS)


def jumps(cells: Array) -> list[int]:
    """The cells at whose left edge some row jumps."""
    return ((cells[:, 1:] != cells[:, :-1]).any(axis=0).nonzero()[0] + 1).tolist()


def _density(rng: Random) -> float:
    return float(rng.random() < 0.5) if rng.random() < 0.75 else rng.random()


def _length(rng: Random, horizon: float) -> int:
    """From one cell to a horizon, every scale as likely as another."""
    return int((1 + max(horizon, 2)) ** rng.random())


def _jump(rng: Random, cells: Array) -> int:
    return rng.choice(jumps(cells) or [cells.shape[1] // 2])


def _step(rng: Random, cells: Array) -> tuple[int, int]:
    edges = [0, *jumps(cells), cells.shape[1]]
    at = rng.randrange(len(edges) - 1)
    return edges[at], edges[at + 1]


def _slide(cells: Array, start: int, end: int, by: int) -> None:
    """Move the jumps from `start` to `end` by some cells, over whatever is in their way."""
    size = cells.shape[1]
    source = np.arange(size)
    part = slice(max(0, start + min(by, 0)), max(0, end + max(by, 0)))
    source[part] = np.clip(source[part] - by, max(start - 1, 0), min(end, size - 1))
    cells[:] = cells[:, source]


def _move_jump(rng: Random, cells: Array, horizon: float) -> None:
    at = _jump(rng, cells)
    _slide(cells, at, at, rng.choice((-1, 1)) * _length(rng, horizon / 4))


def _move_jumps(rng: Random, cells: Array, horizon: float) -> None:
    start, end = sorted((_jump(rng, cells), _jump(rng, cells)))
    _slide(cells, start, end, rng.choice((-1, 1)) * _length(rng, horizon / 4))


def _paint(rng: Random, cells: Array, horizon: float) -> None:
    start = round(_jump(rng, cells) + rng.gauss(0, max(horizon, 2) * 0.6)) % cells.shape[1]
    cells[:, start : start + _length(rng, horizon)] = _density(rng)


def _set_step(rng: Random, cells: Array, horizon: float) -> None:
    start, end = _step(rng, cells)
    cells[:, start:end] = _density(rng)


def _nudge_step(rng: Random, cells: Array, horizon: float) -> None:
    start, end = _step(rng, cells)
    cells[:, start:end] = np.clip(cells[:, start:end] + rng.gauss(0, 0.5 * 0.04 ** rng.random()), 0, 1)


def _tune_step(rng: Random, cells: Array, horizon: float) -> None:
    start, end = _step(rng, cells)
    cells[:, start:end] = np.clip(cells[:, start:end] + rng.gauss(0, 0.2 * 0.02 ** rng.random()), 0, 1)


def _split_step(rng: Random, cells: Array, horizon: float) -> None:
    """Raise or lower the road on one side of a jump, from there to a new jump."""
    at = _jump(rng, cells)
    start, end = sorted((at, max(0, at + rng.choice((-1, 1)) * _length(rng, 2 * horizon))))
    cells[:, start:end] = np.clip(cells[:, start:end] + rng.gauss(0, 0.2), 0, 1)


def _scale(rng: Random, cells: Array, horizon: float) -> None:
    """Make all jumps larger or smaller, about the value of one step."""
    level = cells[:, [_step(rng, cells)[0]]]
    cells[:] = np.clip(level + (cells - level) * np.exp(rng.gauss(0, 0.5)), 0, 1)


def _carry(rng: Random, cells: Array, horizon: float) -> None:
    """Move the whole datum along the road."""
    size = cells.shape[1]
    cells[:] = cells[:, np.clip(np.arange(size) + rng.choice((-1, 1)) * _length(rng, size / 2), 0, size - 1)]


def _stretch(rng: Random, cells: Array, horizon: float) -> None:
    size, centre = cells.shape[1], _jump(rng, cells)
    source = centre + (np.arange(size) + 0.5 - centre) * np.exp(rng.gauss(0, 0.15))
    cells[:] = cells[:, np.clip(source, 0, size - 1).astype(int)]


def _echo(rng: Random, cells: Array, horizon: float) -> None:
    """Copy a stretch of road to about a horizon away, which is the only length that the model has."""
    size, length = cells.shape[1], _length(rng, 2 * horizon)
    start = _jump(rng, cells) - rng.randint(0, length)
    source = np.arange(start, start + length)
    goal = source + rng.choice((-1, 1)) * round(horizon * rng.gauss(1, 0.1))
    cells[:, np.clip(goal, 0, size - 1)] = cells[:, np.clip(source, 0, size - 1)]


def _repeat(rng: Random, cells: Array, horizon: float) -> None:
    """Lay copies of a block end to end. In each, one of its jumps may drift a little further."""
    size, way = cells.shape[1], rng.choice((-1, 1))
    road = cells[:, ::way]
    edges = jumps(road) or [size // 2]
    period = max(2, round(horizon if rng.random() < 0.7 else horizon * rng.uniform(0.3, 2)))
    end = edges[-1] if rng.random() < 0.5 else rng.choice(edges)
    block = road[:, np.arange(end - period, end).clip(0)]
    copies = _length(rng, size / period)
    at = _jump(rng, block)
    drift = rng.choice((-at, 0, period - at)) * rng.random() ** 0.5 / (copies + 1)
    parts = [road[:, :end]]
    for copy in range(1, copies + 1):
        parts.append(block.copy())
        _slide(parts[-1], at, at, round(copy * drift))
    longer = np.concatenate([*parts, road[:, end:]], axis=1)
    first = min(edges[0] - 1, copies * period)  # make room by dropping level road from the other end
    road[:] = longer[:, first : first + size]


def _shear(rng: Random, cells: Array, horizon: float) -> None:
    """Move every rise, or every fall, along a stretch by an amount that changes evenly along it."""
    edges = np.array(jumps(cells) or [1])
    chosen = edges[(cells[0, edges] > cells[0, edges - 1]) == (rng.random() < 0.5)]
    if rng.random() < 0.5:
        chosen = chosen[slice(*sorted(rng.randint(0, chosen.size) for _ in range(2)))]
    first, last = (rng.choice((-1, 0, 1)) * _length(rng, horizon / 4) for _ in range(2))
    moved = edges.copy()
    moved[np.searchsorted(edges, chosen)] += np.linspace(first, last, chosen.size).round().astype(int)
    moved = np.maximum.accumulate(moved.clip(1, cells.shape[1] - 1))
    cells[:] = np.repeat(cells[:, np.r_[0, edges]], np.diff(np.r_[0, moved, cells.shape[1]]), axis=1)


def _shift(rng: Random, cells: Array, horizon: float) -> None:
    """Move all the road on one side of a jump."""
    at = _jump(rng, cells)
    start, end = rng.choice(((1, at), (at, cells.shape[1] - 1)))
    _slide(cells, start, end, rng.choice((-1, 1)) * _length(rng, horizon))


Move = Callable[[Random, Array, float], None]
_WIDE_MOVES: tuple[Move, ...] = (_repeat, _repeat, _shear, _shear, _shear, _shift)
_GRADED_MOVES: tuple[Move, ...] = (_tune_step, _tune_step, _tune_step, _nudge_step, _split_step, _scale)
_MOVES: tuple[Move, ...] = (
    _move_jump, _move_jump, _move_jumps, _move_jumps, _paint, _paint, _set_step, _nudge_step, _stretch, _echo,
)  # fmt: skip
