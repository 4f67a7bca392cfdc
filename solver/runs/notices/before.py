"""What can be said before a run: an unsafe step, a kernel cut short, and fields that have no effect."""

from collections.abc import Iterator

import numpy as np

from nonlocal_traffic.solver.formula import Formula
from nonlocal_traffic.solver.methods.method import Method
from nonlocal_traffic.solver.model.oscillations import error_of_averages
from nonlocal_traffic.solver.model.quadrature import rounded
from nonlocal_traffic.solver.model.shapes import Shape
from nonlocal_traffic.solver.model.typed_kernels import USUAL_END
from nonlocal_traffic.solver.numerics.problem import Problem
from nonlocal_traffic.solver.runs.notices.cut import cut_off_coefficients, cut_off_datum, cut_off_kernel
from nonlocal_traffic.solver.runs.notices.mesh import mesh_notices
from nonlocal_traffic.solver.scenario.classes import CLASS_FIELDS, flattened, value_of
from nonlocal_traffic.solver.scenario.scenario import DEFAULTS, Scenario
from nonlocal_traffic.solver.scenario.text import Fields, shapes_of
from nonlocal_traffic.solver.support.errors import shown


def notices_before(scenario: Scenario, problem: Problem, method: Method) -> list[str]:
    shapes = shapes_of(scenario)
    found = [
        unsafe_step(problem, method),
        *method.cautions(problem),
        cut_off_datum(problem),
        _oscillating(problem),
        *cut_off_coefficients(problem),
        *(mesh_notices(scenario, problem) if method.on_cells else ()),
        cut_off_kernel(scenario),
        *_level_data(problem, shapes),
        _level_limit(problem),
        *_without_effect(scenario, method, shapes),
    ]
    return list(dict.fromkeys(filter(None, found)))


def unsafe_step(problem: Problem, method: Method) -> str:
    ratio = problem.mesh.ratio
    if method.step_limit is None or (limit := method.step_limit(problem)).allows(ratio):
        return ""
    condition = "the proved step condition" if limit.proved else f"the step condition of {method.name}"
    return (
        f"cfl={ratio:g} is outside {condition}: {limit.written} = {ratio * limit.speed:.4g} > 1. "
        f"The largest safe value is {limit.largest:g}."
    )


def _oscillating(problem: Problem) -> str:
    """The accuracy of the cell averages, where it is not the usual one."""
    if not (stretches := list(dict.fromkeys(each for datum in problem.data for each in datum.unresolved()))):
        return ""
    places = ", ".join(dict.fromkeys(rounded(place) for place in sorted(each.place for each in stretches)))
    reach = max(abs(each.reach) for each in stretches)
    return (
        f"The datum oscillates without end at x = {places}. Within {reach:.1g} of there its local mean is "
        f"used, and the cell averages are good to about {error_of_averages(stretches, problem.mesh.h):.0e}. "
        "TV(ρ₀) may be infinite, and TV(ρ) then grows as h shrinks."
    ).replace("e-0", "e-")


def _level_data(problem: Problem, shapes: dict[str, Shape]) -> Iterator[str]:
    """Whoever writes x into a formula expects it to matter."""
    for name, rho in zip(("datum", "second_datum"), problem.initial_values, strict=False):
        shape = shapes.get(name)
        if isinstance(shape, Formula) and "x" in shape.names and len(rho) > 2 and np.ptp(rho) < 1e-14:
            yield f"{name} was read as {shape.reading}, whose mean is {rho[0]:.6g} in every cell of the road."


def _level_limit(problem: Problem) -> str:
    limit, mesh = problem.equation.speed_limit, problem.mesh
    if limit is None or limit.varies_in_time or "x" not in limit.shape.names:
        return ""
    values = limit(mesh.edges, 0.0)
    if not isinstance(limit.shape, Formula) or np.ptp(values) > 1e-14 or limit.corners(0.0).size:
        return ""
    return (
        f"speed_limit was read as {limit.shape.reading}, which is {values[0]:.6g} all along the road, and "
        "so beyond it."
    )


def _without_effect(scenario: Scenario, method: Method, shapes: dict[str, Shape]) -> Iterator[str]:
    reasons = {
        name: f"{method.name} has none" for name in ("weights", "viscosity") if name not in method.fields
    }
    given, classes = flattened(vars(scenario)), [Fields(scenario, name) for name in scenario.classes or [""]]
    in_use = {each.key(field) for each in classes for field in CLASS_FIELDS}
    of_typed = {
        each.key(end) for each in classes for end in ("s_min", "s_max") if each.key("kernel") in shapes
    }
    for key in given:
        field = key.rpartition(".")[2]
        if field in ("s_min", "s_max") and key not in of_typed:
            reasons[key] = "a named kernel has its own support, so type a formula"
        elif field in ("upstream", "downstream") and scenario.boundary != "open":
            reasons[key] = 'it belongs to boundary="open"'
        elif key in CLASS_FIELDS and key not in in_use and key != "epsilon":
            reasons[key] = "every class has its own"
        elif field == "share" and not _is_shared(Fields(scenario, key.partition(".")[0])):
            reasons[key] = "this class has a datum of its own, and there is no on-ramp or inflow to share"
    if "tv-increase" not in (value for key, value in given.items() if key.endswith("datum")):
        reasons["delta"] = 'it belongs to datum="tv-increase"'
    if scenario.times:
        reasons["frames"] = "times is given"
    for key, reason in reasons.items():
        value, field = value_of(scenario, key), key.rpartition(".")[2]
        if value != DEFAULTS.get(field) and (field, value) != ("s_max", USUAL_END):
            yield f"{key}={shown(value)} has no effect: {reason}."
    used = {name for shape in shapes.values() for name in shape.names}
    if unused := [name for name in scenario.parameters or () if name not in used]:
        yield f"No formula uses the parameter{'s' * (len(unused) > 1)} {', '.join(unused)}."


def _is_shared(fields: Fields) -> bool:
    """Whether a class's share reaches any traffic: its own, or what it leaves to the others."""
    scenario = fields.scenario
    others = any("share" not in own and "datum" not in own for own in (scenario.classes or {}).values())
    flows = (
        field
        for field in ("on_ramp", "upstream", "downstream")
        if getattr(scenario, field) != DEFAULTS[field]
    )
    return others or not all(map(fields.has_own, ("datum", *flows)))
