"""What is typed and not accepted, and the fields that are automatic."""

import math

import pytest

from nonlocal_traffic.app.page.widgets import FORMULA
from nonlocal_traffic.solver import Scenario


def type_formula(visitor, name, text):
    visitor.type(name, FORMULA)
    visitor.type(f"{name}-formula", text)


def test_undo_drops_a_refused_formula_for_good(visit):
    visitor = visit()
    type_formula(visitor, "velocity", "1-2w")
    assert visitor.marked() == ["velocity-formula"]
    visitor.press("page", "undo")
    assert (visitor.model("velocity").value, visitor.marked()) == ("greenshields", [])
    visitor.type("velocity", FORMULA)
    assert visitor.model("velocity-formula").value == "1-w"


def test_a_formula_waits_for_its_parameter(visit):
    visitor = visit()
    type_formula(visitor, "velocity", "top*(1-w)")
    visitor.press("controls", "more")
    visitor.type("t_end", "0.1")
    assert (visitor.model("velocity-formula").value, visitor.marked()) == ("top*(1-w)", ["velocity-formula"])
    assert '"top"' in visitor.visit.message
    visitor.type("parameters", "top=0.5")
    assert (visitor.scenario.velocity, visitor.marked(), visitor.visit.message) == ("top*(1-w)", [], "")


def test_a_number_waits_for_one_change(visit):
    visitor = visit(x_min=-1, x_max=1)
    visitor.press("controls", "more")
    visitor.type("x_min", "5")
    visitor.type("h", "-3")
    assert sorted(visitor.marked()) == ["h", "x_min"]
    visitor.type("x_max", "7")
    assert (visitor.scenario.road, visitor.model("h").value, visitor.marked()) == ((5, 7), "0.02", [])


def test_enter_on_a_refused_text_gives_its_reason_again(visit):
    visitor = visit()
    visitor.type("h", "-3")
    visitor.press("page", "dismiss")
    visitor.widget("h")._process_event(None)
    visitor.settle()
    assert "not positive" in visitor.visit.message


def test_a_choice_belongs_to_the_text_that_it_was_offered_for(visit):
    visitor = visit()
    type_formula(visitor, "datum", "0.4+a sin(πx)")
    (offered,) = visitor.buttons("controls", "choose")
    visitor.type("datum-formula", "0.3+a cos(3πx")
    assert not visitor.buttons("controls", "choose")
    visitor.press("controls", "choose", offered)
    assert (visitor.scenario.datum, visitor.marked()) == ("bell", ["datum-formula"])


def test_a_draft_goes_with_its_scenario_and_returns_with_it(visit):
    visitor = visit()
    type_formula(visitor, "kernel", "(1-s")
    visitor.type("preset", "bump")
    assert (visitor.model("kernel").value, visitor.marked(), visitor.visit.message) == ("linear", [], "")
    visitor.press("page", "undo")
    assert (visitor.model("kernel-formula").value, visitor.marked()) == ("(1-s", ["kernel-formula"])


@pytest.mark.parametrize("linked", [False, True])
def test_a_kernels_tail_is_asked_about(visit, linked):
    ends = set()
    for which in range(2):
        visitor = visit(kernel="exp(-s)") if linked else visit()
        if not linked:
            type_formula(visitor, "kernel", "exp(-s)")
        visitor.press("controls", "choose", visitor.buttons("controls", "choose")[which])
        assert (visitor.scenario.kernel, visitor.visit.message) == ("exp(-s)", "")
        ends.add(visitor.scenario.s_max)
    assert ends == {1, math.inf}


def test_one_choice_can_lead_to_another(visit):
    visitor = visit()
    type_formula(visitor, "kernel", "exp(-a s)")
    for _ in range(2):
        visitor.press("controls", "choose", visitor.buttons("controls", "choose")[0])
    assert (visitor.scenario.kernel, visitor.scenario.parameters) == ("exp(-a s)", {"a": 0.1})


def test_an_automatic_field_shows_the_value_used_and_can_return(visit):
    visitor = visit(velocity="4(1-w)", t_end=0.1)
    visitor.press("controls", "more")
    box, used = visitor.model("cfl"), visitor.scenario.explicit().cfl
    assert used < 0.25
    assert (box.value, box.placeholder) == ("", f"auto: {used:.4g}")
    assert visitor.model("x_min").placeholder == "auto: −1"
    for name, text in ("cfl", "0.05"), ("x_min", "-2"), ("x_max", "2"), ("s_max", "2"), ("viscosity", "1"):
        for back in lambda: visitor.type(name, "auto"), lambda: visitor.press("controls", "automatic", name):  # noqa: B023
            visitor.type(name, text)
            assert visitor.buttons("controls", "automatic") == [name]
            back()
            assert visitor.model(name).value == ""
    assert visitor.scenario == Scenario(velocity="4(1-w)", t_end=0.1, h=0.02)


def test_an_automatic_mobility_is_in_its_menu_and_in_the_equation(visit):
    visitor = visit(t_end=0.1)
    visitor.press("controls", "more")
    menu = visitor.model("mobility")
    assert (menu.value, menu.options[0]) == ("", ("", "auto: linear"))
    visitor.type("speed_limit", "1-0.5(x>0)")
    visitor.press("controls", "more")
    assert (menu.value, menu.options[0]) == ("", ("", "auto: capped"))
    assert "a(t, x) g(ρ) V(W)" in visitor.section("controls").card.html
    assert "Mobility" in visitor.text("controls")
    visitor.type("mobility", "linear")
    assert "a(t, x) ρ V(W)" in visitor.section("controls").card.html
    visitor.type("mobility", "")
    assert visitor.scenario.mobility is None


def test_a_formula_that_cannot_be_endless_offers_to_drop_the_tail_of_the_one_before(visit):
    visitor = visit(kernel="exp(-s)", s_max="inf")
    visitor.enter("kernel-formula", "1-s")
    assert "Still solved" in visitor.text("controls")
    (choice,) = visitor.buttons("controls", "choose")
    visitor.press("controls", "choose", choice)
    assert (visitor.scenario.kernel, visitor.scenario.s_max) == ("1-s", None)
    assert "Still solved" not in visitor.text("controls")


def test_two_entries_that_need_each_other_are_accepted_together(visit):
    visitor = visit(datum="bell", second_datum="0.4")
    visitor.enter("datum", "shock")
    assert visitor.marked() == ["datum"]
    visitor.enter("second_datum-formula", "0.7(x>0.1)")
    assert (visitor.scenario.datum, visitor.scenario.second_datum) == ("shock", "0.7(x>0.1)")
    assert not visitor.marked()
