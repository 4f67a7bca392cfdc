"""Experiment 6: the violation of the local entropy condition, beside the published table."""

import csv
from collections.abc import Iterator
from importlib.resources import files

import numpy as np

from nonlocal_traffic.solver.runs.limits import Limits
from nonlocal_traffic.solver.studies.panels import CATEGORIES, Chart, Panel, Series, Table
from nonlocal_traffic.solver.studies.paper.setting import DATA, KERNELS, paper_run
from nonlocal_traffic.solver.studies.study import Claim, Found, Row, Study
from nonlocal_traffic.solver.studies.tasks import RecordHistory

_HORIZONS = (0.2, 0.02, 0.002)
_QUANTITIES = {"entropy_rho": "ρ", "entropy_w": "W"}
_ZERO = 1e-12
"""What the paper prints as 0 is below this."""


class EntropyTable(Study):
    columns = (
        "datum",
        "kernel",
        "epsilon",
        *(name + end for name in _QUANTITIES for end in ("", "_published")),
    )

    def __init__(self, title: str, limits: Limits) -> None:
        self._runs = {
            (datum, kernel, epsilon): RecordHistory(
                paper_run(datum=datum, kernel=kernel, epsilon=epsilon, h=0.002, local="none"), limits
            )
            for datum in DATA
            for kernel in KERNELS
            for epsilon in _HORIZONS
        }
        table = (files("nonlocal_traffic.assets") / "paper" / "entropy-table.csv").read_text("utf-8")
        self._published = {
            (row["datum"], row["kernel"], float(row["epsilon"])): {
                name: float(row[name]) for name in _QUANTITIES
            }
            for row in csv.DictReader(table.splitlines())
        }
        caption = (
            "How much ρ and W violate the local entropy condition up to t = 1, at level c = 0.5 with h = "
            "0.002. Rings are the published values. A value below 1e-12 is printed as 0 and is not drawn."
        )
        super().__init__(title, caption, self._runs.values())

    def _panels(self, found: Found) -> Iterator[Panel]:
        for datum in DATA:
            rows = []
            for key, task in self._runs.items():
                if key[0] == datum:
                    cells = [key[1], f"{key[2]:g}"]
                    for name in _QUANTITIES:
                        measured = _printed(getattr(found[task], name)) if task in found else "…"
                        cells += [measured, _printed(self._published[key][name])]
                    rows.append(tuple(cells))
            columns = ("kernel", "ε", "ρ", "paper", "W", "paper")
            yield Table(
                id=f"table-{datum}", title=datum, group="Entropy table", columns=columns, rows=tuple(rows)
            )
        for name in _QUANTITIES:
            yield from (self._chart(name, datum, found) for datum in DATA)

    def _chart(self, name: str, datum: str, found: Found) -> Chart:
        series = []
        for kernel, ink in zip(KERNELS, CATEGORIES, strict=False):
            tasks = [self._runs[datum, kernel, epsilon] for epsilon in _HORIZONS]
            tasks = [task for task in tasks if task in found and getattr(found[task], name) >= _ZERO]
            x, y = [task.scenario.epsilon for task in tasks], [getattr(found[task], name) for task in tasks]
            runs = tuple(task.scenario for task in tasks)
            series.append(Series(kernel, np.array(x), np.array(y), ink, marked=True, runs=runs))
        published = [
            (key[2], row[name]) for key, row in self._published.items() if key[0] == datum and row[name]
        ]
        x, y = np.array(published).T
        return Chart(
            id=f"{name}-{datum}",
            title=datum,
            group=f"Violation by {_QUANTITIES[name]}",
            x_label="horizon ε",
            y_label=f"violation by {_QUANTITIES[name]}",
            x_range=(1.3e-3, 0.3),
            y_range=(1e-5, 0.15),
            x_log=True,
            y_log=True,
            legend="top",
            series=(*series, Series("published", x, y, "guide", "none", marked=True)),
        )

    def _rows(self, found: Found) -> Iterator[Row]:
        for key, task in self._runs.items():
            if task in found:
                values = [
                    each
                    for name in _QUANTITIES
                    for each in (getattr(found[task], name), self._published[key][name])
                ]
                yield dict(zip(self.columns, (*key, *values), strict=True)) | {"scenario": task.scenario}

    def _claims(self, found: Found) -> Iterator[Claim]:
        measured = {
            (*key, name): getattr(found[task], name)
            for key, task in self._runs.items()
            for name in _QUANTITIES
        }
        same = sum(
            _printed(value) == _printed(self._published[key[:3]][key[3]]) for key, value in measured.items()
        )
        yield Claim(
            f"The {len(measured)} values of the entropy table.",
            f"{same} agree to the two printed digits, given the positive part in the sum and x = 0 on a "
            "cell edge.",
            same == len(measured),
        )
        sequences = [
            [measured[datum, kernel, epsilon, name] for epsilon in _HORIZONS]
            for datum in DATA
            for kernel in KERNELS
            for name in _QUANTITIES
        ]
        falling = sum(bool((np.diff(sequence) < _ZERO).all()) for sequence in sequences)
        yield Claim(
            "The violation shrinks with ε, for ρ and for W.",
            f"It does in {falling} of the {len(sequences)} cases.",
            falling == len(sequences),
        )
        local = max(
            value for key, value in measured.items() if key[1] != "exponential" and key[2] == _HORIZONS[-1]
        )
        yield Claim(
            "With ε = h, the linear and constant kernels violate nothing.",
            f"The largest value is {local:.0e}.",
            local < _ZERO,
        )


def _printed(value: float) -> str:
    return "0" if value < _ZERO else f"{value:.1e}".replace("e-0", "e-")
