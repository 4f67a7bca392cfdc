"""The colours of a run, for the page and for every figure.

Those of ρ, W and the local solution are from Okabe and Ito's colour-blind-safe set.
"""

from itertools import pairwise

RHO = "#0072B2"
W = "#D55E00"
LOCAL = "#009E73"
CLASSES = ("#7A4FC9", "#B58900", "#00949E", "#C9509B", "#6B8E23", "#8C564B", "#5B7083", "#27408B")
"""One for each class of vehicle, in the scenario's order."""
_CLASSES_ON_DARK = ("#B596F5", "#E8C547", "#4FD3DC", "#F08BC9", "#A6CC5A", "#CF9C8F", "#A3B6C7", "#8097F0")
ON_LIGHT = {"rho": RHO, "w": W, "local": LOCAL, "slow": "#C2185B", "card": "#FFFFFF"}
ON_DARK = {"rho": "#56B4E9", "w": "#F58D42", "local": "#2FC79B", "slow": "#FF6B9D", "card": "#1A202A"}
ON_LIGHT |= {f"class-{i}": colour for i, colour in enumerate(CLASSES)}
ON_DARK |= {f"class-{i}": colour for i, colour in enumerate(_CLASSES_ON_DARK)}

SCALES = {
    "rho": ("card", "rho"),
    "w": ("card", "w"),
    "speed": ("slow", "card"),
    "flow": ("card", "local"),
    "rho-local": ("local", "card", "rho"),
    "w-local": ("local", "card", "w"),
    "violation_rho": ("card", "slow"),
    "violation_w": ("card", "slow"),
}
"""The colours that each space–time picture runs through, from its least value to its greatest."""
_SHADES = 129


def shades(picture: str) -> list[str]:
    """Every colour of a picture on paper. A GIF has room for these, and for its lines and letters."""
    stops = [bytes.fromhex(ON_LIGHT[name][1:]) for name in SCALES[picture]]
    steps = (_SHADES - 1) // (len(stops) - 1)
    mixed = [
        bytes(round(a + (b - a) * step / steps) for a, b in zip(start, end, strict=True))
        for start, end in pairwise(stops)
        for step in range(steps)
    ]
    return [f"#{colour.hex()}" for colour in (*mixed, stops[-1])]
