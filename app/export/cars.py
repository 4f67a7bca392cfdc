"""The cars of a run in its figures: their paths, and the driver who was picked."""

import math

import numpy as np

from nonlocal_traffic.app.server.description import windows
from nonlocal_traffic.solver import Run
from nonlocal_traffic.solver.diagnostics.cars import Cars
from nonlocal_traffic.solver.studies.panels import Series
from nonlocal_traffic.solver.support.arrays import Array

_PATH_EVERY = 3
_MOST_PATHS = 80


class CarLines:
    """The cars have the numbers that they have in the player."""

    def __init__(self, run: Run) -> None:
        cars = Cars(run.scenario)
        self._run, self._frames = run, cars.follow(run)
        self._on_ring, self._classes = cars.on_ring, cars.classes
        self._length = float(np.ptp(run.scenario.road))
        self._windows = windows(run.scenario)

    def paths(self, picked: int | None) -> list[Series]:
        """For the space–time picture: some cars' paths in thin lines, and the picked one's in bold."""
        numbers = np.unique(self._frames.number[np.isfinite(self._frames.x)]).astype(int)
        every = max(_PATH_EVERY, math.ceil(len(numbers) / _MOST_PATHS))
        drawn = numbers[numbers // self._classes % every == 0]
        x, t = np.hstack([np.empty((2, 0)), *map(self._path, drawn)])
        lines = [Series("", x, t, "fourth", strength=0.35, width=0.4)]
        if picked is not None:
            x, t = self._path(picked)
            lines.append(Series("", x, t, "fourth"))
        return lines

    def driver(self, number: int, frame: int) -> list[Series]:
        """For the profile: a line up to the W that the driver sees, and a bar over the road that gives it."""
        x, w = (self._of_car(values, number)[frame] for values in (self._frames.x, self._frames.w))
        laps = np.array([-1, 0, 1] if self._run.scenario.boundary == "ring" else [0]) * self._length
        own = self._windows[number % self._classes]
        window = (x + laps[:, None] + [own["from"], own["to"], np.nan]).ravel()
        return [
            Series("", window, np.full(window.size, w), "w", strength=0.35, width=4),
            Series("marked driver", np.array([x, x]), np.array([0, w]), "fourth", width=0.7),
        ]

    def _of_car(self, values: Array, number: int) -> Array:
        return self._frames.of_car(number % self._on_ring if self._on_ring else number, values)

    def _path(self, number: int) -> Array:
        """Its places over its times, with a gap after it and wherever it starts another lap."""
        x = self._of_car(self._frames.x, number)
        gaps = np.r_[np.flatnonzero(np.diff(x) < -self._length / 2) + 1, len(x)]
        return np.insert([x, self._run.t], gaps, np.nan, axis=1)
