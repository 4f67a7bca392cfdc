"""The manual's examples run. Those of one page share a folder and their variables, in order."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from nonlocal_traffic.app.cli.main import main
from nonlocal_traffic.app.lessons import lessons
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.files import load_scenario

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(python|sh|toml|markdown|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUN_HERE = re.compile(r"nonlocal-traffic (?!serve)|python \w+\.py")
"""Servers, containers, make and the benchmarks have tests of their own."""
QUOTED = re.compile(r"^(?:Verdict|TV\(W\)): .*", re.MULTILINE)
"""The lines of a quoted output that are the same on every processor. The command before must print them."""
SHORTER = {
    r"--cells 100,200,400,800,1600": "--cells 25,50 --h 0.04 --t-end 0.2",
    r"--cells 500,[\d,]+": "--cells 50,100 --h 0.04",
    r"seconds([ =])\d+": r"seconds\g<1>2",
    r"--evaluations \d+": "--evaluations 500",
    r"traffic paper\b": "traffic paper --only 1",
    r"traffic hunt\b(?!.*--(seconds|evaluations))": "traffic hunt --evaluations 600",
}


def examples(page):
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        for long, short in SHORTER.items():
            code = re.sub(long, short, code)
        if language == "sh":
            yield from (("sh", line) for line in code.replace("\\\n", "").split("\n") if RUN_HERE.match(line))
        elif language == "text":
            yield from (("printed", line) for line in QUOTED.findall(code))
        else:
            yield language, code


WRITTEN = {ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("docs/tutorials/*.md")}
GENERATED = {ROOT / "docs/gallery.md"}
PAGES = [page for page in sorted(WRITTEN - GENERATED) if any(examples(page))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "tests/samples/profiles/clean.csv", "density.csv")
    variables = {}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), variables)
        elif language == "toml":
            Path("example.toml").write_text(code, encoding="utf-8")
            assert load_scenario("example.toml") != Scenario()
        elif language == "markdown":
            Path("example.md").write_text(code, encoding="utf-8")
            lesson = lessons(tmp_path)[-1]
            assert (lesson.key, lesson.error or None) == ("example", None)
        elif language == "printed":
            assert code in capsys.readouterr().out.splitlines()
        elif code.startswith("python"):
            runpy.run_path(code.split()[1], run_name="__main__")
        else:
            capsys.readouterr()
            assert main(shlex.split(code, comments=True)[1:]) == 0, code
