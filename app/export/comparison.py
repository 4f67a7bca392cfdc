"""Plots of runs that are laid over each other with `*`: each run gets its own colours and its own name."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv

from nonlocal_traffic.app.export.drawing import BACKENDS, load
from nonlocal_traffic.app.export.style import colour
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.scenario.captions import in_words
from nonlocal_traffic.solver.scenario.classes import flattened
from nonlocal_traffic.solver.studies.panels import CATEGORIES, CLASS_INKS

_SPARE = [colour(ink) for ink in (*CATEGORIES, *CLASS_INKS[2:])]
_MOST_DIFFERENCES = 2


class Overlay(hv.Overlay):
    """HoloViews looks up a plot's options by the name of its type, so this has its parent's."""

    runs: Sequence[tuple[Scenario, hv.Overlay]] = ()

    def __mul__(self, other: Any) -> Any:
        if not (isinstance(other, Overlay) and self.runs and other.runs):
            return super().__mul__(other)
        runs = [*self.runs, *other.runs]
        names, spare, elements = _names([scenario for scenario, _ in runs]), 0, []
        for number, (name, (_, overlay)) in enumerate(zip(names, runs, strict=True)):
            inks: dict[str, str] = {}
            for element in overlay:
                label = f"{element.label}, {name}" if element.label else name * (len(overlay) == 1)
                named = element.relabel(label)
                for backend in BACKENDS:
                    options = dict(element.opts.get(backend=backend, defaults=False).kwargs)
                    if number and (ink := options.get("color")):
                        options["color"] = inks.setdefault(ink, _SPARE[(spare + len(inks)) % len(_SPARE)])
                    named = named.opts(backend=backend, clone=True, **options)
                elements.append(named)
            spare += len(inks)
        return _like(self, elements, runs)


def of_a_run(overlay: hv.Overlay, scenario: Scenario) -> Overlay:
    load(BACKENDS)
    for plots in hv.Store.registry.values():
        plots[Overlay] = plots[hv.Overlay]
    return _like(overlay, list(overlay), [(scenario, overlay)])


def _like(model: hv.Overlay, elements: list[Any], runs: Sequence[tuple[Scenario, hv.Overlay]]) -> Overlay:
    overlay = Overlay(elements)
    for backend in BACKENDS:
        overlay.opts(backend=backend, **model.opts.get(backend=backend, defaults=False).kwargs)
    overlay.__dict__["runs"] = runs  # an overlay takes any other attribute for a new element
    return overlay


def _names(scenarios: list[Scenario]) -> list[str]:
    """By the first fields in which they differ, or else by number."""
    fields = [
        flattened(vars(each)) | dict(each.parameters or {}) | {"parameters": None} for each in scenarios
    ]
    keys = dict.fromkeys(key for each in fields for key in each)
    differing = [key for key in keys if any(each.get(key) != fields[0].get(key) for each in fields)]
    names = [
        ", ".join(
            in_words(key, each[key]) for key in differing[:_MOST_DIFFERENCES] if each.get(key) is not None
        )
        for each in fields
    ]
    return [name if name and names.count(name) == 1 else f"run {i}" for i, name in enumerate(names, 1)]
