import json
import subprocess
import sys
from pathlib import Path

import pytest

from nonlocal_traffic.app.cli.main import main
from nonlocal_traffic.app.export.formats import FORMATS
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.files import load_run, load_scenario, save_scenario
from nonlocal_traffic.solver.files.scenarios import load_scenario_file

SAMPLES = Path(__file__).parents[2] / "samples"
CLEAN, DETECTORS = (str(SAMPLES / "profiles" / name) for name in ("clean.csv", "detectors.csv"))


def test_json_reports_the_known_peak(capsys):
    assert main(["run", "--kernel", "constant", "--datum", "platoon", "--epsilon", "0.2", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    trace = summary["tv_w"]
    assert summary["cfl"] == 0.25
    assert (trace["factor"], trace["t_peak"]) == pytest.approx((1.31878, 0.1635), abs=1e-5)


def test_a_blow_up_is_reported_in_valid_json(capsys):
    assert main(["run", "--cfl", "5", "--datum", "platoon", "--local", "none", "--json"]) == 1
    out, err = capsys.readouterr()
    assert "blew up" in json.loads(out, parse_constant=pytest.fail)["stopped"]
    assert "blew up" in err


def test_flags_override_the_file_and_every_format_is_written(tmp_path):
    source = SAMPLES / "scenario-v1.toml"
    outs = [f"--out={tmp_path}/run{suffix}" for suffix in FORMATS]
    assert main(["run", str(source), "--h", "1/50", "--x-min", "-1/2", "--frames", "3", *outs]) == 0
    assert {path.suffix for path in tmp_path.iterdir() if path.stat().st_size} == set(FORMATS)
    assert load_run(tmp_path / "run.npz").scenario == load_scenario(source).replace(
        h=0.02, x_min=-0.5, frames=3
    )


def test_a_datum_file_sets_the_road_and_shows_what_was_read(tmp_path, capsys):
    answers = ["--x-column", "1", "--density-column", "3", "--select", "2=401", "--jam-density", "400"]
    assert main(["run", "--datum-file", DETECTORS, *answers, "--out", str(tmp_path / "s.toml")]) == 0
    scenario = load_scenario(tmp_path / "s.toml")
    assert scenario == Scenario(datum=scenario.datum, x_min=0, x_max=4)
    assert scenario.datum.rho[0] == 72 / 400
    assert "divided by the jam density 400" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--h", "-1"], "is not positive"),
        (["--h", "1e-7"], "It would fit with"),
        (["missing.toml"], "Cannot read"),
        (["--out", "run.xlsx"], "End its name"),
        (["--out", "missing/run.csv"], "no folder"),
        (["--time", "soon"], "not a number"),
        (["--jam-density", "3"], "--datum-file"),
        (["--datum-file", DETECTORS], "--x-column"),
        (["--datum-file", CLEAN, "--datum", "bell"], "Keep one"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(words, cause, capsys):
    assert main(["run", *words]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert cause in err


def test_a_finds_target_passes_into_another_scenario_file(tmp_path):
    save_scenario(Scenario(h=0.1), find := tmp_path / "find.toml", target="tv-rho")
    assert main(["run", str(find), "--out", str(tmp_path / "copy.json")]) == 0
    assert load_scenario_file(tmp_path / "copy.json").target == "tv-rho"


def test_the_title_and_description_pass_through_every_format_that_loads(tmp_path):
    about = {"title": "Stau; <b>ρ</b>", "description": 'Two\nlines, "quoted"'}
    save_scenario(Scenario(h=0.1, frames=2), source := tmp_path / "titled.toml", **about)
    for suffix in (".toml", ".npz", ".csv", ".html", ".json", ".py"):
        assert main(["run", str(source), "--out", str(source.with_suffix(suffix))]) == 0
        source = source.with_suffix(suffix)
        if suffix == ".py":
            assert f"description = {about['description']!r}" in source.read_text("utf-8")
        else:
            assert about.items() <= vars(load_scenario_file(source)).items()


@pytest.mark.parametrize(("out", "words"), [("a.toml", "give --t-end"), ("a.svg", "shows t = 0.5,")])
def test_a_time_that_is_not_shown_gets_a_note(tmp_path, capsys, out, words):
    assert main(["run", "--h", "0.1", "--t-end", "0.5", "--time", "7", "--out", str(tmp_path / out)]) == 0
    assert words in capsys.readouterr().err


def test_the_datum_file_is_not_overwritten(tmp_path):
    (path := tmp_path / "mine.csv").write_text("x,rho\n0,0\n1,1\n")
    assert main(["run", "--datum-file", str(path), "--out", str(path)]) == 2
    assert path.read_text() == "x,rho\n0,0\n1,1\n"


def test_it_loads_neither_panel_nor_matplotlib():
    code = (
        "import sys; from nonlocal_traffic.app.cli.main import main; assert main(['run', '--h', '0.1']) == 0;"
        "assert not {'panel', 'bokeh', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_a_rise_from_zero_has_no_factor_and_an_idle_flag_gets_a_note(capsys):
    level = ["--datum", "0.4", "--speed-limit", "1-0.5(x>0)", "--h", "0.1", "--t-end", "0.1"]
    assert main(["run", *level, "--json", "--picture", "w"]) == 0
    said = capsys.readouterr()
    summary = json.loads(said.out)["tv_w"]
    assert (summary["factor"], summary["first"]) == (None, pytest.approx(0))
    assert "Not used: --picture." in said.err
