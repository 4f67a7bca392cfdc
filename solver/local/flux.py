"""The local flux f(ρ) = ρV(ρ)."""

from functools import lru_cache

import numpy as np

from nonlocal_traffic.solver.arrays import Array
from nonlocal_traffic.solver.model.velocities import Velocity

_MOST_TURNS = 64


@lru_cache(maxsize=32)
def turning_points(velocity: Velocity) -> Array:
    """Rows (ρ, f(ρ)) for the humps and dips of f inside (0, 1); the most marked, if there are many."""
    rho = np.linspace(0, 1, 8193)
    f = rho * velocity(rho)
    rises = np.diff(f)
    moving = np.flatnonzero(np.abs(rises) > 1e-15 * velocity.top_speed)
    turns = np.flatnonzero(np.diff(np.sign(rises[moving])))
    found = []
    for turn in turns[np.argsort(-np.abs(rises[moving[turns]]))[:_MOST_TURNS]]:
        sign, low, high = np.sign(rises[moving[turn]]), rho[moving[turn]], rho[moving[turn + 1] + 1]
        for _ in range(10):  # zooming in also finds a kink, where a root finder for f′ would not
            near = np.linspace(low, high, 65)
            best = int(np.argmax(sign * near * velocity(near)))
            low, high = near[max(best - 1, 0)], near[min(best + 1, 64)]
        found.append(near[best])
    places = np.sort(found)
    return np.column_stack([places, places * velocity(places)])
