"""From a search, under way or ended, to a scenario, its growth factor, and words for both."""

import math
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.lab.exact.rate import Rate
from nonlocal_traffic.solver.lab.search.find import laid_on_road
from nonlocal_traffic.solver.lab.search.moves import jumps
from nonlocal_traffic.solver.lab.search.provable import ProofSearch
from nonlocal_traffic.solver.lab.search.search import Search
from nonlocal_traffic.solver.lab.search.simplify import simplified
from nonlocal_traffic.solver.lab.targets import watching
from nonlocal_traffic.solver.runs.growth import Target, largest_rise
from nonlocal_traffic.solver.runs.limits import Limits
from nonlocal_traffic.solver.runs.run import solve
from nonlocal_traffic.solver.scenario.resolve import method_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array


class Conclusion(NamedTuple):
    scenario: Scenario
    factor: float
    words: str
    rate: Rate | None = None


def so_far(search: Search | ProofSearch) -> Conclusion:
    space, tried = search.space, f"{search.evaluations:,} data"
    if isinstance(search, ProofSearch):
        level = laid_on_road(space, np.full(space.shape, 0.5), None)
        return Conclusion(level, 1.0, f"No proof among {tried} so far.")
    cells, (factor, peak) = search.best
    growth = f"{space.target.label} grows {_times(factor)}" if search.found else "no growth"
    return Conclusion(laid_on_road(space, cells, peak), factor, f"Best of {tried} so far: {growth}.")


def concluded(search: Search | ProofSearch, limits: Limits, stopped: bool) -> Conclusion:
    target, tried = search.space.target, f"{search.evaluations:,} data"
    sought = "provable rise" if isinstance(search, ProofSearch) else "growth"
    if isinstance(search, ProofSearch) and (rate := search.rate):
        factor = _factor(rate.scenario, target, limits)
        return Conclusion(rate.scenario, factor, f"{rate.words} It was found among {tried}.", rate)
    if isinstance(search, Search) and search.found and (best := _simplest(search, limits)).factor > 1:
        return best
    words = f"No {sought} of {target.label} among {tried}. That is a result, not a proof."
    if stopped:
        words = f"No {sought} of {target.label} among {tried}, but the hunt was stopped early."
    if not search.evaluations:
        words = "The hunt was stopped before it had tried any datum."
    return Conclusion(so_far(search).scenario, 1.0, words)


def _simplest(search: Search, limits: Limits) -> Conclusion:
    space, best = search.space, search.best
    # In a wide find every block adds its share, so there is less to spare.
    simple = simplified(best, space.scorer(), space.horizon, 0.2 if space.nodes else 1)
    found = laid_on_road(space, simple.cells, simple.score.peak)
    factor = _factor(found, space.target, limits)
    growth = f"{space.target.label} grows {_times(factor)} from a datum with {_jumps(simple.cells)}"
    tried = f"It is the best of {search.evaluations:,} data"
    if space.nodes:
        words = (
            f"By characteristics, {growth}. {tried} over {space.horizons} horizons, simplified. Verify it."
        )
        return Conclusion(found, factor, words)
    # The run of the find is longer than the hunt's, and may rise further.
    longer = " and run for longer" if factor > 1.001 * simple.score.factor else ""
    words = (
        f"In the scheme, {growth}. {tried} ({_times(best.score.factor)} with {_jumps(best.cells)}), "
        f"simplified{longer}. Verify it: a grid can invent growth."
    )
    return Conclusion(found, factor, words)


def _factor(found: Scenario, target: Target, limits: Limits) -> float:
    run = solve(watching(found, target), limits=Limits(memory=limits.memory))
    rise = largest_rise(run.trace_t, getattr(run, target.trace))
    return rise.factor if rise and rise.factor > 1 + method_of(found).noise else 1.0


def _jumps(cells: Array) -> str:
    count = len(jumps(cells))
    return f"{count} jump{'s' * (count != 1)}"


def _times(factor: float) -> str:
    return f"{factor:.{max(3, 1 - math.floor(math.log10(max(factor - 1, 1e-9))))}f}×"
