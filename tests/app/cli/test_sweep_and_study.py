import csv

import pytest

from nonlocal_traffic.app.cli.main import main
from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.studies import study as study_module

SMALL = ["--h", "0.05", "--t-end", "0.1"]


def read(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_a_sweep_over_a_field_and_a_parameter_that_was_never_set(tmp_path, capsys):
    flags = ["--datum", "a(x<0)", "--over", "epsilon=0.2,0.4", "--over", "a=-0.5:1:4", "--tie", "h=epsilon/4"]
    outs = [word for suffix in ("csv", "svg") for word in ("--out", str(tmp_path / f"sweep.{suffix}"))]
    assert main(["sweep", *SMALL, *flags, *outs, "--quantity", "tv_w"]) == 0
    rows = read(tmp_path / "sweep.csv")
    assert [row["status"] for row in rows] == ["refused", "done", "done", "done"] * 2
    run = solve(Scenario(datum="x<0", epsilon=0.4, h=0.1, t_end=0.1))
    assert float(rows[-1]["distance_w"]) == pytest.approx(run.distance_w[-1])
    assert "TV(W) at the end" in (tmp_path / "sweep.svg").read_text("utf-8")
    assert "2 refused" in capsys.readouterr().err


def test_ctrl_c_saves_the_points_that_are_done(tmp_path, monkeypatch):
    def interrupted(tasks, pool):
        yield 0, tasks[0]()
        raise KeyboardInterrupt

    monkeypatch.setattr(study_module, "as_they_end", interrupted)
    assert main(["sweep", *SMALL, "--over", "c=0.1,0.2", "--out", str(tmp_path / "sweep.csv")]) == 130
    assert [row["status"] for row in read(tmp_path / "sweep.csv")] == ["done", "not run"]


def test_a_study_writes_its_table_and_figure(tmp_path, capsys):
    (file := tmp_path / "sine.toml").write_text('datum = "0.5+0.4sin(pi x)"\nboundary = "ring"\nt_end = 0.1')
    flags = ["--cells", "40,80", "--methods", "muscl", "--out", str(tmp_path / "out")]
    assert main(["study", "refinement", str(file), *flags]) == 0
    assert {path.suffix for path in (tmp_path / "out").iterdir()} == {".csv", ".tex", ".pdf", ".png"}
    assert 1.9 < float(read(tmp_path / "out/refinement.csv")[1]["order_rho"]) < 2.5
    assert "Fitted orders: muscl" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("sweep --over epsilon --out a.csv", "not a name with a value"),
        ("sweep --over epsilom=1,2 --out a.csv", 'Did you mean "epsilon"'),
        ("sweep --over h=0.1 --over h=0.2 --out a.csv", "second time"),
        ("sweep --over h=0.1 --out a.xlsx", "End its name in"),
        ("sweep --over h=0.1 --quantity growth --out a.csv", "growth_tv_w"),
        ("study plane --methods muscl --out a", "no use for --methods"),
        ("study convergence --cells 0.1,0.2 --out a", "number of cells"),
    ],
)
def test_bad_flags_write_nothing(tmp_path, monkeypatch, capsys, words, said):
    monkeypatch.chdir(tmp_path)
    assert main(words.split()) == 2
    assert said in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_sweep_names_the_flags_that_it_does_not_use(capsys):
    assert main(["sweep", *SMALL, "--epsilon", "0.3", "--over", "epsilon=0.1", "--quantity", "tv_w"]) == 0
    said = capsys.readouterr().err
    assert "Not used: --epsilon." in said
    assert "Not used: --quantity." in said


@pytest.mark.parametrize(
    "command", ["sweep --over c=0.1 --out sweep.tex", "study refinement --cells 10,20 --out ."]
)
def test_the_runs_notices_reach_the_terminal_and_the_latex(tmp_path, monkeypatch, capsys, command):
    monkeypatch.chdir(tmp_path)
    assert main([*command.split(), "--t-end", "0.05", "--set", "idle=1"]) == 0
    notice = "No formula uses the parameter idle."
    assert notice in "".join(capsys.readouterr())
    assert notice in next(tmp_path.glob("*.tex")).read_text("utf-8")
