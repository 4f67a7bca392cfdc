"""A script that proves, in exact fractions, that one step of the scheme raises the target."""

import math
import textwrap
from collections.abc import Iterator
from fractions import Fraction
from importlib.resources import files
from itertools import groupby

import numpy as np

from nonlocal_traffic.solver.diagnostics.theory import hypotheses_of
from nonlocal_traffic.solver.formula.polynomial import fraction_of
from nonlocal_traffic.solver.lab.exact.exact_step import Scheme, kernel_weights
from nonlocal_traffic.solver.lab.exact.rational import kernel_coefficients, velocity_coefficients
from nonlocal_traffic.solver.lab.targets import require_papers_equation, watching
from nonlocal_traffic.solver.methods.march import march_to
from nonlocal_traffic.solver.methods.scheme import scheme_stepper
from nonlocal_traffic.solver.model.velocities import Clipped
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.runs.growth import ROUNDING, Target, growth_of
from nonlocal_traffic.solver.runs.limits import DEFAULT_LIMITS, Limits
from nonlocal_traffic.solver.runs.run import solve
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse
from nonlocal_traffic.solver.support.interrupt import checkpoint

MOST_CELLS = 20_000
MOST_PRODUCTS = 1e7
"""Cells times weights. With these limits a script takes a few seconds at most."""
MOST_GEOMETRIC_CELLS = 600
"""Geometric weights lengthen the fractions with every cell."""

State = list[list[Fraction]]
_OTHER_KERNELS = 'Use a polynomial kernel, or the exponential kernel with weights="geometric"'
_CLAIMS = {
    "tv-w": "the scheme does not diminish the total variation of W",
    "tv-rho": "the scheme does not diminish the total variation of rho",
    "contraction": "the scheme is not an L1 contraction for W",
}


def proof_script(scenario: Scenario, target: str = "tv-w", *, limits: Limits = DEFAULT_LIMITS) -> str:
    """Prove, in exact fractions, that one step of the scheme raises a target.

    The claim is about the scheme, on the whole line or the ring. For the equation, see `initial_rate`.

    Parameters
    ----------
    scenario
        The paper's equation. It raises `ScenarioError` if the weights are irrational, the velocity is no
        polynomial, or nothing rises.
    target
        ``"tv-w"``, ``"tv-rho"``, or ``"contraction"`` for a pair of data.
    limits
        The run in which a rising step is sought must fit these.

    Returns
    -------
    str
        Python source that needs only the standard library, and exits with an error if its claim is false.
    """
    quantity = growth_of(target)
    require_papers_equation(scenario, "An exact proof")
    boundary = "ring" if scenario.boundary == "ring" else "line"
    scenario = watching(scenario, quantity).replace(method="scheme", boundary=boundary).explicit()
    _check_rational(scenario, quantity)
    steps = _rising_steps(scenario, quantity, limits)
    scheme, source = _exact_scheme(scenario)
    for step, rise in steps:
        for states in _rounded(_state_at(scenario, step), scheme):
            before, after = scheme.before_and_after(target, states)
            if after - before >= rise / 2:
                return _script(scenario, quantity, source, states)
    reason = "rises only from densities outside [0, 1], or by no more than rounding, so there is no proof"
    raise refuse("target", target, reason, "Lower cfl, or choose a datum with a clearer rise")


def _check_rational(scenario: Scenario, target: Target) -> None:
    velocity_coefficients(scenario)
    if scenario.weights != "geometric":
        kernel_coefficients(scenario, _OTHER_KERNELS)
    if scenario.weights == "geometric" and target.name == "contraction" and scenario.boundary == "line":
        reason = "make the distance a sum over infinitely many cells, which the exact proof cannot take"
        raise refuse("weights", scenario.weights, reason, 'Use boundary="ring", or a polynomial kernel')


def _rising_steps(scenario: Scenario, target: Target, limits: Limits) -> list[tuple[int, float]]:
    """Steps to try, each with its rise. The first is early, since early states are short to write."""
    run = solve(scenario, limits=limits)
    trace = getattr(run, target.trace)
    rises = np.diff(trace)
    rises[~(rises > 1e-3 * ROUNDING * np.maximum(1, trace[1:]))] = 0
    if not rises.any() or not np.nanmax(trace - np.fmin.accumulate(trace)) > ROUNDING:
        raise ScenarioError(
            f"{target.label} does not rise in the scheme on {_road(scenario)} with h={run.h:g}, so there "
            "is nothing to prove. Hunt for a datum where it does, or lower h.",
            "target",
        )
    steps = [np.argmax(rises >= rises.max() / 4), rises.argmax(), np.argmax(rises > 0)]
    return [(step, float(rises[step])) for step in dict.fromkeys(map(int, steps))]


def _road(scenario: Scenario) -> str:
    return "the ring" if scenario.boundary == "ring" else "the whole line"


def _state_at(scenario: Scenario, step: int) -> Array:
    problem = problem_of(scenario)
    stepper = scheme_stepper(problem, math.inf)
    march_to(stepper, step * problem.mesh.tau)
    return stepper.whole()[0].clip(0, 1)


def _rounded(rho: Array, scheme: Scheme) -> Iterator[State]:
    """The state to ever more digits. Any state that rises is a proof, so the shortest will do."""
    for digits in (1, 2, 3, 4, 6, 9, 12, 15):
        checkpoint()
        whole = np.rint(rho * 10**digits).astype(np.int64)
        if not scheme.ring:
            whole[:, [0, -1]] = whole[0, [0, -1]]
            jumps = np.flatnonzero(np.diff(whole).any(axis=0))
            whole = whole[:, jumps[0] : jumps[-1] + 2] if jumps.size else whole[:, :1]
        weights = len(scheme.weights)
        cells = whole.shape[1] + 2 * weights
        if cells > (MOST_GEOMETRIC_CELLS if scheme.ratio else min(MOST_CELLS, MOST_PRODUCTS / weights)):
            raise ScenarioError(f"An exact step of {cells:,} cells would take too long. Raise h.", "h")
        yield [[Fraction(value, 10**digits) for value in row] for row in whole.tolist()]


def _exact_scheme(scenario: Scenario) -> tuple[Scheme, str]:
    """The scheme, and the source that builds it again. Only fractions and fixed names reach the source."""
    law = problem_of(scenario).equation.velocity
    mesh = Mesh.of(scenario)
    cells, cfl = fraction_of(mesh.cells_per_horizon), fraction_of(mesh.ratio)
    if 2 * cells**2 > MOST_PRODUCTS:
        raise ScenarioError(
            f"An exact step with {float(cells):,.0f} weights would take too long. Raise h.", "h"
        )
    if scenario.weights != "geometric":
        kernel = kernel_coefficients(scenario, _OTHER_KERNELS)
        weights, ratio = kernel_weights(list(kernel), cells, scenario.weights), Fraction(0)
        written = f'kernel_weights({_list(kernel)}, Fraction("{cells}"), "{scenario.weights}")'
    else:
        weights, ratio = [1 / cells], 1 - 1 / cells
        written = _list(tuple(weights))
    velocity = velocity_coefficients(scenario)
    h, ring = fraction_of(scenario.epsilon) / cells, scenario.boundary == "ring"
    scheme = Scheme(weights, ratio, list(velocity), isinstance(law, Clipped), cfl, h, ring)
    source = (
        f'Scheme(\n    weights={written},\n    ratio=Fraction("{ratio}"),\n    velocity={_list(velocity)},\n'
        f'    clipped={scheme.clipped},\n    cfl=Fraction("{cfl}"),\n    h=Fraction("{h}"),\n    '
        f"ring={ring},\n)"
    )
    return scheme, source


def _list(numbers: tuple[Fraction, ...]) -> str:
    return "[" + ", ".join(f'Fraction("{number}")' for number in numbers) + "]"


def _cells(rho: list[Fraction]) -> str:
    runs = [(value, len(list(same))) for value, same in groupby(rho)]
    words = " ".join(f"{value}" if count == 1 else f"{count}*{value}" for value, count in runs)
    return '    cells("""\n' + textwrap.indent(textwrap.fill(words, 96), " " * 8) + '\n    """),\n'


def _script(scenario: Scenario, target: Target, scheme: str, states: State) -> str:
    holds = hypotheses_of(scenario)
    words = [
        f"One step from the densities at the end of this file, on {_road(scenario)}, "
        "is made in exact fractions. This says nothing about the equation.",
        "The step ratio meets" if holds.tv_step else "Mind that the step ratio breaks",
        "the step condition of the total variation estimate.",
        "" if holds.normalised else "Mind that the weights do not sum to 1.",
    ]
    library = (files("nonlocal_traffic.solver.lab.exact") / "exact_step.py").read_text(encoding="utf-8")
    return (
        f'"""Proof that {_CLAIMS[target.name]}.\n\n{textwrap.fill(" ".join(words).strip(), 100)}\n"""\n'
        + library.partition("\n")[2]
        + f"\n\nSCHEME = {scheme}\nSTATES = [\n{''.join(map(_cells, states))}]\n\n"
        + f'check(SCHEME, "{target.name}", STATES)\n'
    )
