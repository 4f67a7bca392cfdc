"""From a search, under way or ended, to a scenario, the target's value in it, and words for both."""

from typing import NamedTuple

from nonlocal_traffic.solver.lab.exact.rate import Rate
from nonlocal_traffic.solver.lab.search.moves import jumps
from nonlocal_traffic.solver.lab.search.provable import ProofSearch
from nonlocal_traffic.solver.lab.search.search import Search
from nonlocal_traffic.solver.lab.search.simplify import simplified
from nonlocal_traffic.solver.lab.search.space import CarSpace
from nonlocal_traffic.solver.lab.targets import watching
from nonlocal_traffic.solver.lab.wording import method_words, outcome, written
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.runs.limits import Limits
from nonlocal_traffic.solver.runs.run import solve
from nonlocal_traffic.solver.runs.targets import measured
from nonlocal_traffic.solver.scenario.resolve import method_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array


class Conclusion(NamedTuple):
    scenario: Scenario
    factor: float
    words: str
    rate: Rate | None = None


def so_far(search: Search | ProofSearch) -> Conclusion:
    space, tried = search.space, _tried(search)
    if isinstance(search, ProofSearch):
        return Conclusion(space.scenario(space.level, None), 1.0, f"No proof among {tried} so far.")
    cells, (factor, peak, _) = search.best
    best = outcome(space.target, factor) if search.found else "no growth" if factor == 1 else "nothing"
    return Conclusion(space.scenario(cells, peak), factor, f"Best of {tried} so far: {best}.")


def concluded(search: Search | ProofSearch, limits: Limits, stopped: bool) -> Conclusion:
    target, tried = search.space.target, _tried(search)
    if isinstance(search, ProofSearch) and (rate := search.rate):
        factor = _value(rate.scenario, target, limits)
        return Conclusion(rate.scenario, factor, f"{rate.words} It was found among {tried}.", rate)
    if isinstance(search, Search) and search.found and (best := _simplest(search, limits)):
        return best._replace(words=f"{best.words} {_failures(search)}".strip())
    sought = "growth" if target.is_factor else "finite value" if target.is_own else "value above 0"
    sought = "provable rise" if isinstance(search, ProofSearch) else sought
    words = f"No {sought} of {target.label} among {tried}. That is a result, not a proof."
    if isinstance(search, Search) and search.failed:
        words = f"No {sought} of {target.label} in the runs that reached their end. {_failures(search)}"
    elif stopped:
        words = f"No {sought} of {target.label} among {tried}, but the hunt was stopped early."
    if not search.evaluations:
        words = "The hunt was stopped before it had tried any datum."
    return Conclusion(so_far(search).scenario, target.neutral, words)


def _simplest(search: Search, limits: Limits) -> Conclusion | None:
    space, best, target = search.space, search.best, search.space.target
    simple = simplified(best, space)
    found = space.scenario(simple.cells, simple.score.peak)
    if (value := _value(found, target, limits)) == target.neutral and simple.score.peak < found.t_end:
        found = space.until(simple.cells, simple.score.peak)  # the longer run may have blown up
        value = _value(found, target, limits)
    if value == target.neutral:
        return None
    result = f"{outcome(target, value)} from a datum with {_jumps(simple.cells)}"
    tried = f"It is the best of {_tried(search)}"
    if isinstance(space, CarSpace):
        words = (
            f"By characteristics, {result}. {tried} over {space.horizons} horizons, simplified. Verify it."
        )
        return Conclusion(found, value, words)
    # The run of the find is longer than the hunt's, and may rise further.
    longer = " and run for longer" if target.trace and value > 1.001 * simple.score.factor else ""
    before = written(target, best.score.factor)
    before = f" ({before} with {_jumps(best.cells)})" if before != written(target, value) else ""
    words = (
        f"{'In' if found.method == 'scheme' else 'With'} {method_words(found)}, {result}. {tried}"
        f"{before}, simplified{longer}. "
        f"Verify it: a grid can invent {'growth' if target.is_factor else 'this'}."
    )
    return Conclusion(found, value, words)


def _value(found: Scenario, target: Target, limits: Limits) -> float:
    value = measured(target, solve(watching(found, target), limits=Limits(memory=limits.memory)))
    return value if value > target.neutral + method_of(found).noise * target.is_factor else target.neutral


def _tried(search: Search | ProofSearch) -> str:
    return f"{search.evaluations:,} {'datum' if search.evaluations == 1 else 'data'}"


def _failures(search: Search) -> str:
    if not search.failed:
        return ""
    count = f"{search.failed:,} of {_tried(search)}"
    return f"For {count} the run stopped early, so more may have been passed over. {search.first_failure}"


def _jumps(cells: Array) -> str:
    count = len(jumps(cells))
    return f"{count} jump{'s' * (count != 1)}"
