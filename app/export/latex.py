"""Tables in LaTeX that pdflatex sets with no package. They take booktabs' rules if it is loaded."""

import math
import re
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

from nonlocal_traffic.app.export.latex_text import escaped
from nonlocal_traffic.solver.scenario.captions import symbol
from nonlocal_traffic.solver.scenario.scenario import SPECS
from nonlocal_traffic.solver.studies.study import PROVENANCE
from nonlocal_traffic.solver.studies.sweeps.points import QUANTITIES
from nonlocal_traffic.solver.support.version import VERSION

_HEADINGS = (
    {name: symbol(name).replace("_", " ") for name in SPECS}
    | QUANTITIES
    | {
        f"{kind}_{name}": f"{words} {letter}"
        for name, letter in (("rho", "ρ"), ("w", "W"))
        for kind, words in (("error", "error of"), ("order", "order of"), ("rate", "fitted order of"))
    }
    | {"tv_w": "TV(W)", "tv_rho": "TV(ρ)", "rho": "ρ", "w": "W", "entropy_solution": "entropy solution"}
)
"""For the columns of our own tables, words in place of the names that programs use."""
_RULES = "".join(rf"\providecommand{{\{place}rule}}{{\hline}}" for place in ("top", "mid", "bottom")) + "%"


def latex_table(frame: Any, remark: str = "") -> str:
    """A DataFrame's table. Columns that are empty, and those of `PROVENANCE`, are left out."""
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index()
    columns = [frame.iloc[:, at] for at, name in enumerate(frame.columns) if name not in PROVENANCE]
    columns = [column for column in columns if any(map(_cell, column)) or not len(frame)]
    names = [" ".join(map(str, each.name)) if isinstance(each.name, tuple) else each.name for each in columns]
    return tabular([_HEADINGS.get(name, name) for name in names], list(zip(*columns, strict=True)), [remark])


def tabular(names: Sequence[Any], rows: Sequence[Sequence[Any]], remarks: Sequence[str]) -> str:
    """What to `\\input`, below the remarks as comments."""
    columns = [_alike(column) for column in zip(*rows, strict=True)]
    cells = [list(map(_cell, row)) for row in (names, *zip(*columns, strict=True))]
    sides = "".join(_side(column[1:]) for column in zip(*cells, strict=True))
    head, *body = (" & ".join(row) + r" \\" for row in cells)
    remarks = f"Written by Nonlocal Traffic {VERSION}.", *remarks
    comments = [f"% {' '.join(line.split())}" for line in remarks if line]
    lines = rf"\begin{{tabular}}{{{sides}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule"
    return "\n".join([*comments, _RULES, *lines, r"\end{tabular}", ""])


def _alike(column: Sequence[Any]) -> Sequence[Any]:
    """A column's fractions as text: all with a power of ten or none, and all with as many decimals."""
    places = [i for i, each in enumerate(column) if isinstance(each, float) and math.isfinite(each)]
    if not (sizes := [abs(column[i]) for i in places if column[i]]):
        return column
    # Four digits, and more for a growth factor that would otherwise look like 1.
    near_one = [1 - math.floor(math.log10(size - 1)) for size in sizes if 1e-9 < size - 1 < 0.01]
    if min(sizes) < 1e-3 or max(sizes) >= 1e5:
        form, most = "e", max([2, *near_one])
    else:
        largest, smallest = (math.floor(math.log10(each(sizes))) for each in (max, min))
        form, most = "f", max(3 - largest, 2 - smallest, 0, *near_one)
    rounded = [float(f"{column[i]:.{most}{form}}") + 0.0 for i in places]
    decimals = next(
        n for n in range(most + 1) if [float(f"{each:.{n}{form}}") for each in rounded] == rounded
    )
    texts = {
        i: f"{each:.{decimals}{form}}" if each or form == "f" else "0"
        for i, each in zip(places, rounded, strict=True)
    }
    return [texts.get(i, each) for i, each in enumerate(column)]


def _side(cells: Sequence[str]) -> str:
    """Sentences are wrapped, or one would run off the page."""
    if any(len(cell.split()) > 6 for cell in cells):
        return "p{16em}"
    return "r" if all(re.fullmatch(r"(\$[^$]*\$|-*)", cell) for cell in cells) else "l"


def _cell(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        if not math.isfinite(number := float(value)):
            return "" if math.isnan(number) else rf"${'-' * (number < 0)}\infty$"
        value = format(value or 0, "d" if isinstance(value, Integral) else ".4g")  # and no −0
    text = "" if value is None else " ".join(str(value).split())
    if parts := re.fullmatch(r"(-?[0-9]+\.?[0-9]*)(?:e([-+]?[0-9]+))?", text.replace("−", "-")):
        return rf"${parts[1]}\times10^{{{int(parts[2])}}}$" if parts[2] else f"${parts[1]}$"
    return escaped(text)
