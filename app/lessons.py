"""Lessons: Markdown files with a scenario at the top, from assets/lessons and from a lecturer's folder."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cache, lru_cache
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

from nonlocal_traffic.app.export.colours import SCALES
from nonlocal_traffic.app.markup import to_html
from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.files.scenario_syntax import Pairs, read_settings
from nonlocal_traffic.solver.files.scenarios import parse_settings
from nonlocal_traffic.solver.files.text import decode
from nonlocal_traffic.solver.scenario.fields import as_number
from nonlocal_traffic.solver.scenario.scenario import SPECS
from nonlocal_traffic.solver.support.errors import shown, suggest

MOST_BYTES = 200_000
MOST_VARIATIONS = 12
CHARTS = ("tv", "entropy", "distance", "picture", "passed", "speeds", "detector")
_VIEW_KEYS = ("chart", "picture", "detector")
_VIEW = re.compile(
    rf"""^[ \t]*({"|".join(_VIEW_KEYS)})[ \t]*=[ \t]*["']?([^"'#\n]*)["']?[ \t]*(?:#.*)?$""", re.M | re.I
)
_FENCE = re.compile(r"^\+\+\+[ \t]*$", re.M)
_TRY = re.compile(r"^[ \t]*\[\[?\s*try\s*\]\]?[ \t]*(?:#.*)?$", re.M | re.I)
_HEADING = re.compile(r"^#{1,6}[ \t]*(question|answer)[ \t:#]*$", re.M | re.I)


@dataclass(frozen=True)
class Lesson:
    key: str
    """From the file's name: letters, digits and hyphens, and different for every lesson."""
    title: str
    """Plain text, as are the labels of the variations and the error. Only the `_html` fields are markup."""
    intro_html: str = ""
    question_html: str = ""
    answer_html: str = ""
    scenario: Scenario = field(default_factory=Scenario)
    variations: tuple[tuple[str, Scenario], ...] = ()
    chart: str | None = None
    """The one of CHARTS that the lesson is about, unless that is the profile."""
    picture: str | None = None
    """What the space–time picture shows, if the lesson opens it."""
    detector: float | None = None
    """Where the detector stands, if the lesson opens its view."""
    error: str | None = None
    """Why the file could not be read. The lesson is then empty, with the default scenario."""


def lessons(folder: str | PathLike[str] | None = None) -> tuple[Lesson, ...]:
    """The built-in lessons, then the folder's, ordered by file name. Edits show at the next call."""
    found: dict[str, Lesson] = {}
    for lesson in (*_built_in(), *(_from_folder(Path(folder).expanduser()) if folder else ())):
        key, count = lesson.key, 1
        while key in found:
            count += 1
            key = f"{lesson.key}-{count}"
        found[key] = replace(lesson, key=key)
    return tuple(found.values())


@cache
def _built_in() -> tuple[Lesson, ...]:
    entries = sorted(
        (files("nonlocal_traffic.assets") / "lessons").iterdir(), key=lambda file: _order(file.name)
    )
    return tuple(_lesson(file.name, file.read_bytes()) for file in entries if _is_lesson(file.name))


def _from_folder(folder: Path) -> list[Lesson]:
    try:
        paths = [path for path in folder.iterdir() if _is_lesson(path.name) and path.is_file()]
    except OSError as error:
        message = f"Cannot read the folder of lessons {shown(folder.name)}: {error.strerror}. Check its path."
        return [Lesson("folder", "More lessons", error=message)]
    found = []
    for path in sorted(paths, key=lambda path: _order(path.name)):
        name = path.name.encode(errors="replace").decode()
        try:
            with path.open("rb") as file:
                found.append(_lesson(name, file.read(MOST_BYTES + 1)))
        except OSError as error:
            found.append(
                Lesson(_key(name), name, error=f"Cannot read {name}: {error.strerror}. Make it readable.")
            )
    return found


def _is_lesson(name: str) -> bool:
    """Hidden files, editors' lock files and a README are not lessons."""
    return name.lower().endswith(".md") and name[0] not in "._~" and name.lower() != "readme.md"


def _order(name: str) -> str:
    """2 comes before 10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(12), name.lower())


def _key(name: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", re.sub(r"^\d+[-_. ]+(?=.)", "", name[:-3].lower()))) or "lesson"


@lru_cache(maxsize=256)
def _lesson(name: str, content: bytes) -> Lesson:
    try:
        if len(content) > MOST_BYTES:
            raise ScenarioError(
                f"{name} is larger than {MOST_BYTES // 1000} kB. Split it into several lessons."
            )
        return _parse(name, decode(content, name)[0])
    except ScenarioError as error:
        return Lesson(_key(name), name, error=str(error))


def _parse(name: str, text: str) -> Lesson:
    parts = _FENCE.split(text, maxsplit=2)
    if len(parts) < 3 or parts[0].strip():
        raise ScenarioError(f"{name} does not begin with its settings. Put them between two lines of +++.")
    settings, *tries = _TRY.split(parts[0] + parts[1])
    if len(tries) > MOST_VARIATIONS:
        raise ScenarioError(f"{name} has {len(tries)} [[try]] blocks. Keep at most {MOST_VARIATIONS}.")
    view = {key.lower(): value.strip().lower() for key, value in _VIEW.findall(settings)}
    settings_text = _VIEW.sub("", settings)
    _check_spelling([key for key, _ in read_settings(settings_text, name)], ("title", *_VIEW_KEYS), name)
    head = parse_settings(settings_text, name)
    variations, before = [], settings
    for block in tries:
        # Blank lines in front make a message give the line's number in the file.
        variations.append(_variation(head.scenario, "\n" * before.count("\n") + block, name))
        before += block
    intro, *sections = _HEADING.split(parts[2])
    if [heading.lower() for heading in sections[::2]] != ["question", "answer"]:
        raise ScenarioError(
            f'{name} needs a line "## Question" and, after it, a line "## Answer", once each.'
        )
    title = head.title or _key(name).replace("-", " ").capitalize()
    intro, question, answer = map(to_html, (intro, *sections[1::2]))
    opened = _opened(view, head.scenario, name)
    return Lesson(_key(name), title, intro, question, answer, head.scenario, tuple(variations), *opened)


def _opened(
    view: dict[str, str], scenario: Scenario, name: str
) -> tuple[str | None, str | None, float | None]:
    """The chart, the picture and the detector's place. Either of the last two implies its chart."""
    for key, known in ("chart", CHARTS), ("picture", tuple(SCALES)):
        if key in view and view[key] not in known:
            raise ScenarioError(
                f"{name}: {key}={shown(view[key])} is not known. {suggest(view[key], known)}."
            )
    chart = view.get("chart") or next((key for key in _VIEW_KEYS if key in view), None)
    picture = view.get("picture", "rho" if chart == "picture" else None)
    try:
        place = as_number("detector", view["detector"]) if "detector" in view else None
    except ScenarioError as error:
        raise ScenarioError(f"{name}: {error}") from None
    return chart, picture, sum(scenario.road) / 2 if place is None and chart == "detector" else place


def _check_spelling(keys: Iterable[str], own: tuple[str, ...], name: str) -> None:
    """For a slip in one of a lesson's `own` keys, which the reader of scenarios would take for a field's."""
    for key in keys:
        near = get_close_matches(key.lower(), [*own, *SPECS], n=1)
        if near and near[0] in own and near[0] != key.lower():
            raise ScenarioError(f'{name}: {shown(key)} is not known. Did you mean "{near[0]}"?')


def _completed(changes: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    """A [[try]] gives what differs. The other parameters, columns of a datum and fields of a class stay."""
    changes, described = dict(changes), scenario.to_dict()
    if changes.get("parameters"):
        given = SPECS["parameters"].check("parameters", changes["parameters"]) or {}
        changes["parameters"] = {**described.get("parameters", {}), **given}
    given, classes = changes.get("classes"), described.get("classes", {})
    if given and isinstance(given, dict) and all(isinstance(own, dict) for own in given.values()):
        changes["classes"] = classes | {name: classes.get(name, {}) | own for name, own in given.items()}
    for name in "datum", "second_datum":
        part, whole = changes.get(name), described.get(name)
        if isinstance(part, dict) and isinstance(whole, dict) and part.keys() <= whole.keys():
            changes[name] = whole | part
    return changes


def _plain(value: Any) -> Any:
    return {key: _plain(part) for key, part in value} if isinstance(value, Pairs) else value


def _variation(scenario: Scenario, text: str, name: str) -> tuple[str, Scenario]:
    changes = {key.lower().replace("-", "_"): _plain(value) for key, value in read_settings(text, name)}
    _check_spelling(changes, ("label",), name)
    label = changes.pop("label", None)
    if not isinstance(label, str) or not label.strip():
        raise ScenarioError(
            f'{name} has a [[try]] block with no label. Add one, like label = "Shorter horizon".'
        )
    try:
        return label.strip(), Scenario.from_dict(vars(scenario) | _completed(changes, scenario))
    except ScenarioError as error:
        raise ScenarioError(f"{name}, under {shown(label)}: {error}") from None
