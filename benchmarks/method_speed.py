"""What other models and methods cost, and what accuracy they buy: `python benchmarks/method_speed.py`.

Name `costs`, `roads` or `work_and_precision` after it to run only that part.
"""

import sys
import time
from collections.abc import Iterator

import numpy as np
from timing import HORIZONS, case, ours, race, use_one_core

from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.model.kernels import KERNELS
from nonlocal_traffic.solver.support.arrays import Array

METHODS = {"scheme": 3, "lax-friedrichs": 3, "muscl": 8, "weno": 60}
"""Each with its target."""
MODELS: dict[str, dict[str, str]] = {
    "the paper's": {},
    "saturated": {"mobility": "saturated"},
    "mean velocity": {"average": "velocity"},
    "centred": {"kernel": "centred", "mobility": "saturated"},
    "gaussian": {"kernel": "gaussian"},
    "a bottleneck": {"speed_limit": "1-0.5*(x>0)", "mobility": "saturated"},
    "a light": {"speed_limit": "1-(abs(x)<0.02)*(mod(t,0.1)<0.05)", "mobility": "saturated"},
    "underwood, saturated": {"velocity": "underwood", "mobility": "saturated"},
    "all at once": {
        "kernel": "gaussian", "velocity": "underwood", "mobility": "saturated", "average": "velocity",
        "speed_limit": "1-0.5*(x>0)",
    },
}  # fmt: skip
SINE = Scenario(
    datum="0.5+0.4sin(pi x)", kernel="constant", boundary="ring", t_end=0.15, local="none", frames=2
)
REFERENCE = 40 * 2**7
ERRORS = (1e-3, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10)
FIXED_STEP = {"cfl": 0.25, "velocity": "clipped"}
"""A delay takes this traffic past 1. With these, the run still takes as many steps as the paper's case."""
ROADS: dict[str, dict[str, object]] = {
    "two classes (≤5×)": {"classes": {"a": {}, "b": {"velocity": "0.5(1-w)"}}},
    "four classes": {"classes": {name: {} for name in "abcd"}},
    "eight classes": {"classes": {name: {} for name in "abcdefgh"}},
    "two classes, ε/h = 1,000": {"classes": {"a": {}, "b": {}}, "epsilon": 0.5},
    "a delay of 20 steps (≤3.5×)": {"delay": 0.0025, **FIXED_STEP},
    "a delay of 200 steps": {"delay": 0.025, **FIXED_STEP},
    "a delay of 2,000 steps": {"delay": 0.25, **FIXED_STEP},
    "both ramps, open": {"on_ramp": "(1+sin(t))*(0<x<0.2)", "off_ramp": "x>0.8", "boundary": "open"},
    "weno (≤60×)": {"method": "weno"},
    "weno, ε/h = 1,000": {"method": "weno", "epsilon": 0.5},
}


def costs() -> None:
    print("Cost over that of the paper's case, at 4,000 cells and ε/h = 100")
    print(f"  {'':22}" + "".join(f"{f'{method} (≤{most}×)':>22}" for method, most in METHODS.items()))
    paper = case("linear", 100, steps=1000)
    for label, fields in MODELS.items():
        times = race(
            {"paper": ours(paper)} | {m: ours(paper.replace(method=m, **fields)) for m in METHODS}, 7
        )
        print(f"  {label:22}" + "".join(f"{times[m] / times['paper']:21.1f}×" for m in METHODS), flush=True)
    print(f"Cost of muscl at ε/h = {HORIZONS[2]:,}, over that at {HORIZONS[1]}")
    for kernel in KERNELS:
        runs = {
            str(r): ours(case(kernel, r, steps=500, method="muscl", mobility="saturated"))
            for r in HORIZONS[1:]
        }
        short, long = race(runs, 5).values()
        print(f"  {kernel:22}{long / short:.2f}×", flush=True)


def roads() -> None:
    print("Cost of scheme on real roads, and of weno, over that of the paper's case")
    paper = case("linear", 100, steps=4000)
    for label, fields in ROADS.items():
        steps = 200 if "weno" in label else 4000
        other = case("linear", 100, steps=steps, **fields)
        times = race({"paper": ours(paper), "other": ours(other)}, 7)
        print(f"  {label:30}{times['other'] / times['paper']:.1f}×", flush=True)


def ladder(method: str, reference: Array) -> Iterator[tuple[float, float]]:
    """The L¹ error and the CPU time, on ever finer meshes, up to the finest or to the least error."""
    for cells in (10 * 2**level for level in range(12)):
        scenario, best = SINE.replace(method=method, h=2 / cells), np.inf
        for _ in range(7 if cells < 4000 else 2):
            start = time.thread_time()
            run = solve(scenario)
            best = min(best, time.thread_time() - start)
        error = 2 * np.abs(_coarse(run.rho[-1], cells) - _coarse(reference, cells)).mean()
        yield error, best
        if error < min(ERRORS):
            return


def _coarse(rho: Array, cells: int) -> Array:
    return rho.reshape(min(cells, REFERENCE), -1).mean(1)


def time_to_reach(rungs: Array, error: float) -> tuple[float, bool]:
    """Between two meshes by interpolation. Past the finest, the last order is taken to hold."""
    errors, times = rungs[::-1].T
    if error < errors[0]:
        return times[0] * (errors[0] / error) ** (2 / np.log2(errors[1] / errors[0])), True
    return float(np.exp(np.interp(np.log(error), np.log(errors), np.log(times)))), False


def work_and_precision() -> None:
    reference = solve(SINE.replace(method="weno", h=2 / REFERENCE)).rho[-1]
    print("Seconds to reach an L¹ error on the sine wave (* extrapolated)")
    print(f"  {'':16}" + "".join(f"{error:>11.0e}" for error in ERRORS))
    table = {}
    for method in METHODS:
        rungs = np.array(list(ladder(method, reference)))
        table[method] = row = [time_to_reach(rungs, error) for error in ERRORS]
        print(f"  {method:16}" + "".join(f"{t:10.2g}{'*' if guessed else ' '}" for t, guessed in row))
    sooner = table["scheme"][2][0] / table["muscl"][2][0]
    print(f"muscl reaches 1e-5 {sooner:,.0f} times sooner than scheme (target 1,000)")


if __name__ == "__main__":
    use_one_core()
    for part in sys.argv[1:] or ("costs", "roads", "work_and_precision"):
        globals()[part]()
