"""The manual's generated pages, the checks of its build, and how a server comes by it."""

import re
import shutil
import sys
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from nonlocal_traffic.app.cli.main import COMMANDS, main
from nonlocal_traffic.app.manual import gallery, reference, site
from nonlocal_traffic.app.manual.markdown import plain
from nonlocal_traffic.app.page.links import read_link
from nonlocal_traffic.app.presets import Preset, presets
from nonlocal_traffic.app.server.manual import Manual
from nonlocal_traffic.solver import Limits, Scenario

ROOT = Path(__file__).parents[2]


def committed(name):
    return (ROOT / "docs" / name).read_text("utf-8")


@pytest.mark.parametrize("writer", [reference, gallery], ids=["make reference", "make gallery"])
def test_the_generated_pages_are_current(writer):
    stale = [name for name, text in writer.pages().items() if (ROOT / name).read_text("utf-8") != text]
    assert not stale, f"Run `make {writer.__name__.rpartition('.')[2]}`."


def test_the_gallery_has_a_small_picture_of_each_scenario_and_no_other():
    sizes = {path.stem: path.stat().st_size for path in (ROOT / gallery.PICTURES).iterdir()}
    assert sizes.keys() == {preset.key for preset in gallery.pictured()}
    assert max(sizes.values()) < 80_000


def test_a_new_find_is_taken_into_the_gallery(tmp_path, monkeypatch):
    scenario = Scenario(datum="platoon", kernel="constant", epsilon=0.2, h=0.02, t_end=0.3)
    finds = [Preset(key, "New", "It is new.", "Finds", scenario, key) for key in ("tv-w", "peak")]
    monkeypatch.setattr(gallery, "presets", lambda: finds)
    monkeypatch.setattr(gallery, "ROOT", tmp_path)
    (tmp_path / "docs").mkdir()
    (folder := tmp_path / gallery.PICTURES).mkdir(parents=True)
    (folder / "removed.png").touch()
    gallery.write()
    pictures = {path.stem: path.read_bytes() for path in folder.iterdir()}
    assert pictures.keys() == {"tv-w", "peak"}
    assert pictures["tv-w"] != pictures["peak"]
    assert re.findall(r"run.growth.*", (tmp_path / "docs/gallery.md").read_text("utf-8")) == [
        'run.growth("tv-w")'
    ]


def test_the_gallerys_code_and_links_give_its_scenarios():
    _, *blocks = re.findall(r"```python\n(.*?)```", committed("gallery.md"), re.S)
    made = []
    for code in blocks:
        exec(code.partition("run.growth")[0], {"Scenario": Scenario, "solve": made.append})
    assert made == [preset.scenario for preset in gallery.pictured()]
    links = [read_link(found, Limits()) for found in re.findall(r"/app(\?\S+)\)", committed("gallery.md"))]
    assert [link.scenario for link in links] == [preset.scenario for preset in presets()]
    assert not any(link.complaint for link in links)


@pytest.mark.parametrize("command", [name for name in COMMANDS if name != "serve"])
def test_the_reference_has_every_flag_of_a_commands_help(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = set(re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.M))
    parts = dict(part.split("\n", 1) for part in committed("reference/commands.md").split("\n## "))
    listed = set(re.findall(r"^\| `(--[\w-]+)", parts[command], re.M))
    if "#flags-of-a-scenario" in parts[command]:
        listed |= set(re.findall(r"^\| `(--[\w-]+)", parts["Flags of a scenario"], re.M))
        fields = re.findall(r"^## (\w+)$", committed("reference/fields.md"), re.M)
        listed |= {"--" + field.replace("_", "-") for field in fields}
    assert listed == flags


def test_a_description_is_not_read_as_markup():
    text = "a*b*c, _d_ and t_end, `e`, [f](g), <b>"
    assert MarkdownIt().renderInline(plain(text)) == text.replace("<b>", "&lt;b&gt;")


@pytest.fixture
def root(tmp_path):
    """A manual of two pages, with the real settings."""
    for name in "docs/conf.py", "docs/templates/start.html", "docs/static/manual.css", "app/static/icon.svg":
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "docs/index.md").write_text("# Manual\n\n## Start\n\n- [One](one.md) is a page.\n")
    (tmp_path / "docs/one.md").write_text("# One\n\n[Back](index.md#start) to $x^2$.\n")
    return tmp_path


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning:myst_parser")
def test_a_fault_fails_the_build_and_leaves_the_earlier_site(root, capsys):
    built = root / "build/manual"
    assert site.build(built, root)
    assert site.is_current(built, root)
    good = (built / "docs/one.html").read_text("utf-8")
    assert "<msup>" in good
    faults = {
        "gone.md": "[a](gone.md)",
        "'nowhere'": "[a](index.md#nowhere)",
        "'not-here'": "[a](#not-here)",
        "gone.png": "![a](gone.png)",
        r"typeset: \nonsense": r"$\nonsense$",
        "private.txt is not installed": "[a](../private.txt)",
    }
    (root / "private.txt").touch()
    (root / "docs/one.md").write_text("\n\n".join(["# One", *faults.values()]))
    (root / "docs/unlisted.md").write_text("# Unlisted\n")
    capsys.readouterr()
    assert not site.is_current(built, root)
    assert not site.build(built, root)
    reported = capsys.readouterr().err
    assert [words for words in (*faults, "unlisted.md") if words not in reported] == []
    assert (built / "docs/one.html").read_text("utf-8") == good
    assert list(built.parent.iterdir()) == [built]


def test_a_server_that_cannot_write_beside_the_package_builds_elsewhere(tmp_path, monkeypatch):
    builder = tmp_path / "python"
    builder.write_text('#!/bin/sh\nfor within; do :; done; mkdir "$within/manual"\n')
    builder.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(builder))
    manual = Manual(builder / "build/manual")  # a file holds no folder, even for root
    folder = manual.folder().result(60)
    assert folder.is_dir()
    manual.close()
    assert not folder.exists()


def test_a_build_that_fails_is_logged(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    assert Manual(tmp_path / "manual").folder().result(60) is None
    assert "could not be built" in caplog.text
