"""The scenario's widgets. Those under More, and the boxes for formulas, are built when first shown.

A class's field gets the same widgets as the scenario's, under a key such as `trucks.epsilon`.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from itertools import chain, groupby
from typing import Any

import param

from nonlocal_traffic.app.page import classes, shapes
from nonlocal_traffic.app.page.cue import Cue
from nonlocal_traffic.app.page.named import NamedValues
from nonlocal_traffic.app.page.section import Message, Tab
from nonlocal_traffic.app.page.visit import Visit, explained
from nonlocal_traffic.app.page.widgets import DRAWN, FORMULA, PYTHON, Entry, Menu, Slider, dressed
from nonlocal_traffic.app.presets import preset_of, presets
from nonlocal_traffic.app.server import description
from nonlocal_traffic.app.state.drafts import Changes, Draft, has_field
from nonlocal_traffic.app.wording import as_typed, label_of, short
from nonlocal_traffic.solver import ScenarioError
from nonlocal_traffic.solver.model.kernels import KERNELS
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.scenario.classes import MOST_CLASSES, value_of
from nonlocal_traffic.solver.scenario.fields import Choice, Density, Function, Number
from nonlocal_traffic.solver.scenario.readings import equation_mathml, equation_text
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import AUTOMATIC, CLASS_SPECS, DEFAULTS, SPECS, spec_of
from nonlocal_traffic.solver.scenario.shares import shares_of
from nonlocal_traffic.solver.scenario.text import Fields

FIRST = ("datum", "kernel", "velocity", "epsilon", "h")
_IN_SIGHT = (
    *("mobility", "average", "speed_limit", "delay", "on_ramp", "off_ramp", "upstream", "downstream"),
    *("second_datum", "method"),
)
"""These leave More while they are not at their defaults."""
_NO_PRESET = ""
_ABSENT = {"parameters": "a=0.3, b=2", "times": "evenly spread", "second_datum": "none", "classes": "none"}
_INHERITED = "as the scenario"
_OF_AN_OPEN_ROAD = ("upstream", "downstream")
_LINE_LETTERS = 40
_LOG_STEP = 0.015
_EQUATION_LETTERS = 30
"""So many fit across the card at full size."""


class Controls(Tab):
    key = "controls"
    automatic, most_classes = AUTOMATIC, MOST_CLASSES

    preset = param.Parameter(_NO_PRESET, label="Preset")

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self.widgets: dict[str, Any] = {}
        """By slot: a field's name, with "-slider" or "-formula" for its second widget."""
        self.more, self.preset_lines = False, 1
        self.helping: set[str] = set()
        self.first = list(FIRST)
        self.of_class: dict[str, list[str]] = {}
        """For each class, the keys of the fields that are shown."""
        self._opened: set[str] = set()
        self._class_fields: dict[str, classes.ClassField] = {}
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
    def shares(self) -> dict[str, float]:
        return shares_of(self.explorer.scenario)

    @property
    def splitting(self) -> int:
        """How many classes split what the given shares leave."""
        return sum("share" not in own for own in (self.explorer.classes or {}).values())

    @property
    def shared(self) -> float:
        """The part of the scenario's datum that its classes take. It is 1 if all have their own."""
        own = self.explorer.classes or {}
        takers = [share for name, share in self.shares.items() if "datum" not in own.get(name, ())]
        return sum(takers) if takers else 1

    def value(self, key: str) -> Any:
        return value_of(self.explorer.scenario, key)

    def kernel_is_named(self, key: str = "kernel") -> bool:
        """That of the scenario, or of the class that the key belongs to."""
        kernel = Fields(self.explorer.scenario, key.rpartition(".")[0]).value("kernel")
        return isinstance(kernel, str) and kernel in KERNELS

    def typed(self, key: str) -> bool:
        """Whether the field's box for a formula is open."""
        spec = spec_of(key)
        return (
            isinstance(spec, Function) and bool(spec.names) and self._choice(key, self.value(key)) == FORMULA
        )

    def slides(self, key: str) -> bool:
        """A number that is given by a formula moves with its parameter's slider."""
        return f"{key}-slider" in self.widgets and not isinstance(self.value(key), str)

    def widget(self, slot: str) -> Any:
        """Also one that has not been shown yet."""
        key = _key_of(slot)
        name, _, field = key.rpartition(".")
        if field in (CLASS_SPECS if name else SPECS) and has_field(self.explorer.scenario, key):
            self._build(key, formula=slot.endswith("-formula"))
        return self.widgets.get(slot)

    def refresh(self) -> None:
        self._arrange()
        self._arrange_classes()
        for key in chain(self.first, self.others if self.more else (), *self.of_class.values()):
            self._build(key)
        self.named.follow()
        for slot, widget in self.widgets.items():
            if has_field(self.explorer.scenario, slot):
                self._update(slot, widget)
        with param.parameterized.batch_call_watchers(self.card):
            if len(self.card.widgets) < len(self.widgets):
                self.card.widgets = list(self.widgets.values())
            super().refresh()

    def on_add_class(self, message: Message) -> None:
        self.visit.change({"classes": classes.with_another(self.explorer.scenario)})
        self.visit.inbox.then(partial(self.card.post, {"reveal": ".vehicles:last-of-type"}))

    def on_remove_class(self, message: Message) -> None:
        self.visit.change({"classes": classes.without(self.explorer.scenario, message["value"])})

    def on_inherit(self, message: Message) -> None:
        self._opened.discard(message["value"])
        self.visit.change({message["value"]: None})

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
        self.helping ^= {message["value"]} & {*SPECS, *self._class_fields}

    def on_own(self, message: Message) -> None:
        if own := self.explorer.history.own:
            self.visit.load(own.scenario, Cue(play=True), target=own.target)

    def fail(self, words: str) -> None:
        self.visit.say(words)

    def follow(self) -> None:
        scenario = self.explorer.scenario
        self.shown = description.functions(scenario)
        self.equation_text = equation_text(scenario)
        self.equation_lines, self.equation_scale = _fitted(equation_mathml(scenario), self.equation_text)
        self.grid, self.counts_steps = Mesh.of(scenario), method_of(scenario).on_cells
        self.model = problem_of(scenario).equation
        self._explicit = cache(scenario.explicit)
        fastest = max(each.velocity.top_speed for each in self.model.classes) if scenario.classes else 0
        self.sketches = {
            key: [shapes.graph_path(shown.sketch, fastest * key.endswith("velocity"))]
            for key, shown in self.shown.items()
            if shown.sketch is not None
        }
        paths = {
            key: shapes.datum_path(each, scenario.road) for key, each in description.data(scenario).items()
        }
        second = [paths.pop("second_datum")] if "second_datum" in paths else []
        self.sketches |= {key: [path, *second * (key == "datum")] for key, path in paths.items()}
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
        elif slot in AUTOMATIC or (slot in self._class_fields and isinstance(widget, Entry)):
            widget.placeholder = self._left_out(slot)
        widget.follow()

    def _arrange(self) -> None:
        """Nothing changes its place while More is open, or it would leave from under the pointer."""
        if self.more:
            return
        scenario = self.explorer.scenario
        cut = not self.kernel_is_named() or any(
            getattr(scenario, end) != DEFAULTS[end] for end in ("s_min", "s_max")
        )
        marked = {*self.shown, *_OF_AN_OPEN_ROAD * (scenario.boundary == "open")}
        changed = [name for name in _IN_SIGHT if name in marked or getattr(scenario, name) != DEFAULTS[name]]
        first = [*FIRST[:2], *("s_min", "s_max") * cut, FIRST[2], *changed, *FIRST[3:]]
        unused = description.unused(scenario)
        drafts = self.edits.drafts
        drafted = [name for name in drafts if name in SPECS and drafts[name].slot.startswith(name)]
        self.first = list(dict.fromkeys([name for name in first if name not in unused] + drafted))

    def _arrange_classes(self) -> None:
        scenario = self.explorer.scenario
        self._opened = {key for key in self._opened if has_field(scenario, key)}
        opened = self._opened | self.edits.drafts.keys()
        self.of_class = {name: classes.keys_shown(scenario, name, opened) for name in scenario.classes or ()}
        for key, field in self._class_fields.items():
            if has_field(scenario, key):
                field.param.update(self._class_values(key))
        for i, (name, keys) in enumerate(self.of_class.items()):
            if f"class-{i}-name" not in self.widgets:
                self._build_class_head(i)
            self.widgets[f"class-{i}-name"].value = name
            others = [field for field in CLASS_SPECS if f"{name}.{field}" not in keys]
            offered = [(field, CLASS_SPECS[field].label) for field in others]
            self.widgets[f"class-{i}-differs"].choices = [("", "Differs in…"), *offered]

    def _build_class_head(self, index: int) -> None:
        """These belong to a place among the classes, so the box keeps its focus as its class is renamed."""

        def rename(new: str) -> None:
            if name := self._class_at(index):
                try:
                    self.visit.change({"classes": classes.renamed(self.explorer.scenario, name, new.strip())})
                except ScenarioError as error:
                    self.visit.say(explained(error))
            self.visit.inbox.then(self.refresh)

        def differ(field: str) -> None:
            if (name := self._class_at(index)) and field in CLASS_SPECS:
                self._opened.add(f"{name}.{field}")
                self.card.post({"reveal": f'.field[data-key="{name}.{field}"]'})
            self.refresh()

        for slot, kind, label, act in (
            (f"class-{index}-name", Entry, f"Name of class {index + 1}", rename),
            (f"class-{index}-differs", Menu, f"Let class {index + 1} differ in", differ),
        ):
            self.widgets[slot] = kind.from_param(
                classes.ClassField().param.value, label=label, entered=self._in_order(act), **dressed(slot)
            )

    def _class_at(self, index: int) -> str | None:
        return dict(enumerate(self.explorer.classes or ())).get(index)

    def _class_values(self, key: str) -> dict[str, Any]:
        name, _, field = key.rpartition(".")
        values = {"value": self.value(key)}
        if field in ("share", "epsilon"):
            own = Fields(self.explorer.scenario, name)
            values["number"] = self.shares[name] if field == "share" else own.epsilon
        return values

    def _build(self, key: str, *, formula: bool = False) -> None:
        spec, label = spec_of(key), label_of(key)
        if key in SPECS:
            given = used = self.explorer.param[key]
        else:
            if key not in self._class_fields:
                self._class_fields[key] = classes.ClassField(**self._class_values(key))
            given, used = (self._class_fields[key].param[name] for name in ("value", "number"))

        def add(slot: str, kind: Any, *tags: str, **options: Any) -> None:
            if slot not in self.widgets:
                options.setdefault("entered", lambda value: self._enter(slot, value, lambda: {key: value}))
                parameter, options = used if kind is Slider else given, {"label": label} | options
                self.widgets[slot] = kind.from_param(parameter, **options, **dressed(slot, key, *tags))

        if isinstance(spec, Choice) and spec.names:
            chosen, choose = partial(self._choice, key), self._in_order(partial(self._choose, key))
            add(key, Menu, choices=self._choices(key), written=chosen, entered=choose)
        else:
            add(key, Entry, written=partial(self._text, key), placeholder=self._left_out(key))
        if isinstance(spec, Function) and (formula or self.typed(key)):
            words = f"formula in {spec.variable}"
            written = partial(self._formula, key)
            add(f"{key}-formula", Entry, label=f"{label}, {words}", placeholder=f"a {words}", written=written)
        if isinstance(spec, Number) and spec.slider:
            add(f"{key}-slider", Slider, "log", label="", step=_LOG_STEP, **self._ends(key))
        elif spec is CLASS_SPECS["share"]:
            add(f"{key}-slider", Slider, label="", start=0, end=1, step=0.01)

    def _ends(self, key: str) -> dict[str, float]:
        """The sliders are lengths, so on a road measured in metres their ranges grow with it."""
        x_min, x_max = self.explorer.scenario.road
        unit = 10.0 ** round(math.log10((x_max - x_min) / 2))
        low, high = self.explorer.param[key.rpartition(".")[2]].softbounds
        return {"start": unit * low, "end": unit * high}

    def _left_out(self, key: str) -> str:
        """What a control says while its field has no value."""
        name, _, field = key.rpartition(".")
        if name:
            return f"auto: {short(self.shares[name], 3)}" if field == "share" else _INHERITED
        if key not in AUTOMATIC:
            return _ABSENT.get(key, "")
        used = getattr(self._explicit(), key)
        if self.value(key) is None and key in _OF_AN_OPEN_ROAD:
            return "auto: as the datum at that end"
        if used is None or self.value(key) is not None or (key == "s_max" and self.kernel_is_named()):
            return "auto"
        return f"auto: {short(used) if isinstance(used, float) else used}"

    def _choices(self, key: str) -> list[tuple[str, str]]:
        spec: Any = spec_of(key)
        names = list(spec.names)
        if isinstance(spec, Function):
            names.append(FORMULA)
        if isinstance(spec, Density):
            names.append(DRAWN)
        if not self.visit.whole_page and (isinstance(spec, Function) or spec.takes_functions):
            names.append(PYTHON)
        left_out = [("", self._left_out(key))] if DEFAULTS.get(key) is None else []
        return left_out + [(each, each) for each in names]

    def _choice(self, key: str, value: Any) -> str:
        if draft := self.edits.drafts.get(key):
            return draft.text if draft.slot == key else FORMULA
        if value is None or value in spec_of(key).names:  # type: ignore[attr-defined]
            return value or ""
        if isinstance(value, str):
            return FORMULA
        return DRAWN if shapes.is_drawn(value) else PYTHON

    def _text(self, key: str, value: Any) -> str:
        draft = self.edits.in_slot(key)
        return draft.text if draft else as_typed(value)

    def _formula(self, key: str, value: Any) -> str:
        """A name is written out, as a start. So is the scenario's formula, for a class that has none."""
        if draft := self.edits.in_slot(f"{key}-formula"):
            return draft.text
        if isinstance(value, str) and value not in spec_of(key).names:  # type: ignore[attr-defined]
            return value
        shown = self.shown.get(key.rpartition(".")[2] if value is None else key)
        return shown.text if shown else ""

    def _choose(self, name: str, choice: str) -> None:
        if choice == FORMULA:
            self.edits.hold(Draft(name, f"{name}-formula"))
            self.visit.say_what_waits()
            self.card.post({"focus": f'[data-slot="{name}-formula"]'})
        elif choice == PYTHON:
            owner, _, field = name.rpartition(".")
            how = f"classes = {{{owner!r}: {{{field!r}: my_function}}}}" if owner else f"{name} = my_function"
            self.visit.say(f"Set it in Python, as in explorer.{how}.")
        elif choice == DRAWN:
            if "." in name and self.value(name) is None:  # there must be one to draw on
                self.visit.change({name: {"breaks": [], "values": [0]}})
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


def _key_of(slot: str) -> str:
    return slot.removesuffix("-formula").removesuffix("-slider")


def _fitted(mathml: str, text: str) -> tuple[list[str], float]:
    """The equation's lines, with any ramps on a second one, and the share of its size at which they fit."""
    left, _, right = text.partition(" = ")
    lines = (
        [mathml] if right == "0" else mathml.replace("<mo>=</mo>", "</math>\n<math><mo>=</mo>").split("\n")
    )
    return lines, round(min(_EQUATION_LETTERS / max(len(text if right == "0" else left), 1), 1), 2)
