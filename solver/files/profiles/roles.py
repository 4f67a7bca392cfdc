"""What a heading, or the name of an array, says that its numbers are."""

import re
from typing import Literal

Role = Literal["other", "density", "unknown u", "time", "position", "index"]

# The first role with a word in the heading wins, so "density per km" is no position.
_WORDS: dict[Role, str] = {
    "other": r"speed|spd|vel\w*|v|w|flow|flux|q|volume|count|lane|jam|max|id|geschwindigkeit|vitesse",
    "density": r"rho|ρ|dens|densit\w*|densidade?|\w*dichte|dichtheid|occupancy|occ|k|veh\w*|cars",
    # The unknown to a mathematician, and the speed to a traffic engineer.
    "unknown u": r"u",
    "time": r"t|ts|tt|tspan|time\w*|date\w*|day|hours?|min|minutes?|sec|seconds?|zeit"
    r"|uhrzeit|temps|step|frame",
    "position": r"x|xs|xx|xc|xgrid|pos|posi[tzc]i\w+|location|place|dist|distance|coordinate|km"
    r"|kilomet\w+|miles?|milepost|postmile|chainage|ort|strecke",
    "index": r"index|idx|i|j|n|no|nr|row|unnamed|cell",
}
DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{2,4}\b|\d\d?:\d\d")


def role_of(heading: str) -> Role | None:
    if re.search(r"\b(km/h|kph|mph|m/s)\b", heading[:100]):
        return "other"
    # In the corner of a matrix, x\t names the rows first.
    quantity = re.split(r"[(\[\\](?<!^\\)(?<!\$\\)", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100]))[0]
    words = re.findall(r"[^\W\d_]+", quantity.lower().replace("₀", ""))
    return next((role for role, known in _WORDS.items() if any(re.fullmatch(known, w) for w in words)), None)
