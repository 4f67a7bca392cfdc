import numpy as np
import pytest

from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, solve
from nonlocal_traffic.solver.studies import convergence_study, paper_study, refinement_study

SINE = Scenario(datum="0.5+0.4sin(πx)", boundary="ring", kernel="constant", t_end=0.15)


def test_the_orders_and_the_known_errors_on_the_sine_wave():
    table = refinement_study(SINE, cells=[40, 80, 160, 320, 640]).to_dataframe()
    rates = table.groupby("method").rate_rho.first().to_dict()
    assert rates == pytest.approx({"scheme": 1, "lax-friedrichs": 1, "muscl": 2, "weno": 5}, rel=0.06)
    muscl = table.query("method == 'muscl'")
    assert list(muscl.error_rho) == pytest.approx(
        [6.207e-4, 1.600e-4, 3.713e-5, 8.614e-6, 1.831e-6], abs=1.3e-7
    )
    assert muscl.order_rho.iloc[1] == pytest.approx(np.log2(6.207 / 1.600), abs=1e-3)
    assert set(table.reference) == {"weno on 2560 cells"}
    muscl = refinement_study(SINE, methods="muscl", cells=[40, 640]).to_dataframe()
    assert list(muscl.error_rho) == pytest.approx([6.207e-4, 1.831e-6], rel=1e-3)
    assert set(muscl.reference) == {"muscl on 2560 cells"}


def test_meshes_that_do_not_nest_have_the_same_errors():
    nested, other = (
        refinement_study(SINE, methods="muscl", cells=[30, n]).to_dataframe() for n in (120, 121)
    )
    for name in "error_rho", "error_w":
        assert other[name][0] == pytest.approx(nested[name][0], rel=1e-3)


def test_a_method_that_solves_another_equation_has_no_order():
    def slow(state):
        return 0.5 * state.left * state.speed

    table = refinement_study(SINE, methods=[slow, "scheme"], cells=[80, 160]).to_dataframe()
    assert table.groupby("method").rate_rho.first().to_dict() == pytest.approx(
        {"slow": 0, "scheme": 1}, abs=0.1
    )


def test_the_characteristics_stand_for_a_solution_with_jumps():
    platoon = Scenario(datum="platoon", kernel="constant", epsilon=0.4, t_end=0.1)
    study = refinement_study(platoon, methods=["muscl"], cells=[20, 40])
    assert "characteristics on 160 cells" in study.caption
    exact, coarse = (
        solve(platoon.replace(method=m, h=h)).rho[-1]
        for m, h in (("characteristics", 1 / 80), ("muscl", 0.1))
    )
    error = 0.1 * np.abs(exact.reshape(20, 8).mean(axis=1) - coarse).sum()
    assert study.to_dataframe().error_rho[0] == pytest.approx(error, rel=1e-3)
    assert "muscl on" in refinement_study(platoon.replace(mobility="saturated")).caption


def test_an_error_near_that_of_the_reference_gives_no_order():
    study = refinement_study(SINE, methods="scheme", reference="scheme", cells=[20, 40, 80])
    assert list(study.to_dataframe().order_rho.notna()) == [False, True, False]
    assert "too near" in study.panels()[0].note


def test_a_run_that_blows_up_is_a_gap_with_its_reason():
    study = refinement_study(SINE.replace(viscosity=90, t_end=1, cfl=0.25), cells=[20, 40])
    assert set(study.to_dataframe().dropna(subset="error_rho").method) == {"scheme", "muscl", "weno"}
    assert "blew up" in study.panels()[0].note


def test_the_default_meshes_fit_the_limits():
    study = refinement_study(SINE, limits=Limits(work=3e6))
    assert 3e5 < max(task.work for task in study.tasks) <= 3e6
    assert len(study.panels({})) == len(study.panels({2: study.tasks[2]()})) == 4


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cells": [0.01, 0.005]}, "number of cells"),
        ({"cells": 100}, "number of cells"),
        ({"cells": "100"}, "from 2 to 24 meshes"),
        ({"cells": [10, 10**6]}, "coarser"),
        ({"methods": "scheme, musl"}, 'Did you mean "muscl"'),
        ({"limits": Limits(work=10)}, "Lower t_end"),
    ],
)
def test_bad_requests_are_refused(options, words):
    with pytest.raises(ScenarioError, match=words):
        refinement_study(SINE, **options)


def test_the_papers_rates_take_chosen_meshes():
    assert {task.scenario.h for task in paper_study(2, cells=[20, 50]).tasks} == {0.1, 0.04}
    with pytest.raises(ScenarioError, match="no use in experiment 1"):
        paper_study(1, cells=[20, 50])


@pytest.mark.parametrize("boundary", ["line", "truncated"])
def test_no_order_is_given_once_the_wave_has_left(boundary):
    gone = Scenario(
        datum={"breaks": [0], "values": [0.1, 0.3]}, velocity="1-w^2", t_end=1.5, boundary=boundary
    )
    study = refinement_study(gone, methods="scheme", reference="muscl", cells=[40, 80])
    table = study.to_dataframe()
    assert (table.error_rho > 1e-6).all()
    assert table[["order_rho", "rate_rho", "order_w", "rate_w"]].isna().all(axis=None)
    assert "No order is given" in study.panels()[0].note


def test_an_unsafe_step_is_reported_and_spares_the_reference():
    long = SINE.replace(cfl=0.9)
    study = refinement_study(long, methods="scheme", cells=[20, 40])
    assert "cfl=0.9 is outside" in study.panels()[0].note
    assert {task.scenario.cfl for task in study.tasks if task.scenario.method == "muscl"} == {0.5}
    assert "cfl=0.9 is outside" in convergence_study(long, cells=[20, 40]).panels()[0].note


def test_the_characteristics_have_no_order_where_their_nodes_ignore_h():
    study = refinement_study(SINE, methods="characteristics", cells=[20, 40, 80, 160])
    orders = study.to_dataframe().order_rho
    assert orders[:3].isna().all()
    assert orders[3] > 1
    assert "Up to 40 cells" in study.panels()[0].note
