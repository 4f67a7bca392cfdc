"""A field in words, for `help(Scenario)`, the commands' flags and the manual's reference."""

import textwrap
from collections.abc import Mapping
from typing import Any

from nonlocal_traffic.solver.scenario.fields import Spec

_WIDTH = 100


def parameters_section(specs: Mapping[str, Spec], defaults: Mapping[str, Any]) -> str:
    """The fields as the entries of a docstring in NumPy's style."""
    lines = []
    for name, spec in specs.items():
        lines.append(f"{name} : " + ("optional" if defaults[name] is None else f"default {defaults[name]!r}"))
        text = f"{spec.label}. {spec.help} It takes {spec.takes}."
        lines += [f"    {line}" for line in textwrap.wrap(text, _WIDTH, break_on_hyphens=False)]
    return "\n".join(lines)
