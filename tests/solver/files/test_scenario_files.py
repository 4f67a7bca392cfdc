import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import step_data

from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.files import load_scenario, save_scenario
from nonlocal_traffic.solver.files.scenarios import (
    load_scenario_file,
    parse_scenario_file,
    scenario_text,
)
from nonlocal_traffic.solver.files.writing import replacing

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_version_1_still_loads(suffix):
    assert load_scenario(SAMPLES / f"scenario-v1{suffix}") == Scenario(
        datum={"breaks": [-0.25, 0.1], "values": [1, 0, 0.5]}, kernel="(1-s)^2", velocity="krystek",
        epsilon=0.2, h=0.004, t_end=0.5, boundary="ring", cfl=0.25,
    ).explicit()  # fmt: skip


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_version_2_still_loads(suffix):
    assert load_scenario(SAMPLES / f"scenario-v2{suffix}") == Scenario(
        datum=[0.2, 0.9, 0.4], kernel="exp(-k s^2)", s_min="-inf", s_max="inf", parameters={"k": 2},
        mobility="saturated", average="velocity", speed_limit="1-0.5(x>0)", method="lax-friedrichs",
        viscosity=1.5, times=[0.1, 0.5], cfl=0.25,
    ).explicit()  # fmt: skip


def test_a_page_of_version_1_still_loads():
    for page in "page-v1.html", "page-v2.html":
        assert load_scenario(SAMPLES / page) == Scenario(kernel="constant", h=0.25, frames=3).explicit()


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@given(
    datum=step_data() | st.just("0.5−0.1sin(4πx)"),
    title=st.text(st.characters(codec="utf-8", exclude_categories=["Cf"]), max_size=20),
)
def test_what_is_written_reads_back(suffix, datum, title):
    scenario = Scenario(datum=datum, second_datum=datum, h=1 / 300, delta=1e-7)
    content = parse_scenario_file(scenario_text(scenario, suffix, title=title).encode(), "f")
    assert (content.scenario, content.title) == (scenario, title)


@pytest.mark.parametrize(
    "text",
    [
        "Kernel = Constant\r\nt-end: 0,5  # seconds\r\nx_min = −2\r\n",
        "kernel = “constant”\nT_END = 1/2\nxMin = -2\n",
        '[scenario]\nkernel = "constant"\nt_end = 0.5\nx_min = -2\n',
        "// mine\n{kernel: 'constant', \"t_end\": .5, x_min: -2,}",
        '```json\n{"kernel": "constant", "t_end": "0.5", "x_min": -2}\n```',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_typed_by_hand(text, encoding):
    assert parse_scenario_file(text.encode(encoding), "f").scenario == Scenario(
        kernel="constant", t_end=0.5, x_min=-2
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("h = 0.01\nepsilom = 1", 'f, line 2: "epsilom" is not a scenario field. Did you mean "epsilon"'),
        ("c = 0.5\nh = -1", "f, line 2: h=-1 is not positive"),
        ("h = 0.01\nh = 0.02", "line 2"),
        ('{"h": 0.01, "h": 0.02}', "second time"),
        ('{"h": 0.01\n"c": 0.2}', "missing comma"),
        ("t_end = 1,500", "decimal point"),
        ("format_version = 99", "Upgrade"),
        ("[1, 2]", "holds a list"),
        ("# nothing", "no settings"),
        ('{"h":' + "[" * 10**5, "nests too deeply"),
    ],
    ids=range(10),
)
def test_faults_are_located(text, words):
    with pytest.raises(ScenarioError, match=re.escape(words)):
        parse_scenario_file(text.encode(), "f")


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*'={}[]:,."\n#1 ', "h", "datum", "breaks", "title", "true", "“"]), max_size=16)
)
def test_any_text_gives_a_scenario_or_a_message_that_names_the_file(pieces):
    try:
        parse_scenario_file("".join(pieces).encode(), "mine.toml")
    except ScenarioError as error:
        message = str(error)
    else:
        return
    assert message.startswith("mine.toml")


def test_missing_files_and_folders_are_named(tmp_path):
    with pytest.raises(ScenarioError, match=r"Cannot read .*none\.toml"):
        load_scenario(tmp_path / "none.toml")
    with pytest.raises(ScenarioError, match="Cannot write"):
        save_scenario(Scenario(), tmp_path / "none" / "a.toml")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "a.toml").write_text("old")
    with pytest.raises(ZeroDivisionError), replacing(path) as file:
        file.write(b"new" * (1 // 0))
    assert [(entry, entry.read_text()) for entry in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.parametrize("name", ["scenario-v3.toml", "scenario-v3.json", "page-v3.html"])
def test_version_3_opens_with_its_automatic_fields(name):
    saved = load_scenario_file(SAMPLES / name)
    fields = {"velocity": "4(1-w)", "datum": "0.2+0.5*(x<0)", "epsilon": 0.5, "h": 0.25, "t_end": 0.1}
    assert saved.scenario == Scenario(**fields, frames=3)
    assert (saved.scenario.cfl, saved.scenario.x_min, saved.scenario.mobility) == (None, None, None)
    assert saved.target == ("" if name.startswith("page") else "tv-rho")
