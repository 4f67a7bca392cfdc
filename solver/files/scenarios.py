"""Scenario files: the fields of a `Scenario` as flat TOML or JSON, with a version and an optional caption."""

import io
import json
import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from nonlocal_traffic.solver.files.netcdf import NETCDF_MARKS, read_netcdf
from nonlocal_traffic.solver.files.result_csv import csv_scenario, is_result_csv
from nonlocal_traffic.solver.files.result_npz import MARK, npz_scenario
from nonlocal_traffic.solver.files.scenario_syntax import Pairs, read_settings
from nonlocal_traffic.solver.files.text import MOST_BYTES, as_text, decode, reading
from nonlocal_traffic.solver.files.version_1 import migrated
from nonlocal_traffic.solver.files.writing import replacing
from nonlocal_traffic.solver.runs.targets import target_of
from nonlocal_traffic.solver.scenario.fields import as_number
from nonlocal_traffic.solver.scenario.scenario import SPECS, Scenario
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse, shown, suggest
from nonlocal_traffic.solver.support.version import FORMAT_VERSION

_DEFAULTS_BEFORE_3 = {"cfl": 0.25, "x_min": -1, "x_max": 1, "mobility": "linear", "s_max": 1}
PAGE_MARK = '<script type="application/json" id="scenario">'
"""What comes before the scenario in an exported page."""

_CAPTION = ("title", "description", "target")
_KEYS = {key.replace("_", ""): key for key in (*SPECS, *_CAPTION, "format_version")}


@dataclass(frozen=True)
class ScenarioFile:
    scenario: Scenario
    title: str = ""
    description: str = ""
    target: str = ""
    """What grows in it, if it is a hunt's find: "tv-w", "tv-rho" or "contraction"."""


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a scenario from a file.

    Parameters
    ----------
    path
        A TOML or JSON file whose keys are the fields of a scenario, or a saved ``.npz``, ``.csv``, ``.nc``
        or ``.html`` result of any size.

    Returns
    -------
    Scenario
        The scenario. Fields that the file lacks take their defaults.

    Raises
    ------
    ScenarioError
        If a key is unknown or repeated, or a value is not allowed.
    """
    return load_scenario_file(path).scenario


def load_scenario_file(path: str | PathLike[str]) -> ScenarioFile:
    """Like `load_scenario`, with the title and the description."""
    with reading(path) as file:
        head = file.read(MOST_BYTES + 1)
        if head.startswith(MARK):
            return parse_settings(npz_scenario(file, str(path)), f"The scenario in {path}")
        if head.startswith(NETCDF_MARKS):
            head += file.read()
    return parse_scenario_file(head, str(path))


def parse_scenario_file(data: bytes, name: str) -> ScenarioFile:
    """The scenario in a file's content, which may also be a saved result. `name` serves only in messages."""
    if data.startswith(MARK):
        return parse_settings(npz_scenario(io.BytesIO(data), name), f"The scenario in {name}")
    if data.startswith(NETCDF_MARKS):
        saved = read_netcdf(data, name)
        check_version(saved.attributes.get("format_version", FORMAT_VERSION))
        return parse_settings(saved.scenario(name), f"The scenario in {name}")
    is_picture = data.startswith((b"\x89PNG", b"GIF8"))
    head = "" if is_picture else as_text(io.BytesIO(data), name).read(MOST_BYTES).lstrip("\ufeff")
    head = re.sub("\r+\n?", "\n", head)
    if is_result_csv(head):
        return parse_settings(csv_scenario(head, name), f"The scenario in {name}")
    if head.lstrip().startswith("<") and PAGE_MARK in head:
        embedded = head.partition(PAGE_MARK)[2].partition("</script>")[0]
        return parse_settings(embedded, f"The scenario in {name}")
    if is_picture or head.lstrip().startswith("<") or "import Scenario" in head[:300]:
        raise ScenarioError(
            f"{name} is a picture, a page or a script. Give a scenario file, or a .npz, .csv, .nc or .html "
            "that this program saved."
        )
    return parse_settings(decode(data, name)[0], name)


def parse_settings(text: str, name: str) -> ScenarioFile:
    """The scenario in TOML or JSON text."""
    pairs = read_settings(text, name)
    if not pairs:
        raise ScenarioError(f'{name} holds no settings. Add some, such as kernel = "linear".')
    try:
        settings = _settings(pairs)
        version = check_version(settings.pop("format_version", FORMAT_VERSION))
        if version == 1:
            settings = migrated(settings, name)
        if version < 3:
            settings = _DEFAULTS_BEFORE_3 | settings
        caption = {key: settings.pop(key, None) or "" for key in _CAPTION}
        for key, value in caption.items():
            if not isinstance(value, str):
                raise refuse(key, value, "is not text", "Put it in quotes")
        if caption["target"]:
            target_of(caption["target"])
        for key in settings:
            if key not in SPECS:
                raise ScenarioError(
                    f"{shown(key)} is not a scenario field. {suggest(key, (*SPECS, *_CAPTION))}.", key
                )
        return ScenarioFile(Scenario(**settings), **caption)
    except ScenarioError as error:
        raise _located(error, text, name) from None


def scenario_text(
    scenario: Scenario, suffix: str, *, title: str = "", description: str = "", target: str = ""
) -> str:
    """The content of a ".toml" or ".json" file. Every field is written, so no later default can change it."""
    caption = {key: text for key, text in zip(_CAPTION, (title, description, target), strict=True) if text}
    given = dict.fromkeys(_DEFAULTS_BEFORE_3, "auto") | scenario.to_dict()
    settings = (
        {"format_version": FORMAT_VERSION} | caption | {key: given[key] for key in SPECS if key in given}
    )
    settings["frames"] = settings.pop("frames")  # last, where it shows that a result's scenario is whole
    if suffix.lower() == ".json":
        return (
            "{\n" + ",\n".join(f'  "{key}": {_literal(value)}' for key, value in settings.items()) + "\n}\n"
        )
    if suffix.lower() != ".toml":
        raise ScenarioError(f"A scenario cannot be saved as {shown(suffix)}. End the name in .toml or .json.")
    return "\n".join(line for key, value in settings.items() for line in _toml_lines(key, value)) + "\n"


def _toml_lines(key: str, value: Any) -> list[str]:
    """With dotted keys and no headings, so that a line which is added at the end means what it says."""
    if isinstance(value, dict) and value:
        return [
            line for part, entry in value.items() for line in _toml_lines(f"{key}.{_toml_key(part)}", entry)
        ]
    return [f"{key} = {_toml_value(value)}"]


def save_scenario(
    scenario: Scenario, path: str | PathLike[str], *, title: str = "", description: str = "", target: str = ""
) -> None:
    """Write a scenario to a file that `load_scenario`, the commands and the page can open.

    Parameters
    ----------
    scenario
        The scenario. It must hold no Python function.
    path
        A name that ends in ``.toml`` or ``.json``.
    title, description
        Text to keep with it.
    target
        What should grow in it, such as ``"tv-w"``. The command ``verify`` then needs no ``--target``.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario
    >>> from nonlocal_traffic.solver.files import load_scenario, save_scenario
    >>> save_scenario(Scenario(kernel="(1-s)^2"), "mine.toml", title="A steeper kernel")
    >>> load_scenario("mine.toml")
    Scenario(kernel='(1-s)^2')
    """
    text = scenario_text(scenario, Path(path).suffix, title=title, description=description, target=target)
    with replacing(path) as file:
        file.write(text.encode())


def _literal(value: Any) -> str:
    """JSON's numbers and strings are TOML's too, once DEL is escaped."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml_key(name: str) -> str:
    return name if name.isascii() else _literal(name)


def _toml_value(value: Any) -> str:
    text = _literal(value)
    if len(text) <= 80 or not isinstance(value, list):
        return text
    return "[\n" + textwrap.indent(textwrap.fill(text[1:-1], 96, break_on_hyphens=False), "    ") + "\n]"


def _canonical(key: str) -> str:
    """`t-end`, `T_END`, `t end` and `tEnd` are all t_end."""
    return _KEYS.get(re.sub(r"[-_\s]", "", key.lower()), key.strip().lower())


def _settings(pairs: Pairs) -> dict[str, Any]:
    flat: list[tuple[str, Any]] = []
    classes = [table for key, table in pairs if _canonical(key) == "classes" and isinstance(table, Pairs)]
    for key, value in pairs:
        if any(key == name for table in classes for name, _ in table) and isinstance(value, Pairs):
            raise ScenarioError(f"{shown(key)} is a class, so write its fields under classes.{key}.", key)
        if isinstance(value, Pairs) and _canonical(key) == "classes":
            _once(value, str)
            value = {name: _once(own) if isinstance(own, Pairs) else own for name, own in value}
        elif isinstance(value, Pairs) and _canonical(key) == "parameters":
            value = _once(value, str)  # these names are the user's own, to the letter
        elif isinstance(value, Pairs):
            # In TOML, whatever is typed below a [datum] heading falls into that table.
            flat += [pair for pair in value if _canonical(pair[0]) in _KEYS.values()]
            value = _once([pair for pair in value if _canonical(pair[0]) not in _KEYS.values()])
            if not value and _canonical(key) not in SPECS:
                continue
        flat.append((key, value))
    return _once(flat)


def _once(pairs: list[tuple[str, Any]], spelling: Callable[[str], str] = _canonical) -> dict[str, Any]:
    table = {}
    for typed, value in pairs:
        if (key := spelling(typed)) in table:
            raise ScenarioError(f"{shown(key)} is set for the second time. Keep one of the two.", key)
        table[key] = dict(value) if isinstance(value, Pairs) else value
    return table


def check_version(value: Any) -> int:
    version = as_number("format_version", value)
    if version > FORMAT_VERSION:
        reason = f"is newer than this program, which reads up to version {FORMAT_VERSION}"
        raise refuse("format_version", version, reason, "Upgrade nonlocal-traffic")
    if version not in range(1, FORMAT_VERSION + 1):
        raise refuse("format_version", version, "is not a version", f"Write {FORMAT_VERSION}")
    return int(version)


def _located(error: ScenarioError, text: str, name: str) -> ScenarioError:
    """The same error, headed by the file and the last line that sets its field."""
    key = (error.field or "").partition(".")[0][:40]
    spelling = r"[-_ ]?".join(map(re.escape, re.sub(r"[-_ ]", "", key)))
    setting = rf"""(?:^|[{{,]|classes\.)[ \t]*+["'“‘\[]?{spelling}["'”’]?[ \t]*+[=:.\]]"""
    places = [found.end() for found in re.finditer(setting, text, re.I | re.M)] if key else []
    line = text.count("\n", 0, places[-1]) + 1 if places else None
    hint = ""
    if key.endswith("datum") and re.search(r"\[[^\[\]]{0,200}(\d,\d+, |, -?\d+,\d)", text):
        hint = " In a list, write 0.5 and not 0,5."
    return ScenarioError(f"{name}{f', line {line}' if line else ''}: {error}{hint}", error.field)
