import csv
import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pytest

from nonlocal_traffic.solver import Limits, Run, Scenario, ScenarioError, solve
from nonlocal_traffic.solver.files import load_run, load_scenario, save_run

SAMPLES = Path(__file__).parents[2] / "samples"
SMALL = Scenario(datum="platoon", epsilon=0.5, h=0.1, t_end=0.3, frames=4)


def over_the_road(run, flow, **changes):
    """Versions 1 and 2 hold the distances over the road alone, and their flow is made from the frames."""
    distances = {f"distance_{u}": run.h * np.abs(getattr(run, u) - run.local).sum(1) for u in ("rho", "w")}
    return dataclasses.replace(run, **distances, flow=flow, **changes)


def assert_same(run, expected, tolerance=0):
    for field in dataclasses.fields(Run):
        value, wanted = getattr(run, field.name), getattr(expected, field.name)
        if isinstance(wanted, np.ndarray):
            np.testing.assert_allclose(value, wanted, rtol=0, atol=tolerance, strict=True, err_msg=field.name)
        elif field.name == "traces":
            assert list(value) == list(wanted)
            np.testing.assert_allclose([*value.values()], [*wanted.values()], rtol=0, atol=tolerance)
        else:
            assert value == wanted


@pytest.mark.parametrize("suffix", [".npz", ".csv"])
@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"second_datum": "(x<0)", "local": "none", "method": "characteristics"},
        {"cfl": 5, "t_end": 9, "velocity": "max(1−w, 0)"},
        {"t_end": 0, "datum": {"x": list(np.linspace(-1, 1, 99)), "rho": list(np.linspace(0, 1, 99))}},
    ],
)
def test_a_run_comes_back_exactly(tmp_path, suffix, fields):
    run = solve(SMALL.replace(**fields))
    save_run(run, path := tmp_path / f"run{suffix}")
    assert_same(load_run(path), run)
    assert load_scenario(path) == run.scenario


@pytest.mark.parametrize("suffix", [".npz", ".csv"])
def test_version_1_still_loads(suffix):
    scenario = Scenario(
        kernel="constant", datum="platoon", second_datum="(x<0)", epsilon=0.5, h=0.25, t_end=0.25, frames=3
    ).explicit()
    then = dataclasses.replace(dataclasses.replace(solve(scenario), version="0.1.0"), notices=())
    stored = load_run(SAMPLES / f"result-v1{suffix}")
    assert_same(stored, over_the_road(then, stored.flow), 1e-12)
    np.testing.assert_allclose(stored.flow[:, 1:-1], then.flow[:, 1:-1], atol=1e-12)


@pytest.mark.parametrize("suffix", [".npz", ".csv"])
def test_a_blow_up_of_version_1_is_known_by_its_words(suffix):
    run = load_run(SAMPLES / f"result-v1-blow-up{suffix}")
    assert (run.blew_up, run.traces, run.version) == (True, {}, "0.1.0")


@pytest.mark.parametrize("suffix", [".npz", ".csv"])
def test_version_2_still_loads(suffix):
    scenario = Scenario(
        datum="a(x<0)", parameters={"a": 0.8}, kernel="1", s_min=-1, mobility="saturated", method="muscl",
        speed_limit="1-0.5(x>0)", epsilon=0.5, h=0.25, t_end=0.25, times=[0.1, 0.25], cfl=0.25,
    ).explicit()  # fmt: skip
    run = solve(scenario, traces={"peak of W": lambda state: state.w.max()})
    stored = load_run(SAMPLES / f"result-v2{suffix}")
    assert_same(stored, over_the_road(run, stored.flow, version="0.2.0"), 1e-12)
    np.testing.assert_allclose(stored.flow, run.flow, atol=0.015)


@pytest.mark.parametrize("suffix", [".npz", ".csv"])
def test_traces_of_any_name_and_a_blow_up_in_any_words_come_back(tmp_path, suffix):
    names = "t", "rho", "a b", "A;b", '=1+1,"x"\n', "ρ", "", "a_b_4"
    values = 0.0, 1 / 3, np.nan, np.inf, -np.inf, -1.0, 2.0, 3.0
    run = solve(
        SMALL, traces={name: lambda state, v=v: v + state.t for name, v in zip(names, values, strict=True)}
    )
    for words, blew_up in ("It went wrong.", True), ("The scheme blew up, or so it seemed.", False):
        run = dataclasses.replace(run, stopped=words, blew_up=blew_up, version="0.0.7")
        save_run(run, path := tmp_path / f"run{suffix}")
        assert_same(load_run(path), run)


def test_a_run_of_a_python_function_is_refused_with_a_way_out(tmp_path):
    with pytest.raises(ScenarioError, match="to_netcdf"):
        save_run(solve(SMALL.replace(datum=lambda x: 0.5)), tmp_path / "run.npz")
    assert not list(tmp_path.iterdir())


def test_other_programs_read_the_files_with_no_options():
    with np.load(SAMPLES / "result-v1.npz") as archive:
        assert json.loads(str(archive["scenario"]))["kernel"] == "constant"
        rho = archive["rho"]
    with (SAMPLES / "result-v1.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [float(row["rho"]) for row in csv.DictReader(file) if row["kind"] == "profile"]
    assert cells == rho.ravel().tolist()


def test_a_table_that_a_spreadsheet_saved_again(tmp_path):
    with (SAMPLES / "result-v1.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [[row[0], *(cell.replace(".", ",") for cell in row[1:])] for row in csv.reader(file)]
    with (path := tmp_path / "run.csv").open("w", encoding="utf-16", newline="") as file:
        csv.writer(file, delimiter=";").writerows(rows)
    assert_same(load_run(path), load_run(SAMPLES / "result-v1.csv"))


@pytest.mark.parametrize(
    ("suffix", "damage", "words"),
    [
        (".npz", lambda data: data[:-200], "damaged"),
        (".csv", lambda data: data[: data.rindex(b"\nprofile")], "all the rows"),
        (".csv", lambda data: data.replace(b"trace,0.0,", b"trace,,"), "without a time"),
        (".csv", lambda data: data.replace(b"trace,0.0,", b"trace,x,"), "line 25"),
        (".csv", lambda data: data.replace(b"format_version: 1", b"format_version: 99"), "Upgrade"),
        (".csv", lambda data: b"x,rho\n0,1\n", "not a saved run"),
    ],
)
def test_damage_is_named(tmp_path, suffix, damage, words):
    (path := tmp_path / f"run{suffix}").write_bytes(damage((SAMPLES / f"result-v1{suffix}").read_bytes()))
    with pytest.raises(ScenarioError, match=words):
        load_run(path)


def test_a_table_cut_anywhere_is_refused(tmp_path):
    whole, path = (SAMPLES / "result-v1.csv").read_bytes().rstrip(), tmp_path / "run.csv"
    last_row = whole.rindex(b"\n")
    cuts = [whole[:end] for end in (*range(0, last_row, 7), *range(last_row, len(whole)))]
    for cut in cuts + [cut + b"\n" for cut in cuts[-90:]]:
        path.write_bytes(cut)
        with pytest.raises(ScenarioError):
            load_run(path)


def test_a_table_cut_within_its_scenario_gives_no_other_scenario(tmp_path):
    whole = (SAMPLES / "result-v1.csv").read_bytes()
    (path := tmp_path / "run.csv").write_bytes(whole[: whole.index(b'"scenario: second_datum')])
    with pytest.raises(ScenarioError, match="cut short"):
        load_scenario(path)


@pytest.mark.parametrize("resave", [bytes.rstrip, lambda data: re.sub(b",*\r?\n", b"\r\n", data)])
def test_a_whole_table_loads_without_its_last_line_end_or_its_empty_cells(tmp_path, resave):
    (path := tmp_path / "run.csv").write_bytes(resave((SAMPLES / "result-v1.csv").read_bytes()))
    assert_same(load_run(path), load_run(SAMPLES / "result-v1.csv"))


@pytest.mark.parametrize(("rho", "words"), [(np.array([{}]), "neither numbers"), (np.zeros(3), "rho is not")])
def test_pickles_and_wrong_shapes_are_refused(tmp_path, rho, words):
    with np.load(SAMPLES / "result-v1.npz") as archive:
        np.savez(path := tmp_path / "run.npz", **(dict(archive) | {"rho": rho}))
    with pytest.raises(ScenarioError, match=words):
        load_run(path)


def test_an_archive_past_the_memory_limit_is_not_unpacked():
    with pytest.raises(ScenarioError, match="unpacks to"):
        load_run(SAMPLES / "result-v1.npz", limits=Limits(memory=100))


@pytest.mark.parametrize("suffix", [".npz", ".csv", ".nc"])
def test_version_3_opens_with_its_automatic_fields_and_the_step_that_was_used(suffix):
    scenario = Scenario(velocity="4(1-w)", datum="0.2+0.5*(x<0)", epsilon=0.5, h=0.25, t_end=0.1, frames=3)
    run = load_run(SAMPLES / f"result-v3{suffix}")
    assert run.scenario == scenario
    assert run.scenario.cfl is None
    assert run.cfl == solve(scenario).cfl < 0.25
    np.testing.assert_allclose(run.rho, solve(scenario).rho)


@pytest.mark.parametrize("suffix", [".npz", ".csv"])
def test_a_step_that_was_halved_is_stored(tmp_path, suffix):
    save_run(dataclasses.replace(solve(Scenario(h=0.25, frames=2)), cfl=0.125), tmp_path / f"run{suffix}")
    assert load_run(tmp_path / f"run{suffix}").cfl == 0.125


@pytest.mark.parametrize("suffix", [".npz", ".csv", ".nc"])
def test_version_4_opens_with_its_classes(suffix):
    run = solve(load_scenario(SAMPLES / "scenario-v4.toml"))
    assert run.scenario.classes == {"cars": {}, "trucks": {"share": "p", "delay": 0.1}}
    assert run.scenario == load_scenario(SAMPLES / "scenario-v4.json")
    assert_same(load_run(SAMPLES / f"result-v4{suffix}"), dataclasses.replace(run, version="0.3.0"), 1e-12)
