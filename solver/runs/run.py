"""A run from start to end, in chunks. `solve`, the dashboard and the studies all go through here."""

import copy
import dataclasses
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from nonlocal_traffic.solver.methods.local.solution import local_solution
from nonlocal_traffic.solver.methods.march import march_to
from nonlocal_traffic.solver.runs.changed_functions import check_unchanged, remembered
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits, check_limits
from nonlocal_traffic.solver.runs.recorder import ENDINGS, FIRST_FRAMES, Recorder, Trace
from nonlocal_traffic.solver.runs.result import FRAME_ARRAYS, TRACE_ARRAYS, Chunk, Run
from nonlocal_traffic.solver.scenario.resolve import chosen_values, method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import SPECS, Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse, shown

_MAY_CHANGE = ("t_end", "frames", "times", "local")


def solve(
    scenario: Scenario,
    *,
    limits: Limits = DEFAULT_LIMITS,
    start: Run | None = None,
    traces: Mapping[str, Trace] | None = None,
) -> Run:
    """Run a scenario to its end, and return all of it.

    The first call after an installation compiles the solver, which can take a minute.

    Parameters
    ----------
    scenario
        What to solve.
    limits
        The most work and memory that the run may take.
    start
        An earlier run to go on from. The result then begins where that one ended. Only `t_end`, `frames`,
        `times` and `local` may differ between the two scenarios. An earlier run that was loaded from a
        file is first computed again.
    traces
        Your own quantities, as names with functions. After every step, each function is given an object
        with the attributes `t`, `h`, `x`, `rho`, `w`, `flow` and `speed` of the road that is shown, and
        returns a number. The values end up in ``run.traces``.

    Returns
    -------
    Run
        The profiles at each stored time, and the traces at every step. A run that becomes unstable is
        returned as far as it got. Read its `notices`, which tell of anything that could mislead.

    Raises
    ------
    ScenarioError
        Before the run starts, if it would need more than `limits` allows. The message gives values
        that would fit.

    See Also
    --------
    stream : The same run in pieces.

    Examples
    --------
    With the constant kernel, the total variation of W can rise:

    >>> from nonlocal_traffic.solver import Scenario, solve
    >>> scenario = Scenario(kernel="constant", datum="platoon", epsilon=0.2, t_end=0.5)
    >>> run = solve(scenario)
    >>> run.rho.shape
    (201, 1000)
    >>> print(f"{run.tv_w[0]:.2f} at first, {run.tv_w.max():.2f} at most")
    1.00 at first, 1.32 at most

    Go on to t = 1, and record the fastest speed on the way:

    >>> fastest = {"fastest": lambda state: state.speed.max()}
    >>> later = solve(scenario.replace(t_end=1), start=run, traces=fastest)
    >>> print(later.t[0], later.t[-1], later.traces["fastest"][-1].round(2))
    0.5 1.0 0.85
    """
    return remembered(collect(_stream(scenario, limits, start, traces or {}, keeps=True)))


def stream(
    scenario: Scenario,
    *,
    limits: Limits = DEFAULT_LIMITS,
    start: Run | None = None,
    traces: Mapping[str, Trace] | None = None,
) -> Iterator[Chunk]:
    """Run a scenario piece by piece.

    Nothing is computed ahead, so to cancel the run, stop iterating. The pieces are not kept, so a run may
    have more frames than would fit in memory.

    Parameters
    ----------
    scenario, limits, start, traces
        As for `solve`.

    Yields
    ------
    Chunk
        The frames and the values of the traces since the chunk before.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario, stream
    >>> sum(len(chunk.t) for chunk in stream(Scenario(h=0.01, frames=51)))
    51
    """
    return _stream(scenario, limits, start, traces or {}, keeps=False)


def collect(chunks: Iterable[Chunk]) -> Run:
    """Join a stream's chunks, holding no more than one of them beside the result."""
    frames: dict[str, Array] = {}
    traces: dict[str, list[Array]] = {}
    own: dict[str, list[Array]] = {}
    count = 0
    for chunk in chunks:
        count = count or problem_of(chunk.scenario).mesh.frames
        for name in FRAME_ARRAYS:
            if (part := getattr(chunk, name)) is not None and len(part) == count:
                frames[name] = part  # a small run comes whole, and need not be copied
            elif part is not None:
                if name not in frames:
                    frames[name] = np.empty((count, *part.shape[1:]))
                frames[name][chunk.first_frame : chunk.first_frame + len(part)] = part
        for name in TRACE_ARRAYS:
            if (part := getattr(chunk, name)) is not None:
                traces.setdefault(name, []).append(part)
        for name, part in chunk.traces.items():
            own.setdefault(name, []).append(part)
    values = {field.name: getattr(chunk, field.name) for field in dataclasses.fields(Run)}
    values |= {name: array[: chunk.first_frame + len(chunk.t)] for name, array in frames.items()}
    values |= {name: np.concatenate(parts) for name, parts in traces.items()}
    values["traces"] = {name: np.concatenate(parts) for name, parts in own.items()}
    run = Run(**values)
    if chunk in ENDINGS:
        ENDINGS[run] = ENDINGS[chunk]
    return run


def _stream(
    scenario: Scenario, limits: Limits, start: Run | None, traces: Mapping[str, Trace], keeps: bool
) -> Iterator[Chunk]:
    if not isinstance(scenario, Scenario):
        raise ScenarioError(f"{shown(scenario)} is not a Scenario. Make one, as in Scenario(epsilon=0.2).")
    if not isinstance(traces, Mapping) or not all(
        isinstance(k, str) and callable(f) for k, f in traces.items()
    ):
        remedy = 'Write it like {"peak": lambda state: state.rho.max()}'
        raise refuse("traces", traces, "is not a mapping from names to functions", remedy)
    begun = 0.0 if start is None else _time_reached(scenario, start)
    # A later end can bring a faster speed limit or more jumps, and with them another step or road.
    same_choices = start is not None and chosen_values(start.scenario) == chosen_values(scenario)
    ending = ENDINGS.get(start) if start and same_choices else None
    check_limits(scenario, limits, keeps=keeps, traces=len(traces), done=begun if ending else 0.0)

    def chunks() -> Iterator[Chunk]:
        problem, method = problem_of(scenario), method_of(scenario)
        stepper = copy.deepcopy(ending.stepper) if ending else method.start(problem, limits.memory)
        march_to(stepper, begun)
        local = local_solution(problem, scenario.local)
        if ending and ending.local and local and ending.local.label == local.label != "exact":
            local = copy.deepcopy(ending.local)
        first_frames = problem.mesh.frames if keeps else FIRST_FRAMES
        yield from Recorder(scenario, problem, method, stepper, local, traces, first_frames).chunks()

    return chunks()


def _time_reached(scenario: Scenario, start: Run) -> float:
    """When the earlier run ended, once it is clear that this scenario can go on from it."""
    if not isinstance(start, Run):
        raise refuse("start", start, "is not a run", "Give what solve returned; an array goes in datum")
    if start.stopped:
        raise ScenarioError(f"The run given as start cannot go on. {start.stopped}", "start")
    check_unchanged(start)
    now, then = scenario.explicit(), start.scenario.explicit()
    for name in SPECS:
        # A step or road that is left out both times may change with t_end. The run is then made again.
        free = name in _MAY_CHANGE or (
            name in ("cfl", "x_min", "x_max")
            and getattr(scenario, name) is getattr(start.scenario, name) is None
        )
        if not free and (given := getattr(now, name)) != getattr(then, name):
            reason = f"differs from the {shown(getattr(then, name))} of the run given as start"
            remedy = "Change only t_end, frames, times and local, or begin anew with datum=run.rho[-1]"
            raise refuse(name, given, reason, remedy)
    reached = float(start.trace_t[-1]) if len(start.trace_t) else 0.0
    last = scenario.times[-1] if scenario.times else scenario.t_end
    if last < reached * (1 - 1e-12 * bool(scenario.times)):
        name = "times" if scenario.times else "t_end"
        raise refuse(name, getattr(scenario, name), f"ends before the t = {reached:g} of start", "Raise it")
    return reached
