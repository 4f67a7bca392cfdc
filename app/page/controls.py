"""The scenario's widgets. Those under More, and the boxes for formulas, are built when first shown."""

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import groupby
from typing import Any

import param

from nonlocal_traffic.app.page import shapes
from nonlocal_traffic.app.page.cue import Cue
from nonlocal_traffic.app.page.named import NamedValues
from nonlocal_traffic.app.page.section import Message, Tab
from nonlocal_traffic.app.page.visit import Visit, explained
from nonlocal_traffic.app.page.widgets import DRAWN, FORMULA, PYTHON, Entry, Menu, Slider, dressed
from nonlocal_traffic.app.presets import preset_of, presets
from nonlocal_traffic.app.server import description
from nonlocal_traffic.app.state.drafts import Changes, Draft
from nonlocal_traffic.app.wording import as_typed, short
from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.model.kernels import KERNELS
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.scenario.fields import Choice, Density, Function, Number
from nonlocal_traffic.solver.scenario.readings import equation_mathml, equation_text
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import AUTOMATIC, DEFAULTS, SPECS

FIRST = ("datum", "kernel", "velocity", "epsilon", "h")
_IN_SIGHT = ("mobility", "average", "speed_limit", "second_datum", "method")
"""These leave More while they are not at their defaults."""
_NO_PRESET = ""
_ABSENT = {"parameters": "a=0.3, b=2", "times": "evenly spread", "second_datum": "none"}
_LINE_LETTERS = 40
_LOG_STEP = 0.015


class Controls(Tab):
    key = "controls"
    automatic = AUTOMATIC

    preset = param.Parameter(_NO_PRESET, label="Preset")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.widgets: dict[str, Any] = {}
        """By slot: a field's name, with "-slider" or "-formula" for its second widget."""
        self.more, self.preset_lines = False, 1
        self.helping: set[str] = set()
        self.first = list(FIRST)
        self.edits = self.explorer.edits
        self.named = NamedValues(self.explorer, self.widgets, self._enter)
        groups = {
            group: [(p.key, p.title) for p in members]
            for group, members in groupby(presets(), lambda p: p.group)
        }
        choices = groups | {"Your own": [(_NO_PRESET, "none")]}
        self.widgets["preset"] = Menu.from_param(
            self.param.preset,
            choices=choices,
            entered=self._in_order(self._choose_preset),
            **dressed("preset"),
        )
        self.follow()

    @property
    def others(self) -> list[str]:
        return [name for name in SPECS if name not in self.first]

    @property
    def kernel_is_named(self) -> bool:
        return isinstance(self.explorer.kernel, str) and self.explorer.kernel in KERNELS

    def typed(self, name: str) -> bool:
        """Whether the field's box for a formula is open."""
        spec = SPECS[name]
        return (
            isinstance(spec, Function)
            and bool(spec.names)
            and self._choice(name, getattr(self.explorer, name)) == FORMULA
        )

    def widget(self, slot: str) -> Any:
        """Also one that has not been shown yet."""
        name = slot.partition("-")[0]
        if name in SPECS:
            self._build(name, formula=slot.endswith("-formula"))
        return self.widgets.get(slot)

    def refresh(self) -> None:
        self._arrange()
        for name in self.first + (self.others if self.more else []):
            self._build(name)
        self.named.follow()
        for slot, widget in self.widgets.items():
            self._update(slot, widget)
        with param.parameterized.batch_call_watchers(self.card):
            if len(self.card.widgets) < len(self.widgets):
                self.card.widgets = list(self.widgets.values())
            super().refresh()

    def on_more(self, message: Message) -> None:
        self.more = not self.more
        if self.more:  # the button may stand at the card's foot, with the fields below the fold
            self.card.post({"reveal": f'.field[data-key="{self.others[2]}"]'})

    def on_choose(self, message: Message) -> None:
        name, _, label = str(message["value"]).partition(" ")
        self.visit.edit(partial(self.edits.choose, name, label))

    def on_automatic(self, message: Message) -> None:
        self.visit.change({message["value"]: None})

    def on_forget(self, message: Message) -> None:
        values = self.explorer.parameters or {}
        self.visit.change({"parameters": {name: values[name] for name in values if name != message["value"]}})

    def on_help(self, message: Message) -> None:
        self.helping ^= {message["value"]} & SPECS.keys()

    def on_own(self, message: Message) -> None:
        if own := self.explorer.history.own:
            self.visit.load(own.scenario, Cue(play=True), target=own.target)

    def fail(self, words: str) -> None:
        self.visit.say(words)

    def follow(self) -> None:
        scenario = self.explorer.scenario
        self.shown = description.functions(scenario)
        self.equation, self.equation_text = equation_mathml(scenario), equation_text(scenario)
        self.grid, self.counts_steps = Mesh.of(scenario), method_of(scenario).on_cells
        self.support = problem_of(scenario).equation.kernel.support
        self._explicit = cache(scenario.explicit)
        self.sketches = {
            name: [shapes.graph_path(s.sketch)] for name, s in self.shown.items() if s.sketch is not None
        }
        self.sketches["datum"] = shapes.data_paths(scenario)
        found = preset_of(scenario)
        key, self.preset_words = (found.key, found.description) if found else (_NO_PRESET, "")
        if key != self.preset:
            self.preset = key
        self.preset_lines = -(-len(self.preset_words) // _LINE_LETTERS) or self.preset_lines
        self.refresh()

    def _update(self, slot: str, widget: Any) -> None:
        """Every widget shows what the scenario and the drafts now say, whatever it showed before."""
        if "log" in widget.tags:
            widget.param.update(self._ends(slot.removesuffix("-slider")))
        if isinstance(widget, Slider):
            return
        if isinstance(widget, Entry):
            widget.refused = bool(self.edits.in_slot(slot))
        if slot in AUTOMATIC and isinstance(widget, Menu):
            widget.choices = self._choices(slot)
        elif slot in AUTOMATIC:
            widget.placeholder = self._left_out(slot)
        widget.follow()

    def _arrange(self) -> None:
        """Nothing changes its place while More is open, or it would leave from under the pointer."""
        if self.more:
            return
        scenario = self.explorer.scenario
        cut = not self.kernel_is_named or any(
            getattr(scenario, end) != DEFAULTS[end] for end in ("s_min", "s_max")
        )
        changed = [
            name for name in _IN_SIGHT if name in self.shown or getattr(scenario, name) != DEFAULTS[name]
        ]
        first = [*FIRST[:2], *("s_min", "s_max") * cut, FIRST[2], *changed, *FIRST[3:]]
        drafted = [name for name, draft in self.edits.drafts.items() if draft.slot.startswith(name)]
        self.first = list(dict.fromkeys(first + drafted))

    def _build(self, name: str, *, formula: bool = False) -> None:
        spec, parameter = SPECS[name], self.explorer.param[name]

        def add(slot: str, kind: Any, *tags: str, **options: Any) -> None:
            if slot not in self.widgets:
                options.setdefault("entered", lambda value: self._enter(slot, value, lambda: {name: value}))
                self.widgets[slot] = kind.from_param(parameter, **options, **dressed(slot, name, *tags))

        if isinstance(spec, Choice) and spec.names:
            chosen, choose = partial(self._choice, name), self._in_order(partial(self._choose, name))
            add(name, Menu, choices=self._choices(name), written=chosen, entered=choose)
        else:
            add(name, Entry, written=partial(self._text, name), placeholder=self._left_out(name))
        if isinstance(spec, Function) and (formula or self.typed(name)):
            words = f"formula in {spec.variable}"
            written = partial(self._formula, name)
            add(
                f"{name}-formula",
                Entry,
                label=f"{spec.label}, {words}",
                placeholder=f"a {words}",
                written=written,
            )
        if isinstance(spec, Number) and spec.slider:
            add(f"{name}-slider", Slider, "log", label="", step=_LOG_STEP, **self._ends(name))

    def _ends(self, name: str) -> dict[str, float]:
        """The sliders are lengths, so on a road measured in metres their ranges grow with it."""
        x_min, x_max = self.explorer.scenario.road
        unit = 10.0 ** round(math.log10((x_max - x_min) / 2))
        low, high = self.explorer.param[name].softbounds
        return {"start": unit * low, "end": unit * high}

    def _left_out(self, name: str) -> str:
        """What a control says while its field has no value."""
        if name not in AUTOMATIC:
            return _ABSENT.get(name, "")
        used = getattr(self._explicit(), name)
        if (
            used is None
            or getattr(self.explorer, name) is not None
            or (name == "s_max" and self.kernel_is_named)
        ):
            return "auto"
        return f"auto: {short(used) if isinstance(used, float) else used}"

    def _choices(self, name: str) -> list[tuple[str, str]]:
        spec: Any = SPECS[name]
        names = list(spec.names)
        if isinstance(spec, Function):
            names.append(FORMULA)
        if isinstance(spec, Density):
            names.append(DRAWN)
        if not self.visit.whole_page and (isinstance(spec, Function) or spec.takes_functions):
            names.append(PYTHON)
        left_out = [("", self._left_out(name))] if DEFAULTS[name] is None else []
        return left_out + [(each, each) for each in names]

    def _choice(self, name: str, value: Any) -> str:
        if draft := self.edits.drafts.get(name):
            return draft.text if draft.slot == name else FORMULA
        if value is None or value in SPECS[name].names:  # type: ignore[attr-defined]
            return value or ""
        if isinstance(value, str):
            return FORMULA
        return DRAWN if shapes.is_drawn(value) else PYTHON

    def _text(self, name: str, value: Any) -> str:
        draft = self.edits.in_slot(name)
        return draft.text if draft else as_typed(value)

    def _formula(self, name: str, value: Any) -> str:
        """A name is written out, as a start."""
        if draft := self.edits.in_slot(f"{name}-formula"):
            return draft.text
        if isinstance(value, str) and value not in SPECS[name].names:  # type: ignore[attr-defined]
            return value
        return self.shown[name].text if name in self.shown else ""

    def _choose(self, name: str, choice: str) -> None:
        if choice == FORMULA:
            self.edits.hold(Draft(name, f"{name}-formula"))
            self.visit.say_what_waits()
            self.card.post({"focus": f'[data-slot="{name}-formula"]'})
        elif choice == PYTHON:
            self.visit.say(f"Set it in Python, as in explorer.{name} = my_function.")
        elif choice == DRAWN:
            self.explorer.tab = "counterexamples"
        else:
            self._enter(name, choice, lambda: {name: choice})
        self.visit.inbox.then(self.widgets[name].follow)

    def _in_order(self, act: Callable[[str], None]) -> Callable[[str], None]:
        return lambda choice: self.visit.inbox.put(partial(act, choice))

    def _enter(self, slot: str, value: Any, changes: Callable[[], Changes]) -> None:
        """`changes` is asked when the entry's turn comes. A slider keeps no draft: its handle returns."""
        widget, inbox = self.widgets[slot], self.visit.inbox

        def move(gesture: object) -> None:
            self.visit.change(changes(), gesture=gesture)
            inbox.then(partial(widget.settle, value))

        def enter() -> None:
            (name,) = entered = changes()
            self.visit.edit(partial(self.edits.enter, Draft(name, slot, str(value), entered)))

        if isinstance(widget, Slider):
            inbox.put(partial(move, widget.gesture), widget.gesture)
        else:
            inbox.put(enter)

    def _choose_preset(self, key: str) -> None:
        preset = next((each for each in presets() if each.key == key), None)
        try:
            if preset:
                self.visit.load(preset.scenario, Cue(play=True), target=preset.target or "tv-w")
        except ScenarioError as error:
            self.visit.say(explained(error))
        self.widgets["preset"].follow()
