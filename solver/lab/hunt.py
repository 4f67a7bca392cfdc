"""Search step data on the whole line for the largest growth factor."""

import math
import threading
import time
from collections import deque
from collections.abc import Collection, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass

from nonlocal_traffic.solver.diagnostics.theory import hypotheses_of
from nonlocal_traffic.solver.errors import refuse
from nonlocal_traffic.solver.fields import Number
from nonlocal_traffic.solver.growth import largest_rise
from nonlocal_traffic.solver.interrupt import Interrupted, checkpoint
from nonlocal_traffic.solver.lab.climb import TASK_WORK, Candidate
from nonlocal_traffic.solver.lab.search import Search
from nonlocal_traffic.solver.lab.search_moves import jumps
from nonlocal_traffic.solver.lab.simplify import simplified
from nonlocal_traffic.solver.lab.targets import (
    Target,
    never_rises,
    require_papers_equation,
    target_of,
    watching,
)
from nonlocal_traffic.solver.lab.track import Track, evaluation_work, stage_steps, window
from nonlocal_traffic.solver.lab.unused import not_used
from nonlocal_traffic.solver.limits import DEFAULT_LIMITS, Limits
from nonlocal_traffic.solver.model.data import Steps
from nonlocal_traffic.solver.resolve import problem_of
from nonlocal_traffic.solver.run import solve
from nonlocal_traffic.solver.scenario import Scenario
from nonlocal_traffic.solver.workers import worker_count

DEFAULT_SECONDS = 20
CLIMBS = 8
_BUDGETS = {
    "seconds": Number("Seconds", "How long to search.", 1e-3, 1e9),
    "evaluations": Number("Evaluations", "How many data to try.", 1, 1e15, whole=True),
    "seed": Number("Seed", "Where the random choices start.", 0, 2**53, whole=True),
}
_LEVEL = Steps((), (0.5,))


@dataclass(frozen=True)
class Find:
    scenario: Scenario
    """The best datum so far, ready to solve and verify. A level road, if nothing has grown."""
    factor: float
    """The scheme's growth factor: a value over the lowest before it, or 1."""
    evaluations: int
    seconds: float
    progress: float
    simplified: bool
    """True for the last find of a hunt, and no other."""
    words: str
    stopped: bool = False
    """True if `stop` ended the search before its budget did."""
    failure: str | None = None
    """Why the search could not go on, if its workers failed. The find is the best until then."""


def ruled_out(scenario: Scenario, target: str = "tv-w") -> str | None:
    """What a theorem says against this hunt, if one does."""
    quantity = target_of(target)
    model = _model(scenario, quantity)
    in_scheme = never_rises(model, quantity)
    if never_rises(model.replace(method="characteristics"), quantity):
        where = "in the scheme or in the equation" if in_scheme else "in the equation"
        kind = "exponential" if target == "contraction" else "convex"
        rest = "The hunt will find nothing." if in_scheme else "Whatever the hunt finds is a grid effect."
        rest += " Try the constant kernel."
        return (
            f"A theorem rules this out: the kernel is {kind}, so {quantity.label} never rises {where}. {rest}"
        )
    if in_scheme:
        return (
            f"A theorem rules this out on this mesh: with epsilon={model.epsilon:g} and h={model.h:g} the "
            f"weights are convex, so the scheme's {quantity.label} never rises. Lower h."
        )
    return None


def unused_by_hunt(scenario: Scenario, target: str = "tv-w", named: Collection[str] = ()) -> str | None:
    """A sentence on the fields that a hunt replaces, of those that are `named` or differ from the default."""
    model = _model(scenario, target_of(target)).replace(cfl=scenario.cfl)
    reason = "A hunt makes its own step data, road and duration, and runs the scheme on the whole line"
    return not_used(scenario, model, reason, named=named, also=("datum", "x_min", "x_max", "t_end"))


def hunt(
    scenario: Scenario,
    target: str = "tv-w",
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    stop: threading.Event | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Find:
    """The simplified best find for the scenario's kernel, velocity, weights, ε and h.

    Its datum, road, boundary and duration are not used, and the find's `words` name any that were set.
    The search ends after `seconds` or `evaluations` (20 s if neither is given), or when `stop` is set.
    With `evaluations` alone, a seed gives the same find on any executor.
    """
    finds = hunt_progress(
        scenario, target, seconds=seconds, evaluations=evaluations, seed=seed, executor=executor, stop=stop,
        limits=limits,
    )  # fmt: skip
    return deque(finds, maxlen=1)[0]


def hunt_progress(
    scenario: Scenario,
    target: str = "tv-w",
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    stop: threading.Event | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Iterator[Find]:
    """Like `hunt`, but yields the best so far about twice a second, and the simplified find last."""
    quantity = target_of(target)
    if seconds is None and evaluations is None:
        seconds = DEFAULT_SECONDS
    longest, most, start = (
        math.inf if value is None and name != "seed" else spec.check(name, value)
        for (name, spec), value in zip(_BUDGETS.items(), (seconds, evaluations, seed), strict=True)
    )
    model = _model(scenario, quantity, limits)
    # A repeatable hunt must not depend on the number of workers.
    climbs = max(CLIMBS, 2 * worker_count(executor)) if executor and evaluations is None else CLIMBS
    search = Search(model, quantity, int(start), most, climbs, executor)
    note = "" if model.cfl == scenario.cfl else f" The step was shortened to λ = {model.cfl:g}, to be stable."
    note += f" {unused}" if (unused := unused_by_hunt(scenario, target)) else ""

    def finds() -> Iterator[Find]:
        began = told = time.monotonic()
        stopped, failure = False, None
        try:
            while not search.exhausted and not (stopped := bool(stop and stop.is_set())):
                checkpoint()
                search.advance()
                now = time.monotonic()
                if now - began >= longest and search.evaluations:  # workers can take long to start
                    break
                if now - told >= 0.5:
                    told, factor = now, search.best.score.factor
                    share = min(1.0, max((now - began) / longest, search.evaluations / most))
                    growth = f"{quantity.label} grows {_times(factor)}" if factor > 1 else "no growth"
                    words = f"Best of {search.evaluations:,} data so far: {growth}."
                    found = _scenario(model, search.best)
                    yield Find(found, factor, search.evaluations, now - began, share, False, words)
        except Interrupted:
            raise
        except Exception as error:  # each kind of executor has its own errors for a lost worker
            search.close()
            if stop and stop.is_set():  # Ctrl-C also ends the workers of a caller's own pool
                stopped = True
            elif search.best.score.factor > 1:
                failure = str(error) or type(error).__name__
            else:
                raise
        finally:
            search.close()
        found, factor, words = _conclusion(model, quantity, search, limits, stopped)
        words += f" The search ended early: {failure.rstrip('.')}." if failure else ""
        took = time.monotonic() - began
        yield Find(found, factor, search.evaluations, took, 1.0, True, words + note, stopped, failure)

    return finds()


def _model(scenario: Scenario, target: Target, limits: Limits | None = None) -> Scenario:
    """What a hunt takes from a scenario, on a level road. An unstable step would win every hunt."""
    require_papers_equation(scenario, "A hunt")
    model = scenario.replace(
        datum=_LEVEL, second_datum=_LEVEL if target.name == "contraction" else None,
        delta=None, times=None, viscosity=None,
        boundary="line", method="scheme", x_min=0, x_max=window(scenario.epsilon / scenario.h) * scenario.h,
    )  # fmt: skip
    if not problem_of(model).equation.velocity.top_speed:
        raise refuse("velocity", model.velocity, "moves no car, so nothing can grow", 'Try "greenshields"')
    allowed = min(2 * TASK_WORK, limits.work / 20) if limits else math.inf
    if model.epsilon / model.h <= 1e5 and not (holds := hypotheses_of(model)).step:
        model = model.replace(cfl=max(holds.safe_cfl, 1e-6))
    if model.epsilon / model.h > 1e5 or evaluation_work(model) > allowed:
        reason = (
            f"is too fine to hunt on: with epsilon={model.epsilon:g} and cfl={model.cfl:g}, each try is slow"
        )
        remedy = f"Hunt with h={model.epsilon / 32:.3g} and cfl=0.25, then verify the find on finer meshes"
        raise refuse("h", model.h, reason, remedy)
    return model


def _conclusion(
    model: Scenario, target: Target, search: Search, limits: Limits, stopped: bool
) -> tuple[Scenario, float, str]:
    best, tried = search.best, f"{search.evaluations:,} data"
    if best.score.factor == 1:
        words = f"No growth of {target.label} among {tried}. That is a result, not a proof."
        if stopped:
            words = f"No growth of {target.label} among {tried}, but the hunt was stopped early."
        if not search.evaluations:
            words = "The hunt was stopped before it had tried any datum."
        return _scenario(model, best), 1.0, words
    simple = simplified(best, Track(model, target), model.epsilon / model.h)
    found = _scenario(model, simple)
    # The run of the find is longer than the hunt's, and may rise further.
    run = solve(watching(found, target), limits=Limits(memory=limits.memory))
    rise = largest_rise(run.trace_t, getattr(run, target.trace))
    factor = rise.factor if rise else 1.0
    longer = " and run for longer" if factor > 1.001 * simple.score.factor else ""
    words = (
        f"In the scheme, {target.label} grows {_times(factor)} from a datum with {_jumps(simple)}. It is the "
        f"best of {tried} ({_times(best.score.factor)} with {_jumps(best)}), simplified{longer}. Verify it: "
        "a grid can invent growth."
    )
    return found, factor, words


def _scenario(model: Scenario, candidate: Candidate) -> Scenario:
    """The first jump goes to x = 0, the run past the peak, and the road past all that moves."""
    cells, h = candidate.cells, model.h
    edges = jumps(cells) or [0]
    data = []
    for row in cells:
        own = jumps(row[None])
        data.append(Steps(tuple(_tidy((at - edges[0]) * h) for at in own), tuple(row[[0, *own]].tolist())))
    t_end = min(max(1.5 * candidate.score.peak, stage_steps(model)) * model.cfl * h, 1e8)
    unit = 10.0 ** math.floor(math.log10(t_end)) / 2
    t_end = _tidy(math.ceil(t_end / unit) * unit)
    horizon = max(round(model.epsilon / h), 4)
    travel = problem_of(model).equation.velocity.top_speed * t_end / h
    back, forth = (
        horizon * math.ceil(reach / horizon)
        for reach in (horizon + travel, edges[-1] - edges[0] + travel + 1)
    )
    return model.replace(
        datum=data[0], second_datum=data[1] if len(data) > 1 else None, t_end=t_end,
        x_min=_tidy(-back * h), x_max=_tidy(forth * h),
    )  # fmt: skip


def _jumps(candidate: Candidate) -> str:
    count = len(jumps(candidate.cells))
    return f"{count} jump{'s' * (count != 1)}"


def _tidy(value: float) -> float:
    return float(f"{value:.15g}")


def _times(factor: float) -> str:
    return f"{factor:.{max(3, 1 - math.floor(math.log10(max(factor - 1, 1e-9))))}f}×"
