"""Experiment 5: total variation, with the two checks that the paper does not make."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from nonlocal_traffic.solver.runs.growth import ROUNDING
from nonlocal_traffic.solver.runs.limits import Limits
from nonlocal_traffic.solver.studies.panels import Chart, Ink, Line, Panel, Series
from nonlocal_traffic.solver.studies.paper.setting import KERNELS, paper_run, spread
from nonlocal_traffic.solver.studies.study import Claim, Found, Row, Study
from nonlocal_traffic.solver.studies.tasks import RecordHistory, RunHistory

_END, _EPSILON, _H = 1.6, 0.2, 0.002
_SNAPSHOTS = (0, 1, 4, 16)
"""Of 17 frames, a tenth apart."""
_HORIZONS = (0.2, 0.1, 0.05)
_WIDTHS = (0.004, 0.002, 0.001, 0.0005)
_STRENGTHS = (0.25, 0.45, 0.7, 1.0)


class Variation(Study):
    columns = ("datum", "kernel", "boundary", "epsilon", "h", "t", "x", "rho", "tv_rho", "tv_w")

    def __init__(self, title: str, limits: Limits) -> None:
        def task(kernel: str, **changes: float | str) -> RecordHistory:
            fields = {"datum": "tv-increase", "epsilon": _EPSILON, "h": _H, "t_end": _END, "local": "none"}
            return RecordHistory(paper_run(kernel=kernel, **fields | changes), limits, frames=17)

        self._by_horizon = {kernel: [task(kernel, epsilon=each) for each in _HORIZONS] for kernel in KERNELS}
        self._by_width = {kernel: [task(kernel, h=h) for h in _WIDTHS] for kernel in KERNELS}
        self._uncut = {
            kernel: [task(kernel, epsilon=each, boundary="line") for each in _HORIZONS] for kernel in KERNELS
        }
        self._platoons = {
            kernel: [task(kernel, datum="platoon", t_end=0.5, boundary="line", h=h) for h in _WIDTHS[1::2]]
            for kernel in KERNELS
        }
        caption = (
            "A small bump runs into a jam, with h = 0.002. TV(ρ) rises and TV(W) does not. The last two "
            "rows go beyond the paper: the late fall of TV(ρ) depends on h, and with another datum the "
            "constant kernel does let TV(W) rise."
        )
        families = self._by_horizon, self._by_width, self._uncut, self._platoons
        super().__init__(
            title, caption, (task for family in families for tasks in family.values() for task in tasks)
        )

    def _panels(self, found: Found) -> Iterator[Panel]:
        for view in self._profiles, self._traces, self._refined, self._platoon:
            for kernel in KERNELS:
                yield view(kernel, found)

    def _profiles(self, kernel: str, found: Found) -> Chart:
        task = self._by_horizon[kernel][0]
        series = tuple(
            Series(
                f"t = {run.t[frame]:g}",
                run.x,
                run.rho[frame],
                "rho",
                strength=strength,
                runs=(task.scenario,),
            )
            for frame, strength in zip(_SNAPSHOTS, _STRENGTHS, strict=True)
            if (run := found.get(task))
        )
        return Chart(
            id=f"profiles-{kernel}",
            title=f"{kernel} kernel",
            group="ρ for ε = 0.2",
            x_label="position x",
            y_label="density ρ",
            x_range=(-0.3, 0.05),
            y_range=(-0.04, 1.04),
            series=series,
        )

    def _traces(self, kernel: str, found: Found) -> Chart:
        done = list(_finished(self._by_horizon[kernel], found, (1.0, 0.6, 0.3)))
        series = _curves(done, "ρ, ε = {0.epsilon:g}", "rho") + _curves(
            done, "W, ε = {0.epsilon:g}", "w", "dashed"
        )
        note = ""
        if (rise := max((run.tv_w_rise for _, run, _ in done), default=0)) > ROUNDING:
            note = f"TV(W) rises by {rise:.2g} here, but only because the road is cut off."
        return _trace_chart("traces", kernel, "Total variation of ρ and W", series, note=note)

    def _refined(self, kernel: str, found: Found) -> Chart:
        series = _curves(_finished(self._by_width[kernel], found, _STRENGTHS), "h = {0.h:g}", "rho")
        note = ""
        if kernel == "constant":
            t = np.linspace(0, _END, 200)
            series.append(Series("h → 0", t, 1 + 2 / (1 + np.exp(-t / _EPSILON)), "guide", "dashed"))
            note = "Without a grid, TV(ρ) never falls: it is 1\xa0+\xa02/(1\xa0+\xa0exp(−t/ε))."
        return _trace_chart("refined", kernel, "The fall of TV(ρ) depends on h", series, "TV(ρ)", note)

    def _platoon(self, kernel: str, found: Found) -> Chart:
        series = tuple(_curves(_finished(self._platoons[kernel], found, (0.45, 1.0)), "h = {0.h:g}", "w"))
        return Chart(
            id=f"platoon-{kernel}",
            title=f"{kernel} kernel",
            group="TV(W) of the platoon, on the whole line",
            x_label="time t",
            y_label="TV(W)",
            x_range=(0, 0.5),
            y_range=(0.95, 2.05),
            series=series,
        )

    def _rows(self, found: Found) -> Iterator[Row]:
        profiled = [tasks[0] for tasks in self._by_horizon.values()]
        for task in self.tasks:
            if run := found.get(task):
                fields: Row = {name: getattr(task.scenario, name) for name in self.columns[:5]}
                fields["scenario"] = task.scenario
                for t, tv_rho, tv_w in zip(run.trace_t, run.tv_rho, run.tv_w, strict=True):
                    yield fields | {"t": t, "tv_rho": tv_rho, "tv_w": tv_w}
                for frame in _SNAPSHOTS if task in profiled else ():
                    for x, rho in zip(run.x, run.rho[frame], strict=True):
                        yield fields | {"t": run.t[frame], "x": x, "rho": rho}

    def _claims(self, found: Found) -> Iterator[Claim]:
        by_horizon = [[found[task] for task in tasks] for tasks in self._by_horizon.values()]
        runs = [run for row in by_horizon for run in row]
        yield Claim(
            "TV(ρ) first rises, with every kernel and horizon.",
            f"From {spread([run.tv_rho[0] for run in runs])} to peaks of "
            f"{spread([run.tv_rho.max() for run in runs])}.",
            all(run.tv_rho.max() > run.tv_rho[0] + 0.01 for run in runs),
        )
        yield Claim(
            "The peak comes sooner for a shorter horizon.",
            "For ε = 0.2, 0.1 and 0.05 it is at t = "
            + "; ".join(
                f"{_peak_times(row)} ({kernel})" for kernel, row in zip(KERNELS, by_horizon, strict=True)
            )
            + ".",
            all((np.diff([_peak_time(run) for run in row]) < 0).all() for row in by_horizon),
        )
        refined = [found[task] for task in self._by_width["constant"]]
        yield Claim(
            "With h = 0.002, TV(ρ) then falls to 1.",
            f"It is {spread([run.tv_rho[-1] for run in runs])} at t = 1.6. The fall depends on h: with the "
            f"constant kernel and h = 0.004 to 0.0005 it begins at t = {_peak_times(refined)}, and without "
            "a grid it never does.",
            all(abs(run.tv_rho[-1] - 1) < 0.05 for run in runs),
        )
        uncut = max(found[task].tv_w_rise for tasks in self._uncut.values() for task in tasks)
        yield Claim(
            "TV(W) does not rise for this datum, with any of the three kernels.",
            f"Its largest rise on the whole line is {uncut:.0e}. Cutting the road off at ±1 causes one of "
            f"{max(run.tv_w_rise for run in runs):.1e}.",
            uncut <= ROUNDING,
        )
        coarse, fine = (found[task] for task in self._platoons["constant"])
        yield Claim(
            "As a conjecture: TV(W) may never rise with the constant kernel either.",
            f"For the platoon it rises from {coarse.tv_w[0]:.4g} to {coarse.tv_w.max():.4f} with h = 0.002, "
            f"and to {fine.tv_w.max():.4f} with h = 0.0005.",
            fine.tv_w_rise <= ROUNDING,
        )


def _finished(
    tasks: list[RecordHistory], found: Found, strengths: Sequence[float]
) -> Iterator[tuple[RecordHistory, RunHistory, float]]:
    return (
        (task, found[task], strength)
        for task, strength in zip(tasks, strengths, strict=True)
        if task in found
    )


def _curves(
    done: Iterable[tuple[RecordHistory, RunHistory, float]], label: str, of: Ink, line: Line = "solid"
) -> list[Series]:
    """The total variation of "rho" or "w" in each run. `label` is a format for the run's scenario."""
    return [
        Series(
            label.format(task.scenario),
            run.trace_t,
            getattr(run, f"tv_{of}"),
            of,
            line,
            strength=strength,
            runs=(task.scenario,),
        )
        for task, run, strength in done
    ]


def _trace_chart(
    name: str, kernel: str, group: str, series: list[Series], y_label: str = "total variation", note: str = ""
) -> Chart:
    return Chart(
        id=f"{name}-{kernel}",
        title=f"{kernel} kernel",
        group=group,
        note=note,
        x_label="time t",
        y_label=y_label,
        x_range=(0, _END),
        y_range=(0.9, 3.1),
        legend="top",
        series=tuple(series),
    )


def _peak_time(run: RunHistory) -> float:
    return float(run.trace_t[run.tv_rho.argmax()])


def _peak_times(runs: list[RunHistory]) -> str:
    return ", ".join(f"{_peak_time(run):.2f}" for run in runs)
