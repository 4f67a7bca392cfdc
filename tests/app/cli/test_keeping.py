"""However a command's work ends, what is done is saved, and no earlier result is lost."""

import csv
import json
import os
import re
import shutil
import signal
import tempfile
from concurrent.futures import CancelledError, ThreadPoolExecutor
from pathlib import Path

import pytest

from nonlocal_traffic.app.cli import hunt, paper, run
from nonlocal_traffic.app.cli.main import main
from nonlocal_traffic.app.export import formats
from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.files import load_run, load_scenario
from nonlocal_traffic.solver.lab import Find
from nonlocal_traffic.solver.studies import study as study_module
from nonlocal_traffic.solver.studies.running import as_they_end

SMALL = ["--h", "0.05", "--t-end", "0.1"]
BLOW_UP = ["--cfl", "5", "--datum", "platoon", "--h", "0.01", "--t-end", "1"]
FIND = Find(Scenario(datum="platoon"), 1.2, 100, 1.0, 0.5, False, "Best of 100 so far.")
SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    for command in hunt, paper:
        monkeypatch.setattr(command, "executor", lambda scheduler: ThreadPoolExecutor(1))
    usual = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # also under nohup
    yield
    signal.signal(signal.SIGHUP, usual)


def rows(path):
    assert Path(path).read_bytes().startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def end_with(cause):
    if isinstance(cause, signal.Signals):
        signal.raise_signal(cause)
    else:
        raise cause


def after(count, action):
    """`as_they_end`, with something that happens after that many results."""

    def ended(tasks, pool):
        for number, result in enumerate(as_they_end(tasks, pool), 1):
            yield result
            if number == count:
                action()

    return ended


def kept_path(capsys):
    return re.search(r"The result is kept in (.*)\.\n", capsys.readouterr().err)[1]


def test_a_blow_up_exits_with_1_has_no_factor_and_keeps_the_good_result(capsys):
    assert main(["run", *SMALL, "--out", "good.npz"]) == 0
    good = Path("good.npz").read_bytes()
    capsys.readouterr()
    assert main(["run", "good.npz", *BLOW_UP, "--out", "good.npz"]) == 1
    said = capsys.readouterr()
    assert "blew up" in said.out
    assert "×)" not in said.out
    assert "never rises" not in said.out
    assert "good-earlier-1.npz" in said.err
    assert load_run("good.npz").blew_up
    assert main(["run", *BLOW_UP, "--second-datum", "x<0", "--json", "--out", "good.npz"]) == 1
    summary = json.loads(capsys.readouterr().out)
    assert [summary[name]["factor"] for name in ("tv_w", "tv_rho", "pair_distance")] == [None] * 3
    assert Path("good-earlier-1.npz").read_bytes() == good


def test_a_good_result_replaces_a_file_without_a_copy():
    for _ in range(2):
        assert main(["run", *SMALL, "--out", "good.npz"]) == 0
    assert os.listdir() == ["good.npz"]


@pytest.mark.parametrize("number", SIGNALS)
def test_an_interrupted_run_keeps_its_frames(monkeypatch, number):
    def interrupted(scenario, stream=run.stream):
        for chunk in stream(scenario):
            if chunk.first_frame:
                end_with(number)
            yield chunk

    monkeypatch.setattr(run, "stream", interrupted)
    Path("run.npz").write_text("earlier")
    assert main(["run", "--h", "0.0005", "--out", "run.npz", "--out", "run.svg"]) == 130
    saved = load_run("run.npz")
    assert 0 < saved.t[-1] < saved.scenario.t_end
    assert "interrupted" in saved.stopped
    assert saved.rho[-1] == pytest.approx(solve(saved.scenario.replace(times=saved.t[-1:])).rho[-1])
    assert Path("run-earlier-1.npz").read_text() == "earlier"


def test_a_figure_that_fails_costs_neither_the_other_files_nor_the_run(monkeypatch, capsys):
    monkeypatch.setattr(formats, "player_page", lambda *_, **__: end_with(MemoryError()))
    assert main(["run", *SMALL, "--out", "run.html", "--out", "run.svg", "--out", "run.toml"]) == 2
    assert load_run(kept_path(capsys)).scenario == load_scenario("run.toml")
    assert Path("run.svg").exists()


@pytest.mark.parametrize(
    ("cause", "code"), [*((number, 130) for number in SIGNALS), (CancelledError(), 1), (OSError("Gone"), 1)]
)
def test_a_sweep_that_ends_early_saves_its_points_and_the_earlier_table(monkeypatch, cause, code):
    monkeypatch.setattr(study_module, "as_they_end", after(1, lambda: end_with(cause)))
    Path("sweep.csv").write_text("earlier")
    assert main(["sweep", *SMALL, "--over", "c=0.1,0.2", "--out", "sweep.csv"]) == code
    assert sorted(row["status"] for row in rows("sweep.csv")) == ["done", "not run"]
    assert Path("sweep-earlier-1.csv").read_text() == "earlier"


def test_a_sweep_with_no_result_exits_with_1_and_keeps_the_earlier_table():
    assert main(["sweep", *BLOW_UP, "--over", "cfl=0.2,5", "--out", "sweep.csv"]) == 0
    done, blown = rows("sweep.csv")
    assert (blown["status"], blown["growth_tv_w"]) == ("blew up", "")
    assert "largest safe value" in blown["reason"]
    assert main(["sweep", *BLOW_UP, "--over", "cfl=5,6", "--out", "sweep.csv"]) == 1
    assert rows("sweep-earlier-1.csv")[0] == done


def test_a_folder_that_vanishes_costs_a_sweep_nothing(monkeypatch, capsys):
    os.mkdir("gone")
    monkeypatch.setattr(study_module, "as_they_end", after(1, lambda: shutil.rmtree("gone")))
    assert main(["sweep", *SMALL, "--over", "c=0.1,0.2", "--out", "gone/a.nc", "--out", "b.csv"]) == 2
    assert rows(kept_path(capsys)) == rows("b.csv")


def test_a_study_that_loses_its_workers_saves_its_runs(monkeypatch, capsys):
    monkeypatch.setattr(study_module, "as_they_end", after(3, lambda: end_with(CancelledError())))
    assert main(["study", "convergence", *SMALL, "--cells", "20,40", "--out", "."]) == 1
    assert len({row["scenario"] for row in rows("convergence.csv")}) == 3
    assert "Stopped after 3 of" in capsys.readouterr().err


@pytest.mark.parametrize(("cause", "code"), [(signal.SIGINT, 130), (CancelledError(), 1)])
def test_the_paper_keeps_its_runs_and_judges_no_unfinished_claim(monkeypatch, capsys, cause, code):
    monkeypatch.setattr(paper, "as_they_end", after(1, lambda: end_with(cause)))
    Path("index.html").write_text("earlier")
    assert main(["paper", "--only", "1,6", "--out", "."]) == code
    said, page = capsys.readouterr(), Path("index.html").read_text("utf-8")
    assert "Stopped after 1 of" in said.err
    assert "confirmed" not in said.out
    assert "ended early" in page
    named = re.findall(r'(?:href|src)="([^"]*)"', page)
    assert len(named) == 3
    assert all(map(os.path.getsize, named))
    assert rows(named[-1])
    assert Path("index-earlier-1.html").read_text() == "earlier"


@pytest.mark.parametrize(("cause", "code"), [(KeyboardInterrupt(), 130), (MemoryError(), 1)])
def test_a_hunt_that_ends_while_it_simplifies_saves_its_best(monkeypatch, cause, code):
    def hunting(*_, **__):
        yield FIND
        end_with(cause)

    monkeypatch.setattr(hunt, "hunt_progress", hunting)
    assert main(["hunt", "--out", "find.json"]) == code
    assert load_scenario("find.json") == FIND.scenario


@pytest.mark.parametrize("anywhere", [True, False])
def test_a_find_that_cannot_be_written_is_kept_and_printed(monkeypatch, capsys, anywhere):
    def hunting(*_, **__):
        shutil.rmtree("gone")
        yield FIND

    os.mkdir("gone")
    monkeypatch.setattr(hunt, "hunt_progress", hunting)
    monkeypatch.setattr(tempfile, "tempdir", "." if anywhere else "gone")
    assert main(["hunt", "--out", "gone/find.json"]) == 2
    Path("printed.toml").write_text(capsys.readouterr().out.partition(".toml file:\n")[2])
    copies = [*Path().glob("*/find.json"), "printed.toml"]
    assert list(map(load_scenario, copies)) == [FIND.scenario] * (1 + anywhere)


def test_a_refinement_whose_runs_all_blow_up_keeps_the_earlier_study(tmp_path):
    words = ["study", "refinement", "--datum", "shock", "--methods", "scheme", "--out", str(tmp_path)]
    assert main([*words, "--t-end", "0.05", "--cells", "10,20"]) == 0
    good = (tmp_path / "refinement.csv").read_bytes()
    assert main([*words, "--cfl", "6", "--cells", "80,160"]) == 1
    assert (tmp_path / "refinement-earlier-1.csv").read_bytes() == good


def test_a_run_whose_frames_would_not_fit_is_refused(capsys):
    assert main(["run", "--datum", "x<30000", "--t-end", "0.1"]) == 2
    assert "on the road [-1, 31501] that holds every jump" in capsys.readouterr().err
