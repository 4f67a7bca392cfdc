"""The public names, and what their docstrings say of them."""

import inspect
import re
from importlib import import_module
from typing import Any

MODULES = {
    "solver": "nonlocal_traffic.solver",
    "files": "nonlocal_traffic.solver.files",
    "lab": "nonlocal_traffic.solver.lab",
    "studies": "nonlocal_traffic.solver.studies",
    "export": "nonlocal_traffic.app.export",
    "explorer": "nonlocal_traffic.app.explorer",
}
"""The module that each page of docs/reference describes."""


def public_names(module: str) -> dict[str, Any]:
    imported = import_module(module)
    return {name: getattr(imported, name) for name in imported.__all__}


def section(title: str) -> re.Pattern[str]:
    """Matches one section of a docstring in NumPy's style. Its group is the section's body."""
    return re.compile(rf"^{title}\n-+\n(.*?)(?=^[^\n]+\n-{{3,}}$|\Z)", re.M | re.S)


def listed(thing: Any, title: str) -> list[str]:
    """The names that have an entry in this section of its docstring."""
    found = section(title).search(inspect.cleandoc(thing.__doc__ or ""))
    entries = re.findall(r"^(\S[^:\n]*)(?::.*)?\n +\S", found[1] if found else "", re.M)
    return [name.strip(" *") for entry in entries for name in entry.split(",")]
