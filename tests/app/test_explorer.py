import asyncio

import numpy as np
import panel as pn
import pytest

from nonlocal_traffic.app.explorer import Explorer
from nonlocal_traffic.solver import Scenario, ScenarioError, solve
from nonlocal_traffic.solver.scenario import SPECS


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
    assert explorer.x_min == explorer.run.scenario.x_min == -1


@pytest.mark.parametrize(
    ("name", "value"), [("h", -1), ("h", 1e-9), ("kernel", "(1-s"), ("x_max", -5), ("boundary", "wall")]
)
def test_a_bad_value_raises_and_changes_nothing(name, value):
    explorer = Explorer(h=0.05)
    with pytest.raises(ScenarioError):
        setattr(explorer, name, value)
    assert explorer.scenario == Scenario(h=0.05)
    assert getattr(explorer, name) == getattr(explorer.scenario, name)
    with pytest.raises(ScenarioError):
        Explorer(**{name: value})


def test_two_explorers_share_nothing():
    one, other = Explorer(h=0.05), Explorer(h=0.05)
    one.kernel = "1-s^2"
    assert other.kernel == "linear"
    assert "1-s^2" not in other.param.kernel.objects


def test_a_users_own_widgets_work_both_ways():
    explorer = Explorer(h=0.05, kernel="1-s^2")
    pn.Param(explorer, parameters=list(SPECS)).get_root()
    slider = pn.widgets.FloatSlider.from_param(explorer.param.epsilon)
    slider.value = 0.3
    assert explorer.scenario == Scenario(h=0.05, kernel="1-s^2", epsilon=0.3)
    explorer.epsilon = 0.4
    assert slider.value == 0.4


def test_python_functions_and_arrays_are_shown_on_every_tab():
    explorer = Explorer(
        datum=np.linspace(0, 1, 40), kernel=lambda s: 1 - s, speed_limit=lambda x, t: 1 + 0 * x, h=0.05
    )
    model = pn.panel(explorer).get_root()
    assert len(list(model.select({"type": type(model)}))) > 2
    for tab in "counterexamples", "studies", "learn", "explore":
        explorer.tab = tab
    assert "40 steps" in explorer._page.open_cards[0].card.html


def test_a_long_run_does_not_hold_up_an_event_loop():
    async def scene():
        explorer = Explorer(h=0.05)
        explorer.param.update(h=0.0002, frames=3, t_end=0.6)
        assert explorer.run.scenario.h == 0.05
        while explorer.run.scenario != explorer.scenario:
            await asyncio.sleep(0.02)

    asyncio.run(asyncio.wait_for(scene(), 120))
