import json

import numpy as np
import pytest

from nonlocal_traffic.app.page import links
from nonlocal_traffic.app.page.widgets import FORMULA
from nonlocal_traffic.app.server.feed import WINDOW
from nonlocal_traffic.app.wording import labelled, pinned_words
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError
from nonlocal_traffic.solver.model.kernels import KERNELS
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import SPECS
from nonlocal_traffic.solver.studies import sweep
from nonlocal_traffic.solver.studies.sweeps.grid import ties_from

TYPED = {
    "datum": "shock", "kernel": "constant", "velocity": "underwood", "epsilon": "1/4", "h": "0.04",
    "t_end": "0.5", "cfl": "0.1", "x_min": "−2", "x_max": "2", "boundary": "ring", "weights": "riemann",
    "local": "upwind", "method": "lax-friedrichs", "c": "0.4", "delta": "0.3", "frames": "11",
    "second_datum": "bell", "mobility": "saturated", "average": "velocity", "s_min": "-1", "s_max": "inf",
    "parameters": "a=0.5, b=2", "speed_limit": "1-a*(x>0)*(mod(t,b)<1)", "viscosity": "3",
    "times": "0.1, 1/3", "delay": "a/10", "on_ramp": "0.1*(x>0)", "off_ramp": "t", "upstream": "0.2",
    "downstream": "0.1", "classes": '{"cars": {"epsilon": 0.3}}',
}  # fmt: skip


def type_formula(visitor, name, text):
    visitor.enter(name, FORMULA)
    visitor.enter(f"{name}-formula", text)


def test_every_field_has_a_widget_and_survives_the_link(visit):
    assert TYPED.keys() == SPECS.keys()
    visitor = visit()
    visitor.press("controls", "more")
    for name, text in TYPED.items():
        visitor.enter(name, text)
        assert not visitor.visit.message
    assert visitor.scenario == Scenario(**TYPED)
    again = visit(f"?{visitor.page.card.query}#{visitor.page.card.fragment}")
    assert (again.scenario, again.visit.message) == (visitor.scenario, "")
    assert "∂ₓ(a(t, x) g(ρ) (γ⋆V(ρ(t − d)))) = on (1 − ρ)₊ − off ρ" in again.section("controls").card.html
    assert again.widget("speed_limit").value == TYPED["speed_limit"]


def test_undo_takes_back_a_typo_before_the_formula(visit):
    visitor = visit()
    type_formula(visitor, "kernel", "(1-s)^2")
    visitor.enter("kernel-formula", "(1-s")
    assert "(1-s" in visitor.visit.message
    visitor.press("controls", "undo")
    assert (visitor.scenario.kernel, visitor.visit.message) == ("(1-s)^2", "")
    visitor.press("controls", "undo")
    assert visitor.scenario.kernel == "linear"
    visitor.press("controls", "redo")
    assert visitor.scenario.kernel == "(1-s)^2"


def test_a_drag_is_one_step_of_undo(visit):
    visitor = visit()
    for value in -0.9, -0.8, -0.7:
        visitor.enter("epsilon-slider", value)
    assert visitor.scenario.epsilon == 0.2
    visitor.press("page", "undo")
    assert visitor.scenario.epsilon == 0.1


def test_a_typed_formula_is_shown_as_it_was_read(visit):
    visitor = visit(
        kernel="exp(-s)",
        s_max=1,
        velocity="(1−w)^2",
        mobility="rho(1-rho)^2",
        second_datum="0.4+0.1e^(-99x^2)",
    )
    assert "cut to 0 ≤ s < 1" in visitor.text("controls")
    shown = visitor.section("controls").shown
    assert all("<msup>" in shown[name].mathml for name in ("velocity", "mobility", "second_datum"))
    assert all(each.mathml in visitor.section("controls").card.html for each in shown.values())
    visitor.enter("s_max", "inf")
    assert "for 0 ≤ s < ∞" in visitor.text("controls")


def test_a_new_letter_is_offered_as_a_parameter_and_gets_a_slider(visit):
    visitor = visit()
    type_formula(visitor, "datum", "0.4+a sin(πx)")
    assert visitor.scenario.datum == "bell"
    assert "Make a a parameter" in visitor.text("controls")
    visitor.press("controls", "choose", *visitor.buttons("controls", "choose"))
    assert (visitor.scenario.datum, visitor.scenario.parameters) == ("0.4+a sin(πx)", {"a": 0.1})
    visitor.enter("named-a-slider", 0.1601)
    assert visitor.widget("named-a").value == visitor.scenario.parameters["a"] == 0.16
    visitor.enter("named-a", "0.3")
    assert visitor.widget("named-a-slider").end == 1
    visitor.enter("named-a", "7")
    visitor.press("controls", "forget", "a")
    assert 'The parameter a is used by Initial density = "0.4+a sin(πx)"' in visitor.visit.message
    assert visitor.scenario.parameters == {"a": 0.3}


@pytest.mark.parametrize(
    ("name", "text", "label"),
    [("cfl", "-1", "Step ratio λ = -1"), ("t_end", "1e8", "End time"), ("epsilon", "2000", "Horizon ε")],
)
def test_a_message_names_the_control_at_fault(visit, name, text, label):
    visitor = visit(h=0.002)
    visitor.press("controls", "more")
    visitor.enter(name, text)
    assert label in visitor.visit.message
    assert "cfl" not in visitor.visit.message
    assert "t_end" not in visitor.visit.message
    assert visitor.scenario == Scenario()


def test_what_the_user_typed_keeps_its_words():
    assert labelled('datum="t_end" needs t_end=2. Lower cfl.') == (
        'Initial density = "t_end" needs End time = 2. Lower Step ratio λ.'
    )


def test_what_is_not_proved_has_its_reason(visit):
    visitor = visit(kernel="constant")
    news = json.loads([each for each in visitor.posted("text") if "news" in each["text"]][-1]["text"])["news"]
    assert "not convex" in news["statements"][2]["words"]
    visitor.open({"boundary": "truncated", "h": 0.05})
    visitor.press("player", "audit")
    assert "Why some statements are not proved: the road is cut off" in visitor.text("audit")


def test_characteristics_that_cannot_follow_the_model_say_why(visit):
    visitor = visit(mobility="saturated")
    visitor.press("player", "characteristics")
    assert "mobility" in visitor.visit.message.lower()
    assert not visitor.explorer.characteristics


def test_a_bad_link_keeps_its_good_values_and_its_text_stays_text(visit):
    visitor = visit("?kernel=<img src=x>&epsilon=0.3&h=1e-9&tab=nowhere&t=soon&pinned=[")
    assert "<img" in visitor.visit.message
    assert "<img" not in visitor.page.card.html
    assert "The pinned run" in visitor.visit.message
    assert visitor.scenario == Scenario(epsilon=0.3)


def test_a_run_says_that_it_waits_for_memory_only_while_it_does(visit, monkeypatch):
    visitor, shown = visit(), []
    visitor.page.card.param.watch(lambda event: shown.append(event.new), "html")
    monkeypatch.setattr(visitor.page.host._memory, "has", lambda size: False)
    visitor.enter("epsilon", "0.3217")
    assert any("as soon as there is room" in html for html in shown)
    assert not visitor.visit.message


def test_closing_the_tab_ends_its_work(visit):
    visitor = visit()
    visitor.enter("h", "0.0000625", wait=False)
    visitor.until(lambda: visitor.page.host.cache.running)
    visitor.connected = False
    visitor.until(lambda: not visitor.page.host.cache.running)
    assert visitor.scenario not in visitor.page.host.cache


def test_replies_wait_for_a_slow_player(visit, monkeypatch):
    visitor = visit()
    visitor.open({"h": 0.0004, "frames": 1001, "t_end": 0.2})  # more replies than the window holds
    visitor.press("page", "undo")
    monkeypatch.setattr(visitor, "_hear", visitor.posts.append)
    del visitor.posts[:]
    visitor.press("page", "redo", wait=False)
    visitor.until(lambda: "pace" not in visitor.visit.tasks)
    assert len(visitor.posted("text")) == WINDOW
    assert "run" in visitor.visit.tasks


def test_a_run_that_fails_before_its_first_frame_is_not_awaited(visit, monkeypatch):
    def fail(scenario):
        raise ScenarioError("No frame.")

    visitor = visit()
    monkeypatch.setattr(visitor.page.host, "run", fail)
    visitor.enter("epsilon", "0.3")
    assert [each for each in visitor.posts if each.get("role") == "run"][-1].get("error") == "No frame."


def test_a_long_datum_is_written_into_the_address_once(visit, monkeypatch):
    """With 20,000 points that takes a sixth of a second, in which the server hears nobody."""
    visitor, written, as_text = visit(datum={"x": [-1, 1], "rho": [0, 1]}), [], links.as_text
    monkeypatch.setattr(links, "as_text", lambda value: written.append(value) or as_text(value))
    visitor.enter("epsilon", "0.3")
    assert written == [0.3]
    assert links.read_link(visitor.page.card.query, Limits()).scenario == visitor.scenario


def test_the_key_names_a_pinned_array_or_function():
    pinned = Scenario(datum=np.zeros(40), kernel=lambda s: 1 - s)
    assert pinned_words(pinned, Scenario()) == (
        "pinned: initial density of 40 cell values (#574d), kernel = a Python function"
    )
    assert (
        pinned_words(Scenario(times=[0.5, 1], cfl=0.1), Scenario()) == "pinned: λ = 0.1, frame times = 0.5, 1"
    )


@pytest.mark.parametrize(
    ("query", "side"),
    [
        ({"kernel": "behind"}, "behind"),
        ({"kernel": "centred", "average": "velocity"}, "on both sides"),
        ({"kernel": "1", "s_min": -2, "s_max": -1}, "behind"),
        ({"kernel": "linear", "s_min": -1}, "ahead"),
    ],
)
def test_w_is_defined_on_the_side_where_the_kernel_looks(visit, query, side):
    assert f"the horizon ε {side}" in visit(**query).text("controls")


@pytest.mark.parametrize("name", KERNELS)
def test_a_named_kernel_keeps_its_support_as_a_formula(visit, name):
    visitor = visit(kernel=name, t_end=0)
    before = problem_of(visitor.scenario).equation.kernel
    visitor.type("kernel", FORMULA)
    visitor.type("kernel-formula", f"2({visitor.model('kernel-formula').value})")
    after, s = problem_of(visitor.scenario).equation.kernel, np.linspace(-2.05, 3.05, 52)
    assert visitor.scenario.kernel not in KERNELS
    np.testing.assert_allclose(after.density(s), before.density(s), atol=1e-9)
    visitor.type("kernel", "linear")
    assert visitor.scenario == Scenario(h=0.02, t_end=0)


def test_a_formula_that_cannot_be_endless_replaces_an_endless_kernel(visit):
    visitor = visit(kernel="exponential")
    type_formula(visitor, "kernel", "1-s")
    assert visitor.scenario == Scenario(h=0.02, kernel="1-s")


def test_only_a_method_on_cells_has_the_meshs_steps(visit):
    visitor = visit(method="characteristics", t_end=0.1)
    assert "to a horizon More" in visitor.text("controls")
    visitor.enter("method", "scheme")
    assert "to a horizon; 20 steps" in visitor.text("controls")


def test_names_that_must_be_typed_stay_names(visit):
    message = visit("?t_edn=2&cfl=-1").visit.message
    assert all(words in message for words in ('Did you mean "t_end"', "t_end, cfl, x_min", "cfl=-1"))
    for tie in "h=epsilon/t_edn", "t_edn=2", "t_end", "t_end=(":
        with pytest.raises(ScenarioError) as refusal:
            sweep(Scenario(), {"epsilon": [0.1]}, tie=ties_from(tie))
        assert labelled(refusal.value) == str(refusal.value)


def test_a_slider_that_is_let_go_at_a_refused_value_returns(visit, monkeypatch):
    visitor = visit(datum="0.4+a sin(πx)", parameters="a=0.3")
    slider, restored = visitor.widget("named-a-slider"), []
    monkeypatch.setattr(type(slider), "restore", lambda widget: restored.append(widget.value))
    for value, returns_to in (0.2, []), (0.9, [0.2]):
        visitor.enter("named-a-slider", value)
        slider._process_events({"value_throttled": value})
        assert restored == returns_to


def test_a_message_does_not_follow_to_another_tab(visit):
    visitor = visit()
    visitor.enter("epsilon", "-1")
    assert visitor.visit.message
    visitor.press("page", "tab", "counterexamples")
    assert not visitor.visit.message
