"""A class on one server, all on loopback: `python benchmarks/lecture_hall.py`. It stops by itself.

Every change is a new scenario, so the cache never helps. Three more visitors keep a hunt, a study and the
largest allowed run going throughout. The students and the real browser share the server's cores.
"""

import argparse
import asyncio
import itertools
import random
import sys
import threading
import time
from contextlib import suppress
from typing import Any

import numpy as np
import psutil
from harness import Server, chromium, serving
from page_speed import delay, opened
from student import Arrival, Student

from nonlocal_traffic.app.presets import presets
from nonlocal_traffic.app.server.settings import Settings
from nonlocal_traffic.app.server.start import allow_many_sockets
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.runs.limits import fits

EVERY = 10
PRESETS = ("bump", "red-light", "green-light", "ring-wave")
PLAY_SECONDS = 3.5
"""How long the page takes to play a run."""


def stall(run: Arrival) -> float:
    """How long a player that starts with the first frame stands still for want of the next."""
    each = PLAY_SECONDS / max(run.frames[-1] - 1, 1)
    due = [run.moments[0] + each * count for count in run.frames]
    return max([0, *(came - wanted for came, wanted in zip(run.moments[1:], due, strict=False))])


def new_epsilon(rng: random.Random) -> str:
    return str(10 ** rng.uniform(-2, -0.5))


async def join(server: Server, **link: Any) -> Student:
    student = await Student().join(server.url, files=True, **link)
    await student.run()
    return student


async def seated(server: Server, count: int) -> list[Student]:
    traffic = [preset.scenario.to_dict() for preset in presets() if preset.key in PRESETS]
    return await asyncio.gather(*(join(server, **traffic[i % len(traffic)]) for i in range(count)))


async def study_seconds(student: Student, c: float) -> float:
    """Each `c` makes the study new to the cache, and leaves its work as it is."""
    start = time.monotonic()
    student.open(tab="studies", study="plane", c=c)
    await student.sees("studies", ">Cancel</button>")
    await student.until(lambda: ">Cancel</button>" not in student.html("studies"))
    return time.monotonic() - start


async def idle_study_seconds(student: Student) -> float:
    return [await study_seconds(student, c) for c in (0.98, 0.99)][-1]  # the first starts the workers


class Hall:
    def __init__(self, server: Server, seconds: float, paused: bool) -> None:
        self.server, self.seconds, self.paused = server, seconds, paused
        self.changes: list[tuple[float, Arrival]] = []
        """When each was made, and how its run came."""
        self.heaviest = largest_run()
        self.largest: list[Arrival] = []
        self.studies: list[float] = []
        self.errors: list[str] = []
        self.heavy_done = {"hunt": 0, "study": 0, "run": 0}
        self.megabytes = 0.0
        self.own_cpu: dict[int, float] = {}
        self.browser_joined = threading.Event()

    async def study_along(self, student: Student, rng: random.Random) -> None:
        start = time.monotonic() + rng.uniform(0, EVERY)
        for turn in range(int(self.seconds / EVERY)):
            await asyncio.sleep(start + turn * EVERY - time.monotonic())
            asked, number = time.monotonic(), len(student.runs)
            student.enter("epsilon", new_epsilon(rng))
            try:
                self.changes.append((asked, await asyncio.wait_for(student.run(number), 60)))
            except (TimeoutError, ConnectionError) as error:
                self.errors.append(f"{error!r} after {turn} changes")
                return

    async def hog(self, kind: str) -> None:
        """One visitor who keeps a hunt, a study or the largest run going."""
        student = await join(
            self.server, kernel="constant", tab="counterexamples" if kind == "hunt" else "explore"
        )
        try:
            for turn in itertools.count():
                if kind == "hunt":
                    await student.sees("hunting", ">Hunt</button>")
                    student.enter("seed", str(turn))
                    student.press("hunting", "hunt")
                    await student.sees("hunting", ">Stop</button>")
                    await student.sees("hunting", ">Hunt</button>")
                elif kind == "study":
                    self.studies.append(await study_seconds(student, turn / 999))
                else:
                    self.largest = student.runs
                    student.open(**self.heaviest.to_dict() | {"c": turn / 999})
                    await student.run(turn + 1)
                self.heavy_done[kind] += 1
        except ConnectionError as error:
            self.errors.append(f"{kind}: {error}")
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
            if self.paused:
                page.keyboard.press("Home")
            self.browser_joined.set()
            delays, end = [], time.monotonic() + self.seconds - EVERY
            while time.monotonic() < end:
                delays.append(delay(page, f"{0.11 + 0.003 * len(delays):.3f}") / 1000)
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


async def lecture(server: Server, count: int, seconds: float, paused: bool) -> None:
    hall, alone = Hall(server, seconds, paused), await join(server, kernel="constant")
    idle_study = await idle_study_seconds(alone)
    alone.leave()
    start = time.monotonic()
    students = await seated(server, count)
    print(
        f"{count} students joined, and had their first run, in {time.monotonic() - start:.1f} s (target 20)"
    )
    browsing = asyncio.create_task(asyncio.to_thread(hall.browse))  # its start is no part of the lecture
    await asyncio.to_thread(hall.browser_joined.wait, 120)
    background = [asyncio.create_task(hall.hog(kind)) for kind in hall.heavy_done]
    background.append(asyncio.create_task(hall.watch_memory()))
    before = sum(student.bytes for student in students)
    cpu = server.cpu_seconds(workers=False)
    start, foreign = time.monotonic(), busy_seconds() - hall.own_seconds()
    delays, *_ = await asyncio.gather(
        browsing,
        *(hall.study_along(student, random.Random(i)) for i, student in enumerate(students)),
    )
    for task in background:
        task.cancel()
    seconds = time.monotonic() - start
    if not hall.changes:
        raise SystemExit(f"No change was answered: {hall.errors[:3]}")
    changes, largest = len(hall.changes), hall.largest[1:]
    pause = np.diff([*(moment for run in largest for moment in run.moments), time.monotonic()]).max()
    sent = (sum(student.bytes for student in students) - before) / changes / 1e6
    stalls = np.array([stall(run) for _, run in hall.changes])
    print(f"{changes} changes, in seconds:")
    print(f"  first frame: {spread([run.moments[0] - at for at, run in hall.changes])} (target: 95% in 0.5)")
    print(f"  last frame:  {spread([run.moments[-1] - at for at, run in hall.changes])} (target: 95% in 3)")
    print(f"  stall:       {spread(stalls)}; {np.mean(stalls > 0.1):.0%} of runs stall for over 0.1")
    print(
        f"The largest run: {sum(run.progress for run in largest):.2f} of them done, longest pause "
        f"{pause:.2f} s"
    )
    times = "".join(f"{each / idle_study:.1f}×, " for each in hall.studies)
    times += f"the last unfinished after {(seconds - sum(hall.studies)) / idle_study:.1f}×"
    print(f"A study takes {idle_study:.1f} s on the idle server, and in the class: {times} (target 8×)")
    cpu = server.cpu_seconds(workers=False) - cpu
    print(f"The server and its runners: {cpu / seconds:.2f} cores, {1e3 * cpu / changes:.0f} ms for a change")
    print(f"Other programs took {(busy_seconds() - hall.own_seconds() - foreign) / seconds:.2f} cores")
    print(f"The real browser: median {np.median(delays):.2f} s, worst {max(delays):.2f}")
    print(f"Errors: {len(hall.errors)} {hall.errors[:3]}; dropped: {sum(s.dropped for s in students)}")
    print(f"Peak memory with workers: {hall.megabytes:.0f} MB (target 1,500)")
    print(f"A change sends {sent:.2f} MB (target 0.2)")
    print(f"Finished meanwhile: {hall.heavy_done}, the runs at h = {hall.heaviest.h:.2g}")
    for student in students:
        student.leave()


async def busy_machine(server: Server) -> None:
    """A study beside other programs, one for each core, that never rest. Each ends by itself."""
    student = await join(server, kernel="constant")
    idle = await idle_study_seconds(student)
    spin = "import time\nend = time.monotonic() + 120\nwhile time.monotonic() < end: pass"
    others = [psutil.Popen([sys.executable, "-c", spin]) for _ in range(psutil.cpu_count())]
    try:
        busy = await study_seconds(student, 0)
    finally:
        for process in others:
            process.kill()
            process.wait()
    print(f"A study takes {idle:.1f} s when idle, and {busy / idle:.1f}× on a busy machine (target 8×)")


async def visits(server: Server, rounds: int = 4, each: int = 100) -> None:
    """Each visitor starts a long run of their own, and closes the tab after its first frame."""
    levels = []
    for turn in range(rounds):
        for i in range(each):
            student = await Student().join(server.url, h=0.0002, c=(turn * each + i) / 999)
            await student.until(lambda student=student: student.runs)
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
    parser.add_argument("--only", choices=("lecture", "busy", "visits"))
    parser.add_argument(
        "--paused", action="store_true", help="the real browser shows each run, but plays none"
    )
    args = parser.parse_args()
    allow_many_sockets()
    if args.only in (None, "lecture"):
        with serving() as server:
            held = lecture(server, args.students, args.seconds, args.paused)
            asyncio.run(asyncio.wait_for(held, args.seconds + 240))
            print(f"Tracebacks in the server's log: {server.log.read_text().count('Traceback')}")
    if args.only in (None, "busy"):
        with serving() as server:
            asyncio.run(asyncio.wait_for(busy_machine(server), 240))
    if args.only in (None, "visits"):
        with serving() as server:
            asyncio.run(asyncio.wait_for(visits(server), 600))


if __name__ == "__main__":
    main()
