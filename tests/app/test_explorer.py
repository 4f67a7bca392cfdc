import asyncio

import numpy as np
import panel as pn
import param
import pytest

from nonlocal_traffic.app.explorer import Explorer
from nonlocal_traffic.solver import Scenario, ScenarioError, solve, stream


def controls_of(view):
    return next(card.html for card in view.widgets if card.tags[0] == "controls")


def test_the_fields_the_scenario_and_the_run_follow_each_other():
    explorer = Explorer(kernel="constant", epsilon=0.2, h=0.02)
    runs = []
    explorer.param.watch(runs.append, "run")
    explorer.epsilon = "1/20"
    assert explorer.scenario == Scenario(kernel="constant", epsilon=0.05, h=0.02)
    np.testing.assert_array_equal(explorer.run.rho, solve(explorer.scenario).rho)
    explorer.scenario = Scenario(velocity="1-w^a", parameters={"a": 2}, h=0.05)
    assert (explorer.kernel, explorer.velocity, explorer.parameters) == ("linear", "1-w^a", {"a": 2})
    explorer.param.update(x_min=5, x_max=7)
    assert len(runs) == 3
    explorer.undo()
    assert explorer.x_min is explorer.run.scenario.x_min is None


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("h", -1), ("h", 1e-9), ("h", np.ones(3)), ("frames", "many"), ("x_max", -5)),
        *(("kernel", "(1-s"), ("kernel", [1]), ("boundary", "wall")),
        *(("scenario", Scenario(h=1e-7)), ("pinned", Scenario(h=1e-7))),
    ],
)
def test_a_bad_value_raises_and_changes_nothing(name, value):
    explorer = Explorer(h=0.05, x_min=-1, x_max=1)
    before, menu = explorer.param.values(), pn.widgets.Select.from_param(explorer.param.kernel)
    heard, options = [], list(menu.options)
    explorer.param.watch(heard.append, list(explorer.param))
    follower = pn.widgets.FloatInput(value=explorer.param.x_max)
    with pytest.raises(ScenarioError):
        setattr(explorer, name, value)
    with pytest.raises(ScenarioError):
        explorer.param.update({"epsilon": 0.3, "tab": "learn", name: value})
    assert explorer.param.values() == before
    assert (follower.value, list(menu.options)) == (1, options)
    explorer.param.update(picture="w")
    assert [event.name for event in heard] == ["picture"]
    with pytest.raises(ScenarioError):
        Explorer(**{"x_min": -1, name: value})


def test_a_function_that_fails_in_the_run_changes_nothing():
    def broken(*_):
        raise KeyError("mine")

    explorer = Explorer(h=0.05)
    with pytest.raises(KeyError, match="mine"):
        explorer.method = broken
    assert (explorer.method, explorer.scenario) == ("scheme", explorer.run.scenario)


def test_a_field_that_is_given_with_a_scenario_changes_that_scenario():
    explorer = Explorer(h=0.05)
    explorer.param.update(scenario=Scenario(h=0.1, epsilon=0.2), epsilon=0.1, t_end=0.5)
    assert explorer.scenario == explorer.run.scenario == Scenario(h=0.1, t_end=0.5)


def test_a_subclass_has_its_own_defaults_and_hears_only_of_whole_states():
    heard = []

    class Mine(Explorer):
        @param.depends("x_max", watch=True)
        def note(self):
            heard.append((self.x_max, self.scenario.x_max, self.run.scenario.x_max))

    Mine.h = 0.05
    mine = Mine(x_max=3)
    mine.x_max = 2
    with pytest.raises(ScenarioError):
        mine.x_max = -5
    assert heard == [(2, 2, 2)]
    assert mine.scenario == Scenario(h=0.05, x_max=2)
    assert Mine(Scenario(t_end=0)).h == Explorer.h == Scenario().h


def test_two_explorers_share_nothing():
    one, other = Explorer(h=0.05), Explorer(h=0.05)
    one.kernel = "1-s^2"
    assert other.kernel == "linear"
    assert "1-s^2" not in other.param.kernel.objects


def test_a_users_own_widgets_work_both_ways():
    explorer = Explorer(h=0.05, kernel="1-s^2")
    form = pn.Param(explorer)
    form.get_root()
    for value in 0.1, "auto":
        explorer.param.update(delta=value, cfl=value)
    assert explorer.cfl is None
    assert isinstance(form.widget("t_end"), pn.widgets.FloatInput)
    assert form.widget("h").step <= form.widget("h").start
    assert form.widget("kernel").value == "1-s^2"
    slider = pn.widgets.FloatSlider.from_param(explorer.param.epsilon)
    slider.value = 0.3
    assert explorer.scenario == Scenario(h=0.05, kernel="1-s^2", epsilon=0.3)
    explorer.epsilon = 0.4
    assert slider.value == 0.4


def test_python_functions_and_arrays_are_shown_on_every_tab():
    explorer = Explorer(
        datum=np.linspace(0, 1, 40), kernel=lambda s: 1 - s, speed_limit=lambda x, t: 1 + 0 * x, h=0.05
    )
    view = pn.panel(explorer)
    model = view.get_root()
    assert len(list(model.select({"type": type(model)}))) > 2
    for tab in "counterexamples", "studies", "learn", "explore":
        explorer.tab = tab
    assert "40 steps" in controls_of(view)


def test_a_page_follows_its_explorer_only_while_it_is_shown():
    explorer = Explorer(h=0.05)
    old, new = pn.panel(explorer), pn.panel(explorer)
    root, _ = old.get_root(), new.get_root()
    old._cleanup(root)
    before = old.html, controls_of(old)
    explorer.param.update(datum=np.linspace(0, 1, 40), tab="counterexamples")
    assert "40 steps" in controls_of(new)
    assert (old.html, controls_of(old)) == before
    old.get_root()
    assert (old.html, controls_of(old)) == (new.html, controls_of(new))


def test_a_long_run_does_not_hold_up_an_event_loop():
    async def scene():
        explorer = Explorer(h=0.05)
        explorer.param.update(h=0.0002, frames=3, t_end=0.6)
        assert explorer.run.scenario.h == 0.05
        while explorer.run.scenario != explorer.scenario:
            await asyncio.sleep(0.02)
        return explorer

    explorer = asyncio.run(asyncio.wait_for(scene(), 120))
    explorer.h = 0.1  # that loop is closed by now
    assert explorer.run.scenario.h == 0.1


def test_a_long_run_is_given_up_when_the_scenario_changes(monkeypatch):
    taken = []

    def counted(scenario, **options):
        for chunk in stream(scenario, **options):
            taken.append(chunk)
            yield chunk

    async def scene():
        explorer = Explorer(h=0.05)
        explorer.h = 0.0002
        while not taken:
            await asyncio.sleep(0.001)
        explorer.h, before = 0.1, len(taken)
        await explorer._solving
        assert len(taken) <= before + 1
        assert explorer.run.scenario.h == 0.1

    monkeypatch.setattr("nonlocal_traffic.app.explorer.stream", counted)
    asyncio.run(asyncio.wait_for(scene(), 120))
