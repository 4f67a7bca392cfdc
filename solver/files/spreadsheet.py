"""A table as CSV in which text stays text."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

CSV_ENCODING = "utf-8-sig"
"""Without the mark at its start, Excel does not take a file for UTF-8."""


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Numbers at full precision. What is not known is left empty."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerows(map(_cell, row) for row in (columns, *rows))
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    if not isinstance(value, str):
        return value
    # A spreadsheet would run text that begins as a formula does, and in many countries splits at semicolons.
    text = " ".join(value.replace(";", ",").split())
    return f"'{text}" if text.startswith(tuple("=+-@")) else text
