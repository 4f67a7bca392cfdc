"""Things a user should know about a run that goes ahead all the same."""

from nonlocal_traffic.solver.diagnostics.hypotheses import hypotheses_of
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.model.data import Points, Steps
from nonlocal_traffic.solver.scenario import Scenario, data_of, velocity_of


def notices_for(scenario: Scenario, mesh: Mesh) -> tuple[str, ...]:
    notices = []
    if scenario.method == "scheme" and not (holds := hypotheses_of(scenario)).tv_step:
        velocity = velocity_of(scenario)
        times, written = (2, "2‖V′‖") if holds.step else (1, "‖V′‖")
        value = scenario.cfl * (velocity.top_speed + times * velocity.steepness)
        notices.append(
            f"cfl={scenario.cfl:g} is outside the proved step condition: "
            f"λ(‖V‖ + {written}) = {value:.4g} > 1. The largest safe value is {holds.safe_cfl:g}."
        )
    for datum in data_of(scenario):
        places = datum.breaks if isinstance(datum, Steps) else datum.x if isinstance(datum, Points) else ()
        if places and (places[0] < scenario.x_min - mesh.h or places[-1] > scenario.x_max + mesh.h):
            notices.append(
                f"The datum reaches from x = {places[0]:g} to {places[-1]:g}, and only its part on the road "
                f"[{scenario.x_min:g}, {scenario.x_max:g}] is used. Move x_min or x_max to include the rest."
            )
            break
    return tuple(notices)
