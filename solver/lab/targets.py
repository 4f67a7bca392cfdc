"""The quantities whose growth the lab looks for and judges."""

from dataclasses import dataclass

from nonlocal_traffic.solver.errors import refuse, suggest


@dataclass(frozen=True)
class Target:
    name: str
    trace: str
    """The attribute of `Run` that holds it."""
    label: str
    """Its name in a sentence or on an axis."""


TARGETS: dict[str, Target] = {
    target.name: target
    for target in (
        Target("tv-w", "tv_w", "TV(W)"),
        Target("tv-rho", "tv_rho", "TV(ρ)"),
        Target("contraction", "pair_distance", "‖W − W̃‖₁"),
    )
}


def target_of(name: str) -> Target:
    if not isinstance(name, str) or name not in TARGETS:
        raise refuse("target", name, "is not known", suggest(name, TARGETS))
    return TARGETS[name]
