"""Is a rise in the equation, or only in the run? Repeat the run in ways that could refute it."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait

from nonlocal_traffic.solver.lab.exact.attempt import Attempt, Rising, attempt_proof
from nonlocal_traffic.solver.lab.targets import watching
from nonlocal_traffic.solver.lab.verification.by_characteristics import grows, unsettled
from nonlocal_traffic.solver.lab.verification.evidence import Evidence, observe
from nonlocal_traffic.solver.lab.verification.repeats import Repeats, repeats_of
from nonlocal_traffic.solver.lab.verification.verdict import Verdict, judge
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits, fits
from nonlocal_traffic.solver.runs.targets import GivenTarget, target_of
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.interrupt import checkpoint
from nonlocal_traffic.solver.support.workers import worker_count


def verify(
    scenario: Scenario,
    target: GivenTarget = "tv-w",
    *,
    limits: Limits = DEFAULT_LIMITS,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Verdict:
    """Tell whether what a run shows is in the equation, or comes from the grid or the boundary.

    The scenario is repeated without cut-off ends, on four meshes and by characteristics. Where the
    characteristics cannot judge, two methods of different order are refined in their place, which is weaker
    evidence. Evidence that settles nothing is refined further while that is quick. Last, it tries to prove
    a rise in the paper's equation.

    Parameters
    ----------
    scenario
        The run to judge, such as the `scenario` of a hunt's find.
    target
        ``"tv-w"``, ``"tv-rho"``, ``"contraction"``, ``"peak"``, ``"error"``, ``"entropy"``, or your own
        function from a `Run` to a number. A function must mean the same on every mesh.
    limits
        Each run must fit these. If a run that is needed does not, the verdict is ``"undecided"``.
    executor
        Where the runs are made, such as ``executor()`` for all cores. Left out, it uses one core.
    progress
        Called as ``progress(done, total)`` when a run ends. `total` can grow.

    Returns
    -------
    Verdict

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario
    >>> from nonlocal_traffic.solver.lab import verify
    >>> platoon = Scenario(kernel="constant", datum="platoon", epsilon=0.2, h=0.01, t_end=0.3)
    >>> verdict = verify(platoon, "tv-w")
    >>> verdict.verdict, verdict.proved
    ('real', True)
    """
    quantity = target_of(target)
    given = watching(scenario, quantity)
    if fits(given, limits):
        problem_of(given).check_ends()  # refuses a pair that is infinitely far apart
    repeats = repeats_of(given, quantity, limits)
    report = progress or (lambda done, total: None)
    results: dict[Scenario, Evidence] = {}
    while True:
        due = {run: label for run, label in repeats.labels().items() if run not in results}
        total = len(results) + len(due)
        report(len(results), total)
        for run, evidence in _observed(due, quantity, limits, executor):
            results[run] = evidence
            report(len(results), total)
        verdict = judge(repeats, results, quantity)
        further = None
        if unsettled([results[run] for run in repeats.characteristics]):
            further = repeats.closer(limits)
        elif _may_change(verdict) and all(row.finished for row in verdict.evidence[1:]):
            further = repeats.finer(limits)
        if further is None:
            return judge(repeats, results, quantity, _attempted(repeats, results, quantity, executor))
        repeats = further


def _may_change(verdict: Verdict) -> bool:
    """Two methods that both smear can hide a rise, so their "no" needs the finest mesh that is quick."""
    return verdict.verdict == "undecided" or (verdict.basis == "two methods" and verdict.size is None)


def _attempted(
    repeats: Repeats, results: dict[Scenario, Evidence], target: Target, pool: Executor | None
) -> Attempt:
    if not target.trace:
        return Attempt(None, "Not proved for the equation: exact proofs cover tv-w, tv-rho and contraction.")
    rows = [results[run] for run in repeats.characteristics]
    rising = Rising(repeats.characteristics[0], rows[0]) if grows(rows) else None
    if pool is None:
        return attempt_proof(repeats.control, target, rising)
    future = pool.submit(attempt_proof, repeats.control, target, rising)
    try:
        while not wait([future], timeout=0.2).done:
            checkpoint()
        return future.result()
    finally:
        future.cancel()


def _observed(
    labels: dict[Scenario, str], target: Target, limits: Limits, pool: Executor | None
) -> Iterator[tuple[Scenario, Evidence]]:
    if pool is None:
        yield from ((run, observe(label, run, target, limits)) for run, label in labels.items())
        return
    waiting = list(labels)  # taken from the end, where the longest are
    running: dict[Future[Evidence], Scenario] = {}
    try:
        while waiting or running:
            # No more at once than there are workers, so that others who share the pool get their turn.
            while waiting and len(running) < worker_count(pool):
                run = waiting.pop()
                running[pool.submit(observe, labels[run], run, target, limits)] = run
            checkpoint()
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
