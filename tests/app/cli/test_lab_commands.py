import json
import os
import pty
import re
import runpy
import signal
import subprocess
import sys
import termios
import time
from contextlib import nullcontext
from functools import cache
from pathlib import Path

import pytest

from nonlocal_traffic.app.cli.main import main
from nonlocal_traffic.solver import Scenario, executor, solve
from nonlocal_traffic.solver.files import load_scenario, save_scenario
from nonlocal_traffic.solver.lab import hunt, initial_rate

MODEL = ["--kernel", "constant", "--epsilon", "0.2", "--h", "0.0125"]


@pytest.fixture(scope="module")
def workers():
    with executor() as pool:
        yield pool


@pytest.fixture(autouse=True)
def shared_workers(workers, monkeypatch):
    """Starting workers would take longer than these commands. Those run as processes start their own."""
    for command in "hunt", "verify":
        monkeypatch.setattr(
            f"nonlocal_traffic.app.cli.{command}.executor",
            lambda scheduler: executor(scheduler) if scheduler else nullcontext(workers),
        )


@cache
def expected_find():
    return hunt(Scenario(kernel="constant", epsilon=0.2, h=0.0125), evaluations=800, seed=3).scenario


def test_from_a_hunt_to_a_verdict_and_a_proof(tmp_path, capsys):
    found, proof = str(tmp_path / "found.json"), str(tmp_path / "proof.py")
    assert main(["hunt", *MODEL, "--evaluations", "800", "--seed", "3", "--out", found]) == 0
    assert load_scenario(found) == expected_find()
    capsys.readouterr()
    assert main(["verify", found, "--json", "--scheme-proof", proof]) == 0
    assert json.loads(capsys.readouterr().out)["verdict"] == "real"
    assert b"Proved" in subprocess.run([sys.executable, "-IS", proof], check=True, capture_output=True).stdout


def test_a_provable_hunt_from_a_datum_saves_what_it_proves(tmp_path, capsys):
    found = tmp_path / "found.toml"
    kind = ["--provable", "--from-datum", "--datum", "platoon", "--horizons", "3", "--evaluations", "50"]
    assert main(["hunt", *MODEL, *kind, "--out", str(found)]) == 0
    output = capsys.readouterr()
    assert initial_rate(load_scenario(found)).words in output.out
    assert "Not used" not in output.err


def test_a_proof_is_for_the_equation_where_it_can_be_and_says_which_it_is(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    platoon = ["verify", *MODEL, "--datum", "platoon", "--t-end", "0.1", "--proof", "proof.py"]
    assert main([*platoon, "--scheme-proof", "scheme.py"]) == 0
    assert "Proved for the equation: TV(W) rises from t = 0, at the rate 5." in capsys.readouterr().out
    assert "Q'(0^+) = 5." in Path("proof.tex").read_text()
    for name, subject in ("proof.py", "equation"), ("scheme.py", "scheme"):
        runpy.run_path(name)
        assert capsys.readouterr().out.startswith(f"Proved for the {subject}")
    ring = ["--boundary", "ring", "--datum", "tv-increase", "--target", "tv-rho"]
    assert main([*platoon, *ring, "--scheme-proof", "ring.py"]) == 1
    said = capsys.readouterr().err
    assert "no proof for the equation" in said
    assert "proof.tex is not about this verdict" in said
    for name, subject in ("proof.py", "equation"), ("ring.py", "scheme"):
        runpy.run_path(name)
        assert capsys.readouterr().out.startswith(f"Proved for the {subject}")
    Path("proof.tex").write_text("my paper")
    assert main(platoon) == 0
    assert "Q'(0^+) = 5." in Path("proof-1.tex").read_text()
    assert Path("proof.tex").read_text() == "my paper"


def test_a_dask_cluster_gives_the_same_find_a_verdict_and_a_study(tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    found = str(tmp_path / "found.toml")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, local_directory=tmp_path,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:  # fmt: skip
        scheduler = ["--scheduler", cluster.scheduler_address]
        assert main(["hunt", *MODEL, "--evaluations", "800", "--seed", "3", "--out", found, *scheduler]) == 0
        assert main(["verify", found, *scheduler]) == 0
        assert any("climb" in name for name in cluster.scheduler.task_prefixes)
        before = set(cluster.scheduler.task_prefixes)
        assert main(["paper", "--only", "1", "--out", str(tmp_path / "paper"), *scheduler]) == 0
        assert set(cluster.scheduler.task_prefixes) > before
    assert (tmp_path / "paper" / "experiment-1.csv").read_text().count("\n") > 1000
    assert load_scenario(found) == expected_find()
    assert "Verdict: real" in capsys.readouterr().out


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_best_so_far_and_keeps_the_earlier_find(tmp_path, number):
    (tmp_path / "found.json").write_text("earlier")
    code = "from nonlocal_traffic.app.cli.main import main; raise SystemExit(main())"
    command = [
        sys.executable,
        "-c",
        code,
        "hunt",
        *MODEL,
        "--seconds",
        "60",
        "--out",
        tmp_path / "found.json",
    ]
    screen, terminal = pty.openpty()  # the progress bar needs a terminal
    termios.tcsetwinsize(terminal, (24, 120))
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=terminal, start_new_session=True
    ) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"grows \d", shown):
            shown += os.read(screen, 4096)
        os.killpg(process.pid, number)
        assert process.wait(50) == 0
    os.close(screen)
    trace = solve(load_scenario(tmp_path / "found.json")).tv_w
    assert trace.max() > 1.05 * trace[0]
    assert (tmp_path / "found-earlier-1.json").read_text() == "earlier"


def test_ctrl_c_while_the_workers_start_writes_nothing_and_claims_nothing(tmp_path):
    (found := tmp_path / "found.json").write_text("earlier")
    command = [Path(sys.executable).with_name("nonlocal-traffic"), "hunt", *MODEL, "--out", found]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        assert process.stdout.readline().startswith("Hunting")
        time.sleep(0.2)
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=50)[0]
    assert said == f"The hunt was stopped before it had tried any datum.\nNothing was written to {found}.\n"
    assert (process.returncode, found.read_text()) == (130, "earlier")


@pytest.mark.parametrize(
    ("words", "unused"),
    [
        (["--boundary", "ring", "--datum", "bell", "--t-end", "3"], {"datum"}),
        (["--boundary", "truncated", "--datum", "bell", "--t-end", "3"], {"boundary", "datum", "t_end"}),
        (["given.toml"], {"datum", "x_min"}),
        (["--boundary", "line", "--velocity", "krystek"], set()),
    ],
)
def test_a_hunt_says_what_it_does_not_use(words, unused, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scenario(Scenario(datum="shock", x_min=-2), "given.toml")
    assert main(["hunt", *words, *MODEL, "--evaluations", "5", "--out", "found.json"]) == 0
    assert set(re.findall(r"(\w+)=", capsys.readouterr().err)) == unused


def test_a_verification_says_what_it_does_not_use(capsys):
    idle = ["--local", "exact", "--frames", "7", "--c", "0.3", "--delta", "0.1", "--second-datum", "platoon"]
    quick = [*MODEL, "--datum", "platoon", "--t-end", "0.05"]
    assert main(["verify", *quick, *idle, "--target", "tv-rho", "--json"]) == 0
    output = capsys.readouterr()
    assert set(re.findall(r"(\w+)=", output.err)) == {"local", "frames", "c", "delta", "second_datum"}
    assert "verdict" in json.loads(output.out)


def test_a_theorem_speaks_before_the_hunt(tmp_path, capsys):
    assert main(["hunt", "--evaluations", "5", "--out", str(tmp_path / "found.json")]) == 0
    first, second, _ = capsys.readouterr().out.splitlines()
    assert first.startswith("A theorem rules this out")
    assert second.startswith("No growth")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["hunt", "--out", "found.csv"], "End its name"),
        (["hunt", "--out", "found.json", "--seconds", "long"], "not a number"),
        (["hunt", "--out", "found.json", "--horizons", "6.5"], "whole number"),
        (["hunt", "--out", "found.json", "--target", "tv"], "is not known"),
        (["serve", "--h", "0.01"], "open /app?h=VALUE"),
        (["verify"], "Give a scenario file"),
        (["verify", "missing.toml"], "Cannot read"),
        (["verify", *MODEL, "--target", "contraction"], "second_datum"),
        (["verify", *MODEL, "--proof", "proof.txt"], "End its name"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(words, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(words) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_find_remembers_its_target_for_verify(tmp_path, capsys):
    found = str(tmp_path / "found.toml")
    assert main(["hunt", *MODEL, "--target", "tv-rho", "--evaluations", "5", "--out", found]) == 0
    capsys.readouterr()
    assert main(["verify", found, "--t-end", "0.02", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["target"] == "tv-rho"
