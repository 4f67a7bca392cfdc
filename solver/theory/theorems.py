"""The statements of the theory, and the theorems that claim them. Numbers are De Nitti and Huang's."""

from collections.abc import Iterable
from typing import NamedTuple

from nonlocal_traffic.solver.theory.hypotheses import Unmet

CLAIMS = {
    "bounds": (
        "ρ stays in its initial range",
        "ρ and W stay between the least and the greatest initial density.",
    ),
    "mass": (
        "No car is lost",
        "The amount of traffic of each class changes only by what crosses the road's ends and ramps.",
    ),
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


class Theorem(NamedTuple):
    key: str
    """The statement that it claims."""
    source: str
    needs: tuple[str, ...] = ()
    """The names of its hypotheses, in the order in which a failure is reported."""


class Standing(NamedTuple):
    """One statement for one problem and method."""

    source: str | None
    """The theorem that proves it, if one does."""
    obstacle: str | None
    """Otherwise the first hypothesis that fails, in words."""


CONSERVATION = Theorem("mass", "the method's conservation form")

_BASIC = ("paper", "monotone", "normalised", "step", "uncut")
_VARIATION = ("paper", "variation", "monotone", "normalised", "convex", "tv_step", "uncut")
FOR_THE_SCHEME = (
    Theorem("bounds", "Lemma 3.1 and Remark 3.3", _BASIC),
    Theorem("mass", "Lemma 3.2", _BASIC),
    CONSERVATION._replace(needs=("general",)),
    Theorem("tv_w", "Lemmas 3.4 and 4.1", _VARIATION),
    Theorem("tv_rho", "Lemma 4.1, where W is ρ", ("paper", "single", *_VARIATION)),
    Theorem("temporal", "Lemma 3.6", _VARIATION),
    Theorem("entropy_w", "Lemma 3.8", _BASIC),
    Theorem("entropy_rho", "Lemma 4.6", ("paper", "geometric", *_BASIC)),
    Theorem("gap", "Lemma 4.2", ("paper", "geometric", "normalised", "uncut")),
    Theorem("error", "Lemma 3.10", (*_VARIATION, "line")),
)
FOR_THE_EQUATION = (
    Theorem("bounds", "Lemma 3.1, as h → 0", ("paper", "monotone")),
    Theorem("mass", "Lemma 3.2, as h → 0", ("paper", "monotone")),
    CONSERVATION._replace(needs=("general",)),
    Theorem("tv_w", "Lemma 3.4, as h → 0", ("paper", "variation", "monotone", "convex")),
    Theorem("tv_rho", "", ("single",)),
    Theorem("contraction", "Theorem 4.7", ("paper", "variation", "geometric", "line")),
)


def standings(theorems: Iterable[Theorem], unmet: Unmet, unclaimed: str) -> dict[str, Standing]:
    """A statement is proved if all hypotheses of one theorem hold. `unclaimed` is said where none is."""
    found: dict[str, Standing] = {}
    for theorem in theorems:
        obstacle = next((words for name in theorem.needs if (words := unmet[name])), None)
        if theorem.key not in found or not obstacle:
            found[theorem.key] = Standing(None if obstacle else theorem.source, obstacle)
    # Where the model is outside the paper, another method would not help.
    return {key: found.get(key, Standing(None, unmet["paper"] or unclaimed)) for key in CLAIMS}
