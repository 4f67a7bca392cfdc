"""Plots of runs that are laid over each other with `*`: each run gets its own colours and its own name.

HoloViews flattens and draws only overlays of its exact class, so a subclass will not do. Its own `*` is
wrapped instead, and does as before unless both sides are plots of runs.
"""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import holoviews as hv

from nonlocal_traffic.app.export.drawing import BACKENDS
from nonlocal_traffic.app.export.style import colour
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.scenario.captions import in_words
from nonlocal_traffic.solver.scenario.classes import flattened
from nonlocal_traffic.solver.studies.panels import CATEGORIES, CLASS_INKS

_SPARE = [colour(ink) for ink in (*CATEGORIES, *CLASS_INKS[2:])]
_MOST_DIFFERENCES = 2
_RUNS: WeakKeyDictionary[hv.Overlay, list[tuple[Scenario, list[Any]]]] = WeakKeyDictionary()
"""For each plot, the runs in it, with the elements that each was first drawn with."""
_plain_product = hv.Overlay.__mul__


def of_a_run(overlay: hv.Overlay, scenario: Scenario) -> hv.Overlay:
    _RUNS[overlay] = [(scenario, list(overlay))]
    return overlay


def _product(first: hv.Overlay, second: Any, **keywords: Any) -> Any:
    if not (isinstance(second, hv.Overlay) and first in _RUNS and second in _RUNS):
        return _plain_product(first, second, **keywords)
    runs, used, elements = _RUNS[first] + _RUNS[second], 0, []
    for number, name in enumerate(_names([scenario for scenario, _ in runs])):
        inks: dict[str, str] = {}
        for element in (own := runs[number][1]):
            named = element.relabel(f"{element.label}, {name}" if element.label else name * (len(own) == 1))
            for backend in BACKENDS:
                options = _options(element, backend)
                if number and (ink := options.get("color")):
                    options["color"] = inks.setdefault(ink, _SPARE[(used + len(inks)) % len(_SPARE)])
                named = named.opts(backend=backend, clone=True, **options)
            elements.append(named)
        used += len(inks)
    both = hv.Overlay(elements)
    titles = dict.fromkeys(filter(None, (_options(own[0], "bokeh")["title"] for _, own in runs)))
    for backend in BACKENDS:
        both.opts(backend=backend, **_options(first, backend) | {"title": "\n".join(titles)})
    _RUNS[both] = runs
    return both


hv.Overlay.__mul__ = _product


def _options(plot: Any, backend: str) -> dict[str, Any]:
    return dict(plot.opts.get(backend=backend, defaults=False).kwargs)


def _names(scenarios: Sequence[Scenario]) -> list[str]:
    """By the first fields in which they differ, or else by number."""
    fields = [
        flattened(vars(each)) | {"parameters": None} | dict(each.parameters or {}) for each in scenarios
    ]
    keys = dict.fromkeys(key for each in fields for key in each)
    differing = [key for key in keys if any(each.get(key) != fields[0].get(key) for each in fields)]
    shown = differing[:_MOST_DIFFERENCES]
    names = [
        ", ".join(in_words(key, each[key]) for key in shown if each.get(key) is not None) for each in fields
    ]
    return [name if name and names.count(name) == 1 else f"run {i}" for i, name in enumerate(names, 1)]
