"""The targets in the page's words."""

import re

from nonlocal_traffic.solver.runs.targets import TARGETS

MENU = {name: target.label for name, target in TARGETS.items()} | {
    "contraction": "‖W − W̃‖₁ of two data",
    "peak": "Largest density",
    "error": "Error of W",
    "entropy": "Entropy violation",
}
MEANINGS = {
    "peak": "The largest density at any time, over the datum's largest.",
    "error": "W's L¹ distance from the exact local solution at the end time, over TV(ρ₀). "
    "Explore shows the local solution.",
    "entropy": "W's violation of the local entropy condition up to the end time, over TV(ρ₀).",
}
"""For those that are not the growth of a trace on screen."""

_NAMES = "|".join(TARGETS)
_GIVEN = re.compile(rf'target="({_NAMES})"(?: or "({_NAMES})")?(?:, or a function of your own)?')
_LISTED = re.compile(rf"\btv-w(?:(?:,| and) (?:{_NAMES}))+")


def as_in_the_menu(words: str) -> str:
    """The solver's `target="error"` becomes `“Error of W”`, and so does each name in a list of targets."""
    words = _GIVEN.sub(lambda found: " or ".join(f"“{MENU[name]}”" for name in found.groups() if name), words)
    return _LISTED.sub(lambda found: re.sub(_NAMES, lambda name: MENU[name[0]], found[0]), words)
