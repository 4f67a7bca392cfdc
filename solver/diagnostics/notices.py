"""Things a user should know about a run that goes ahead all the same."""

import numpy as np

from nonlocal_traffic.solver.diagnostics.hypotheses import hypotheses_of
from nonlocal_traffic.solver.model.data import Points, Steps
from nonlocal_traffic.solver.scenario import Scenario, data_of, velocity_of


def notices_for(scenario: Scenario) -> tuple[str, ...]:
    notices = []
    if scenario.method == "scheme" and not (holds := hypotheses_of(scenario)).tv_step:
        velocity = velocity_of(scenario)
        times, written = (1, "‖V′‖") if holds.geometric else (2, "2‖V′‖")
        value = scenario.cfl * (velocity.top_speed + times * velocity.steepness)
        notices.append(
            f"cfl={scenario.cfl:g} is outside the proved step condition: "
            f"λ(‖V‖ + {written}) = {value:.4g} > 1. The largest safe value is {holds.safe_cfl:g}."
        )
    if cut := cut_off_datum(scenario):
        notices.append(cut)
    return tuple(notices)


def cut_off_datum(scenario: Scenario) -> str:
    """Words, if steps or points go on changing beyond the road."""
    low, high = scenario.x_min, scenario.x_max
    for datum in data_of(scenario):
        if isinstance(datum, Steps):
            # Unless the road is a ring, a jump that sits on an end of the road is lost too.
            slack = 1e-9 * (high - low) * (1 if scenario.boundary == "ring" else -1)
            places = np.array(datum.breaks)[np.diff(datum.values) != 0]
            lost = ((places < low - slack) | (places > high + slack)).any()
        elif isinstance(datum, Points):
            places = np.array(datum.x)
            lost = np.abs(datum(np.clip(places, low, high)) - datum.rho).max() > 1e-9
        else:
            continue
        if lost:
            return (
                f"The datum reaches from x = {places[0]:g} to {places[-1]:g}, and only its part on the road "
                f"[{low:g}, {high:g}] is used. Move x_min or x_max to include the rest."
            )
    return ""
