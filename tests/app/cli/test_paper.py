import re

import pytest
from PIL import Image

from nonlocal_traffic.app.cli.main import main


def test_the_page_and_everything_it_refers_to_are_written(tmp_path, capsys):
    out = tmp_path / "new" / "folder"
    assert main(["paper", "--only", "6,3", "--finest", "200", "--out", str(out)]) == 0
    page = (out / "index.html").read_text("utf-8")
    named = set(re.findall(r'(?:href|src)="([^"]*)"', page))
    assert named == {f"experiment-{n}.{suffix}" for n in (3, 6) for suffix in ("csv", "pdf", "png")}
    assert {path.name for path in out.iterdir()} == named | {"index.html"}
    assert "54 agree" in page
    assert "1/100 to 1/200" in page
    with Image.open(out / "experiment-3.png") as picture:
        assert picture.width > 1500
    assert "Entropy table: 3 of 3 claims confirmed" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--only", "9"], "from 1 to 6"),
        (["--finest", "fine"], "is not a number"),
        (["--finest", "1e6"], "Try finest="),
    ],
)
def test_bad_flags_write_nothing(tmp_path, capsys, flags, words):
    assert main(["paper", "--out", str(tmp_path / "out"), *flags]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_file_in_the_folders_place_is_refused(tmp_path, capsys):
    (tmp_path / "out").touch()
    assert main(["paper", "--out", str(tmp_path / "out")]) == 2
    assert "Cannot make the folder" in capsys.readouterr().err


def test_finest_is_not_ignored_without_a_word(tmp_path, capsys):
    (tmp_path / "out").touch()  # ends the command before any work
    for only, noted in ("1", True), ("2", False):
        main(["paper", "--out", str(tmp_path / "out"), "--only", only, "--finest", "200"])
        assert ("Not used: --finest" in capsys.readouterr().err) == noted
