"""The statements of the theory, and what keeps each from being proved for a scenario."""

import dataclasses

from nonlocal_traffic.solver.characteristics.sight import Sight
from nonlocal_traffic.solver.diagnostics.hypotheses import hypotheses_for, largest_cfl
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.scenario import Scenario, kernel_of, velocity_of
from nonlocal_traffic.solver.scheme.weights import weights_of

CLAIMS = {
    "bounds": ("Density stays in range", "ρ and W stay between the least and the greatest initial density."),
    "mass": ("No car is lost", "The amount of traffic changes only by what crosses the ends of the road."),
    "tv_w": ("TV(W) never rises", "The total variation of W never rises, and so stays below TV(ρ₀)."),
    "tv_rho": ("TV(ρ) never rises", "The total variation of ρ never rises, as in the local model."),
    "temporal": ("W changes gradually", "In one step, W changes by at most λ(‖V‖ + ‖V′‖)·TV(ρ₀) in all."),
    "entropy_w": ("Nonlocal entropy of W", "W obeys the nonlocal entropy inequality at every level c."),
    "entropy_rho": ("Nonlocal entropy of ρ", "ρ obeys the nonlocal entropy inequality at every level c."),
    "gap": ("W stays close to ρ", "The L¹ distance between W and ρ is at most ε·TV(W)."),
    "error": (
        "W is near the local model",
        "The L¹ distance from W to the local entropy solution is within a bound of order "
        "ε + h + √(εt) + √(ht).",
    ),
    "contraction": (
        "Two solutions never part",
        "The L¹ distance between the W of two solutions never rises.",
    ),
}
"""Each statement's title and claim, in the order in which they are shown."""

SCHEME_ONLY = ("temporal", "entropy_w", "entropy_rho", "gap", "error")
_KERNEL_CELLS = 4096


def obstacles(scenario: Scenario, mesh: Mesh) -> dict[str, str | None]:
    """For each statement, the first hypothesis that fails, in words; None if the statement is proved."""
    scheme = scenario.method == "scheme"
    if scheme:
        weights = weights_of(scenario, mesh)
    else:  # the equation has no weights, and a coarse mesh would make any kernel look convex
        fine = dataclasses.replace(mesh, cells_per_horizon=_KERNEL_CELLS)
        weights = weights_of(scenario.replace(weights="exact"), fine)
    holds = hypotheses_for(scenario, weights)
    they = "the weights are" if scheme else "the kernel is"

    monotone = None if holds.monotone else f"{they} not monotone"
    normalised = None if holds.normalised else f"the weights sum to {_apart_from_one(weights.total)}"
    convex = None if holds.convex else f"{they} not convex"
    if not scheme and not Sight(kernel_of(scenario), scenario.epsilon, None).resolved:
        monotone = "the kernel's peak is too narrow to judge"
    geometric = None if holds.geometric else "the kernel is not exponential"
    step = None if holds.step or not scheme else f"λ is above {largest_cfl(velocity_of(scenario), 1):g}"
    tv_step = None if holds.tv_step or not scheme else f"λ is above {holds.safe_cfl:g}"
    uncut = "the road is cut off" if scenario.boundary == "truncated" else None
    line = "the road is a ring" if scenario.boundary == "ring" else uncut

    basic = monotone or normalised or step or uncut
    variation = monotone or normalised or convex or tv_step or uncut
    # With a single weight, W is ρ.
    same = scheme and scenario.kernel != "exponential" and holds.geometric
    found = {
        "bounds": basic,
        "mass": basic,
        "tv_w": variation,
        "tv_rho": variation if same else "no theorem covers ρ",
        "temporal": variation,
        "entropy_w": basic,
        "entropy_rho": geometric or basic,
        "gap": geometric or normalised or uncut,
        "error": variation or line,
        "contraction": "the question is open for the scheme" if scheme else geometric or line,
    }
    if not scheme:
        found |= dict.fromkeys(SCHEME_ONLY, "it is a statement about the scheme")
        if scenario.kernel != "exponential":
            found["contraction"] = "the kernel is not exponential"
    return found


def _apart_from_one(total: float) -> str:
    text = f"{total:.4g}"
    return f"{text}, not 1" if text != "1" else f"1 {'+' if total > 1 else '−'} {abs(total - 1):.1g}"
