"""Every button of every tab, on every preset, method and boundary.

The buttons are read from the page, and the scenarios from the presets and the fields' own lists of names, so
whatever is added joins by itself. The `visit` fixture fails a test in which the server logs an error.

A figure or a study takes seconds to draw. So every scenario draws a small sweep and only plans the other
studies, and the different models take turns with the kinds of figure. With EVERY_DRAWING=1, each model
draws them all.
"""

import itertools
import os
from contextlib import suppress

import pytest
from buttons import Action, actions_on_screen, cards_on_screen
from visitor import sent_file

from nonlocal_traffic.app.export.focus import Focus
from nonlocal_traffic.app.export.formats import HEEDED_BY
from nonlocal_traffic.app.export.plots import PICTURES, View
from nonlocal_traffic.app.page.studies import OWN, PAPER
from nonlocal_traffic.app.presets import presets
from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.app.server.pool import Pool
from nonlocal_traffic.app.state.state import TABS
from nonlocal_traffic.solver import Scenario, ScenarioError, solve
from nonlocal_traffic.solver.scenario.scenario import DEFAULTS, SPECS

FILE = sent_file("profile.csv", b"x,rho\n-1,0.2\n0,0.7\n1,0.2\n")
FIGURES = [Action("export", "save", suffix) for suffix in HEEDED_BY["size"]]
STUDIES = [Action("studies", "study", name) for name in OWN]
PAPERS = [Action("studies", "study", number) for number in PAPER]
SIZES = (
    "datum",
    "kernel",
    "velocity",
    "parameters",
    "epsilon",
    "h",
    "t_end",
    "cfl",
    "x_min",
    "x_max",
    "frames",
)
"""Scenarios that differ only in these are the same model."""


def small(scenario):
    """The same model, in a few steps on a few cells."""
    start, end = scenario.road
    h = max(scenario.h, (end - start) / 40)
    return scenario.replace(h=h, t_end=min(scenario.t_end, h / 2), frames=2, times=None)


def all_scenarios():
    found = {preset.key: small(preset.scenario) for preset in presets()}
    for method, boundary in itertools.product(SPECS["method"].names, SPECS["boundary"].names):
        with suppress(ScenarioError):  # a method says which boundaries it takes
            found[f"{method}-{boundary}"] = small(Scenario(method=method, boundary=boundary))
    everything = {
        "delay": 0.1,
        "on_ramp": "x>0",
        "off_ramp": "t*(x<0)",
        "boundary": "open",
        "upstream": "0.2",
    }
    mixed = {"cars": {}, "slow-trucks": {"share": 0.2, "kernel": "1-s", "datum": "0.1*(x<0)"}}
    found["everything"] = small(Scenario(**everything, method="weno", classes=mixed, second_datum="0.1"))
    return found


def model_of(scenario):
    chosen = [name for name in SPECS if name not in SIZES and getattr(scenario, name) != DEFAULTS[name]]
    return *chosen, scenario.method, scenario.boundary


SCENARIOS = all_scenarios()
MODELS = list({model_of(scenario): name for name, scenario in SCENARIOS.items()}.values())


@pytest.fixture(scope="module", autouse=True)
def one_worker():
    """Each further process would spend as long loading the solver and HoloViews as on its work."""
    pool = Pool(1, spare=0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(the_host(), "pool", pool)
        patch.setattr(the_host(), "studio", pool)
        yield
    pool.close()


def awaited_by(name):
    if name not in MODELS:
        return []
    if os.environ.get("EVERY_DRAWING"):
        return FIGURES + STUDIES
    return [FIGURES[MODELS.index(name) % len(FIGURES)]]


def on_screen(visitor):
    cards = [(card.html, getattr(card, "settings", "")) for card in cards_on_screen(visitor.page.card)]
    return cards, len(visitor.posts), visitor.scenario


def press(visitor, action, wait):
    before = on_screen(visitor)
    visitor.press(action.card, action.name, action.value, form=action.form, file=FILE, wait=wait)
    if not wait:
        studies = visitor.section("studies")
        visitor.until(lambda: studies.caption or studies.error)
    assert on_screen(visitor) != before, f"{action} gave neither a result nor a reason"
    if not wait:
        visitor.visit.tasks.close()


def press_everything(visitor, pressed, awaited):
    """On the open tab, and in every dialog that opens. Each press starts from the same scenario."""
    start = {"tab": visitor.explorer.tab, "scenario": visitor.scenario}
    while True:
        offered = actions_on_screen(visitor.page.card)
        closing = [action for action in offered if action.name == "close"]
        new = [action for action in offered if action not in {*pressed, *closing} and action.name != "tab"]
        if not new and not closing:
            return
        pressed.add(action := (new or closing)[0])
        press(visitor, action, wait=action in awaited or action not in STUDIES)
        if {"tab": visitor.explorer.tab, "scenario": visitor.scenario} != start:
            visitor._do(lambda: visitor.explorer.param.update(start), wait=True)


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_action_gives_a_result_or_a_reason(visit, name):
    scenario = SCENARIOS[name]
    quick = {"tab": "studies", "study": "sweep", "over": "epsilon", "over_values": scenario.epsilon}
    visitor = visit(scenario.to_dict() | quick | {"picture": "w"})
    awaited = awaited_by(name)
    # The paper's studies do not depend on the scenario, and its own local solution is chosen already.
    pressed = {*PAPERS, Action("player", "local", scenario.local), *FIGURES} - set(awaited)
    for tab in TABS:
        if tab == "learn" and name != MODELS[0]:  # a lesson brings its own scenario
            continue
        visitor.press("page", "tab", tab)
        if tab == "counterexamples":
            visitor.enter("unit", "evaluations")
            visitor.enter("budget", "20")
        press_everything(visitor, pressed, awaited)
    assert {"audit", "residual", "save", "hunt", "verify", "csv"} <= {each.name for each in pressed}
    of_roads = {"add-class", "detector", *["remove-class"] * bool(scenario.classes)}
    assert of_roads <= {each.name for each in pressed}


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_figure_has_its_charts(name):
    """What a figure of any format is drawn from, which is quick without the drawing."""
    run = solve(SCENARIOS[name])
    view = View(run, focus=Focus(chart="passed", car=3))
    assert all(chart.series for chart in (view.profile(1, 100), *view.traces()))
    for picture in PICTURES:
        try:
            assert View(run, picture=picture).space_time().picture.values.size
        except ScenarioError:
            assert picture not in ("rho", "w"), "only the others need more than the run"
