"""The six experiments of De Nitti and Huang, by number."""

from collections.abc import Callable

from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits
from nonlocal_traffic.solver.scenario.fields import Number
from nonlocal_traffic.solver.studies.meshes import Counts, checked_cells, past_the_limits
from nonlocal_traffic.solver.studies.paper.entropy import EntropyTable
from nonlocal_traffic.solver.studies.paper.rates import COARSEST, Quadrature, RatesOfRho, RatesOfW
from nonlocal_traffic.solver.studies.paper.snapshots import Snapshots
from nonlocal_traffic.solver.studies.paper.variation import Variation
from nonlocal_traffic.solver.studies.study import Study
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse

EXPERIMENTS = {
    1: "Snapshots",
    2: "Convergence of W",
    3: "Quadrature weights",
    4: "Convergence of ρ",
    5: "Total variation",
    6: "Entropy table",
}
"""The title of each of the paper's experiments, by the number that `paper_study` takes."""
FINEST = 1600
_LENGTH = 2
_ON_FIXED_MESHES: dict[int, Callable[[str, Limits], Study]] = {1: Snapshots, 5: Variation, 6: EntropyTable}


def experiment_number(given: object) -> int:
    return int(Number("experiment", "", 1, len(EXPERIMENTS), whole=True).check("experiment", given))


def paper_study(
    n: int, *, finest: int = FINEST, cells: Counts = None, limits: Limits = DEFAULT_LIMITS
) -> Study:
    """Set up one of the six experiments of De Nitti and Huang.

    Parameters
    ----------
    n
        Its number, from 1 to 6. `EXPERIMENTS` has their titles.
    finest
        Experiments 2, 3 and 4 halve h from 1/100 down to 1/finest. The work grows with its square.
    cells
        For those three, the meshes to use instead, by their numbers of cells.
    limits
        The most work and memory that each run may take.

    Returns
    -------
    Study
        The study, which has not been run yet. Its `~Study.claims` compare it with the paper.

    Examples
    --------
    >>> from nonlocal_traffic.solver.studies import paper_study
    >>> study = paper_study(1)
    >>> study.title
    'Experiment 1: Snapshots'
    >>> all(claim.holds for claim in study.claims())
    True
    """
    n = experiment_number(n)
    finest = int(Number("finest", "", 2 * COARSEST, 1e6, whole=True).check("finest", finest))
    title = f"Experiment {n}: {EXPERIMENTS[n]}"
    chosen = checked_cells(cells)
    if n in (2, 3, 4):
        halved = [COARSEST << level for level in range(finest.bit_length()) if COARSEST << level < finest]
        counts = [count / _LENGTH for count in chosen] or [*halved, finest]
        study: Study = {2: RatesOfW, 3: Quadrature, 4: RatesOfRho}[n](title, limits, counts)
        if not all(task.fits for task in study.tasks):
            if chosen:
                raise past_the_limits(chosen)
            largest = int(0.95 * finest * (limits.work / study.tasks[-1].work) ** 0.5) // COARSEST * COARSEST
            remedy = f"Try finest={largest}" if 2 * COARSEST <= largest < finest else "Raise the limits"
            raise refuse("finest", finest, "needs runs that are past the limits on work or memory", remedy)
        return study
    if chosen:
        raise refuse("cells", cells, f"has no use in experiment {n}", "Only 2, 3 and 4 refine the mesh")
    study = _ON_FIXED_MESHES[n](title, limits)
    if not all(task.fits for task in study.tasks):
        raise ScenarioError(
            f"Experiment {n} needs runs that are past the limits on work or memory. Raise them."
        )
    return study
