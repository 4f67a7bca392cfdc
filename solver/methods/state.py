"""How the steppers on cells hold the road: an array [copy, class, kind, cell].

A copy is a datum of a pair. After the classes comes their total, unless there is only one, which is its own
total. So the total always has the index −1.
"""

import numpy as np
from numpy.typing import NDArray

from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.numerics.simd.rows import allocate
from nonlocal_traffic.solver.support.arrays import Array

RHO, W, FLOW, SLOPE, BEND, MEAN_SPEED, START, SAVED = range(8)
"""The kinds of row. Cell j holds RHO + SLOPE·ξ + BEND·(ξ² − 1/12) for |ξ| ≤ ½, and MEAN_SPEED is γ⋆V.
START and SAVED are the densities that later stages of a step mix in. The fused loop has only three kinds."""
TOTAL = -1
OF_A_CLASS = {"class_rho": RHO, "class_w": W, "class_flow": FLOW}


def new_state(problem: Problem, kinds: int, cells: int) -> Array:
    classes = len(problem.given)
    shape = len(problem.data), classes + (classes > 1), kinds
    return allocate(shape[0] * shape[1] * kinds, cells).reshape(*shape, -1)


def profile_places(problem: Problem) -> dict[str, int | slice]:
    """Which of a frame's profiles each of a run's arrays is. ρ and W come first."""
    names = ["rho", "w", "flow", *["second_rho", "second_w"][: 2 * len(problem.data) - 2]]
    places: dict[str, int | slice] = {name: i for i, name in enumerate(names)}
    count = len(problem.equation.names)
    for i, name in enumerate(OF_A_CLASS if count else ()):
        places[name] = slice(len(names) + i * count, len(names) + (i + 1) * count)
    return places


def profile_rows(problem: Problem) -> NDArray[np.intp]:
    """For each of those profiles, its copy, class and kind."""
    rows = [(0, TOTAL, RHO), (0, 0, W), (0, TOTAL, FLOW)]
    rows += [(1, TOTAL, RHO), (1, 0, W)] * (len(problem.data) - 1)
    rows += [(0, i, kind) for kind in OF_A_CLASS.values() for i in range(len(problem.equation.names))]
    return np.array(rows, np.intp)
