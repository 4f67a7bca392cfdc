"""Is the paper's rate sharp? `python benchmarks/worst_error.py [--tries N]`.

Along each path, a hunt from nothing seeks the largest ‖W − local‖₁ / TV(ρ₀) at t = 0.5 on four meshes, and a
line through the logarithms gives the order of that worst case in h.
"""

import argparse
import math
import time

import numpy as np

from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.lab import hunt

WIDTHS = (1 / 100, 1 / 200, 1 / 400, 1 / 800)
PATHS = {"h": (lambda h: h, 0.5), "5h": (lambda h: 5 * h, 0.5), "√h": (math.sqrt, 0.25)}
"""Each with the order of the paper's bound."""
MODELS = {
    "Greenshields, `linear`": {},
    "`min(1,0.25(1-w)/w)`, `constant`": {"velocity": "min(1,0.25(1-w)/w)", "kernel": "constant"},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tries", type=int, default=400)
    tries = parser.parse_args().tries
    print("| velocity and kernel | ε | worst error at each h | order | the bound's | finest's datum |")
    print("|---" * 6 + "|")
    for name, fields in MODELS.items():
        for path, (epsilon, bound) in PATHS.items():
            models = (Scenario(epsilon=epsilon(h), h=h, t_end=0.5, **fields) for h in WIDTHS)
            finds = [hunt(model, "error", evaluations=tries) for model in models]
            errors = [find.factor for find in finds]
            order = np.polyfit(np.log(WIDTHS), np.log(errors), 1)[0]
            datum = " → ".join(f"{value:g}" for value in finds[-1].scenario.datum.values)
            listed = ", ".join(f"{error:#.3g}" for error in errors)
            print(f"| {name} | {path} | {listed} | {order:.2f} | {bound} | {datum} |", flush=True)
    print(f"\n{time.process_time():.0f} CPU-seconds")


if __name__ == "__main__":
    main()
