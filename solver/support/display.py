"""How results look in a notebook. Whatever is given is text, and never markup."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from numbers import Integral, Real
from typing import NamedTuple

_MOST_ROWS = 40
_CELL = 'style="text-align: left; padding: 0.15em 1em 0.15em 0"'


class Rows(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


def card(title: str, *parts: str | Mapping[str, object] | Rows | None) -> str:
    """The HTML for `_repr_html_`: a heading over paragraphs, named values and tables."""
    body = "".join(_part(part) for part in parts if part)
    # The classes keep MathJax from reading a user's dollar signs.
    opening = '<div class="tex2jax_ignore mathjax_ignore" style="max-width: 60em">'
    return f"{opening}<strong>{escape(title)}</strong>{body}</div>"


def brief(value: object) -> str:
    """A value for a table's cell. What is not known is a dash."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return "–" if math.isnan(value) else f"{float(value):.6g}"
    return "–" if value is None else str(value)


def _part(part: str | Mapping[str, object] | Rows) -> str:
    if isinstance(part, str):
        return f'<p style="margin: 0.4em 0">{escape(part)}</p>'
    if isinstance(part, Rows):
        lines = [_cells("th", part.columns), *(_cells("td", row) for row in part.rows[:_MOST_ROWS])]
        if (more := len(part.rows) - _MOST_ROWS) > 0:
            lines.append(_cells("td", [f"… and {more:,} more"]))
    else:
        lines = [_cells("th", [name]) + _cells("td", [value]) for name, value in part.items()]
    return f'<table style="margin: 0.4em 0">{"".join(f"<tr>{line}</tr>" for line in lines)}</table>'


def _cells(tag: str, values: Sequence[object]) -> str:
    return "".join(f"<{tag} {_CELL}>{escape(brief(value))}</{tag}>" for value in values)


def rounded_up(bound: float, digits: int = 1) -> float:
    """A positive bound that is shown with so many digits must stay a bound."""
    power = math.floor(math.log10(bound)) + 1 - digits
    return float(f"{math.ceil(bound / 10.0**power - 1e-9)}e{power}")
