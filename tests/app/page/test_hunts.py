import subprocess
import sys

from nonlocal_traffic.solver.files.scenarios import parse_scenario

LAB = {"tab": "counterexamples", "kernel": "constant", "epsilon": 0.16}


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
    assert (name, parse_scenario(content, name)) == ("tv-w--b-My-best.toml", finds[0].scenario)
    again.press("finds", "remove", finds[0].key)
    again.press("finds", "bring-back")
    assert again.section("finds").listed == listed


def test_a_find_with_a_python_function_is_listed_though_the_browser_cannot_keep_it(visit):
    visitor = visit(**LAB)
    visitor.page.whole_page = False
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
    visitor.enter("horizons", "")
    visitor.enter("budget", "100")
    visitor.press("hunting", "hunt")
    assert visitor.section("finds").listed[0].proved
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
