"""Experiment 1: W beside the entropy solution."""

from collections.abc import Iterator

import numpy as np

from nonlocal_traffic.solver.runs.limits import Limits
from nonlocal_traffic.solver.studies.panels import Chart, Panel, Series
from nonlocal_traffic.solver.studies.paper.setting import DATA, paper_run
from nonlocal_traffic.solver.studies.study import Claim, Found, Row, Study
from nonlocal_traffic.solver.studies.tasks import RecordHistory

_RANGES = {"shock": (-0.04, 0.76), "rarefaction": (0.33, 0.67), "bell": (0.38, 0.82)}


class Snapshots(Study):
    columns = ("datum", "t", "x", "w", "entropy_solution")

    def __init__(self, title: str, limits: Limits) -> None:
        self._runs = {
            datum: RecordHistory(paper_run(datum=datum, epsilon=0.005, h=0.001), limits, frames=3)
            for datum in DATA
        }
        caption = (
            "W at three times, and the exact entropy solution at t = 1. Linear kernel, ε = 0.005, h = 0.001."
        )
        super().__init__(title, caption, self._runs.values())

    def _panels(self, found: Found) -> Iterator[Panel]:
        for datum, task in self._runs.items():
            series = []
            if run := found.get(task):
                opened = (task.scenario,)
                series = [
                    Series(f"W, t = {t:g}", run.x, w, "w", strength=strength, runs=opened)
                    for t, w, strength in zip(run.t, run.w, (0.25, 0.55, 1), strict=True)
                ]
                series.append(Series("exact, t = 1", run.x, run.local[-1], "local", "dashed", runs=opened))
            yield Chart(
                id=datum,
                title=datum,
                x_label="position x",
                y_label="density",
                x_range=(-1, 1),
                y_range=_RANGES[datum],
                series=tuple(series),
            )

    def _rows(self, found: Found) -> Iterator[Row]:
        for datum, task in self._runs.items():
            if run := found.get(task):
                for t, ws, exact in zip(run.t, run.w, run.local, strict=True):
                    for values in zip(run.x, ws, exact, strict=True):
                        yield dict(zip(self.columns, (datum, t, *values), strict=True)) | {
                            "scenario": task.scenario
                        }

    def _claims(self, found: Found) -> Iterator[Claim]:
        runs = {datum: found[task] for datum, task in self._runs.items()}
        errors = {datum: run.distance_w[-1] for datum, run in runs.items()}
        moved = {
            datum: np.trapezoid(np.abs(run.local[-1] - run.local[0]), run.x) for datum, run in runs.items()
        }
        shares = [errors[datum] / moved[datum] for datum in DATA]
        yield Claim(
            "For small ε and h, W is close to the entropy solution, with all three data.",
            "L¹ distance at t = 1: "
            + ", ".join(f"{datum} {error:.1e}" for datum, error in errors.items())
            + f". That is at most {max(shares):.0%} of the solution's change since t = 0.",
            max(shares) < 0.15,
        )
