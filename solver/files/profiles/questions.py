"""What the reader of a density file asks when the file alone does not settle its meaning."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, NamedTuple

from nonlocal_traffic.solver.files.profiles.cells import tidy
from nonlocal_traffic.solver.files.profiles.sheet import listed
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse

MOST_OPTIONS = 2000

PROFILE_OPTIONS = {
    "x_column": 'The column of positions, by name or by number from 1; "row" if the rows are evenly spaced.',
    "density_column": 'The column of densities, by name or by number from 1; "row 3" for a row of a matrix.',
    "select": 'Which rows to use when positions repeat, as in "minute=400" or "minute=400;lane=2".',
    "jam_density": "The density of a standing queue in the file's units. Densities are divided by it.",
    "spacing": "The distance between rows that have no positions. Without it they span [-1, 1].",
    "decimal": 'The decimal mark, "point" or "comma", where a number such as 1,250 could be either.',
    "layout": 'How the numbers lie, if that is unclear: a word from the question, like "heading".',
}
"""The keywords of `read_profile`, with their help."""


class Option(NamedTuple):
    value: str
    label: str


@dataclass(frozen=True)
class Question:
    keyword: str
    prompt: str
    options: tuple[Option, ...] | Literal["number"]

    def __str__(self) -> str:
        flag = "--" + self.keyword.replace("_", "-")
        if self.options == "number":
            return f"{self.prompt} Give {flag} and a number."
        choices = [
            f'"{value}"' + label.removeprefix(value) if label.startswith(value) else f'"{value}" ({label})'
            for value, label in self.options
        ]
        if len(choices) > 8:
            choices[5:-2] = ["…"]
        return f"{self.prompt} Give {flag} and one of: {', '.join(choices)}."


class ProfileQuestion(ScenarioError):
    """The `~nonlocal_traffic.solver.ScenarioError` by which `read_profile` asks what a file means.

    Call `read_profile` again with the earlier answers and the new ones. An answer may lead to more questions.

    Attributes
    ----------
    questions
        Each has the `keyword` that answers it, a `prompt`, and its `options`. Those are pairs of a value and
        a label, or the word ``"number"``.
    preview
        The names of the first columns, and then their first rows. This is the file's own text, so escape it
        before you put it in a web page.
    """

    def __init__(self, message: str, questions: tuple[Question, ...], preview: list[list[str]]) -> None:
        super().__init__(message, "datum")
        self.questions = questions
        self.preview = preview

    def __reduce__(self) -> tuple[Any, ...]:
        return ProfileQuestion, (str(self), self.questions, self.preview)


@dataclass
class Answers:
    """What the user has said about a file, as text that is empty where they have said nothing."""

    name: str
    x_column: str = ""
    density_column: str = ""
    select: str = ""
    layout: str = ""
    unused_layout: set[str] = field(init=False)

    def __post_init__(self) -> None:
        self.unused_layout = {word.strip() for word in self.layout.lower().split(";")} - {""}

    def ask(self, *questions: Question, table: Iterable[list[str]], afterword: str = "") -> ProfileQuestion:
        preview = [[cell[:60] for cell in cells[:8]] for cells in islice(table, 7)]
        message = "\n".join(
            [f"{self.name} can be read in more than one way.", *map(str, questions), afterword]
        )
        return ProfileQuestion(message.strip(), questions, preview)

    def arrangement(self, prompt: str, choices: dict[str, str], table: list[list[str]]) -> str:
        """The one of the choices that `layout` names. If it names none, that is the question."""
        for choice in self.unused_layout.intersection(choices):
            self.unused_layout.remove(choice)
            return choice
        before = f"{self.layout};" if self.layout else ""
        options = tuple(Option(before + choice, label) for choice, label in choices.items())
        numbered = [f"column {i}" for i in range(1, len(table[0]) + 1)]
        raise self.ask(Question("layout", prompt, options), table=[numbered, *table[:6]])

    def one_of(self, labels: list[str], prompt: str, table: Iterable[list[str]]) -> int:
        """Which of several profiles, labelled as in `minute=5`, `select` names."""
        if not self.select and len(labels) == 1:
            return 0
        if not self.select:
            options = tuple(Option(label, label) for label in labels[:MOST_OPTIONS])
            raise self.ask(Question("select", prompt, options), table=table)
        heading, _, value = self.select.lower().rpartition("=")
        found = [
            i
            for i, (own, _, at) in enumerate(label.lower().rpartition("=") for label in labels)
            if heading.strip() in ("", own, own.partition(" (")[0]) and tidy(at) == tidy(value.strip())
        ]
        if len(found) != 1:
            reason = "matches several profiles" if found else "matches no profile"
            raise refuse("select", self.select, reason, f"{self.name} holds {listed(labels)}")
        return found[0]
