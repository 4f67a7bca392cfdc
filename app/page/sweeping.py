"""What the page offers to vary in a sweep."""

from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.scenario.fields import Choice
from nonlocal_traffic.solver.scenario.scenario import SPECS

_FIELDS = (
    *("epsilon", "h", "t_end", "cfl", "c", "delta", "viscosity", "s_min", "s_max"),
    *("datum", "kernel", "velocity", "mobility", "average", "weights", "boundary", "method"),
)


def sweepable(scenario: Scenario) -> dict[str, str]:
    """Each name with its label, the scenario's own parameters first."""
    own = {name: f"Parameter {name}" for name in scenario.parameters or ()}
    return own | {name: SPECS[name].label for name in _FIELDS}


def suggested_values(scenario: Scenario, name: str) -> str:
    """All of a field's names, or a range around its present value."""
    if isinstance(spec := SPECS.get(name), Choice):
        return ", ".join(spec.names)
    value = getattr(scenario.explicit(), name) if spec else (scenario.parameters or {})[name]
    if name in ("epsilon", "h", "delta"):
        value = value or scenario.epsilon
        return f"{value:g}:{8 * value:g}:4:log" if name == "h" else f"{value / 8:g}:{2 * value:g}:5:log"
    if value and abs(value) < 1e100:
        return f"{value / 2:g}:{1.5 * value:g}:5"
    return "-1:0:5" if name == "s_min" else "1:5:5" if spec else "0:1:5"
