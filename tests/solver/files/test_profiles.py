import pickle
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.files import ProfileQuestion, read_profile
from nonlocal_traffic.solver.model.data import Points

SAMPLES = Path(__file__).parents[2] / "samples" / "profiles"
POINTS = Points((-1.0, 0.5, 2.0), (0.1, 0.8, 0.25))


def sample(name, **answers):
    return read_profile((SAMPLES / name).read_bytes(), name=name, **answers)


def asked(data, **answers):
    with pytest.raises(ProfileQuestion) as caught:
        read_profile(data, **answers)
    return {question.keyword: question for question in caught.value.questions}


@pytest.mark.parametrize("name", ["clean.csv", "spreadsheet.csv"])
def test_plain_samples(name):
    assert sample(name).datum == Points((-1, -0.5, -0.2, 0, 0.25, 1), (0.1, 0.1, 0.8, 0.6, 0.2, 0.2))


def test_detectors_are_asked_about_until_nothing_is_left_to_guess():
    data = (SAMPLES / "detectors.csv").read_bytes()
    assert set(asked(data)) == {"x_column", "density_column"}
    questions = asked(data, x_column=1, density_column="column 3")
    assert set(questions) == {"select", "jam_density"}
    assert [option.value for option in questions["select"].options] == ["column 2=400", "column 2=401"]
    profile = sample("detectors.csv", x_column=1, density_column=3, select="2=400", jam_density="400")
    assert profile.datum == Points((0, 1, 1.5, 3, 4), tuple(n / 400 for n in (70, 95, 240, 310, 120)))
    assert (profile.x_min, profile.x_max) == (0, 4)


def test_a_matrix_asks_for_its_column_and_shows_the_range_read():
    assert set(asked((SAMPLES / "matrix.txt").read_bytes())) == {"density_column"}
    profile = sample("matrix.txt", density_column=3, spacing=20)
    assert "0.0500185 to 0.2" in profile.summary
    assert profile.datum.x[-1] == 220


@pytest.mark.parametrize(
    ("name", "words"), [("time-series.csv", "over time"), ("gap.csv", "gap.csv, line 3")]
)
def test_refused_samples(name, words):
    with pytest.raises(ScenarioError, match=words) as caught:
        sample(name)
    assert not isinstance(caught.value, ProfileQuestion)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "-1,0.1\n0.5,0.8\n2,0.25",
        "x\trho\r\n-1\t0,1\r\n0,5\t0,8\r\n2\t0,25\r\n\r\n",
        "Straße A5\n\nPosition;Dichte;\n2;0,25;\n0,5;0,8;\n-1;0,1;\nSumme;1,15;\n",
        ",x,rho\n0,-1,0.1\n1,0.5,0.8\n2,2,0.25\n",
        '"density","x"\n"0,8","0,5"\n"0,1","-1"\n"0,25","2"\n',
        "# x rho\n-1.000e+00  1.000e-01\n 5.000e-01  8.000e-01\n 2.000e+00  2.500e-01\n",
        "x,-1,0.5,2\nrho,0.1,0.8,0.25\n",
        "| x | rho |\n|---|---|\n| -1 | 10% |\n| 0.5 | 80% |\n| 2 | 25% |\n",
        "```csv\nx,rho\n-1,0.1\n0.5,0.8\n2,0.25\n```\n",
        "x;rho;note\n-1;0,1;\n0,5;0,8;peak\n2;0,25;\n;;checked\n",
    ],
)
def test_files_as_people_save_them(text, encoding):
    assert read_profile(text.encode(encoding)).datum == POINTS


@pytest.mark.parametrize("line", [2, 3, 4])
@pytest.mark.parametrize("cell", ["", "NaN", "#DIV/0!", "#N/A", "#NAME?", "#####", "about 1"])
@pytest.mark.parametrize("column", [0, 1])
def test_a_faulty_cell_is_named_and_never_skipped(line, cell, column):
    rows = [["x", "rho"], ["-1", "0.1"], ["0.5", "0.8"], ["2", "0.25"]]
    rows[line - 1][column] = cell
    with pytest.raises(ScenarioError, match=f"line {line}"):
        read_profile("\n".join(map(",".join, rows)).encode())


def test_a_number_with_two_readings_is_asked_about():
    data = b"x;rho\n0;0\n1,250;1\n2,500;0\n"
    assert set(asked(data)) == {"decimal"}
    assert read_profile(data, decimal="comma").datum.x == (0, 1.25, 2.5)
    assert read_profile(data, decimal="point").datum.x == (0, 1250, 2500)


def test_physical_units_need_a_jam_density_even_below_one():
    assert set(asked(b"x (m),density (veh/m)\n0,0.02\n50,0.1\n")) == {"jam_density"}


def test_a_position_listed_twice_is_a_jump():
    datum = read_profile(b"x,rho\n-1,0\n0,0\n0,1\n1,1\n").datum
    assert Scenario(datum=datum).datum.averages(-1, 1, 2) == pytest.approx([0, 1], abs=1e-9)


@pytest.mark.parametrize(
    ("data", "answers", "words"),
    [
        (b"", {}, "empty"),
        (b"PK\x03\x04", {}, "workbook"),
        (b"0,0.5\n" * 900_000, {}, "larger than 5 MB"),
        (b"x,rho\n0,0.5\n1,-1\n", {}, "line 3: the density -1 is negative"),
        (b"x,rho\n0,0.5\n1,0.2\n0,0.7\n", {}, "another density"),
        (b"x,rho\n0,0.5\n1,0.2\n", {"x_column": "y"}, "is not a column"),
        (b"x,rho\n0,0.5\n1,0.2\n", {"jam_density": "0"}, "is not positive"),
    ],
    ids=range(7),
)
def test_refusals_name_the_cause(data, answers, words):
    with pytest.raises(ScenarioError, match=re.escape(words)):
        read_profile(data, **answers)


def test_a_question_survives_the_trip_from_a_worker():
    with pytest.raises(ProfileQuestion) as caught:
        sample("detectors.csv")
    assert pickle.loads(pickle.dumps(caught.value)).questions == caught.value.questions


@settings(max_examples=400)
@given(st.lists(st.sampled_from([*'01,;. \t\n\n"#-|', "0.5", "x", "rho", "t", "1e999", "NaN"]), max_size=30))
def test_any_text_gives_densities_that_it_holds_or_a_message(pieces):
    try:
        profile = read_profile("".join(pieces).encode())
    except ScenarioError:
        return
    assert Scenario(datum=profile.datum).datum == profile.datum
    text = "".join(pieces).replace(",", ".")
    written = {abs(float(word)) for word in re.findall(r"(?=(\d+\.\d+))", text) + re.findall(r"\d+", text)}
    written |= {float(word) for word in re.findall(r"\.\d+", text)}
    assert set(profile.datum.rho) <= written
