"""The solver's speed, as ratios measured in one run on one core: `python benchmarks/solver_speed.py`.

Every contestant is timed in turn, several times over, and its best CPU time counts. The datum varies
in every cell and crosses the entropy level, so no part of the road is idle.
"""

import os
from functools import partial
from statistics import geometric_mean

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from rivals import bare_upwind, numpy_forms, numpy_run, pyclaw_run
from timing import CELLS, HORIZONS, KERNELS, case, ours, race, use_one_core

from nonlocal_traffic.solver import solve
from nonlocal_traffic.solver.numerics.mesh import Mesh


def against_numpy(kernel: str, horizon: int) -> tuple[float, float]:
    short = case(kernel, horizon, steps=300)
    run = solve(short)
    entries = {"ours": ours(case(kernel, horizon))}
    for name, form in numpy_forms(short).items():
        expected = [run.tv_rho[-1], run.tv_w[-1], run.entropy_rho[-1], run.entropy_w[-1]]
        np.testing.assert_allclose(
            numpy_run(short, form), expected, atol=1e-9, err_msg=f"{name} does other work"
        )
        entries[name] = partial(numpy_run, short, form), short
    times = race(entries)
    own = times.pop("ours")
    winner = min(times, key=times.__getitem__)
    print(f"  {kernel:14}{horizon:6}{own:9.2f}{times[winner]:9.1f} {winner:12}{times[winner] / own:6.1f}×")
    return own, times[winner] / own


def main() -> None:
    use_one_core()
    print(f"ns for each cell and step, {CELLS:,} cells")
    print("  kernel           ε/h     ours  best NumPy/SciPy    ratio")
    results = {kernel: [against_numpy(kernel, horizon) for horizon in HORIZONS] for kernel in KERNELS}
    ratios = [ratio for row in results.values() for _, ratio in row]
    print(f"Against NumPy/SciPy, geometric mean: {geometric_mean(ratios):.1f}× (target 30×)")

    entries = {
        f"{kernel} {horizon}": ours(case(kernel, horizon)) for kernel in KERNELS for horizon in HORIZONS
    }
    names, long, short = list(entries), case("linear", 5), case("linear", 5, steps=1000)
    entries["floor"] = (
        partial(bare_upwind, solve(short).rho[0], Mesh.of(long).ratio, Mesh.of(long).steps),
        long,
    )
    if pyclaw := pyclaw_run(short):
        assert pyclaw() == Mesh.of(short).steps
        entries["PyClaw"] = pyclaw, short
    times = race(entries)
    own = geometric_mean(times[name] for name in names)
    rows = np.reshape([times[name] for name in names], (len(KERNELS), -1))
    print(f"Cost over ε/h varies by {(rows.max(1) / rows.min(1)).max():.2f}× (target under 1.5×)")
    print(f"Over a bare compiled upwind loop ({times['floor']:.2f} ns): {own / times['floor']:.1f}× its cost")
    if pyclaw:
        print(f"Against PyClaw ({times['PyClaw']:.1f} ns): {times['PyClaw'] / own:.1f}× (target 8×)")
    else:
        print("PyClaw is not installed (pip install clawpack, with gfortran), so it was not measured.")

    sizes = (4000, 40_000, 400_000)
    times = race({f"{cells:,}": ours(case("linear", 100, cells, int(2e8 / cells))) for cells in sizes})
    print(
        "Cost of a cell, over that at 4,000:",
        ", ".join(f"{n}: {t / times['4,000']:.2f}×" for n, t in times.items()),
    )

    laws = ("greenshields", "krystek", "underwood", "(1-w)^3", "cos(pi w/2)", "min(1, 1.4(1-w))")
    times = race({law: ours(case("linear", 100, velocity=law)) for law in laws})
    print("Velocities, over greenshields (typed: target at most 3×):")
    print("  " + ", ".join(f"{law}: {t / times['greenshields']:.2f}×" for law, t in times.items()))
    print("Typed kernels, over the linear one (target: at most 3×):")
    kernels = ("1-s^8", "cos(pi s/2)", "1+(s<0.5)")
    for horizon in (5, 30, 100, 500, 1000, CELLS):
        times = race({kernel: ours(case(kernel, horizon, steps=2000)) for kernel in ("linear", *kernels)})
        print(f"  ε/h = {horizon}: " + ", ".join(f"{k}: {times[k] / times['linear']:.2f}×" for k in kernels))
    against_numpy("cos(pi s/2)", 500)


if __name__ == "__main__":
    main()
