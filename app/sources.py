"""The scripts, styles and templates as text, so that they work wherever a player is: served, in a notebook,
or in an exported file."""

import posixpath
import re
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2

from nonlocal_traffic.app import wording
from nonlocal_traffic.solver.scenario.scenario import SPECS

_STATIC = files("nonlocal_traffic.app") / "static"
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";?$', re.M)
_EXPORT = re.compile(r"^export ((?:async )?(?:function|class|const) (\w+))", re.M)

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader([str(files("nonlocal_traffic.app") / "templates"), str(_STATIC)]),
    autoescape=True,
    auto_reload=False,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.filters |= {
    name: getattr(wording, name)
    for name in ("as_typed", "exact", "label_of", "labelled", "short", "spec_of", "times")
}
_TEMPLATES.globals["specs"] = SPECS


def html(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(values)


def compile_templates() -> None:
    for name in _TEMPLATES.list_templates(["html"]):
        _TEMPLATES.get_template(name)


@cache
def script(entry: str) -> str:
    """One module that holds `entry` and all that it imports. It understands named imports and exports."""
    linked: dict[str, str] = {}
    exported: dict[str, str] = {}

    def link(path: str) -> str:
        def imported(found: re.Match[str]) -> str:
            other = link(posixpath.normpath(posixpath.join(posixpath.dirname(path), found[2])))
            return f"const {found[1].replace(' as ', ': ')} = {other}"

        name = re.sub(r"\W", "_", path)
        if path not in linked:
            text = _IMPORT.sub(imported, (_STATIC / path).read_text("utf-8"))
            exported[path] = ", ".join(found[2] for found in _EXPORT.finditer(text))
            body = _EXPORT.sub(r"\1", text)
            linked[path] = f"const {name} = (() => {{\n{body}\nreturn {{ {exported[path]} }}\n}})()\n"
        return name

    name = link(entry)
    return "".join(linked.values()) + f"export const {{ {exported[entry]} }} = {name}\n"


@cache
def style(*names: str) -> str:
    """A `rem` is the explorer's own unit, because in a notebook the root's font is not ours to set."""
    from nonlocal_traffic.app.export import colours  # that package needs this module

    text = "".join((_STATIC / "styles" / f"{name}.css").read_text("utf-8") for name in names)
    text = re.sub(r"/\*.*?\*/|(?<=[{};])\s+", "", text, flags=re.S)
    for theme, inks in ("light", colours.ON_LIGHT), ("dark", colours.ON_DARK):
        for name, ink in inks.items():
            text = text.replace(f"var(--{name}-on-{theme})", ink)
    return re.sub(r"(-?[\d.]+)rem\b", r"calc(\1*var(--rem))", text)
