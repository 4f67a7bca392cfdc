"""A reload, a restart of the server, and the Back button."""

from nonlocal_traffic.app.page.widgets import FORMULA
from nonlocal_traffic.app.presets import presets
from nonlocal_traffic.app.state.history import MOST_STEPS, UndoHistory
from nonlocal_traffic.solver import Scenario


def test_undo_and_redo_are_the_same_after_a_reload(visit, reload):
    visitor = visit()
    for epsilon in "0.2", "0.3", "0.4":
        visitor.enter("epsilon", epsilon)
    visitor.press("page", "undo")
    visitor = reload(reload(visitor))
    seen = []
    for action in "undo", "undo", "undo", "redo", "redo", "redo":
        visitor.press("page", action)
        seen.append(visitor.scenario.epsilon)
    assert seen == [0.2, 0.1, 0.1, 0.2, 0.3, 0.4]


def test_a_drag_tells_the_browser_of_the_history_once(visit, reload):
    visitor = visit()
    del visitor.posts[:]
    for value in -0.9, -0.8, -0.7:
        visitor.enter("epsilon-slider", value)
    assert len(visitor.posted("history")) == 1
    assert [step.scenario.epsilon for step in reload(visitor).explorer.history.steps] == [0.1, 0.2]


def test_what_is_entered_while_the_server_is_away_is_entered_again(visit, reload):
    visitor = visit(datum="0.4+a sin(πx)", parameters="a=0.1", tab="counterexamples")
    before = visitor.scenario
    entered = (
        ("named-a", "0.2"),
        ("epsilon-slider", -0.7),
        ("t_end", "0.1"),
        ("target", "tv-rho"),
        ("seed", "7"),
    )
    visitor = reload(visitor, *entered, ("kernel-formula", "(1-s"))
    assert visitor.scenario == before.replace(parameters={"a": 0.2}, epsilon=0.2, t_end=0.1)
    assert (visitor.explorer.target, visitor.section("hunting").seed) == ("tv-rho", "7")
    assert (visitor.model("kernel-formula").value, visitor.marked()) == ("(1-s", ["kernel-formula"])
    visitor = reload(visitor, ("preset", presets()[1].key), ("h", "0.05"))
    assert visitor.scenario == presets()[1].scenario.replace(h=0.05)
    visitor.press("page", "tab", "learn")
    assert reload(visitor, ("lesson", "1")).section("learn").number == 1


def test_back_changes_the_tab_and_keeps_later_edits(visit):
    visitor = visit()
    before = visitor.address
    visitor.press("page", "tab", "counterexamples")
    visitor.enter("epsilon", "0.3")
    visitor.press("page", "return", link=before)
    assert (visitor.explorer.tab, visitor.scenario.epsilon) == ("explore", 0.3)
    before, own = visitor.address, visitor.scenario
    visitor.press("page", "tab", "learn")
    visitor.press("page", "return", link=before)
    assert (visitor.explorer.tab, visitor.scenario) == ("explore", own)


def test_no_number_of_lessons_pushes_out_ones_own_scenario():
    own = Scenario(epsilon=0.123)
    history = UndoHistory(own)
    with history.recording(borrowed=True):
        for t_end in range(2 * MOST_STEPS):
            history.record(Scenario(t_end=t_end))
    assert (len(history.steps), history.own.scenario) == (MOST_STEPS, own)
    assert history.go(-1).scenario.t_end == 2 * MOST_STEPS - 2


def test_a_refused_formula_outlives_a_reload_until_it_is_undone(visit, reload):
    visitor = visit()
    visitor.enter("velocity", FORMULA)
    visitor.enter("velocity-formula", "top*(1-w)")
    visitor = reload(visitor)
    assert visitor.marked() == ["velocity-formula"]
    assert visitor.model("velocity-formula").value == "top*(1-w)"
    visitor.press("page", "undo")
    assert not reload(visitor).marked()


def test_the_target_returns_with_its_scenario(visit, reload):
    visitor = visit(tab="counterexamples")
    visitor.enter("target", "tv-rho")
    visitor.enter("preset", "red-light")
    visitor = reload(visitor)
    visitor.press("page", "undo")
    assert visitor.explorer.target == "tv-rho"
    visitor.press("page", "redo")
    assert visitor.explorer.target == "tv-w"
    visitor.press("controls", "own")
    assert visitor.explorer.target == "tv-rho"


def test_an_open_table_outlives_a_reload_and_a_closed_one_stays_closed(visit, reload):
    visitor = visit(tab="counterexamples", datum="shock", second_datum="shock")
    visitor.press("editor", "which", "1")
    visitor.press("editor", "table")
    visitor.press("table", "add", form={"rho1": "0.25"})
    visitor = reload(reload(visitor))
    visitor.press("table", "apply", form={"x2": "0.5", "rho2": "0.7"})
    assert (visitor.scenario.datum, visitor.scenario.second_datum.values) == ("shock", (0, 0.25, 0.7))
    assert not reload(visitor).visit.occupied
