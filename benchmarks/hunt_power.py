"""How much growth the hunt finds, and how soon: `python benchmarks/hunt_power.py [--seconds 20] [--seeds 3]`.

Each hunt starts from nothing, on all cores, with ε/h = 32. Since a machine may be busy, three goals are first
pursued in one process, to give the CPU time that each takes. `--goals` stops after those.
"""

import argparse
import time

from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.lab import hunt, verify
from nonlocal_traffic.solver.support.workers import executor, worker_count

GOAL = 1.43
CASES = [
    ("tv-w", "constant"),
    ("tv-w", "1-s^4"),
    ("tv-w", "1-s/2"),
    ("tv-w", "cos(πs/2)"),
    ("tv-w", "1+(s<0.5)"),
    ("contraction", "constant"),
    ("tv-rho", "linear"),
]


def model(kernel: str) -> Scenario:
    return Scenario(kernel=kernel, epsilon=0.2, h=0.2 / 32)


def cpu_seconds_to_goal(seed: int) -> tuple[int, float] | None:
    """The first of the budgets 100, 200, 400, … whose simplified find passes the goal, and its CPU time."""
    for doublings in range(11):
        began = time.process_time()
        find = hunt(model("constant"), evaluations=100 * 2**doublings, seed=seed)
        if find.factor >= GOAL:
            return find.evaluations, time.process_time() - began
    return None


def wide_and_provable(seeds: int) -> None:
    goals = [
        ("constant", "tv-w", {"horizons": 16, "evaluations": 12_000}),
        ("linear", "contraction", {"provable": True, "evaluations": 100_000}),
    ]
    for kernel, target, options in goals:
        hunt(model(kernel), target, **options | {"evaluations": 2})  # loads the compiled loops
        for seed in range(seeds):
            began = time.process_time()
            find = hunt(model(kernel), target, seed=seed, **options)
            print(f"{options}, seed {seed}: {find!r}, {time.process_time() - began:.1f} CPU-s", flush=True)


def saturation(seconds: float, seeds: int) -> None:
    """Off the fast path, and with the default mesh."""
    for seed in range(seeds):
        with executor() as pool:
            scenario = Scenario(kernel="exponential", mobility="saturated")
            find = hunt(scenario, seconds=seconds, seed=seed, executor=pool)
        finer = solve(find.scenario.replace(h=scenario.h / 4, frames=2, local="none")).growth()
        print(f"saturated, seed {seed}: {find!r}; {finer:.3f}× at h/4 (goal 1.3×)", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--goals", action="store_true")
    args = parser.parse_args()
    hunt(model("constant"), evaluations=1)  # loads the compiled loops
    for seed in range(10):
        reached = cpu_seconds_to_goal(seed)
        words = "not reached" if reached is None else "{:,} evaluations, {:.2f} CPU-s".format(*reached)
        print(f"{GOAL}× with seed {seed}: {words}", flush=True)
    wide_and_provable(args.seeds)
    if args.goals:
        return
    saturation(args.seconds, args.seeds)
    with executor() as pool:
        print(f"\n{args.seconds:g} s on {worker_count(pool)} workers: factors by seed; verdict on the best")
        for target, kernel in CASES:
            finds = [
                hunt(model(kernel), target, seconds=args.seconds, seed=seed, executor=pool)
                for seed in range(args.seeds)
            ]
            best = max(finds, key=lambda find: find.factor)
            factors = "  ".join(f"{find.factor:.3f}" for find in finds)
            tried = sum(find.evaluations for find in finds) // len(finds)
            verdict = verify(best.scenario, target, executor=pool).verdict
            print(f"{target:12}{kernel:12}{factors}  {tried:,} data each; {verdict}", flush=True)


if __name__ == "__main__":
    main()
