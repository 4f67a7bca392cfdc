"""Search step data for the largest value of a target, or for a proof."""

import math
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor

from nonlocal_traffic.solver.lab.search.conclusion import concluded, so_far
from nonlocal_traffic.solver.lab.search.find import Find
from nonlocal_traffic.solver.lab.search.plan import Plan
from nonlocal_traffic.solver.lab.search.provable import ProofSearch
from nonlocal_traffic.solver.lab.search.search import Search
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits
from nonlocal_traffic.solver.runs.targets import GivenTarget
from nonlocal_traffic.solver.scenario.fields import Number
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.interrupt import Interrupted, checkpoint
from nonlocal_traffic.solver.support.workers import worker_count

DEFAULT_SECONDS = 20
_BUDGETS = {
    "seconds": Number("Seconds", "How long to search.", 1e-3, 1e9),
    "evaluations": Number("Evaluations", "How many data to try.", 1, 1e15, whole=True),
    "seed": Number("Seed", "Where the random choices start.", 0, 2**53, whole=True),
}


def ruled_out(scenario: Scenario, target: GivenTarget = "tv-w") -> str | None:
    """Ask whether a theorem says that a hunt can find nothing real.

    Parameters
    ----------
    scenario, target
        As for `hunt`.

    Returns
    -------
    str or None
        What the theorem says, or None if no theorem that this package knows applies.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario
    >>> from nonlocal_traffic.solver.lab import ruled_out
    >>> print(ruled_out(Scenario(kernel="linear")).partition(",")[0])
    A theorem rules this out: the kernel is convex
    """
    return Plan.of(scenario, target).theorem()


def hunt(
    scenario: Scenario,
    target: GivenTarget = "tv-w",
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
    """Search step data for the one that makes a target largest.

    The hunt keeps the scenario's model, method and mesh, and replaces its datum. It works for anything that
    `solve` can run. Finding nothing proves nothing, and what it finds may come from the grid, so give the
    find to `verify`.

    Parameters
    ----------
    scenario
        The model to hunt on. The find's `words` name any field that was set and not used.
    target
        ``"tv-w"``, ``"tv-rho"``, ``"contraction"`` or ``"peak"`` for a growth factor; ``"error"`` or
        ``"entropy"`` for an amount at `t_end`; or your own function from a `Run` to a number.
    seconds
        How long to search. It is 20 if neither this nor `evaluations` is given. Simplifying and measuring
        the find add a few seconds.
    evaluations
        How many data to try. With this budget alone, a seed gives the same find on any executor.
    seed
        Where the random choices start.
    horizons
        How wide the datum may be, from 2 to 64 horizons. Left out, it is 5, or the whole road where the hunt
        keeps the scenario's road.
    from_datum
        Start from the scenario's own datum, and not from random steps.
    provable
        Seek a short datum whose rise is proved for the paper's equation, and end at the first one.
    executor
        Where the search runs, such as ``executor()`` for all cores. Left out, it uses one core.
    stop
        An event that ends the search early. The best find so far is kept, as it is after Ctrl-C.
    limits
        A model whose every try would take more than a twentieth of this work is refused.

    Returns
    -------
    Find
        The best datum, with its steps merged and its numbers rounded as far as that costs little.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario
    >>> from nonlocal_traffic.solver.lab import hunt
    >>> model = Scenario(kernel="exponential", mobility="saturated", epsilon=0.2, h=0.0125)
    >>> hunt(model, "tv-w", evaluations=200).factor > 1
    True
    """
    finds = hunt_progress(
        scenario, target, seconds=seconds, evaluations=evaluations, seed=seed, horizons=horizons,
        from_datum=from_datum, provable=provable, executor=executor, stop=stop, limits=limits,
    )  # fmt: skip
    return deque(finds, maxlen=1)[0]


def hunt_progress(
    scenario: Scenario,
    target: GivenTarget = "tv-w",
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
    """Hunt, and look at the best datum while the search goes on.

    Parameters
    ----------
    scenario, target, seconds, evaluations, seed, horizons, from_datum, provable, executor, stop, limits
        As for `hunt`. Bad ones are refused at once, before the first find is asked for.

    Yields
    ------
    Find
        The best so far, about twice a second. The last one is simplified, and is what `hunt` returns.
    """
    if seconds is None and evaluations is None:
        seconds = DEFAULT_SECONDS
    longest, most, first = (
        math.inf if value is None and name != "seed" else spec.check(name, value)
        for (name, spec), value in zip(_BUDGETS.items(), (seconds, evaluations, seed), strict=True)
    )
    plan = Plan.of(scenario, target, horizons, from_datum, provable, limits)
    fine, climbs = plan.fine, plan.fine.climbs
    if executor and evaluations is None:  # a repeatable hunt must not depend on the number of workers
        climbs = max(climbs, 2 * worker_count(executor))
    search = (
        ProofSearch(fine, plan.start, int(first), most, climbs, executor)
        if provable
        else Search(plan.coarse, fine, plan.start, int(first), most, climbs, executor)
    )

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
                    facts = search.evaluations, now - began, share, False, best.words
                    yield Find(best.scenario, best.factor, *facts, neutral=fine.target.neutral)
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
        best = concluded(search, limits, stopped)
        ended = f"The search ended early: {failure.rstrip('.')}." if failure else ""
        words = " ".join(filter(None, (best.words, ended, *plan.notes())))
        facts = search.evaluations, time.monotonic() - began, 1.0, True, words
        yield Find(best.scenario, best.factor, *facts, stopped, failure, best.rate, fine.target.neutral)

    return finds()
