"""Who gets the next turn, on a clock that only the turns move."""

import itertools
from queue import SimpleQueue
from types import SimpleNamespace

import pytest

from nonlocal_traffic.app.server import scheduler
from nonlocal_traffic.app.server.scheduler import Order, take_turns

TURN = 0.01


@pytest.fixture
def scene(monkeypatch):
    """Gives the number of each turn's run. `react` hears those so far, and may give more orders."""
    log, orders = [], SimpleQueue()
    monkeypatch.setattr(
        scheduler,
        "time",
        SimpleNamespace(monotonic=lambda: TURN * len(log), thread_time=lambda: TURN * len(log)),
    )

    def order(number, count=None, long=False):
        def items():
            for i in itertools.islice(itertools.count(), count):
                log.append(number)
                yield i

        orders.put(Order(number, items, long))

    def play(length, react=lambda number, item: None):
        take_turns(orders, lambda *told: orders.put(None) if len(log) >= length else react(*told))
        return log

    return SimpleNamespace(order=order, play=play, log=log, orders=orders)


def test_a_newcomer_has_its_first_turn_at_once_and_then_goes_before_long_runs(scene):
    for number in range(3):
        scene.order(number)
    log = scene.play(210, lambda *_: len(scene.log) == 200 and scene.order(9, 8))
    assert log[200:].index(9) <= 1
    assert log[200:].count(9) == 8
    assert [log[:200].count(number) for number in range(3)] == pytest.approx([67] * 3, abs=7)


def test_a_long_run_keeps_its_share_while_new_ones_never_end(scene):
    scene.order(0, long=True)
    for number in range(1, 7):
        scene.order(number, 3)
    log = scene.play(300, lambda number, item: item is None and scene.order(number, 3))
    assert log.count(0) == pytest.approx(300 * scheduler.LONG_SHARE, abs=2)


def test_a_run_that_is_nearly_whole_is_not_held_back_by_ever_more_newcomers(scene):
    scene.order(0, 6)
    for number in range(1, 4):
        scene.order(number, 3)
    assert (
        scene.play(70, lambda number, item: number and item is None and scene.order(number, 3)).count(0) == 6
    )


def test_a_cancelled_run_gets_no_further_turn(scene):
    scene.order(0)
    scene.order(1)
    assert scene.play(20, lambda *_: scene.orders.put(Order(0))).count(0) == 1
