"""The gallery: every preset and find, with a picture of its run, the code that makes it, and its link."""

import json
import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from nonlocal_traffic.app.manual.markdown import page, plain
from nonlocal_traffic.app.manual.site import ROOT
from nonlocal_traffic.app.page.links import address, as_text, difference
from nonlocal_traffic.app.presets import CERTIFICATES, Preset, presets
from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.runs.growth import GROWTHS, Target

PICTURES = "assets/pictures/gallery"
_PAGE = "http://localhost:5006/app"
_WIDTH = 76
_OPENING = """\
# Gallery

These are the scenarios of the page's *Preset* menu. On the left of each picture is the road at one time.
On the right is the quantity that grows, or else the density over space and time, with some cars' paths.

A link opens its scenario on the page, if the dashboard is running. To repeat one in Python, begin with:

```python
from nonlocal_traffic.solver import Scenario, solve
```"""
_PROOFS = """\
For each of these short data, [an exact calculation](proofs.md) shows that the rise belongs to the equation.
Open one to see its proposition."""
_CLOSING = """\
## Adding to the gallery

Put a [scenario file](files.md#scenario-files) with a `title` and a `description` in `assets/presets`. A find
goes in `assets/gallery`, under a name that begins with its target, such as `tv-w--my-find.toml`. Then run
`make gallery`, which solves each scenario, draws its picture and writes this page."""


def pictured() -> list[Preset]:
    return [preset for preset in presets() if preset.group != CERTIFICATES]


def pages() -> dict[str, str]:
    return {"docs/gallery.md": page("make gallery", _OPENING, *_groups(), _CLOSING)}


def write() -> None:
    from nonlocal_traffic.app.manual.picture import picture

    (folder := ROOT / PICTURES).mkdir(exist_ok=True)
    drawn = {f"{each.key}.png": picture(solve(each.scenario), _growing(each)) for each in pictured()}
    for old in folder.glob("*.png"):
        old.unlink()
    for name, content in drawn.items():
        (folder / name).write_bytes(content)
    for name, text in pages().items():
        (ROOT / name).write_text(text, "utf-8", newline="\n")


def _groups() -> Iterator[str]:
    for group, members in groupby(presets(), lambda preset: preset.group):
        yield f"## {group}"
        if group == CERTIFICATES:
            yield _PROOFS
            yield "\n".join(f"- [{plain(preset.title)}]({_link(preset)})" for preset in members)
            continue
        for preset in members:
            yield f"### {plain(preset.title)}"
            yield f"![The run of “{plain(preset.title)}”](../{PICTURES}/{preset.key}.png)"
            yield f"{plain(preset.description)} [Open it on the page]({_link(preset)})."
            yield f"```python\n{_code(preset)}\n```"


def _growing(preset: Preset) -> Target | None:
    """The trace that grows in it, if that is what it is about."""
    return GROWTHS.get(preset.target or "")


def _fields(preset: Preset) -> dict[str, Any]:
    return difference(preset.scenario, Scenario())


def _link(preset: Preset) -> str:
    place = {"tab": "counterexamples", "target": preset.target} if preset.target else {}
    query, fragment = address((_fields(preset) or {"datum": preset.scenario.datum}) | place, {})
    return f"{_PAGE}?{query}#{fragment}".rstrip("#").replace("(", "%28").replace(")", "%29")


def _code(preset: Preset) -> str:
    fields = [_literal(value, f"{name}=", "    ") for name, value in _fields(preset).items()]
    if len(code := f"run = solve(Scenario({', '.join(fields)}))") > _WIDTH:
        code = f"run = solve(Scenario(\n{_filled(fields, '    ')}\n))"
    return code + (f'\nrun.growth("{preset.target}")' if _growing(preset) else "")


def _literal(value: Any, before: str, indent: str) -> str:
    """`before` and the value: on one line if they fit, and otherwise with the value's parts indented."""
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str) else as_text(value)
    text = before + re.sub(r'("[^"]*")|[,:]', lambda found: found[1] or f"{found[0]} ", text)
    if len(indent + text) < _WIDTH or not isinstance(value, dict | list):
        return text
    inner = indent + "    "
    if isinstance(value, list):
        return f"{before}[\n{_filled([as_text(each) for each in value], inner)}\n{indent}]"
    parts = "".join(inner + _literal(part, f'"{key}": ', inner) + ",\n" for key, part in value.items())
    return f"{before}{{\n{parts}{indent}}}"


def _filled(parts: list[str], indent: str) -> str:
    lines: list[str] = []
    for part in parts:
        if lines and "\n" not in lines[-1] + part and len(lines[-1] + part) + 2 <= _WIDTH:
            lines[-1] += f" {part},"
        else:
            lines.append(f"{indent}{part},")
    return "\n".join(lines)
