"""Results as xarray's labelled arrays. xarray is slow to import, so that waits until it is asked for."""

import json
from typing import TYPE_CHECKING, Any

from nonlocal_traffic.solver.captions import caption_of
from nonlocal_traffic.solver.errors import ScenarioError
from nonlocal_traffic.solver.scenario import Scenario
from nonlocal_traffic.solver.version import FORMAT_VERSION

if TYPE_CHECKING:
    import xarray

    from nonlocal_traffic.solver.result import Run

_PROFILE, _FRAME, _TRACE = ("t", "x"), ("t",), ("trace_t",)
ARRAYS = {
    "x": (("x",), "position x"),
    "t": (_FRAME, "time t"),
    "trace_t": (_TRACE, "time t"),
    "rho": (_PROFILE, "density ρ"),
    "w": (_PROFILE, "mean density W"),
    "local": (_PROFILE, "local solution"),
    "second_rho": (_PROFILE, "second ρ"),
    "second_w": (_PROFILE, "second W"),
    "distance_rho": (_FRAME, "‖ρ − local‖₁"),
    "distance_w": (_FRAME, "‖W − local‖₁"),
    "tv_rho": (_TRACE, "TV(ρ)"),
    "tv_w": (_TRACE, "TV(W)"),
    "entropy_rho": (_TRACE, "entropy violation of ρ"),
    "entropy_w": (_TRACE, "entropy violation of W"),
    "pair_distance": (_TRACE, "‖W − W̃‖₁"),
}
"""A run's arrays, each with its dimensions and its name on an axis."""


def scenario_attribute(scenario: Scenario) -> str:
    """JSON, so that netCDF can hold it. A Python function has none, and is only named."""
    try:
        return json.dumps(scenario.to_dict(), ensure_ascii=False)
    except ScenarioError:
        return repr(scenario)


def run_dataset(run: "Run") -> "xarray.Dataset":
    import xarray

    variables: dict[str, Any] = {
        name: (dimensions, array, {"long_name": label})
        for name, (dimensions, label) in ARRAYS.items()
        if (array := getattr(run, name)) is not None
    }
    for name, trace in run.traces.items():
        key = name
        while key in ARRAYS or (key != name and (key in variables or key in run.traces)):
            key = f"own_{key}"
        variables[key] = _TRACE, trace, {"long_name": name}
    attributes = {
        "scenario": scenario_attribute(run.scenario),
        "caption": caption_of(run.scenario),
        "version": run.version,
        "format_version": FORMAT_VERSION,
        "h": run.h,
        "cfl": run.cfl,
        "local_label": run.local_label,
        "notices": "\n".join(run.notices),
        "stopped": run.stopped or "",
        "blew_up": int(run.blew_up),
    }
    return xarray.Dataset(variables, attrs=attributes)
