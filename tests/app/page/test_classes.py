"""Classes of vehicle in the controls, and the detector."""

import json

import pytest

from nonlocal_traffic.app.presets import presets
from nonlocal_traffic.app.server.settings import Settings
from nonlocal_traffic.app.wording import labelled, pinned_words
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.diagnostics.audit import _fits

TWO = {"cars": {}, "big-trucks": {"share": 0.25}}


def own(visitor, name="big-trucks"):
    return visitor.scenario.to_dict()["classes"][name]


def shown(visitor, slot):
    return f'data-slot="{slot}"' in visitor.section("controls").card.html


def test_a_class_is_added_told_apart_renamed_and_removed(visit):
    visitor = visit()
    start = visitor.scenario
    visitor.press("controls", "add-class")
    assert [*visitor.scenario.classes] == ["cars", "trucks"]
    assert shown(visitor, "trucks.share-slider")
    assert not shown(visitor, "trucks.epsilon")
    visitor.enter("trucks.share-slider", 0.4)
    assert "the rest, 0.6" in visitor.text("controls")
    visitor.enter("class-1-differs", "epsilon")
    assert shown(visitor, "trucks.epsilon-slider")
    visitor.enter("trucks.epsilon-slider", -0.5)
    visitor.press("controls", "inherit", "trucks.velocity")
    visitor.enter("class-1-name", "buses")
    assert own(visitor, "buses") == {"share": 0.4, "epsilon": 0.32}
    assert visitor.model("buses.epsilon").value == "0.32"
    visitor.press("controls", "remove-class", "buses")
    assert visitor.scenario == start
    visitor.press("controls", "undo")
    assert visit(visitor.address).scenario == visitor.scenario != start


def test_a_name_that_is_taken_or_unfit_is_refused_and_returns(visit):
    visitor = visit(classes=TWO)
    for name, reason in ("cars", "already a class"), ("2 wheels", "cannot name a class"):
        visitor.type("class-1-name", name)
        assert reason in visitor.visit.message
        assert visitor.model("class-1-name").value == "big-trucks"


def test_a_refused_entry_names_its_class_outlives_a_reload_and_goes_with_the_class(visit, reload):
    visitor = visit(classes=TWO)
    visitor.enter("class-1-differs", "delay")
    visitor.enter("big-trucks.delay", "lag")
    visitor = reload(visitor)
    assert visitor.marked() == ["big-trucks.delay"]
    assert "Reaction time d of big-trucks" in visitor.visit.message
    visitor.press("controls", "remove-class", "big-trucks")
    assert (visitor.scenario.classes, visitor.explorer.edits.drafts) == (None, {})
    visitor.enter("epsilon", "0.2")
    assert visitor.scenario.classes is None


def test_a_letter_in_a_share_can_become_a_parameter(visit):
    visitor = visit(classes=TWO)
    visitor.enter("big-trucks.share", "p")
    (choice,) = visitor.buttons("controls", "choose")
    visitor.press("controls", "choose", choice)
    assert own(visitor) == {"share": "p"}
    assert shown(visitor, "named-p-slider")
    assert not shown(visitor, "big-trucks.share-slider")


def test_a_class_kernel_takes_its_support_along(visit):
    visitor = visit(classes=TWO)
    visitor.enter("class-1-differs", "kernel")
    for choice in "behind", "formula…":
        visitor.enter("big-trucks.kernel", choice)
    visitor.enter("big-trucks.kernel-formula", "1")
    assert own(visitor) == {"share": 0.25, "kernel": "1", "s_min": -1, "s_max": 0}
    visitor.enter("big-trucks.kernel", "")
    assert own(visitor) == {"share": 0.25}


def test_the_editor_changes_the_datum_as_it_was_given_and_not_the_total(visit):
    classes = {"cars": {}, "trucks": {"datum": {"breaks": [0], "values": [0.1, 0.2]}}}
    visitor = visit(datum="0.4", classes=classes, tab="counterexamples")
    assert visitor.section("editor").steps.values == (0.4,)
    visitor.press("editor", "which", "1")
    for key in "ArrowRight", "ArrowUp":
        visitor.press("editor", "key", key)
    assert own(visitor, "trucks")["datum"]["values"] == [0.15, 0.2]
    assert visitor.scenario.datum == "0.4"


def test_flow_is_sent_only_while_the_detector_or_the_picture_of_speed_is_open(visit):
    visitor = visit()

    def sent():
        return sum(each.get("role") == "flow" for each in visitor.posted("text"))

    assert not sent()
    for place in "0.25", "-0.5":
        visitor.press("player", "detector", place)
    assert json.loads(visit(visitor.address).page.player_control.player.settings)["detector"] == -0.5
    visitor.press("player", "picture", "speed")
    assert sent() == 1
    visitor.press("player", "picture", "rho")
    visitor.enter("epsilon", "0.2")
    assert sent() == 1


def test_characteristics_are_refused_on_an_open_road(visit):
    visitor = visit(boundary="open", upstream="0.9")
    visitor.press("player", "characteristics")
    assert not visitor.explorer.characteristics
    assert visitor.visit.message.endswith('"open".')


def test_the_controls_say_what_the_shares_come_to(visit):
    visitor = visit(classes=TWO)
    assert "put only" not in visitor.text("controls")
    visitor.press("controls", "add-class")
    assert "an equal part of the rest, 0.375" in visitor.text("controls")
    assert "put only 0.5 of" in visit(classes={"a": {"share": 0.2}, "b": {"share": 0.3}}).text("controls")


def test_the_audit_blames_the_model_speaks_of_the_total_and_takes_no_class_for_all(visit):
    visitor = visit(classes={"cars": {}, "trucks": {"kernel": "constant"}}, method="weno", t_end=0.1)
    visitor.press("player", "audit")
    words = visitor.text("audit")
    assert "TV(r) never rises" in words
    assert "there are classes of vehicle" in words
    assert "convex weights" not in words
    assert "covers this method" not in words


def test_words_name_the_class_and_its_control():
    scenario = Scenario(classes=TWO)
    longer = scenario.replace(**{"big-trucks.epsilon": 0.3})
    assert pinned_words(longer, scenario) == "pinned: ε of big-trucks = 0.3"
    assert pinned_words(scenario, Scenario()) == "pinned: classes cars, big-trucks"
    assert labelled("big-trucks.share=2 is bad") == "Share of big-trucks = 2 is bad"


@pytest.mark.parametrize("key", ["cars-and-trucks", "reaction-time", "automated-cars", "on-ramp"])
def test_a_preset_of_a_real_road_can_be_audited_within_the_servers_limits(key):
    (scenario,) = (preset.scenario for preset in presets() if preset.key == key)
    assert _fits(scenario, Settings.read({}).limits)
    assert not _fits(scenario.replace(t_end=100 * scenario.t_end), Settings.read({}).limits)
