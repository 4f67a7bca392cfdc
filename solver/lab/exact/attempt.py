"""What `verify` tries in order to prove a rise: the given datum, then rounded states from the rise."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from nonlocal_traffic.solver.formula.polynomial import fraction_of
from nonlocal_traffic.solver.lab.exact.estimate import PROMISING, Estimator
from nonlocal_traffic.solver.lab.exact.exact_problem import exact_model
from nonlocal_traffic.solver.lab.exact.rate import Rate, rate_of
from nonlocal_traffic.solver.lab.verification.evidence import Evidence
from nonlocal_traffic.solver.methods.characteristics.stepper import Characteristics
from nonlocal_traffic.solver.methods.march import march_to
from nonlocal_traffic.solver.model.data import Steps
from nonlocal_traffic.solver.runs.growth import Target
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.errors import ScenarioError
from nonlocal_traffic.solver.support.interrupt import checkpoint

SECONDS = 4
"""For one exact rate."""
MOST_CHECKS = 4
_SHARES = (0.05, 0.15, 0.3, 0.5, 0.7)
"""The states are those at which the rise has come this far."""
_JUMPS = (64, 48, 32, 24, 16, 12, 8, 6, 4, 3)
_PARTS = (10, 20, 100, 1000, 10000)
"""Breaks are rounded to this many parts of a horizon, and values to this many parts of 1."""


class Attempt(NamedTuple):
    rate: Rate | None
    """The one that proves a rise or, failing that, the given datum's."""
    words: str


class Rising(NamedTuple):
    """A run by characteristics that rises."""

    run: Scenario
    evidence: Evidence


def attempt_proof(given: Scenario, target: Target, rising: Rising | None) -> Attempt:
    try:
        estimate = Estimator(exact_model(given), target)
    except ScenarioError as error:
        return Attempt(None, f"Not proved for the equation: {error}")
    try:
        own = rate_of(given, target, SECONDS)
        words = own.words
    except ScenarioError as error:
        own, words = None, f"Not proved for the equation: {error}"
    if rising is None or (own and own.proved):
        return Attempt(own, words)
    promising = [found for found in _rounded_states(rising) if estimate(*found[1:]) > PROMISING]
    for t, breaks, values in sorted(promising, key=lambda found: found[1].size)[:MOST_CHECKS]:
        checkpoint()
        with suppress(ScenarioError):
            if (rate := rate_of(_with_steps(given, breaks, values), target, SECONDS, t)).proved:
                return Attempt(rate, rate.words)
    return Attempt(own, f"{words} No rounded state from the rise gave a proof either.")


def _rounded_states(rising: Rising) -> Iterator[tuple[float, Array, Array]]:
    """Each is a time, breaks in horizons, and a row of values for each datum."""
    stepper = Characteristics(problem_of(rising.run))
    for t in _times(rising.evidence):
        march_to(stepper, t)
        if stepper.stopped:
            return
        traffics, epsilon = stepper.traffics, rising.run.epsilon
        # A gap that is closing can be shorter than rounding.
        breaks = np.unique((np.concatenate([one.edges for one in traffics]) / epsilon).round(7))
        rho = np.array([np.r_[one.left, one.averages(breaks * epsilon), one.right] for one in traffics])
        rho[:, [0, -1]] = rho[0, [0, -1]]
        rho = rho.clip(0, 1)
        for count in _JUMPS:
            breaks, rho = _merged(breaks, rho, count)
            for parts in _PARTS:
                places, first = np.unique(np.rint(breaks * parts), return_index=True)
                values = np.rint(rho[:, np.r_[first, -1]] * parts)
                jumps = np.flatnonzero(np.diff(values).any(axis=0))
                yield t, places[jumps] / parts, values[:, np.r_[jumps, -1]] / parts


def _times(evidence: Evidence) -> list[float]:
    t, values = np.array(evidence.t), np.array(evidence.values)
    peak = int(np.argmax(values - np.minimum.accumulate(values)))
    start = int(np.argmin(values[: peak + 1]))
    gained = np.maximum.accumulate(values[start : peak + 1]) - values[start]
    times = np.interp(np.array(_SHARES) * gained[-1], gained, t[start : peak + 1])
    return sorted({float(f"{time:.3g}") for time in times})


def _merged(breaks: Array, values: Array, count: int) -> tuple[Array, Array]:
    """Join the neighbouring steps that differ least, in the mean square, until `count` breaks are left."""
    while breaks.size > count:
        lengths = np.r_[np.inf, np.diff(breaks), np.inf]
        loss = (np.diff(values) ** 2).sum(axis=0) / (1 / lengths[:-1] + 1 / lengths[1:])
        least = np.flatnonzero((loss < np.r_[np.inf, loss[:-1]]) & (loss <= np.r_[loss[1:], np.inf]))
        kept = np.delete(
            np.arange(breaks.size), least[np.argsort(loss[least])][: 1 + (breaks.size - count) // 4]
        )
        masses = np.c_[np.zeros(len(values)), np.cumsum(values[:, 1:-1] * lengths[1:-1], axis=1)]
        breaks = breaks[kept]
        means = (np.diff(masses[:, kept]) / np.diff(breaks)).clip(0, 1)
        values = np.c_[values[:, 0], means, values[:, -1]]
    return breaks, values


def _with_steps(given: Scenario, breaks: Array, values: Array) -> Scenario:
    """The road grows by whole cells if the steps have left it."""
    epsilon, h, (x_min, x_max) = fraction_of(given.epsilon), given.h, given.road
    places = np.array([float(fraction_of(b) * epsilon) for b in breaks.tolist()])
    data = []
    for row in values:
        jumps = np.flatnonzero(np.diff(row))
        data.append(Steps(tuple(places[jumps].tolist()), tuple(row[np.r_[jumps, -1]].tolist())))
    behind, beyond = (max(0, np.ceil(out / h + 1)) for out in (x_min - places[0], places[-1] - x_max))
    return given.replace(
        datum=data[0], second_datum=data[1] if len(data) > 1 else None,
        x_min=x_min - behind * h, x_max=x_max + beyond * h,
    )  # fmt: skip
