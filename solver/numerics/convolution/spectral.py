"""Sums over any weights by the fast Fourier transform, one stretch of road at a time.

Nothing is carried from one stretch to the next, so rounding cannot drift. The transform runs over whole
vectors of cells, and so needs no shuffles. The weights then act on each frequency as a small Toeplitz matrix,
which mixes the cells of a vector.

A stretch of 2n vectors is a real polynomial modulo x²ⁿ + 1, and so a complex one modulo xⁿ − i: its first
half is the real part, and its second half the imaginary part. Each pass splits every modulus xᵐ − e^(iθ) into
two or four, until only numbers are left.
"""

import math

import numpy as np
from scipy import fft

from nonlocal_traffic.solver.numerics.compiled import hot, inlined
from nonlocal_traffic.solver.numerics.simd.rows import aligned
from nonlocal_traffic.solver.numerics.simd.vectors import WIDTH, Vector, fma, load, splat, store
from nonlocal_traffic.solver.support.arrays import Array

Pair = tuple[Vector, Vector]
"""The real and the imaginary part."""
POINT = 2 * WIDTH
"""The floats in one point of the transform. The table starts with the points, which are its working space."""
_MATRIX = 4 * WIDTH
"""Then come the diagonals of each frequency's matrix: the real ones, and the imaginary ones."""
_TWIDDLE = 6
"""Last come w, w² and w³, with w = e^(iθ/4), for the blocks of every size in turn."""
_DIAGONAL = math.sqrt(0.5)


def transform_size(weights: int, cells: int) -> tuple[int, int]:
    """The number of points that covers the road soonest, and the cells that each stretch then gives."""
    overlap = math.ceil(weights / WIDTH)
    fewest = max(overlap.bit_length() - 1, 2)

    def work(points: int) -> float:
        return math.ceil(cells / (WIDTH * (2 * points - overlap))) * points * (math.log2(points) + 6)

    points = min((2**power for power in range(fewest, fewest + 4)), key=work)
    return points, WIDTH * (2 * points - overlap)


def spectral_table(weights: Array, points: int) -> Array:
    levels = [np.array([np.pi / 2])]  # the θ of each block, after every halving
    while len(levels[-1]) < points:
        levels.append((levels[-1][:, None] / 2 - [0, np.pi]).ravel())
    twiddles = np.exp(0.25j * np.outer(np.concatenate([[0], *levels[:-2]]), [1, 2, 3]))

    ahead = np.arange(2 * points)[:, None]
    diagonals = np.pad(weights, (WIDTH, POINT * points))[WIDTH * ahead + np.arange(POINT - 1, -1, -1)]
    folded = (diagonals * np.exp(-0.5j * np.pi / points * ahead)).reshape(2, points, POINT).sum(axis=0)
    frequencies = np.rint(0.25 - levels[-1] * points / (2 * np.pi)).astype(int)
    matrices = fft.ifft(folded, axis=0)[frequencies]
    parts = np.zeros(POINT * points), np.c_[matrices.real, matrices.imag], twiddles.view(float)
    return aligned(np.concatenate([part.ravel() for part in parts]))


@hot
def sum_stretch(table: Array, points: int) -> None:
    """Replace the table's points by their sums. Those whose weights reach past the last are spoilt."""
    odd = not points & 0x5555555555555555  # the power of 2 is odd, so one pass halves and the others quarter
    first = 2 if odd else 1
    if odd:
        _halve(table, points)
    blocks = first
    while blocks < points:
        _forward(table, points, blocks)
        blocks *= 4
    _apply_weights(table, points)
    while blocks > first:
        blocks //= 4
        _backward(table, points, blocks)
    if odd:
        _join(table, points)


@inlined
def _get(table: Array, at: int) -> Pair:
    return load(table, at), load(table, at + WIDTH)


@inlined
def _put(table: Array, at: int, x: Pair) -> None:
    store(table, at, x[0])
    store(table, at + WIDTH, x[1])


@inlined
def _sum_and_difference(x: Pair, y: Pair) -> tuple[Pair, Pair]:
    return (x[0] + y[0], x[1] + y[1]), (x[0] - y[0], x[1] - y[1])


@inlined
def _turned(x: Pair, cosine: float, sine: float) -> Pair:
    return fma(x[0], cosine, x[1] * -sine), fma(x[1], cosine, x[0] * sine)


@inlined
def _twiddles(table: Array, points: int, block: int) -> tuple[float, ...]:
    at = np.uintp((POINT + _MATRIX) * points + _TWIDDLE * block)
    six = table[at:]
    return six[0], six[1], six[2], six[3], six[4], six[5]


@inlined
def _halve(table: Array, points: int) -> None:
    half = WIDTH * points
    for at in range(0, half, POINT):
        a, b = _sum_and_difference(_get(table, at), _turned(_get(table, at + half), _DIAGONAL, _DIAGONAL))
        _put(table, at, a)
        _put(table, at + half, b)


@inlined
def _join(table: Array, points: int) -> None:
    """Undo `_halve`, but for a factor of 2."""
    half = WIDTH * points
    for at in range(0, half, POINT):
        a, b = _sum_and_difference(_get(table, at), _get(table, at + half))
        _put(table, at, a)
        _put(table, at + half, _turned(b, _DIAGONAL, -_DIAGONAL))


@inlined
def _forward(table: Array, points: int, blocks: int) -> None:
    """Split each block into four."""
    quarter = POINT * points // (4 * blocks)
    for block in range(blocks):
        cos1, sin1, cos2, sin2, cos3, sin3 = _twiddles(table, points, blocks + block)
        for at in range(4 * quarter * block, 4 * quarter * block + quarter, POINT):
            a, b = _get(table, at), _turned(_get(table, at + quarter), cos1, sin1)
            c = _turned(_get(table, at + 2 * quarter), cos2, sin2)
            d = _turned(_get(table, at + 3 * quarter), cos3, sin3)
            (even_sum, even_gap), (odd_sum, odd_gap) = _sum_and_difference(a, c), _sum_and_difference(b, d)
            a, b = _sum_and_difference(even_sum, odd_sum)
            _put(table, at, a)
            _put(table, at + quarter, b)
            _put(table, at + 2 * quarter, (even_gap[0] + odd_gap[1], even_gap[1] - odd_gap[0]))
            _put(table, at + 3 * quarter, (even_gap[0] - odd_gap[1], even_gap[1] + odd_gap[0]))


@inlined
def _backward(table: Array, points: int, blocks: int) -> None:
    """Undo `_forward`, but for a factor of 4."""
    quarter = POINT * points // (4 * blocks)
    for block in range(blocks):
        cos1, sin1, cos2, sin2, cos3, sin3 = _twiddles(table, points, blocks + block)
        for at in range(4 * quarter * block, 4 * quarter * block + quarter, POINT):
            even_sum, odd_sum = _sum_and_difference(_get(table, at), _get(table, at + quarter))
            c, d = _get(table, at + 2 * quarter), _get(table, at + 3 * quarter)
            even_gap, odd_gap = (c[0] + d[0], c[1] + d[1]), (d[1] - c[1], c[0] - d[0])
            (a, c), (b, d) = _sum_and_difference(even_sum, even_gap), _sum_and_difference(odd_sum, odd_gap)
            _put(table, at, a)
            _put(table, at + quarter, _turned(b, cos1, -sin1))
            _put(table, at + 2 * quarter, _turned(c, cos2, -sin2))
            _put(table, at + 3 * quarter, _turned(d, cos3, -sin3))


@inlined
def _apply_weights(table: Array, points: int) -> None:
    for point in range(points):
        at, last_column = POINT * point, POINT * points + _MATRIX * point
        real = less = imaginary = more = splat(0.0)
        for cell in range(WIDTH):
            column = last_column + WIDTH - 1 - cell
            of_real, of_imaginary = load(table, column), load(table, column + 2 * WIDTH)
            x, y = table[np.uintp(at + cell)], table[np.uintp(at + WIDTH + cell)]  # unsigned: no wrap to test
            real, less = fma(of_real, x, real), fma(of_imaginary, y, less)
            imaginary, more = fma(of_real, y, imaginary), fma(of_imaginary, x, more)
        _put(table, at, (real - less, imaginary + more))
