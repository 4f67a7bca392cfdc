"""What the paper's six experiments have in common."""

from typing import Any

from nonlocal_traffic.solver.scenario.scenario import Scenario

DATA = ("shock", "rarefaction", "bell")
KERNELS = ("exponential", "linear", "constant")


def paper_run(**fields: Any) -> Scenario:
    """Every choice is spelt out, so that no change of a default can change an experiment."""
    setting = {
        "x_min": -1, "x_max": 1, "boundary": "truncated", "cfl": 0.25, "t_end": 1, "c": 0.5,
        "kernel": "linear", "velocity": "greenshields", "weights": "exact", "local": "exact",
        "mobility": "linear",
    }  # fmt: skip
    return Scenario.from_dict(setting | fields)


def spread(values: list[float], form: str = ".2f") -> str:
    """`0.98 to 1.00`, or the one value if all look alike."""
    ends = (format(value, form) for value in (min(values), max(values)))
    return " to ".join(dict.fromkeys(end.replace("-0.00", "0.00") for end in ends))
