"""Where the nodes start: on every corner of the datum, and evenly between."""

import numpy as np

from nonlocal_traffic.solver.model.data import Datum, Points, Steps
from nonlocal_traffic.solver.support.arrays import Array

SLIVER = 1 / 64
"""The share of an interval that is cut off beside a corner, to carry the value of ρ right at the corner."""
_CROWD = 4


def outline(datum: Datum, x_min: float, x_max: float, ring: bool) -> Array:
    """The ends of the pieces on which the datum is smooth. On the line, level ends are left out."""
    corners = datum.corners(x_min, x_max)
    if ring or not isinstance(datum, Steps | Points):
        return np.r_[x_min, corners, x_max]
    if isinstance(datum, Points):
        return np.unique(np.clip(datum.x, x_min, x_max))
    return corners if corners.size else np.array([x_min])


def piece_counts(datum: Datum, corners: Array, spacing: float) -> Array:
    """How many intervals each piece needs. A vacuum stays one, and needs only one."""
    counts = np.maximum(np.ceil(np.diff(corners) / spacing - 1e-9), 1)
    if isinstance(datum, Steps):
        counts[datum(corners[:-1]) == 0] = 1
    return counts


def intervals(datum: Datum, corners: Array, spacing: float, spread: float) -> tuple[Array, Array]:
    """Lengths and mean densities from corners[0] on. Where ρ₀ varies by over `spread`, they are halved."""
    if corners.size == 1:
        return np.empty(0), np.empty(0)
    counts = piece_counts(datum, corners, spacing).astype(int)
    piece = np.repeat(np.arange(counts.size), counts + 2)
    rank = np.arange(piece.size) - np.r_[0, np.cumsum(counts + 2)][piece]
    count, width = counts[piece], (np.diff(corners) / counts)[piece]
    low, high = (
        np.where(k > count + 1, count, np.where(k == 0, 0, np.clip(k - 1, SLIVER, count - SLIVER)))
        for k in (rank, rank + 1)
    )
    starts, lengths = corners[piece] + low * width, (high - low) * width
    if isinstance(datum, Steps):
        return lengths, datum(corners[:-1])[piece]

    starts, lengths = _cut_at(datum.detail(), starts, lengths)
    most = 2 * lengths.size + 4096
    for round_ in range(7):
        before, middle, after = (datum(starts + lengths * (1 + k * 0.6**0.5) / 2) for k in (-1, 0, 1))
        rough = np.abs(middle - before) + np.abs(after - middle) > spread
        if round_ == 6 or not rough.any() or lengths.size + rough.sum() > most:
            break
        starts, lengths = np.repeat(starts, 1 + rough), np.repeat(lengths / (1 + rough), 1 + rough)
        second = np.cumsum(1 + rough)[rough] - 1
        starts[second] += lengths[second]
    return lengths, middle + 5 / 18 * ((before - middle) + (after - middle))  # Gauss's rule


def _cut_at(detail: Array, starts: Array, lengths: Array) -> tuple[Array, Array]:
    """Cut the intervals that hold several points of detail: sampling them could miss a thin peak."""
    end = starts[-1] + lengths[-1]
    detail = detail[(detail > starts[0]) & (detail < end)]
    home = np.searchsorted(starts, detail, side="right") - 1
    crowded = detail[np.bincount(home, minlength=1)[home] >= _CROWD]
    if not crowded.size:
        return starts, lengths
    edges = np.union1d(np.append(starts, end), crowded)
    return edges[:-1], np.diff(edges)


def join_vacua(lengths: Array, rho: Array) -> tuple[Array, Array]:
    if not rho.size:
        return lengths, rho
    first = np.flatnonzero(np.r_[True, (rho[1:] > 0) | (rho[:-1] > 0)])
    return np.add.reduceat(lengths, first), rho[first]
