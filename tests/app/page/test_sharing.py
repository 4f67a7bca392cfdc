"""What links and files keep of the screen, and that nothing asked for is dropped."""

import html
import json
import re
from dataclasses import replace

import pytest

from nonlocal_traffic.app.page import sharing
from nonlocal_traffic.app.page.moment import Moment
from nonlocal_traffic.app.server.host import the_host

ZOOM = {"profile": [-0.25, 0.5, 0.3, 0.9]}
MOMENT = {"t": 0.05, "playing": False, "car": 7, "zoom": ZOOM}
SWEEP = {"tab": "studies", "study": "sweep", "over": "epsilon", "over_values": "0.1,0.2", "t_end": 0.01}
LESSON = """+++
h = 0.05
epsilon = {epsilon}
chart = "passed"
[[try]]
label = "Constant & more"
kernel = "constant"
+++
## Question
Why?
## Answer
So.
"""


@pytest.fixture
def write_lesson(monkeypatch, tmp_path):
    monkeypatch.setattr(the_host(), "settings", replace(the_host().settings, lessons=tmp_path))
    return lambda epsilon: (tmp_path / "mine.md").write_text(LESSON.format(epsilon=epsilon))


def shared(visitor, **moment):
    """The link, and the iframe's."""
    visitor.press("page", "share", moment=moment)
    dialog = visitor.section("share")
    return dialog.link, html.unescape(re.search('src="([^"]+)"', dialog.frame)[1])


def test_a_link_and_an_iframe_keep_the_zoom_and_the_driver(visit):
    for link in shared(visit(), **MOMENT):
        cue = visit(link).posted("cue")[0]["cue"]
        assert json.loads(json.dumps([cue["time"], cue["car"], cue["zoom"]])) == [0.05, 7, ZOOM]


@pytest.mark.parametrize(
    "zoom",
    ["{", "[1]", '{"other":[0,1,0,1]}', '{"tv":[0,1,0]}', '{"tv":[1,0,0,1]}', '{"tv":[0,1e999,0,"a"]}'],
)
def test_a_zoom_or_a_car_that_makes_no_sense_is_left_out(zoom):
    assert Moment.linked({"zoom": zoom, "car": "nan", "t": "0.5"}) == Moment(time=0.5)


def test_a_lessons_iframe_and_files_keep_its_scenario_and_its_chart(visit, write_lesson):
    write_lesson(0.3)
    visitor = visit("?tab=learn&lesson=mine")
    frame = visit(shared(visitor, **MOMENT)[1])
    assert frame.scenario == visitor.scenario
    assert json.loads(frame.page.player_control.player.settings)["chart"] == "passed"
    visitor.press("page", "export", moment=MOMENT)
    assert b'"chart": "passed"' in visitor.download("export", "save", ".html")[1]
    figure = visitor.download("export", "save", ".svg")[1].decode()
    assert all(words in figure for words in ("traffic beyond x = 0", "distance to local", "marked driver"))


@pytest.mark.parametrize("first", [0.3, "wrong"])
def test_a_reload_shows_the_scenario_of_an_edited_lesson(visit, write_lesson, first):
    write_lesson(first)
    before = visit("?tab=learn&lesson=mine")
    write_lesson(0.4)
    after = visit(before.address)
    assert after.scenario.epsilon == 0.4
    openings = [each for each in after.posted("text") if each["n"] == 0]
    assert [each["cue"]["predicting"] for each in openings] == [True], "no other run is sent first"


def test_a_reload_keeps_a_lessons_variation_and_a_pinned_run(visit, write_lesson):
    write_lesson(0.3)
    before = visit("?tab=learn&lesson=mine")
    before.press("player", "pin")
    before.press("learn", "try", "1")
    write_lesson(0.4)
    after = visit(before.address)
    assert (after.scenario.kernel, after.scenario.epsilon) == ("constant", 0.4)
    assert after.explorer.pinned == before.explorer.pinned


def test_a_lesson_remarks_on_a_links_own_scenario(visit):
    visitor = visit(tab="learn", lesson="red-light", epsilon=0.37)
    assert visit(visitor.address).scenario.epsilon == 0.37
    assert "another scenario" in visitor.text("learn")
    visitor.press("learn", "try", "0")
    assert "another scenario" not in visitor.text("learn")


def test_exports_in_quick_succession_all_arrive_even_after_the_dialog_closes(visit):
    visitor = visit(frames=3, epsilon=0.123)
    visitor.press("page", "export")
    for suffix in ".npz", ".csv", ".html":
        visitor.press("export", "save", suffix, wait=False)
    visitor.press("export", "close")
    names = {each["download"].partition(".")[2] for each in visitor.posted("download")}
    assert names == {"npz", "csv", "html"}


def test_an_exported_scenario_keeps_its_target(visit):
    visitor = visit(target="tv-rho")
    visitor.press("page", "export")
    assert b'target = "tv-rho"' in visitor.download("export", "save", ".toml")[1]


def test_a_csv_that_is_asked_for_early_waits_for_its_study_and_for_no_other(visit):
    visitor = visit(**SWEEP)
    visitor.enter("over_values", "0.1,0.2,0.3", wait=False)
    assert b"\n0.3," in visitor.download("studies", "csv")[1]
    visitor.enter("over_values", "0.1,0.4", wait=False)
    visitor.press("studies", "csv", wait=False)
    visitor.enter("over_values", "0.1,0.5")
    assert len(visitor.posted("download")) == 1


def test_a_sweep_of_the_distance_finds_its_own_local_solution(visit):
    studies = visit(local="none", **SWEEP).section("studies")
    header, *rows = (line.split(",") for line in studies.csv.decode("utf-8-sig").splitlines())
    assert all(float(row[header.index("distance_w")]) > 0 for row in rows)


@pytest.mark.parametrize("tie", ["h=nothing", "nothing=1"])
def test_a_message_about_a_tie_has_the_names_that_one_types(visit, tie):
    error = visit(tie=tie, **SWEEP).section("studies").error
    assert "t_end" in error
    assert "End time" not in error


def test_the_audit_follows_the_scenario_and_says_why_a_model_has_no_residual(visit):
    visitor = visit(residual=1, t_end=0.05)
    visitor.press("player", "audit")
    before = visitor.text("audit")
    visitor._do(lambda: setattr(visitor.explorer, "method", "muscl"), wait=True)
    assert visitor.section("audit").statements
    assert visitor.text("audit") != before
    residual = [each for each in visitor.posted("text") if each["role"] == "residual"][-1]
    assert "only for the paper's scheme" in json.loads(residual["text"])["words"]


@pytest.mark.parametrize("dialog", ["share", "export"])
def test_a_dialog_about_the_screen_closes_when_that_changes(visit, dialog):
    visitor = visit(t_end=0.05)
    visitor.press("page", dialog)
    assert "data-open" in visitor.section(dialog).card.html
    visitor._do(lambda: setattr(visitor.explorer, "epsilon", 0.2), wait=True)
    assert "data-open" not in visitor.section(dialog).card.html
    visitor.press("page", dialog)
    assert "data-open" in visitor.section(dialog).card.html
    visitor.press("page", "return", link="?tab=counterexamples")
    assert "data-open" not in visitor.section(dialog).card.html


@pytest.mark.parametrize(
    ("base", "only_here", "words"),
    [
        ("http://localhost:5006/app", True, "--address 0.0.0.0"),
        ("http://hall.localhost/app", True, "--address 0.0.0.0"),
        ("http://127.0.0.1:5006/app", False, "For a class, open the page under"),
        ("https://localhost.example.org/app", True, None),
        ("https://127.example.org/app", True, None),
    ],
)
def test_share_says_how_to_serve_a_room(visit, monkeypatch, base, only_here, words):
    monkeypatch.setattr(sharing, "listens_only_here", lambda: only_here)
    visitor = visit()
    visitor.visit.base = base
    visitor.press("page", "share")
    assert words in visitor.text("share") if words else "Only this" not in visitor.text("share")
