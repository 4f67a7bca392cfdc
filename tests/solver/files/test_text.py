"""Short texts give a detector the least to go on."""

import pytest

from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.files.text import decode

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
WESTERN = ["h=1/3 # °C", "h=0.1 # é", 'datum = "1-x²"', 'title="Straße – “A5” €"\n', "x\u00a0rho\n1\u00a02"]
OTHERS = ['datum = "0.4+0.4exp(−100x²)"', "ε=0.1\nρ=2", 'title="Плотность потока"\n', "h=0.1 # 🚗"]


@pytest.mark.parametrize("end", ["", "\n\x1a", "\n\0\0\0"])
@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_each_encoding_gives_the_text_back(encoding, end):
    for text in WESTERN + OTHERS * (encoding in UNICODE):
        assert decode((text + end).encode(encoding), "a.toml")[0] == text + end[:1]


@pytest.mark.parametrize(("encoding", "named"), [("utf-8", "UTF-8"), ("cp1252", "WINDOWS-1252")])
def test_one_letter_at_the_end_of_a_long_file_decides(encoding, named):
    text = "0.25,0.5\n" * 100_000 + "Straße"
    assert decode(text.encode(encoding), "a.csv") == (text, named)


@pytest.mark.parametrize(
    ("data", "words"),
    [(b"", "empty"), (bytes(range(256)), "not plain text"), (b"PK\x03\x04\x14\0\0\0", "workbook")],
)
def test_what_is_no_text_is_refused(data, words):
    with pytest.raises(ScenarioError, match=words):
        decode(data, "a.csv")
