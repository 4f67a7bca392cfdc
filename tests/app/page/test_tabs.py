import csv
import html
import json
import re
from dataclasses import replace

import pytest
from visitor import sent_file

from nonlocal_traffic.app.export.formats import FORMATS
from nonlocal_traffic.app.lessons import lessons
from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.solver import Scenario

SMALL = {"datum": "shock", "t_end": 0.01}


def compared(visit):
    visitor = visit(datum="platoon", t_end=0.1, frames=5)
    visitor.press("player", "pin")
    visitor.enter("epsilon", "0.2")
    visitor.press("player", "characteristics")
    visitor.press("player", "picture", "w")
    return visitor


def test_a_link_and_an_embed_hold_all_that_is_on_screen(visit):
    visitor = compared(visit)
    visitor.press("player", "residual")
    visitor.press("page", "share", moment={"t": 0.05, "playing": False})
    dialog = visitor.section("share")
    assert "width: 100%" in dialog.frame
    assert dialog.qr
    for link in dialog.link, html.unescape(re.search('src="([^"]+)"', dialog.frame)[1]):
        again = visit(link)
        for name in "scenario", "pinned", "characteristics", "residual", "picture":
            assert getattr(again.explorer, name) == getattr(visitor.explorer, name)
        roles = {each["role"] for each in again.posted("text")}
        assert roles == {"run", "pinned", "characteristics", "residual"}
        assert again.posted("cue")[0]["cue"]["time"] == 0.05


def test_export_pauses_the_run_and_its_page_holds_all_that_is_on_screen(visit):
    visitor = compared(visit)
    visitor.press("page", "export", moment={"t": 0.05, "playing": True})
    assert visitor.posted("cue")[-1]["cue"]["play"] is False
    assert "the pinned run, the characteristics and the" in visitor.text("export")
    content = visitor.download("export", "save", ".html")[1].decode()
    assert all(word in content for word in ('["pinned", ', '["characteristics", ', '"picture": "w"'))
    visitor.press("export", "close")
    assert visitor.posted("cue")[-1]["cue"]["play"] is True


def test_every_export_downloads_and_those_with_a_scenario_open_again(visit):
    visitor = visit(kernel="1-s^3", frames=3)
    visitor.press("page", "export")
    files = {suffix: visitor.download("export", "save", suffix) for suffix in FORMATS}
    assert files[".png"][1].startswith(b"\x89PNG")
    for suffix in ".toml", ".json", ".npz", ".csv", ".html":
        other = visit()
        other.press("page", "export")
        other.press("export", "open", file=sent_file(*files[suffix]))
        assert other.scenario == visitor.scenario
    other.press("page", "export")
    other.press("export", "save", ".exe")
    assert "is not known" in other.text("export")


def test_a_link_too_long_for_a_qr_code_says_so(visit):
    visitor = visit(datum={"x": [i / 999 for i in range(999)], "rho": [0.5] * 999})
    visitor.press("page", "share")
    assert "too long for a QR code" in visitor.text("share")


def test_a_study_keeps_and_names_its_subject(visit):
    visitor = visit(tab="studies", study="refinement", study_cells="10, 20", study_methods="scheme", **SMALL)
    subject = visitor.scenario
    assert len(visitor.download("studies", "csv")[1].splitlines()) > 2
    visitor.press("studies", "open", subject.replace(epsilon=0.4).to_dict())
    assert (visitor.explorer.tab, visitor.scenario.epsilon) == ("explore", 0.4)
    visitor.press("page", "tab", "studies")
    assert visitor.section("studies").subject == subject
    assert "ε = 0.1," in visitor.text("studies")
    visitor.press("page", "share")
    embedded = visit(html.unescape(re.search('src="([^"]+)"', visitor.section("share").frame)[1]))
    assert embedded.visit.compact
    assert embedded.section("studies").csv == visitor.section("studies").csv
    visitor.press("studies", "adopt")
    assert "ε = 0.4" in visitor.text("studies")


def test_a_sweep_takes_one_or_two_parameters_and_its_link_repeats_it(visit):
    visitor = visit(tab="studies", study="sweep", datum="a(x<0)", parameters="a=0.4", t_end=0.01)
    studies = visitor.section("studies")
    assert (studies.over, studies.over_values, studies.error) == ("a", "0.2:0.6:5", "")
    visitor.enter("and_over", "average")
    rows = list(
        csv.DictReader(line for line in studies.csv.decode("utf-8-sig").splitlines() if line[0] != "#")
    )
    assert [(row["a"], row["average"]) for row in rows[:3]] == [
        ("0.2", "density"),
        ("0.2", "velocity"),
        ("0.3", "density"),
    ]
    assert [float(row["max_rho"]) for row in rows] == pytest.approx([float(row["a"]) for row in rows])
    assert visit(f"?{visitor.page.card.query}").section("studies").csv == studies.csv
    visitor.enter("over_values", "0:1:100")
    assert "the limit is 150" in visitor.text("studies")


def test_a_theme_does_not_restart_a_cancelled_study(visit):
    visitor = visit()
    visitor.press("page", "tab", "studies", wait=False)
    visitor.press("studies", "cancel")
    visitor.press("page", "theme", wait=False)
    assert "studies" not in visitor.visit.tasks
    assert "Start again" in visitor.text("studies")
    assert "Cancelled." in visitor.text("studies")


def test_ones_own_scenario_survives_the_lessons(visit):
    visitor = visit(datum="0.3+0.2sin(x)")
    own = visitor.scenario
    visitor.press("page", "tab", "learn")
    assert visitor.scenario == lessons()[0].scenario
    visitor.press("page", "tab", "explore")
    visitor.press("controls", "own")
    assert visitor.scenario == own


def test_an_answer_never_stands_unremarked_beside_another_plot(visit):
    visitor = visit("?tab=learn&lesson=ring-wave")
    visitor.press("learn", "try", "1")
    visitor.press("learn", "reveal")
    assert visitor.scenario == visitor.section("learn").lesson.scenario
    assert "now show" not in visitor.text("learn")
    visitor.press("learn", "try", "1")
    assert "The plots now show “A shorter horizon”" in visitor.text("learn")


def test_a_lesson_past_the_limits_shows_no_plot(visit, monkeypatch, tmp_path):
    (tmp_path / "big.md").write_text("+++\nh = 1e-7\nchart = 'tv'\n+++\n## Question\nWhy?\n## Answer\nSo.\n")
    monkeypatch.setattr(the_host(), "settings", replace(the_host().settings, lessons=tmp_path))
    visitor = visit("?tab=learn&lesson=big")
    assert "cannot play the lesson" in visitor.text("learn")
    assert 'data-slot="player" hidden' in visitor.page.card.html
    visitor.enter("lesson", "2")
    assert 'data-slot="player">' in visitor.page.card.html
    assert json.loads(visitor.page.player_control.player.settings)["chart"] == "passed"
    assert visitor.scenario != Scenario()


def test_a_lesson_opens_the_picture_that_it_is_about_and_nothing_of_the_last(visit, monkeypatch, tmp_path):
    (tmp_path / "paths.md").write_text(
        "+++\nh = 0.1\nchart = 'picture'\n+++\n## Question\nWhy?\n## Answer\nSo.\n"
    )
    monkeypatch.setattr(the_host(), "settings", replace(the_host().settings, lessons=tmp_path))
    visitor = visit("?tab=learn&lesson=paths")
    explorer = visitor.explorer
    assert explorer.picture == "rho"
    visitor.press("player", "pin")
    visitor.press("learn", "turn", "-1")
    assert (explorer.picture, explorer.pinned) == (None, None)


def test_whoever_watches_the_tab_hears_of_back_and_of_a_link(visit):
    visitor, heard = visit(), []
    first = visitor.address
    visitor.explorer.param.watch(lambda event: heard.append(event.new), "tab")
    visitor.open({"tab": "counterexamples", "h": 0.02})
    visitor.press("page", "return", link=first)
    assert heard == ["counterexamples", "explore"]
