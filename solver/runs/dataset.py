"""Results as xarray's labelled arrays. xarray is slow to import, so that waits until it is asked for."""

import json
from typing import TYPE_CHECKING, Any

from nonlocal_traffic.solver.runs.outputs import CLASS, OUTPUTS, TRACE
from nonlocal_traffic.solver.scenario.captions import caption_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.errors import ScenarioError
from nonlocal_traffic.solver.support.version import FORMAT_VERSION

if TYPE_CHECKING:
    import xarray

    from nonlocal_traffic.solver.runs.result import Run


def scenario_attribute(scenario: Scenario) -> str:
    """JSON, so that netCDF can hold it. A Python function has none, and is only named."""
    try:
        return json.dumps(scenario.to_dict(), ensure_ascii=False)
    except ScenarioError:
        return repr(scenario)


def run_dataset(run: "Run") -> "xarray.Dataset":
    import xarray

    variables: dict[str, Any] = {
        name: (dimensions, array, {"long_name": label} | ({"location": location} if location else {}))
        for name, (dimensions, label, location, *_) in OUTPUTS.items()
        if (array := getattr(run, name)) is not None
    }
    for name, trace in run.traces.items():
        key = name
        while key in (*OUTPUTS, CLASS, "x_left") or (key != name and (key in variables or key in run.traces)):
            key = f"own_{key}"
        variables[key] = TRACE, trace, {"long_name": name}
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
    coordinates: dict[str, Any] = {
        "x_left": ("x", run.x - run.h / 2, {"long_name": "position x of the left edge"})
    }
    coordinates |= {CLASS: list(run.classes)} if run.classes else {}
    return xarray.Dataset(variables, coordinates, attrs=attributes)
