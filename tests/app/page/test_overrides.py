"""The page overrides private methods of Panel. One that Panel renames would silently never be called."""

import inspect

import pytest
from bokeh.core.has_props import HasProps
from panel.io import document

from nonlocal_traffic.app.page import components, widgets

OURS = [
    kind
    for module in (components, widgets)
    for name, kind in vars(module).items()
    if inspect.isclass(kind) and kind.__module__ == module.__name__ and not name.startswith("_")
]


@pytest.mark.parametrize("kind", OURS)
def test_each_private_method_overrides_one_of_panels(kind):
    panels = next(base for base in kind.__mro__ if base.__module__.startswith("panel."))
    for base in kind.__mro__[: kind.__mro__.index(panels)]:
        for name, member in vars(base).items():
            method = inspect.isfunction(member) or isinstance(member, property | classmethod)
            if name == "_priority_changes" or (method and name.startswith("_")):
                assert hasattr(panels, name), f"{base.__name__}.{name}"


def test_what_the_servers_tuning_replaces_is_still_as_it_expects():
    assert "getattr(self, '__themed_values__', None)" in inspect.getsource(HasProps.themed_values)
    assert "GC_DEBOUNCE" in inspect.getsource(document._destroy_document)
