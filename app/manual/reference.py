"""The pages on a scenario's fields and on the commands, made from the code's own descriptions."""

import argparse
import re
from collections.abc import Iterable, Iterator
from importlib import import_module

from nonlocal_traffic.app.cli.flags import add_scenario_flags, flag
from nonlocal_traffic.app.cli.main import COMMANDS
from nonlocal_traffic.app.manual.markdown import page, plain
from nonlocal_traffic.app.manual.site import ROOT
from nonlocal_traffic.solver.scenario.fields import Choice, Spec
from nonlocal_traffic.solver.scenario.scenario import AUTOMATIC, CLASS_SPECS, DEFAULTS, SPECS

_FIELDS = """\
# Fields of a scenario

A scenario describes one run. Each field has one name, which serves as a keyword of `Scenario`, a key in
a scenario file, a key in a link to the page, and a flag. Give only the fields that matter to you.

```python
from nonlocal_traffic.solver import Scenario

Scenario(kernel="constant", epsilon=0.2, t_end=0.5)
```

The flags for the same scenario are `--kernel constant --epsilon 0.2 --t-end 0.5`, and its link ends in
`?kernel=constant&epsilon=0.2&t_end=0.5`. As text, a number may also be a fraction such as `1/500`.
[The model](../model.md) gives the mathematics, and [Formulas](../formulas.md) says what you can type."""
_CLASSES = """\
## Fields of a class

A class of vehicle takes the scenario's value for any field that it does not set. It may set {fields},
and its share. Set one with `--class trucks.epsilon=0.3` as a flag, under `[classes.trucks]` in a TOML file,
or as `trucks.epsilon` in a link or a sweep."""
_COMMANDS = """\
# Commands

The package installs one program, `nonlocal-traffic`, whose first word chooses the command.
`nonlocal-traffic COMMAND --help` prints the same flags as this page.

```sh
nonlocal-traffic run --kernel constant --datum platoon --epsilon 0.2 --out run.png
```"""
_SCENARIO_FLAGS = """\
## Flags of a scenario

Each [field of a scenario](fields.md) is a flag, with hyphens for underscores, as in `--t-end 2`.
Two more flags change a part of a field."""


def pages() -> dict[str, str]:
    return {
        "docs/reference/fields.md": page("make reference", *_fields()),
        "docs/reference/commands.md": page("make reference", *_commands()),
    }


def write() -> None:
    for name, text in pages().items():
        (ROOT / name).write_text(text, "utf-8", newline="\n")


def _fields() -> Iterator[str]:
    yield _FIELDS
    yield f"The fields are {_links(SPECS)}."
    for name, spec in SPECS.items():
        default = DEFAULTS[name]
        if default is not None:
            usual = f"The default is `{default}`."
        else:
            usual = "`auto` is the same as leaving it out." if name in AUTOMATIC else "It is optional."
        yield f"## {name}\n\n{_described(spec)} {usual}"
    yield _CLASSES.format(fields=_links(name for name in CLASS_SPECS if name in SPECS))
    yield _described(CLASS_SPECS["share"])


def _links(fields: Iterable[str]) -> str:
    return ", ".join(f"[`{name}`](#{name})" for name in fields)


def _described(spec: Spec) -> str:
    """A help text that goes through the choices one by one becomes a list."""
    words, takes = plain(spec.help), plain(spec.takes)
    if isinstance(spec, Choice) and spec.names:
        names = "|".join(spec.names)
        words = re.sub(rf"(?:^|(?<=\.) )({names}): ", r"\n- `\1`: ", words).replace("\n", "\n\n", 1)
        takes = re.sub(rf"(?<= )({names})(?=[,;]|$)", r"`\1`", takes)
    takes = re.sub(r"\{.*?\}", lambda found: "`" + found[0].replace("\\", "") + "`", takes)
    return f"**{spec.label}.** {words}".replace(" \n", "\n") + f"\n\nIt takes {takes}."


def _commands() -> Iterator[str]:
    yield _COMMANDS
    add_scenario_flags(shared := argparse.ArgumentParser(add_help=False))
    of_a_scenario = {action.dest for action in shared._actions}
    for name, summary in COMMANDS.items():
        yield f"## {name}\n\n{_with_flags(summary)}"
        if name == "serve":
            yield "[Hosting](../hosting.md) explains those that matter, and the host's settings."
            continue
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"nonlocal_traffic.app.cli.{name}").add_arguments(parser)
        own = [action for action in parser._actions if action.dest not in of_a_scenario]
        needed = [_written(action) for action in own if action.required or not action.option_strings]
        yield f"```text\nnonlocal-traffic {name} {' '.join([*needed, '[FLAGS]'])}\n```"
        yield _table(own)
        if len(own) < len(parser._actions):
            yield "It also takes the [flags of a scenario](#flags-of-a-scenario)."
    yield _SCENARIO_FLAGS
    yield _table([each for each in shared._actions if each.option_strings[0] not in map(flag, SPECS)])


def _written(action: argparse.Action) -> str:
    value = str(action.metavar or action.dest.upper())
    forms: dict[object, str] = {0: "", "?": f"[{value}]", "+": f"{value} …"}
    return " ".join([*action.option_strings[-1:], forms.get(action.nargs, value)]).strip()


def _table(actions: list[argparse.Action]) -> str:
    rows = [f"| `{_written(action)}` | {_meaning(action)} |" for action in actions]
    return "\n".join(["| argument | meaning |", "|---|---|", *rows])


def _meaning(action: argparse.Action) -> str:
    choices = ", ".join(f"`{choice}`" for choice in action.choices or ())
    return _with_flags(plain(action.help or "")) + f" One of {choices}." * bool(choices)


def _with_flags(words: str) -> str:
    """A flag is set as code, or its hyphens would become a dash."""
    return re.sub(r"--[a-z][\w-]*", r"`\g<0>`", words)
