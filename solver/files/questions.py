"""What the reader of a density file asks when the file alone does not settle its meaning."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from nonlocal_traffic.solver.errors import ScenarioError

PROFILE_OPTIONS = {
    "x_column": 'The column of positions, by name or by number from 1; "row" if the rows are evenly spaced.',
    "density_column": "The column of densities, by name or by number from 1.",
    "select": 'Which rows to use when positions repeat, as in "minute=400" or "minute=400;lane=2".',
    "jam_density": "The density of a standing queue in the file's units. Densities are divided by it.",
    "spacing": "The distance between rows that have no positions. Without it they span [-1, 1].",
    "decimal": 'The decimal mark, "point" or "comma", where a number such as 1,250 could be either.',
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
        listed = [
            f'"{value}"' + label.removeprefix(value) if label.startswith(value) else f'"{value}" ({label})'
            for value, label in self.options
        ]
        if len(listed) > 8:
            listed[5:-2] = ["…"]
        return f"{self.prompt} Give {flag} and one of: {', '.join(listed)}."


class ProfileQuestion(ScenarioError):
    """Call `read_profile` again with the earlier answers and these. An answer may lead to more questions."""

    def __init__(self, message: str, questions: tuple[Question, ...], preview: list[list[str]]) -> None:
        super().__init__(message, "datum")
        self.questions = questions
        self.preview = preview
        """The names of the first columns, then their first rows. It is the user's text: escape it."""

    def __reduce__(self) -> tuple[Any, ...]:
        return ProfileQuestion, (str(self), self.questions, self.preview)
