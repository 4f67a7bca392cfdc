"""What a student's change costs the server, now and at an earlier commit: `python benchmarks/change_cost.py`.

Both servers run at once, and get the changes of `lecture_hall.py` in turns. The figure is the CPU time of a
server and all its processes, so other programs disturb it little. The earlier commit is kept in `build/`.
"""

import argparse
import asyncio
import io
import os
import random
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from harness import ROOT, Server, serving
from lecture_hall import new_epsilon, seated
from student import Student

STUDENTS = 12
WARM_UP = """
import runpy, sys
import nonlocal_traffic.solver as solver
assert solver.__file__.startswith(sys.argv[1]), "the installed solver was imported"
runpy.run_module("nonlocal_traffic.app.server.warm_up", run_name="__main__")
"""


@contextmanager
def compiled_server(folder: Path, environment: dict[str, str]) -> Iterator[Server]:
    """A server that is not compiled beforehand goes on compiling after it has started."""
    subprocess.run([sys.executable, "-c", WARM_UP, str(folder)], env=os.environ | environment, check=True)
    with serving(folder=folder, environment=environment) as server:
        yield server


def release(commit: str) -> Path:
    package = ROOT / "build/releases" / commit / "nonlocal_traffic"
    if not package.exists():
        parts = "app", "assets", "solver", "package"
        archive = subprocess.check_output(["git", "archive", commit, *parts], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(package, filter="data")
        (package / "package/__init__.py").rename(package / "__init__.py")
    return package


async def cost(server: Server, students: list[Student], seed: int) -> np.ndarray:
    """Milliseconds for a change, in the server's own process and in all of them."""

    def used() -> np.ndarray:
        return np.array([sum(server.process.cpu_times()[:2]), server.cpu_seconds()])

    before, rng = used(), random.Random(seed)
    for student in students:
        number = len(student.runs)
        student.enter("epsilon", new_epsilon(rng))
        await student.run(number)
    await asyncio.sleep(0.1)
    return 1e3 * (used() - before) / len(students)


async def compare(servers: list[Server], rounds: int, commit: str) -> None:
    classes = [(server, await seated(server, STUDENTS)) for server in servers]
    costs = np.array([[await cost(*each, seed) for each in classes] for seed in range(rounds + 1)])[1:]
    for label, (own, whole) in zip((f"At {commit}", "Now"), costs.mean(axis=0), strict=True):
        print(f"{label}: {whole:.1f} ms for a change, {own:.1f} of them in the server's own process")
    ratios = costs[:, 1, 1] / costs[:, 0, 1]
    print(f"Median of {rounds} rounds: {np.median(ratios):.2f}× (target 0.6× that of 87b8450)")
    print(f"The rounds lie between {ratios.min():.2f}× and {ratios.max():.2f}×")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="87b8450")
    parser.add_argument("--rounds", type=int, default=9)
    args = parser.parse_args()
    then = release(args.commit)
    with compiled_server(then, {"PYTHONPATH": str(then.parent)}) as old, compiled_server(ROOT, {}) as new:
        asyncio.run(asyncio.wait_for(compare([old, new], args.rounds, args.commit), 60 + 30 * args.rounds))


if __name__ == "__main__":
    main()
