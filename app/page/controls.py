"""The scenario's widgets. Those under More, and the boxes for formulas, are built when first shown."""

import math
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any

import param

from nonlocal_traffic.app.page import shapes
from nonlocal_traffic.app.page.cue import Cue
from nonlocal_traffic.app.page.named import NamedValues, undeclared
from nonlocal_traffic.app.page.section import Message, Tab, explained
from nonlocal_traffic.app.page.widgets import DRAWN, FORMULA, PYTHON, Entry, Menu, Slider, dressed
from nonlocal_traffic.app.presets import preset_of, presets
from nonlocal_traffic.app.server import description
from nonlocal_traffic.app.wording import as_typed
from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.fields import Choice, Density, Function, Number
from nonlocal_traffic.solver.mesh import Mesh
from nonlocal_traffic.solver.model.kernels import KERNELS
from nonlocal_traffic.solver.reading import equation_mathml, equation_text
from nonlocal_traffic.solver.scenario import DEFAULTS, SPECS

if TYPE_CHECKING:
    from nonlocal_traffic.app.page.page import Page

FIRST = ("datum", "kernel", "velocity", "epsilon", "h")
_IN_SIGHT = ("mobility", "average", "speed_limit", "second_datum", "method")
"""These leave More while they are not at their defaults."""
_NO_PRESET = ""
_EMPTY = {"parameters": "a=0.3, b=2", "times": "evenly spread"}
_LINE_LETTERS = 40
_LOG_STEP = 0.015


class Controls(Tab):
    key = "controls"

    preset = param.Parameter(_NO_PRESET, label="Preset")

    def __init__(self, page: "Page") -> None:
        super().__init__(page)
        self.widgets: dict[str, Any] = {}
        """By slot: a field's name, with "-slider" or "-formula" for its second widget."""
        self.more, self.preset_lines = False, 1
        self.helping: set[str] = set()
        self.refused = ""
        """The slot whose widget holds a value that was refused."""
        self._typing: set[str] = set()
        self._unmended: dict[str, str] = {}
        """A formula that was refused comes back, to be mended, when its box is next opened."""
        self.first = list(FIRST)
        self.named = NamedValues(self)
        self.offer: tuple[str, str, dict[str, float]] | None = None
        """A field, its refused formula, and the new parameters with which that would be accepted."""
        groups = {
            group: [(p.key, p.title) for p in members]
            for group, members in groupby(presets(), lambda p: p.group)
        }
        choices = groups | {"Your own": [(_NO_PRESET, "none")]}
        self.widgets["preset"] = Menu.from_param(
            self.param.preset, choices=choices, entered=self._choose_preset, **dressed("preset")
        )
        self.explorer.param.watch(self._follow, "scenario")
        self._follow()

    @property
    def others(self) -> list[str]:
        return [name for name in SPECS if name not in self.first]

    def typed(self, name: str) -> bool:
        """Whether the field's box for a formula is open."""
        spec = SPECS[name]
        return (
            isinstance(spec, Function)
            and bool(spec.names)
            and self._choice(name, getattr(self.explorer, name)) == FORMULA
        )

    def mark(self, slot: str) -> None:
        if slot != self.refused:
            self._restore()
        self.refused = slot
        self.refresh()

    def take_back(self) -> bool:
        """Put back the value that a refused one was to replace, if there is one."""
        refused = bool(self.refused)
        if refused:
            self._restore()
            self.refresh()
        return refused

    def refresh(self, *_: param.parameterized.Event) -> None:
        for name in self.first + (self.others if self.more else []):
            self._build(name)
        self.named.follow()
        with param.parameterized.batch_call_watchers(self.card):
            if len(self.card.widgets) < len(self.widgets):
                self.card.widgets = list(self.widgets.values())
            super().refresh()

    def on_more(self, message: Message) -> None:
        self.more = not self.more
        self._arrange()

    def on_declare(self, message: Message) -> None:
        if self.offer:
            name, formula, values = self.offer
            self._unmended.pop(name, None)
            self.page.change({name: formula, "parameters": {**(self.explorer.parameters or {}), **values}})

    def on_forget(self, message: Message) -> None:
        values = self.explorer.parameters or {}
        self.page.change({"parameters": {name: values[name] for name in values if name != message["value"]}})

    def on_help(self, message: Message) -> None:
        self.helping ^= {message["value"]} & SPECS.keys()

    def on_own(self, message: Message) -> None:
        if self.page.own:
            self.page.load(self.page.own, Cue(play=True))

    def on_undo(self, message: Message) -> None:
        self.page.hear(message)

    on_redo = on_undo

    def fail(self, words: str) -> None:
        self.page.say(words)

    def _follow(self, *_: param.parameterized.Event) -> None:
        scenario = self.explorer.scenario
        self.shown = description.functions(scenario)
        self.equation, self.equation_text = equation_mathml(scenario), equation_text(scenario)
        self.grid = Mesh.of(scenario)
        self._arrange()
        self.sketches = {
            name: [shapes.graph_path(s.sketch)] for name, s in self.shown.items() if s.sketch is not None
        }
        self.sketches["datum"] = shapes.data_paths(scenario)
        found = preset_of(scenario)
        key, self.preset_words = (found.key, found.description) if found else (_NO_PRESET, "")
        if key != self.preset:
            self.preset = key
        self.preset_lines = -(-len(self.preset_words) // _LINE_LETTERS) or self.preset_lines
        self._restore()
        for name in list(self._typing):
            self._typing.remove(name)
            for slot in self.widgets.keys() & {name, f"{name}-formula"}:
                self.widgets[slot].restore()
        for slot, widget in self.widgets.items():
            if "log" in widget.tags:
                widget.param.update(self._ends(slot.removesuffix("-slider")))
        self.refresh()

    def _arrange(self) -> None:
        """Nothing changes its place while More is open, or it would leave from under the pointer."""
        if self.more:
            return
        scenario = self.explorer.scenario
        cut = scenario.kernel not in KERNELS or any(
            getattr(scenario, end) != DEFAULTS[end] for end in ("s_min", "s_max")
        )
        changed = [name for name in _IN_SIGHT if getattr(scenario, name) != DEFAULTS[name]]
        self.first = [*FIRST[:2], *("s_min", "s_max") * cut, FIRST[2], *changed, *FIRST[3:]]

    def _restore(self) -> None:
        if self.refused:
            self.widgets[self.refused].restore()
        self.refused, self.offer = "", None

    def _build(self, name: str) -> None:
        spec, parameter = SPECS[name], self.explorer.param[name]

        def add(slot: str, kind: Any, *tags: str, **options: Any) -> None:
            if slot not in self.widgets:
                options.setdefault("entered", partial(self._enter, name, slot))
                self.widgets[slot] = kind.from_param(parameter, **options, **dressed(slot, name, *tags))

        if isinstance(spec, Choice) and spec.names:
            choices = [("", "none")] * (DEFAULTS[name] is None) + [(each, each) for each in spec.names]
            choices += [(FORMULA, FORMULA)] * isinstance(spec, Function) + [(DRAWN, DRAWN)] * isinstance(
                spec, Density
            )
            choices += [(PYTHON, PYTHON)] * (
                not self.page.whole_page and (isinstance(spec, Function) or spec.takes_functions)
            )
            add(
                name,
                Menu,
                choices=choices,
                chosen=partial(self._choice, name),
                entered=partial(self._choose, name),
            )
        else:
            add(
                name,
                Entry,
                written=as_typed,
                placeholder=_EMPTY.get(name, "auto" if DEFAULTS[name] is None else ""),
            )
        if isinstance(spec, Function) and self.typed(name):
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

    def _choice(self, name: str, value: Any) -> str:
        if name not in self._typing and (value is None or value in SPECS[name].names):  # type: ignore[attr-defined]
            return value or ""
        if name in self._typing or isinstance(value, str):
            return FORMULA
        return DRAWN if shapes.is_drawn(value) else PYTHON

    def _formula(self, name: str, value: Any) -> str:
        if name in self._typing:
            return self._unmended.get(name) or (self.shown[name].text if name in self.shown else "")
        return value if isinstance(value, str) else ""

    def _choose(self, name: str, choice: str) -> None:
        self._typing.discard(name)
        if choice == FORMULA:
            self._typing.add(name)
            if box := self.widgets.get(f"{name}-formula"):
                box.restore()
            self.card.post({"focus": f'[data-slot="{name}-formula"]'})
        elif choice == PYTHON:
            self.page.say(f"Set it in Python, as in explorer.{name} = my_function.")
            self.widgets[name].restore()
        elif choice == DRAWN:
            self.explorer.tab = "counterexamples"
            self.widgets[name].restore()
        else:
            self.page.change({name: choice}, control=name)
        self.refresh()

    def _enter(self, name: str, slot: str, value: Any) -> None:
        gesture = getattr(self.widgets[slot], "gesture", None)
        accepted = self.page.change({name: value}, gesture=gesture, control=slot)
        if slot.endswith("-formula"):
            self._unmended[name] = "" if accepted else value
        if not accepted and (values := undeclared(self.explorer.scenario, name, value)):
            self.offer = name, value, values
            self.refresh()

    def _choose_preset(self, key: str) -> None:
        preset = next((each for each in presets() if each.key == key), None)
        try:
            if preset:
                self.page.load(preset.scenario, Cue(play=True))
                self.explorer.target = preset.target or "tv-w"
        except ScenarioError as error:
            self.page.say(explained(error))
        self.widgets["preset"].restore()
