"""What a release offers and what it computes. `python tests/support/release.py FILE` records both."""

import contextlib
import dataclasses
import importlib
import inspect
import io
import itertools
import json
import re
import sys
from pathlib import Path

import numpy as np

from nonlocal_traffic.app.cli.main import COMMANDS, main
from nonlocal_traffic.solver import Scenario, audit, solve

PACKAGES = ["nonlocal_traffic.solver" + part for part in ("", ".files", ".lab", ".studies")]
STEPS = {"breaks": [-0.41, -0.2, 0.013, 0.3], "values": [0.6, 0.1, 1, 0, 0.35]}
POINTS = {"x": [-0.5, 0, 0.2, 0.7], "rho": [0.2, 0.9, 0.1, 0.2]}
KERNELS = ["exponential", "linear", "constant", "quadratic", "cos(pi s/2)"]
ROADS = [("scheme", "line"), ("scheme", "ring"), ("scheme", "truncated")]
ROADS += [("characteristics", "line"), ("characteristics", "ring")]
CASES = [
    *(
        {"kernel": kernel, "method": method, "boundary": boundary, "datum": STEPS}
        for kernel, (method, boundary) in itertools.product(KERNELS, ROADS)
    ),
    *({"datum": datum} for datum in ("bell", "shock", "rarefaction", "platoon", POINTS, "0.5+0.3sin(pi x)")),
    *({"velocity": law, "cfl": 0.1} for law in ("krystek", "underwood", "clipped", "cos(pi w/2)", "1-w^2")),
    *({"weights": rule, "kernel": "exponential"} for rule in ("riemann", "normalized-riemann", "geometric")),
    *({"weights": rule, "velocity": "clipped"} for rule in ("riemann", "normalized-riemann")),
    *({"local": local, "velocity": "krystek", "cfl": 0.1} for local in ("upwind", "exact")),
    {"local": "exact", "datum": "shock"},
    {"local": "exact", "datum": STEPS, "boundary": "ring"},
    {"datum": "tv-increase", "delta": 0.3, "c": 0.3, "x_min": -2, "x_max": 0.5},
    {"kernel": "(1-s)^5", "epsilon": 1.5, "boundary": "ring"},
    {"kernel": "1+(s<0.5)", "epsilon": 0.004},
    {"datum": "platoon", "second_datum": {"breaks": [0.1], "values": [1, 0]}, "kernel": "constant"},
    {"datum": "platoon", "second_datum": "x<0.1", "method": "characteristics"},
    {"cfl": 3, "epsilon": 0.004, "datum": "rarefaction"},
]
_BASE = {"h": 0.01, "epsilon": 0.125, "t_end": 0.4013, "frames": 5}


def arguments(function):
    """Each argument's name, how it may be passed, and its default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def describe(value):
    if inspect.isfunction(value):
        return {"arguments": arguments(value)}
    if not inspect.isclass(value):
        return {}
    own = {name: member for name, member in vars(value).items() if not name.startswith("_")}
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    methods = [name for name in own if inspect.isroutine(found := getattr(value, name)) and callable(found)]
    return {
        "arguments": arguments(value) if fields else [],
        "attributes": sorted({*own, *fields}),
        "methods": {name: arguments(getattr(value, name)) for name in methods},
        "bases": [base.__name__ for base in value.__mro__[1:] if issubclass(base, Exception)],
    }


def flags(command):
    with contextlib.redirect_stdout(text := io.StringIO()), contextlib.suppress(SystemExit):
        main([command, "--help"])
    return sorted(set(re.findall(r"^ +(--[\w-]+)", text.getvalue(), re.MULTILINE)))


def numbers(fields, upgrade=lambda run: run):
    """A run, as few enough numbers to keep. The weighted sums would show a change in any one value."""
    run = upgrade(solve(Scenario(**_BASE | fields)))
    found = {"h": run.h, "stopped": bool(run.stopped), "local_label": run.local_label}
    for field in dataclasses.fields(run):
        if isinstance(array := getattr(run, field.name), np.ndarray):
            values = np.nan_to_num(array.ravel())
            weighted = values @ np.cos(np.arange(values.size)) / np.sqrt(values.size)
            found[field.name] = [*array.shape, *(float(f"{v:.12g}") for v in (values.mean(), weighted))]
    return found


def proved(fields):
    scenario = Scenario(**_BASE | fields | {"t_end": 0.01})
    return [statement.key for statement in audit(scenario).statements if statement.proved]


def record():
    modules = map(importlib.import_module, PACKAGES)
    rows = {
        "names": {
            f"{module.__name__}.{name}": describe(getattr(module, name))
            for module in modules
            for name in module.__all__
        },
        "flags": {command: flags(command) for command in COMMANDS if command != "serve"},
        "results": {json.dumps(case): numbers(case) | {"proved": proved(case)} for case in CASES},
    }
    lines = {
        part: ",\n".join(f"{json.dumps(key)}: {json.dumps(row)}" for key, row in table.items())
        for part, table in rows.items()
    }
    return "{\n" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in lines.items()) + "\n}\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(record())
