"""Reads TOML and JSON as people type them: mends what has one meaning, and names the line of the rest."""

import json
import re
import tomllib
from typing import Any

from nonlocal_traffic.solver.support.errors import ScenarioError, shown

_MOST_MENDED_LINES = 30
_QUOTED = r"""(?P<string>"(?:[^"\\\n]|\\.)*+")|[“”„](?P<curly>[^“”"\n]{0,4000})[“”"]|"(?P<half>[^“”"\n]*+)”"""
_PASTED = r"|[‘’‚](?P<single>[^‘’\n]{0,4000})[‘’]|(?P<minus>[−–])|(?P<space>[^\S\n\t ])"
_TOML_PIECE = re.compile(
    r'''(?P<kept>"""[\s\S]*?(?:"""|\Z)|'{3}[\s\S]*?(?:'{3}|\Z)|'[^'\n]*+'|\#.*)|''' + _QUOTED + _PASTED
)
_JSON_PIECE = re.compile(
    r"(?P<comment>//.*|\#.*|/\*[\s\S]*?(?:\*/|\Z))|'(?P<python>[^'\n]*+)'|" + _QUOTED + _PASTED
)
_JSON_SLIP = re.compile(
    r'(?P<string>"(?:[^"\\\n]|\\.)*+"?)|(?P<trailing>,(?=\s*+[}\]]))|\b(?P<key>[^\W\d][\w-]{0,40})(?=\s*+:)'
    r"|(?<=:)[ \t]*+(?P<number>[-+]?(?:\d++,\d++|\d*+\.\d*+)(?:[eE][-+]?\d++)?)(?=\s*+[,}])"
)
_SETTING = re.compile(r"""\s*+["']?(?P<key>[^\W\d][\w .-]{0,40}?)["']?\s*+[=:](?P<value>[^#]*)(#.*)?""")
_DECIMAL_COMMA = re.compile(r"(?![-+]?[1-9]\d{0,2},\d{3}$)[-+]?\d+,\d+([eE][-+]?\d+)?")


class Pairs(list[tuple[str, Any]]):
    """A table's keys and values, with any repeated key kept."""


def read_settings(text: str, name: str) -> Pairs:
    """The file's settings. Its content, and not its extension, says whether it is JSON or TOML."""
    try:
        cleaned = _JSON_PIECE.sub(_plain, text)
        if cleaned.lstrip().startswith("{"):
            return _read_json(cleaned, name)
        if re.match(r"\s*\[\s*[{\[\]\d]", cleaned):
            raise ScenarioError(f'{name} holds a list. Give one scenario, as in {{"h": 0.002}}.')
        return _read_toml(_TOML_PIECE.sub(_plain, text), name)
    except ScenarioError:
        raise
    except (RecursionError, ValueError):
        raise ScenarioError(f"{name} nests too deeply or holds an endless number. Simplify it.") from None


def _plain(match: re.Match[str]) -> str:
    """Undo what a word processor does. Line numbers are kept."""
    kind = match.lastgroup or ""
    if kind in ("curly", "half", "single", "python"):
        return json.dumps(match[kind], ensure_ascii=False)
    return {"minus": "-", "space": " ", "comment": "\n" * match[0].count("\n")}.get(kind, match[0])


def _pointed(value: str) -> str:
    """0,002 is 0.002. But 1,500 could be either, and stays as it is for the field to refuse."""
    return value.replace(",", ".") if _DECIMAL_COMMA.fullmatch(value) else value


def _mended_json(match: re.Match[str]) -> str:
    if match["key"] or match["number"]:
        return json.dumps(match["key"] or _pointed(match["number"]))
    return match["string"] or ""


def _read_json(text: str, name: str) -> Pairs:
    try:
        return json.loads(_JSON_SLIP.sub(_mended_json, text), object_pairs_hook=Pairs, strict=False)
    except json.JSONDecodeError as error:
        remedy = {
            "Expecting ',' delimiter": "Look for a missing comma or bracket here or on the line before",
            "Extra data": "Keep one scenario in a file, within one pair of braces",
        }.get(error.msg, 'Write each setting like "kernel": "linear" or "h": 0.002, and close every bracket')
        raise _fault(
            name, text.split("\n"), error.lineno, f"is not valid JSON ({error.msg})", remedy
        ) from None


def _read_toml(text: str, name: str) -> Pairs:
    lines, mended = text.rstrip().split("\n"), set[int]()
    while True:
        try:
            return _pairs(tomllib.loads("\n".join(lines) + "\n"))
        except tomllib.TOMLDecodeError as error:
            cause, _, place = str(error).rpartition(" (at ")
        number = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines)
        if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
            raise _fault(name, lines, number, "sets a key for the second time", "Keep one of the two")
        line = _mended_toml(lines[number - 1])
        if line is None or number in mended or len(mended) == _MOST_MENDED_LINES:
            remedy = 'Write one setting a line, like kernel = "linear" or h = 0.002, and close every bracket'
            raise _fault(name, lines, number, f"is not valid TOML ({cause})", remedy)
        lines[number - 1] = line
        mended.add(number)


def _mended_toml(line: str) -> str | None:
    """Mend `t end: 2`, `kernel = linear`, `h = 1/500` and `h = 0,002`. Fields take numbers as text."""
    setting = _SETTING.fullmatch(line)
    if not setting or not (value := setting["value"].strip().rstrip(",;")):
        return None
    if value[0] not in "\"'[{":
        value = json.dumps(_pointed(value), ensure_ascii=False)
    return ".".join(f'"{part}"' for part in setting["key"].split(".")) + f" = {value}"


def _pairs(table: dict[str, Any]) -> Pairs:
    return Pairs((key, _pairs(value) if isinstance(value, dict) else value) for key, value in table.items())


def _fault(name: str, lines: list[str], number: int, reason: str, remedy: str) -> ScenarioError:
    return ScenarioError(f"{name}, line {number}: {shown(lines[number - 1].strip())} {reason}. {remedy}.")
