"""What a host can set, through environment variables."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import loky

from nonlocal_traffic.solver import Limits
from nonlocal_traffic.solver.scenario.fields import Choice, Number
from nonlocal_traffic.solver.support.errors import refuse, suggest

PREFIX = "NONLOCAL_TRAFFIC_"
_NUMBERS = {
    "MAX_WORK": (2e10, Number("", "", 1e8, 1e15)),
    "MAX_MEMORY_MB": (340, Number("", "", 10, 1e6)),
    # Base64 adds a third, and Bokeh closes the connection on a message over 20 MiB.
    "MAX_UPLOAD_MB": (5, Number("", "", 0, 14)),
    "CACHE_MB": (100, Number("", "", 0, 1e6)),
    "HUNT_SECONDS": (120, Number("", "", 1, 1e6)),
    "WORKERS": (None, Number("", "", 1, 1024, whole=True)),
}
_OTHERS = ("HUNTS", "LESSONS")


@dataclass(frozen=True)
class Settings:
    limits: Limits
    upload_bytes: int
    cache_bytes: int
    hunt_seconds: float
    """The longest hunt; 0 if hunts are off."""
    workers: int
    lessons: Path | None
    notes: tuple[str, ...] = ()
    """What was set to no effect."""

    @classmethod
    def read(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        given = {
            name.removeprefix(PREFIX): value.strip()
            for name, value in environment.items()
            if name.startswith(PREFIX) and value.strip()
        }
        known = [*_NUMBERS, *_OTHERS]
        notes = []
        for name in sorted(given.keys() - known):
            if re.search("PORT|SERVICE_HOST", name):  # Kubernetes adds these, named after the service
                continue
            if (remedy := suggest(name, map(str.lower, known))).startswith("Did"):
                raise refuse(PREFIX + name, given[name], "is not a setting", remedy)
            notes.append(f"Not used: {PREFIX}{name}. The settings are {', '.join(known)}.")
        number = {
            name: spec.check(PREFIX + name, given[name]) if name in given else default or loky.cpu_count()
            for name, (default, spec) in _NUMBERS.items()
        }
        hunts = Choice("", "", ("on", "off")).check(PREFIX + "HUNTS", given.get("HUNTS", "on")) == "on"
        if not hunts and "HUNT_SECONDS" in given:
            notes.append(f"Not used: {PREFIX}HUNT_SECONDS. Hunts are off.")
        lessons = Path(given["LESSONS"]) if "LESSONS" in given else None
        if lessons and not lessons.is_dir():
            raise refuse(PREFIX + "LESSONS", str(lessons), "is not a folder", "Mount the folder, or unset it")
        return cls(
            limits=Limits(work=number["MAX_WORK"], memory=number["MAX_MEMORY_MB"] * 1e6),
            upload_bytes=int(number["MAX_UPLOAD_MB"] * 1e6),
            cache_bytes=int(number["CACHE_MB"] * 1e6),
            hunt_seconds=number["HUNT_SECONDS"] if hunts else 0,
            workers=int(number["WORKERS"]),
            lessons=lessons,
            notes=tuple(notes),
        )
