"""The meshes that a user chooses for a study, and the orders of convergence between them."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from nonlocal_traffic.solver.scenario.fields import Number
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse

Counts = Sequence[int] | str | None
"""Numbers of cells on the road, as a list or as typed. None, or no text, leaves the choice to the study."""

_MOST_MESHES = 24
_REMEDY = "Give the number of cells on each mesh, as in 50, 100, 200"


def checked_cells(cells: Counts) -> list[int]:
    """From coarse to fine. Empty if none were chosen."""
    if cells is None or (isinstance(cells, str) and not cells.strip()):
        return []
    given = re.findall(r"[^\s,;\[\]()]+", cells) if isinstance(cells, str) else cells
    try:
        counts = sorted({int(Number("", "", 2, 1e8, whole=True).check("cells", n)) for n in given})
    except (ScenarioError, TypeError):
        raise refuse("cells", cells, "is not a list of whole numbers from 2 up", _REMEDY) from None
    if not 2 <= len(counts) <= _MOST_MESHES:
        raise refuse("cells", cells, f"does not name from 2 to {_MOST_MESHES} meshes", _REMEDY)
    return counts


def past_the_limits(cells: Iterable[int]) -> ScenarioError:
    reason = "needs runs that are past the limits on work or memory"
    return refuse("cells", list(cells), reason, "Choose coarser meshes, or lower t_end")


def fitted_order(places: Sequence[float], errors: Array) -> float:
    """r in error ≈ C·place⁻ʳ, by least squares in the logarithms. An error that is NaN is left out."""
    if (known := ~np.isnan(errors)).sum() < 2:
        return math.nan
    return -float(np.polyfit(np.log(places)[known], np.log(errors[known]), 1)[0])


def neighbouring_orders(places: Sequence[float], errors: Array) -> Array:
    """For each mesh, the order from the one before it. NaN for the first."""
    return np.r_[np.nan, -np.diff(np.log(errors)) / np.diff(np.log(places))][: len(places)]


def rate_text(rate: float) -> str:
    return "–" if math.isnan(rate) else f"{round(rate, 2) + 0.0:.2f}".replace("-", "−")
