"""Each monitor fires when its statement fails, and says so in plain words."""

import dataclasses
import json
import pickle
import re

import literal
import numpy as np
import pytest

from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, solve, stream
from nonlocal_traffic.solver.diagnostics.audit import audit
from nonlocal_traffic.solver.diagnostics.guarantees import Monitor, guarantees
from nonlocal_traffic.solver.diagnostics.theory import hypotheses_of
from nonlocal_traffic.solver.methods.cell_stepper import CellStepper
from nonlocal_traffic.solver.support.interrupt import Interrupted, interrupted_when

SMALL = Scenario(h=0.01, t_end=0.3, local="none")
RISING = {"kernel": "s", "datum": "platoon", "epsilon": 0.2}
BREAKS = {
    "bounds": RISING,
    "tv_w": {"kernel": "constant", "datum": "platoon", "epsilon": 0.2},
    "tv_rho": {"datum": "tv-increase", "epsilon": 0.2},
    "gap": {"weights": "riemann", "epsilon": 0.05},
    "contraction": {
        "kernel": "constant",
        "epsilon": 0.2,
        "datum": "platoon",
        "second_datum": {"breaks": [0.01, 0.11, 0.21], "values": [1, 0, 1, 0]},
    },
    "temporal": {"weights": "riemann", "epsilon": 0.0025, "datum": "shock", "cfl": 0.05},
    "entropy_w": RISING,
    "entropy_rho": {"kernel": "linear"},
    "error": {"weights": "riemann", "epsilon": 0.01, "datum": "0.4"},
}


def by_key(statements):
    return {statement.key: statement for statement in statements}


@pytest.mark.parametrize("key", BREAKS)
def test_the_audit_fires(key):
    statement = by_key(audit(SMALL.replace(**BREAKS[key])).statements)[key]
    assert statement.words.startswith("fails at t = ")
    assert statement.margin < -1e-6


@pytest.mark.parametrize("key", ["bounds", "tv_w", "tv_rho", "gap", "contraction"])
def test_the_monitor_fires(key):
    statement = by_key(guarantees(solve(SMALL.replace(**BREAKS[key]))))[key]
    assert statement.words.startswith("fails at t = ")


@pytest.mark.parametrize("boundary", ["line", "ring"])
def test_the_monitor_notices_a_lost_car(boundary):
    run = solve(SMALL.replace(boundary=boundary, datum="shock"))
    assert by_key(guarantees(run))["mass"].observed
    leaking = run.rho.copy()
    leaking[40:, 150] -= 0.01
    statement = by_key(guarantees(dataclasses.replace(run, rho=leaking)))["mass"]
    assert statement.words == f"proved, yet fails at t = {run.t[40]:.3g}: a fault of this program"


def test_the_audit_notices_a_lost_car(monkeypatch):
    advance = CellStepper.advance

    def leak(road, *where):
        rows = advance(road, *where)
        road.profiles()[0][0, 100] -= 0.01 * (road.step == 40) * len(rows)
        return rows

    monkeypatch.setattr(CellStepper, "advance", leak)
    statement = by_key(audit(SMALL).statements)["mass"]
    assert statement.words.startswith("proved, yet fails at t = 0.1:")
    assert statement.margin == pytest.approx(-1e-4)


def test_the_worst_margin_has_its_time_and_place():
    scenario = SMALL.replace(**RISING, frames=1000)
    run = solve(scenario)
    frame, cell = np.unravel_index(run.rho.argmax(), run.rho.shape)
    for statements in guarantees(run), audit(scenario).statements:
        bounds = by_key(statements)["bounds"]
        assert (bounds.margin, bounds.t, bounds.x) == pytest.approx(
            (1 - run.rho.max(), run.t[frame], run.x[cell])
        )


def test_a_stream_gives_what_the_whole_run_gives():
    scenario = Scenario(**BREAKS["tv_w"])
    monitor = Monitor(scenario)
    for chunk in stream(scenario):
        monitor.add(chunk)
    assert chunk.first_frame > 0
    assert monitor.statements() == guarantees(solve(scenario))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "proved, and observed"),
        ({"kernel": "constant", "epsilon": 0.01}, "proved, and observed"),
        ({"kernel": "constant", "datum": "shock"}, "not proved: the weights are not convex; observed anyway"),
        ({"velocity": "krystek", "cfl": 0.25}, "not proved: λ is above 0.1111; observed anyway"),
        ({"weights": "riemann"}, "fails at t = 0, and is not proved: the weights sum to 1.1, not 1"),
        (
            {"kernel": "exponential", "datum": "tv-increase", "epsilon": 0.2, "boundary": "truncated"},
            "; the road's ends may be the cause",
        ),
    ],
)
def test_the_words_for_tv_of_w(fields, words):
    assert by_key(guarantees(solve(SMALL.replace(**fields))))["tv_w"].words.endswith(words)


def test_each_statement_quotes_its_own_step_condition():
    run = solve(SMALL.replace(velocity="krystek", cfl=0.25))
    assert "λ is above 0.2;" in by_key(guarantees(run))["bounds"].words
    assert run.notices[0].endswith("λ(‖V‖ + 2‖V′‖) = 2.25 > 1. The largest safe value is 0.1111.")


@pytest.mark.parametrize(("kernel", "safe"), [("linear", 0.3333), ("exponential", 0.5)])
def test_the_largest_safe_step_is_sharp(kernel, safe):
    assert hypotheses_of(Scenario(kernel=kernel)).safe_cfl == safe
    assert hypotheses_of(Scenario(kernel=kernel, cfl=safe)).tv_step
    assert not hypotheses_of(Scenario(kernel=kernel, cfl=safe + 1e-4)).tv_step


def test_the_nonlocal_residual_stays_at_zero_while_the_local_one_does_not():
    scenario = SMALL.replace(kernel="exponential", t_end=0.301)
    run, found = solve(scenario), pickle.loads(pickle.dumps(audit(scenario)))
    np.testing.assert_array_equal(found.trace_t, run.trace_t)
    assert min(run.entropy_w[-1], run.entropy_rho[-1]) > 1e-3
    assert max(found.residual_w[-1], found.residual_rho[-1]) < 1e-10


def test_the_residuals_follow_the_literal_formulas():
    scenario = SMALL.replace(**RISING, boundary="ring", c=0.6, frames=1000)
    run, gamma = solve(scenario), literal.weights("", "exact", 0.2, 0.01, gamma=lambda s: s)
    totals = np.zeros(2)
    for n in range(len(run.t) - 1):
        rho, w = run.rho[n], run.w[n]
        braking = np.abs(w - 0.6)
        carried = sum(weight * np.roll(np.roll(rho, 1) * braking, -k) for k, weight in enumerate(gamma))
        fluxes = (
            np.abs(np.roll(w, 1) - 0.6) * 0.4 - carried,
            np.abs(np.roll(rho, 1) - 0.6) * (1 - w) - 0.6 * braking,
        )
        for i, (u, flux) in enumerate(zip((run.w, run.rho), fluxes, strict=True)):
            residual = np.abs(u[n + 1] - 0.6) - np.abs(u[n] - 0.6) + 0.25 * (np.roll(flux, -1) - flux)
            totals[i] += 0.01 * np.maximum(residual, 0).sum()
    found = audit(scenario)
    assert totals.min() > 1e-4
    np.testing.assert_allclose([found.residual_w[-1], found.residual_rho[-1]], totals, rtol=1e-9)


@pytest.mark.parametrize(
    "fields", [{"cfl": 5, "t_end": 3}, {"cfl": 50, "t_end": 9, "velocity": "underwood"}, {"t_end": 0}]
)
def test_a_blow_up_or_an_empty_run_still_gives_statements(fields):
    statements = audit(SMALL.replace(**fields)).statements
    json.dumps([statement.to_dict() for statement in statements], allow_nan=False)
    assert by_key(statements)["bounds"].observed == ("cfl" not in fields)


def test_an_audit_past_the_limits_names_a_mesh_that_fits():
    limits = Limits(work=5e7)
    with pytest.raises(ScenarioError, match="would fit with h=") as refusal:
        audit(Scenario(), limits=limits)
    assert audit(
        Scenario(h=re.search(r"fit with h=([\d.]*\d)", str(refusal.value))[1]), limits=limits
    ).statements


def test_an_audit_can_be_cancelled():
    with pytest.raises(Interrupted), interrupted_when(lambda: True):
        audit(SMALL)
