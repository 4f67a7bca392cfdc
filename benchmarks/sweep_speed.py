"""A sweep of 1,000 default runs on all cores, against the time that the solver takes for them on one."""

import argparse
import time
from contextlib import suppress

import loky
import numpy as np
import psutil

from nonlocal_traffic.solver import Scenario, executor, solve
from nonlocal_traffic.solver.studies import sweep

TARGET = 1.3


def solver_seconds(scenario: Scenario, horizons: np.ndarray) -> float:
    """The CPU time of all the runs, from every tenth."""
    scenarios = [scenario.replace(epsilon=epsilon) for epsilon in horizons[::10]]
    solve(scenarios[0])
    start = time.process_time()
    for each in scenarios:
        solve(each)
    return (time.process_time() - start) * len(horizons) / len(scenarios)


def cpu_seconds() -> float:
    """Of this process and its workers."""
    total, own = 0.0, psutil.Process()
    for process in own, *own.children(recursive=True):
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:2])
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    horizons, cores = np.linspace(0.05, 0.15, parser.parse_args().runs), loky.cpu_count()
    whole, lean = (solver_seconds(Scenario(frames=frames), horizons) for frames in (Scenario().frames, 2))
    wall, cpu = time.perf_counter(), cpu_seconds()
    with executor() as pool:  # starting the workers and importing xarray are part of the cost
        found = sweep(Scenario(), {"epsilon": horizons}, executor=pool, progress=False)
        cpu = cpu_seconds() - cpu
    wall = time.perf_counter() - wall
    assert (found.status == "done").all()
    print(f"{len(horizons):,} runs on {cores} cores: {wall:.1f} s, and {cpu:.1f} CPU-seconds.")
    for name, seconds in ("default runs", whole), ("the same with the two frames that a sweep keeps", lean):
        ratios = f"{wall * cores / seconds:.2f}× by the clock, {cpu / seconds:.2f}× in CPU time"
        print(f"Solver time of {name}: {seconds:.1f} s. The sweep takes {ratios}.")
    print(f"The target is {TARGET}× the solver time of default runs, divided by the cores.")


if __name__ == "__main__":
    main()
