"""A seeded random walk over the page's actions. After each, all that is shown must be true of the scenario.

Hunts and verdicts are stand-ins, which are quick, and whose words give away what they are about.
"""

import random
import re
from contextlib import suppress

import pytest

from nonlocal_traffic.app.page import links
from nonlocal_traffic.app.page.widgets import DRAWN, FORMULA, Entry, Menu
from nonlocal_traffic.app.presets import preset_of
from nonlocal_traffic.app.server.admission import playable
from nonlocal_traffic.app.server.host import the_host
from nonlocal_traffic.app.server.jobs import lab as jobs
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.app.wording import labelled
from nonlocal_traffic.solver import ScenarioError, lab
from nonlocal_traffic.solver.model.data import Steps
from nonlocal_traffic.solver.scenario.classes import value_of
from nonlocal_traffic.solver.scenario.readings import equation_text
from nonlocal_traffic.solver.scenario.scenario import spec_of

ENTRIES = {
    "preset": ["red-light", "platoon", "bottleneck", "tv-increase", "cars-and-trucks", "on-ramp"],
    "target": ["tv-w", "tv-rho", "contraction"],
    "datum": ["shock", "bell", FORMULA, FORMULA],
    "kernel": ["behind", "constant", "exponential", FORMULA, FORMULA],
    "velocity": ["underwood", FORMULA, FORMULA],
    "mobility": ["", "saturated"],
    "method": ["scheme", "muscl", "weno", "characteristics"],
    "weights": ["exact", "geometric"],
    "boundary": ["line", "ring", "open"],
    "datum-formula": ["0.4+a sin(πx)", "0.3+a cos(3πx", "(x<0)+(0.1<x<1.2)", "2"],
    "kernel-formula": ["exp(-s)", "1-s", "(1-s", "exp(-b s)"],
    "velocity-formula": ["1-2w", "top*(1-w)", "1-w^2"],
    "speed_limit": ["1", "1-0.5(x>0)", "1-"],
    "parameters": ["", "top=0.5", "a=0.2, top=1", "a"],
    "named-a": ["0.3", "7", "much"],
    "epsilon": ["0.2", "1/8", "-1"],
    "epsilon-slider": [-0.9, -0.5],
    "h": ["0.05", "1/40", "1e-9", ""],
    "cfl": ["0.1", "auto", "0"],
    "x_min": ["-2", "", "1.5"],
    "x_max": ["2", "auto"],
    "s_max": ["inf", "", "-3"],
    "delay": ["0", "0.1", "-1"],
    "on_ramp": ["0", "x>0", "x"],
    "upstream": ["", "0.2", "2"],
    "class-1-name": ["trucks", "buses", "cars"],
    "class-1-differs": ["delay", "kernel"],
    "trucks.share": ["0.5", "", "2", "a"],
    "trucks.share-slider": [0.1, 0.7],
    "trucks.delay": ["0.1", "", "-1"],
    "trucks.kernel": ["constant", ""],
    "trucks.velocity-formula": ["0.5(1-w)", "w"],
}
BUTTONS = {
    "page": ["undo", "undo", "undo", "redo", "dismiss"],
    "controls": [
        "more",
        "own",
        "choose",
        "choose",
        "forget",
        "automatic",
        "add-class",
        "remove-class",
        "inherit",
    ],
    "editor": ["pair", "add", "table"],
    "table": ["close"],
    "hunting": ["hunt", "hunt"],
    "lab": ["verify", "verify"],
    "finds": ["play"],
}
TABS = ["explore", "counterexamples", "counterexamples", "counterexamples", "learn"]


def mark(scenario, target):
    return f"about{abs(hash((scenario, target)))}"


async def hunt(host, page, scenario, target, *_, **__):
    found = scenario.replace(datum=Steps((0.0,), (0.1, 0.9)), second_datum=None, boundary="line")
    yield lab.Find(found, 1.1, 1, 1, 0.5, False, mark(scenario, target))
    yield lab.Find(found, 1.2, 2, 1, 1, True, mark(found, target))


async def verify(host, page, scenario, target):
    words = dict.fromkeys(("headline", "explanation", "proof"), mark(scenario, target))
    yield Reply.of({"verdict": "real", "target": target, "proved": False, "evidence": [], **words})


class Walk:
    def __init__(self, visitor, reload, seed):
        self.visitor, self.reload, self.random = visitor, reload, random.Random(seed)
        self.steps, self.at = [visitor.scenario], 0
        """The history as it should be."""
        self.back = None

    def in_sight(self):
        """The widgets' slots."""
        cards = [card.card.html for card in self.visitor.page.open_cards]
        return re.findall(r'data-slot="([^"]+)"', "".join(cards))

    def enter(self):
        slots = [slot for slot in self.in_sight() if slot in ENTRIES]
        slots += 5 * [slot for slot in slots if slot.endswith("-formula")]
        if slots:
            slot = self.random.choice(slots)
            value = self.random.choice(ENTRIES[slot])
            self.visitor.type(slot, value)
            self.visitor.widget(slot).gesture = object()  # a slider is let go
            return slot, value

    def press(self):
        visitor = self.visitor
        shown = {"page", *(card.key for card in visitor.page.open_cards), *self.in_sight()}
        shown |= {each.key for each in visitor.page.sections.values() if getattr(each, "opened", 0)}
        key, action = self.random.choice(
            [(key, each) for key in BUTTONS if key in shown for each in BUTTONS[key]]
        )
        if key != "page" and f'data-do="{action}"' not in visitor.section(key).card.html:
            return None
        takes_back = action == "undo" and visitor.explorer.edits.refused
        visitor.press(key, action, self.random.choice(visitor.buttons(key, action) or [None]))
        if action in ("undo", "redo"):
            by = 0 if takes_back else 1 if action == "redo" else -1
            self.at = min(max(self.at + by, 0), len(self.steps) - 1)
            assert visitor.scenario == self.steps[self.at]
        return key, action

    def change_tab(self):
        if self.back and self.random.random() < 0.4:
            before, lesson = self.visitor.scenario, "tab=learn" in self.back + self.visitor.address
            self.visitor.press("page", "return", link=self.back)
            assert lesson or self.visitor.scenario == before
            self.back = None
        elif (tab := self.random.choice(TABS)) != self.visitor.explorer.tab:
            self.back = self.visitor.address
            self.visitor.press("page", "tab", tab)
        return "tab", self.visitor.explorer.tab

    def restart(self):
        """A reload, or with an entry a restart of the server."""
        before = self.visitor.explorer
        entered = [("epsilon", "0.15")] * (before.tab != "learn" and self.random.random() < 0.5)
        self.visitor = self.reload(self.visitor, *entered)
        after = self.visitor.explorer
        assert (after.tab, after.target) == (before.tab, before.target)
        assert after.scenario == before.scenario.replace(**dict(entered))
        return "restart", entered

    def step(self):
        done = self.random.choices([self.enter, self.press, self.change_tab, self.restart], [9, 9, 2, 1])[0]()
        if self.visitor.scenario != self.steps[self.at]:
            self.steps[self.at + 1 :] = [self.visitor.scenario]
            self.at += 1
        return done

    def check(self, solved):
        visitor, scenario, target = self.visitor, self.visitor.scenario, self.visitor.explorer.target
        assert solved[-1] == scenario
        assert [step.scenario for step in visitor.explorer.history.steps] == self.steps
        if visitor.explorer.tab == "learn":
            return
        assert links.read_link(visitor.address, the_host().settings.limits).scenario == scenario
        assert equation_text(scenario) in visitor.section("controls").card.html
        for slot in self.in_sight():
            if isinstance(visitor.widget(slot), Entry | Menu):
                self.check_widget(slot, visitor.model(slot).value)
        if visitor.explorer.tab == "counterexamples":
            words = visitor.text("hunting") + visitor.text("lab")
            assert set(re.findall(r"about\d+", words)) <= {mark(scenario, target)}
            theorem = None
            with suppress(ScenarioError):
                theorem = lab.ruled_out(scenario, target)
            assert labelled(theorem) in words if theorem else "A theorem" not in words
            finds = visitor.section("finds").listed
            here = [find for find in finds if (find.scenario, find.target) == (scenario, target)]
            assert visitor.text("finds").count("On screen.") == len(here)
            if "Undo brings yours back" in visitor.text("finds"):
                assert self.at
                assert scenario in [find.scenario for find in finds]

    def check_widget(self, slot, text):
        """It is marked and refused, or else it says what the scenario has."""
        visitor, scenario = self.visitor, self.visitor.scenario
        name = slot.removesuffix("-formula")
        changes = {name: text}
        if slot.startswith("named-"):
            changes = {"parameters": {**scenario.parameters, slot.removeprefix("named-"): text}}
        if slot == "preset":
            assert text == getattr(preset_of(scenario), "key", "")
        elif slot == "target":
            assert text == visitor.explorer.target
        elif slot.startswith("class-"):
            assert text == ([*scenario.classes][int(slot.split("-")[1])] if slot.endswith("name") else "")
        elif slot in visitor.marked():
            with pytest.raises(ScenarioError):
                playable(scenario.replace(**changes), the_host().settings.limits)
        elif text == FORMULA:
            assert f"{slot}-formula" in self.in_sight()
        elif text == DRAWN:
            assert not isinstance(value_of(scenario, name), str)
        elif slot != name and (value := value_of(scenario, name)) not in [text]:
            assert not isinstance(value, str) or value in spec_of(name).names
            assert text == visitor.section("controls").shown[name].text
        else:
            assert scenario.replace(**changes) == scenario


@pytest.mark.parametrize("seed", range(4))
def test_all_that_is_shown_belongs_to_the_scenario_that_is_solved(visit, reload, monkeypatch, seed):
    solved = []

    async def run(scenario):
        solved.append(scenario)
        yield Reply.of({"last": True})

    monkeypatch.setattr(the_host(), "run", run)
    monkeypatch.setattr(jobs, "hunt", hunt)
    monkeypatch.setattr(jobs, "verify", verify)
    walk = Walk(visit(tab="counterexamples", t_end=0.1), reload, seed)
    for _ in range(120):
        print(walk.step())  # pytest shows the way to a failure
        walk.check(solved)
