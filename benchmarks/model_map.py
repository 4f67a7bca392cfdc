"""Can TV(W) rise in other models, or with other methods? `python benchmarks/model_map.py [--out FOLDER]`.

Each question goes to a theorem, and then to a hunt from nothing whose find is verified. The budget is in
tries, so the table does not depend on the machine's speed.
"""

import argparse
import time
from pathlib import Path
from typing import Any

from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.files import save_scenario
from nonlocal_traffic.solver.lab import Find, hunt, ruled_out, verify

KERNELS = ("exponential", "linear", "constant")
MODELS: dict[str, dict[str, Any]] = {
    "the paper's": {},
    "mobility `saturated`": {"mobility": "saturated"},
    "mobility `capped`": {"mobility": "capped"},
    "`krystek`, mean of densities": {"velocity": "krystek"},
    "`krystek`, mean of velocities": {"velocity": "krystek", "average": "velocity"},
    "two classes, one half as fast": {"classes": {"cars": {}, "trucks": {"velocity": "0.5(1-w)"}}},
    "two classes, one looks twice as far": {"classes": {"cars": {}, "trucks": {"epsilon": 0.4}}},
    "method `lax-friedrichs`": {"method": "lax-friedrichs"},
    "method `muscl`": {"method": "muscl"},
    "method `weno`": {"method": "weno"},
}


def answer(model: Scenario, tries: int) -> tuple[str, Find | None]:
    if "will find nothing" in (ruled_out(model) or ""):
        return "proved impossible", None
    find = hunt(model, evaluations=tries)
    if not find.found:
        return "not found", None
    verdict = verify(find.scenario)
    hidden = ", but rises in the equation" * (verdict.hidden_growth and verdict.verdict != "real")
    return f"{find.factor:.4g}×, {verdict.verdict}{hidden}", find


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tries", type=int, default=1500)
    parser.add_argument("--out", type=Path, help="Save each find in this folder.")
    args = parser.parse_args()
    if args.out:
        args.out.mkdir(parents=True, exist_ok=True)
    print(f"| model | {' | '.join(f'`{kernel}`' for kernel in KERNELS)} |\n" + "|---" * 4 + "|")
    for number, (name, fields) in enumerate(MODELS.items()):
        cells = []
        for kernel in KERNELS:
            words, find = answer(Scenario(kernel=kernel, epsilon=0.2, h=0.0125, **fields), args.tries)
            cells.append(words)
            if find and args.out:
                path = args.out / f"{number}-{kernel}.toml"
                save_scenario(find.scenario, path, title=name, description=find.words, target="tv-w")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(f"\n{time.process_time():.0f} CPU-seconds")


if __name__ == "__main__":
    main()
