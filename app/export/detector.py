"""The detector in a figure: flow against density at one place, over the local model's diagram."""

import numpy as np

from nonlocal_traffic.app.export.focus import Bounds
from nonlocal_traffic.app.server.description import diagrams
from nonlocal_traffic.solver import Run
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.studies.panels import CLASS_INKS, Chart, Series, padded


def detector_line(run: Run, place: float) -> Series:
    """For the profile."""
    x = run.x[_cell(run, place)]
    return Series("detector", np.array([x, x]), np.array([0, 1]), "fourth", "dashed", width=0.7)


def diagram_chart(run: Run, place: float, zoom: Bounds | None) -> Chart:
    """As in the player, each frame gives a point, and the diagram is that of the highest speed limit."""
    cell, problem = _cell(run, place), problem_of(run.scenario)
    limit = np.max(problem.equation.limit(np.full(len(run.t), run.x[cell]), run.t))
    flows = limit * diagrams(problem)
    rho = np.linspace(0, 1, flows.shape[1])
    owners: dict[bytes, list[int]] = {}
    for i, flow in enumerate(flows):
        owners.setdefault(flow.tobytes(), []).append(i)
    series = [Series("local model", rho, flows[0], "local")]
    if len(owners) > 1:
        names = problem.equation.names
        series = [
            Series(f"only {' or '.join(names[i] for i in own)}", rho, flows[own[0]], CLASS_INKS[own[0]])
            for own in owners.values()
        ]
    measured = run.rho[:, cell], run.flow[:, cell]
    series.append(Series(f"measured at x = {run.x[cell]:.3g}", *measured, "rho", "none"))
    x_range, y_range = padded(np.r_[0, 1, measured[0]]), padded(np.r_[flows.ravel(), measured[1]])
    return Chart(
        id="diagram",
        title="",
        x_label="density",
        y_label="flow",
        x_range=zoom[:2] if zoom else x_range,
        y_range=zoom[2:] if zoom else y_range,
        series=tuple(series),
        legend="above",
    )


def _cell(run: Run, place: float) -> int:
    return int(np.abs(run.x - np.clip(place, *run.scenario.road)).argmin())
