"""From a scenario's text and numbers to the problem that it describes. Inner code reads no scenario."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

from nonlocal_traffic.solver.methods import METHODS
from nonlocal_traffic.solver.methods.method import Method
from nonlocal_traffic.solver.methods.own import own_method
from nonlocal_traffic.solver.methods.safe_step import USUAL_RATIO, with_safe_step
from nonlocal_traffic.solver.model.boundaries import BOUNDARIES, EndDensity
from nonlocal_traffic.solver.model.coefficients import Coefficient, samples_of
from nonlocal_traffic.solver.model.equation import Equation, VehicleClass
from nonlocal_traffic.solver.model.mobilities import MOBILITIES, mobility_from
from nonlocal_traffic.solver.model.typed_kernels import USUAL_END
from nonlocal_traffic.solver.model.typed_velocities import velocity_from
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.numerics.problem import ClassData, Problem
from nonlocal_traffic.solver.scenario.road import ClassOnRoad, on_road
from nonlocal_traffic.solver.scenario.shares import check_totals, shares_of
from nonlocal_traffic.solver.scenario.text import Fields, holds_functions
from nonlocal_traffic.solver.support.errors import refuse

if TYPE_CHECKING:
    from nonlocal_traffic.solver.scenario.scenario import Scenario


def problem_of(scenario: "Scenario") -> Problem:
    """A Python function is read afresh each time, as the variables that it reads may have changed."""
    return _problem(scenario) if holds_functions(scenario) else _remembered_problem(scenario)


def method_of(scenario: "Scenario") -> Method:
    return METHODS[scenario.method] if isinstance(scenario.method, str) else own_method(scenario.method)


def chosen_values(scenario: "Scenario") -> dict[str, Any]:
    """The values that are used for the fields that were left out."""
    problem = problem_of(scenario)
    mesh, limit = problem.mesh, problem.equation.speed_limit
    values = {"cfl": mesh.ratio, "x_min": mesh.x_min, "x_max": mesh.x_max, "s_max": USUAL_END}
    values["mobility"] = _usual_mobility(scenario, limit)  # type: ignore[assignment]
    return {name: value for name, value in values.items() if getattr(scenario, name) is None}


def _problem(s: "Scenario") -> Problem:
    shares = shares_of(s)
    road, laid, limit, _ = on_road(s, shares)
    if s.h > (length := road[1] - road[0]) * (1 + 1e-9):
        raise refuse("h", s.h, f"is longer than the road, which is {length:g}", f"Try h={length / 100:.2g}")
    common = Fields(s)
    if s.classes:  # the scenario's own fields must be sound even where every class sets another
        _vehicle_class(common, ClassOnRoad((), None, None))
    equation = Equation(
        classes=tuple(_vehicle_class(Fields(s, name), laid[name]) for name in shares),
        mobility=MOBILITIES[_usual_mobility(s, limit)]
        if s.mobility is None
        else common.read("mobility", mobility_from),
        average=s.average,
        speed_limit=limit,
    )
    problem = Problem(
        equation=equation,
        given=tuple(ClassData(laid[name].data, *_ends(s, name, share)) for name, share in shares.items()),
        mesh=Mesh.on(road, s.cfl or USUAL_RATIO, s).for_horizon(equation.epsilon),
        boundary=BOUNDARIES[s.boundary],
        rule=s.weights,
        c=s.c,
        viscosity=s.viscosity,
        automatic_step=s.cfl is None,
    )
    check_totals(s, problem)
    return with_safe_step(problem, method_of(s)) if problem.automatic_step else problem


_remembered_problem = lru_cache(maxsize=4)(_problem)


def _vehicle_class(fields: Fields, laid: ClassOnRoad) -> VehicleClass:
    return VehicleClass(
        name=fields.name,
        kernel=fields.kernel(),
        velocity=fields.read("velocity", velocity_from),
        epsilon=fields.epsilon,
        delay=fields.number("delay"),
        on_ramp=laid.on_ramp,
        off_ramp=laid.off_ramp,
    )


def _ends(s: "Scenario", name: str, share: float) -> list[EndDensity | None]:
    own, ends = Fields(s, name), []
    for field in "upstream", "downstream":
        common = Fields(s).end_density(field)
        ends.append(own.end_density(field) if own.has_own(field) else common and common.scaled(share))
    return ends


def _usual_mobility(s: "Scenario", limit: Coefficient | None) -> str:
    """With g = ρ, all the traffic that meets a red light would gather in one point.

    A user's own method makes its fluxes itself, so no other g can be chosen for it.
    """
    varies = limit and samples_of(limit, s.t_end).varies_in_space
    return "capped" if varies and not callable(s.method) else "linear"
