"""The manual's examples run. Those of one page share a folder and their variables, in order."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from nonlocal_traffic.app.cli.main import main
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.files import load_scenario

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(python|sh|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUN_HERE = re.compile(r"nonlocal-traffic (?!serve)|python \w+\.py")
"""Servers, containers, make and the benchmarks have tests of their own."""
SHORTER = {
    r"seconds([ =])\d+": r"seconds\g<1>2",
    r"--evaluations \d+": "--evaluations 500",
    r"traffic paper\b": "traffic paper --only 1",
    r"traffic hunt\b(?!.*--(seconds|evaluations))": "traffic hunt --evaluations 600",
}


def examples(page):
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        for long, short in SHORTER.items():
            code = re.sub(long, short, code)
        if language != "sh":
            yield language, code
        else:
            yield from (("sh", line) for line in code.replace("\\\n", "").split("\n") if RUN_HERE.match(line))


PAGES = [page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if any(examples(page))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "tests/samples/profiles/clean.csv", "density.csv")
    variables = {"Scenario": Scenario}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), variables)
        elif language == "toml":
            Path("example.toml").write_text(code, encoding="utf-8")
            assert load_scenario("example.toml") != Scenario()
        elif code.startswith("python"):
            runpy.run_path(code.split()[1], run_name="__main__")
        else:
            assert main(shlex.split(code, comments=True)[1:]) == 0, code
