"""A class on one server, all on loopback: `python benchmarks/lecture_hall.py`. It stops by itself.

Every change is a new scenario, so the cache never helps. Three more visitors keep a hunt, a study and the
largest allowed run going throughout. The students and the real browser share the server's cores.
"""

import argparse
import asyncio
import itertools
import random
import time
from collections.abc import Callable
from contextlib import aclosing, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import psutil
from harness import Server, chromium, serving
from page_speed import DELAY, opened
from student import Student

from nonlocal_traffic.app.presets import presets
from nonlocal_traffic.app.server.settings import Settings
from nonlocal_traffic.app.server.start import allow_many_sockets
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.limits import fits

EVERY = 10
PLAY_SECONDS = 3.5
"""How long the page takes to play a run."""


@dataclass
class Arrival:
    """When the frames of one run came, in seconds after it was asked for."""

    seconds: list[float] = field(default_factory=list)
    frames: list[int] = field(default_factory=list)
    """How many had come by then."""

    def stall(self) -> float:
        """How long a player that starts with the first frame stands still for want of the next."""
        each = PLAY_SECONDS / max(self.frames[-1] - 1, 1)
        due = [self.seconds[0] + each * count for count in self.frames]
        return max([0, *(came - wanted for came, wanted in zip(self.seconds[1:], due, strict=False))])


class Hall:
    def __init__(self, server: Server, seconds: float) -> None:
        self.server, self.seconds = server, seconds
        self.arrivals: list[Arrival] = []
        self.largest: list[float] = []
        """When each part of the largest runs came."""
        self.largest_progress = 0.0
        self.errors: list[str] = []
        self.heavy_done = {"hunt": 0, "study": 0, "run": 0}
        self.megabytes = 0.0
        self.own_cpu: dict[int, float] = {}

    async def join(self) -> Student:
        student = await Student().join(self.server.url, files=True)
        await student.all("run", scenario={}, lenient=True)
        return student

    async def study_along(self, student: Student, rng: random.Random) -> None:
        scenario = rng.choice([p for p in presets() if p.group == "Traffic"]).scenario.to_dict()
        start = time.monotonic() + rng.uniform(0, EVERY)
        for turn in range(int(self.seconds / EVERY)):
            await asyncio.sleep(start + turn * EVERY - time.monotonic())
            scenario["epsilon"] = 10 ** rng.uniform(-2, -0.5)
            asked, arrival = time.monotonic(), Arrival()
            try:
                async for body in student.ask("run", scenario=scenario):
                    if body["t"]:
                        arrival.seconds.append(time.monotonic() - asked)
                        arrival.frames.append(body["first_frame"] + len(body["t"]))
                self.arrivals.append(arrival)
            except ValueError as error:
                self.errors.append(str(error))

    async def hog(self, verb: str, fields: Callable[[int], dict[str, Any]]) -> None:
        student = await self.join()
        try:
            for turn in itertools.count():
                async for body in student.ask(verb, **fields(turn)):
                    if verb == "run" and "progress" in body:
                        self.largest.append(time.monotonic())
                        self.largest_progress = turn + body["progress"]
                self.heavy_done[verb] += 1
        except ValueError as error:
            self.errors.append(f"{verb}: {error}")
        finally:
            student.leave()

    async def watch_memory(self) -> None:
        while True:
            self.megabytes = max(self.megabytes, await asyncio.to_thread(self.server.megabytes))
            await asyncio.to_thread(self.own_seconds)  # before the browser ends and takes its figure along
            await asyncio.sleep(2)

    def own_seconds(self) -> float:
        """The CPU time of the benchmark, the server, its workers and the browser."""
        for process in psutil.Process(), *psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                self.own_cpu[process.pid] = sum(process.cpu_times()[:2])
        return sum(self.own_cpu.values())

    def browse(self) -> list[float]:
        with chromium() as browser:
            page = opened(browser, self.server.url)
            page.on("pageerror", lambda error: self.errors.append(f"browser: {error}"))
            delays, end = [], time.monotonic() + self.seconds - EVERY
            while time.monotonic() < end:
                delays.append(page.evaluate(DELAY, f"{0.11 + 0.003 * len(delays):.3f}") / 1000)
                page.wait_for_timeout(EVERY * 1000)
            return delays


def largest_run() -> Scenario:
    scenario = Scenario(h=0.0002, frames=21)
    while fits(finer := scenario.replace(h=scenario.h * 0.97), Settings.read().limits):
        scenario = finer
    return scenario


def busy_seconds() -> float:
    times = psutil.cpu_times()
    return sum(getattr(times, name, 0) for name in ("user", "nice", "system", "steal"))


def spread(seconds: Any) -> str:
    middle, high, worst = np.quantile(seconds, [0.5, 0.95, 1])
    return f"median {middle:.2f}, 95% in {high:.2f}, worst {worst:.2f}"


async def lecture(server: Server, count: int, seconds: float) -> None:
    hall, start = Hall(server, seconds), time.monotonic()
    students = await asyncio.gather(*(hall.join() for _ in range(count)))
    print(
        f"{count} students joined, and had their first run, in {time.monotonic() - start:.1f} s (target 45)"
    )
    largest = largest_run().to_dict()
    heavy: dict[str, Callable[[int], dict[str, Any]]] = {
        "hunt": lambda i: {"scenario": {"kernel": "constant"}, "target": "tv-w", "seconds": 30, "seed": i},
        "study": lambda i: {
            "kind": "plane",
            "scenario": {"c": i / 999},
            "weights": "exact",
            "a": 2,
            "p": 0.75,
        },
        "run": lambda i: {"scenario": largest | {"c": i / 999}},
    }
    background = [asyncio.create_task(hall.hog(*each)) for each in heavy.items()]
    background.append(asyncio.create_task(hall.watch_memory()))
    before = sum(student.bytes for student in students)
    cpu = sum(server.process.cpu_times()[:2])
    start, foreign = time.monotonic(), busy_seconds() - hall.own_seconds()
    browsing, *_ = await asyncio.gather(
        asyncio.to_thread(hall.browse),
        *(hall.study_along(student, random.Random(i)) for i, student in enumerate(students)),
    )
    for task in background:
        task.cancel()
    seconds = time.monotonic() - start
    changes, pause = len(hall.arrivals), np.diff([*hall.largest, time.monotonic()]).max()
    traffic = (sum(student.bytes for student in students) - before) / changes / 1e6
    stalls = np.array([arrival.stall() for arrival in hall.arrivals])
    print(f"{changes} changes, in seconds:")
    print(f"  first frame: {spread([each.seconds[0] for each in hall.arrivals])} (target: 95% in 1)")
    print(f"  last frame:  {spread([each.seconds[-1] for each in hall.arrivals])} (target: 95% in 3)")
    print(f"  stall:       {spread(stalls)}; {np.mean(stalls > 0.1):.0%} of runs stall for over 0.1")
    print(f"The largest run: {hall.largest_progress:.2f} of them done, longest pause {pause:.2f} s")
    print(f"The server's own process: {(sum(server.process.cpu_times()[:2]) - cpu) / seconds:.2f} cores")
    print(f"Other programs took {(busy_seconds() - hall.own_seconds() - foreign) / seconds:.2f} cores")
    print(f"The real browser: median {np.median(browsing):.2f} s, worst {max(browsing):.2f}")
    print(f"Errors: {len(hall.errors)} {hall.errors[:3]}; dropped: {sum(s.dropped for s in students)}")
    print(f"Peak memory with workers: {hall.megabytes:.0f} MB (target 1,500); {traffic:.2f} MB for a change")
    print(f"Finished meanwhile: {hall.heavy_done}, the runs at h = {largest['h']:.2g}")
    for student in students:
        student.leave()


async def visits(server: Server, rounds: int = 4, each: int = 100) -> None:
    """Each visitor starts a long run of their own, and closes the tab after its first frame."""
    levels = []
    for turn in range(rounds):
        for i in range(each):
            student = await Student().join(server.url)
            scenario = {"h": 0.0002, "c": (turn * each + i) / 999}
            async with aclosing(student.ask("run", scenario=scenario)) as replies:
                await anext(replies)
                student.dropped = True  # a closing tab says nothing
                student.leave()
        await asyncio.sleep(45)  # Bokeh keeps a closed session for up to 32 s
        levels.append(f"{server.megabytes():.0f} MB after {(turn + 1) * each}")
    before = server.cpu_seconds()
    await asyncio.sleep(3)
    print(f"Closed visits: {', '.join(levels)}; then {(server.cpu_seconds() - before) / 3:.0%} of a core")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--only", choices=("lecture", "visits"))
    args = parser.parse_args()
    allow_many_sockets()
    if args.only != "visits":
        with serving() as server:
            asyncio.run(asyncio.wait_for(lecture(server, args.students, args.seconds), args.seconds + 240))
            print(f"Tracebacks in the server's log: {server.log.read_text().count('Traceback')}")
    if args.only != "lecture":
        with serving() as server:
            asyncio.run(asyncio.wait_for(visits(server), 600))


if __name__ == "__main__":
    main()
