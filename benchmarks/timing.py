"""What the solver's benchmarks share: the case, and a race in which the contestants take turns."""

import os
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.numerics.mesh import Mesh

CELLS, ROUNDS = 4000, 21
KERNELS, HORIZONS = ("exponential", "linear", "constant"), (5, 100, 1000)
WAVES = {"x": np.linspace(-1, 1, 41), "rho": 0.5 + 0.4 * np.sin(np.arange(41.0))}


def case(kernel: str, horizon: float, cells: int = CELLS, steps: int = 8000, **fields: Any) -> Scenario:
    h = 2 / cells
    return Scenario(
        datum=WAVES, kernel=kernel, h=h, epsilon=horizon * h, t_end=steps * h / 4, boundary="truncated",
        local="none", frames=2,
    ).replace(**fields)  # fmt: skip


def race(entries: dict[str, tuple[Callable[[], object], Scenario]], rounds: int = ROUNDS) -> dict[str, float]:
    """Nanoseconds for each cell and step."""
    best = dict.fromkeys(entries, np.inf)
    for _ in range(rounds):
        for name, (run, scenario) in entries.items():
            start = time.thread_time()
            run()
            mesh = Mesh.of(scenario)
            best[name] = min(best[name], (time.thread_time() - start) * 1e9 / (mesh.cells * mesh.steps))
    return best


def ours(scenario: Scenario) -> tuple[Callable[[], object], Scenario]:
    return partial(solve, scenario), scenario


def use_one_core() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
