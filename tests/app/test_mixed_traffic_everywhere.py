"""Classes, a delay, ramps and open ends, through the commands, sweeps, studies and exports."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from nonlocal_traffic.app.cli.main import main
from nonlocal_traffic.app.export import plot, save
from nonlocal_traffic.app.export.formats import FORMATS
from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.files import load_run, load_scenario
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.studies import convergence_study, plane_study, refinement_study, sweep

MIXED = Scenario(
    classes={"cars": {}, "heavy-trucks": {"share": "p", "epsilon": 0.3, "delay": 0.02, "velocity": "1-w^2"}},
    parameters={"p": 0.25}, datum="0.3+0.2sin(pi x)", boundary="open", upstream="0.3+0.1t", method="weno",
    on_ramp="exp(-50x^2)", off_ramp="0.2", h=0.05, t_end=0.3, frames=4,
)  # fmt: skip


@pytest.fixture
def here():
    with ThreadPoolExecutor(1) as pool:
        yield pool


def test_the_flags_make_and_change_classes(tmp_path, capsys):
    flags = [
        "--class",
        "cars",
        "--class",
        "trucks.epsilon=0.3",
        "--class",
        "trucks.on-ramp=x>0",
        "--boundary",
        "open",
        "--h",
        "0.1",
    ]
    assert main(["run", *flags, "--out", str(tmp_path / "a.toml")]) == 0
    assert main(["run", *flags]) == 0
    assert "trucks at t = 1: mass" in capsys.readouterr().out
    assert load_scenario(tmp_path / "a.toml").classes == {
        "cars": {},
        "trucks": {"epsilon": 0.3, "on_ramp": "x>0"},
    }
    assert main(["run", str(tmp_path / "a.toml"), "--class", "cars.share=0.1", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["scenario"]["classes"]["cars"] == {"share": 0.1}
    assert facts["entropy_rho"] is None
    assert facts["mass"] == pytest.approx(sum(each["mass"] for each in facts["classes"].values()))


def test_a_sweep_over_the_fields_of_a_class(here):
    over = {"heavy-trucks.epsilon": [0.1, 0.4], "cars.kernel": "linear, constant"}
    swept = sweep(MIXED, over, tie={"cars.delay": "p/10"}, executor=here, progress=False)
    changes = {"heavy-trucks.epsilon": 0.4, "cars.kernel": "constant", "cars.delay": 0.025}
    assert swept.mean_flow[1, 1] == solve(MIXED.replace(**changes)).flow[-1].mean()
    assert np.isnan(swept.entropy_w).all()
    assert plot(swept, "mean_flow").values()[0].get(0).kdims[0].label == "ε of heavy-trucks"
    shares = sweep(MIXED, {"p": [0, 1, 2]}, executor=here, progress=False)
    assert shares.status.values.tolist() == ["done", "done", "refused"]


@pytest.mark.parametrize("make", [convergence_study, plane_study])
def test_all_horizons_shrink_together_and_the_data_stay(make, here):
    classes = {"a": {"epsilon": 0.2, "datum": "platoon", "velocity": "(1-w)(1-epsilon)"}, "b": {"datum": "0"}}
    scenario = Scenario(classes=classes, t_end=0.05, on_ramp="epsilon", boundary="ring", h=0.1)
    study = make(scenario, cells=[10, 20]).run(here, progress=False)
    given = problem_of(scenario)
    for task in study.tasks:
        first, second = (problem := problem_of(task.scenario)).equation.classes
        assert first.epsilon == pytest.approx(2 * second.epsilon)
        assert problem.given[0].data == given.given[0].data
        assert (first.velocity.top_speed, problem.top_ramps) == pytest.approx((0.8, 0.1))
    assert study.to_dataframe().error_w.notna().all()
    assert "shrink in proportion" in study.caption


def test_the_refinement_of_mixed_traffic(here):
    study = refinement_study(MIXED.replace(boundary="ring", upstream=None), cells=[40, 80]).run(
        here, progress=False
    )
    errors = study.to_dataframe().query("cells == 80").set_index("method").error_rho
    assert errors["weno"] < errors["muscl"] / 3 < errors["scheme"] / 9


@pytest.mark.parametrize("suffix", [*FORMATS, ".nc"])
def test_every_export(tmp_path, suffix, capsys):
    run, path = solve(MIXED), tmp_path / f"mixed{suffix}"
    save(run, path)
    if suffix in (".npz", ".csv", ".nc"):
        assert load_run(path).to_xarray().identical(run.to_xarray())
    elif suffix in (".toml", ".json", ".html"):
        assert load_scenario(path) == MIXED
    elif suffix == ".py":
        exec(path.read_text(), names := {})
        assert names["scenario"] == MIXED
    else:
        assert b"heavy-trucks" in path.read_bytes()


def test_the_charts_of_mixed_traffic():
    run = solve(MIXED.replace(t_end=6, method="scheme", frames=7))
    assert {"cars", "heavy-trucks", "total ρ", "on-ramp"} < {each.label for each in plot(run, "profile")}
    cars, trucks = plot(run, "travel-time")
    assert cars["y"][0] == run.classes["cars"].travel_time(-1, 1)[0] < 6
    assert trucks.label == plot(run, "trajectories").get(1).label == "heavy-trucks"
