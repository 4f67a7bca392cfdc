"""Edits are checked off the event loop, and a visitor's actions keep their order."""

import threading

import pytest

from nonlocal_traffic.app.state import edits


class SlowChecks:
    """Notes the changes that are checked. No check ends before `go` is set."""

    def __init__(self, edited):
        self.seen, self.go, self._edited = [], threading.Event(), edited

    def __call__(self, scenario, changes):
        assert threading.current_thread() is not threading.main_thread()
        self.seen.append(changes)
        self.go.wait(100)
        return self._edited(scenario, changes)


@pytest.fixture
def checks(monkeypatch):
    monkeypatch.setattr(edits, "edited", slow := SlowChecks(edits.edited))
    yield slow
    slow.go.set()


def test_moves_of_a_slider_that_are_superseded_are_never_checked(visit, checks):
    visitor = visit(datum="a*(x>0)", parameters="a=0.3")
    for value in 0.4, 0.5, 0.6, 0.7:
        visitor.enter("named-a-slider", value, wait=False)
        visitor.until(lambda: checks.seen)
    assert visitor.scenario.parameters == {"a": 0.3}
    checks.go.set()
    visitor.settle()
    assert [changes["parameters"]["a"] for changes in checks.seen] == [0.4, 0.7]
    assert visitor.scenario.parameters == {"a": 0.7}
    visitor.press("page", "undo")
    assert visitor.scenario.parameters == {"a": 0.3}


def test_what_a_visitor_does_during_a_check_follows_it_in_order(visit, checks):
    visitor = visit(datum="a+b*(x>0)", parameters="a=0.1, b=0.2")
    visitor.enter("named-a", "0.3", wait=False)
    visitor.enter("named-b", "0.4", wait=False)
    visitor.press("player", "pin", wait=False)
    visitor.press("page", "undo", wait=False)
    checks.go.set()
    visitor.settle()
    assert visitor.explorer.pinned.parameters == {"a": 0.3, "b": 0.4}
    assert visitor.scenario.parameters == {"a": 0.3, "b": 0.2}


def test_an_edit_does_not_undo_what_python_has_set_during_its_check(visit, checks):
    visitor = visit()
    visitor.enter("epsilon", "0.3", wait=False)
    visitor.until(lambda: checks.seen)
    visitor.explorer.kernel = "constant"
    checks.go.set()
    visitor.settle()
    assert (visitor.scenario.epsilon, visitor.scenario.kernel) == (0.3, "constant")


def test_the_edits_of_a_visitor_who_has_left_are_dropped(visit, checks):
    visitor = visit()
    before = visitor.scenario
    for text in "0.3", "0.4":
        visitor.enter("epsilon", text, wait=False)
    visitor.connected = False
    visitor.settle()
    assert visitor.scenario is before
    assert checks.seen == [{"epsilon": "0.3"}]
