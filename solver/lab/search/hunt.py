"""Search step data on the whole line for the largest growth factor, or for a proof."""

import math
import threading
import time
from collections import deque
from collections.abc import Collection, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

from nonlocal_traffic.solver.lab.search.conclusion import concluded, so_far
from nonlocal_traffic.solver.lab.search.find import Find
from nonlocal_traffic.solver.lab.search.provable import ProofSearch
from nonlocal_traffic.solver.lab.search.scheme_scorer import HORIZONS
from nonlocal_traffic.solver.lab.search.search import Search
from nonlocal_traffic.solver.lab.search.space import MOST_HORIZONS, Start, hunted_model, search_spaces
from nonlocal_traffic.solver.lab.targets import never_rises, require_papers_equation
from nonlocal_traffic.solver.lab.unused import not_used
from nonlocal_traffic.solver.runs.growth import target_of
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits
from nonlocal_traffic.solver.runs.notices.cut import cut_off_kernel
from nonlocal_traffic.solver.scenario.fields import Number
from nonlocal_traffic.solver.scenario.resolve import method_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.errors import refuse
from nonlocal_traffic.solver.support.interrupt import Interrupted, checkpoint
from nonlocal_traffic.solver.support.workers import worker_count

DEFAULT_SECONDS = 20
CLIMBS = 8
WIDE_CLIMBS = 4
"""A wide datum takes long to build, so fewer climbs get further."""
_METHODS = ("scheme", "characteristics")
_BUDGETS = {
    "seconds": Number("Seconds", "How long to search.", 1e-3, 1e9),
    "evaluations": Number("Evaluations", "How many data to try.", 1, 1e15, whole=True),
    "seed": Number("Seed", "Where the random choices start.", 0, 2**53, whole=True),
}
_HORIZONS = Number("Horizons", "How wide the datum may be.", 2, MOST_HORIZONS, whole=True)


class Plan(NamedTuple):
    """What a hunt makes of its arguments."""

    given: Scenario
    target: str
    model: Scenario
    horizons: int
    start: Start | None

    @classmethod
    def of(
        cls, scenario: Scenario, target: str, horizons: int | None = None, from_datum: bool = False,
        provable: bool = False, limits: Limits | None = None,
    ) -> "Plan":  # fmt: skip
        quantity = target_of(target)
        require_papers_equation(scenario, "A hunt")
        if scenario.method not in _METHODS:
            reason = f"cannot be hunted with, as a hunt runs only {' or '.join(_METHODS)}"
            remedy = 'Hunt with method="scheme", and then solve the find by this method'
            raise refuse("method", scenario.method, reason, remedy, {"Use the scheme": {"method": "scheme"}})
        width = None if horizons is None else int(_HORIZONS.check("horizons", horizons))
        start = Start.of(scenario, quantity) if from_datum else None
        width = start.horizons(width) if start else width or HORIZONS
        # What a wide datum gains lies in fine detail, which a grid smears away before the rise is over.
        gridless = provable or width > HORIZONS or not method_of(scenario).on_cells
        model = hunted_model(scenario, quantity, gridless, limits)
        return cls(scenario, target, model, width, start)

    def theorem(self) -> str | None:
        """What a theorem says against this hunt, if one does."""
        model, quantity = self.model, target_of(self.target)
        in_run = never_rises(model, quantity)
        if never_rises(model.replace(method="characteristics"), quantity):
            where = (
                f"in the scheme{' with a safe step' * (model.cfl != self.given.cfl)} or in the equation"
                if in_run and method_of(model).on_cells
                else "in the equation"
            )
            kind = "exponential" if self.target == "contraction" else "convex"
            rest = "The hunt will find nothing." if in_run else "Whatever the hunt finds is a grid effect."
            return (
                f"A theorem rules this out: the kernel is {kind}, so {quantity.label} never rises {where}"
                f"{', on the whole line' * (self.given.boundary != 'line')}. {rest} Try the constant kernel."
            )
        if in_run:
            return (
                f"A theorem rules this out on this mesh: with epsilon={model.epsilon:g} and "
                f"h={model.h:g} the "
                f"weights are convex, so the scheme's {quantity.label} never rises. Lower h."
            )
        return None

    def unused(self, named: Collection[str] = ()) -> str | None:
        """A sentence on the fields that the hunt replaces, if they are `named` or differ from the default."""
        given, model, also = self.given, self.model, ["t_end"]
        if self.start:
            second = given.second_datum if model.second_datum else None
            fields = {name: getattr(given, name) for name in ("datum", "delta", "x_min", "x_max")}
            model = model.replace(
                **fields, second_datum=second, h=min(model.h, given.road[1] - given.road[0])
            )
        else:
            also += ["datum", "x_min", "x_max"]
        scheme = method_of(model).on_cells
        makes = "road and duration" if self.start else "step data, road and duration"
        reason = f"A hunt makes its own {makes}, and {'runs the scheme' if scheme else 'follows the cars'}"
        model = model.replace(cfl=given.cfl) if scheme else model
        return not_used(given, model, f"{reason} on the whole line", named=named, also=also)


def ruled_out(scenario: Scenario, target: str = "tv-w") -> str | None:
    """What a theorem says against a hunt with the scheme, if one does."""
    return Plan.of(scenario, target).theorem()


def hunt(
    scenario: Scenario,
    target: str = "tv-w",
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    horizons: int | None = None,
    from_datum: bool = False,
    provable: bool = False,
    executor: Executor | None = None,
    stop: threading.Event | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Find:
    """The simplified best find for the scenario's kernel, velocity, weights, ε and h.

    The datum may vary over `horizons` horizons: 5 unless given, and at most 64. Over more than 5, or with
    method="characteristics", the hunt follows the cars instead of running the scheme. Other methods are
    refused. It starts from random steps or, with `from_datum`, from
    the scenario's datum. A `provable` hunt ends at the first short datum with a positive exact rate.

    The find's `words` name any field that was set and not used. The search ends after `seconds` or
    `evaluations` (20 s if neither is given), or when `stop` is set. With `evaluations` alone, a seed gives
    the same find on any executor.
    """
    finds = hunt_progress(
        scenario, target, seconds=seconds, evaluations=evaluations, seed=seed, horizons=horizons,
        from_datum=from_datum, provable=provable, executor=executor, stop=stop, limits=limits,
    )  # fmt: skip
    return deque(finds, maxlen=1)[0]


def hunt_progress(
    scenario: Scenario,
    target: str = "tv-w",
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    horizons: int | None = None,
    from_datum: bool = False,
    provable: bool = False,
    executor: Executor | None = None,
    stop: threading.Event | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Iterator[Find]:
    """Like `hunt`, but yields the best so far about twice a second, and the simplified find last."""
    quantity = target_of(target)
    if seconds is None and evaluations is None:
        seconds = DEFAULT_SECONDS
    longest, most, first = (
        math.inf if value is None and name != "seed" else spec.check(name, value)
        for (name, spec), value in zip(_BUDGETS.items(), (seconds, evaluations, seed), strict=True)
    )
    plan = Plan.of(scenario, target, horizons, from_datum, provable, limits)
    coarse, fine = search_spaces(plan.model, quantity, plan.horizons)
    climbs = WIDE_CLIMBS if fine.nodes else CLIMBS
    if executor and evaluations is None:  # a repeatable hunt must not depend on the number of workers
        climbs = max(climbs, 2 * worker_count(executor))
    search = (
        ProofSearch(fine, plan.start, int(first), most, climbs, executor)
        if provable
        else Search(coarse, fine, plan.start, int(first), most, climbs, executor)
    )
    shortened = not fine.nodes and plan.model.cfl != scenario.cfl
    note = f" The step was shortened to λ = {plan.model.cfl:g}, to be stable." if shortened else ""
    note += f" {plan.start.cut}" if plan.start and plan.start.cut else ""
    note += f" {cut}" if (cut := cut_off_kernel(scenario)) else ""
    note += f" {unused}" if (unused := plan.unused()) else ""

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
                if now - told >= 0.5 and not (provable and search.found):
                    told, best = now, so_far(search)
                    share = min(1.0, max((now - began) / longest, search.evaluations / most))
                    yield Find(
                        best.scenario, best.factor, search.evaluations, now - began, share, False, best.words
                    )
        except KeyboardInterrupt:  # in a notebook, the best so far is worth more than a traceback
            stopped = True
        except Interrupted:
            raise
        except Exception as error:  # each kind of executor has its own errors for a lost worker
            search.close()
            if stop and stop.is_set():  # Ctrl-C also ends the workers of a caller's own pool
                stopped = True
            elif search.found:
                failure = str(error) or type(error).__name__
            else:
                raise
        finally:
            search.close()
        found, factor, words, rate = concluded(search, limits, stopped)
        words += f" The search ended early: {failure.rstrip('.')}." if failure else ""
        took = time.monotonic() - began
        yield Find(found, factor, search.evaluations, took, 1.0, True, words + note, stopped, failure, rate)

    return finds()
