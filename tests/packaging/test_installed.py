"""A wheel, and an install from git, must serve the dashboard away from the checkout."""

import asyncio
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from harness import DIRECT, ROOT, serving
from student import Student

from nonlocal_traffic.app.manual.site import sources

PARTS = ("app", "assets", "solver")


def run(*command, **options):
    subprocess.run([str(word) for word in command], check=True, **options)


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    for name in (*PARTS, "package", "docs", "examples"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md", "CHANGELOG.md", "CITATION.cff", "LICENSE", ".gitignore":
        shutil.copy(ROOT / name, folder)
    return folder


def as_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", source, capture_output=True)
    return next((source / "dist").iterdir())


def as_git_url(source):
    for words in (
        ["init", "-q"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "."],
    ):
        run("git", *words, cwd=source)
    return f"git+{source.as_uri()}"


def lend_compiled_code(installed):
    """All but one folder's, so that the server still has to compile, though not for a minute."""
    for path in ROOT.glob("solver/**/__pycache__/*.nb[ic]"):
        if not path.is_relative_to(ROOT / "solver/methods/local"):
            (copy := installed / path.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, copy)


async def use(url):
    student = await Student().join(url, files=True)
    await asyncio.wait_for(student.run(), 300)
    student.open(tab="learn")
    await asyncio.wait_for(student.sees("learn", "<math"), 120)
    student.leave()


def first_reading(url):
    """A page of the manual, which the server must build first. It holds each request for two seconds."""
    for _ in range(150):
        with DIRECT.open(url) as answer:
            page = answer.read().decode()
            if answer.status == 200:
                return page
            assert "is being built" in page
    pytest.fail("The manual never came.")


@pytest.mark.parametrize("packed", [as_wheel, as_git_url])
def test_an_install_holds_every_file_and_serves(source, tmp_path, packed, missing):
    if not shutil.which("git"):
        missing("git is not installed.")
    expected = {
        path.relative_to(source) for name in PARTS for path in (source / name).rglob("*") if path.is_file()
    }
    expected |= set(sources(source))
    home = tmp_path / "env"
    venv.create(home)
    packages = Path(sysconfig.get_path("purelib", vars={"base": str(home)}))
    # The dependencies are borrowed. A path in a .pth file brings no editable install along.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    install = "install", "--quiet", "--no-deps", "--no-build-isolation", "--ignore-installed", "--no-compile"
    run(home / "bin/python", "-m", "pip", *install, packed(source))
    shutil.rmtree(source)
    assert {path for path in expected if not (packages / "nonlocal_traffic" / path).exists()} == set()
    run(home / "bin/python", "-c", "from nonlocal_traffic import __version__", cwd=tmp_path)
    lend_compiled_code(packages / "nonlocal_traffic")
    with serving((str(home / "bin/nonlocal-traffic"), "serve"), folder=tmp_path) as server:
        asyncio.run(use(server.url))
        if packed is as_wheel:  # once is enough, as it takes ten seconds
            page = first_reading(f"{server.url}/manual/docs/reference/solver.html")
            assert "Run a scenario to its end" in page
            assert (packages / "nonlocal_traffic/build/manual/index.html").exists()
