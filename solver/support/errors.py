"""The error that all bad input raises."""

from collections.abc import Iterable, Mapping
from concurrent.futures import BrokenExecutor
from dataclasses import is_dataclass
from difflib import get_close_matches

Choices = Mapping[str, Mapping[str, object]]


class ScenarioError(ValueError):
    """The error that all bad input raises. Its message gives the value, the reason and a remedy.

    Attributes
    ----------
    field
        The name of the field or argument that is at fault, or None if there is no single one.
    choices
        If the input can be read in several ways, a label for each, with the fields that would select it.

    Examples
    --------
    >>> from nonlocal_traffic.solver import Scenario, ScenarioError
    >>> try:
    ...     Scenario(epsilon=-1)
    ... except ScenarioError as error:
    ...     print(error)
    epsilon=-1 is not positive. Use a value from 1e-12 to 1e+06.
    """

    def __init__(
        self,
        message: str,
        field: str | None = None,
        choices: Choices | None = None,
    ) -> None:
        super().__init__(message)
        self.field, self.choices = field, choices or {}


def shown(value: object) -> str:
    """A user's value, short enough to quote in a message."""
    if isinstance(value, int) and abs(value) > 10**40:
        return "a huge number"
    if callable(value) and not is_dataclass(value):
        return f"<function {getattr(value, '__name__', type(value).__name__).strip('<>')}>"
    text = (
        f'"{value}"'
        if isinstance(value, str)
        else f"{value:.12g}"
        if isinstance(value, float)
        else repr(value)
    )
    return text if len(text) <= 80 else text[:77] + "…"


def refuse(
    field: str, value: object, reason: str, remedy: str, choices: Choices | None = None
) -> ScenarioError:
    """The usual form: `h=-1 is not positive. Try h=0.002.`"""
    return ScenarioError(f"{field}={shown(value)} {reason}. {remedy}.", field, choices)


def suggest(word: object, choices: Iterable[str]) -> str:
    """A remedy for a misspelt name: the nearest choice if there is one, and the list."""
    names = list(choices)
    near = get_close_matches(str(word)[:40].lower(), names, n=1)
    return (f'Did you mean "{near[0]}"? ' if near else "") + "Choose from " + ", ".join(names)


def described(error: BaseException) -> str:
    """Our own errors speak for themselves. Another's message may mean little without its type."""
    if isinstance(error, ScenarioError | BrokenExecutor):
        return str(error)
    return f"{type(error).__name__}: {error}".removesuffix(": ")
