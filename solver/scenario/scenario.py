"""`Scenario`: the only description of a run. It is the cache key, the link, the preset and the file."""

import copy
import dataclasses
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from nonlocal_traffic.solver.methods import METHODS
from nonlocal_traffic.solver.model.boundaries import BOUNDARIES
from nonlocal_traffic.solver.model.data import DATA, Cells, Points, Steps
from nonlocal_traffic.solver.model.extent import USUAL_ROAD
from nonlocal_traffic.solver.model.kernels import KERNELS
from nonlocal_traffic.solver.model.mobilities import MOBILITIES
from nonlocal_traffic.solver.model.shapes import Given
from nonlocal_traffic.solver.model.velocities import VELOCITIES
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.scenario.classes import (
    CLASS_FIELDS,
    Classes,
    flattened,
    gathered,
    key_of,
    value_of,
)
from nonlocal_traffic.solver.scenario.descriptions import parameters_section
from nonlocal_traffic.solver.scenario.fields import (
    Bound,
    Choice,
    Density,
    Function,
    Number,
    Parameters,
    Quantity,
    Spec,
    Times,
    hash_of,
)
from nonlocal_traffic.solver.scenario.resolve import chosen_values, method_of, problem_of
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse, shown, suggest

DatumValue = Any
"""A name, a formula, a Python function, steps or points as a mapping, or an array of cell values."""


def _field(default: Any, spec: Spec) -> Any:
    return dataclasses.field(default=default, metadata={"spec": spec})


@dataclass(frozen=True, kw_only=True, repr=False)
class Scenario:
    """Everything that describes one run: the model, the initial density, the road and the mesh.

    A scenario is checked when it is made, and cannot be changed afterwards; `replace` makes a changed copy.
    Every field is a keyword with a default, so give only those that matter to you. An optional field that
    is left out is either not used or chosen to suit the others. A field that you give is obeyed.

    Parameters
    ----------
    {fields}

    Attributes
    ----------
    road
        The left and the right end of the road that is solved, whether you gave them or they were chosen.

    Methods
    -------
    replace
        Make a copy with some fields changed.
    explicit
        Fill in the fields that were left to be chosen.
    to_dict
        Give the fields as plain data.
    from_dict
        Make a scenario from plain data.

    Raises
    ------
    ScenarioError
        If a value is not allowed, or two fields do not go together. The message says what to try.

    Examples
    --------
    A queue is released onto an empty road, and drivers look 0.2 ahead:

    >>> from nonlocal_traffic.solver import Scenario
    >>> scenario = Scenario(datum="x<0", kernel="constant", epsilon=0.2)
    >>> scenario.replace(epsilon=0.05)
    Scenario(datum='x<0', kernel='constant', epsilon=0.05)
    >>> scenario.road
    (-1.0, 1.0)
    """

    # fmt: off
    datum: DatumValue = _field("bell", Density(
        "Initial density", "The traffic at t = 0, from 0 (empty road) to 1 (bumper to bumper).",
        tuple(DATA), "x"))
    kernel: Given = _field("linear", Function(
        "Kernel", "The weight γ(s) that a driver gives to traffic at the distance s·ε ahead, in the mean W.",
        tuple(KERNELS), "s"))
    velocity: Given = _field("greenshields", Function(
        "Velocity law", "The speed a driver chooses on seeing the mean density w ahead.",
        tuple(VELOCITIES), "w"))
    epsilon: float = _field(0.1, Number(
        "Horizon ε", "How far ahead drivers look. As it shrinks, the model becomes the classical local one.",
        1e-12, 1e6, slider=(0.001, 1)))
    h: float = _field(0.002, Number(
        "Cell width h",
        "The size of the grid's cells. Smaller is more accurate; half the width is four times the work.",
        1e-12, 1e6, slider=(0.0001, 0.05)))
    t_end: float = _field(1.0, Number("End time", "When the run stops.", 0, 1e9))
    cfl: float | None = _field(None, Number(
        "Step ratio λ",
        "The time step over the cell width. Left out, it is 0.25, or the largest safe ratio if that is "
        "less. One that is too large makes the scheme oscillate or blow up.",
        1e-6, 100))
    x_min: float | None = _field(None, Number(
        "Road starts",
        "The left end of the road that is shown. Left out, it is -1, and on the line further left if the "
        "data or the speed limit jump there.",
        -1e9, 1e9))
    x_max: float | None = _field(None, Number(
        "Road ends",
        "The right end of the road that is shown. Left out, it is 1, and on the line further right if the "
        "data or the speed limit jump there.",
        -1e9, 1e9))
    boundary: str = _field("line", Choice(
        "Boundary",
        " ".join(f"{boundary.name}: {boundary.help}" for boundary in BOUNDARIES.values()),
        tuple(BOUNDARIES)))
    weights: str = _field("exact", Choice(
        "Weights",
        "How the kernel becomes one weight for each cell. exact integrates it; riemann samples it, and "
        "then the weights do not sum to 1; normalized-riemann rescales those; geometric suits the "
        "exponential kernel.",
        ("exact", "riemann", "normalized-riemann", "geometric")))
    local: str = _field("godunov", Choice(
        "Local solution",
        "The classical model to compare with: by Godunov's scheme, by the upwind scheme, or the "
        "exact entropy solution.",
        ("godunov", "upwind", "exact", "none")))
    method: str | Callable[..., Any] = _field("scheme", Choice(
        "Method",
        " ".join(f"{method.name}: {method.help}" for method in METHODS.values()),
        tuple(METHODS), takes_functions=True))
    c: float = _field(0.5, Number(
        "Entropy level c", "The density at which the local entropy condition is tested.", 0, 1))
    delta: float | None = _field(None, Number(
        "Bump offset δ", "How far the bump of tv-increase starts behind the jam. Left out, it is ε.",
        1e-12, 1e6))
    frames: int = _field(201, Number(
        "Frames", "How many profiles are stored, the first and the last among them.", 2, 1e7, whole=True))
    second_datum: DatumValue | None = _field(None, Density(
        "Second density",
        "Another initial density, solved alongside to trace the L¹ distance between the two W.",
        tuple(DATA), "x"))
    mobility: Given | None = _field(None, Function(
        "Mobility",
        "The part g(ρ) of the traffic that is free to move. linear: all of it, ρ. saturated: ρ(1 − ρ), so "
        "that no car drives into a jam. capped: ρ, except next to a jam. Left out, it is capped if the "
        "speed limit varies along the road, and otherwise linear.",
        tuple(MOBILITIES), "rho"))
    average: str = _field("density", Choice(
        "Drivers average",
        "density: drivers take the speed of the mean density. velocity: they take the mean of the speeds.",
        ("density", "velocity")))
    s_min: float = _field(0.0, Bound(
        "Kernel starts",
        "Where a typed kernel starts, in horizons. Below 0 is behind the driver; -inf is allowed.",
        -1000, 1000))
    s_max: float | None = _field(None, Bound(
        "Kernel ends",
        "Where a typed kernel ends, in horizons; inf is allowed. Left out, it is 1, but a kernel with a "
        "tail beyond that needs a value.",
        -1000, 1000))
    speed_limit: Given = _field("1", Function(
        "Speed limit",
        "A factor a on the flow. A bottleneck is 1-0.5*(x>0), and a light 1-(abs(x)<0.02)*(mod(t,1)<0.5).",
        (), "x and t"))
    parameters: Mapping[str, float] | None = _field(None, Parameters(
        "Parameters", "Names with values, such as a=0.3, for use in any formula."))
    viscosity: float | None = _field(None, Number(
        "Viscosity α", "The added viscosity of lax-friedrichs. Left out, it is ‖g′‖‖V‖ + ‖g‖‖V′‖.", 0, 1e9))
    times: Sequence[float] | None = _field(None, Times(
        "Frame times",
        "Store profiles at exactly these times, such as 0.1, 1/3, instead of evenly spread ones.",
        0, 1e9))
    delay: float | str = _field(0.0, Quantity(
        "Reaction time d", "Drivers act on what they saw this long ago. Before t = 0 the road stood still.",
        0, 1e9))
    on_ramp: Given = _field("0", Function(
        "On-ramp",
        "The rate at which cars join, times the room 1 − ρ that is left, such as 0.5*(0<x<0.2).",
        (), "x and t"))
    off_ramp: Given = _field("0", Function(
        "Off-ramp", "The rate at which cars leave, times the density, such as 2*(0.5<x<0.6).", (), "x and t"))
    upstream: Given | None = _field(None, Function(
        "Density upstream",
        "On an open road, the density of the traffic that arrives, which may change with t. Left out, it "
        "is the datum's value at that end.",
        (), "t"))
    downstream: Given | None = _field(None, Function(
        "Density downstream",
        "On an open road, the density beyond its end, which may change with t. Left out, it is the "
        "datum's value at that end.",
        (), "t"))
    classes: Mapping[str, Mapping[str, Any]] | None = _field(None, Classes(
        "Classes",
        "Kinds of vehicle, each with the fields in which it differs, such as "
        '{"cars": {}, "trucks": {"share": 0.2, "velocity": "0.7(1-w)"}}. All look at the total density.',
        lambda: CLASS_SPECS))
    # fmt: on

    def __post_init__(self) -> None:
        self._set({name: checked(name, value) for name, value in vars(self).items()})

    def _set(self, values: Mapping[str, Any]) -> None:
        """The values must have been `checked`. The others need no second check, which can take long."""
        vars(self).update(values)
        object.__setattr__(self, "times", _times_within(self))
        problem = problem_of(self)
        if self.weights == "geometric":
            for each in problem.classes:
                _check_geometric(self, each)
        method_of(self).check(problem)

    def __hash__(self) -> int:
        return hash_of(vars(self).values())

    def replace(self, **changes: Any) -> "Scenario":
        """Make a copy with some fields changed. It is checked like any other scenario.

        Parameters
        ----------
        **changes
            Fields with their new values. A field of one class is named like ``**{"trucks.epsilon": 0.3}``.

        Returns
        -------
        Scenario
            The copy. If a datum is given as an array, the copy keeps this scenario's road for it to fill.
        """
        given = _known(gathered(changes, self.classes))
        changes = {name: checked(name, value) for name, value in given.items()}
        # An array has no positions. It fills this scenario's road, as the profiles of its run do.
        stays = (
            any(isinstance(value, Cells) for value in flattened(changes).values()) and self.road != USUAL_ROAD
        )
        other = on_its_road(self) if stays else copy.copy(self)
        other._set(changes)
        return other

    def explicit(self) -> "Scenario":
        """Fill in the fields that were left to be chosen: `cfl`, `x_min`, `x_max`, `mobility` and `s_max`.

        Returns
        -------
        Scenario
            A copy with the values that a run uses. Its step is then fixed, and is no longer halved if the
            traffic piles up.

        Examples
        --------
        >>> from nonlocal_traffic.solver import Scenario
        >>> Scenario(velocity="4(1-w)").explicit().cfl
        0.08333
        """
        other = copy.copy(self)
        vars(other).update(chosen_values(self))
        return other

    @property
    def road(self) -> tuple[float, float]:
        """The ends of the road that is solved."""
        mesh = problem_of(self).mesh
        return mesh.x_min, mesh.x_max

    def to_dict(self) -> dict[str, Any]:
        """Give the fields as plain data.

        Returns
        -------
        dict
            Every field that has a value, in types that JSON can hold.

        Raises
        ------
        ScenarioError
            If a field holds a Python function.
        """
        return {name: _plain(name, value) for name, value in vars(self).items() if value is not None}

    def __repr__(self) -> str:
        """The fields that differ from their defaults, with long lists cut short."""
        given = {name: value for name, value in vars(self).items() if value != DEFAULTS[name]}
        return f"Scenario({', '.join(f'{name}={_brief(name, value)}' for name, value in given.items())})"

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Scenario":
        """Make a scenario from plain data, such as that of `to_dict`.

        Parameters
        ----------
        values
            Fields with their values. Numbers may be given as text, and missing fields take their defaults.

        Returns
        -------
        Scenario
            The scenario, which has been checked.
        """
        return cls(**_known(gathered(values, None)))


SPECS: dict[str, Spec] = {field.name: field.metadata["spec"] for field in dataclasses.fields(Scenario)}
DEFAULTS: dict[str, Any] = {field.name: field.default for field in dataclasses.fields(Scenario)}
AUTOMATIC = ("cfl", "x_min", "x_max", "mobility", "s_max", "delta", "viscosity", "upstream", "downstream")
"""The fields that get a value when they are left out. They also take the word "auto"."""
CLASS_SPECS: dict[str, Spec] = {
    "share": Quantity("Share", "This class's part of the scenario's datum, on-ramp and inflow.", 0, 1),
    **{name: SPECS[name] for name in CLASS_FIELDS},
    "epsilon": Quantity(**vars(SPECS["epsilon"])),
}
"""The fields that a class may set."""
Scenario.__doc__ = inspect.cleandoc(Scenario.__doc__ or "").format(fields=parameters_section(SPECS, DEFAULTS))


def spec_of(key: str) -> Spec:
    """That of a field, or of a class's field under a key like `trucks.epsilon`."""
    name, _, field = key.rpartition(".")
    return (CLASS_SPECS if name else SPECS)[field]


def checked(name: str, value: Any) -> Any:
    """A field's value in its one canonical form, which is None where it is left out."""
    word = value.strip().lower() if isinstance(value, str) else None
    if DEFAULTS[name] is None and (value is None or word == "" or (word == "auto" and name in AUTOMATIC)):
        return None
    return SPECS[name].check(name, value)


def on_its_road(scenario: Scenario) -> Scenario:
    """With the road's ends given, so that runs which are compared with it cover the same road."""
    other = copy.copy(scenario)
    vars(other).update(zip(("x_min", "x_max"), scenario.road, strict=True))
    return other


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, Steps | Points | Cells):
        return {key: list(column) for key, column in vars(value).items()}
    if callable(value):
        remedy = "Use a named method" if name == "method" else "Type it as a formula instead"
        raise refuse(name, value, "is a Python function, so this scenario cannot be saved or linked", remedy)
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    if isinstance(value, Mapping):
        return {key: _plain(f"{name}.{key}".removeprefix("classes."), part) for key, part in value.items()}
    return list(value) if isinstance(value, tuple) else value


def _brief(name: str, value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_brief(key, part)}" for key, part in value.items()) + "}"
    text = (
        shown(value)
        if callable(value) and not isinstance(value, Steps | Points)
        else repr(_plain(name, value))
    )
    return text if len(text) <= 160 or isinstance(value, str) else text[:150] + " …"


def _known(values: Mapping[str, Any]) -> Mapping[str, Any]:
    for name in values:
        if name not in SPECS:
            raise ScenarioError(f"{shown(name)} is not a scenario field. {suggest(name, SPECS)}.")
    return values


def _times_within(s: Scenario) -> Sequence[float] | None:
    """A time that passes t_end only by rounding, as 3 × 0.1 passes 0.3, is t_end."""
    if not s.times or s.times[-1] <= s.t_end:
        return s.times
    if s.times[-1] > s.t_end * (1 + 1e-12):
        raise refuse("times", list(s.times), f"goes past t_end={s.t_end:g}", f"Set t_end={s.times[-1]!r}")
    return (*(t for t in s.times if t < s.t_end), s.t_end)


def _check_geometric(s: Scenario, problem: Problem) -> None:
    if not problem.equation.kernel.geometric:
        key = key_of(s, problem.equation.classes[0].name, "kernel")
        reason = f"needs the exponential kernel, but {key}={shown(value_of(s, key))}"
        raise refuse("weights", s.weights, reason, 'Use kernel="exponential" or weights="exact"')
    if problem.mesh.cells_per_horizon <= 1:
        reason = f"needs h < epsilon, but h={problem.mesh.h:g} and epsilon={problem.equation.epsilon:g}"
        raise refuse("weights", s.weights, reason, 'Lower h, or use weights="exact"')
