"""Which targets can rise for which kernels: `python benchmarks/kernel_map.py [--tries N] [--out FOLDER]`.

Each question goes to a theorem, then to a hunt for a provable datum, then to a hunt with the scheme whose
find is verified. The budget is in tries, so the table does not depend on the machine's speed.
"""

import argparse
import time
from pathlib import Path

from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.files import save_scenario
from nonlocal_traffic.solver.lab import Rate, hunt, ruled_out, verify
from nonlocal_traffic.solver.runs.growth import GROWTHS

KERNELS = {
    "1-s": "linear",
    **{f"(1-s)^{p}": f"convex-{p}" for p in (2, 3, 4)},
    **{f"1-s^{p}": f"concave-{p}" for p in (2, 4, 8)},
}
"""Each with its name in a file's name."""


def answer(kernel: str, target: str, tries: int) -> tuple[str, Rate | None]:
    model = Scenario(kernel=kernel, epsilon=1, h=1 / 48)
    if ruled_out(model, target):
        return "proved impossible", None
    find = hunt(model, target, evaluations=tries, provable=True)
    if find.rate:
        return f"proved possible: {float(find.rate.low):.2g}", find.rate
    find = hunt(model, target, evaluations=tries // 10)
    verdict = verify(find.scenario, target)
    if verdict.rate and verdict.proved:
        return f"proved possible: {float(verdict.rate.low):.2g}", verdict.rate
    if verdict.verdict == "real":
        return f"seen numerically: {find.factor:.4g}×", None
    return "not found", None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tries", type=int, default=100_000)
    parser.add_argument("--out", type=Path, help="Save each certificate in this folder.")
    args = parser.parse_args()
    if args.out:
        args.out.mkdir(parents=True, exist_ok=True)
    print(f"| kernel | {' | '.join(f'`{target}`' for target in GROWTHS)} |\n" + "|---" * 4 + "|")
    for kernel, name in KERNELS.items():
        cells = []
        for target in GROWTHS.values():
            words, rate = answer(kernel, target.name, args.tries)
            cells.append(words)
            if rate and args.out:
                path, title = (
                    args.out / f"{target.name}--{name}.toml",
                    f"{target.label} rises: kernel {kernel}",
                )
                save_scenario(rate.scenario, path, title=title, description=rate.words)
        print(f"| `{kernel}` | {' | '.join(cells)} |", flush=True)
    print(f"\n{time.process_time():.0f} CPU-seconds")


if __name__ == "__main__":
    main()
