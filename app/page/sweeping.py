"""What the page offers to vary in a sweep."""

from nonlocal_traffic.app.server.description import unused
from nonlocal_traffic.app.wording import label_of
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.scenario.fields import Choice
from nonlocal_traffic.solver.scenario.scenario import spec_of
from nonlocal_traffic.solver.scenario.text import Fields

_FIELDS = (
    *("epsilon", "h", "t_end", "cfl", "c", "delta", "viscosity", "s_min", "s_max", "delay"),
    *("datum", "kernel", "velocity", "mobility", "average", "weights", "boundary", "method"),
)
_OF_A_CLASS = ("share", "epsilon", "delay", "kernel", "velocity")


def sweepable(scenario: Scenario) -> dict[str, str]:
    """Each name with its label, the scenario's own parameters first."""
    own = {name: f"Parameter {name}" for name in scenario.parameters or ()}
    keys = [name for name in _FIELDS if name not in unused(scenario)]
    keys += [f"{name}.{field}" for name in scenario.classes or () for field in _OF_A_CLASS]
    return own | {key: label_of(key) for key in keys}


def suggested_values(scenario: Scenario, key: str) -> str:
    """All of a field's names, or a range around its present value."""
    (name, _, field), parameters = key.rpartition("."), scenario.parameters or {}
    spec = None if key in parameters else spec_of(key)
    if isinstance(spec, Choice):
        return ", ".join(spec.names)
    if spec and field == "share":
        return "0:1:5"
    if spec and field in ("epsilon", "delay"):
        value = Fields(scenario, name).number(field)
    else:
        value = getattr(scenario.explicit(), key) if spec else parameters[key]
    if field in ("epsilon", "h", "delta"):
        value = value or scenario.epsilon
        return f"{value:g}:{8 * value:g}:4:log" if field == "h" else f"{value / 8:g}:{2 * value:g}:5:log"
    if value and abs(value) < 1e100:
        return f"{value / 2:g}:{1.5 * value:g}:5"
    if spec and field == "delay":
        return f"0:{scenario.t_end / 5:g}:5"
    return "-1:0:5" if field == "s_min" else "1:5:5" if spec else "0:1:5"
