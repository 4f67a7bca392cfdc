"""The paper's case now and at an earlier commit: `python benchmarks/against_release.py 2c4f6a9`.

Each runs in a process of its own, on the same core. They take turns, and the median ratio of a round counts.
"""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from statistics import geometric_mean, median

from timing import HORIZONS, KERNELS, ROUNDS, case, use_one_core

ROOT = Path(__file__).parents[1]
WORKER = """
import json, sys, time
from nonlocal_traffic.solver import Scenario, solve
assert solve.__code__.co_filename.startswith(sys.argv[1]), "the installed solver was imported"
for line in sys.stdin:
    scenario, start = Scenario(**json.loads(line)), time.thread_time()
    solve(scenario)
    print(time.thread_time() - start, flush=True)
"""


def worker(folder: Path) -> subprocess.Popen[str]:
    """`folder` holds nonlocal_traffic/solver."""
    command, pipe = [sys.executable, "-c", WORKER, str(folder)], subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, cwd=folder)


def seconds(process: subprocess.Popen[str], fields: dict[str, object]) -> float:
    assert process.stdin
    assert process.stdout
    print(json.dumps(fields), file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main(commit: str) -> None:
    use_one_core()
    cases = {
        f"{kernel} {horizon}": case(kernel, horizon, steps=4000) for kernel in KERNELS for horizon in HORIZONS
    }
    shared = ("datum", "kernel", "h", "epsilon", "t_end", "boundary", "local", "frames")
    entries = {name: {key: s.to_dict()[key] for key in shared} for name, s in cases.items()}
    with tempfile.TemporaryDirectory() as name:
        then, now = Path(name, "then"), Path(name, "now")
        archive = subprocess.check_output(["git", "archive", commit, "solver"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(then / "nonlocal_traffic", filter="data")
        (now / "nonlocal_traffic").mkdir(parents=True)
        (now / "nonlocal_traffic/solver").symlink_to(ROOT / "solver")
        with worker(then) as old, worker(now) as new:
            print(f"Time now, over that at {commit}")
            ratios = {}
            for label, fields in (entries | {"the default scenario": {}}).items():
                rounds = [seconds(new, fields) / seconds(old, fields) for _ in range(ROUNDS)]
                ratios[label] = median(rounds)
                print(f"  {label:22}{ratios[label]:.2f}×", flush=True)
    mean = geometric_mean(ratios[label] for label in entries)
    print(f"At 4,000 cells, geometric mean: {mean:.2f}× (target at most 1×)")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "2c4f6a9")
