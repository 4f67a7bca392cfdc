import json
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from visitor import sent_file

from nonlocal_traffic.app.page.lab.finds import KeptFind
from nonlocal_traffic.app.server.jobs import lab as jobs
from nonlocal_traffic.solver import Scenario, lab
from nonlocal_traffic.solver.files.scenarios import parse_scenario_file

LAB = {"tab": "counterexamples", "kernel": "constant", "epsilon": 0.16}
RELEASED_FINDS = Path(__file__).parents[2] / "samples" / "finds-v2.json"


def hunt(visitor, seed=0, wait=True):
    visitor.enter("unit", "evaluations")
    visitor.enter("budget", "600")
    visitor.enter("seed", str(seed))
    visitor.press("hunting", "hunt", wait=wait)


def test_finds_outlive_other_hunts_edits_typos_and_the_page(visit):
    visitor = visit(**LAB)
    for seed in range(3):
        hunt(visitor, seed)
    finds = visitor.section("finds").listed
    assert len(finds) == 3
    assert visitor.scenario == finds[0].scenario
    visitor.press("finds", "name", form={"key": finds[0].key, "name": "<b>My/best"})
    visitor.press("lab", "verify")
    visitor.enter("kernel", "linear")
    visitor.enter("budget", "lots")
    visitor.press("hunting", "hunt")
    assert "Budget" in visitor.text("hunting")

    browser = {each["find"]: each["text"] for each in visitor.posted("find")}
    again = visit(tab="counterexamples")
    again.press("page", "finds", [*browser.values(), "{damaged"])
    listed = again.section("finds").listed
    assert listed == visitor.section("finds").listed
    assert (listed[0].name, listed[0].target) == ("<b>My/best", "tv-w")
    assert listed[0].verdict in again.text("finds") or listed[0].proved
    assert listed[0].verdict
    assert "<b>My" not in again.section("finds").card.html
    again.press("finds", "play", finds[1].key)
    assert again.scenario == finds[1].scenario
    name, content = again.download("finds", "export", finds[0].key)
    assert (name, parse_scenario_file(content, name).scenario) == ("tv-w--b-My-best.toml", finds[0].scenario)
    again.press("finds", "remove", finds[0].key)
    again.press("finds", "bring-back")
    assert again.section("finds").listed == listed


def test_a_find_with_a_python_function_is_listed_though_the_browser_cannot_keep_it(visit):
    visitor = visit(**LAB)
    visitor.visit.whole_page = False
    visitor.explorer.kernel = lambda s: 1 + 0 * s
    hunt(visitor)
    assert not visitor.section("hunting").error
    assert "Kernel a Python function" in visitor.text("finds")
    assert visitor.scenario == visitor.section("finds").listed[0].scenario
    assert not visitor.posted("find")


def test_a_hunt_that_ends_leaves_another_tab_alone_and_says_what_its_find_changes(visit):
    visitor = visit(boundary="truncated", **LAB)
    before = visitor.scenario
    hunt(visitor, wait=False)
    visitor.press("page", "tab", "explore")
    assert visitor.scenario == before
    visitor.press("page", "tab", "counterexamples")
    visitor.press("finds", "play", visitor.section("finds").listed[0].key)
    assert "boundary = line" in visitor.text("finds")
    visitor.press("page", "undo")
    assert "Undo" not in visitor.text("finds")


def test_a_drawn_pair_outlives_a_hunt_and_a_reload(visit, reload):
    visitor = visit(**LAB)
    visitor.press("editor", "drag", gesture=1, done=True, stroke=[(-0.5, 0.2), (0, 0.9)])
    visitor.press("editor", "pair")
    visitor.enter("target", "tv-w")
    drawn = visitor.scenario
    hunt(visitor)
    assert visitor.scenario == drawn
    assert "would replace both of yours" in visitor.text("finds")
    visitor.press("finds", "play", visitor.section("finds").listed[0].key)
    assert "removed the second datum" in visitor.text("finds")
    visitor = reload(visitor)
    visitor.press("page", "undo")
    assert (visitor.scenario, visitor.explorer.target) == (drawn, "tv-w")
    visitor.press("page", "redo")
    visitor.press("controls", "own")
    assert visitor.scenario == drawn


def test_a_hunt_that_ends_does_not_interrupt_the_table(visit):
    visitor = visit(datum="shock", **LAB)
    before = visitor.scenario
    hunt(visitor, wait=False)
    visitor.press("editor", "table")
    assert "The hunt has ended" in visitor.text("hunting")
    assert visitor.scenario == before


def test_a_hunt_that_ends_does_not_cancel_a_verdict(visit, monkeypatch):
    visitor = visit(**LAB)
    before, verify = visitor.scenario, jobs.verify

    async def after_the_hunt(*arguments):
        await visitor.visit.tasks.ended("hunt")
        async for reply in verify(*arguments):
            yield reply

    monkeypatch.setattr(jobs, "verify", after_the_hunt)
    hunt(visitor, wait=False)
    visitor.press("lab", "verify")
    assert visitor.scenario == before
    assert "Numerical evidence" in visitor.text("lab")


def test_a_hunt_that_ends_beside_another_scenario_says_so(visit):
    visitor = visit(tab="counterexamples")
    hunt(visitor, wait=False)
    visitor.enter("kernel", "constant")
    assert "began before has ended. It has no find" in visitor.text("hunting")
    visitor.enter("epsilon", "0.2")
    assert "has ended" not in visitor.text("hunting")


@pytest.mark.parametrize(
    ("fields", "target", "shown"),
    [
        ({"mobility": "saturated", "kernel": "exponential"}, "tv-w", "×1."),
        ({"method": "muscl", "t_end": 0.1}, "error", "0."),
        ({"delay": 0.1, "t_end": 0.2}, "peak", "×1."),
    ],
)
def test_any_model_and_target_is_hunted_and_judged(visit, fields, target, shown):
    visitor = visit(**LAB | fields, target=target)
    hunt(visitor)
    (find,) = visitor.section("finds").listed
    assert (find.scenario, find.target) == (visitor.scenario, target)
    assert find.value.startswith(shown)
    assert find.value in visitor.text("finds")
    visitor.press("lab", "verify")
    assert "Real, on the evidence of two methods" in visitor.text("lab")
    assert visitor.section("finds").listed[0].verdict == "real"


def test_a_find_that_was_touched_during_its_hunt_is_not_replaced(visit, monkeypatch):
    visitor = visit(**LAB)
    finds = visitor.section("finds")
    touches = {
        2: lambda key: finds.hear({"do": "name", "form": {"key": key, "name": "mine"}}),
        4: lambda key: finds.hear({"do": "play", "value": key}),
    }

    async def better_and_better(host, page, scenario, *_, **__):
        for factor in range(2, 7):
            yield lab.Find(scenario.replace(t_end=factor / 100), factor, 1, 1, 1, factor == 6, "")
            if factor in touches:
                touches[factor](finds.listed[0].key)

    monkeypatch.setattr(jobs, "hunt", better_and_better)
    visitor.press("hunting", "hunt")
    assert [(find.factor, find.name) for find in finds.listed] == [(6, ""), (4, ""), (2, "mine")]
    assert len(visitor.storage) == 3


def test_finds_that_a_release_kept_open_whole_and_are_saved_with_their_target(visit):
    storage = json.loads(RELEASED_FINDS.read_text())
    visitor = visit(tab="counterexamples", browser={"storage": storage})
    finds = visitor.section("finds").listed
    assert len(finds) == len(storage)
    for find in finds:
        entry = json.loads(storage[find.key])
        assert find.scenario == Scenario.from_dict(entry.pop("scenario"))
        assert {name: getattr(find, name) for name in entry} == entry
        assert KeptFind.read(find.text()) == find
        name, content = visitor.download("finds", "export", find.key)
        assert parse_scenario_file(content, name).title == find.name
        visitor.press("editor", "load")
        visitor.press("upload", "file", file=sent_file("renamed.toml", content))
        assert (visitor.scenario, visitor.explorer.target) == (find.scenario, find.target)


def test_two_tabs_of_a_browser_keep_each_others_names(visit):
    storage = json.loads(RELEASED_FINDS.read_text())
    one, other = (visit(tab="counterexamples", browser={"storage": storage}) for _ in range(2))
    find = other.section("finds").listed[0]
    one.press("finds", "name", form={"key": find.key, "name": "ours"})
    other.press("finds", "play", find.key)
    other.press("lab", "verify")
    assert KeptFind.read(storage[find.key]).name == "ours"
    one.press("page", "find-changed", storage[find.key], find=find.key)
    assert one.section("finds").listed[0].verdict == other.section("lab").verdict["verdict"]


def test_a_find_from_another_tab_is_read_off_the_event_loop_and_its_last_news_holds(visit, monkeypatch):
    key, text = next(iter(json.loads(RELEASED_FINDS.read_text()).items()))
    visitor, read, threads = visit(tab="counterexamples"), KeptFind.read, []
    monkeypatch.setattr(KeptFind, "read", lambda text: threads.append(threading.get_ident()) or read(text))
    visitor.press("page", "find-changed", text, find=key)
    assert visitor.section("finds").listed == [read(text)]
    assert threading.get_ident() not in threads
    visitor.press("page", "find-changed", text, find=key, wait=False)
    visitor.press("page", "find-changed", None, find=key)
    assert not visitor.section("finds").listed


def test_a_hunt_that_is_stopped_at_once_claims_no_result(visit):
    visitor = visit(**LAB)
    visitor.press("hunting", "hunt", wait=False)
    visitor.press("hunting", "stop")
    assert "among 0" not in visitor.text("hunting")
    assert "That is a result" not in visitor.text("hunting")


def test_the_target_follows_the_second_datum(visit):
    visitor = visit(**LAB)
    visitor.press("editor", "pair")
    assert visitor.explorer.target == "contraction"
    visitor.press("editor", "pair")
    assert visitor.explorer.target == "tv-w"
    visitor.enter("target", "contraction")
    visitor.press("lab", "verify")
    assert "Add a second datum" in visitor.text("lab")


def test_a_verdict_goes_when_the_scenario_changes(visit):
    visitor = visit(datum="platoon", t_end=0.3, **LAB)
    visitor.press("lab", "verify")
    assert "Numerical evidence real" in visitor.text("lab")
    visitor.enter("kernel", "linear")
    assert visitor.section("lab").verdict is None
    assert visitor.section("lab").ruled_out


def test_a_proof_stands_apart_from_the_evidence_and_can_be_taken_away(visit):
    visitor = visit(**LAB)
    visitor.enter("provable", "True")
    visitor.enter("horizons", "65")
    visitor.press("hunting", "hunt")
    assert "to 64" in visitor.text("hunting")
    visitor.enter("horizons", "auto")
    visitor.enter("budget", "100")
    visitor.press("hunting", "hunt")
    assert visitor.section("finds").listed[0].proved
    assert "Proved for the equation" in visitor.text("hunting")
    for elsewhere in ("preset", "bump"), ("epsilon", "0.2"):
        visitor.enter(*elsewhere)
        assert "Proved" not in visitor.text("hunting")
        visitor.press("page", "undo")
    visitor.enter("target", "tv-rho")
    assert "Proved" not in visitor.text("hunting")
    visitor.enter("target", "tv-w")
    visitor.press("lab", "verify")
    proof, _ = visitor.text("lab").split("Numerical evidence")
    assert "✓ Proved for the equation TV(W) rises from t = 0" in proof
    subprocess.run(
        [sys.executable, "-I", "-"], input=visitor.download("lab", "certificate", "script")[1], check=True
    )
    assert b"proposition" in visitor.download("lab", "certificate", "latex")[1]
    visitor.open({"tab": "counterexamples", "h": 0.05, "t_end": 0.05, "datum": "shock"})
    visitor.press("lab", "verify")
    assert "Not proved for the equation" in visitor.text("lab")
    assert "✓" not in visitor.text("lab")


def test_a_rise_from_a_level_road_is_shown_by_its_size(visit):
    visitor = visit(
        tab="counterexamples", datum="0.3", speed_limit="1-0.5*(x>0)", mobility="saturated", t_end=0.1
    )
    visitor.press("lab", "verify")
    assert "As given by 0." in visitor.text("lab")
    assert "×" not in visitor.text("lab")


@pytest.mark.parametrize(
    ("link", "offered"),
    [
        ({}, True),
        ({"boundary": "ring", "target": "tv-rho"}, True),
        ({"boundary": "open"}, False),
        ({"mobility": "saturated"}, False),
        ({"target": "peak"}, False),
    ],
)
def test_a_proof_is_offered_only_where_there_can_be_one(visit, link, offered):
    text = visit(**LAB | link).text("lab")
    assert ("Proof for the scheme" in text, "tries for an exact proof" in text) == (offered, offered)


def test_targets_are_named_as_in_the_menu(visit):
    visitor = visit(**LAB, target="entropy", t_end=0.05, h=0.02)
    assert "up to the end time, over TV(ρ₀)" in visitor.text("lab")
    visitor.press("lab", "verify")
    assert "exact proofs cover TV(W), TV(ρ) and ‖W − W̃‖₁ of two data." in visitor.text("lab")
    visitor.enter("provable", "True")
    visitor.press("hunting", "hunt")
    assert "no exact proof for “Entropy violation”" in visitor.text("hunting")

    visitor = visit(**LAB, target="entropy", classes='{"cars":{},"trucks":{"share":0.2}}')
    for section, action in ("hunting", "hunt"), ("lab", "verify"):
        visitor.press(section, action)
        assert visitor.section(section).error.startswith("“Entropy violation” needs")
        assert visitor.section(section).error.endswith("Use one class, or “Error of W”.")

    visitor = visit(**LAB, target="error", datum="0.5+0.5sin(1/x)", t_end=0.05)
    visitor.press("lab", "verify")
    assert visitor.section("lab").error.endswith("Use “TV(W)” or “Largest density”.")


def test_a_verified_find_keeps_the_equations_value_beside_its_own(visit, reload):
    visitor = visit(**LAB, target="error", t_end=0.1)
    hunt(visitor)
    visitor.press("lab", "verify")
    headline = visitor.section("lab").verdict["headline"]
    assert "±" in headline
    text = reload(visitor).text("finds")
    assert headline in text
    assert "at t = 0.1" in text
