"""Tables in LaTeX that pdflatex sets with no package. They take booktabs' rules if it is loaded."""

import math
import re
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

from nonlocal_traffic.app.export.latex_text import escaped
from nonlocal_traffic.solver.studies.study import PROVENANCE
from nonlocal_traffic.solver.support.version import VERSION

_RULES = "".join(rf"\providecommand{{\{place}rule}}{{\hline}}" for place in ("top", "mid", "bottom")) + "%"


def latex_table(frame: Any, remark: str = "") -> str:
    """A DataFrame's table. Columns that are empty, and those of `PROVENANCE`, are left out."""
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index()
    columns = [frame.iloc[:, at] for at, name in enumerate(frame.columns) if name not in PROVENANCE]
    columns = [column for column in columns if any(map(_cell, column)) or not len(frame)]
    names = [" ".join(map(str, each.name)) if isinstance(each.name, tuple) else each.name for each in columns]
    return tabular(names, list(zip(*columns, strict=True)), [remark])


def tabular(names: Sequence[Any], rows: Sequence[Sequence[Any]], remarks: Sequence[str]) -> str:
    """What to `\\input`, below the remarks as comments."""
    cells = [list(map(_cell, row)) for row in (names, *rows)]
    sides = "".join(_side(column[1:]) for column in zip(*cells, strict=True))
    head, *body = (" & ".join(row) + r" \\" for row in cells)
    remarks = f"Written by Nonlocal Traffic {VERSION}.", *remarks
    comments = [f"% {' '.join(line.split())}" for line in remarks if line]
    lines = rf"\begin{{tabular}}{{{sides}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule"
    return "\n".join([*comments, _RULES, *lines, r"\end{tabular}", ""])


def _side(cells: Sequence[str]) -> str:
    """Sentences are wrapped, or one would run off the page."""
    if any(len(cell.split()) > 6 for cell in cells):
        return "p{16em}"
    return "r" if all(re.fullmatch(r"(\$[^$]*\$|-*)", cell) for cell in cells) else "l"


def _cell(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        if not math.isfinite(number := float(value)):
            return "" if math.isnan(number) else rf"${'-' * (number < 0)}\infty$"
        # Four digits, and more for a growth factor that would otherwise look like 1.
        digits = 2 - math.floor(math.log10(number - 1)) if 1e-9 < number - 1 < 0.01 else 4
        form = "d" if isinstance(value, Integral) else ".2e" if 0 < abs(number) < 1e-3 else f".{digits}g"
        value = format(value or 0, form)  # and no −0
    text = "" if value is None else " ".join(str(value).split())
    if parts := re.fullmatch(r"(-?[0-9]+\.?[0-9]*)(?:e([-+]?[0-9]+))?", text.replace("−", "-")):
        return rf"${parts[1]}\times10^{{{int(parts[2])}}}$" if parts[2] else f"${parts[1]}$"
    return escaped(text)
